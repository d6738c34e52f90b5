//! What each event does to the solver's coordinates.

use super::Timing;
use crate::integrate::system::Coordinate;
use crate::kernel::{Builder, Extended, Tape};
use crate::model::{Change, Model, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Symbol, Unary};

/// The compiled events of a model.
pub struct Resets {
    pub timing: Timing,
    /// The `var`s that only `at` events change, such as a flag. In the long run they are parameters.
    pub flags: Vec<usize>,
    events: Vec<Compiled>,
}

struct Compiled {
    changes: Vec<Formula>,
    /// From the states, the delay and the time, to each formula and then the logarithm of its size.
    tape: Tape,
}

/// The new value of a coordinate, or for a logarithm the factor by which its species changes.
#[derive(Clone, Copy)]
struct Formula {
    index: usize,
    expr: Expr,
}

/// The value of one [`Formula`].
#[derive(Clone, Copy, Debug)]
pub struct Reset {
    pub index: usize,
    pub value: f64,
    /// It holds where the value is too small for a double.
    pub log_size: f64,
}

impl Resets {
    /// A species that is held as a logarithm must be one that the events only multiply.
    pub fn of(model: &Model, graph: &mut Graph, coordinates: &[Coordinate]) -> Option<Self> {
        let mut events = Vec::new();
        for event in &model.events {
            let changes = event.changes_in_doubles(graph);
            let formula = |change: &Change| {
                let factor = (coordinates[change.state] == Coordinate::Log)
                    .then(|| graph.numerical_quotient(change.value, change.state));
                let expr = factor.flatten().unwrap_or(change.value);
                Formula { index: change.state, expr: graph.with_common_zeros_cancelled(&[expr])[0] }
            };
            let changes = changes.iter().map(formula).collect();
            events.push(Compiled::new(graph, changes, coordinates.len()));
        }
        let mut is_flag: Vec<_> =
            model.states.iter().map(|it| !it.is_species && it.rate == Expr::ZERO).collect();
        let recurring = model.events.iter().filter(|it| !matches!(it.trigger, Trigger::At(_)));
        recurring.flat_map(|it| &it.changes).for_each(|change| is_flag[change.state] = false);
        let flags = (0..is_flag.len()).filter(|&index| is_flag[index]).collect();
        (!events.is_empty()).then(|| Self { timing: Timing::of(model, graph), flags, events })
    }

    /// The same events, for a system of these `coordinates` that also carries a displacement.
    pub fn with_displacement(&self, graph: &mut Graph, coordinates: &[Coordinate]) -> Self {
        let n = coordinates.len();
        let pace = |graph: &mut Graph, symbol: Symbol| {
            let displacement = graph.symbol(Symbol::State(n + symbol.state().unwrap_or(n)));
            match symbol.state().map(|index| coordinates[index]) {
                Some(Coordinate::Log) => {
                    let state = graph.symbol(symbol);
                    graph.mul(state, displacement)
                }
                _ => displacement,
            }
        };
        let mut events = Vec::new();
        for Compiled { changes, .. } in &self.events {
            let roots: Vec<_> = changes.iter().map(|change| change.expr).collect();
            let mut all = changes.clone();
            for (change, mut expr) in changes.iter().zip(graph.rates_along(&roots, pace)) {
                if coordinates[change.index] == Coordinate::Log {
                    let old = graph.symbol(Symbol::State(n + change.index));
                    let gain = graph.div(expr, change.expr);
                    let new = graph.add(old, gain);
                    let is_gone = graph.binary(Binary::Equal, change.expr, Expr::ZERO);
                    expr = graph.select(is_gone, Expr::ZERO, new);
                }
                all.push(Formula { index: n + change.index, expr });
            }
            events.push(Compiled::new(graph, all, 2 * n));
        }
        Self { timing: self.timing.clone(), flags: self.flags.clone(), events }
    }

    /// A state that `event` changes.
    pub fn first_target(&self, event: usize) -> usize {
        self.events[event].changes.first().map_or(0, |change| change.index)
    }

    /// What `event` does, given the states, the delay of a displaced trajectory, and the time.
    pub fn apply(
        &self,
        event: usize,
        parameters: &[f64],
        inputs: &[Extended],
        is_species: impl Fn(usize) -> bool,
    ) -> Vec<Reset> {
        let Compiled { changes, tape } = &self.events[event];
        let mut outputs = vec![0.0; 2 * changes.len()];
        tape.evaluate_with_limits(parameters, inputs, is_species, &mut outputs);
        let reset = |(change, pair): (&Formula, &[f64])| Reset {
            index: change.index,
            value: pair[0],
            log_size: pair[1],
        };
        changes.iter().zip(outputs.chunks_exact(2)).map(reset).collect()
    }
}

impl Compiled {
    fn new(graph: &Graph, changes: Vec<Formula>, dimension: usize) -> Self {
        let roots: Vec<_> = changes.iter().map(|change| change.expr).collect();
        let (mut builder, mut outputs) = (Builder::default(), Vec::new());
        for value in builder.lower_on_inputs(graph, &roots, dimension + 1) {
            let size = builder.abs(value);
            outputs.extend([value, builder.unary(Unary::Ln, size)]);
        }
        Self { changes, tape: builder.finish(&outputs) }
    }
}
