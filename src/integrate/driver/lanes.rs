//! Handing a trajectory to a vector lane, and taking it back.

use std::ops::RangeInclusive;

use super::Integrator;
use crate::integrate::methods::{COORDINATES, END, STEP, TIME, landing};
use crate::integrate::system::shortest_step;

/// The limits on some steps that nobody needs to see.
#[derive(Clone, Copy, Debug)]
pub struct StepLimits {
    /// The end that the caller passes to [`Integrator::advance`].
    pub end: f64,
    /// They all finish before this time,
    pub before: f64,
    /// and by the time that the integrator has taken this many.
    pub until_steps: u64,
    /// Whether they may include the one that reaches the end or an event, and that event.
    pub may_land: bool,
}

/// What a lane needs to carry on with a trajectory.
pub struct LaneState<'a> {
    pub setup: &'a [f64],
    pub carried: &'a [f64],
    pub before: f64,
    /// Whether the step that reaches the end that is carried may be its last.
    pub may_land: bool,
    pub steps: u64,
}

impl Integrator<'_> {
    /// Hands the trajectory to a vector lane, if its next steps are ordinary ones. `set_range` is
    /// told the bounds within which each coordinate must stay for them to be so.
    pub fn load_lane(
        &mut self,
        limits: StepLimits,
        mut set_range: impl FnMut(usize, RangeInclusive<f64>),
    ) -> Option<LaneState<'_>> {
        // A step or two is not worth the handing over.
        let is_short = self.point.time + 2.0 * self.last_step >= limits.before;
        if is_short || self.prepare(limits.end).is_err() || self.rescaling.is_active() {
            return None;
        }
        (!self.steppers.is_stiff).then_some(())?;
        for (index, y) in self.point.y.iter().enumerate() {
            let range = self.positivity.ordinary_range(self.field.system, index, &self.point.y);
            if !range.contains(y) {
                return None;
            }
            set_range(index, range);
        }
        let until = limits.until_steps.min(self.stiffness.next_test).min(self.next_pace_check);
        let steps = until.checked_sub(self.steps).filter(|&steps| steps > 0)?;
        let end = self.next_stop(limits.end);
        let fused = self.steppers.fused(self.steps)?;
        fused.load(&mut self.field, &self.point, self.step, end);
        let last_moment = end.min(f64::MAX) - 2.0 * shortest_step(end.min(f64::MAX));
        Some(LaneState {
            setup: fused.function.setup(),
            carried: &fused.inputs,
            before: limits.before.min(last_moment),
            may_land: limits.may_land && end < limits.before,
            steps,
        })
    }

    /// Takes the trajectory back after a lane has taken `steps` steps, the last of this length.
    pub fn unload_lane(&mut self, carried: &[f64], steps: u64, last_step: f64) {
        if let Some(fused) = self.steppers.fused(self.steps) {
            fused.inputs.copy_from_slice(carried);
        }
        let n = self.point.y.len();
        self.point.y.copy_from_slice(&carried[COORDINATES..][..n]);
        (self.point.time, self.step) = (carried[TIME], carried[STEP]);
        if steps > 0 {
            (self.steps, self.last_step) = (self.steps + steps, last_step);
            self.point.time = landing(carried[TIME], carried[END]);
            if self.discontinuities.is_some() {
                // No row lies within that step.
                self.is_dense_output_current = true;
                self.cross_discontinuity();
            }
        }
    }
}
