//! The steps that are not fused: tried, shortened and tried again, until one is accepted or time
//! cannot resolve a shorter one.

use super::Integrator;
use crate::integrate::failure::{Cause, Failure, Stall, diagnose};
use crate::integrate::methods::{InheritedNoise, MaxNorm, Verdict};
use crate::integrate::system::shortest_step;

/// A run that must be forced over more jumps than this in a row is chattering.
const MAX_FORCED_STEPS: u32 = 100;
/// After this many rejections in a row, states that leave zero are suspected.
const REJECTIONS_BEFORE_TRIAL: u32 = 2;

impl Integrator<'_> {
    /// Returns false if it passed a stall, and did not take a step.
    pub(super) fn step_unfused(&mut self, end: f64) -> Result<bool, Failure> {
        let (shortest, n) = (shortest_step(self.point.time), self.point.y.len());
        // Rounding can rival the tolerance of a logarithm only over the very long steps of the stiff method.
        let may_matter = self.steppers.is_stiff || !self.field.system.is_all_logs();
        let inherited = may_matter.then(|| self.measure_noise()).flatten();
        self.step = self.step.max(shortest);
        let (first_try, mut worst, mut rejections) = (self.step, MaxNorm::default(), 0);
        while self.step >= shortest {
            let wanted = self.step.min(self.settings.max_step);
            // A sliver of a last step is avoided by stretching the one before.
            let arrival =
                if self.point.time + 1.02 * wanted >= end { end } else { self.point.time + wanted };
            let step = arrival - self.point.time;
            if let Some(noise) = &inherited {
                noise.apply(step, &mut self.tolerance);
            }
            let stepper = self.steppers.unfused(n);
            match stepper.attempt(&mut self.field, &self.point, step, &self.tolerance) {
                Verdict::Accepted { .. } if self.passes_early_row(step) => {
                    self.step = self.next_row - self.point.time;
                    self.steppers.restart();
                }
                Verdict::Accepted { next } => {
                    self.point.time = arrival;
                    self.point.y.copy_from_slice(self.steppers.unfused(n).end());
                    self.step = if step < wanted { next.max(wanted) } else { next };
                    if step > 1e4 * shortest {
                        (self.forced_steps, self.idle_layers) = (0, 0);
                    }
                    if self.steppers.is_leaving_zero && arrival >= self.references_until {
                        self.drop_references();
                    }
                    return Ok(true);
                }
                Verdict::Rejected { next, worst: error } => {
                    (self.step, self.hardest, worst) =
                        (next.min(0.95 * wanted), error.index, error);
                    rejections += 1;
                    if rejections == REJECTIONS_BEFORE_TRIAL && self.attempt_leaves_zero() {
                        self.find_references(end, first_try);
                    }
                }
            }
        }
        if self.forced_steps > 0 || !self.cross_initial_layer(end) {
            self.pass_stall(worst, end)?;
        }
        Ok(false)
    }

    /// Sets the rounding error of each velocity, and returns what some inherit from others.
    pub(super) fn measure_noise(&mut self) -> Option<InheritedNoise> {
        self.field.rounding(self.point.time, &self.point.y, &mut self.tolerance.noise);
        InheritedNoise::at(&mut self.field, &self.point, &self.tolerance, self.step)
    }

    /// Crosses an instant that no step can resolve, if the solution does go on beyond it.
    fn pass_stall(&mut self, worst: MaxNorm, end: f64) -> Result<(), Failure> {
        match diagnose(&mut self.field, &self.point, worst) {
            Stall::Fatal(failure) => return Err(failure),
            Stall::Extinction(index) => {
                self.point.y[index] = self.field.system.coordinates[index].of_state(0.0)
            }
            Stall::Jump if self.forced_steps == MAX_FORCED_STEPS => {
                return Err(self.failure(Cause::Stalled, worst.index));
            }
            Stall::Jump => self.forced_steps += 1,
        }
        self.step = 4.0 * shortest_step(self.point.time);
        self.skip_to((self.point.time + self.step).min(end));
        Ok(())
    }

    /// Moves time on to `arrival`, as a step in which nothing changes.
    pub(super) fn skip_to(&mut self, arrival: f64) {
        let span = [self.point.time, arrival - self.point.time];
        let constants = self.dense_output.reset(span, self.point.y.len(), 1);
        constants.zip(&self.point.y).for_each(|(constant, &y)| constant[0] = y);
        (self.is_dense_output_current, self.rough_step) = (true, None);
        self.point.time = arrival;
        self.steps += 1;
        self.steppers.restart();
    }
}
