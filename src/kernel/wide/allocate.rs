//! Giving the values of a tape registers. When none is free, the value whose next use is furthest
//! away goes to memory (Belady's rule), and later instructions read it from there.

use super::Width;
use crate::kernel::{Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

/// Constants that instructions need, in the slots after the setup: the sign bit, zero and one.
pub const FIXED: [f64; 3] = [-0.0, 0.0, 1.0];

pub type Register = u8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Register(Register),
    Slot(usize),
    Input(usize),
    Output(usize),
}

/// An instruction of the form `to = left ∘ right`.
#[derive(Clone, Copy, Debug)]
pub enum Arithmetic {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    And,
    /// `!left & right`
    AndNot,
    Or,
    Xor,
    /// `to = left*right + to`
    AddProduct,
    /// `to = to*right + left`
    ScaleThenAdd,
    /// `to = left*to + right`
    ScaleThenAddPlace,
    /// All ones in the lanes that pass, and zeros in the others.
    Compare(Test),
}

/// The values are the predicates of `vcmppd`.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    Equal = 0,
    Less = 1,
    LessOrEqual = 2,
    HasNan = 3,
    NotEqual = 4,
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
    Load(Register, Place),
    Store(Place, Register),
    Arithmetic(Arithmetic, Register, Register, Place),
    Sqrt(Register, Place),
    Shift(i8, Register, Register),
    /// One of [`Program::calls`], on the two slots from `arguments`. It destroys every register.
    Call {
        index: usize,
        arguments: usize,
    },
}

pub struct Program {
    pub steps: Vec<Step>,
    /// Their operands are numbered from 0, as the arguments of the call.
    pub calls: Box<[Op]>,
    pub n_slots: usize,
}

/// The steps that compute `outputs` and store them in order.
pub fn allocate(tape: &Tape, outputs: &[Value], width: Width) -> Program {
    let ops = tape.ops();
    // The positions at which each value is read, last first. Storing it counts as the first.
    let mut uses = vec![Vec::new(); ops.len()];
    let mut stores = vec![Vec::new(); ops.len()];
    for (position, output) in outputs.iter().enumerate() {
        stores[output.index()].push(position);
    }
    for (index, op) in ops.iter().enumerate().rev() {
        if !uses[index].is_empty() || !stores[index].is_empty() {
            op.for_each_operand(|operand| uses[operand.index()].push(index));
        }
    }
    let home = |(index, op): (usize, &Op)| match *op {
        _ if index < tape.setup_len() => Some(Place::Slot(index)),
        Op::Input(position) => Some(Place::Input(position as usize)),
        _ => None,
    };
    let mut allocator = Allocator {
        uses,
        homes: ops.iter().enumerate().map(home).collect(),
        registers: vec![None; if width == Width::Avx512 { 32 } else { 16 }],
        locked: Vec::new(),
        fixed: tape.setup_len(),
        n_slots: tape.setup_len() + FIXED.len() + 2,
        free_slots: Vec::new(),
        steps: Vec::new(),
        calls: Vec::new(),
    };
    for (index, &op) in ops.iter().enumerate() {
        if !allocator.uses[index].is_empty() || !stores[index].is_empty() {
            allocator.compute(Value(index as u32), op, &stores[index]);
        }
    }
    Program { steps: allocator.steps, calls: allocator.calls.into(), n_slots: allocator.n_slots }
}

struct Allocator {
    uses: Vec<Vec<usize>>,
    /// Where each value is in memory, if it is.
    homes: Vec<Option<Place>>,
    registers: Vec<Option<Value>>,
    /// The registers that the current operation has a claim on.
    locked: Vec<Register>,
    /// The slot of the first of [`FIXED`]. The two slots for calls follow the last.
    fixed: usize,
    n_slots: usize,
    free_slots: Vec<usize>,
    steps: Vec<Step>,
    calls: Vec<Op>,
}

impl Allocator {
    fn compute(&mut self, value: Value, op: Op, stores: &[usize]) {
        if self.homes[value.index()].is_none() {
            op.for_each_operand(|operand| {
                self.uses[operand.index()].pop();
                self.locked.extend(self.register_of(operand));
            });
            let register = self.operation(op);
            op.for_each_operand(|operand| self.release_if_dead(operand));
            self.registers[usize::from(register)] = Some(value);
        }
        for &position in stores {
            let register = self.in_register(value);
            self.steps.push(Step::Store(Place::Output(position), register));
            self.homes[value.index()].get_or_insert(Place::Output(position));
        }
        self.release_if_dead(value);
        self.locked.clear();
    }

