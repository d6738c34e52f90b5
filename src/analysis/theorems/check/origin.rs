//! Why a prey stays away from zero where the origin has no Jacobian, or a zero eigenvalue.

use super::range::{Bounds, Domain};
use super::{Checker, ensure, remark};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Node, Signs};

/// A prey and a predator that depend on no other state.
#[derive(Clone, Copy, Debug)]
pub struct Escape {
    pub prey: usize,
    pub predator: usize,
    pub origin: Singularity,
}

/// What is amiss at the origin.
#[derive(Clone, Copy, Debug)]
pub enum Singularity {
    /// The prey grows only algebraically, as under a weak Allee effect.
    Degenerate,
    /// The predator is crowded by its ratio to the prey, as in the models of Leslie.
    Capacity,
    /// The response depends on that ratio.
    Ratio,
}

/// The symbols of the two, and their growth rates.
struct Pair {
    escape: Escape,
    states: [Expr; 2],
    growths: [Expr; 2],
    bounds: Bounds,
}

impl Singularity {
    pub const ALL: [Self; 3] = [Self::Degenerate, Self::Capacity, Self::Ratio];
}

impl Checker<'_, '_> {
    pub(super) fn escapes(&mut self, escape: Escape) -> Option<()> {
        let members = [escape.prey, escape.predator];
        let both = Set::from_iter(members);
        ensure(self.proof.is_bounded() && !self.proof.is_asymptotic && both.len() == 2)?;
        ensure(
            members.iter().all(|&it| both.covers(self.algebra.states_in(self.proof.rates[it]))),
        )?;
        let [first, second] = members.map(|it| self.algebra.per_capita(self.proof.rates[it], it));
        let (states, bounds) =
            (members.map(|it| self.algebra.state(it)), self.bounds_of(Domain::Trap));
        let mut parts = self.algebra.reachable(&[first?, second?]).into_iter();
        let is_rational = |part| {
            !matches!(self.algebra.node(part), Node::Unary(..) | Node::Binary(..))
                || !self.algebra.has_state(part)
        };
        ensure(parts.all(is_rational))?;
        let pair = &Pair { escape, states, growths: [first?, second?], bounds };
        match escape.origin {
            Singularity::Degenerate => self.outlasts(pair),
            Singularity::Capacity => self.caps_ratio(pair),
            Singularity::Ratio => self.thins_out(pair),
        }?;
        self.proof.persistent = self.proof.persistent | Set::of(escape.prey);
        Some(())
    }

    fn outlasts(
        &mut self,
        &Pair { escape, states: [x, y], growths: [own, other], ref bounds }: &Pair,
    ) -> Option<()> {
        ensure(self.is_smooth_with(Set::EMPTY))?;
        let (all, slope) = (self.algebra.all(), self.algebra.slope(own, escape.prey));
        let (at_origin, slope) =
            (self.algebra.without(own, all)?, self.algebra.without(slope, all)?);
        ensure(self.algebra.is_zero(at_origin))?;
        self.require_positive(slope)?;
        let starving = self.algebra.without(other, Set::of(escape.prey))?;
        let reason = self.require_negative(starving, bounds, Set::EMPTY)?;
        self.say(remark!("Without ${}$, the growth rate of ${}$ is ${}$, which {}. Without ${}$, that of ${}$ is zero at the origin, with the slope ${} > 0$.", x, y, starving, reason, y, x, slope));
        self.say(remark!("So $ln({}) - @L·{}$ rises wherever ${}$ is small, if $@L$ is large enough. Since ${}$ is bounded, ${}$ stays away from zero.", x, y, x, y, x));
        Some(())
    }

    fn caps_ratio(
        &mut self,
        &Pair { states: [x, y], growths: [own, other], .. }: &Pair,
    ) -> Option<()> {
        let (ratio, terms) = (self.algebra.div(y, x), self.algebra.terms_of(other)?);
        let (crowding, rest): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|term| term.shape == ratio);
        let (crowding, rest) =
            (self.algebra.neg(crowding.first()?.coefficient), self.algebra.sum_of(&rest));
        self.require_positive(crowding)?;
        [own, rest].into_iter().try_for_each(|part| self.require_defined(part, Set::EMPTY))?;
        let at_origin = self.algebra.without(own, self.algebra.all())?;
        self.require_positive(at_origin)?;
        let loss = self.algebra.mul(crowding, ratio);
        self.say(remark!("The logarithm of ${}$ has a derivative of at most $@L - {}$ for some $@L$, so that ratio ends up bounded.", ratio, loss));
        self.say(remark!("Then ${}$ is small wherever ${}$ is, and there the growth rate of ${}$ is near ${} > 0$. So ${}$ stays away from zero.", y, x, x, at_origin, x));
        Some(())
    }

    fn thins_out(&mut self, pair: &Pair) -> Option<()> {
        let Pair { escape, states: [x, y], growths: [own, other], ref bounds } = *pair;
        let (prey, predator) = (Set::of(escape.prey), Set::of(escape.predator));
        let (orthant, lead) = (self.bounds_of(Domain::Orthant), self.algebra.sub(own, other));
        let [regular, singular] = self.by_regularity(pair, lead)?;
        ensure(singular != Expr::ZERO)?;
        let (regular, singular) = (
            self.algebra.without(regular, prey)?,
            self.algebra.at(singular, escape.predator, Expr::ONE)?,
        );
        let least =
            [self.lowest(regular, bounds.scope())?, self.lowest(singular, orthant.scope())?];
        let least = self.algebra.sum(least);
        self.require_positive(least)?;

        let [regular, singular] = self.by_regularity(pair, own)?;
        let along = self.algebra.at(singular, escape.predator, Expr::ONE)?;
        self.lowest(along, orthant.scope())?;
        self.require_defined(singular, prey)?;
        let unhunted = [
            self.algebra.without(regular, prey | predator)?,
            self.algebra.without(singular, predator)?,
        ];
        let unhunted = self.algebra.sum(unhunted);
        let unhunted = self.algebra.normal(unhunted)?;
        self.require_positive(unhunted)?;
        self.say(remark!("As ${}$ tends to zero, its growth rate exceeds that of ${}$ by at least ${} > 0$, whatever their ratio. Where ${}/{}$ is small too, it is near ${} > 0$.", x, y, least, y, x, unhunted));
        self.say(remark!("So $ln({}) + @L·ln({}/({} + {}))$ rises wherever ${}$ is small, if $@L$ is large enough, and ${}$ stays away from zero.", x, x, x, y, x, x));
        Some(())
    }

    /// The terms of `expr` that are continuous at the origin, and those that depend on the ratio alone.
    fn by_regularity(
        &mut self,
        &Pair { escape, states: [x, y], .. }: &Pair,
        expr: Expr,
    ) -> Option<[Expr; 2]> {
        let terms = self.algebra.terms_of(expr)?.into_iter();
        let (regular, singular): (Vec<_>, Vec<_>) =
            terms.partition(|it| self.signs_with(it.divisor, Set::EMPTY) == Signs::POSITIVE);
        let [regular, singular] = [regular, singular].map(|terms| self.algebra.sum_of(&terms));
        let ratio = self.algebra.div(x, y);
        let scaled = self
            .algebra
            .put(singular, |state| Some(if state == escape.prey { ratio } else { Expr::ONE }))?;
        self.algebra.are_equal(scaled, singular).then_some([regular, singular])
    }
}
