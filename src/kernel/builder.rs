//! Writing a tape. Equal operations are shared, a multiplication that feeds an addition is fused
//! with it, and finishing drops what no output needs.

use std::f64::consts::{LN_2, LOG2_E};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::schedule::schedule;
use super::{Constant, Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

#[derive(Default)]
pub struct Builder {
    ops: IndexSet<Op, FxBuildHasher>,
    /// Whether each value depends on an input.
    varies: Vec<bool>,
}

impl Builder {
    pub fn push(&mut self, op: Op) -> Value {
        let (index, is_new) = self.ops.insert_full(op);
        if is_new {
            let mut varies = matches!(op, Op::Input(_));
            op.for_each_operand(|operand| varies |= self.varies(operand));
            self.varies.push(varies);
        }
        Value(index as u32)
    }

    pub fn reserve(&mut self, operations: usize) {
        self.ops.reserve(operations);
    }

    /// Whether `value` depends on an input.
    pub fn varies(&self, value: Value) -> bool {
        self.varies[value.index()]
    }

    pub fn input(&mut self, index: usize) -> Value {
        self.push(Op::Input(index as u32))
    }

    pub fn inputs(&mut self, indices: std::ops::Range<usize>) -> Vec<Value> {
        indices.map(|index| self.input(index)).collect()
    }

    pub fn parameter(&mut self, index: usize) -> Value {
        self.push(Op::Parameter(index as u32))
    }

    pub fn constant(&mut self, value: f64) -> Value {
        self.push(Op::Constant(Constant::new(value, true)))
    }

    fn is_exactly(&self, value: Value, number: f64) -> bool {
        self.ops[value.index()] == Op::Constant(Constant::new(number, true))
    }

    pub fn neg(&mut self, a: Value) -> Value {
        match self.ops[a.index()] {
            Op::Neg(inner) => inner,
            _ => self.push(Op::Neg(a)),
        }
    }

    pub fn add(&mut self, a: Value, b: Value) -> Value {
        match (self.ops[a.index()], self.ops[b.index()]) {
            _ if self.is_exactly(a, 0.0) => b,
            _ if self.is_exactly(b, 0.0) => a,
            (_, Op::Mul(p, q)) if self.varies(b) => self.push(Op::MulAdd(p, q, a)),
            (Op::Mul(p, q), _) if self.varies(a) => self.push(Op::MulAdd(p, q, b)),
            (_, Op::Neg(b)) => self.sub(a, b),
            (Op::Neg(a), _) => self.sub(b, a),
            _ => self.push(Op::Add(a.min(b), a.max(b))),
        }
    }

    pub fn sub(&mut self, a: Value, b: Value) -> Value {
        match self.ops[b.index()] {
            _ if self.is_exactly(b, 0.0) => a,
            Op::Mul(p, q) if self.varies(b) => {
                // The sign goes on a factor that is known at setup, if there is one.
                let (fixed, other) = if self.varies(p) { (q, p) } else { (p, q) };
                let negated = self.neg(fixed);
                self.push(Op::MulAdd(negated, other, a))
            }
            _ => self.push(Op::Sub(a, b)),
        }
    }

    pub fn mul(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (unit, other) | (other, unit) if self.is_exactly(unit, 1.0) => other,
            (unit, other) | (other, unit) if self.is_exactly(unit, -1.0) => self.neg(other),
            _ => self.push(Op::Mul(a.min(b), a.max(b))),
        }
    }

    pub fn div(&mut self, a: Value, b: Value) -> Value {
        if self.is_exactly(b, 1.0) { a } else { self.push(Op::Div(a, b)) }
    }

    /// `a*b + c`.
    pub fn mul_add(&mut self, a: Value, b: Value, c: Value) -> Value {
        let product = self.mul(a, b);
        self.add(c, product)
    }

    /// `number*a`.
    pub fn scale(&mut self, number: f64, a: Value) -> Value {
        let number = self.constant(number);
        self.mul(number, a)
    }

    pub fn unary(&mut self, function: Unary, a: Value) -> Value {
        self.push(Op::Unary(function, a))
    }

    pub fn binary(&mut self, function: Binary, a: Value, b: Value) -> Value {
        self.push(Op::Binary(function, a, b))
    }

    pub fn abs(&mut self, a: Value) -> Value {
        self.unary(Unary::Abs, a)
    }

    /// The smaller of the two, or `value` if that is NaN.
    pub fn at_most(&mut self, limit: Value, value: Value) -> Value {
        self.push(Op::Least(limit, value))
    }

    /// The larger of the two, or `value` if that is NaN.
    pub fn at_least(&mut self, limit: Value, value: Value) -> Value {
        self.push(Op::Greatest(limit, value))
    }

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

    /// `exp(x)` in arithmetic alone, so that it needs no call and runs in vector lanes. It is good
    /// to two units in the last place from -708 to 709, and is 0 below and infinite above that.
    pub fn inline_exp(&mut self, x: Value) -> Value {
        /// Adding this rounds to a whole number, and leaves its biased exponent in the low bits.
        const SHIFTER: f64 = (3u64 << 51) as f64 + 1023.0;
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
        let factorials = (0..=12).map(|k| (1..=k).map(f64::from).product::<f64>());
        let series: Vec<_> = factorials.map(|factorial| self.constant(factorial.recip())).collect();
        let mantissa = self.polynomial(&series, rest);
        let scale = self.push(Op::Shift(52, shifted));
        self.mul(mantissa, scale)
    }

    /// The sum of `terms`, added from the left.
    pub fn sum(&mut self, terms: impl IntoIterator<Item = Value>) -> Value {
        let zero = self.constant(0.0);
        terms.into_iter().fold(zero, |total, term| self.add(total, term))
    }

    /// The sum of `a[i]*b[i]`, from the last term to the first, in two independent halves.
    pub fn dot(&mut self, a: &[Value], b: &[Value]) -> Value {
        let mut halves = [self.constant(0.0); 2];
        for (position, (&a, &b)) in a.iter().zip(b).enumerate().rev() {
            halves[position % 2] = self.mul_add(a, b, halves[position % 2]);
        }
        self.add(halves[1], halves[0])
    }

    /// The sum of `weights[i]*values[i]`, without the terms whose weight is zero.
    pub fn combine(&mut self, weights: &[f64], values: impl IntoIterator<Item = Value>) -> Value {
        let zero = self.constant(0.0);
        let terms = weights.iter().zip(values).filter(|&(&weight, _)| weight != 0.0);
        terms.fold(zero, |total, (&weight, value)| {
            let term = self.scale(weight, value);
            self.add(total, term)
        })
    }

    /// Copies the operations of `tape`, applied to `inputs`, and returns its outputs.
    pub fn inline(&mut self, tape: &Tape, inputs: &[Value]) -> Vec<Value> {
        let copies = self.inline_all(tape, inputs);
        tape.outputs.iter().map(|output| copies[output.index()]).collect()
    }

    /// Like [`Self::inline`], but returns the copy of every value. Exponentials are written out.
    pub(super) fn inline_all(&mut self, tape: &Tape, inputs: &[Value]) -> Vec<Value> {
        let mut copies: Vec<Value> = Vec::with_capacity(tape.ops.len());
        for &op in &tape.ops {
            copies.push(match op.map(|operand| copies[operand.index()]) {
                Op::Input(index) => inputs[index as usize],
                Op::Unary(Unary::Exp, a) if self.varies(a) => self.inline_exp(a),
                op => self.push(op),
            });
        }
        copies
    }

    pub fn finish(self, outputs: &[Value]) -> Tape {
        let mut is_needed = vec![false; self.ops.len()];
        outputs.iter().for_each(|output| is_needed[output.index()] = true);
        for (index, op) in self.ops.iter().enumerate().rev() {
            if is_needed[index] {
                op.for_each_operand(|operand| is_needed[operand.index()] = true);
            }
        }
        let needed = (0..self.ops.len()).filter(|&index| is_needed[index]);
        let (body, setup): (Vec<_>, Vec<_>) = needed.partition(|&index| self.varies[index]);
        let body = schedule(|index| self.ops[index], self.ops.len(), &body);
        let mut moved = vec![Value(0); self.ops.len()];
        let mut ops = Vec::with_capacity(setup.len() + body.len());
        for &index in setup.iter().chain(&body) {
            moved[index] = Value(ops.len() as u32);
            ops.push(self.ops[index].map(|operand| moved[operand.index()]));
        }
        let outputs = outputs.iter().map(|output| moved[output.index()]).collect();
        Tape { ops, setup_len: setup.len(), outputs }
    }
}
