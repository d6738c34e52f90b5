//! Fast evaluation. Expressions become a [`Tape`] of straight-line code, which an interpreter, the
//! Cranelift JIT or vector lanes then run. All give the same bits. All `unsafe` code of the crate lives here.

#![allow(unsafe_code)]

mod builder;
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

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

pub use builder::Builder;
pub use enclosure::Enclosure;
pub use extended::Extended;
pub use series::{Expansion, SmoothTape};
pub use tape::{Constant, Op, Scalar, Tape, Value};
pub use wide::{Lanes, WideKernel, Width};

/// Compiling a tape takes about as long as interpreting it this many times.
const CALLS_TO_BREAK_EVEN: u32 = 3000;
/// Longer tapes are always interpreted: register allocation takes more than linear time.
const MAX_COMPILED_COST: usize = 100_000;

/// When a tape is compiled to machine code. Until then, or if that fails, it is interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compile {
    Never,
    /// Once it has run often enough for that to pay.
    WhenHot,
    /// At once but roughly, and again when it is hot.
    Quickly,
    Now,
}

/// A tape that is ready to run. Threads may share it.
pub struct Kernel {
    tape: Tape,
    calls: AtomicU32,
    /// What runs until it is hot, if not the interpreter.
    draft: Compiled,
    /// Set once the question of compiling is settled.
    compiled: OnceLock<Compiled>,
}

#[derive(Default)]
struct Compiled {
    code: Option<jit::Code>,
    took: Duration,
}

impl Compiled {
    fn of(tape: &Tape, effort: jit::Effort) -> Self {
        let start = Instant::now();
        Self { code: jit::Code::compile(tape, effort), took: start.elapsed() }
    }
}

impl Kernel {
    pub fn new(tape: Tape, compile: Compile) -> Self {
        let draft = if compile == Compile::Quickly {
            Compiled::of(&tape, jit::Effort::Quick)
        } else {
            Compiled::default()
        };
        let kernel = Self { tape, calls: AtomicU32::new(0), draft, compiled: OnceLock::new() };
        if compile == Compile::Never || kernel.tape().cost() > MAX_COMPILED_COST {
            kernel.compiled.get_or_init(Compiled::default);
        } else if compile == Compile::Now {
            kernel.compile();
        }
        kernel
    }

    fn compile(&self) -> &Compiled {
        self.compiled.get_or_init(|| Compiled::of(&self.tape, jit::Effort::Full))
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

    /// How long Cranelift has spent on it.
    pub fn compile_time(&self) -> Duration {
        self.draft.took + self.compiled.get().map_or(Duration::ZERO, |compiled| compiled.took)
    }

    pub fn tape(&self) -> &Tape {
        &self.tape
    }

    /// Fixes the parameters, and does the work that depends on them alone.
    pub fn bind(&self, parameters: &[f64]) -> Function<'_> {
        let tape = self.tape();
        let mut slots = vec![0.0; tape.setup_len()];
        interpreter::run(tape, 0..tape.setup_len(), parameters, &[], &mut slots);
        Function { kernel: self, slots }
    }

    /// The machine code for one more call, if there is any by now.
    #[inline]
    fn code(&self) -> Option<&jit::Code> {
        let is_hot = || self.calls.fetch_add(1, Ordering::Relaxed) >= CALLS_TO_BREAK_EVEN;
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

    /// The values that the tape's setup made.
    pub fn setup(&self) -> &[f64] {
        &self.slots[..self.kernel.tape().setup_len()]
    }

    #[inline]
    pub fn call(&mut self, inputs: &[f64], outputs: &mut [f64]) {
        if let Some(code) = self.kernel.code() {
            self.slots.resize(code.n_slots, 0.0);
            return code.call(&mut self.slots, inputs, outputs);
        }
        let tape = self.kernel.tape();
        self.slots.resize(tape.ops().len(), 0.0);
        interpreter::run(tape, tape.setup_len()..tape.ops().len(), &[], inputs, &mut self.slots);
        for (output, value) in outputs[..tape.outputs().len()].iter_mut().zip(tape.outputs()) {
            *output = self.slots[value.index()];
        }
    }
}
