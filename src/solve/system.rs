//! A model's equations in the solver's coordinates, and their kernels.
//!
//! A species whose equation is `x' = x*g` is integrated as `u = ln x`, with `u' = g`. It then stays
//! positive and relatively accurate however rare it gets. Every other state is its own coordinate.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::kernel::{Builder, Compile, Kernel, Tape, Value};
use crate::model::{Model, Structure};
use crate::symbolic::{Binary, Expr, Factor, Graph, Node, Symbol, Unary};

/// A step is compiled together with the model if that takes at most this many operations.
const MAX_FUSED_COST: usize = 5000;

/// What evaluates the equations. All give the same numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// Machine code wherever compiling it pays
    #[default]
    Auto,
    /// Machine code from Cranelift
    Jit,
    /// No machine code
    Interpreter,
}

impl Backend {
    pub(crate) fn policy(self) -> Compile {
        match self {
            Self::Auto => Compile::WhenHot,
            Self::Jit => Compile::Now,
            Self::Interpreter => Compile::Never,
        }
    }
}

/// How a state is held during integration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// A species, as its logarithm.
    Log,
    /// A species that others can bring back from zero, or push below it.
    Density,
    /// A `var`.
    Free,
}

/// The non-zero entries of the Jacobian in the solver's coordinates.
pub struct Jacobian {
    /// The row and column of each output of the kernel.
    pub entries: Vec<[usize; 2]>,
    pub kernel: Kernel,
}

/// Compiled equations, which any number of runs and threads can share. Every kernel but the fused
/// step takes the states themselves, and then time.
pub struct System {
    pub coordinates: Vec<Coordinate>,
    /// The populations that are not held as logarithms.
    pub staged: Vec<Vec<usize>>,
    /// The species that occur where a zero is special: in a denominator, logarithm or root.
    pub delicate: Vec<usize>,
    pub is_autonomous: bool,
    /// Whether the equations are free of jumps and corners.
    pub is_smooth: bool,
    /// The rate of change of each coordinate.
    pub velocity: Kernel,
    /// The size of the terms that make up each velocity, which sets its rounding error. There is
    /// none if all coordinates are logarithms.
    pub magnitude: Option<Kernel>,
    backend: Backend,
    velocities: Vec<Expr>,
    graph: Mutex<Graph>,
    explicit_step: OnceLock<Option<Kernel>>,
    jacobian: OnceLock<Option<Jacobian>>,
    /// The time spent making kernels, apart from their machine code.
    tape_time: Mutex<Duration>,
}

impl System {
    pub fn new(model: &Model, backend: Backend) -> Self {
        let start = Instant::now();
        let mut graph = model.graph.clone();
        let (n, rates) = (model.states.len(), model.rates());
        let (coordinates, velocities): (Vec<_>, Vec<_>) = (model.states.iter().enumerate())
            .map(|(index, state)| match state.is_species {
                false => (Coordinate::Free, state.rate),
                true => match graph
                    .numerical_quotient(state.rate, index)
                    .filter(|_| state.rate != Expr::ZERO)
                {
                    Some(per_capita) => (Coordinate::Log, per_capita),
                    None => (Coordinate::Density, state.rate),
                },
            })
            .unzip();
        let is_density: Vec<_> = coordinates.iter().map(|&c| c == Coordinate::Density).collect();
        let staged = Structure::of(&mut graph, &rates, &is_density).populations;
        let delicate = delicate_species(&mut graph, &velocities, &coordinates);
        let magnitudes = coordinates.iter().any(|&c| c != Coordinate::Log).then(|| {
            let plain = |(&c, &v)| if c == Coordinate::Log { Expr::ZERO } else { v };
            magnitudes(
                &mut graph,
                &coordinates.iter().zip(&velocities).map(plain).collect::<Vec<_>>(),
            )
        });
        let kernel = |roots: &[Expr]| Kernel::new(Tape::of(&graph, roots, n), backend.policy());
        let (velocity, magnitude) = (kernel(&velocities), magnitudes.map(|roots| kernel(&roots)));
        let code_time = velocity.compile_time()
            + magnitude.as_ref().map_or(Duration::ZERO, Kernel::compile_time);
        Self {
            coordinates,
            staged,
            delicate,
            is_autonomous: !model.depends_on_time(),
            is_smooth: is_smooth(&graph, &rates),
            velocity,
            magnitude,
            backend,
            velocities,
            graph: Mutex::new(graph),
            explicit_step: OnceLock::new(),
            jacobian: OnceLock::new(),
            tape_time: Mutex::new(start.elapsed().saturating_sub(code_time)),
        }
    }

    pub fn dimension(&self) -> usize {
        self.coordinates.len()
    }

    /// About how many operations one velocity takes, exponentials included.
    pub fn cost(&self) -> usize {
        let logs = self.coordinates.iter().filter(|&&c| c == Coordinate::Log).count();
        self.velocity.tape().cost() + 20 * logs
    }

    /// Adds the velocity at `time` and `coordinates` to a tape.
    pub fn trace_velocity(
        &self,
        builder: &mut Builder,
        time: Value,
        coordinates: &[Value],
    ) -> Vec<Value> {
        let state = |(&kind, &value)| match kind {
            Coordinate::Log => builder.unary(Unary::Exp, value),
            _ => value,
        };
        let inputs: Vec<_> =
            self.coordinates.iter().zip(coordinates).map(state).chain([time]).collect();
        builder.inline(self.velocity.tape(), &inputs)
    }

