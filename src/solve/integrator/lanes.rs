//! Handing a trajectory to a vector lane, and taking it back.

use std::ops::RangeInclusive;

use super::Integrator;
use crate::solve::coordinate::shortest_step;
use crate::solve::scheme::{COORDINATES, STEP, TIME};

/// Steps that nobody needs to see.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    /// The end that the voyage passes to [`Integrator::advance`].
    pub end: f64,
    /// They all finish before this time,
    pub before: f64,
    /// and by the time that the integrator has taken this many.
    pub until_steps: u64,
}

/// What a lane needs to carry on with a trajectory.
pub struct Ticket<'a> {
    pub setup: &'a [f64],
    pub carried: &'a [f64],
    pub before: f64,
    pub steps: u64,
}

impl Integrator<'_> {
    /// Hands the trajectory to a vector lane, if its next steps are ordinary ones. `set_range` is
    /// told the bounds within which each coordinate must stay for them to be so.
    pub fn board(
        &mut self,
        stretch: Stretch,
        mut set_range: impl FnMut(usize, RangeInclusive<f64>),
    ) -> Option<Ticket<'_>> {
        // A stretch of a step or two is not worth the handing over.
        let is_short = self.point.time + 2.0 * self.last_step >= stretch.before;
        (!is_short).then(|| self.prepare(stretch.end).ok())??;
        if self.depths.is_active() {
            return None;
        }
        for (index, y) in self.point.y.iter().enumerate() {
            let range = self.boundary.ordinary_range(self.field.system, index, &self.point.y);
            range.contains(y).then(|| set_range(index, range))?;
        }
        let until = stretch.until_steps.min(self.stiffness.next_look).min(self.next_pace_check);
        let steps = until.checked_sub(self.steps).filter(|&steps| steps > 0)?;
        let (fused, end) = (self.steppers.fused(self.steps)?, stretch.end.min(self.next_peak));
        fused.load(&mut self.field, &self.point, self.step, end);
        let last_moment = end.min(f64::MAX) - 2.0 * shortest_step(end.min(f64::MAX));
        Some(Ticket {
            setup: fused.function.setup(),
            carried: &fused.inputs,
            before: stretch.before.min(last_moment),
            steps,
        })
    }

    /// Takes the trajectory back after a lane has taken `steps` steps, the last of this length.
    pub fn alight(&mut self, carried: &[f64], steps: u64, last_step: f64) {
        if let Some(fused) = self.steppers.fused(self.steps) {
            fused.inputs.copy_from_slice(carried);
        }
        let n = self.point.y.len();
        self.point.y.copy_from_slice(&carried[COORDINATES..][..n]);
        (self.point.time, self.step) = (carried[TIME], carried[STEP]);
        if steps > 0 {
            (self.steps, self.last_step) = (self.steps + steps, last_step);
        }
    }
}
