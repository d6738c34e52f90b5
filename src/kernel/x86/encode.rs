//! The machine code of a program.

use super::allocate::{Arithmetic, Place, Program, Register, Step};
use super::instruction::{General, Instruction, Map, Operand, Prefix};
use super::{Convention, Registers};
use crate::kernel::Lanes;
use crate::kernel::code::stride;

/// In the order of [`super::allocate::Fixed`].
static CONSTANTS: [Lanes; 3] = [Lanes::all(-0.0), Lanes::all(0.0), Lanes::all(1.0)];

const RAX: General = 0;
const RSP: General = 4;
/// Where the three arguments and the constants are kept, in registers that calls preserve.
const SLOTS: General = 3;
const INPUTS: General = 5;
const OUTPUTS: General = 14;
const FIXED: General = 15;
const MASK: Register = 1;

const VZEROUPPER: [u8; 3] = [0xC5, 0xF8, 0x77];
const LOAD: u8 = 0x28;
const STORE: u8 = 0x29;

impl Convention {
    fn arguments(self) -> [General; 3] {
        if self == Self::Windows { [1, 2, 8] } else { [7, 6, 2] }
    }

    /// The vector registers whose low halves a function must preserve.
    fn preserved(self) -> std::ops::Range<Register> {
        if self == Self::Windows { 6..16 } else { 0..0 }
    }
}

/// `None` if an offset is too large.
pub fn encode(program: &Program, registers: Registers, convention: Convention) -> Option<Vec<u8>> {
    let (lanes, bytes) = (registers.lanes(), Vec::with_capacity(8 * program.steps.len() + 400));
    i32::try_from(program.reach.checked_mul(stride(lanes))?).ok()?;
    let call_back = if lanes == 1 {
        convention.call_back::<1>()
    } else {
        convention.call_back::<{ Lanes::COUNT }>()
    };
    let mut writer = Writer { bytes, registers, convention, call_back: call_back? };
    let kept = [SLOTS, INPUTS, OUTPUTS, FIXED];
    // Windows lends a callee four words. One more aligns the stack, after the return address and the pushes.
    let frame = 32 + 16 * convention.preserved().len() as i32 + 8;
    kept.into_iter().for_each(|register| writer.on_register(0x50, register));
    writer.add(RSP, -frame);
    kept.into_iter().zip(convention.arguments()).for_each(|(to, from)| writer.copy(to, from));
    writer.set(FIXED, CONSTANTS.as_ptr() as u64);
    writer.move_preserved(STORE);
    program.steps.iter().for_each(|&step| writer.step(step, program));
    writer.bytes.extend(VZEROUPPER);
    writer.move_preserved(LOAD);
    writer.add(RSP, frame);
    kept.into_iter().rev().for_each(|register| writer.on_register(0x58, register));
    writer.bytes.push(0xC3);
    Some(writer.bytes)
}

struct Writer {
    bytes: Vec<u8>,
    registers: Registers,
    convention: Convention,
    call_back: u64,
}

impl Writer {
    /// A push or a pop.
    fn on_register(&mut self, opcode: u8, register: General) {
        self.bytes.extend([0x40 | register >> 3, opcode | register & 7]);
    }

    fn add(&mut self, register: General, value: i32) {
        self.bytes.extend([0x48 | register >> 3, 0x81, 0xC0 | register & 7]);
        self.bytes.extend(value.to_le_bytes());
    }

    fn copy(&mut self, to: General, from: General) {
        self.bytes.extend([0x48 | to >> 3 << 2 | from >> 3, 0x8B, 0xC0 | (to & 7) << 3 | from & 7]);
    }

    fn set(&mut self, register: General, value: u64) {
        self.bytes.extend([0x48 | register >> 3, 0xB8 | register & 7]);
        self.bytes.extend(value.to_le_bytes());
    }

    fn move_preserved(&mut self, opcode: u8) {
        self.copy(RAX, RSP);
        for (register, offset) in self.convention.preserved().zip((32..).step_by(16)) {
            self.write(Instruction {
                lanes: 2,
                ..self.whole(opcode, register, 0, Operand::Memory(RAX, offset))
            });
        }
    }

    #[inline]
    fn write(&mut self, instruction: Instruction) {
        instruction.write(&mut self.bytes, self.registers.needs_avx512(), false);
    }

    fn is_scalar(&self) -> bool {
        self.registers.lanes() == 1
    }

    fn operand(&self, place: Place) -> Operand {
        let at = |base, index: u32| {
            Operand::Memory(base, (index as usize * stride(self.registers.lanes())) as i32)
        };
        match place {
            Place::Register(number) => Operand::Register(number),
            Place::Slot(index) => at(SLOTS, index),
            Place::Input(index) => at(INPUTS, index),
            Place::Output(index) => at(OUTPUTS, index),
            Place::Fixed(which) => Operand::Memory(FIXED, which as i32 * size_of::<Lanes>() as i32),
        }
    }

