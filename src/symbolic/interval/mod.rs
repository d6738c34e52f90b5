//! Closed intervals of real numbers, rounded outwards.
//!
//! The result of an operation holds every value that the operation takes where it is defined on its
//! operands. So `sqrt([-1, 4])` is `[0, 2]`, and `1/[0, 0]` is empty. An end may be infinite.

mod functions;
#[cfg(test)]
mod tests;

use std::ops::{Add, Div, Mul, Neg, Sub};

use rustc_hash::FxHashMap;

use super::{Expr, Graph, Node, Rational, Symbol, is_double, to_f64};

/// The real numbers from `low` to `high`. Both are NaN if there are none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const EMPTY: Self = Self::point(f64::NAN);
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const NON_NEGATIVE: Self = Self { low: 0.0, high: f64::INFINITY };
    pub const PI: Self = Self::around(std::f64::consts::PI);

    /// Empty unless `low <= high`.
    #[inline]
    pub fn new(low: f64, high: f64) -> Self {
        if low <= high { Self { low, high } } else { Self::EMPTY }
    }

    pub const fn point(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// From the double before `value` to the one after it.
    pub const fn around(value: f64) -> Self {
        Self { low: value.next_down(), high: value.next_up() }
    }

    /// From `-radius` to `radius`.
    pub fn within(radius: f64) -> Self {
        Self::new(-radius, radius)
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    /// Whether it is neither empty nor endless.
    pub fn is_bounded(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    #[inline]
    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn encloses(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// Whether `other` lies inside and touches neither end.
    pub fn surrounds(self, other: Self) -> bool {
        self.low < other.low && other.high < self.high
    }

    /// About the distance between the ends.
    pub fn width(self) -> f64 {
        self.high - self.low
    }

    /// A member near the middle of a bounded interval.
    pub fn middle(self) -> f64 {
        (0.5 * self.low + 0.5 * self.high).max(self.low).min(self.high)
    }

    /// The number to show for a narrow interval: zero if it may be zero, and else its middle.
    pub fn estimate(self) -> f64 {
        if self.contains(0.0) { 0.0 } else { self.middle() }
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    /// The smallest interval that holds both.
    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn abs(self) -> Self {
        self.hull(-self).intersection(match self {
            Self { low, .. } if low > 0.0 => self,
            Self { high, .. } if high < 0.0 => -self,
            _ => Self::NON_NEGATIVE,
        })
    }

    #[inline]
    pub fn reciprocal(self) -> Self {
        match self {
            _ if self.is_empty() || self == Self::ZERO => Self::EMPTY,
            Self { low, high } if low >= 0.0 => {
                Self { low: (1.0 / high).next_down().max(0.0), high: (1.0 / low.abs()).next_up() }
            }
            Self { high, .. } if high <= 0.0 => -(-self).reciprocal(),
            _ => Self::ALL,
        }
    }

    pub fn powi(self, exponent: i32) -> Self {
        match exponent {
            ..0 => self.reciprocal().powi(-exponent),
            0 => Self::ONE,
            1 => self,
            _ if exponent % 2 == 0 => (self.abs() * self.abs()).powi(exponent / 2),
            _ => self * self.powi(exponent - 1),
        }
    }

    /// Every `x` for which `x*factor` can lie in this interval.
    #[inline]
    pub fn cofactor(self, factor: Self) -> Self {
        if self.contains(0.0) && factor.contains(0.0) { Self::ALL } else { self / factor }
    }
}

impl From<&Rational> for Interval {
    fn from(value: &Rational) -> Self {
        if is_double(value) { Self::point(to_f64(value)) } else { Self::around(to_f64(value)) }
    }
}

impl From<i32> for Interval {
    fn from(value: i32) -> Self {
        Self::point(value.into())
    }
}

impl Neg for Interval {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { low: sum_below(self.low, other.low), high: -sum_below(-self.high, -other.high) }
    }
}

impl Sub for Interval {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        if self.is_empty() || other.is_empty() {
            return Self::EMPTY;
        }
        Self { low: least_product(self, other), high: -least_product(self, -other) }
    }
}

impl Div for Interval {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        Mul::mul(self, other.reciprocal())
    }
}

/// `a + b` rounded down. Knuth's two-sum finds the error, so an exact sum stays exact.
#[inline]
fn sum_below(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let part = sum - a;
    let error = (a - (sum - part)) + (b - part);
    if error >= 0.0 { sum } else { sum.next_down() }
}

#[inline]
fn least_product(a: Interval, b: Interval) -> f64 {
    if a.low >= 0.0 {
        product_below(if b.low >= 0.0 { a.low } else { a.high }, b.low)
    } else if a.high <= 0.0 {
        product_below(if b.high >= 0.0 { a.low } else { a.high }, b.high)
    } else {
        product_below(a.low, b.high).min(product_below(a.high, b.low))
    }
}

/// At most `a*b`, and of the right sign. Zero times an infinite end is zero.
#[inline]
fn product_below(a: f64, b: f64) -> f64 {
    let product = a * b;
    let is_zero = a == 0.0 || b == 0.0 || (product == 0.0 && product.is_sign_positive());
    if is_zero { 0.0 } else { product.next_down() }
}

impl Graph {
    /// The values of `expr` as its symbols range over intervals. For repeated use, make a tape.
    pub fn enclose(&self, expr: Expr, range_of: impl Fn(Symbol) -> Interval) -> Interval {
        let mut values = FxHashMap::<Expr, Interval>::default();
        for part in self.reachable(&[expr]) {
            let value = self.node(part).enclose(|operand| values[&operand], &range_of);
            values.insert(part, value);
        }
        values[&expr]
    }
}

impl Node {
    /// The values of this operation, from those of its operands.
    pub fn enclose(
        &self,
        operand: impl Fn(Expr) -> Interval,
        range_of: impl Fn(Symbol) -> Interval,
    ) -> Interval {
        match *self {
            Self::Number(ref number) => number.into(),
            Self::Pi => Interval::PI,
            Self::Truth(truth) => i32::from(truth).into(),
            Self::Undefined => Interval::EMPTY,
            Self::Symbol(symbol) => range_of(symbol),
            Self::Sum(ref terms) => terms.iter().fold(Interval::ZERO, |sum, &t| sum + operand(t)),
            Self::Product(ref coefficient, ref factors) => factors
                .iter()
                .map(|factor| operand(factor.base).powi(factor.exponent))
                .fold(coefficient.into(), Mul::mul),
            Self::Unary(function, a) => operand(a).apply(function),
            Self::Binary(operator, a, b) => operand(a).combine(operator, operand(b)),
            Self::If(condition, a, b) => operand(condition).choose(operand(a), operand(b)),
        }
    }
}
