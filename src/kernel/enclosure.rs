//! Running a tape on intervals: forwards to enclose its outputs, and backwards to narrow its inputs
//! to those that can give certain outputs (HC4, of Benhamou and others, 1999).

use super::tape::apply;
use super::{Constant, Op, Scalar, Tape, Value};
use crate::symbolic::{Binary, Interval, Signs, Unary};

/// A tape without parameters, and the range of each of its values after the last run.
#[derive(Clone)]
pub struct Enclosure<'a> {
    tape: &'a Tape,
    slots: Vec<Interval>,
    is_narrowed: Vec<bool>,
}

impl<'a> Enclosure<'a> {
    pub fn new(tape: &'a Tape) -> Self {
        let length = tape.ops().len();
        let mut enclosure =
            Self { tape, slots: vec![Interval::EMPTY; length], is_narrowed: vec![false; length] };
        enclosure.run_part(0..tape.setup_len(), &[]);
        enclosure
    }

    pub fn run(&mut self, inputs: &[Interval]) -> &Self {
        self.run_part(self.tape.setup_len()..self.slots.len(), inputs);
        self
    }

    fn run_part(&mut self, part: std::ops::Range<usize>, inputs: &[Interval]) {
        for index in part {
            let get = |value: Value| self.slots[value.index()];
            self.slots[index] = match self.tape.ops()[index] {
                Op::Mul(a, b) => self.product(a, b),
                Op::MulAdd(a, b, c) => self.product(a, b) + get(c),
                op => apply(op, &[], inputs, get),
            };
        }
    }

    #[inline]
    fn product(&self, a: Value, b: Value) -> Interval {
        if a == b { self.get(a).powi(2) } else { self.get(a) * self.get(b) }
    }

    #[inline]
    fn get(&self, value: Value) -> Interval {
        self.slots[value.index()]
    }

    pub fn outputs(&self) -> impl Iterator<Item = Interval> {
        self.tape.outputs().iter().map(|&output| self.get(output))
    }

    /// Whether every output was defined and differentiable on and around the inputs.
    pub fn is_smooth(&self) -> bool {
        self.holds_where_taken(|op| self.is_smooth_at(op))
    }

    fn is_smooth_at(&self, op: Op) -> bool {
        match op {
            Op::Div(_, divisor) => !self.get(divisor).contains(0.0),
            Op::Unary(function, a) => self.get(a).is_smooth_under(function),
            Op::Binary(operator, a, b) => self.get(a).is_smooth_with(operator, self.get(b)),
            _ => true,
        }
    }

    /// Whether `test` holds for all operations that need an input, but for branches not taken.
    fn holds_where_taken(&self, test: impl Fn(Op) -> bool) -> bool {
        let mut is_taken = vec![false; self.slots.len()];
        self.tape.outputs().iter().for_each(|output| is_taken[output.index()] = true);
        for index in (self.tape.setup_len()..self.slots.len()).rev() {
            let op = match self.tape.ops()[index] {
                _ if !is_taken[index] => continue,
                Op::Select(c, a, _) if self.get(c) == Interval::ONE => Op::Select(c, a, a),
                Op::Select(c, _, b) if self.get(c) == Interval::ZERO => Op::Select(c, b, b),
                op => op,
            };
            if self.slots[index].is_empty() || !test(op) {
                return false;
            }
            op.for_each_operand(|operand| is_taken[operand.index()] = true);
        }
        true
    }

    /// Cuts off parts of `inputs` where some output cannot have one of its `wanted` signs. `None`
    /// if nothing is left.
    pub fn narrow(&mut self, inputs: &mut [Interval], wanted: &[Signs]) -> Option<()> {
        self.run(inputs);
        self.is_narrowed.fill(false);
        for (&output, &signs) in self.tape.outputs().iter().zip(wanted) {
            if !signs.meets(self.get(output).into()) {
                return None;
            }
            self.restrict(output, signs.range())?;
        }
        for index in (self.tape.setup_len()..self.slots.len()).rev() {
            match self.tape.ops()[index] {
                _ if !self.is_narrowed[index] => {}
                Op::Input(input) => inputs[input as usize] = self.slots[index],
                op => self.invert(op, self.slots[index])?,
            }
        }
        Some(())
    }