    /// An instruction that has no form for a single double.
    fn whole(&self, opcode: u8, first: Register, second: Register, last: Operand) -> Instruction {
        let lanes = self.registers.lanes().max(2);
        Instruction { prefix: Prefix::Packed, map: Map::Basic, opcode, lanes, first, second, last }
    }

    /// One that has such a form, under another prefix.
    fn numeric(&self, opcode: u8, first: Register, second: Register, last: Place) -> Instruction {
        let prefix = if self.is_scalar() { Prefix::Scalar } else { Prefix::Packed };
        Instruction {
            prefix,
            lanes: self.registers.lanes(),
            ..self.whole(opcode, first, second, self.operand(last))
        }
    }

    fn step(&mut self, step: Step, program: &Program) {
        let spare = if self.is_scalar() { self.registers.count() } else { 0 };
        match step {
            Step::Load(to, Place::Register(from)) => {
                self.write(self.whole(LOAD, to, 0, Operand::Register(from)))
            }
            Step::Load(to, from) => self.write(self.numeric(0x10, to, 0, from)),
            Step::Store(to, from) => self.write(self.numeric(0x11, from, 0, to)),
            Step::Sqrt(to, from) => self.write(self.numeric(0x51, to, spare, from)),
            Step::Shift(places, to, from) => {
                self.write(self.whole(
                    0x73,
                    if places < 0 { 2 } else { 6 },
                    to,
                    Operand::Register(from),
                ));
                self.bytes.push(places.unsigned_abs());
            }
            Step::Arithmetic(operation, to, left, right) => {
                self.arithmetic(operation, to, left, right)
            }
            Step::Call { index, arguments } => {
                let [op, values, lanes] = self.convention.arguments();
                self.bytes.extend(VZEROUPPER);
                self.set(op, std::ptr::from_ref(&program.calls[index as usize]) as u64);
                self.copy(values, SLOTS);
                self.add(values, (arguments as usize * stride(self.registers.lanes())) as i32);
                self.set(lanes, self.registers.lanes() as u64);
                self.set(RAX, self.call_back);
                self.bytes.extend([0xFF, 0xD0 | RAX]);
            }
        }
    }

    fn arithmetic(
        &mut self,
        operation: Arithmetic,
        to: Register,
        left: Register,
        mut right: Place,
    ) {
        use Arithmetic::*;
        let opcode = operation.opcode();
        match operation {
            Add | Sub | Mul | Div | Min | Max => self.write(self.numeric(opcode, to, left, right)),
            AddProduct | ScaleThenAdd | ScaleThenAddPlace => {
                let plain = self.numeric(opcode + u8::from(self.is_scalar()), to, left, right);
                self.write(Instruction { prefix: Prefix::Packed, map: Map::Extended, ..plain });
            }
            And | AndNot | Or | Xor => {
                // These would read a second double from memory.
                if self.is_scalar() && !matches!(right, Place::Register(_) | Place::Fixed(_)) {
                    self.write(self.numeric(0x10, self.registers.count(), 0, right));
                    right = Place::Register(self.registers.count());
                }
                self.write(self.whole(opcode, to, left, self.operand(right)));
            }
            // AVX-512 compares into a mask, which is then widened.
            Compare(test) if self.registers.needs_avx512() => {
                self.numeric(opcode, MASK, left, right).write(&mut self.bytes, true, true);
                self.bytes.push(test as u8);
                let widen = self.whole(0x38, to, 0, Operand::Register(MASK));
                Instruction { prefix: Prefix::Mask, map: Map::Extended, ..widen }.write(
                    &mut self.bytes,
                    true,
                    true,
                );
            }
            Compare(test) => {
                self.write(self.numeric(opcode, to, left, right));
                self.bytes.push(test as u8);
            }
        }
    }
}

impl Arithmetic {
    fn opcode(self) -> u8 {
        match self {
            Self::And => 0x54,
            Self::AndNot => 0x55,
            Self::Or => 0x56,
            Self::Xor => 0x57,
            Self::Add => 0x58,
            Self::Mul => 0x59,
            Self::Sub => 0x5C,
            Self::Min => 0x5D,
            Self::Div => 0x5E,
            Self::Max => 0x5F,
            Self::ScaleThenAdd => 0x98,
            Self::ScaleThenAddPlace => 0xA8,
            Self::AddProduct => 0xB8,
            Self::Compare(_) => 0xC2,
        }
    }
}
