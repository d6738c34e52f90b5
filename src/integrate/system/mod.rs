//! A model's equations in the solver's coordinates, compiled.
//!
//! A species whose equation is `x' = x*g` is integrated as `u = ln x`, with `u' = g`. It then stays
//! positive and relatively accurate however rare it gets. Every other state is its own coordinate.

mod coordinate;
mod field;
mod peaks;
mod structure;
mod underflow;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::backend::Backend;
use super::events::{Resets, Switches};
use super::methods::Scheme;
use crate::kernel::{Builder, Kernel, SmoothTape, Tape, Value, WideKernel, Width};
use crate::model::Model;
use crate::numerics::factors::Plan;
use crate::symbolic::{Expr, Graph, Symbol};
pub use coordinate::{ABSENT, Coordinate, LOG_RARE, RARE, SolutionPoint, shortest_step};
pub use field::VectorField;
use peaks::Peaks;
use structure::{Delicate, Ratios, has_edge, is_smooth, staged_populations};
pub use underflow::{RETURNING, Rescaling, Scales, VANISHING};

/// The non-zero entries of the Jacobian in the solver's coordinates.
pub struct Jacobian {
    /// The row and column of each output of the kernel.
    pub entries: Vec<[usize; 2]>,
    pub kernel: Kernel,
    formulas: Vec<Expr>,
}

/// A whole step of an explicit method, compiled together with the equations.
pub struct FusedStep {
    pub scheme: Scheme,
    pub kernel: Kernel,
    pub(super) wide: OnceLock<Option<WideKernel>>,
}

/// Compiled equations, which any number of runs and threads can share. Every kernel but a fused
/// step takes the states themselves, and then time. Most are made only when a run needs them.
pub struct CompiledSystem {
    pub coordinates: Vec<Coordinate>,
    /// The model's, then the mode of each switch, and then one for each staged population: see
    /// [`underflow`].
    pub n_parameters: usize,
    /// The populations that are not held as logarithms.
    pub staged: Vec<Vec<usize>>,
    /// The species that occur where a zero is special: in a denominator, logarithm or root.
    pub delicate: Vec<usize>,
    /// See [`Delicate::margin`].
    margin: Kernel,
    pub ratios: Option<Ratios>,
    pub peaks: Option<Peaks>,
    /// Whether a species that is held as a density may be under a root or a logarithm.
    pub has_edge: bool,
    /// Whether the equations are free of jumps and corners.
    pub is_smooth: bool,
    pub switches: Option<Arc<Switches>>,
    pub resets: Option<Resets>,
    /// The rate of change of each coordinate, with every switch locked.
    pub velocity: Kernel,
    wide_velocity: OnceLock<Option<WideKernel>>,
    magnitude: OnceLock<Option<Kernel>>,
    pub(super) backend: Backend,
    velocities: Vec<Expr>,
    graph: Mutex<Graph>,
    smooth: OnceLock<Option<SmoothTape>>,
    /// The best explicit step, and the Runge-Kutta one.
    pub(super) fused: [OnceLock<Option<FusedStep>>; 2],
    jacobian: OnceLock<Option<Jacobian>>,
    bordered: OnceLock<Option<Jacobian>>,
    /// How the stiff method solves its linear systems, if it can.
    pub(super) stiff_plan: OnceLock<Option<Plan>>,
    tangent: OnceLock<Option<Box<CompiledSystem>>>,
    /// The nanoseconds spent on compiling, apart from what the kernels count.
    own_time: AtomicU64,
}

impl CompiledSystem {
    pub fn new(model: &Model, backend: Backend) -> Self {
        let start = Instant::now();
        let mut graph = model.graph.clone();
        let (switches, rates) = Switches::of(model, &mut graph, backend.policy());
        let mut is_only_multiplied = vec![true; rates.len()];
        for change in model.events.iter().flat_map(|event| &event.changes) {
            is_only_multiplied[change.state] &=
                graph.numerical_quotient(change.value, change.state).is_some();
        }
        let (coordinates, velocities): (Vec<_>, Vec<_>) = (rates.into_iter().enumerate())
            .map(|(index, rate)| {
                let can_be_log = rate != Expr::ZERO && is_only_multiplied[index];
                if !model.states[index].is_species {
                    (Coordinate::Free, rate)
                } else if can_be_log && let Some(per_capita) = graph.numerical_quotient(rate, index)
                {
                    (Coordinate::Log, per_capita)
                } else {
                    (Coordinate::Density, rate)
                }
            })
            .unzip();
        let mut velocities = graph.with_common_zeros_cancelled(&velocities);
        let ratios = Ratios::of(&mut graph, &velocities, switches.as_ref(), &coordinates);
        let n_own = model.parameters.len() + switches.as_ref().map_or(0, |it| it.list.len());
        let staged = staged_populations(model, &mut graph, &coordinates);
        for (population, members) in staged.iter().enumerate() {
            let sinking = graph.symbol(Symbol::Parameter(n_own + population));
            for &index in members {
                let state = graph.symbol(Symbol::State(index));
                let lift = graph.mul(sinking, state);
                velocities[index] = graph.add(velocities[index], lift);
            }
        }
        let n_parameters = n_own + staged.len();
        let is_smooth = is_smooth(&graph, &model.rates());
        let system = Self {
            staged,
            ratios,
            is_smooth,
            switches: switches.map(Arc::new),
            resets: Resets::of(model, &mut graph, &coordinates),
            ..Self::of(graph, coordinates, velocities, n_parameters, backend)
        };
        system.charge(start.elapsed().saturating_sub(system.compile_time()));
        system
    }

