//! The germs of what chooses between formulas: conditions, `if`, `min`, `max`, `abs` and steps.

use super::Smoothness;
use super::germ::{Bound, Germ, Germs, Place, sum_without_cancelling, worst};
use super::size::{SAME_ORDER, Size};
use crate::symbolic::{Binary, Expr, Signs, Unary};

impl<P: Place> Germs<'_, P> {
    pub fn step(&mut self, expr: Expr, function: Unary, a: &Germ<P::Value>) -> Germ<P::Value> {
        if function == Unary::Abs && !a.is_unit {
            let smoothness = a.smoothness.max(Smoothness::Corner);
            return match a.limit {
                Some(_) => self.vanishing(smoothness, a.signs.powi(2), a.change.clone()),
                None => Germ { signs: a.signs.powi(2), ..a.clone() },
            };
        }
        let is_steady = a.limit.is_some_and(|limit| {
            let range = self.place.range(limit);
            match function {
                Unary::Floor | Unary::Ceil if range.is_bounded() => range.is_smooth_under(function),
                _ => a.is_unit || function == Unary::Not,
            }
        });
        match function {
            Unary::Abs => self.composed(expr, std::slice::from_ref(a)),
            _ if is_steady => self.steady(expr),
            Unary::Floor | Unary::Ceil if !a.is_bounded() => Germ::unknown(),
            _ => jump(),
        }
    }

    pub fn switch(
        &mut self,
        expr: Expr,
        operator: Binary,
        a: &Germ<P::Value>,
        b: &Germ<P::Value>,
    ) -> Germ<P::Value> {
        use Binary::*;
        let excess = match [a, b].map(Germ::infinity) {
            [Some(sign), None] if b.is_bounded() => Some(sign),
            [None, Some(sign)] if a.is_bounded() => Some(-sign),
            _ => None,
        };
        if let Some(sign) = excess.filter(|_| operator != Mod) {
            return match operator {
                Min | Max if (sign > 0) == (operator == Max) => a.clone(),
                Min | Max => b.clone(),
                _ => self.ordered(expr, sign),
            };
        }
        let (Some(first), Some(second)) = (a.limit, b.limit) else {
            let truths = [a, b].map(|side| self.place.truth(side.limit?));
            return match operator {
                And if truths.contains(&Some(false)) => self.steady(expr),
                Or if truths.contains(&Some(true)) => self.steady(expr),
                Min | Max => self.extreme(operator, a, b),
                Mod if !b.is_bounded() => Germ::unknown(),
                _ => jump(),
            };
        };
        if matches!(operator, And | Or) {
            return self.steady(expr);
        } else if operator == Mod {
            let [above, below] = [first, second].map(|value| self.place.range(value));
            let is_known = above.is_bounded() && below.is_bounded();
            let wraps = !a.is_unit || (is_known && !above.is_smooth_with(Mod, below));
            return if wraps { jump() } else { self.composed(expr, &[a.clone(), b.clone()]) };
        }
        let excess = self.place.difference(first, second);
        match (operator, self.place.signs(excess)) {
            (Min | Max, Signs::ZERO) if a.vanishes() && b.vanishes() => {
                self.extreme(operator, a, b)
            }
            (Min | Max, Signs::ZERO) => self.at_corner(expr, a, b),
            (Min, Signs::NEGATIVE) | (Max, Signs::POSITIVE) => a.clone(),
            (Min, Signs::POSITIVE) | (Max, Signs::NEGATIVE) => b.clone(),
            (Min | Max, _) => self.composed(expr, &[a.clone(), b.clone()]),
            // No species is ever below zero.
            (Less, Signs::ZERO) if is_never_below(a, b) => self.steady(expr),
            (LessOrEqual, Signs::ZERO) if is_never_below(b, a) => self.steady(expr),
            (_, Signs::ZERO) => jump(),
            _ => self.steady(expr),
        }
    }

    pub fn choice(
        &mut self,
        expr: Expr,
        condition: &Germ<P::Value>,
        a: &Germ<P::Value>,
        b: &Germ<P::Value>,
    ) -> Germ<P::Value> {
        if let Some(holds) = condition.limit.and_then(|limit| self.place.truth(limit)) {
            return if holds { a.clone() } else { b.clone() };
        }
        if let (Some(first), Some(second)) = (a.limit, b.limit) {
            let gap = self.place.difference(first, second);
            if condition.limit.is_some() {
                return self.composed(expr, &[a.clone(), b.clone()]);
            } else if self.place.signs(gap) == Signs::ZERO {
                return self.at_corner(expr, a, b);
            }
        }
        let smoothness = worst([a, b]).clamp(Smoothness::Jump, Smoothness::NoLimit);
        let size = Bound::sum(&[a.magnitude(), b.magnitude()], false);
        Germ::without_limit(smoothness, a.signs | b.signs, size)
    }

    /// The germ of an `expr` that has one value all around the point.
    fn steady(&mut self, expr: Expr) -> Germ<P::Value> {
        let mut germ = self.tending(expr, Smoothness::Smooth, Bound::AtMost(Size::zero()));
        germ.limit = germ.limit.map(|_| self.value(expr));
        germ
    }

    /// The germ of a comparison in which the first side less the second has this `sign` all around.
    fn ordered(&mut self, expr: Expr, sign: i32) -> Germ<P::Value> {
        let zero = self.place.zero();
        let one = self.place.value(Expr::ONE, |_| zero);
        let greater = self.place.graph().node(expr).operands().nth(usize::from(sign < 0));
        let truth = self.place.value(expr, |side| if Some(side) == greater { one } else { zero });
        Germ { limit: Some(truth), ..self.steady(expr) }
    }

    /// The germ of an `expr` that is now `a` and now `b`, which have the same limit.
    fn at_corner(&mut self, expr: Expr, a: &Germ<P::Value>, b: &Germ<P::Value>) -> Germ<P::Value> {
        let change = Bound::sum(&[a.change.clone(), b.change.clone()], false);
        self.tending(expr, worst([a, b]).max(Smoothness::Corner), change)
    }

    /// The lesser or the greater of two that both vanish, or do not both have a limit.
    fn extreme(&self, operator: Binary, a: &Germ<P::Value>, b: &Germ<P::Value>) -> Germ<P::Value> {
        let cause = worst([a, b]).max(Smoothness::Corner);
        let inward = if operator == Binary::Min { Signs::POSITIVE } else { Signs::NEGATIVE };
        let [first, second] = [a.magnitude(), b.magnitude()];
        let size = if a.signs == b.signs && a.signs == inward * Signs::NEGATIVE {
            sum_without_cancelling(&[a.clone(), b.clone()]).1
        } else if (a.signs | b.signs).is_within(inward | Signs::ZERO) {
            // The formula for the slope may take the side that is steeper.
            let is_flat = |size: &Bound| size.order().is_some_and(|order| order > 1.0 + SAME_ORDER);
            let size = smaller(&first, &second);
            if is_flat(&size) { Bound::sum(&[first, second], false) } else { size }
        } else {
            Bound::sum(&[first, second], false)
        };
        self.of_size(cause, a.signs | b.signs, size)
    }
}

/// The smaller of two sizes is about their harmonic mean.
fn smaller(a: &Bound, b: &Bound) -> Bound {
    let mean = || Size::sum(&[&a.size()?.power(-1.0)?, &b.size()?.power(-1.0)?])?.power(-1.0);
    match mean() {
        Some(size) => Bound::new(Some(size), a.is_tight() && b.is_tight()),
        None if a.order() >= b.order() => a.loosened(),
        None => b.loosened(),
    }
}

fn is_never_below<V: Copy>(a: &Germ<V>, b: &Germ<V>) -> bool {
    !a.signs.meets(Signs::NEGATIVE) && !b.signs.meets(Signs::POSITIVE)
}

fn jump<V: Copy>() -> Germ<V> {
    Germ::without_limit(Smoothness::Jump, Signs::ANY, Bound::AtMost(Size::one()))
}
