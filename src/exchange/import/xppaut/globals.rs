//! `global` lines as events.

use super::resolve::{Locals, Resolver};
use super::statement::{Definition, Global};
use crate::exchange::import::draft::Head;
use crate::exchange::import::fault::{Result, malformed, unsupported};
use crate::exchange::import::term::{Operator, Term};
use crate::syntax::ast::Comparison;

impl Resolver<'_> {
    /// When a `global` fires, and what it assigns. The run starts at `start`.
    pub fn event(&mut self, global: &Global, start: f64) -> Result<(Head, Vec<(String, Term)>)> {
        let condition = self.resolve(&global.condition, &Locals::default())?;
        let assignments = self.assignments(global)?;
        let (left, right) = match (condition.operator(), condition.operands()) {
            (Operator::Sum, [left @ .., last])
                if *last.operator() == Operator::Negative || last.as_number().is_some() =>
            {
                (Operator::Sum.of(left.iter().cloned()), -last.clone())
            }
            _ => (condition, Term::number(0.0)),
        };
        let head = match global.sign {
            1 => Head::When(left.compare(Comparison::GreaterOrEqual, right)),
            -1 => Head::When(left.compare(Comparison::LessOrEqual, right)),
            // This is how a file gives initial values by formulas. XPPAUT may do it twice.
            _ if *left.operator() == Operator::Time && right.as_number() == Some(start) => {
                let is_target = |name: &str| assignments.iter().any(|(target, _)| target == name);
                if assignments.iter().any(|(_, value)| value.mentions().any(is_target)) {
                    return unsupported("a `global 0` that reads what it assigns to", self.span);
                }
                Head::At(right)
            }
            _ => {
                let feature =
                    "`global 0`, which fires only if a step lands on its zero; use 1 or -1";
                return unsupported(feature, self.span);
            }
        };
        Ok((head, assignments))
    }

    /// In XPPAUT each assignment sees the variables that those before it have changed, but not the
    /// parameters. Ours all see the values from before.
    fn assignments(&mut self, global: &Global) -> Result<Vec<(String, Term)>> {
        let mut assignments = indexmap::IndexMap::new();
        for (key, formula) in &global.assignments {
            let value = self.resolve(formula, &Locals::default())?;
            match (self.scope.definition(key), &key[..]) {
                (Some(Definition::State(_)), _) => {
                    _ = self.changed.insert(key.clone(), value.clone())
                }
                (Some(Definition::Parameter(_)), _) => {}
                (Some(_), _) => {
                    return malformed(
                        format!("`{key}` is neither a variable nor a parameter"),
                        self.span,
                    );
                }
                (None, "arret") => {
                    return unsupported("an event that ends the run (`arret`)", self.span);
                }
                (None, "out_put" | "no_interp") => {
                    self.notices.add(format!("`{key}` is left out of its event"), self.span);
                    continue;
                }
                (None, _) => return self.unknown(key),
            }
            assignments.insert(self.scope.entries[key].name.clone(), value);
        }
        self.changed.clear();
        Ok(assignments.into_iter().collect())
    }
}
