//! A whole step as one tape: the method, the model, the error estimate and the choice of the next
//! step. The same tape runs alone or in vector lanes, with the same result.
//!
//! A fused step handles only the ordinary case. When it meets anything else it says so, and the
//! integrator takes an unfused step, as of [`super::Dop853`].

mod compile;
mod runge_kutta;
mod scheme;
mod taylor;

use super::dense_output::DenseOutput;
use super::tolerance::{Tolerance, TracedLimit};
use crate::integrate::system::{CompiledSystem, Coordinate, SolutionPoint, VectorField};
use crate::kernel::{Builder, Function, Kernel, Tape, Value};
pub use scheme::{COORDINATES, END, Judgement, STEP, Scheme, TIME, landing};

/// No step is fused whose tape would be longer than this.
const MAX_COST: usize = 20_000;

impl Scheme {
    /// The faster of the schemes that apply to `system`, or only the Runge-Kutta one.
    pub fn choose(system: &CompiledSystem, allows_taylor: bool) -> Option<Self> {
        let runge_kutta = runge_kutta::cost(system);
        // A Taylor step is about this much longer, at the same error.
        let is_worthwhile = |taylor: usize| taylor <= MAX_COST.min(3 * runge_kutta);
        if allows_taylor
            && runge_kutta <= MAX_COST
            && taylor::cost(system).is_some_and(is_worthwhile)
        {
            Some(Self::Taylor)
        } else {
            (runge_kutta <= MAX_COST).then_some(Self::RungeKutta)
        }
    }

    pub fn trace(self, system: &CompiledSystem) -> Tape {
        let n = system.dimension();
        let mut builder = Builder::default();
        let cost = if self == Self::Taylor { taylor::cost(system) } else { None };
        builder.reserve(2 * cost.unwrap_or_else(|| runge_kutta::cost(system)));
        let inputs = builder.inputs(0..self.carried(n));
        let longest = builder.parameter(system.n_parameters);
        let remaining = builder.sub(inputs[END], inputs[TIME]);
        let limit = builder.at_most(longest, remaining);
        let step = builder.at_most(limit, inputs[STEP]);
        let (y, memory) = inputs[COORDINATES..].split_at(n);
        let start = Start { system, time: inputs[TIME], step, y, memory };
        let traced = match self {
            Self::Taylor => taylor::trace(&mut builder, &start),
            Self::RungeKutta => runge_kutta::trace(&mut builder, &start),
        };
        let Traced { time, next_step, y, memory, ratio, detail } = traced;
        builder
            .finish(&[&[time, next_step, inputs[END]][..], &y, &memory, &[ratio], &detail].concat())
    }
}

/// The values on a tape from which a step starts.
struct Start<'a> {
    system: &'a CompiledSystem,
    time: Value,
    /// The longest step that may be taken.
    step: Value,
    y: &'a [Value],
    memory: &'a [Value],
}

impl Start<'_> {
    /// The error allowed in each coordinate, given its size, and the states at the start.
    fn allowed(&self, builder: &mut Builder, sizes: &[Value], states: &[Value]) -> Vec<Value> {
        let inputs = [states, &[self.time]].concat();
        let magnitudes = (!self.system.is_all_logs()).then(|| self.system.magnitude()).flatten();
        let magnitudes = magnitudes.map(|kernel| builder.inline(kernel.tape(), &inputs));
        let allowed = |(index, &size): (usize, &Value)| {
            let magnitude =
                magnitudes.as_ref().filter(|_| self.system.coordinates[index] != Coordinate::Log);
            let limit = TracedLimit::new(builder, self.system.n_parameters + 1, index);
            limit.allowed(builder, size, self.step, magnitude.map(|magnitudes| magnitudes[index]))
        };
        sizes.iter().enumerate().map(allowed).collect()
    }
}

/// The values on a tape with which a step ends.
struct Traced {
    time: Value,
    next_step: Value,
    y: Vec<Value>,
    memory: Vec<Value>,
    ratio: Value,
    detail: Vec<Value>,
}

/// The sum of each error's size over what is allowed. Unlike a maximum, it cannot lose a NaN.
fn total_ratio(builder: &mut Builder, errors: &[Value], allowed: &[Value]) -> Value {
    let one = builder.constant(1.0);
    let ratio = |(&error, &allowed)| {
        let (size, weight) = (builder.abs(error), builder.div(one, allowed));
        builder.mul(size, weight)
    };
    let ratios: Vec<_> = errors.iter().zip(allowed).map(ratio).collect();
    builder.sum(ratios)
}

