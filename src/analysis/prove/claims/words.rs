//! Names, numbers and formulas for the text of a proof.

use super::Prover;
use crate::analysis::Formula;
use crate::analysis::prove::{Prose, digits};
use crate::symbolic::prose::{Part, say};
use crate::symbolic::{Expr, Interval, Latex, Names, Plain, Rational, STAR, Symbol};

/// A list in a sentence has at most this many items.
const MAX_LISTED: usize = 12;
/// A sum is cut short after so many terms.
const MAX_SUMMANDS: usize = 28;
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

    /// `expr`, with a star on the name of each coordinate of an equilibrium.
    pub fn starred(&self, expr: Expr) -> Prose {
        if self.system.graph.written_size(expr) > MAX_WRITTEN_SIZE {
            return ellipsis();
        }
        let plain = self.system.model.state_names();
        let stars = plain.iter().map(|name| format!("{name}{STAR}"));
        let names = Variables(plain.iter().cloned().chain(["t".to_owned()]).chain(stars).collect());
        Formula::new(&self.system.graph, &names, expr).starred().prose()
    }

    /// A weighted sum in which each term keeps its place and its brackets.
    pub fn combination(&mut self, terms: impl IntoIterator<Item = (Rational, Expr)>) -> Prose {
        let mut terms: Vec<_> = terms.into_iter().filter(|(weight, _)| !weight.is_zero()).collect();
        let rest = (terms.len() > MAX_SUMMANDS).then(|| say!("$ + {}$", ellipsis()));
        terms.truncate(MAX_SUMMANDS);
        let is_alone = terms.len() == 1;
        let term = |(at, (weight, term)): (usize, (Rational, Expr))| {
            let (sign, size) = match weight < Rational::ZERO {
                true => (" - ", -weight),
                false => (if at == 0 { "" } else { " + " }, weight),
            };
            let is_bare =
                self.system.graph.terms(term).len() == 1 || (is_alone && size == Rational::ONE);
            let size = self.system.graph.number(size);
            let size = (size != Expr::ONE).then(|| say!("${}·$", self.starred(size)));
            say!(if is_bare { "${}{}{}$" } else { "${}{}({})$" }, sign, size, self.starred(term))
        };
        say!("${}{}$", Prose::join(terms.into_iter().enumerate().map(term), ""), rest)
    }

    /// The shortest of some equal forms of `expr`.
    pub fn shortest(&mut self, expr: Expr) -> Expr {
        let (terms, weights): (Vec<_>, Vec<_>) = self.system.terms(expr).into_iter().unzip();
        let forms = [self.system.weighted(&weights, &terms), self.system.cancelled(expr), expr];
        forms.into_iter().min_by_key(|&form| self.system.graph.written_size(form)).unwrap_or(expr)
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
