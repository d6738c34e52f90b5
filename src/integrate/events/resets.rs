//! What each event does to the solver's coordinates.

use super::Timing;
use crate::integrate::system::Coordinate;
use crate::kernel::{Extended, Tape};
use crate::model::{Change, Model, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Symbol};

/// The compiled events of a model.
pub struct Resets {
    pub timing: Timing,
    /// The `var`s that only `at` events change, such as a flag. In the long run they are parameters.
    pub flags: Vec<usize>,
    events: Vec<Compiled>,
}

struct Compiled {
    changes: Vec<Formula>,
    /// From the states, the delay and the time, to each formula.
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

/// Room for the work of one event, which the next uses again.
#[derive(Clone, Debug, Default)]
pub struct Firing {
    /// The states, the delay of a displaced trajectory, and the time.
    pub inputs: Vec<Extended>,
    parameters: Vec<Extended>,
    slots: Vec<Extended>,
    pub changes: Vec<Reset>,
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

    /// Works out the changes that `event` makes, from the inputs of the `firing`.
    pub fn apply(
        &self,
        event: usize,
        values: &[f64],
        is_species: impl Fn(usize) -> bool,
        firing: &mut Firing,
    ) {
        let (Compiled { changes: formulas, tape }, Firing { inputs, parameters, slots, changes }) =
            (&self.events[event], firing);
        parameters.clear();
        parameters.extend(values.iter().copied().map(Extended::from));
        changes.clear();
        changes
            .extend(formulas.iter().zip(tape.evaluate(parameters, inputs, slots)).map(Reset::of));
        if changes.iter().any(|it| it.value.is_nan()) {
            *changes = formulas
                .iter()
                .zip(tape.extended_with_limits(values, inputs, is_species))
                .map(Reset::of)
                .collect();
        }
    }
}

impl Reset {
    fn of((formula, value): (&Formula, Extended)) -> Self {
        Self { index: formula.index, value: value.to_f64(), log_size: value.log_size() }
    }
}

impl Compiled {
    fn new(graph: &Graph, changes: Vec<Formula>, dimension: usize) -> Self {
        let roots: Vec<_> = changes.iter().map(|change| change.expr).collect();
        Self { changes, tape: Tape::of(graph, &roots, dimension + 1) }
    }
}
