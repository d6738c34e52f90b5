//! Limits of the states in the long run, by comparison and by weighted totals.

use super::algebra::Role;
use super::range::Scope;
use super::{Checker, Multiple, Piece, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Signs};

/// A total `W` such that `W'` plus each weighted state times its decay is bounded above.
#[derive(Clone, Debug)]
pub struct Total {
    /// For each state. Those that are left out have zero.
    pub weights: Vec<Expr>,
    pub decays: Vec<Expr>,
    pub quota: Option<Quota>,
}

/// A state that counts in a total times another, such as cells times the store in each.
#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub state: usize,
    pub store: usize,
}

/// A scalar equation that bounds the rate of a state.
struct Comparison {
    /// In that state alone.
    rate: Expr,
    /// The coefficients of a polynomial in the state that has the sign of the rate.
    powers: Vec<Expr>,
}

impl Checker<'_, '_> {
    pub(super) fn upper(&mut self, state: usize) -> Option<()> {
        let (rate, own) = (self.limit_rates()?[state], self.algebra.state(state));
        let comparison = self.comparison(rate, state, Self::highest)?;
        let limit = self.last_zero(&comparison.powers)?;
        self.require_no_escape(rate, Set::of(state))?;
        let bound = self.bound_above(state, limit)?;
        let when = self.is_conditional(comparison.rate).then(|| remark!("In the long run, "));
        self.say(remark!(
            "{}${}' ≤ {}$, so $lim sup {} ≤ {}$ by comparison.",
            when,
            own,
            comparison.rate,
            own,
            bound
        ));
        Some(())
    }

    pub(super) fn lower(&mut self, state: usize) -> Option<()> {
        let (rate, own) = (self.limit_rates()?[state], self.algebra.state(state));
        let comparison = self.comparison(rate, state, Self::lowest)?;
        // Until every state is bounded, the floor must hold from the start.
        ensure(self.proof.is_bounded() || !self.is_conditional(comparison.rate))?;
        self.require_positive(comparison.powers[0])?;
        let limit = self.last_zero(&comparison.powers)?;
        let bound = self.algebra.constant(Role::Lower, limit, Signs::POSITIVE)?;
        self.proof.bounds.lower[state] = bound;
        self.proof.persistent = self.proof.persistent | Set::of(state);
        self.say(remark!(
            "In the long run, ${}' ≥ {}$, so $lim inf {} ≥ {} > 0$ by comparison.",
            own,
            comparison.rate,
            own,
            bound
        ));
        Some(())
    }

    fn is_conditional(&self, expr: Expr) -> bool {
        self.proof.is_asymptotic || self.algebra.origin(expr).is_some_and(|it| it.has_limits)
    }

    fn comparison(
        &mut self,
        rate: Expr,
        state: usize,
        extreme: fn(&mut Self, Expr, Scope) -> Option<Expr>,
    ) -> Option<Comparison> {
        ensure(self.proof.moving().has(state))?;
        let bounds = self.proof.bounds.clone();
        let scope = Scope { kept: Set::of(state), ..bounds.scope() };
        let rate = match self.algebra.per_capita(rate, state) {
            Some(growth) => {
                let (growth, own) = (extreme(self, growth, scope)?, self.algebra.state(state));
                self.algebra.mul(own, growth)
            }
            None => extreme(self, rate, scope)?,
        };
        self.require_defined(rate, Set::of(state))?;
        let core = self.stripped(rate, Set::of(state))?;
        let powers = self.algebra.powers_of(core, state).filter(|powers| powers.len() > 1)?;
        let fall = self.algebra.neg(*powers.last()?);
        self.require_positive(fall)?;
        Some(Comparison { rate, powers })
    }

    pub(super) fn ceiling(&mut self, state: usize, level: Expr) -> Option<()> {
        ensure(self.proof.moving().has(state))?;
        let (rate, own) = (self.limit_rates()?[state], self.algebra.state(state));
        self.require_positive(level)?;
        let bounds = self.proof.bounds.clone();
        let scope = Scope { kept: Set::of(state), ..bounds.scope() };
        let top = self.attempt(|it| it.falling_growth(rate, state, level, scope));
        let top = top.or_else(|| self.negative_beyond(rate, state, level, scope))?;
        self.require_no_escape(rate, Set::of(state))?;
        let bound = self.bound_above(state, level)?;
        self.say(remark!(
            "Where ${} > {}$, ${}' ≤ {} < 0$, so $lim sup {} ≤ {}$.",
            own,
            level,
            own,
            top,
            own,
            bound
        ));
        Some(())
    }

    /// A bound on `rate`, if per head that falls with the state and is not positive at `level`.
    fn falling_growth(
        &mut self,
        rate: Expr,
        state: usize,
        level: Expr,
        scope: Scope,
    ) -> Option<Expr> {
        let growth = self.algebra.per_capita(rate, state)?;
        let growth = self.highest(growth, scope)?;
        let (slope, there) =
            (self.algebra.slope(growth, state), self.algebra.at(growth, state, level)?);
        self.require_defined(growth, Set::of(state))?;
        ensure(self.signs(slope) == Signs::NEGATIVE && self.is_non_positive(there))?;
        let own = self.algebra.state(state);
        Some(self.algebra.mul(own, growth))
    }

    /// A bound on `rate` that is evidently negative where the state exceeds `level`.
    fn negative_beyond(
        &mut self,
        rate: Expr,
        state: usize,
        level: Expr,
        scope: Scope,
    ) -> Option<Expr> {
        let own = self.algebra.state(state);
        let (raised, excess) = (self.algebra.add(own, level), self.algebra.sub(own, level));
        let above = self.algebra.at(rate, state, raised)?;
        let above = self.algebra.collected(above)?;
        let top = self.highest(above, scope).filter(|&it| self.signs(it) == Signs::NEGATIVE)?;
        self.require_defined(top, Set::of(state))?;
        self.algebra.at(top, state, excess)
    }

