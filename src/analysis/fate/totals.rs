//! Conserved totals, which the run keeps, and which every shortcut past the run must keep too.
//!
//! Each total fixes one coordinate, given the others. Newton's method and the test of stability then
//! work within the totals, where an attractor is isolated.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::state_space::StateSpace;
use crate::Model;
use crate::integrate::Coordinate;
use crate::model::{LAW_STEPS, Target, Trigger, conservation_laws};
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Symbol, to_f64};

/// A weight that has cancelled to this share of its terms is zero.
const CANCELLED: f64 = 1e-12;
/// No run at the tolerance of a search loses this share of a total.
const DRIFT: f64 = 1e-6;

/// For each conservation law, the weight of each state.
type Weights = Arc<[Vec<f64>]>;

/// The conservation laws of a model.
pub struct Laws {
    /// At the model's own parameters.
    weights: Weights,
    /// Those parameters, unless the same laws hold at all others.
    only_at: Option<Vec<f64>>,
}

impl Laws {
    pub fn of(model: &Model) -> Self {
        let weights = find_weights(model, Parameters::Exact);
        let are_general =
            weights.is_empty() || find_weights(model, Parameters::Symbolic).len() == weights.len();
        Self { weights, only_at: (!are_general).then(|| model.values().parameters) }
    }

    /// The totals that a run at these `parameters` keeps from `start` on.
    pub fn totals(&self, model: &Model, parameters: &[f64], start: &[f64]) -> Option<Totals> {
        let weights = match &self.only_at {
            Some(own) if own != parameters => weights_at(model, parameters)?,
            _ => self.weights.clone(),
        };
        (!weights.is_empty()).then(|| Totals { weights, start: start.to_vec() })
    }
}

enum Parameters {
    Exact,
    Symbolic,
}

/// The laws that the equations obey, and every event that may happen more than once.
fn find_weights(model: &Model, parameters: Parameters) -> Weights {
    let (n, mut graph, mut changes) = (model.states.len(), model.graph.clone(), model.rates());
    let repeated = model.events.iter().filter(|event| !matches!(event.trigger, Trigger::At(_)));
    for (number, event) in repeated.enumerate() {
        // A symbol of its own keeps the jump of one event from cancelling anything else.
        let occurrence = graph.symbol(Symbol::State(n + number));
        for change in &event.changes {
            let old = graph.symbol(Symbol::State(change.state));
            let jump = graph.sub(change.value, old);
            let term = graph.mul(occurrence, jump);
            changes[change.state] = graph.add(changes[change.state], term);
        }
    }
    if let Parameters::Exact = parameters {
        changes = model.with_exact_parameters(&mut graph, &changes);
    }
    let effort = &mut Effort::new(LAW_STEPS, None);
    let laws = conservation_laws(&mut graph, &changes, &vec![Expr::ZERO; n], effort);
    let laws = laws.into_iter().flatten().filter(|_| !changes.contains(&Expr::UNDEFINED));
    let dense = laws.map(|law| {
        (0..n).map(|state| law.relation.weights.get(&state).map_or(0.0, to_f64)).collect()
    });
    dense.collect()
}

fn weights_at(model: &Model, parameters: &[f64]) -> Option<Weights> {
    // A parameter that follows from others keeps its formula, as `1 - p` must to cancel `p`.
    let is_given =
        |&i: &usize| model.evaluate(model.parameters[i].value, parameters) != parameters[i];
    let given =
        (0..parameters.len()).filter(is_given).map(|i| (Target::Parameter(i), parameters[i]));
    let mut changed = model.clone();
    changed.set_numbers(&Vec::from_iter(given)).ok()?;
    Some(find_weights(&changed, Parameters::Exact))
}

/// The laws, and a state that gives each its value.
#[derive(Clone)]
pub struct Totals {
    weights: Weights,
    start: Vec<f64>,
}

/// The totals, linearised in some of the coordinates, each in its unit.
#[derive(Clone, Debug, Default)]
pub struct Constraints(Vec<Constraint>);

#[derive(Clone, Debug)]
struct Constraint {
    /// The position of the coordinate that it fixes.
    pivot: usize,
    /// It is 1 at the pivot, and 0 at every other constraint's.
    gradient: Vec<f64>,
    /// The change in that coordinate that would give the total its value.
    gap: f64,
}

