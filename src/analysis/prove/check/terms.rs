//! Rates as sums of terms, so that what one species loses can cancel what another gains.

use indexmap::IndexMap;

use super::system::ExactSystem;
use crate::symbolic::algebra::Converter;
use crate::symbolic::{Expr, Interval, Node, Rational};

/// Larger expressions are not multiplied out.
const MAX_EXPANDED_SIZE: usize = 20_000;

/// Each term, with no number in front, and its coefficient.
pub type Terms = IndexMap<Expr, Rational>;

impl ExactSystem<'_> {
    /// The terms of `expr`. Denominators that differ by a constant factor are made the same.
    pub fn terms(&mut self, expr: Expr) -> Terms {
        let is_small = self.graph.written_size(expr) <= MAX_EXPANDED_SIZE && !self.is_overdue();
        let expanded = if is_small { self.graph.expand(expr, &|_, _| true) } else { expr };
        let (mut terms, mut converter) =
            (Terms::default(), Converter::new(self.variable_count(expr)));
        for term in self.graph.terms(expanded) {
            let term = match converter.fraction(&self.graph, term, &mut self.effort()) {
                Ok(Some(fraction)) => converter.expression(&mut self.graph, &fraction),
                _ => term,
            };
            let monomial = self.graph.monomial(term);
            let bare = self.graph.product_of_powers(Rational::ONE, monomial.factors);
            *terms.entry(bare).or_default() += monomial.coefficient;
        }
        terms.retain(|_, coefficient| !coefficient.is_zero());
        terms
    }

    /// The states that are factors of `term`, with their positive exponents.
    pub fn powers(&self, term: Expr) -> Vec<(usize, i32)> {
        let factors = self.graph.monomial(term).factors.into_iter();
        let powers = factors.filter_map(|factor| match self.graph.node(factor.base) {
            Node::Symbol(symbol) => Some((symbol.state()?, factor.exponent)),
            _ => None,
        });
        powers.filter(|&(state, exponent)| state < self.n() && exponent > 0).collect()
    }

    /// `term` divided by powers of states.
    pub fn divided(&mut self, term: Expr, powers: &[(usize, i32)]) -> Expr {
        powers.iter().fold(term, |rest, &(state, exponent)| {
            let state = self.variable(state);
            let power = self.graph.powi(state, -exponent);
            self.graph.mul(rest, power)
        })
    }

    /// Whether `term` has an upper bound on the domain for each bound on the states that are
    /// `held`.
    pub fn is_tame(&mut self, term: Expr, held: impl Fn(usize) -> bool) -> bool {
        let (domain, mut rest) = (self.domain.clone(), term);
        let mut powers = self.powers(term);
        powers.retain(|&(state, _)| held(state));
        let has_sign = powers.iter().all(|&(state, _)| self.is_species(state));
        let passes = |range: Interval| range.is_bounded() || (has_sign && range.high.is_finite());
        // A state in a denominator may be needed above the line, so it is taken out last.
        let divisors = self.variables_in(&self.graph.divisors(term));
        powers.sort_by_key(|(state, _)| divisors.contains(state));
        passes(self.enclose(rest, &domain))
            || powers.into_iter().any(|power| {
                rest = self.divided(rest, &[power]);
                passes(self.enclose(rest, &domain))
            })
    }

    /// Whether `term` is at most `a + b*|x|` for one `x` of `states`, for each bound on those
    /// `held`.
    pub fn is_at_most_linear(&mut self, term: Expr, states: &[usize], held: &[bool]) -> bool {
        self.is_tame(term, |state| held[state])
            || self.powers(term).into_iter().any(|(state, _)| {
                let ratio = self.divided(term, &[(state, 1)]);
                let opposite = self.graph.neg(ratio);
                states.contains(&state)
                    && self.is_tame(ratio, |other| held[other])
                    && (self.is_species(state) || self.is_tame(opposite, |other| held[other]))
            })
    }
}