    /// Narrows the operands of `op` to those that can give `result`.
    fn invert(&mut self, op: Op, result: Interval) -> Option<()> {
        match op {
            Op::Neg(a) => self.restrict(a, -result),
            Op::Add(a, b) => {
                self.restrict(a, result - self.get(b))?;
                self.restrict(b, result - self.get(a))
            }
            Op::Sub(a, b) => {
                self.restrict(a, result + self.get(b))?;
                self.restrict(b, self.get(a) - result)
            }
            Op::Mul(a, b) if a == b => self.restrict_size(a, result.apply(Unary::Sqrt)),
            Op::Mul(a, b) => {
                self.restrict(a, result.cofactor(self.get(b)))?;
                self.restrict(b, result.cofactor(self.get(a)))
            }
            Op::MulAdd(a, b, c) => {
                let product = self.product(a, b);
                self.restrict(c, result - product)?;
                self.invert(Op::Mul(a, b), (result - self.get(c)).intersection(product))
            }
            Op::Div(a, b) => {
                self.restrict(a, result * self.get(b))?;
                self.restrict(b, self.get(a).cofactor(result))
            }
            Op::Unary(Unary::Exp, a) => self.restrict(a, result.apply(Unary::Ln)),
            Op::Unary(Unary::Ln, a) => self.restrict(a, result.apply(Unary::Exp)),
            Op::Unary(Unary::Sqrt, a) => self.restrict(a, result.powi(2)),
            Op::Unary(Unary::Abs, a) => self.restrict_size(a, result),
            Op::Binary(Binary::Power, base, exponent)
                if self.get(base).low >= 0.0 && !self.get(exponent).contains(0.0) =>
            {
                self.restrict(base, result.combine(Binary::Power, self.get(exponent).reciprocal()))
            }
            _ => Some(()),
        }
    }

    fn restrict_size(&mut self, value: Value, size: Interval) -> Option<()> {
        let old = self.get(value);
        self.restrict(value, old.intersection(size).hull(old.intersection(-size)))
    }

    #[inline]
    fn restrict(&mut self, value: Value, range: Interval) -> Option<()> {
        let (index, new) = (value.index(), self.get(value).intersection(range));
        // The setup is run only once, so its values must stay as they are.
        if index >= self.tape.setup_len() && new != self.slots[index] {
            (self.slots[index], self.is_narrowed[index]) = (new, true);
        }
        (!new.is_empty()).then_some(())
    }
}

impl Scalar for Interval {
    fn constant(constant: Constant) -> Self {
        if constant.is_exact {
            Self::point(constant.value())
        } else {
            Self::around(constant.value())
        }
    }

    fn negated(self) -> Self {
        -self
    }

    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn times(self, other: Self) -> Self {
        self * other
    }

    fn over(self, other: Self) -> Self {
        self / other
    }

    fn unary(self, function: Unary) -> Self {
        self.apply(function)
    }

    fn binary(self, function: Binary, other: Self) -> Self {
        self.combine(function, other)
    }

    fn select(self, a: Self, b: Self) -> Self {
        self.choose(a, b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_models;

    #[test]
    fn narrowing_keeps_every_point_that_has_the_wanted_sign() {
        let mut random = fastrand::Rng::with_seed(5);
        let (mut kept, mut narrowed) = (0, 0);
        for (text, model) in random_models(5, 1500, false) {
            let mut graph = model.graph.clone();
            let rate = model.with_exact_parameters(&mut graph, &model.rates()[..1]);
            let tape = Tape::of(&graph, &rate, 2);
            let mut enclosure = Enclosure::new(&tape);
            let point = [(); 3].map(|()| Interval::point(6.0 * random.f64() - 2.0));
            let signs = Signs::from(enclosure.run(&point).outputs().next().unwrap());
            if !enclosure.is_smooth() || signs == Signs::NONE || signs.may_be_zero() {
                continue;
            }
            let wide = point.map(|x| x + Interval::new(-random.f64(), 1.0 / random.f64()));
            let mut inputs = wide;
            assert_eq!(enclosure.narrow(&mut inputs, &[signs]), Some(()), "{text}");
            assert!(inputs.iter().zip(point).all(|(range, x)| range.encloses(x)), "{text}");
            kept += 1;
            narrowed += usize::from(inputs != wide);
        }
        assert!(kept > 500 && narrowed > 50, "{kept} kept, {narrowed} narrowed");
    }
}
