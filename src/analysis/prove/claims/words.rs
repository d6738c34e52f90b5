//! Names, numbers and formulas for the text of a proof.

use super::Prover;
use crate::analysis::Formula;
use crate::analysis::prove::{Prose, digits};
use crate::model::with_suffix;
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Interval, Latex, Names, Plain, Symbol};

/// A list in a sentence has at most this many items.
const MAX_LISTED: usize = 12;
/// A larger formula is named in a sentence and not written out.
const MAX_WRITTEN_SIZE: usize = 300;

impl Prover<'_> {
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

    /// "= 2.5", or "≈ 0.333333" for a number that six digits do not give.
    pub fn equals(&mut self, value: f64) -> Prose {
        let short = digits::rounded(value, 6);
        let is_same = (short - value).abs() <= 4.0 * f64::EPSILON * value.abs();
        say!(if is_same { "$= {}$" } else { "$≈ {}$" }, self.exactly(short))
    }

    /// `function` in the coordinates of an equilibrium, and a clause that says what they are called.
    pub fn starred(&mut self, function: Expr) -> (Prose, Prose) {
        let (model, graph, first) = (self.system.model, &self.system.graph, self.system.n() + 1);
        if graph.written_size(function) > MAX_WRITTEN_SIZE {
            return (ellipsis(), Prose::default());
        }
        let plain = model.state_names();
        let stars = plain.iter().map(|name| with_suffix(name, "_star"));
        let names = Variables(plain.iter().cloned().chain(["t".to_owned()]).chain(stars).collect());
        let Formula { eco, latex, .. } = Formula::new(graph, &names, function);
        let star = self.system.variables_in(&[function]).into_iter().find(|&own| own >= first);
        let clause = star.map(|star| {
            let [star, state] = [star, star - first].map(|own| Prose::name(&names.0[own]));
            say!(" (a name such as {} stands for {} at the equilibrium)", star, state)
        });
        (Prose::formula(eco, &latex), clause.unwrap_or_default())
    }

    pub fn exactly(&mut self, value: f64) -> Prose {
        let number = self.system.decimal(value);
        self.math(number)
    }

    /// "(1, 2.5)", for a start, which is given in full.
    pub fn start(&mut self, state: &[f64]) -> Prose {
        self.rounded_point(state, 17)
    }

    /// An equilibrium, with enough digits to tell it from the others.
    pub fn point(&mut self, state: &[f64]) -> Prose {
        let agree = |other: &[f64], places| {
            state.iter().zip(other).all(|(&a, &b)| (a - b).abs() <= 10f64.powi(places) * a.abs())
        };
        let others = self.system.landmarks.iter().filter(|other| !agree(other, -13));
        let is_enough = |&places: &i32| !others.clone().any(|other| agree(other, 2 - places));
        self.rounded_point(state, (6..17).find(is_enough).unwrap_or(17) as usize)
    }

    pub fn rounded_point(&mut self, state: &[f64], places: usize) -> Prose {
        let coordinates = state.iter().take(MAX_LISTED);
        let mut shown: Vec<_> =
            coordinates.map(|&x| self.exactly(digits::rounded(x, places))).collect();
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
            // An end that is one double away from a short decimal was widened to hold that decimal.
            let [low, high] = [low, high].map(|end| match digits::rounded(end, 12) {
                _ if !end.is_finite() => None,
                short if Interval::around(short).contains(end) => Some(self.exactly(short)),
                _ => Some(self.exactly(end)),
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

/// The name of each numbered variable.
struct Variables(Vec<String>);

impl Names for Variables {
    fn name(&self, symbol: Symbol) -> &str {
        symbol.state().map_or("t", |variable| &self.0[variable])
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
