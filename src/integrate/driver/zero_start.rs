//! Error control for states that leave zero.
//!
//! A state that leaves zero like a high or fractional power of time has the same relative error
//! however short the step. But it soon outgrows that error. So a trial step, short enough to be
//! stable, finds the size that the state is about to reach, and until then its error is held to the
//! tolerance of that size.

use super::Integrator;
use crate::integrate::methods::{Dop853, Stepper};
use crate::integrate::system::{Coordinate, SolutionPoint, VectorField, shortest_step};
use crate::numerics::spectral_radius_bound;

/// The trial lasts at most this share of the fastest time scale,
const SHARE_OF_TIME_SCALE: f64 = 0.05;
/// and of the time to the next row. The far end of a long chain is made mostly of what left its
/// start early, so it needs this much time to outgrow the errors of that.
const SHARE_OF_WAIT: f64 = 3e-3;
/// A trial that is too long for the point at which it ends is shortened at most this often.
const MAX_TRIALS: usize = 12;
/// Within this share of a step, the interpolant of a state that leaves zero is not relatively accurate.
const EARLY: f64 = 0.3;

impl Integrator<'_> {
    /// Whether some state left zero in the last attempt at a step. One with an absolute tolerance
    /// does not count, since a short enough step meets that.
    pub(super) fn attempt_leaves_zero(&mut self) -> bool {
        let start = &self.point.y;
        let end = self.steppers.unfused(start.len()).end();
        (0..start.len()).any(|index| {
            self.tolerance.is_purely_relative(index)
                && self.tolerance.leaves_zero(index, [start[index], end[index]])
        })
    }

    /// Whether the last attempt, of this length, has a row too early for a state that leaves zero.
    #[inline]
    pub(super) fn passes_early_row(&mut self, step: f64) -> bool {
        let wait = self.next_row - self.point.time;
        wait < EARLY * step
            && wait > 4.0 * shortest_step(self.point.time)
            && self.attempt_leaves_zero()
    }

    /// Finds the sizes that the states which leave zero will have a little later, and makes their
    /// errors relative to those. `first_try` is the step that was first tried from here.
    pub(super) fn find_references(&mut self, end: f64, first_try: f64) {
        let SolutionPoint { time, y } = &self.point;
        let horizon = self.horizon(end);
        let longest =
            if horizon.is_finite() { SHARE_OF_WAIT * (horizon - time) } else { first_try };
        let stable = SHARE_OF_TIME_SCALE / fastest_rate_bound(&mut self.field, *time, y);
        let mut length = longest.min(stable).min(self.settings.max_step);
        let mut trial = Dop853::new(y.len());
        for _ in 0..MAX_TRIALS {
            if length < shortest_step(*time) {
                return;
            }
            trial.restart();
            trial.attempt(&mut self.field, &self.point, length, &self.tolerance);
            let sizes = trial.end();
            if !sizes.iter().all(|size| size.is_finite())
                || length * fastest_rate_bound(&mut self.field, time + length, sizes)
                    > 4.0 * SHARE_OF_TIME_SCALE
            {
                length *= 0.1;
                continue;
            }
            for (index, &kind) in self.field.system.coordinates.iter().enumerate() {
                let ends = [y[index], sizes[index]];
                if kind != Coordinate::Log && self.tolerance.leaves_zero(index, ends) {
                    self.tolerance.refer_to(index, sizes[index].abs());
                    self.references_until = self.references_until.max(time + length);
                    self.steppers.is_leaving_zero = true;
                    self.step = self.step.min(length);
                }
            }
            return;
        }
    }

    /// Makes every error relative to its state's present size again.
    pub(super) fn drop_references(&mut self) {
        if std::mem::take(&mut self.steppers.is_leaving_zero) {
            self.tolerance.clear_references();
            self.references_until = f64::NEG_INFINITY;
        }
    }
}

/// No eigenvalue of the Jacobian is larger. Infinite slopes, as of a root at zero, are left out.
fn fastest_rate_bound(field: &mut VectorField, time: f64, y: &[f64]) -> f64 {
    match field.sparse_jacobian(time, y) {
        Some((jacobian, values)) => spectral_radius_bound(&jacobian.entries, &values, y.len()),
        None => f64::INFINITY,
    }
}