    fn of(
        mut graph: Graph,
        coordinates: Vec<Coordinate>,
        velocities: Vec<Expr>,
        n_parameters: usize,
        backend: Backend,
    ) -> Self {
        let Delicate { species: delicate, margin } =
            Delicate::of(&mut graph, &velocities, &coordinates);
        Self {
            has_edge: coordinates.contains(&Coordinate::Density) && has_edge(&graph, &velocities),
            velocity: Kernel::new(
                Tape::of(&graph, &velocities, coordinates.len()),
                backend.policy(),
            ),
            wide_velocity: OnceLock::new(),
            magnitude: OnceLock::new(),
            coordinates,
            n_parameters,
            staged: Vec::new(),
            delicate,
            margin: Kernel::new(margin, backend.policy()),
            ratios: None,
            peaks: Peaks::of(&mut graph, &velocities),
            is_smooth: false,
            switches: None,
            resets: None,
            backend,
            velocities,
            graph: Mutex::new(graph),
            smooth: OnceLock::new(),
            fused: Default::default(),
            jacobian: OnceLock::new(),
            bordered: OnceLock::new(),
            stiff_plan: OnceLock::new(),
            tangent: OnceLock::new(),
            own_time: AtomicU64::new(0),
        }
    }

    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// Whether it has switches or events.
    pub fn is_hybrid(&self) -> bool {
        self.switches.is_some() || self.resets.is_some()
    }

    /// Whether it has a `when` event.
    pub fn has_alarms(&self) -> bool {
        self.switches.as_ref().is_some_and(|switches| !switches.alarms.is_empty())
    }

    /// The parameter that is added to the growth rate of a staged population.
    pub fn sinking_parameter(&self, population: usize) -> usize {
        self.n_parameters - self.staged.len() + population
    }

    /// About how many operations one velocity takes, exponentials included.
    pub fn cost(&self) -> usize {
        let logs = self.coordinates.iter().filter(|&&kind| kind == Coordinate::Log).count();
        self.velocity.tape().cost() + 20 * logs
    }

    /// The same, with each elementary function as the multiplications that take as long.
    pub fn work(&self) -> usize {
        self.cost() - self.velocity.tape().cost() + self.velocity.tape().work()
    }

    /// Adds to a tape the states that these `coordinates` stand for.
    pub fn trace_states(&self, builder: &mut Builder, coordinates: &[Value]) -> Vec<Value> {
        let state = |(&kind, &value)| {
            if kind == Coordinate::Log { builder.inline_exp(value) } else { value }
        };
        self.coordinates.iter().zip(coordinates).map(state).collect()
    }

    /// Adds to a tape the velocity at `time` and `states`.
    pub fn trace_velocity(
        &self,
        builder: &mut Builder,
        time: Value,
        states: &[Value],
    ) -> Vec<Value> {
        builder.inline(self.velocity.tape(), &[states, &[time]].concat())
    }

    pub fn is_all_logs(&self) -> bool {
        self.coordinates.iter().all(|&kind| kind == Coordinate::Log)
    }

    /// The velocity in vector lanes, once it is hot. Cranelift would take longer over that than it saves.
    fn wide_velocity(&self) -> Option<&WideKernel> {
        let build = || {
            let width = self.backend.width().filter(|&width| width != Width::Portable)?;
            self.timed(|| WideKernel::compile(self.velocity.tape(), self.dimension(), width))
        };
        self.velocity.is_compiled().then(|| self.wide_velocity.get_or_init(build).as_ref())?
    }

    /// The size of the terms that make up each velocity, which sets its rounding error.
    pub fn magnitude(&self) -> Option<&Kernel> {
        let build = || {
            let graph = &mut *self.graph.lock().ok()?;
            let roots = graph.magnitudes(&self.velocities);
            Some(Kernel::new(Tape::of(graph, &roots, self.dimension()), self.backend.policy()))
        };
        self.magnitude.get_or_init(build).as_ref()
    }

