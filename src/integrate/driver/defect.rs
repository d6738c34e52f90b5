//! Defect control: checking the dense output of a Runge-Kutta step before rows are read from it.
//!
//! A step beyond the limit of stability can end accurately while the fast mode is faint, and
//! yet magnify that mode thousands of times in between. The interpolant's defect shows it. Each row
//! of such a step is then reached by steps of its own, which leave the trajectory as it is.

use super::Integrator;
use crate::integrate::methods::{Dop853, Stepper, Verdict};
use crate::integrate::system::{SolutionPoint, shortest_step};

/// Here in the step, the defect of a magnified mode is at least six times its largest error,
const PROBE: f64 = 0.45;
/// while that of a step at the limit of stability is a few hundred tolerances.
const MAX_DEFECT: f64 = 1e3;
/// The steps to a row are given up after this many attempts.
const MAX_ATTEMPTS: usize = 200;

impl Integrator<'_> {
    /// Keeps the field of the step just taken, if it has a row that its interpolant cannot give.
    #[inline]
    pub(super) fn check_interpolant(&mut self) {
        let is_needed = self.next_row < self.point.time && self.steppers.was_runge_kutta();
        self.rough_step =
            (is_needed && self.has_large_defect()).then(|| Box::new(self.field.clone()));
    }

    fn has_large_defect(&mut self) -> bool {
        self.dense_output();
        let (dense_output, n) = (&self.dense_output, self.point.y.len());
        let time = dense_output.start + PROBE * dense_output.length;
        let (y, slopes): (Vec<_>, Vec<_>) =
            (0..n).map(|it| dense_output.value_and_slope(it, time)).unzip();
        let mut velocity = vec![0.0; n];
        self.field.velocity(time, &y, &mut velocity);
        (0..n).any(|index| {
            let allowed =
                self.tolerance.allowed(index, [y[index], self.point.y[index]], dense_output.length);
            dense_output.length * (slopes[index] - velocity[index]).abs() > MAX_DEFECT * allowed
        })
    }

    /// Writes into `y` the coordinates at `time`, which lies within the last step.
    #[inline]
    pub(super) fn interpolate(&mut self, time: f64, y: &mut [f64]) {
        self.dense_output().values(time, y);
        let Some(field) = &mut self.rough_step else { return };
        let mut point = SolutionPoint { time: self.dense_output.start, y: y.to_vec() };
        self.dense_output.values(point.time, &mut point.y);
        let (mut stepper, mut step) = (Dop853::new(y.len()), time - point.time);
        for _ in 0..MAX_ATTEMPTS {
            if time - point.time <= shortest_step(time) {
                return y.copy_from_slice(&point.y);
            }
            let arrival = (point.time + step).min(time);
            step = match stepper.attempt(field, &point, arrival - point.time, &self.tolerance) {
                Verdict::Rejected { next, .. } => next,
                Verdict::Accepted { next } => {
                    point.time = arrival;
                    point.y.copy_from_slice(stepper.end());
                    next
                }
            };
        }
    }
}
