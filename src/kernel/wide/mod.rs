//! One tape on several sets of numbers at once, in the lanes of AVX2 or AVX-512 registers.
//!
//! Cranelift has no vectors wider than two doubles, but a tape is straight-line code, and so needs
//! only a register allocator and an encoder. Each lane gives the same bits as the interpreter.

mod allocate;
mod encode;

use memmap2::{Mmap, MmapMut};

use super::{Op, Tape, Value};

/// How many runs go side by side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    Avx2 = 4,
    Avx512 = 8,
}

impl Width {
    /// Those that this processor has, narrowest first.
    pub fn available() -> Vec<Self> {
        #[cfg(all(target_arch = "x86_64", unix))]
        let has = [
            is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512dq"),
        ];
        #[cfg(not(all(target_arch = "x86_64", unix)))]
        let has = [false; 2];
        [Self::Avx2, Self::Avx512]
            .into_iter()
            .zip(has)
            .filter_map(|(width, has)| has.then_some(width))
            .collect()
    }

    pub fn lanes(self) -> usize {
        self as usize
    }
}

/// Room for one value in every lane of the widest registers. Narrower ones use its first lanes.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; 8]);

type Entry = unsafe extern "C" fn(slots: *mut Lanes, inputs: *const Lanes, outputs: *mut Lanes);

/// A tape as vector code. Threads may share it.
pub struct WideKernel {
    code: Mmap,
    pub width: Width,
    n_setup: usize,
    n_slots: usize,
    n_inputs: usize,
    n_outputs: usize,
    /// The operations that the code calls back for, which it holds by address.
    _calls: Box<[Op]>,
}

impl WideKernel {
    /// Compiles what the first `n_outputs` outputs need. `None` if the processor lacks this `width`,
    /// or the system refuses executable memory.
    pub fn compile(tape: &Tape, n_outputs: usize, width: Width) -> Option<Self> {
        if !Width::available().contains(&width) {
            return None;
        }
        let program = allocate::allocate(tape, &tape.outputs()[..n_outputs], width);
        let bytes = encode::encode(&program, width).ok()?;
        let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
        memory.copy_from_slice(&bytes);
        Some(Self {
            code: memory.make_exec().ok()?,
            width,
            n_setup: tape.setup_len(),
            n_slots: program.n_slots,
            n_inputs: tape.n_inputs(),
            n_outputs,
            _calls: program.calls,
        })
    }

    /// Room to work. Its first slots are for the values of the tape's setup, lane by lane.
    pub fn slots(&self) -> Vec<Lanes> {
        let mut slots = vec![Lanes::default(); self.n_slots];
        for (slot, fixed) in slots[self.n_setup..].iter_mut().zip(allocate::FIXED) {
            *slot = Lanes([fixed; 8]);
        }
        slots
    }

    #[inline]
    pub fn call(&self, slots: &mut [Lanes], inputs: &[Lanes], outputs: &mut [Lanes]) {
        assert!(
            slots.len() >= self.n_slots
                && inputs.len() >= self.n_inputs
                && outputs.len() >= self.n_outputs
        );
        // SAFETY: `compile` wrote a whole function of this signature, for instructions that this
        // processor has, and `self` keeps it alive with the operations that it points to. It touches
        // no more of each slice than was just checked.
        unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.as_ptr());
            entry(slots.as_mut_ptr(), inputs.as_ptr(), outputs.as_mut_ptr());
        }
    }
}

/// Does an operation that has no instruction, lane by lane. The result replaces the first argument.
extern "C" fn call_back(op: &Op, arguments: &mut [Lanes; 2], lanes: usize) {
    for lane in 0..lanes {
        let get = |argument: Value| arguments[argument.index()].0[lane];
        arguments[0].0[lane] = super::tape::apply(*op, &[], &[], get);
    }
}
