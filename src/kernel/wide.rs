//! One tape on several sets of numbers at once, in the lanes of vector registers. Each lane gives the
//! same bits as the interpreter.

use std::ops::{Add, Mul, Sub};

use super::code::Code;
use super::x86::{self, Convention, Registers};
use super::{Tape, jit};

/// The kind of vector code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    /// From Cranelift, whose vectors hold two doubles on any processor.
    Portable,
    Avx2,
    Avx512,
}

impl Width {
    /// Those that this processor has, narrowest first.
    pub fn available() -> Vec<Self> {
        let is_available = |width: &Self| width.registers().is_none_or(Registers::is_available);
        [Self::Portable, Self::Avx2, Self::Avx512].into_iter().filter(is_available).collect()
    }

    fn registers(self) -> Option<Registers> {
        match self {
            Self::Portable => None,
            Self::Avx2 => Some(Registers::Avx2),
            Self::Avx512 => Some(Registers::Avx512),
        }
    }

    /// How many runs go side by side. The portable code takes them in pairs, which a processor overlaps.
    pub fn lanes(self) -> usize {
        if self == Self::Avx2 { 4 } else { Lanes::COUNT }
    }
}

/// Room for one value in every lane of the widest registers.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Lanes(pub [f64; Self::COUNT]);

impl Lanes {
    pub const COUNT: usize = 8;

    #[inline(always)]
    pub const fn all(value: f64) -> Self {
        Self([value; Self::COUNT])
    }

    #[inline(always)]
    pub fn from_fn(value: impl Fn(usize) -> f64) -> Self {
        Self([value(0), value(1), value(2), value(3), value(4), value(5), value(6), value(7)])
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|lane| self.0[lane] + other.0[lane])
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|lane| self.0[lane] - other.0[lane])
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|lane| self.0[lane] * factor)
    }
}

/// Does `work`, compiled for the widest vectors that the processor has. That reaches only what is inlined
/// into it, and changes no result, since Rust neither fuses nor reorders arithmetic.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512dq,avx512vl")]
        fn with_avx512<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if Registers::Avx512.is_available() {
            // SAFETY: the processor has the features that the function is compiled for.
            return unsafe { with_avx512(work) };
        }
    }
    vectorised_by_fours(work)
}

/// The same with vectors of at most four doubles. Wider loads would have to wait for narrower stores.
#[inline(always)]
pub fn vectorised_by_fours<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx2")]
        #[inline(never)]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        if Registers::Avx2.is_available() {
            // SAFETY: the processor has the feature that the function is compiled for.
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Marks a loop whose turns are each vector work. The compiler would else take several turns side by side,
/// and spend the gain on shuffling them.
#[inline(always)]
pub fn one_turn_at_a_time() {
    std::hint::black_box(());
}

/// A tape as vector code. Threads may share it.
pub struct WideKernel {
    pub(super) code: Code,
    pub width: Width,
}

impl WideKernel {
    /// Compiles what the first `n_outputs` outputs need. `None` if the processor lacks this `width`,
    /// or the system refuses executable memory.
    pub fn compile(tape: &Tape, n_outputs: usize, width: Width) -> Option<Self> {
        let code = match width.registers() {
            Some(registers) => x86::compile(tape, n_outputs, registers, Convention::HOST),
            None => jit::compile(&tape.with_first_outputs(n_outputs), jit::Effort::Full, 2),
        };
        Some(Self { code: code?, width })
    }

    /// Room to work. Its first slots are for the values of the tape's setup, and have `setup` in every lane.
    pub fn slots(&self, setup: &[f64]) -> Vec<Lanes> {
        let mut slots: Vec<_> = setup.iter().copied().map(Lanes::all).collect();
        slots.resize(self.code.n_slots, Lanes::default());
        slots
    }

    /// Runs at least the first so many `lanes`.
    #[inline]
    pub fn call(&self, lanes: usize, slots: &mut [Lanes], inputs: &[Lanes], outputs: &mut [Lanes]) {
        self.code.call(lanes, slots, inputs, outputs);
    }
}
