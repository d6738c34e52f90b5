//! The Jacobian of a step, and the linear systems `(eigenvalue - step*J) x = b` that it gives.

use crate::integrate::system::{CompiledSystem, Jacobian, SolutionPoint, VectorField};
use crate::kernel::vectorised_by_fours;
use crate::numerics::factors::in_order::FactorsInOrder;
use crate::numerics::factors::lu::{Factors, Modes};
use crate::numerics::factors::sparse::SparseFactors;
use crate::numerics::factors::{Plan, Storage, bordered_size};

#[derive(Clone)]
pub struct Linear<'a> {
    jacobian: &'a Jacobian,
    values: Vec<f64>,
    pub diagonal: Vec<f64>,
    plan: &'a Plan,
    in_order: FactorsInOrder<'a>,
    /// For a step that needs exchanges of rows. It is made for the first.
    exchanging: Option<Solver<'a>>,
    has_exchanged: bool,
}

#[derive(Clone)]
enum Solver<'a> {
    Dense(Box<Factors>),
    Sparse(Box<SparseFactors<'a>>),
}

impl<'a> Linear<'a> {
    /// `None` if the system is too large.
    pub fn new(system: &'a CompiledSystem) -> Option<Self> {
        let (plan, n) = (Plan::of(system)?, system.dimension());
        let jacobian = plan.jacobian(system)?;

        Some(Self {
            jacobian,
            values: vec![0.0; jacobian.entries.len()],
            diagonal: vec![0.0; n],
            plan,
            in_order: FactorsInOrder::new(&plan.skeleton),
            exchanging: None,
            has_exchanged: false,
        })
    }

    /// Takes the Jacobian `at` a point. The states that are `at_rest` at zero, and that no moving
    /// state feeds, get zeros in their rows and columns.
    pub fn evaluate(&mut self, field: &mut VectorField<'a>, at: &SolutionPoint, at_rest: &[usize]) {
        let (entries, values) = (&self.jacobian.entries, &mut self.values[..]);
        field.jacobian(self.jacobian, at.time, &at.y, values);
        values.iter_mut().for_each(|value| *value = if value.is_finite() { *value } else { 0.0 });
        if !at_rest.is_empty() {
            let is_idle = idle_states(entries, values, at_rest, at.y.len());
            let is_cut = |place: &[usize; 2]| place.iter().any(|&index| is_idle[index]);
            entries
                .iter()
                .zip(&mut *values)
                .filter(|(place, _)| is_cut(place))
                .for_each(|(_, value)| *value = 0.0);
        }
        let diagonal = entries.iter().zip(&*values).filter(|([row, column], _)| row == column);
        diagonal.for_each(|(&[row, _], &value)| self.diagonal[row] = value);
    }

    pub fn factorise(&mut self, step: f64, eigenvalues: &Modes) {
        vectorised_by_fours(
            #[inline(always)]
            || self.eliminate(step, eigenvalues),
        );
    }

    #[inline(always)]
    fn eliminate(&mut self, step: f64, eigenvalues: &Modes) {
        self.has_exchanged =
            !self.in_order.factorise(&self.jacobian.entries, &self.values, step, eigenvalues);
        if !self.has_exchanged {
            return;
        }
        let make = || match &self.plan.storage {
            Storage::Sparse(pattern) => Solver::Sparse(Box::new(SparseFactors::new(pattern))),
            Storage::Dense => Solver::Dense(Box::new(Factors::new(self.plan.skeleton.order()))),
        };
        match self.exchanging.get_or_insert_with(make) {
            Solver::Dense(factors) => {
                factors.factorise(&self.jacobian.entries, &self.values, step, eigenvalues)
            }

            Solver::Sparse(factors) => factors.factorise(&self.values, step, eigenvalues),
        }
    }

    /// Replaces `b` by the solution, in at least the first so many `systems`. That is not finite if
    /// a matrix is singular.
    pub fn solve(&mut self, b: &mut [Modes], systems: usize) {
        vectorised_by_fours(
            #[inline(always)]
            || match self.exchanging.as_mut().filter(|_| self.has_exchanged) {
                None => self.in_order.solve(b),
                Some(Solver::Dense(factors)) => factors.solve(b),
                Some(Solver::Sparse(factors)) => factors.solve(b, systems),
            },
        );
    }
}

/// Which of the `n` states are `at_rest`, with no chain of non-zero entries to them from any other.
fn idle_states(entries: &[[usize; 2]], values: &[f64], at_rest: &[usize], n: usize) -> Vec<bool> {
    // The rows beyond the states belong to shared totals, which only pass motion on.
    let size = bordered_size(entries, n);
    let mut is_idle: Vec<_> = (0..size).map(|index| index >= n).collect();
    at_rest.iter().for_each(|&index| is_idle[index] = true);
    let mut feeds: Vec<_> = (entries.iter().zip(values))
        .filter(|&(&[row, _], &value)| is_idle[row] && value != 0.0)
        .map(|(&[row, column], _)| [column, row])
        .collect();
    feeds.sort_unstable();
    let mut moving: Vec<_> = (0..n).filter(|&index| !is_idle[index]).collect();
    while let Some(source) = moving.pop() {
        let first = feeds.partition_point(|&[from, _]| from < source);
        for &[_, fed] in feeds[first..].iter().take_while(|&&[from, _]| from == source) {
            if std::mem::take(&mut is_idle[fed]) {
                moving.push(fed);
            }
        }
    }
    is_idle
}