    /// A whole step of the explicit method as one kernel, if the model is small enough.
    pub fn explicit_step(
        &self,
        stages: usize,
        trace: impl FnOnce(&Self) -> Tape,
    ) -> Option<&Kernel> {
        let build = || {
            let cost = stages * (self.velocity.tape().cost() + 8 * self.dimension());
            let compile =
                if self.backend == Backend::Interpreter { Compile::Never } else { Compile::Now };
            (cost <= MAX_FUSED_COST).then(|| Kernel::new(self.timed(|| trace(self)), compile))
        };
        self.explicit_step.get_or_init(build).as_ref()
    }

    /// `None` if the derivatives are too large to write down.
    pub fn jacobian(&self) -> Option<&Jacobian> {
        let build = || {
            let (entries, tape) = self.timed(|| {
                let graph = &mut *self.graph.lock().ok()?;
                let gradients =
                    graph.gradients(&self.velocities, |symbol| symbol.state().is_some()).ok()?;
                let (mut entries, mut roots) = (Vec::new(), Vec::new());
                for (row, gradient) in gradients.into_iter().enumerate() {
                    for partial in gradient {
                        let column = partial.symbol.state()?;
                        let is_log = self.coordinates[column] == Coordinate::Log;
                        let stretch = if is_log { graph.symbol(partial.symbol) } else { Expr::ONE };
                        entries.push([row, column]);
                        roots.push(graph.mul(partial.slope, stretch));
                    }
                }
                Some((entries, Tape::of(graph, &roots, self.dimension())))
            })?;
            Some(Jacobian { entries, kernel: Kernel::new(tape, self.backend.policy()) })
        };
        self.jacobian.get_or_init(build).as_ref()
    }

    fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        if let Ok(mut total) = self.tape_time.lock() {
            *total += start.elapsed();
        }
        result
    }

    fn kernels(&self) -> impl Iterator<Item = &Kernel> {
        let jacobian =
            self.jacobian.get().and_then(Option::as_ref).map(|jacobian| &jacobian.kernel);
        let step = self.explicit_step.get().and_then(Option::as_ref);
        [Some(&self.velocity), self.magnitude.as_ref(), step, jacobian].into_iter().flatten()
    }

    /// All the time spent compiling so far. Some kernels are made only when a run needs them.
    pub fn compile_time(&self) -> Duration {
        let tapes = self.tape_time.lock().map_or(Duration::ZERO, |total| *total);
        tapes + self.kernels().map(Kernel::compile_time).sum::<Duration>()
    }

    /// What has been doing the work.
    pub fn backend_used(&self) -> Backend {
        if self.kernels().any(Kernel::is_compiled) { Backend::Jit } else { Backend::Interpreter }
    }
}

fn is_smooth(graph: &Graph, rates: &[Expr]) -> bool {
    graph.reachable(rates).into_iter().filter(|&expr| graph.varies(expr)).all(|expr| {
        match *graph.node(expr) {
            Node::Unary(function, _) => function.is_smooth(),
            Node::Binary(function, ..) => function == Binary::Power,
            _ => true,
        }
    })
}

fn delicate_species(
    graph: &mut Graph,
    velocities: &[Expr],
    coordinates: &[Coordinate],
) -> Vec<usize> {
    let mut sensitive = Vec::new();
    for expr in graph.reachable(velocities) {
        match *graph.node(expr) {
            Node::Product(_, ref factors) => {
                sensitive.extend(
                    factors.iter().filter(|factor| factor.exponent < 0).map(|factor| factor.base),
                );
            }
            Node::Unary(Unary::Ln | Unary::Log10, base) | Node::Binary(Binary::Power, base, _) => {
                sensitive.push(base);
            }
            _ => {}
        }
    }
    sensitive.sort_unstable();
    sensitive.dedup();
    let is_species = |state: usize| coordinates[state] != Coordinate::Free;
    sensitive.retain(|&expr| {
        graph.has_state(expr)
            && matches!(graph.at_zero(expr, is_species), Expr::ZERO | Expr::UNDEFINED)
    });
    let states = graph.symbols(&sensitive).into_iter().filter_map(Symbol::state);
    states.filter(|&state| is_species(state)).collect()
}

/// For each root, its value if no terms cancelled.
fn magnitudes(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut sizes = FxHashMap::<Expr, Expr>::default();
    for expr in graph.reachable(roots) {
        let size = match graph.node(expr).clone() {
            Node::Sum(terms) if graph.varies(expr) => {
                graph.sum(terms.iter().map(|term| sizes[term]))
            }
            Node::Product(coefficient, factors) => {
                let size_of = |&Factor { base, exponent }| {
                    let base =
                        if exponent > 0 { sizes[&base] } else { graph.unary(Unary::Abs, base) };
                    Factor { base, exponent }
                };
                let factors: Vec<_> = factors.iter().map(size_of).collect();
                graph.product_of_powers(dashu_base::Abs::abs(coefficient), factors)
            }
            Node::If(condition, a, b) => graph.select(condition, sizes[&a], sizes[&b]),
            _ => graph.unary(Unary::Abs, expr),
        };
        sizes.insert(expr, size);
    }
    roots.iter().map(|root| sizes[root]).collect()
}