    /// The rates, with the symbol of the quota's state standing for its product with the store.
    pub fn rates_with(&mut self, quota: Option<Quota>) -> Option<Vec<Expr>> {
        let mut rates = self.limit_rates()?;
        let Some(Quota { state, store }) = quota else { return Some(rates) };
        ensure(state != store && self.proof.bounds.upper[state].is_none())?;
        ensure(
            self.proof.bounds.lower[state] == Expr::ZERO
                && self.is_positive(self.proof.bounds.lower[store]),
        )?;
        // So the bound holds for every start at which the rates are defined.
        ensure(!self.is_smooth_with(self.algebra.all() - Set::of(store)))?;
        let [own, other] = [state, store].map(|it| self.algebra.state(it));
        rates[state] = self.algebra.dot(&[own, other], &[rates[store], rates[state]]);
        let old = self.algebra.div(own, other);
        rates.into_iter().map(|rate| self.algebra.at(rate, state, old)).collect()
    }

    pub(super) fn total(
        &mut self,
        &Total { ref weights, ref decays, quota }: &Total,
    ) -> Option<()> {
        let members: Set = (0..weights.len()).filter(|&it| weights[it] != Expr::ZERO).collect();
        ensure(self.proof.moving().covers(members))?;
        let (mut decay, mut losses, mut shown) = (None, Vec::new(), Vec::new());
        for state in members.iter() {
            self.require_positive(weights[state])?;
            self.require_positive(decays[state])?;
            decay = Some(self.smaller(decay.unwrap_or(decays[state]), decays[state])?);
            let own = self.algebra.state(state);
            losses.push(self.algebra.product([decays[state], weights[state], own]));
            shown.push(Multiple { weight: weights[state], of: own });
        }
        let (rates, decay, losses) = (self.rates_with(quota)?, decay?, self.algebra.sum(losses));
        let change = self.algebra.dot(weights, &rates);
        let excess = self.algebra.add(change, losses);
        let (excess, bounds) = (self.algebra.collected(excess)?, self.proof.bounds.clone());
        let supply = self.highest(excess, Scope { is_sharp: false, ..bounds.scope() })?;
        let supply =
            if self.is_non_negative(supply) { supply } else { self.larger(supply, Expr::ZERO)? };
        let supply = self.abbreviated(supply)?;
        self.require_no_escape(change, members)?;
        let (limit, mut bounded) = (self.algebra.div(supply, decay), Vec::new());
        for state in members.iter().filter(|&state| bounds.upper[state].is_none()) {
            let mut own = self.algebra.div(limit, weights[state]);
            if let Some(quota) = quota.filter(|it| it.state == state) {
                own = self.algebra.div(own, bounds.lower[quota.store]);
            }
            let bound = self.bound_above(state, own)?;
            bounded.push(remark!("$lim sup {} ≤ {}$", self.algebra.state(state), bound));
        }
        let when = self.is_conditional(supply).then(|| remark!(" in the long run"));
        let top = self.algebra.has_state(excess).then(|| remark!("$ ≤ {}$", supply));
        self.say(remark!(
            "Let $@W = {}$. Then $@W' + {} = {}{}${}.",
            shown,
            losses,
            excess,
            top,
            when
        ));
        let mut total = self.algebra.total(weights);
        if let Some(Quota { state, store }) = quota {
            let factors = [state, store].map(|it| self.algebra.state(it));
            let product = self.algebra.product(factors);
            self.said.iter_mut().for_each(|remark| remark.substitute(self.algebra, state, product));
            total = self.algebra.at(total, state, product)?;
        }
        self.say(remark!(
            "So $@W' ≤ {} - {}@W$, and $lim sup @W ≤ {}$ by comparison. Hence {}.",
            supply,
            Piece::Coefficient(decay),
            limit,
            bounded
        ));
        self.proof.function = Some(total);
        Some(())
    }

    fn bound_above(&mut self, state: usize, limit: Expr) -> Option<Expr> {
        let bound = self.algebra.constant(Role::Upper, limit, Signs::POSITIVE)?;
        self.proof.bounds.upper[state] = Some(bound);
        Some(bound)
    }

    /// A hypothesis on earlier limits holds only after some time, and nothing may blow up before then.
    /// So `change` must then be at most linear in the `members`, and free of other unbounded states.
    fn require_no_escape(&mut self, change: Expr, members: Set) -> Option<()> {
        let quantities = self.proof.hypotheses.iter().map(|it| it.quantity);
        if self.proof.is_bounded() || !quantities.into_iter().any(|it| self.is_conditional(it)) {
            return Some(());
        }
        let upper = &self.proof.bounds.upper;
        let unbounded: Set = (0..upper.len()).filter(|&state| upper[state].is_none()).collect();
        for term in self.algebra.terms_of(change)? {
            let whole = self.algebra.sum_of(&[term]);
            if !self.is_non_positive(whole) {
                self.require_defined(term.shape, Set::EMPTY)?;
                let above = self.algebra.mul(term.shape, term.divisor);
                let free = self.algebra.states_in(above) & unbounded;
                let slope = free.only().map(|state| self.algebra.slope(above, state));
                let is_linear =
                    slope.is_some_and(|it| (self.algebra.states_in(it) & unbounded).is_empty());
                ensure(free.is_empty() || (is_linear && members.covers(free)))?;
            }
        }
        Some(())
    }
}
