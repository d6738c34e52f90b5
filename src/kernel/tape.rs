//! Straight-line code: each operation makes one value from earlier ones.

use crate::symbolic::{Binary, Unary};

/// The result of an operation, named by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(super) u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A number on a tape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    bits: u64,
    /// If not, the true value lies within half a unit in the last place.
    pub is_exact: bool,
}

impl Constant {
    pub fn new(value: f64, is_exact: bool) -> Self {
        Self { bits: value.to_bits(), is_exact }
    }

    pub fn value(self) -> f64 {
        f64::from_bits(self.bits)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Constant),
    /// A number that stays the same over many calls.
    Parameter(u32),
    Input(u32),
    Neg(Value),
    Add(Value, Value),
    Sub(Value, Value),
    Mul(Value, Value),
    Div(Value, Value),
    /// `a*b + c`, rounded once.
    MulAdd(Value, Value, Value),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    Select(Value, Value, Value),
    /// `if a < b then a else b`: one instruction, unlike `min`, since only a NaN in `b` spreads.
    Least(Value, Value),
    /// `if a > b then a else b`.
    Greatest(Value, Value),
    /// Shifts the bits of a double up by so many places, or down if that is negative. Its exponent
    /// field makes this a cheap power of two, or a rough root.
    Shift(i8, Value),
}

impl Op {
    /// The same operation on other operands.
    #[inline]
    pub fn map(self, mut change: impl FnMut(Value) -> Value) -> Self {
        match self {
            Self::Constant(_) | Self::Parameter(_) | Self::Input(_) => self,
            Self::Neg(a) => Self::Neg(change(a)),
            Self::Add(a, b) => Self::Add(change(a), change(b)),
            Self::Sub(a, b) => Self::Sub(change(a), change(b)),
            Self::Mul(a, b) => Self::Mul(change(a), change(b)),
            Self::Div(a, b) => Self::Div(change(a), change(b)),
            Self::MulAdd(a, b, c) => Self::MulAdd(change(a), change(b), change(c)),
            Self::Unary(function, a) => Self::Unary(function, change(a)),
            Self::Binary(function, a, b) => Self::Binary(function, change(a), change(b)),
            Self::Select(c, a, b) => Self::Select(change(c), change(a), change(b)),
            Self::Least(a, b) => Self::Least(change(a), change(b)),
            Self::Greatest(a, b) => Self::Greatest(change(a), change(b)),
            Self::Shift(places, a) => Self::Shift(places, change(a)),
        }
    }

    /// About how many multiplications take as long.
    pub(super) fn work(self) -> usize {
        match self {
            Self::Binary(Binary::Power, ..) => 150,
            Self::Unary(Unary::Abs | Unary::Not | Unary::Sqrt, _) => 1,
            Self::Unary(..) => 30,
            _ => 1,
        }
    }

    #[inline]
    pub fn for_each_operand(self, mut visit: impl FnMut(Value)) {
        self.map(|operand| {
            visit(operand);
            operand
        });
    }
}

/// A function from parameters and inputs to outputs. The operations that need no input come first,
/// as its setup. Building a tape never rounds, so it means exactly what its expressions mean.
#[derive(Clone, Debug)]
pub struct Tape {
    pub(super) ops: Vec<Op>,
    pub(super) setup_len: usize,
    pub(super) work: usize,
    pub(super) outputs: Vec<Value>,
}

impl Tape {
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// How many operations at the start depend on no input.
    pub fn setup_len(&self) -> usize {
        self.setup_len
    }

    /// How many inputs it needs: one more than the last that it reads.
    pub fn n_inputs(&self) -> usize {
        let position = |op: &Op| if let Op::Input(index) = op { *index as usize + 1 } else { 0 };
        self.ops.iter().map(position).max().unwrap_or(0)
    }

    /// How many operations each call runs.
    pub fn cost(&self) -> usize {
        self.ops.len() - self.setup_len
    }

    /// The same, with each elementary function as the multiplications that take as long.
    pub fn work(&self) -> usize {
        self.work
    }

    pub fn outputs(&self) -> &[Value] {
        &self.outputs
    }

    /// The same with only so many outputs, and with the same setup.
    pub(super) fn with_first_outputs(&self, count: usize) -> Self {
        Self { outputs: self.outputs[..count].to_vec(), ..self.clone() }
    }

    /// The outputs in any kind of number. `slots` is room to work, which can be used again.
    pub fn evaluate<'a, S: Scalar>(
        &'a self,
        parameters: &[S],
        inputs: &[S],
        slots: &'a mut Vec<S>,
    ) -> impl Iterator<Item = S> + use<'a, S> {
        slots.clear();
        for &op in &self.ops {
            let value = apply(op, parameters, inputs, |value| slots[value.index()]);
            slots.push(value);
        }
        self.outputs.iter().map(|value| slots[value.index()])
    }
}

/// A kind of number that a tape can run on.
pub trait Scalar: Copy {
    fn constant(constant: Constant) -> Self;
    fn negated(self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
    fn unary(self, function: Unary) -> Self;
    fn binary(self, function: Binary, other: Self) -> Self;
    /// `if self then a else b`.
    fn select(self, a: Self, b: Self) -> Self;

    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        self.times(factor).plus(addend)
    }

    fn least(self, other: Self) -> Self {
        self.binary(Binary::Min, other)
    }

    fn greatest(self, other: Self) -> Self {
        self.binary(Binary::Max, other)
    }

    /// Only doubles have such bits, and only the tapes of whole steps ask for them.
    fn shifted(self, _places: i8) -> Self {
        Self::constant(Constant::new(f64::NAN, true))
    }
}

#[inline(always)]
pub(super) fn apply<S: Scalar>(
    op: Op,
    parameters: &[S],
    inputs: &[S],
    get: impl Fn(Value) -> S,
) -> S {
    match op {
        Op::Constant(constant) => S::constant(constant),
        Op::Parameter(index) => parameters[index as usize],
        Op::Input(index) => inputs[index as usize],
        Op::Neg(a) => get(a).negated(),
        Op::Add(a, b) => get(a).plus(get(b)),
        Op::Sub(a, b) => get(a).plus(get(b).negated()),
        Op::Mul(a, b) => get(a).times(get(b)),
        Op::Div(a, b) => get(a).over(get(b)),
        Op::MulAdd(a, b, c) => get(a).times_plus(get(b), get(c)),
        Op::Unary(function, a) => get(a).unary(function),
        Op::Binary(function, a, b) => get(a).binary(function, get(b)),
        Op::Select(condition, a, b) => get(condition).select(get(a), get(b)),
        Op::Least(a, b) => get(a).least(get(b)),
        Op::Greatest(a, b) => get(a).greatest(get(b)),
        Op::Shift(places, a) => get(a).shifted(places),
    }
}