    /// The velocity in a form that has a Taylor series, if it has one.
    pub fn smooth(&self) -> Option<&SmoothTape> {
        let build = || {
            let graph = &mut *self.graph.lock().ok()?;
            // A switch often guards the edge of a root, which a series would creep up to for ever.
            let may_creep = self.switches.is_some() && has_edge(graph, &self.velocities);
            (is_smooth(graph, &self.velocities) && !may_creep)
                .then(|| SmoothTape::of(graph, &self.velocities, self.dimension()))
        };
        self.smooth.get_or_init(build).as_ref()
    }

    /// `None` if the derivatives are too large to write down.
    pub fn jacobian(&self) -> Option<&Jacobian> {
        self.jacobian.get_or_init(|| self.differentiate(&[])).as_ref()
    }

    /// The Jacobian with a further row and column for each total that many equations share, which
    /// keeps it sparse. `None` if there is no such total.
    pub fn bordered_jacobian(&self) -> Option<&Jacobian> {
        let build = || {
            let totals = self.graph.lock().ok()?.shared_totals(&self.velocities);
            (!totals.is_empty()).then(|| self.differentiate(&totals))?
        };
        self.bordered.get_or_init(build).as_ref()
    }

    fn differentiate(&self, totals: &[Expr]) -> Option<Jacobian> {
        let (entries, formulas, tape) = self.timed(|| {
            let (graph, n) = (&mut *self.graph.lock().ok()?, self.dimension());
            let is_state = |symbol: Symbol| symbol.state().is_some();
            let gradients = graph.gradients_up_to(&self.velocities, is_state, totals, n).ok()?;
            let (mut entries, mut formulas) = (Vec::new(), Vec::new());
            for (row, gradient) in gradients.into_iter().enumerate() {
                for partial in gradient {
                    let column = partial.symbol.state()?;
                    let is_log = self.coordinates.get(column) == Some(&Coordinate::Log);
                    let scale = if is_log { graph.symbol(partial.symbol) } else { Expr::ONE };
                    entries.push([row, column]);
                    formulas.push(graph.mul(partial.slope, scale));
                }
            }
            let tape = Tape::of(graph, &formulas, n);
            Some((entries, formulas, tape))
        })?;
        Some(Jacobian { entries, formulas, kernel: Kernel::new(tape, self.backend.policy()) })
    }

    /// This system followed by as many coordinates again: a small displacement, which it carries.
    pub fn tangent(&self) -> Option<&CompiledSystem> {
        let build = || {
            let (n, jacobian) = (self.dimension(), self.jacobian()?);
            let mut graph = self.graph.lock().ok()?.clone();
            let mut rows = vec![Vec::new(); n];
            for (&[row, column], &entry) in jacobian.entries.iter().zip(&jacobian.formulas) {
                let displacement = graph.symbol(Symbol::State(n + column));
                rows[row].push(graph.mul(entry, displacement));
            }
            let velocities = self
                .velocities
                .iter()
                .copied()
                .chain(rows.into_iter().map(|row| graph.sum(row)))
                .collect();
            let coordinates = [self.coordinates.clone(), vec![Coordinate::Free; n]].concat();
            let resets = (self.resets.as_ref())
                .map(|resets| resets.with_displacement(&mut graph, &self.coordinates));
            let system = Self::of(graph, coordinates, velocities, self.n_parameters, self.backend);
            let (is_smooth, switches) = (self.is_smooth, self.switches.clone());
            Some(Box::new(Self { is_smooth, switches, resets, ..system }))
        };
        self.tangent.get_or_init(build).as_deref()
    }

    pub(super) fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.charge(start.elapsed());
        result
    }

    fn charge(&self, time: Duration) {
        self.own_time.fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
    }

    fn fused_steps(&self) -> impl Iterator<Item = &FusedStep> {
        self.fused.iter().filter_map(|step| step.get()?.as_ref())
    }

    fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        let [jacobian, bordered] =
            [&self.jacobian, &self.bordered].map(|it| Some(&it.get()?.as_ref()?.kernel));
        let others = [
            Some(&self.velocity),
            self.magnitude.get().and_then(Option::as_ref),
            jacobian,
            bordered,
        ]
        .into_iter()
        .flatten();
        self.fused_steps().map(|step| &step.kernel).chain(others)
    }

    /// All the time spent compiling so far.
    pub fn compile_time(&self) -> Duration {
        Duration::from_nanos(self.own_time.load(Ordering::Relaxed))
            + self.kernels().map(Kernel::compile_time).sum()
    }

    /// What has been doing the work.
    pub fn backend_used(&self) -> Backend {
        match self.fused_steps().find_map(|step| Some(step.wide.get()?.as_ref()?.width)) {
            Some(Width::Portable) => Backend::Portable,
            Some(Width::Avx2) => Backend::Avx2,
            Some(Width::Avx512) => Backend::Avx512,
            None if self.kernels().any(Kernel::is_compiled) => Backend::Jit,
            None => Backend::Interpreter,
        }
    }
}
