//! The reference evaluator, in doubles. It starts at once and runs anywhere.

use std::ops::Range;

use super::tape::{Constant, Op, Scalar, Tape, apply};
use crate::symbolic::{Binary, Unary, select};

/// Runs `part` of the tape. `slots` has a place for every value, and holds those before `part`.
pub fn run(tape: &Tape, part: Range<usize>, parameters: &[f64], inputs: &[f64], slots: &mut [f64]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("fma") {
        // SAFETY: the processor has the one feature that the function is compiled for.
        return unsafe { run_with_fma(tape, part, parameters, inputs, slots) };
    }
    run_anywhere(tape, part, parameters, inputs, slots);
}

/// The same loop, with `mul_add` as one instruction and not a call.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "fma")]
fn run_with_fma(
    tape: &Tape,
    part: Range<usize>,
    parameters: &[f64],
    inputs: &[f64],
    slots: &mut [f64],
) {
    run_anywhere(tape, part, parameters, inputs, slots);
}

#[inline(always)]
fn run_anywhere(
    tape: &Tape,
    part: Range<usize>,
    parameters: &[f64],
    inputs: &[f64],
    slots: &mut [f64],
) {
    let (ops, mut index) = (&tape.ops()[..part.end], part.start);
    let slots = &mut slots[..ops.len()];
    while let Some(&op) = ops.get(index) {
        slots[index] = apply(op, parameters, inputs, |value| slots[value.index()]);
        index += 1;
        // Most of a long tape is runs of this one operation, which need no dispatch.
        while let Some(&Op::MulAdd(a, b, c)) = ops.get(index) {
            slots[index] = slots[a.index()].mul_add(slots[b.index()], slots[c.index()]);
            index += 1;
        }
    }
}

impl Scalar for f64 {
    #[inline(always)]
    fn constant(constant: Constant) -> Self {
        constant.value()
    }

    #[inline(always)]
    fn negated(self) -> Self {
        -self
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    #[inline(always)]
    fn over(self, other: Self) -> Self {
        self / other
    }

    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self.mul_add(factor, addend)
    }

    fn unary(self, function: Unary) -> Self {
        function.apply(self)
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        function.apply(self, other)
    }

    #[inline(always)]
    fn select(self, a: Self, b: Self) -> Self {
        select(self, a, b)
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn greatest(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn shifted(self, places: i8) -> Self {
        Self::from_bits(if places < 0 {
            self.to_bits() >> -places
        } else {
            self.to_bits() << places
        })
    }
}
