//! The Jacobian of a step, and the linear systems `(eigenvalue - step*J) x = b` that it gives.

use nalgebra::DMatrix;

use crate::solve::coordinate::Point;
use crate::solve::factors::Plan;
use crate::solve::factors::lu::{Factors, Modes};
use crate::solve::factors::sparse::SparseFactors;
use crate::solve::field::Field;
use crate::solve::system::{Jacobian, System};

#[derive(Clone)]
pub struct Linear<'a> {
    jacobian: &'a Jacobian,
    values: Vec<f64>,
    pub diagonal: Vec<f64>,
    solver: Solver<'a>,
}

#[derive(Clone)]
enum Solver<'a> {
    Dense(DMatrix<f64>, Factors),
    Sparse(SparseFactors<'a>),
}

impl<'a> Linear<'a> {
    /// `None` if the system is too large.
    pub fn new(system: &'a System) -> Option<Self> {
        let (plan, n) = (Plan::of(system)?, system.dimension());
        let jacobian = plan.jacobian(system)?;
        let solver = match &plan.pattern {
            Some(pattern) => Solver::Sparse(SparseFactors::new(pattern)),
            None => Solver::Dense(DMatrix::zeros(n, n), Factors::default()),
        };
        Some(Self {
            jacobian,
            values: vec![0.0; jacobian.entries.len()],
            diagonal: vec![0.0; n],
            solver,
        })
    }

    /// Takes the Jacobian `at` a point, with zeros in the row and column of whatever `is_cut_off`.
    pub fn evaluate(
        &mut self,
        field: &mut Field<'a>,
        at: &Point,
        is_cut_off: impl Fn(usize) -> bool,
    ) {
        field.jacobian(self.jacobian, at.time, &at.y, &mut self.values);
        for (&[row, column], value) in self.jacobian.entries.iter().zip(&mut self.values) {
            if !value.is_finite() || is_cut_off(row) || is_cut_off(column) {
                *value = 0.0;
            }
            if row == column {
                self.diagonal[row] = *value;
            }
            if let Solver::Dense(matrix, _) = &mut self.solver {
                matrix[(row, column)] = *value;
            }
        }
    }

    pub fn factorise(&mut self, step: f64, eigenvalues: &Modes) {
        match &mut self.solver {
            Solver::Dense(matrix, factors) => factors.factorise(matrix, step, eigenvalues),
            Solver::Sparse(factors) => factors.factorise(&self.values, step, eigenvalues),
        }
    }

    /// Replaces `b` by the solution, in at least the first so many `systems`. That is not finite if
    /// a matrix is singular.
    #[inline]
    pub fn solve(&mut self, b: &mut [Modes], systems: usize) {
        match &mut self.solver {
            Solver::Dense(_, factors) => factors.solve(b),
            Solver::Sparse(factors) => factors.solve(b, systems),
        }
    }
}
