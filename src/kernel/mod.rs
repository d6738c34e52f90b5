//! Fast evaluation. Expressions become a [`Tape`] of straight-line code, which is interpreted, or
//! compiled by Cranelift or by our own emitter, for one run or for vector lanes. All give the same bits.
//! All `unsafe` code of the crate lives here.

#![allow(unsafe_code)]

mod builder;
mod code;
mod elementary;
mod enclosure;
mod extended;
mod interpreter;
mod jit;
mod lower;
mod schedule;
mod series;
mod tape;
#[cfg(test)]
mod tests;
mod wide;
mod x86;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

pub use builder::Builder;
use code::Code;
pub use enclosure::Enclosure;
pub use extended::Extended;
pub use series::{Expansion, SmoothTape};
pub use tape::{Constant, Op, Scalar, Tape, Value};
pub use wide::{Lanes, WideKernel, Width, one_turn_at_a_time, vectorised, vectorised_by_fours};

/// Cranelift takes about as long over a tape as interpreting it this many times.
const CALLS_TO_BREAK_EVEN: u32 = 3000;
/// Cranelift gets no longer tape: its register allocation takes more than linear time.
const MAX_CRANELIFT_COST: usize = 100_000;
/// The same for our own emitter, which also takes as long as so many operations to map its memory.
const CALLS_TO_EMIT: u32 = 30;
const MAPPING_COST: usize = 20_000;

/// When a tape is compiled to machine code. Until then, or if that fails, it is interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compile {
    Never,
    /// Once it has run often enough for that to pay.
    WhenHot,
    /// At once. If that takes Cranelift, then roughly, and again when it is hot.
    Quickly,
    /// At once, by Cranelift.
    Now,
}

/// A tape that is ready to run. Threads may share it.
pub struct Kernel {
    tape: Tape,
    /// The values of the constants with which the tape starts.
    constants: Vec<f64>,
    calls: AtomicU32,
    /// After so many calls it is hot.
    break_even: u32,
    /// What runs until it is hot, if not the interpreter.
    draft: Compiled,
    /// Set once the question of compiling is settled.
    compiled: OnceLock<Compiled>,
}

#[derive(Default)]
struct Compiled {
    code: Option<Code>,
    took: Duration,
}

impl Compiled {
    fn by(compile: impl FnOnce() -> Option<Code>) -> Self {
        let start = Instant::now();
        Self { code: compile(), took: start.elapsed() }
    }

    fn by_cranelift(tape: &Tape, effort: jit::Effort) -> Self {
        Self::by(|| (tape.cost() <= MAX_CRANELIFT_COST).then(|| jit::compile(tape, effort, 1))?)
    }
}

impl Kernel {
    pub fn new(tape: Tape, compile: Compile) -> Self {
        let has_emitter = x86::Registers::scalar().is_some();
        let break_even = match has_emitter {
            true => CALLS_TO_EMIT + (MAPPING_COST / (tape.cost() + 10)) as u32,
            false => CALLS_TO_BREAK_EVEN,
        };
        let (calls, draft, compiled) = Default::default();
        let constant = |op: &Op| if let Op::Constant(it) = op { Some(it.value()) } else { None };
        let constants = tape.ops().iter().map_while(constant).collect();
        let mut kernel = Self { tape, constants, calls, break_even, draft, compiled };
        match compile {
            Compile::WhenHot => {}
            Compile::Never => kernel.compiled = Compiled::default().into(),
            Compile::Quickly if has_emitter => _ = kernel.compile(),
            Compile::Quickly => {
                kernel.draft = Compiled::by_cranelift(&kernel.tape, jit::Effort::Quick)
            }
            Compile::Now => {
                kernel.compiled = Compiled::by_cranelift(&kernel.tape, jit::Effort::Full).into()
            }
        }
        kernel
    }

    fn compile(&self) -> &Compiled {
        let (tape, convention) = (&self.tape, x86::Convention::HOST);
        self.compiled.get_or_init(|| match x86::Registers::scalar() {
            Some(registers) => {
                Compiled::by(|| x86::compile(tape, tape.outputs().len(), registers, convention))
            }
            None => Compiled::by_cranelift(tape, jit::Effort::Full),
        })
    }

    /// Takes word that about this many more calls are coming, and compiles now if that will pay
    /// even if the guess is well out.
    pub fn expect(&self, calls: f64) {
        if calls > 3.0 * f64::from(CALLS_TO_BREAK_EVEN) && self.draft.code.is_some() {
            self.compile();
        }
    }

    /// Whether it now runs as machine code.
    pub fn is_compiled(&self) -> bool {
        self.compiled.get().unwrap_or(&self.draft).code.is_some()
    }

    /// How long it has taken to compile.
    pub fn compile_time(&self) -> Duration {
        self.draft.took + self.compiled.get().map_or(Duration::ZERO, |compiled| compiled.took)
    }

    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// The start of every setup.
    pub fn constants(&self) -> &[f64] {
        &self.constants
    }

    /// Fixes the parameters, and does the work that depends on them alone.
    pub fn bind(&self, parameters: &[f64]) -> Function<'_> {
        let mut slots = Vec::with_capacity(self.tape.setup_len());
        slots.extend(&self.constants);
        slots.resize(self.tape.setup_len(), 0.0);
        let mut function = Function { kernel: self, slots };
        function.rebind(parameters);
        function
    }

    /// The machine code for one more call, if there is any by now.
    #[inline]
    fn code(&self) -> Option<&Code> {
        let is_hot = || self.calls.fetch_add(1, Ordering::Relaxed) >= self.break_even;
        self.compiled
            .get()
            .or_else(|| is_hot().then(|| self.compile()))
            .unwrap_or(&self.draft)
            .code
            .as_ref()
    }
}

/// A kernel with its parameters fixed, and room to work.
#[derive(Clone)]
pub struct Function<'a> {
    kernel: &'a Kernel,
    slots: Vec<f64>,
}

impl Function<'_> {
    pub fn kernel(&self) -> &Kernel {
        self.kernel
    }

    /// Fixes other parameters.
    pub fn rebind(&mut self, parameters: &[f64]) {
        let Kernel { tape, constants, .. } = self.kernel;
        interpreter::run(tape, constants.len()..tape.setup_len(), parameters, &[], &mut self.slots);
    }

    /// The values that the tape's setup made.
    pub fn setup(&self) -> &[f64] {
        &self.slots[..self.kernel.tape().setup_len()]
    }

    #[inline]
    pub fn call(&mut self, inputs: &[f64], outputs: &mut [f64]) {
        if let Some(code) = self.kernel.code() {
            self.slots.resize(code.n_slots, 0.0);
            return code.call(1, &mut self.slots, inputs, outputs);
        }
        let tape = self.kernel.tape();
        self.slots.resize(tape.ops().len(), 0.0);
        interpreter::run(tape, tape.setup_len()..tape.ops().len(), &[], inputs, &mut self.slots);
        for (output, value) in outputs[..tape.outputs().len()].iter_mut().zip(tape.outputs()) {
            *output = self.slots[value.index()];
        }
    }
}
