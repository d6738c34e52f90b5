//! Totals that are conserved or converge, and so take away one dimension.

use super::{Checker, Piece, ensure, remark};
use crate::symbolic::Expr;

impl Checker<'_, '_> {
    pub(super) fn level(&mut self, weights: &[Expr]) -> Option<()> {
        ensure(self.proof.is_positive && !self.proof.is_asymptotic)?;
        let change = self.algebra.dot(weights, &self.proof.rates);
        ensure(self.algebra.is_zero(change))?;
        let starts = self.algebra.space.system.model.states.iter().map(|state| state.start.value);
        let value = self.algebra.dot(weights, &starts.collect::<Vec<_>>());
        let (value, total) = (self.algebra.normal(value)?, self.algebra.total(weights));
        let level = self.algebra.sub(value, total);
        self.cap_states(level)?;
        self.proof.rates =
            self.algebra.replace_all(&self.proof.rates, |part, _| (part == total).then_some(value));
        self.proof.levels.push(level);
        self.say(remark!("The derivative of ${}$ is zero, so it keeps its initial value ${}$, which bounds each of its states.", total, value));
        Some(())
    }

    pub(super) fn eliminate(&mut self, weights: &[Expr], state: usize) -> Option<()> {
        let total = self.algebra.total(weights);
        ensure(self.proof.is_bounded() && self.proof.moving().has(state))?;
        self.require_positive(weights[state])?;
        let conserved = self.proof.levels.iter().find_map(|&level| {
            let gap = self.algebra.add(level, total);
            self.algebra.normal(gap).filter(|&it| !self.algebra.has_state(it))
        });
        let limits = self.proof.limits.clone();
        let reduced = self.algebra.put(total, |other| limits[other])?;
        let value = match conserved {
            Some(value) => value,
            None => self.limit_of_total(weights, state, reduced)?,
        };
        let (gap, own) = (self.algebra.sub(value, reduced), self.algebra.state(state));
        let slope = self.algebra.slope(reduced, state);
        self.require_positive(slope)?;
        let shift = self.algebra.div(gap, slope);
        let formula = self.algebra.add(own, shift);
        let formula = self.algebra.collected(formula)?;
        self.say(remark!("So ${} = {}$ can be put into the other equations.", own, formula));
        self.settle(state, formula)
    }

    fn limit_of_total(&mut self, weights: &[Expr], state: usize, total: Expr) -> Option<Expr> {
        ensure(self.is_smooth())?;
        let rates = self.limit_rates()?;
        let change = self.algebra.dot(weights, &rates);
        let slope = self.algebra.slope(change, state);
        let loss = self.algebra.neg(slope);
        let decay = self.algebra.ratio(loss, weights[state])?;
        self.require_positive(decay)?;
        let losses = self.algebra.mul(decay, total);
        let supply = self.algebra.add(change, losses);
        let supply = self.algebra.normal(supply).filter(|&it| !self.algebra.has_state(it))?;
        let limit = self.algebra.ratio(supply, decay)?;
        self.say(remark!(
            "$@W = {}$ obeys $@W' = {} - {}@W$, so $@W = {}$ on every limit set.",
            total,
            supply,
            Piece::Coefficient(decay),
            limit
        ));
        self.proof.is_asymptotic = true;
        Some(limit)
    }
}
