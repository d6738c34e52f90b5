//! Names, numbers and formulas for the text of a proof.

use super::Case;
use crate::analysis::prose::say;
use crate::analysis::prove::{Prose, digits};
use crate::symbolic::{Expr, Interval, Latex, Plain, Symbol};

/// A list in a sentence has at most this many items.
const MAX_LISTED: usize = 12;
/// A larger formula is named in a sentence and not written out.
const MAX_WRITTEN_SIZE: usize = 300;

impl Case<'_> {
    fn with_time(&mut self, expr: Expr) -> Expr {
        let time = self.system.graph.symbol(Symbol::Time);
        self.system.with_value(expr, self.system.n(), time)
    }

    /// `expr` as `.eco`.
    pub fn code(&mut self, expr: Expr) -> String {
        let expr = self.with_time(expr);
        self.system.model.printer(&self.system.graph, Plain).print(expr)
    }

    pub fn math(&mut self, expr: Expr) -> Prose {
        if self.system.graph.written_size(expr) > MAX_WRITTEN_SIZE {
            return ellipsis();
        }
        let expr = self.with_time(expr);
        Prose::formula(
            self.code(expr),
            &self.system.model.printer(&self.system.graph, Latex).print(expr),
        )
    }

    pub fn name(&mut self, state: usize) -> Prose {
        let variable = self.system.variable(state);
        self.math(variable)
    }

    pub fn names(&mut self, states: &[usize]) -> Prose {
        let names: Vec<_> = states.iter().map(|&state| self.name(state)).collect();
        abridged(names)
    }

    /// Six significant digits.
    pub fn number(&mut self, value: f64) -> Prose {
        self.exactly(digits::rounded(value, 6))
    }

    pub fn exactly(&mut self, value: f64) -> Prose {
        let number = self.system.decimal(value);
        self.math(number)
    }

    /// "(1, 2.5)".
    pub fn point(&mut self, state: &[f64]) -> Prose {
        let mut shown: Vec<_> = state.iter().take(MAX_LISTED).map(|&x| self.number(x)).collect();
        shown.extend((state.len() > MAX_LISTED).then(ellipsis));
        Prose::tuple(shown)
    }

    /// "1 ≤ x ≤ 2 and y ≤ 3", for those of `states` that have a bound worth stating.
    pub fn ranges(
        &mut self,
        ranges: &[Interval],
        states: impl IntoIterator<Item = usize>,
    ) -> Prose {
        let bound = |state: usize| {
            let (Interval { low, high }, name) = (ranges[state], self.name(state));
            let has_floor = low.is_finite() && (low != 0.0 || !self.system.is_species(state));
            let [low, high] = [low, high].map(|end| match digits::rounded(end, 12) {
                short if short.is_finite() => Some(self.exactly(short)),
                _ => None,
            });
            match (low.filter(|_| has_floor), high) {
                (Some(low), Some(high)) => Some(say!("${} ≤ {} ≤ {}$", low, name, high)),
                (None, Some(high)) => Some(say!("${} ≤ {}$", name, high)),
                (Some(low), None) => Some(say!("${} ≥ {}$", name, low)),
                (None, None) => None,
            }
        };
        abridged(states.into_iter().filter_map(bound).collect())
    }

    pub fn pairs(&self, ranges: &[Interval]) -> Vec<[f64; 2]> {
        ranges[..self.system.n()].iter().map(|range| [range.low, range.high]).collect()
    }
}

fn ellipsis() -> Prose {
    Prose::formula("…".to_owned(), "\\dots")
}

fn abridged(mut items: Vec<Prose>) -> Prose {
    if items.len() > MAX_LISTED {
        let rest = items.split_off(MAX_LISTED - 1);
        items.push(say!(&format!("{} more", rest.len())));
    }
    Prose::list(items)
}
