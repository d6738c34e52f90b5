//! Planes without cycles, and convergence on a plane or a line.

use super::range::Domain;
use super::{Checker, Multiple, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::matrix::determinant;
use crate::symbolic::{Expr, Signs};

/// A function `B` such that `B` times the vector field has a negative divergence in two states.
#[derive(Clone, Debug)]
pub struct Dulac {
    pub plane: Set,
    /// `B` is this, times a power of each of the two states.
    pub base: Expr,
    pub exponents: [Expr; 2],
    pub domain: Domain,
}

impl Checker<'_, '_> {
    /// The divergence of `B` times the vector field, over `B`.
    pub fn divergence(&mut self, rates: &[Expr], dulac: &Dulac) -> Option<Expr> {
        let mut terms = Vec::new();
        for (state, &exponent) in dulac.plane.iter().zip(&dulac.exponents) {
            let (own, slope) = (self.algebra.state(state), self.algebra.slope(dulac.base, state));
            let parts = [self.algebra.ratio(slope, dulac.base)?, self.algebra.div(exponent, own)];
            terms.extend(parts.map(|part| self.algebra.mul(part, rates[state])));
            terms.push(self.algebra.slope(rates[state], state));
        }
        let sum = self.algebra.sum(terms);
        self.algebra.collected(sum)
    }

    /// Shows that the plane has no closed orbit, where the states `present` are positive.
    pub fn require_no_cycles(&mut self, rates: &[Expr], dulac: &Dulac, present: Set) -> Option<()> {
        ensure(dulac.plane.len() == 2 && present.covers(dulac.plane))?;
        ensure(self.signs_with(dulac.base, present) == Signs::POSITIVE)?;
        self.require_defined(dulac.base, present)?;
        let mut function = dulac.base;
        for (state, &exponent) in dulac.plane.iter().zip(&dulac.exponents) {
            ensure(!self.algebra.has_state(exponent))?;
            self.require_defined(exponent, Set::EMPTY)?;
            self.require_defined(rates[state], present)?;
            let own = self.algebra.state(state);
            let exponent = match self.algebra.as_number(exponent) {
                Some(_) => exponent,
                None => self.named("k", exponent)?,
            };
            let power = self.algebra.pow(own, exponent);
            function = self.algebra.mul(function, power);
        }
        let (divergence, bounds) = (self.divergence(rates, dulac)?, self.bounds_of(dulac.domain));
        let reason = self.require_negative(divergence, &bounds, present)?;
        let within = (dulac.domain == Domain::Trap).then(|| remark!("Within the bounds, "));
        let shown = vec![Multiple { weight: Expr::ONE, of: function }];
        self.say(remark!("In the plane of {}, with the vector field $@f$, let $@B = {}$. {}$div(@B·@f)/@B = {}$, which {}. By the Bendixson-Dulac criterion, there is no periodic orbit and no loop of saddle connections.", dulac.plane, shown, within, divergence, reason));
        self.proof.function = Some(function);
        Some(())
    }

    pub(super) fn no_cycles(&mut self, dulac: &Dulac) -> Option<()> {
        ensure(
            !self.proof.is_asymptotic
                && self.proof.persistent.is_empty()
                && self.is_smooth_with(dulac.plane),
        )?;
        let mut rates = self.rates_on(dulac.plane)?;
        for state in (self.algebra.all() - dulac.plane).iter() {
            ensure(self.algebra.is_zero(rates[state]))?;
            rates[state] = Expr::ZERO;
        }
        self.require_no_cycles(&rates, dulac, dulac.plane)?;
        self.proof.acyclic = Some(dulac.plane);
        Some(())
    }

    pub(super) fn planar(&mut self, support: Set, dulac: &Dulac) -> Option<()> {
        let (plane, rates) = (dulac.plane, self.limit_rates()?);
        ensure(self.proof.is_bounded() && self.is_smooth() && support.covers(plane))?;
        self.require_closed(&rates, plane, support)?;
        self.require_no_cycles(&rates, dulac, self.proof.persistent)?;
        let stars = self.stars(support)?;
        let jacobian = self.jacobian(&rates, plane, &stars)?;
        let determinant = determinant(self.algebra, &jacobian);
        self.require_at_each_equilibrium(determinant, plane, support)?;
        self.say(remark!("At a positive equilibrium of that plane, the trace of the Jacobian is that divergence, and its determinant is ${} > 0$. So each is a sink. The attractor is connected, so by the Poincaré-Bendixson theorem it is a single equilibrium.", determinant));
        let point = self.point(support)?;
        self.converge(plane, support, &point)
    }

    pub(super) fn line(&mut self, support: Set, state: usize) -> Option<()> {
        let (line, rates, own) = (Set::of(state), self.limit_rates()?, self.algebra.state(state));
        ensure(self.proof.is_bounded() && self.is_smooth() && support.has(state))?;
        self.require_closed(&rates, line, support)?;
        let (slope, point) = (self.algebra.slope(rates[state], state), self.point(support)?);
        let opening = remark!("On a limit set, ${}' = {}$.", own, rates[state]);
        if self.signs(slope) == Signs::NEGATIVE {
            self.require_defined(rates[state], Set::EMPTY)?;
            self.say(remark!(
                "{} This falls as ${}$ rises, so ${} = {}$ there.",
                opening,
                own,
                own,
                point[state]
            ));
        } else {
            ensure(self.proof.persistent.has(state))?;
            let stars = self.stars(support)?;
            let slope = self.jacobian(&rates, line, &stars)?[(0, 0)];
            let decay = self.algebra.neg(slope);
            self.require_at_each_equilibrium(decay, line, support)?;
            self.say(remark!("{} At each positive zero its slope is ${} < 0$, so there is just one, and ${} = {}$ there.", opening, slope, own, point[state]));
        }
        self.converge(line, support, &point)
    }

    /// Shows that `quantity` is positive at each positive equilibrium of `block`. A hypothesis reaches only
    /// those that the other states complete to an equilibrium with this `support`.
    fn require_at_each_equilibrium(
        &mut self,
        quantity: Expr,
        block: Set,
        support: Set,
    ) -> Option<()> {
        let is_whole = self.proof.moving() == block
            && self.proof.persistent == support
            && support | self.proof.extinct() == self.algebra.all();
        ensure(is_whole || self.is_positive(quantity))?;
        self.require_positive(quantity)
    }

    /// Rejects `block` unless it depends on no other state that still moves.
    pub(super) fn require_closed(
        &mut self,
        rates: &[Expr],
        block: Set,
        support: Set,
    ) -> Option<()> {
        ensure(
            self.proof.moving().covers(block) && self.proof.target.is_none_or(|it| it == support),
        )?;
        ensure(
            support.covers(self.proof.persistent) && (support & self.proof.extinct()).is_empty(),
        )?;
        ensure(block.iter().all(|state| block.covers(self.algebra.states_in(rates[state]))))
    }

    /// Notes that the states of `block` tend to their coordinates in `point`.
    pub(super) fn converge(&mut self, block: Set, support: Set, point: &[Expr]) -> Option<()> {
        self.proof.target = Some(support);
        self.proof.is_asymptotic = true;
        self.proof.persistent = self.proof.persistent | (block & support);
        block.iter().try_for_each(|state| self.settle(state, point[state]))?;
        // A state that was eliminated follows those that give it.
        for state in support.iter() {
            if self.proof.limits[state].is_some_and(|it| !self.algebra.has_state(it)) {
                self.proof.persistent = self.proof.persistent | Set::of(state);
            }
        }
        Some(())
    }
}