    fn operation(&mut self, op: Op) -> Register {
        use Arithmetic::*;
        let [sign, zero, one] = [0, 1, 2].map(|offset| Place::Slot(self.fixed + offset));
        match op {
            Op::Add(a, b) => self.commutative(Add, a, b),
            Op::Mul(a, b) => self.commutative(Mul, a, b),
            Op::Sub(a, b) => self.binary(Sub, a, b),
            Op::Div(a, b) => self.binary(Div, a, b),
            Op::Least(a, b) => self.binary(Min, a, b),
            Op::Greatest(a, b) => self.binary(Max, a, b),
            Op::MulAdd(a, b, c) => self.multiply_add(a, b, c),
            Op::Neg(a) => {
                let a = self.in_register(a);
                self.fresh(Xor, a, sign)
            }
            Op::Unary(Unary::Abs, a) => {
                let sign = self.copy(sign);
                self.in_place(AndNot, sign, self.place(a))
            }
            Op::Unary(Unary::Sqrt, a) => {
                let to = self.take_register();
                self.steps.push(Step::Sqrt(to, self.place(a)));
                to
            }
            Op::Shift(places, a) => {
                let (a, to) = (self.in_register(a), self.take_register());
                self.steps.push(Step::Shift(places, to, a));
                to
            }
            Op::Select(condition, a, b) => {
                let condition = self.in_register(condition);
                let is_false = self.fresh(Compare(Test::Equal), condition, zero);
                let otherwise = self.fresh(And, is_false, self.place(b));
                let then = self.in_place(AndNot, is_false, self.place(a));
                let chosen = self.in_place(Or, then, Place::Register(otherwise));
                self.spread_nan(chosen, condition, zero)
            }
            Op::Binary(function, a, b) if let Some(instruction) = instruction(function) => {
                let left = self.in_register(a);
                let mut result = self.fresh(instruction, left, self.place(b));
                if function.is_condition() {
                    result = self.in_place(And, result, one);
                }
                self.spread_nan(result, left, self.place(b))
            }
            _ => self.call(op),
        }
    }

    /// Makes `result` NaN, as all ones are, in the lanes where `a` or `b` is.
    fn spread_nan(&mut self, result: Register, a: Register, b: Place) -> Register {
        let has_nan = self.fresh(Arithmetic::Compare(Test::HasNan), a, b);
        self.in_place(Arithmetic::Or, result, Place::Register(has_nan))
    }

    fn commutative(&mut self, instruction: Arithmetic, a: Value, b: Value) -> Register {
        let [a, b] = self.register_first(a, b);
        self.binary(instruction, a, b)
    }

    fn binary(&mut self, instruction: Arithmetic, a: Value, b: Value) -> Register {
        let left = self.in_register(a);
        if self.is_dead(a) {
            self.in_place(instruction, left, self.place(b))
        } else {
            self.fresh(instruction, left, self.place(b))
        }
    }

    /// The instruction overwrites one of its operands, so a dead one is looked for.
    fn multiply_add(&mut self, a: Value, b: Value, c: Value) -> Register {
        let spare = |this: &Self, value| this.register_of(value).filter(|_| this.is_dead(value));
        let spare_factor = spare(self, a).zip(Some(b)).or(spare(self, b).zip(Some(a)));
        let step = match (spare(self, c), spare_factor) {
            (None, Some((to, other))) => match self.register_of(c) {
                Some(addend) => (Arithmetic::ScaleThenAdd, to, addend, self.place(other)),
                None => (Arithmetic::ScaleThenAddPlace, to, self.in_register(other), self.place(c)),
            },
            (addend, _) => {
                let to = addend.unwrap_or_else(|| self.copy(self.place(c)));
                let [a, b] = self.register_first(a, b);
                (Arithmetic::AddProduct, to, self.in_register(a), self.place(b))
            }
        };
        self.steps.push(Step::Arithmetic(step.0, step.1, step.2, step.3));
        step.1
    }

