//! Doubles that neither underflow nor overflow, for ratios of densities far below 1e-308, and for
//! the limit of a formula such as `x*y/(x + y)` where its species vanish.

use std::f64::consts::{LN_2, LN_10};

use super::{Constant, Scalar, Tape};
use crate::symbolic::{Binary, Unary};

/// Exponents stop here, where sums and doubles of them still fit.
const MAX_EXPONENT: i64 = 1 << 60;
/// Numbers within this many binary places of 1 are safe as plain doubles.
const ORDINARY: i64 = 900;
/// "Nearly zero" is about two to minus this: even its thousandth root underflows a double.
const NEARLY_ZERO: i64 = 1 << 24;
/// A limit in up to this many inputs is also tried with each of them apart from the rest.
const MAX_SINGLED_OUT: usize = 12;

/// `mantissa` times two to the `exponent`. The mantissa is in ±[0.5, 1), or is zero or not finite.
#[derive(Clone, Copy, Debug)]
pub struct Extended {
    mantissa: f64,
    exponent: i64,
}

impl From<f64> for Extended {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl Extended {
    #[inline]
    fn new(mantissa: f64, exponent: i64) -> Self {
        if mantissa == 0.0 || !mantissa.is_finite() {
            return Self { mantissa, exponent: 0 };
        }
        let (bits, field) = (mantissa.to_bits(), 0x7FF << 52);
        let (mantissa, shift) = match (bits & field) >> 52 {
            0 => libm::frexp(mantissa),
            biased => (f64::from_bits(bits & !field | 1022 << 52), biased as i32 - 1022),
        };
        Self {
            mantissa,
            exponent: (exponent + i64::from(shift)).clamp(-MAX_EXPONENT, MAX_EXPONENT),
        }
    }

    pub fn exp(x: f64) -> Self {
        if x.abs() < 600.0 || !x.is_finite() {
            return Unary::Exp.apply(x).into();
        }
        let doublings = (x / LN_2).round().clamp(-MAX_EXPONENT as f64, MAX_EXPONENT as f64);
        let rest = doublings.mul_add(-LN_2, x).clamp(-1.0, 1.0);
        Self::new(libm::exp(rest), doublings as i64)
    }

    /// This number times e to the `power`.
    pub fn times_exp(self, power: f64) -> Self {
        if power == 0.0 { self } else { Self::exp(power).times(self) }
    }

    /// The logarithm of its size.
    pub fn log_size(self) -> f64 {
        self.unary(Unary::Abs).ln()
    }

    pub fn to_f64(self) -> f64 {
        self.over_power_of_two(0)
    }

    /// This number over two to the `exponent`.
    #[inline]
    fn over_power_of_two(self, exponent: i64) -> f64 {
        match self.exponent - exponent {
            shift @ -1022..=1023 => self.mantissa * f64::from_bits(((shift + 1023) as u64) << 52),
            shift => libm::scalbn(self.mantissa, shift.clamp(-3000, 3000) as i32),
        }
    }

    fn is_ordinary(self) -> bool {
        self.exponent.abs() < ORDINARY
    }

    fn ln(self) -> f64 {
        if self.is_ordinary() {
            return libm::log(self.to_f64());
        }
        libm::log(self.mantissa) + self.exponent as f64 * LN_2
    }

    /// Two doubles in the same ratio as `self` and `other`, and the power of two taken out.
    #[inline]
    fn aligned(self, other: Self) -> (f64, f64, i64) {
        let exponent = match (self.mantissa == 0.0, other.mantissa == 0.0) {
            (true, _) => other.exponent,
            (_, true) => self.exponent,
            _ => self.exponent.max(other.exponent),
        };
        (self.over_power_of_two(exponent), other.over_power_of_two(exponent), exponent)
    }
}

impl Scalar for Extended {
    fn constant(constant: Constant) -> Self {
        constant.value().into()
    }