/// A fused step, bound to one trajectory.
#[derive(Clone)]
pub struct Fused<'a> {
    pub scheme: Scheme,
    pub function: Function<'a>,
    parameters: Vec<f64>,
    pub inputs: Vec<f64>,
    outputs: Vec<f64>,
    memory: Memory,
}

/// Where the scheme's memory for the next step is.
#[derive(Clone, Copy, PartialEq)]
enum Memory {
    Lost,
    Inputs,
    /// The inputs are kept for the interpolant of the step just taken.
    Outputs,
}

/// Those of the tape of a step.
fn parameters(
    field: &VectorField,
    tolerance: &Tolerance,
    max_step: f64,
) -> impl Iterator<Item = f64> {
    field.parameters.iter().copied().chain([max_step]).chain(tolerance.parameters())
}

impl<'a> Fused<'a> {
    pub fn new(
        scheme: Scheme,
        kernel: &'a Kernel,
        field: &VectorField,
        tolerance: &Tolerance,
        max_step: f64,
    ) -> Self {
        let parameters = Vec::from_iter(parameters(field, tolerance, max_step));
        Self {
            scheme,
            function: kernel.bind(&parameters),
            parameters,
            inputs: vec![0.0; scheme.carried(field.system.dimension())],
            outputs: vec![0.0; kernel.tape().outputs().len()],
            memory: Memory::Lost,
        }
    }

    /// Takes on any parameters that have changed.
    pub fn rebind(&mut self, field: &VectorField, tolerance: &Tolerance, max_step: f64) {
        let mut has_changed = false;
        for (held, new) in self.parameters.iter_mut().zip(parameters(field, tolerance, max_step)) {
            has_changed |= std::mem::replace(held, new).to_bits() != new.to_bits();
        }
        if has_changed {
            self.function.rebind(&self.parameters);
        }
    }

    /// Forgets the last step, because the next does not start where that one ended.
    pub fn restart(&mut self) {
        self.memory = Memory::Lost;
    }

    /// Fills the inputs for a step from `from`.
    #[inline]
    pub fn load(&mut self, field: &mut VectorField, from: &SolutionPoint, step: f64, end: f64) {
        let carried = self.inputs.len();
        match std::mem::replace(&mut self.memory, Memory::Inputs) {
            Memory::Inputs => {}
            Memory::Outputs => self.inputs.copy_from_slice(&self.outputs[..carried]),
            Memory::Lost => {
                let (y, memory) = self.inputs[COORDINATES..].split_at_mut(from.y.len());
                y.copy_from_slice(&from.y);
                match self.scheme {
                    Scheme::Taylor => taylor::prime(field.system, from, memory),
                    Scheme::RungeKutta => runge_kutta::prime(field, from, step, memory),
                }
            }
        }
        self.inputs[..COORDINATES].copy_from_slice(&[from.time, step, end]);
    }

    /// Takes one step from `point`, trying `step` first, and updates both. It returns false, with
    /// `point` as it was, if this is no ordinary step.
    #[inline]
    pub fn advance(
        &mut self,
        field: &mut VectorField,
        point: &mut SolutionPoint,
        step: &mut f64,
        end: f64,
    ) -> bool {
        self.load(field, point, *step, end);
        loop {
            self.function.call(&self.inputs, &mut self.outputs);
            let (arrival, ratio) = (self.outputs[TIME], self.outputs[self.inputs.len()]);
            match self.scheme.judge([point.time, arrival], self.outputs[STEP], ratio) {
                Judgement::Retry(shorter) => (self.inputs[STEP], *step) = (shorter, shorter),
                Judgement::Unusual => return false,
                Judgement::Accept => {
                    point.time = landing(arrival, end);
                    let n = point.y.len();
                    point.y.copy_from_slice(&self.outputs[COORDINATES..][..n]);
                    (*step, self.memory) = (self.outputs[STEP], Memory::Outputs);
                    return true;
                }
            }
        }
    }

    /// Writes down the solution within the step just taken.
    pub fn describe(&self, field: &mut VectorField, dense_output: &mut DenseOutput) {
        let (n, time) = (field.system.dimension(), self.inputs[TIME]);
        let (y, memory) = self.inputs[COORDINATES..].split_at(n);
        let detail = &self.outputs[self.inputs.len() + 1..];
        match self.scheme {
            Scheme::Taylor => taylor::describe(time, y, detail, dense_output),
            Scheme::RungeKutta => {
                runge_kutta::describe(field, time, y, memory, detail, dense_output)
            }
        }
    }
}
