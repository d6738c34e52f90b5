//! The machine code of a program, for the System V calling convention. iced-x86's types stop here.

use iced_x86::Code::*;
use iced_x86::Register::{K1, R12, R13, RAX, RBX, RDI, RDX, RSI, YMM0, ZMM0};
use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand};

use super::allocate::{Arithmetic, Place, Program, Register, Step};
use super::{Lanes, Width, call_back};

/// Where the three arguments are kept, in registers that calls preserve.
const SLOTS: iced_x86::Register = RBX;
const INPUTS: iced_x86::Register = R12;
const OUTPUTS: iced_x86::Register = R13;

type Encoded = Result<(), IcedError>;

pub fn encode(program: &Program, width: Width) -> Result<Vec<u8>, IcedError> {
    let mut writer = Writer { encoder: Encoder::try_new(64)?, width };
    // Three pushes also align the stack for calls.
    for (kept, argument) in [(SLOTS, RDI), (INPUTS, RSI), (OUTPUTS, RDX)] {
        writer.write(Instruction::with1(Push_r64, kept))?;
        writer.write(Instruction::with2(Mov_r64_rm64, kept, argument))?;
    }
    for &step in &program.steps {
        writer.step(step, program)?;
    }
    writer.write(Ok(Instruction::with(VEX_Vzeroupper)))?;
    for kept in [OUTPUTS, INPUTS, SLOTS] {
        writer.write(Instruction::with1(Pop_r64, kept))?;
    }
    writer.write(Ok(Instruction::with(Retnq)))?;
    Ok(writer.encoder.take_buffer())
}

struct Writer {
    encoder: Encoder,
    width: Width,
}

/// Writes an instruction whose operands include one [`Place`], a register or memory.
macro_rules! write_with_place {
    ($writer:ident, $place:expr, $operand:ident => $instruction:expr) => {
        match $writer.operand($place) {
            Operand::Register($operand) => $writer.write($instruction),
            Operand::Memory($operand) => $writer.write($instruction),
        }
    };
}

enum Operand {
    Register(iced_x86::Register),
    Memory(MemoryOperand),
}

impl Writer {
    fn write(&mut self, instruction: Result<Instruction, IcedError>) -> Encoded {
        self.encoder.encode(&instruction?, 0).map(drop)
    }

    fn pick<T>(&self, avx2: T, avx512: T) -> T {
        if self.width == Width::Avx2 { avx2 } else { avx512 }
    }

    fn register(&self, number: Register) -> iced_x86::Register {
        self.pick(YMM0, ZMM0) + u32::from(number)
    }

    fn operand(&self, place: Place) -> Operand {
        match place {
            Place::Register(number) => Operand::Register(self.register(number)),
            Place::Slot(index) => Operand::Memory(memory(SLOTS, index)),
            Place::Input(index) => Operand::Memory(memory(INPUTS, index)),
            Place::Output(index) => Operand::Memory(memory(OUTPUTS, index)),
        }
    }