    fn negated(self) -> Self {
        Self { mantissa: -self.mantissa, ..self }
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        let (a, b, exponent) = self.aligned(other);
        Self::new(a + b, exponent)
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    fn over(self, other: Self) -> Self {
        Self::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }

    fn unary(self, function: Unary) -> Self {
        use Unary::*;
        match function {
            Exp => Self::exp(self.to_f64()),
            Ln => self.ln().into(),
            Log10 => (self.ln() / LN_10).into(),
            Sqrt => {
                let half = self.exponent.div_euclid(2);
                Self::new(self.over_power_of_two(2 * half).sqrt(), half)
            }
            Abs => Self { mantissa: self.mantissa.abs(), ..self },
            Sign => function.apply(self.mantissa).into(),
            Sin | Tan | Asin | Atan | Sinh | Tanh if self.exponent <= -ORDINARY => self,
            Floor | Ceil if self.exponent <= -ORDINARY => function.apply(self.mantissa).into(),
            _ => function.apply(self.to_f64()).into(),
        }
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        let plain = function.apply(self.to_f64(), other.to_f64());
        let (a, b, _) = self.aligned(other);
        match function {
            Binary::Power if self.mantissa > 0.0 && !(self.is_ordinary() && plain.is_normal()) => {
                Self::exp(other.to_f64() * self.ln())
            }
            Binary::Power | Binary::Mod | Binary::And | Binary::Or => plain.into(),
            Binary::Min | Binary::Max if plain.is_nan() => plain.into(),
            Binary::Min | Binary::Max => {
                if (a < b) == (function == Binary::Min) {
                    self
                } else {
                    other
                }
            }
            _ => function.apply(a, b).into(),
        }
    }

    fn select(self, a: Self, b: Self) -> Self {
        match self.to_f64() {
            1.0 => a,
            0.0 => b,
            _ => f64::NAN.into(),
        }
    }
}

impl Tape {
    /// The outputs, computed without underflow. One that comes out as NaN is replaced by its limit
    /// as the inputs that are zero and `can_approach` it fall to zero from above. It stays NaN if
    /// that limit depends on the direction of approach.
    pub fn evaluate_with_limits(
        &self,
        parameters: &[f64],
        inputs: &[Extended],
        can_approach: impl Fn(usize) -> bool,
        outputs: &mut [f64],
    ) {
        let values = self.extended_with_limits(parameters, inputs, can_approach);
        outputs.iter_mut().zip(values).for_each(|(output, value)| *output = value.to_f64());
    }

    /// The same, with outputs that do not underflow either.
    pub fn extended_with_limits(
        &self,
        parameters: &[f64],
        inputs: &[Extended],
        can_approach: impl Fn(usize) -> bool,
    ) -> Vec<Extended> {
        let parameters: Vec<Extended> = parameters.iter().map(|&value| value.into()).collect();
        let mut slots = Vec::with_capacity(self.ops.len());
        let mut outputs: Vec<_> = self.evaluate(&parameters, inputs, &mut slots).collect();
        let is_vanishing = |&index: &usize| inputs[index].mantissa == 0.0 && can_approach(index);
        let vanishing: Vec<_> = (0..inputs.len()).filter(is_vanishing).collect();
        if vanishing.is_empty() || !outputs.iter().any(|output| output.mantissa.is_nan()) {
            return outputs;
        }
        let mut approach = |depth_of: &dyn Fn(i64) -> i64| -> Vec<f64> {
            let mut near = inputs.to_vec();
            for (rank, &index) in (0..).zip(&vanishing) {
                near[index] = Extended::new(1.0, -depth_of(rank));
            }
            self.evaluate(&parameters, &near, &mut slots).map(Extended::to_f64).collect()
        };
        // All together; then in falling and rising order; then each far above and below the rest.
        let mut limits = approach(&|_| 3 * NEARLY_ZERO);
        let n_singled =
            if (3..=MAX_SINGLED_OUT).contains(&vanishing.len()) { vanishing.len() } else { 0 };
        let singled = std::iter::once(None).chain((0..).take(n_singled).map(Some));
        for (single, tilt) in singled.flat_map(|single| [(single, -1), (single, 1)]) {
            let offset = |rank| single.map_or(rank, |single| i64::from(rank == single));
            let others = approach(&|rank| NEARLY_ZERO * (3 + tilt) + tilt * 64 * offset(rank));
            for (limit, other) in limits.iter_mut().zip(others) {
                let agrees = other == *limit || (other - *limit).abs() < 1e-7 * limit.abs();
                *limit = if agrees { *limit } else { f64::NAN };
            }
        }
        for (output, limit) in outputs.iter_mut().zip(limits) {
            if output.mantissa.is_nan() {
                *output = limit.into();
            }
        }
        outputs
    }
}
