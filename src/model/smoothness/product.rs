//! The germs of products, quotients and powers.

use super::Smoothness;
use super::germ::{Bound, Germ, Germs, Place, worst};
use super::size::{SAME_ORDER, SMALL_ORDER, Size};
use crate::symbolic::{Expr, Interval, Signs};

impl<P: Place> Germs<'_, P> {
    /// `factors` come with their exponents.
    pub fn product(
        &mut self,
        expr: Expr,
        coefficient: Signs,
        factors: &[(i32, Germ<P::Value>)],
    ) -> Germ<P::Value> {
        let germs = || factors.iter().map(|(_, germ)| germ);
        let others: Vec<_> = factors.iter().filter(|(_, germ)| !germ.is_unit).collect();
        if others.is_empty() {
            return self.composed(expr, &Vec::from_iter(germs().cloned()));
        }
        let signs =
            factors.iter().fold(coefficient, |signs, (n, germ)| signs * germ.signs.powi(*n));
        let size = others.iter().try_fold(Size::one(), |size, (exponent, germ)| {
            let own = germ.change.size().filter(|_| *exponent > 0 || germ.change.is_tight())?;
            size.times(&own.power(f64::from(*exponent))?)
        });
        let size = Bound::new(size, others.iter().all(|(_, germ)| germ.change.is_tight()));
        match others[..] {
            // The other factors need only be continuous.
            [(1, germ)] if germ.vanishes() => self.vanishing(germ.smoothness, signs, size),
            [(..=0, germ)] if germ.vanishes() => Germ::without_limit(Smoothness::Pole, signs, size),
            [(1.., germ)] if germ.limit.is_none() => {
                Germ::without_limit(germ.smoothness, signs, size)
            }
            _ => {
                let divides = others.iter().any(|(n, germ)| *n < 0 && germ.vanishes());
                self.of_size(
                    if divides { Smoothness::NoLimit } else { worst(germs()) },
                    signs,
                    size,
                )
            }
        }
    }

    /// `operands` are the base, and the exponent unless this is a square root.
    pub fn power(
        &mut self,
        expr: Expr,
        operands: &[Germ<P::Value>],
        exponent: Interval,
    ) -> Germ<P::Value> {
        let base = &operands[0];
        let is_fixed = operands[1..].iter().all(|own| own.change.size() == Some(&Size::zero()));
        if operands[1..].iter().any(|own| own.limit.is_none()) {
            let is_bounded = base.is_unit && operands[1].is_bounded();
            let size = Bound::new(is_bounded.then(Size::one), true);
            return Germ::without_limit(worst(operands).min(Smoothness::NoLimit), Signs::ANY, size);
        } else if base.is_unit || (is_fixed && exponent == Interval::ZERO) {
            return self.composed(expr, operands);
        } else if is_fixed && exponent == Interval::ONE {
            return base.clone();
        }
        let signs = if base.signs == Signs::POSITIVE { base.signs } else { Signs::ANY };
        let is_known = exponent.width() <= SAME_ORDER;
        let (size, is_tight) = (base.change.size(), base.change.is_tight() && is_fixed);
        let size = match size {
            Some(size) if is_known && is_fixed && (exponent.low > 0.0 || is_tight) => {
                size.power(exponent.middle())
            }
            Some(size) if base.is_bounded() && is_known && exponent.low > SMALL_ORDER => {
                size.power(exponent.low - SMALL_ORDER)
            }
            // What the exponent has beyond its lower end makes a vanishing quantity of its own.
            Some(size) if base.vanishes() && !is_known && exponent.low >= 0.0 => {
                let known = if exponent.low > 0.0 { size.power(exponent.low) } else { None };
                known.unwrap_or_else(Size::one).times(&Size::of(expr, SMALL_ORDER))
            }
            _ => None,
        };
        if base.vanishes() && exponent.high < 0.0 {
            return Germ::without_limit(Smoothness::Pole, signs, Bound::new(size, is_tight));
        }
        self.of_size(base.smoothness.max(Smoothness::Corner), signs, Bound::new(size, is_tight))
    }

    /// The germ of something that is known by its size alone, and whose worst part is `cause`.
    pub fn of_size(&self, cause: Smoothness, signs: Signs, size: Bound) -> Germ<P::Value> {
        use Smoothness::*;
        let smoothness = match size.order() {
            Some(order) if order >= 1.0 - SAME_ORDER && matches!(cause, Corner | Jump) => Corner,
            Some(order) if order >= 1.0 - SAME_ORDER => DegreeOne,
            Some(order) if order > SAME_ORDER => InfiniteSlope,
            Some(_) if cause == Jump => Jump,
            None if matches!(&size, Bound::Tight(size) if size.is_unbounded()) => Pole,
            _ => NoLimit,
        };
        match smoothness.is_continuous() {
            true => self.vanishing(smoothness, signs, size),
            false => Germ::without_limit(smoothness, signs, size),
        }
    }
}