impl Constraints {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// Puts each total in the place of the equation for its pivot, which follows from the others.
    pub fn replace_rows(&self, matrix: &mut DMatrix<f64>) {
        for Constraint { pivot, gradient, .. } in &self.0 {
            matrix.row_mut(*pivot).copy_from_slice(gradient);
        }
    }

    /// The same for the right-hand side.
    pub fn replace_residuals(&self, residuals: &mut DVector<f64>) {
        self.0.iter().for_each(|constraint| residuals[constraint.pivot] = constraint.gap);
    }

    /// The same for a point that has its totals already.
    pub fn clear_residuals(&self, residuals: &mut DVector<f64>) {
        self.0.iter().for_each(|constraint| residuals[constraint.pivot] = 0.0);
    }

    /// What `matrix` does to the displacements that change no total.
    pub fn reduce(&self, matrix: &DMatrix<f64>) -> DMatrix<f64> {
        let is_free = |position: &usize| self.0.iter().all(|it| it.pivot != *position);
        let free: Vec<_> = (0..matrix.nrows()).filter(is_free).collect();
        DMatrix::from_fn(free.len(), free.len(), |i, j| {
            let (row, column) = (free[i], free[j]);
            let through_pivots =
                self.0.iter().map(|it| matrix[(row, it.pivot)] * it.gradient[column]);
            matrix[(row, column)] - through_pivots.sum::<f64>()
        })
    }
}

impl StateSpace<'_> {
    /// The totals that the coordinates `among` can change, at `y`. Each fixes its largest part, by
    /// Gauss-Jordan elimination.
    pub fn constraints(&self, y: &[f64], among: &[usize]) -> Constraints {
        let Some(Totals { weights, start }) = &self.totals else { return Constraints::default() };
        let (state, mut laws, mut pivots) = (self.states(y, &[]), weights.to_vec(), Vec::new());
        let size = |i: usize| match self.kinds[i] {
            Coordinate::Log => state[i],
            _ => self.unit(i, y),
        };
        for row in 0..laws.len() {
            let law = laws[row].clone();
            let part = |position: usize| (law[among[position]] * size(among[position])).abs();
            let largest = (0..among.len()).max_by(|&a, &b| part(a).total_cmp(&part(b)));
            let Some(pivot) = largest.filter(|&position| part(position) > 0.0) else { continue };
            for (_, other) in laws.iter_mut().enumerate().filter(|&(other, _)| other != row) {
                eliminate(other, &law, among[pivot]);
            }
            pivots.push((row, pivot));
        }
        let constraint = |(row, pivot): (usize, usize)| {
            let law = &laws[row];
            let unit = law[among[pivot]] * size(among[pivot]);
            let gradient = among.iter().map(|&i| law[i] * size(i) / unit).collect();
            Constraint { pivot, gradient, gap: (total(law, start) - total(law, &state)) / unit }
        };
        Constraints(pivots.into_iter().map(constraint).collect())
    }

    /// Gives `y` its totals back, by a small change in some of the coordinates `among`. `None` if
    /// that would take a large one.
    pub fn restore_totals(&self, y: &mut [f64], among: &[usize]) -> Option<()> {
        for Constraint { pivot, gap, .. } in self.constraints(y, among).0 {
            let index = among[pivot];
            if !(-0.5..0.5).contains(&gap) {
                return None;
            }
            y[index] += match self.kinds[index] {
                Coordinate::Log => libm::log1p(gap),
                _ => gap * self.unit(index, y),
            };
        }
        Some(())
    }

    /// Whether `state` has the totals of the start, as nearly as a run keeps them.
    pub fn keeps_totals(&self, state: &[f64]) -> bool {
        let Some(Totals { weights, start }) = &self.totals else { return true };
        weights.iter().all(|law| {
            let size = |i: usize| law[i].abs() * libm::exp(self.log_peak(i)).max(state[i].abs());
            let gap = total(law, start) - total(law, state);
            gap.abs() <= DRIFT * (0..law.len()).map(size).sum::<f64>()
        })
    }
}

fn total(law: &[f64], state: &[f64]) -> f64 {
    law.iter().zip(state).map(|(weight, state)| weight * state).sum()
}

/// Takes from `law` the multiple of `other` that leaves it without the state `index`.
fn eliminate(law: &mut [f64], other: &[f64], index: usize) {
    let ratio = law[index] / other[index];
    for (weight, other) in law.iter_mut().zip(other) {
        let rest = *weight - ratio * other;
        *weight = if rest.abs() <= CANCELLED * weight.abs() { 0.0 } else { rest };
    }
}
