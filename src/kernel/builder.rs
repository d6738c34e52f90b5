//! Writing a tape. Equal operations are shared, a multiplication that feeds an addition is fused
//! with it, and finishing drops what no output needs.

use std::hash::BuildHasher;

use hashbrown::hash_table::{Entry, HashTable};
use rustc_hash::FxBuildHasher;

use super::schedule::schedule;
use super::{Constant, Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

#[derive(Default)]
pub struct Builder {
    ops: Vec<Op>,
    known: HashTable<Value>,
    /// Whether each value depends on an input.
    varies: Vec<bool>,
}

impl Builder {
    pub fn push(&mut self, op: Op) -> Value {
        let (hash, ops) = (|op: Op| FxBuildHasher.hash_one(op), &self.ops);
        let value = match self.known.entry(
            hash(op),
            |it| ops[it.index()] == op,
            |it| hash(ops[it.index()]),
        ) {
            Entry::Occupied(old) => return *old.get(),
            Entry::Vacant(new) => *new.insert(Value(ops.len() as u32)).get(),
        };
        let mut varies = matches!(op, Op::Input(_));
        op.for_each_operand(|operand| varies |= self.varies(operand));
        self.ops.push(op);
        self.varies.push(varies);
        value
    }

    pub fn reserve(&mut self, operations: usize) {
        self.ops.reserve(operations);
        self.known.reserve(operations, |it| FxBuildHasher.hash_one(self.ops[it.index()]));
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
        if self.varies(a) && self.varies(b) && self.varies(c) {
            return self.push(Op::MulAdd(a.min(b), a.max(b), c));
        }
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

    /// Like [`Self::inline`], but returns the copy of every value. Exponentials and waves are written out.
    pub(super) fn inline_all(&mut self, tape: &Tape, inputs: &[Value]) -> Vec<Value> {
        let mut copies: Vec<Value> = Vec::with_capacity(tape.ops.len());
        for &op in &tape.ops {
            copies.push(match op.map(|operand| copies[operand.index()]) {
                Op::Input(index) => inputs[index as usize],
                Op::Unary(Unary::Exp, a) if self.varies(a) => self.inline_exp(a),
                Op::Unary(Unary::Sin, a) if self.varies(a) => self.inline_sin(a),
                Op::Unary(Unary::Cos, a) if self.varies(a) => self.inline_cos(a),
                op => self.push(op),
            });
        }
        copies
    }

    pub fn finish(mut self, outputs: &[Value]) -> Tape {
        self.known = HashTable::new();
        let mut is_needed = vec![false; self.ops.len()];
        outputs.iter().for_each(|output| is_needed[output.index()] = true);
        for (index, op) in self.ops.iter().enumerate().rev() {
            if is_needed[index] {
                op.for_each_operand(|operand| is_needed[operand.index()] = true);
            }
        }
        let needed = (0..self.ops.len()).filter(|&index| is_needed[index]);
        let (body, mut setup): (Vec<_>, Vec<_>) = needed.partition(|&index| self.varies[index]);
        setup.sort_by_key(|&index| !matches!(self.ops[index], Op::Constant(_)));
        let body = schedule(&self.ops, &body);
        let mut moved = vec![Value(0); self.ops.len()];
        let mut ops = Vec::with_capacity(setup.len() + body.len());
        for &index in setup.iter().chain(&body) {
            moved[index] = Value(ops.len() as u32);
            ops.push(self.ops[index].map(|operand| moved[operand.index()]));
        }
        let outputs = outputs.iter().map(|output| moved[output.index()]).collect();
        let work = ops[setup.len()..].iter().map(|op| op.work()).sum();
        Tape { ops, setup_len: setup.len(), work, outputs }
    }
}
