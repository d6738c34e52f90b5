//! The built-in functions on intervals. A condition is `[0, 0]`, `[1, 1]`, or `[0, 1]` if it can go
//! either way.

use super::Interval;
use crate::symbolic::{Binary, Unary};

/// `libm` documents errors of up to two units in the last place. This is four to eight.
const LIBM_ERROR: f64 = 4.0 * f64::EPSILON;

const UNIT: Interval = Interval { low: -1.0, high: 1.0 };
const EITHER: Interval = Interval { low: 0.0, high: 1.0 };

impl Interval {
    pub fn apply(self, function: Unary) -> Self {
        use Unary::*;
        if self.is_empty() {
            return self;
        }
        match function {
            Exp => self.rising(Exp, 0.0, 1.0).intersection(Self::NON_NEGATIVE),
            Ln | Log10 if self.high <= 0.0 => Self::EMPTY,
            Ln | Log10 => self.intersection(Self::NON_NEGATIVE).rising(function, 1.0, 0.0),
            Sqrt => self.intersection(Self::NON_NEGATIVE).rising(Sqrt, 0.0, 0.0),
            Abs => self.abs(),
            Sin => self.wave(Sin, 0.5),
            Cos => self.wave(Cos, 0.0),
            Tan if self.has_pole_of_tan() => Self::ALL,
            Tan => computed(Tan.apply(self.low)).hull(computed(Tan.apply(self.high))),
            Asin => self.intersection(UNIT).rising(Asin, 0.0, 0.0),
            Acos => Self::PI * Self::point(0.5) - self.apply(Asin),
            Atan | Sinh => self.rising(function, 0.0, 0.0),
            Cosh => self.abs().rising(Cosh, 0.0, 1.0),
            Tanh => self.rising(Tanh, 0.0, 0.0).intersection(UNIT),
            Floor | Ceil | Sign => Self::new(function.apply(self.low), function.apply(self.high)),
            Not => Self::ONE - self,
        }
    }

    pub fn combine(self, operator: Binary, other: Self) -> Self {
        use Binary::*;
        let (a, b) = (self, other);
        match operator {
            And if a == Self::ZERO || b == Self::ZERO => Self::ZERO,
            Or if a == Self::ONE || b == Self::ONE => Self::ONE,
            // One side may still settle the matter where the other is undefined.
            And | Or if a.is_empty() != b.is_empty() => EITHER,
            _ if a.is_empty() || b.is_empty() => Self::EMPTY,
            Power => a.power(b),
            Min | And => Self::new(a.low.min(b.low), a.high.min(b.high)),
            Max | Or => Self::new(a.low.max(b.low), a.high.max(b.high)),
            Mod => (a - b * (a / b).apply(Unary::Floor)).intersection(b.hull(Self::ZERO)),
            Less => truth(a.high < b.low, a.low < b.high),
            LessOrEqual => truth(a.high <= b.low, a.low <= b.high),
            Equal => truth(a == b && a.low == a.high, !a.intersection(b).is_empty()),
            NotEqual => Self::ONE - a.combine(Equal, b),
        }
    }

    /// `if self then a else b`.
    pub fn choose(self, a: Self, b: Self) -> Self {
        match (self.contains(1.0), self.contains(0.0)) {
            (true, true) => a.hull(b),
            (true, false) => a,
            (false, true) => b,
            (false, false) => Self::EMPTY,
        }
    }

    /// Whether `function` is defined and differentiable on and around this interval.
    pub fn is_smooth_under(self, function: Unary) -> bool {
        use Unary::*;
        match function {
            Ln | Log10 | Sqrt => self.low > 0.0,
            Abs | Sign => !self.contains(0.0),
            Asin | Acos => UNIT.surrounds(self),
            Tan => !self.has_pole_of_tan(),
            Floor | Ceil => !self.has_integer(),
            Exp | Sin | Cos | Atan | Sinh | Cosh | Tanh | Not => true,
        }
    }

    /// Whether `operator` is defined and differentiable on and around these operands.
    pub fn is_smooth_with(self, operator: Binary, other: Self) -> bool {
        use Binary::*;
        match operator {
            Power => self.low > 0.0,
            Mod => !other.contains(0.0) && !(self / other).has_integer(),
            Min | Max | Less | LessOrEqual | Equal | NotEqual => {
                self.intersection(other).is_empty()
            }
            And | Or => true,
        }
    }

    /// The image under a rising function that takes `x` to exactly `y`.
    fn rising(self, function: Unary, x: f64, y: f64) -> Self {
        let [low, high] = [self.low, self.high].map(|end| computed(function.apply(end)));
        Self::new(
            if self.low >= x { low.low.max(y) } else { low.low },
            if self.high <= x { high.high.min(y) } else { high.high },
        )
    }

    /// The image under the sine or the cosine, which has a peak at `peak` times π.
    fn wave(self, function: Unary, peak: f64) -> Self {
        if self == Self::ZERO {
            return Self::point(function.apply(0.0));
        }
        let turns = (self / Self::PI - Self::point(peak)) * Self::point(0.5);
        let [first, last] = [self.low, self.high].map(|end| computed(function.apply(end)));
        let ends = first.hull(last);
        let low = if (turns - Self::point(0.5)).has_integer() { -1.0 } else { ends.low };
        let high = if turns.has_integer() { 1.0 } else { ends.high };
        Self::new(low, high).intersection(UNIT)
    }

    fn power(self, exponent: Self) -> Self {
        if self.low < 0.0 && exponent.has_integer() {
            return Self::ALL;
        }
        let base = self.intersection(Self::NON_NEGATIVE);
        if base.is_empty() || (base == Self::ZERO && exponent.high < 0.0) {
            return Self::EMPTY;
        }
        // The power is monotonic in each operand, so its extremes are at the corners.
        let corner = |base: f64, exponent| match libm::pow(base.abs(), exponent) {
            0.0 if base == 0.0 => Self::ZERO,
            value => computed(value),
        };
        let side = |base| corner(base, exponent.low).hull(corner(base, exponent.high));
        side(base.low).hull(side(base.high)).intersection(Self::NON_NEGATIVE)
    }

    fn has_integer(self) -> bool {
        self.low.ceil() <= self.high
    }

    fn has_pole_of_tan(self) -> bool {
        (self / Self::PI - Self::point(0.5)).has_integer()
    }
}

/// Where the true result lies, if `libm` gave `value`.
fn computed(value: f64) -> Interval {
    let error = value.abs().min(f64::MAX) * LIBM_ERROR + f64::MIN_POSITIVE;
    Interval { low: value.min(f64::MAX) - error, high: value.max(f64::MIN) + error }
        .intersection(if value.is_nan() { Interval::EMPTY } else { Interval::ALL })
}

fn truth(is_certain: bool, is_possible: bool) -> Interval {
    Interval::new(f64::from(is_certain), f64::from(is_possible))
}