    fn step(&mut self, step: Step, program: &Program) -> Encoded {
        match step {
            Step::Load(to, from) => {
                let (code, to) = (
                    self.pick(VEX_Vmovapd_ymm_ymmm256, EVEX_Vmovapd_zmm_k1z_zmmm512),
                    self.register(to),
                );
                write_with_place!(self, from, from => Instruction::with2(code, to, from))
            }
            Step::Store(to, from) => {
                let code = self.pick(VEX_Vmovapd_ymmm256_ymm, EVEX_Vmovapd_zmmm512_k1z_zmm);
                let from = self.register(from);
                write_with_place!(self, to, to => Instruction::with2(code, to, from))
            }
            Step::Sqrt(to, from) => {
                let code = self.pick(VEX_Vsqrtpd_ymm_ymmm256, EVEX_Vsqrtpd_zmm_k1z_zmmm512b64_er);
                let to = self.register(to);
                write_with_place!(self, from, from => Instruction::with2(code, to, from))
            }
            Step::Shift(places, to, from) => {
                let code = match places {
                    ..0 => self.pick(VEX_Vpsrlq_ymm_ymm_imm8, EVEX_Vpsrlq_zmm_k1z_zmmm512b64_imm8),
                    0.. => self.pick(VEX_Vpsllq_ymm_ymm_imm8, EVEX_Vpsllq_zmm_k1z_zmmm512b64_imm8),
                };
                self.write(Instruction::with3(
                    code,
                    self.register(to),
                    self.register(from),
                    i32::from(places.abs()),
                ))
            }
            Step::Arithmetic(instruction, to, left, right) => {
                let (code, to, left) =
                    (self.code(instruction), self.register(to), self.register(left));
                let Arithmetic::Compare(test) = instruction else {
                    return write_with_place!(self, right, right => Instruction::with3(code, to, left, right));
                };
                // AVX-512 compares into a mask, which is then widened.
                let mask = self.pick(to, K1);
                write_with_place!(self, right, right => Instruction::with4(code, mask, left, right, test as i32))?;
                if mask == to {
                    Ok(())
                } else {
                    self.write(Instruction::with2(EVEX_Vpmovm2q_zmm_kr, to, mask))
                }
            }
            Step::Call { index, arguments } => {
                let op = std::ptr::from_ref(&program.calls[index]) as u64;
                let function = call_back as *const () as u64;
                self.write(Ok(Instruction::with(VEX_Vzeroupper)))?;
                self.write(Instruction::with2(Lea_r64_m, RSI, memory(SLOTS, arguments)))?;
                for (register, value) in
                    [(RDI, op), (RDX, self.width.lanes() as u64), (RAX, function)]
                {
                    self.write(Instruction::with2(Mov_r64_imm64, register, value))?;
                }
                self.write(Instruction::with1(Call_rm64, RAX))
            }
        }
    }

    fn code(&self, instruction: Arithmetic) -> Code {
        let (avx2, avx512) = match instruction {
            Arithmetic::Add => (VEX_Vaddpd_ymm_ymm_ymmm256, EVEX_Vaddpd_zmm_k1z_zmm_zmmm512b64_er),
            Arithmetic::Sub => (VEX_Vsubpd_ymm_ymm_ymmm256, EVEX_Vsubpd_zmm_k1z_zmm_zmmm512b64_er),
            Arithmetic::Mul => (VEX_Vmulpd_ymm_ymm_ymmm256, EVEX_Vmulpd_zmm_k1z_zmm_zmmm512b64_er),
            Arithmetic::Div => (VEX_Vdivpd_ymm_ymm_ymmm256, EVEX_Vdivpd_zmm_k1z_zmm_zmmm512b64_er),
            Arithmetic::Min => (VEX_Vminpd_ymm_ymm_ymmm256, EVEX_Vminpd_zmm_k1z_zmm_zmmm512b64_sae),
            Arithmetic::Max => (VEX_Vmaxpd_ymm_ymm_ymmm256, EVEX_Vmaxpd_zmm_k1z_zmm_zmmm512b64_sae),
            Arithmetic::And => (VEX_Vandpd_ymm_ymm_ymmm256, EVEX_Vandpd_zmm_k1z_zmm_zmmm512b64),
            Arithmetic::AndNot => {
                (VEX_Vandnpd_ymm_ymm_ymmm256, EVEX_Vandnpd_zmm_k1z_zmm_zmmm512b64)
            }
            Arithmetic::Or => (VEX_Vorpd_ymm_ymm_ymmm256, EVEX_Vorpd_zmm_k1z_zmm_zmmm512b64),
            Arithmetic::Xor => (VEX_Vxorpd_ymm_ymm_ymmm256, EVEX_Vxorpd_zmm_k1z_zmm_zmmm512b64),
            Arithmetic::AddProduct => {
                (VEX_Vfmadd231pd_ymm_ymm_ymmm256, EVEX_Vfmadd231pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Arithmetic::ScaleThenAdd => {
                (VEX_Vfmadd132pd_ymm_ymm_ymmm256, EVEX_Vfmadd132pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Arithmetic::ScaleThenAddPlace => {
                (VEX_Vfmadd213pd_ymm_ymm_ymmm256, EVEX_Vfmadd213pd_zmm_k1z_zmm_zmmm512b64_er)
            }
            Arithmetic::Compare(_) => {
                (VEX_Vcmppd_ymm_ymm_ymmm256_imm8, EVEX_Vcmppd_kr_k1_zmm_zmmm512b64_imm8_sae)
            }
        };
        self.pick(avx2, avx512)
    }
}

fn memory(base: iced_x86::Register, index: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(base, (index * size_of::<Lanes>()) as i64)
}
