//! Giving the values of a tape registers. When none is free, the value whose next use is furthest
//! away goes to memory (Belady's rule), and later instructions read it from there.

use crate::kernel::{Op, Tape, Value};
use crate::symbolic::{Binary, Unary};

/// A constant that instructions need.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fixed {
    SignBit,
    Zero,
    One,
}

pub type Register = u8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Register(Register),
    Slot(u32),
    Input(u32),
    Output(u32),
    Fixed(Fixed),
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
        index: u32,
        arguments: u32,
    },
}

pub struct Program {
    pub steps: Vec<Step>,
    /// Their operands are numbered from 0, as the arguments of the call.
    pub calls: Box<[Op]>,
    pub n_slots: usize,
    /// No slot, input or output has a higher index.
    pub reach: usize,
}

/// The steps that compute `outputs` and store them in order.
pub fn allocate(tape: &Tape, outputs: &[Value], n_registers: u8) -> Program {
    let ops = tape.ops();
    let mut stores: Vec<_> = outputs.iter().copied().zip(0..).collect();
    stores.sort_unstable();
    let state = |(op, index): (&Op, u32)| {
        let home = match *op {
            _ if (index as usize) < tape.setup_len() => Some(Place::Slot(index)),
            Op::Input(position) => Some(Place::Input(position)),
            _ => None,
        };
        State { home, register: None, next_use: NEVER, is_stored: false }
    };
    let mut values: Vec<_> = ops.iter().zip(0..).map(state).collect();
    outputs.iter().for_each(|output| values[output.index()].is_stored = true);
    // For each operand of each operation, last first, the operation that reads it next.
    let mut later_uses = Vec::with_capacity(3 * tape.cost());
    for (index, op) in ops.iter().enumerate().skip(tape.setup_len()).rev() {
        if values[index].is_needed() {
            op.for_each_operand(|operand| later_uses.push(values[operand.index()].next_use));
            op.for_each_operand(|operand| values[operand.index()].next_use = index as u32);
        }
    }
    let mut allocator = Allocator {
        values,
        later_uses,
        held: [Value(0); 32],
        next_uses: [NEVER; 32],
        all: u32::MAX >> (32 - n_registers),
        occupied: 0,
        locked: 0,
        arguments: tape.setup_len() as u32,
        // A call for the upper lanes is lent those two slots from the middle of the first.
        n_slots: tape.setup_len() as u32 + 3,
        free_slots: Vec::new(),
        steps: Vec::with_capacity(2 * tape.cost()),
        calls: Vec::new(),
    };
    let mut stores = stores.into_iter().peekable();
    for (&op, value) in ops.iter().zip((0..).map(Value)) {
        if allocator.values[value.index()].is_needed() {
            let positions = std::iter::from_fn(|| stores.next_if(|(output, _)| *output == value));
            allocator.compute(value, op, positions.map(|(_, position)| position));
        }
    }
    let Allocator { steps, calls, n_slots, .. } = allocator;
    let n_slots = n_slots as usize;
    Program {
        steps,
        calls: calls.into(),
        n_slots,
        reach: n_slots.max(tape.n_inputs()).max(outputs.len()),
    }
}

const NEVER: u32 = u32::MAX;

/// Where a value is, and when it is wanted.
#[derive(Clone, Copy)]
struct State {
    /// Its place in memory, if it has one.
    home: Option<Place>,
    register: Option<Register>,
    /// The position of the next operation that reads it.
    next_use: u32,
    is_stored: bool,
}

impl State {
    fn is_needed(self) -> bool {
        self.is_stored || self.next_use != NEVER
    }
}

struct Allocator {
    values: Vec<State>,
    later_uses: Vec<u32>,
    /// The value in each register that is occupied, and its next use.
    held: [Value; 32],
    next_uses: [u32; 32],
    /// Sets of registers, a bit for each. The current operation has a claim on those that are locked.
    all: u32,
    occupied: u32,
    locked: u32,
    /// The first of the two slots for calls, which follow the setup.
    arguments: u32,
    n_slots: u32,
    free_slots: Vec<u32>,
    steps: Vec<Step>,
    calls: Vec<Op>,
}

