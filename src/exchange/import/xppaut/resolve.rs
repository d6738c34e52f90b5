//! A formula as it was parsed, with its names looked up and its sums written out.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{INDEX, leading_number};
use super::network::{Network, Shape, Table};
use super::scope::Scope;
use super::statement::Definition;
use crate::exchange::import::fault::{
    Budget, Fault, MAX_DEPTH, Notices, Result, malformed, unsupported,
};
use crate::exchange::import::helper::{ATAN2, HEAVISIDE, XPPAUT_MOD};
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::{Binary, Unary, recurse};
use crate::syntax::{Span, nearest};

/// What the arguments of a function, or the index of a sum, stand for.
pub type Locals = FxHashMap<String, Term>;

pub struct Resolver<'a> {
    pub scope: &'a Scope<'a>,
    pub notices: Notices,
    /// The statement that is being resolved.
    pub span: Span,
    /// Its number, if it is a fixed quantity: XPPAUT works these out from the top down.
    pub fixed_position: Option<usize>,
    /// The new values that an event has given to variables so far.
    pub changed: IndexMap<String, Term>,
    /// The parameters whose values have decided which terms there are.
    pub structural: FxHashSet<String>,
    pub reciprocals: Vec<(Term, Span)>,
    /// The key of each `.eco` name.
    keys: FxHashMap<&'a str, &'a str>,
    budget: Budget,
    depth: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(scope: &'a Scope<'a>, notices: Notices) -> Self {
        let keys = scope.entries.iter().map(|(key, entry)| (&entry.name[..], &key[..])).collect();
        let (span, fixed_position, changed, structural, budget, depth) = Default::default();
        let reciprocals = Vec::new();
        Self {
            scope,
            notices,
            span,
            fixed_position,
            changed,
            structural,
            reciprocals,
            keys,
            budget,
            depth,
        }
    }

    pub fn resolve(&mut self, term: &Term, locals: &Locals) -> Result<Term> {
        self.budget.spend(1, self.span)?;
        if self.depth > MAX_DEPTH {
            return Err(Fault::TooDeep { span: self.span });
        }
        self.depth += 1;
        let resolved = recurse(|| match (term.operator(), term.operands()) {
            (Operator::Name(key), _) => self.name(key, locals),
            (Operator::Call(key), operands) => self.call(key, operands, locals),
            (operator, operands) => Ok(operator.clone().of(self.all(operands, locals)?)),
        });
        self.depth -= 1;
        let resolved = resolved?.within_limits(self.span)?;
        if *term.operator() == Operator::Reciprocal {
            self.reciprocals.push((resolved.clone(), self.span));
        }
        Ok(resolved)
    }

    fn all(&mut self, terms: &[Term], locals: &Locals) -> Result<Vec<Term>> {
        terms.iter().map(|term| self.resolve(term, locals)).collect()
    }

    fn name(&mut self, key: &str, locals: &Locals) -> Result<Term> {
        if let Some(value) = locals.get(key).or(self.changed.get(key)) {
            self.budget.spend(value.size() - 1, self.span)?;
            return Ok(value.clone());
        }
        let Some(entry) = self.scope.entries.get(key) else {
            return match key {
                "t" => Ok(Operator::Time.of([])),
                "pi" => Ok(Operator::Pi.of([])),
                _ => self.unknown(key),
            };
        };
        let name = &entry.name;
        match entry.definition {
            Definition::Function(..) | Definition::Table(_) | Definition::Network(_) => {
                return malformed(format!("`{name}` needs arguments"), self.span);
            }
            Definition::Fixed(_)
                if self.fixed_position.is_some_and(|user| user < entry.position) =>
            {
                let notice = format!(
                    "`{name}` is used before it is defined: XPPAUT takes an old value, and ecoc the current one"
                );
                self.notices.add(notice, self.span);
            }
            _ => {}
        }
        Ok(Term::name(name))
    }

    pub fn unknown<T>(&self, key: &str) -> Result<T> {
        if let Some((_, rest)) = leading_number(key) {
            return malformed(
                format!("expected an operator before `{rest}` in `{key}`"),
                self.span,
            );
        }
        let near = nearest(key, self.scope.entries.keys().map(String::as_str));
        let advice = near.map_or(String::new(), |near| {
            format!("; did you mean `{}`?", self.scope.entries[near].name)
        });
        malformed(format!("`{key}` is not declared{advice}"), self.span)
    }

    fn call(&mut self, key: &str, operands: &[Term], locals: &Locals) -> Result<Term> {
        let scope = self.scope;
        let called = |operands| Ok(Operator::Call(scope.entries[key].name.clone()).of(operands));
        match (scope.definition(key), operands) {
            (Some(Definition::Function(arguments, body)), _)
                if arguments.len() == operands.len() =>
            {
                let values = self.all(operands, locals)?;
                let sees_changes = !self.changed.is_empty() && scope.state_readers.contains(key);
                if !sees_changes && !scope.macros.contains(key) {
                    return called(values);
                }
                let keys = arguments.iter().map(|argument| argument.to_ascii_lowercase());
                let index = locals.get(INDEX).map(|index| (INDEX.to_owned(), index.clone()));
                self.resolve(body, &keys.zip(values).chain(index).collect())
            }
            (Some(Definition::Table(_)), [_]) => called(self.all(operands, locals)?),
            (Some(Definition::Network(network)), [row]) => {
                let row = self.whole_number(row, locals)?;
                self.network_sum(network, row)
            }
            (Some(Definition::Function(..) | Definition::Table(_) | Definition::Network(_)), _) => {
                self.wrong_count(key)
            }
            _ => self.builtin(key, operands, locals),
        }
    }

    fn wrong_count<T>(&self, function: &str) -> Result<T> {
        malformed(format!("`{function}` has the wrong number of arguments"), self.span)
    }

    fn builtin(&mut self, key: &str, operands: &[Term], locals: &Locals) -> Result<Term> {
        let span = self.span;
        let (operator, count) = match (key, operands) {
            ("sum", [first, last, body]) => {
                let (first, last) =
                    (self.whole_number(first, locals)?, self.whole_number(last, locals)?);
                let mut locals = locals.clone();
                let term = |index| {
                    locals.insert(INDEX.to_owned(), Term::number(index as f64));
                    self.resolve(body, &locals)
                };
                return Ok(Operator::Sum.of((first..=last).map(term).collect::<Result<Vec<_>>>()?));
            }
            ("shift", [base, steps]) => {
                let steps = self.whole_number(steps, locals)?;
                let base = base.as_name().filter(|base| !locals.contains_key(*base));
                return self.shifted(base.unwrap_or("its argument"), steps);
            }
            ("sum" | "shift", _) => return self.wrong_count(key),
            ("delay" | "del_shft", _) => return unsupported(format!("delays (`{key}`)"), span),
            ("ran" | "normal" | "poisson", _) => {
                return unsupported(format!("noise (`{key}`)"), span);
            }
            (
                "besselj" | "bessely" | "besseli" | "erf" | "erfc" | "lgamma" | "ishift"
                | "hom_bcs" | "set",
                _,
            ) => {
                return unsupported(format!("the function `{key}`"), span);
            }
            ("log", _) => (Operator::Unary(Unary::Ln), 1),
            ("flr", _) => (Operator::Unary(Unary::Floor), 1),
            ("heav", _) => (Operator::Helper(HEAVISIDE), 1),
            ("atan2", _) => (Operator::Helper(ATAN2), 2),
            ("mod", [_, divisor]) if !self.is_positive(divisor, locals) => {
                (Operator::Helper(XPPAUT_MOD), 2)
            }
            _ if let Some(f) = Unary::FUNCTIONS.into_iter().find(|f| f.name() == key) => {
                (Operator::Unary(f), 1)
            }
            _ if let Some(f) = Binary::FUNCTIONS.into_iter().find(|f| f.name() == key) => {
                (Operator::Function(f), 2)
            }
            _ if self.scope.entries.contains_key(key) => {
                return malformed(format!("`{key}` is not a function; is a `*` missing?"), span);
            }
            _ => return self.unknown(key),
        };
        if operands.len() != count {
            return self.wrong_count(key);
        }
        Ok(operator.of(self.all(operands, locals)?))
    }

    fn is_positive(&self, term: &Term, locals: &Locals) -> bool {
        let value = term.evaluate(&mut |key| match self.scope.definition(key) {
            _ if locals.contains_key(key) => None,
            Some(&Definition::Parameter(value)) => Some(value),
            None if key == "pi" => Some(std::f64::consts::PI),
            _ => None,
        });
        value.is_some_and(|value| value > 0.0)
    }

    /// An index or a count, which must be known before the run.
    fn whole_number(&mut self, term: &Term, locals: &Locals) -> Result<i64> {
        let term = self.resolve(term, locals)?;
        match self.constant(&term)?.filter(|value| value.abs() < 1e15) {
            Some(value) => Ok(value as i64),
            None => unsupported("an index or a length that may change during the run", self.span),
        }
    }

    fn constant(&mut self, term: &Term) -> Result<Option<f64>> {
        let mut values = FxHashMap::default();
        for name in term.mentions() {
            let key =
                self.keys.get(name).copied().filter(|key| !self.scope.assigned.contains(*key));
            let value = match key.and_then(|key| self.scope.definition(key)) {
                Some(&Definition::Parameter(value)) => Some(value),
                Some(Definition::Derived(formula)) => {
                    self.depth += 1;
                    let formula = self.resolve(formula, &Locals::default())?;
                    let value = recurse(|| self.constant(&formula))?;
                    self.depth -= 1;
                    value
                }
                _ => None,
            };
            self.structural.insert(name.to_owned());
            values.insert(name, value);
        }
        Ok(term.evaluate(&mut |name| values[name]))
    }

    fn shifted(&mut self, base: &str, steps: i64) -> Result<Term> {
        match self.scope.shifted(base, steps) {
            Some(key) => self.name(key, &Locals::default()),
            None => {
                malformed(format!("nothing is declared {steps} places after `{base}`"), self.span)
            }
        }
    }

    fn network_sum(&mut self, network: &Network, row: i64) -> Result<Term> {
        let Some(row) = usize::try_from(row).ok().filter(|&row| row < network.length) else {
            return malformed(format!("this special sum has no entry {row}"), self.span);
        };
        let mut terms = Vec::new();
        let links = network.links(row);
        self.budget.spend(network.width() + 3 * links.len(), self.span)?;
        for (point, place) in links {
            let number = Term::number(point as f64);
            let place = match &network.shape {
                Shape::Sparse { places, .. } => {
                    let table = self.table(places, point)?;
                    let locals = Locals::from_iter([("t".to_owned(), table.place(number.clone()))]);
                    self.whole_number(&table.formula, &locals)?
                }
                _ => place as i64,
            };
            self.table(&network.weights, point)?;
            let weight =
                Operator::Call(self.scope.table_entries[&network.weights].clone()).of([number]);
            // A negative place stands for no link.
            if place >= 0 {
                terms.push(weight * self.shifted(&network.source, place)?);
            }
        }
        Ok(Operator::Sum.of(terms))
    }

    /// A table that must have this point.
    fn table(&self, key: &str, point: usize) -> Result<&'a Table> {
        match self.scope.definition(key) {
            Some(Definition::Table(table)) if point < table.points => Ok(table),
            _ => malformed(
                format!("`{key}` is not a table with enough points for its sum"),
                self.span,
            ),
        }
    }
}
