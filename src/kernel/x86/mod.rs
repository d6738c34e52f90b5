//! Our own emitter, for x86-64 with AVX2 or AVX-512: one run at a time, or one in each lane.
//!
//! A tape is straight-line code, and so needs only a register allocator and an encoder. That is many times
//! faster than Cranelift, which also has no vectors wider than two doubles.

mod allocate;
mod encode;
mod instruction;

use memmap2::MmapMut;

use super::code::{Code, Entry, HostEntry, Layout};
use super::{Op, Tape, Value};

/// The registers that hold the values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Registers {
    /// One double in each of the 16 of AVX2.
    Scalar16,
    /// One double in each of the 32 of AVX-512.
    Scalar32,
    Avx2,
    Avx512,
}

impl Registers {
    /// The best that this processor has for one run at a time.
    pub fn scalar() -> Option<Self> {
        [Self::Scalar32, Self::Scalar16].into_iter().find(|it| it.is_available())
    }

    #[inline]
    pub fn is_available(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        return match self.needs_avx512() {
            true => {
                is_x86_feature_detected!("avx512dq")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("avx512f")
            }
            false => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
        };
        #[cfg(not(target_arch = "x86_64"))]
        false
    }

    fn needs_avx512(self) -> bool {
        matches!(self, Self::Scalar32 | Self::Avx512)
    }

    fn lanes(self) -> usize {
        match self {
            Self::Scalar16 | Self::Scalar32 => 1,
            Self::Avx2 => 4,
            Self::Avx512 => 8,
        }
    }

    /// How many the allocator may use. Scalar code keeps the next one for itself.
    fn count(self) -> u8 {
        (if self.needs_avx512() { 32 } else { 16 }) - u8::from(self.lanes() == 1)
    }
}

/// How functions are called.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Convention {
    SystemV,
    Windows,
}

impl Convention {
    pub const HOST: Self = if cfg!(windows) { Self::Windows } else { Self::SystemV };

    /// The address of [`call_back`] for values of `N` doubles.
    fn call_back<const N: usize>(self) -> Option<u64> {
        extern "C" fn host<const N: usize>(op: &Op, arguments: &mut [[f64; N]; 2], lanes: usize) {
            call_back(op, arguments, lanes);
        }
        #[cfg(all(test, target_arch = "x86_64"))]
        if self == Self::Windows {
            extern "win64" fn windows<const N: usize>(
                op: &Op,
                arguments: &mut [[f64; N]; 2],
                lanes: usize,
            ) {
                call_back(op, arguments, lanes);
            }
            return Some(windows::<N> as *const () as u64);
        }
        (self == Self::HOST).then_some(host::<N> as *const () as u64)
    }

    /// # Safety
    ///
    /// A function that takes three pointers by this convention must start at `address`.
    unsafe fn entry(self, address: *const u8) -> Option<Entry> {
        #[cfg(all(test, target_arch = "x86_64"))]
        if self == Self::Windows {
            type Windows = unsafe extern "win64" fn(*mut f64, *const f64, *mut f64);
            // SAFETY: the caller's promise.
            return Some(Entry::Windows(unsafe {
                std::mem::transmute::<*const u8, Windows>(address)
            }));
        }
        // SAFETY: the caller's promise, and this is the convention of C here.
        (self == Self::HOST)
            .then(|| Entry::Host(unsafe { std::mem::transmute::<*const u8, HostEntry>(address) }))
    }
}

/// Compiles what the first `n_outputs` outputs need. `None` if the processor lacks these `registers`, or
/// the system refuses executable memory.
pub fn compile(
    tape: &Tape,
    n_outputs: usize,
    registers: Registers,
    convention: Convention,
) -> Option<Code> {
    registers.is_available().then_some(())?;
    let program = allocate::allocate(tape, &tape.outputs()[..n_outputs], registers.count());
    let bytes = encode::encode(&program, registers, convention)?;
    let mut memory = MmapMut::map_anon(bytes.len()).ok()?;
    memory.copy_from_slice(&bytes);
    let memory = memory.make_exec().ok()?;
    let layout = Layout { n_slots: program.n_slots, n_outputs, lanes: registers.lanes() };
    // SAFETY: `encode` wrote a whole function of this convention, in instructions that this processor has.
    // It touches only its own lanes of the places that the program names, and the operations that it points
    // to are kept with it.
    unsafe {
        Some(Code::new(convention.entry(memory.as_ptr())?, tape, layout, (memory, program.calls)))
    }
}

/// Does an operation that has no instruction, lane by lane. The result replaces the first argument.
#[inline(always)]
fn call_back<const N: usize>(op: &Op, arguments: &mut [[f64; N]; 2], lanes: usize) {
    // Lanes often agree, as in the time of a season or as spares.
    let (mut last, [firsts, seconds]) = (None, arguments);
    for (first, &second) in firsts.iter_mut().zip(&*seconds).take(lanes) {
        let own = [*first, second];
        let known =
            last.filter(|&(bits, _)| bits == own.map(f64::to_bits)).map(|(_, result)| result);
        let get = |argument: Value| own[argument.index()];
        *first = known.unwrap_or_else(|| super::tape::apply(*op, &[], &[], get));
        last = Some((own.map(f64::to_bits), *first));
    }
}