impl Allocator {
    fn compute(&mut self, value: Value, op: Op, stores: impl Iterator<Item = u32>) {
        if self.values[value.index()].home.is_none() {
            let mut count = 0;
            op.for_each_operand(|_| count += 1);
            let mut later_uses = self.later_uses.drain(self.later_uses.len() - count..);
            op.for_each_operand(|operand| {
                let state = &mut self.values[operand.index()];
                state.next_use = later_uses.next().unwrap_or(NEVER);
                if let Some(register) = state.register {
                    self.locked |= 1 << register;
                    self.next_uses[usize::from(register)] = state.next_use;
                }
            });
            drop(later_uses);
            let register = self.operation(op);
            op.for_each_operand(|operand| self.release_if_dead(operand));
            self.hold(register, value);
        }
        for position in stores {
            let register = self.in_register(value);
            self.steps.push(Step::Store(Place::Output(position), register));
            self.values[value.index()].home.get_or_insert(Place::Output(position));
        }
        self.release_if_dead(value);
        self.locked = 0;
    }

    fn hold(&mut self, register: Register, value: Value) {
        self.values[value.index()].register = Some(register);
        (self.held[usize::from(register)], self.next_uses[usize::from(register)]) =
            (value, self.next_use(value));
        self.occupied |= 1 << register;
    }

    fn operation(&mut self, op: Op) -> Register {
        use Arithmetic::*;
        let [sign, zero, one] = [Fixed::SignBit, Fixed::Zero, Fixed::One].map(Place::Fixed);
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
        let arguments = self.arguments;
        let mut count = 0;
        let renumbered = op.map(|operand| {
            let register = self.in_register(operand);
            self.steps.push(Step::Store(Place::Slot(arguments + count), register));
            count += 1;
            Value(count - 1)
        });
        while self.occupied != 0 {
            self.evict(self.occupied.trailing_zeros() as Register);
        }
        self.steps.push(Step::Call { index: self.calls.len() as u32, arguments });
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
        self.values[value.index()].register
    }

    fn place(&self, value: Value) -> Place {
        let place =
            self.register_of(value).map(Place::Register).or(self.values[value.index()].home);
        place.expect("a value that is still needed is kept somewhere")
    }

    fn in_register(&mut self, value: Value) -> Register {
        self.register_of(value).unwrap_or_else(|| {
            let register = self.copy(self.place(value));
            self.hold(register, value);
            register
        })
    }

    fn next_use(&self, value: Value) -> u32 {
        self.values[value.index()].next_use
    }

    fn is_dead(&self, value: Value) -> bool {
        self.next_use(value) == NEVER
    }

    /// An empty register, locked for the current operation.
    fn take_register(&mut self) -> Register {
        let candidates = self.all & !self.locked;
        if candidates & !self.occupied == 0 {
            // The number of a register stands in the low bits, so that one maximum finds it.
            let rank = |register: usize| {
                (u64::from(self.next_uses[register]) << 5 | register as u64)
                    * u64::from(candidates >> register & 1)
            };
            self.evict(((0..32).map(rank).fold(0, u64::max) & 31) as Register);
        }
        let register = (candidates & !self.occupied).trailing_zeros() as Register;
        self.locked |= 1 << register;
        register
    }

    fn evict(&mut self, register: Register) {
        let state = &mut self.values[self.held[usize::from(register)].index()];
        (state.register, self.occupied) = (None, self.occupied & !(1 << register));
        if state.home.is_none() && state.next_use != NEVER {
            let slot = self.free_slots.pop().unwrap_or_else(|| {
                self.n_slots += 1;
                self.n_slots - 1
            });
            self.steps.push(Step::Store(Place::Slot(slot), register));
            state.home = Some(Place::Slot(slot));
        }
    }

    fn release_if_dead(&mut self, value: Value) {
        if !self.is_dead(value) {
            return;
        }
        let state = &mut self.values[value.index()];
        if let Some(register) = state.register.take() {
            self.occupied &= !(1 << register);
        }
        if let Some(Place::Slot(slot)) = state.home.take()
            && slot > self.arguments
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