    fn call(&mut self, op: Op) -> Register {
        let arguments = self.fixed + FIXED.len();
        let mut count = 0;
        let renumbered = op.map(|operand| {
            let register = self.in_register(operand);
            self.steps.push(Step::Store(Place::Slot(arguments + count), register));
            count += 1;
            Value(count as u32 - 1)
        });
        (0..self.registers.len()).for_each(|register| self.evict(register as Register));
        self.steps.push(Step::Call { index: self.calls.len(), arguments });
        self.calls.push(renumbered);
        self.copy(Place::Slot(arguments))
    }

    fn fresh(&mut self, instruction: Arithmetic, left: Register, right: Place) -> Register {
        let to = self.take_register();
        self.steps.push(Step::Arithmetic(instruction, to, left, right));
        to
    }

    fn in_place(&mut self, instruction: Arithmetic, left: Register, right: Place) -> Register {
        self.steps.push(Step::Arithmetic(instruction, left, left, right));
        left
    }

    fn copy(&mut self, from: Place) -> Register {
        let to = self.take_register();
        self.steps.push(Step::Load(to, from));
        to
    }

    /// The two values, with first the one that is in a register, or else is needed again sooner.
    fn register_first(&self, a: Value, b: Value) -> [Value; 2] {
        let rank = |value| (self.register_of(value).is_none(), self.next_use(value));
        if rank(b) < rank(a) { [b, a] } else { [a, b] }
    }

    fn register_of(&self, value: Value) -> Option<Register> {
        self.registers.iter().position(|&held| held == Some(value)).map(|index| index as Register)
    }

    fn place(&self, value: Value) -> Place {
        let place = self.register_of(value).map(Place::Register).or(self.homes[value.index()]);
        place.expect("a value that is still needed is kept somewhere")
    }

    fn in_register(&mut self, value: Value) -> Register {
        self.register_of(value).unwrap_or_else(|| {
            let register = self.copy(self.place(value));
            self.registers[usize::from(register)] = Some(value);
            register
        })
    }

    fn next_use(&self, value: Value) -> usize {
        self.uses[value.index()].last().copied().unwrap_or(usize::MAX)
    }

    fn is_dead(&self, value: Value) -> bool {
        self.uses[value.index()].is_empty()
    }

    /// An empty register, locked for the current operation.
    fn take_register(&mut self) -> Register {
        let candidates = (0..self.registers.len() as Register)
            .filter(|register| !self.locked.contains(register));
        let distance = |&register: &Register| {
            self.registers[usize::from(register)].map_or(usize::MAX, |v| self.next_use(v))
        };
        let register = candidates.max_by_key(distance).expect("no operation locks every register");
        self.evict(register);
        self.locked.push(register);
        register
    }

    fn evict(&mut self, register: Register) {
        let Some(value) = self.registers[usize::from(register)].take() else { return };
        if self.homes[value.index()].is_none() && !self.is_dead(value) {
            let slot = self.free_slots.pop().unwrap_or_else(|| {
                self.n_slots += 1;
                self.n_slots - 1
            });
            self.steps.push(Step::Store(Place::Slot(slot), register));
            self.homes[value.index()] = Some(Place::Slot(slot));
        }
    }

    fn release_if_dead(&mut self, value: Value) {
        if !self.is_dead(value) {
            return;
        }
        if let Some(register) = self.register_of(value) {
            self.registers[usize::from(register)] = None;
        }
        if let Some(Place::Slot(slot)) = self.homes[value.index()].take()
            && slot > self.fixed
        {
            self.free_slots.push(slot);
        }
    }
}

fn instruction(function: Binary) -> Option<Arithmetic> {
    Some(match function {
        Binary::Min => Arithmetic::Min,
        Binary::Max => Arithmetic::Max,
        Binary::Less => Arithmetic::Compare(Test::Less),
        Binary::LessOrEqual => Arithmetic::Compare(Test::LessOrEqual),
        Binary::Equal => Arithmetic::Compare(Test::Equal),
        Binary::NotEqual => Arithmetic::Compare(Test::NotEqual),
        Binary::Power | Binary::Mod | Binary::And | Binary::Or => return None,
    })
}
