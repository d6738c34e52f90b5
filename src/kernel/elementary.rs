//! Elementary functions in arithmetic alone, so that they need no call and run in vector lanes.

use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, PI};

use super::{Builder, Op, Value};
use crate::symbolic::Unary;

/// Adding this rounds to a whole number, which the low bits then hold.
const ROUNDER: f64 = (3u64 << 51) as f64;

fn factorial(n: u32) -> f64 {
    (1..=n).map(f64::from).product()
}

impl Builder {
    /// The root of `a` of degree two to the `halvings`.
    pub fn root(&mut self, a: Value, halvings: u32) -> Value {
        (0..halvings).fold(a, |a, _| self.unary(Unary::Sqrt, a))
    }

    /// The same to within 4%, for `a` that is not negative, at the cost of a multiplication.
    pub fn rough_root(&mut self, a: Value, halvings: u32) -> Value {
        let shifted = self.push(Op::Shift(-(halvings as i8), a));
        // The shift divides the bias of the exponent too.
        self.scale(0.97 * libm::exp2(1023.0 - 1023.0 / f64::from(1 << halvings)), shifted)
    }

    /// The polynomial with these `coefficients`, constant first. Its even and odd parts are
    /// independent, which halves the wait for the result.
    pub fn polynomial(&mut self, coefficients: &[Value], x: Value) -> Value {
        let square = self.mul(x, x);
        let [odd, even] = [1, 2].map(|first| {
            let terms = coefficients.iter().copied().skip(first).step_by(2).rev();
            terms.reduce(|total, term| self.push(Op::MulAdd(total, square, term)))
        });
        let rest = match (odd, even) {
            (Some(odd), Some(even)) => self.push(Op::MulAdd(even, x, odd)),
            (Some(odd), None) => odd,
            _ => return coefficients[0],
        };
        self.push(Op::MulAdd(rest, x, coefficients[0]))
    }

    /// `exp(x)`, good to two units in the last place from -708 to 709, and is 0 below and infinite above that.
    pub fn inline_exp(&mut self, x: Value) -> Value {
        /// It leaves a biased exponent in the low bits.
        const SHIFTER: f64 = ROUNDER + 1023.0;
        /// What the nearest double to ln 2 leaves out.
        const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
        let [low, high, shifter, log2_e, ln_2, ln_2_rest] =
            [-709.0, 710.0, SHIFTER, LOG2_E, -LN_2, -LN_2_REST].map(|number| self.constant(number));
        let x = self.at_least(low, x);
        let x = self.at_most(high, x);
        let shifted = self.push(Op::MulAdd(x, log2_e, shifter));
        let doublings = self.push(Op::Sub(shifted, shifter));
        let rest = self.push(Op::MulAdd(doublings, ln_2, x));
        let rest = self.push(Op::MulAdd(doublings, ln_2_rest, rest));
        let series: Vec<_> = (0..=12).map(|k| self.constant(factorial(k).recip())).collect();
        let mantissa = self.polynomial(&series, rest);
        let scale = self.push(Op::Shift(52, shifted));
        self.mul(mantissa, scale)
    }

    /// `sin(x)`, good to three units in the last place up to 1e12, where doubles are 1e-4 apart.
    pub fn inline_sin(&mut self, x: Value) -> Value {
        self.shifted_sine(x, 0.0)
    }

    /// The same for `cos(x)`.
    pub fn inline_cos(&mut self, x: Value) -> Value {
        self.shifted_sine(x, 0.5)
    }

    /// `sin(x + lead*pi)`.
    fn shifted_sine(&mut self, x: Value, lead: f64) -> Value {
        /// The nearest double to pi, the nearest to what that leaves out, and so on.
        const PI_PARTS: [f64; 3] = [PI, 1.224_646_799_147_353_2e-16, -2.994_769_809_718_339_7e-33];
        let [lead, per_pi, one, two, minus_two] =
            [lead, FRAC_1_PI, 1.0, 2.0, -2.0].map(|number| self.constant(number));
        let half_turns = self.mul_add(x, per_pi, lead);
        let half_turns = self.nearest_whole(half_turns);
        let offset = self.sub(half_turns, lead);
        let rest = PI_PARTS.into_iter().fold(x, |rest, part| {
            let part = self.constant(-part);
            self.push(Op::MulAdd(offset, part, rest))
        });
        // Where doubles are too far apart to tell a phase, the result must still be that of a wave.
        let rest = self.at_least(minus_two, rest);
        let rest = self.at_most(two, rest);
        let turns = self.scale(0.5, half_turns);
        let turns = self.nearest_whole(turns);
        let parity = self.push(Op::MulAdd(turns, minus_two, half_turns));
        let parity = self.abs(parity);
        let parity = self.at_most(one, parity);
        let sign = self.push(Op::MulAdd(parity, minus_two, one));
        let term = |k: u32| self.constant((-1f64).powi(k as i32) / factorial(2 * k + 1));
        let series: Vec<_> = (0..=10).map(term).collect();
        let (square, signed) = (self.mul(rest, rest), self.mul(sign, rest));
        let ratio = self.polynomial(&series, square);
        let wave = self.mul(signed, ratio);
        // Rounding must not carry it past 1, since a model may take the root of `1 + sin(t)`.
        let (wave, minus_one) = (self.at_most(one, wave), self.constant(-1.0));
        self.at_least(minus_one, wave)
    }

    fn nearest_whole(&mut self, x: Value) -> Value {
        let rounder = self.constant(ROUNDER);
        let shifted = self.push(Op::Add(x, rounder));
        self.push(Op::Sub(shifted, rounder))
    }
}
