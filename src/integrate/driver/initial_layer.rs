//! Transients that are too fast for the clock.
//!
//! At t = 2000 a double cannot tell times apart that differ by 1e-13, yet a dose may set off a faster
//! transient than that. Such an initial layer is integrated on a clock of its own, which starts at
//! zero, while the model's time stands still.

use super::Integrator;
use crate::integrate::settings::{Method, Settings};
use crate::integrate::system::{SolutionPoint, VectorField, shortest_step};
use crate::numerics::bisect;

/// A layer is this many shortest steps thick.
const THICKNESS: f64 = 16.0;
/// What takes more steps than this within one layer is no transient.
const MAX_STEPS: u64 = 20_000;
/// Nor is what moves no state by this many tolerances, in this many layers in a row: a state that
/// is held at a pole does that.
const LEAST_MOTION: f64 = 1e3;
const MAX_IDLE_LAYERS: u32 = 10;

impl Integrator<'_> {
    /// Moves on by a few of the shortest steps, and returns true, if the solution does go on so far.
    pub(super) fn cross_initial_layer(&mut self, end: f64) -> bool {
        let start = self.point.time;
        let thickness = (start + THICKNESS * shortest_step(start)).min(self.horizon(end)) - start;
        if self.field.frozen_time.is_some() || !self.may_freeze_time(thickness) {
            return false;
        }
        let mut field = self.field.clone();
        field.frozen_time = Some(start);
        let settings = Settings { method: Method::Stiff, ..self.settings };
        let point = SolutionPoint { time: 0.0, y: self.point.y.clone() };
        let mut layer = Self::of(field, point, self.tolerance.clone(), settings);
        layer.tolerance.clear_references();
        (layer.positivity, layer.step) = (self.positivity.clone(), thickness);
        if !layer.run_to_first_switch(thickness, start) {
            return false;
        }
        let has_moved = |index: usize| {
            let ends = [self.point.y[index], layer.point.y[index]];
            (ends[1] - ends[0]).abs() > LEAST_MOTION * self.tolerance.allowed(index, ends, 0.0)
        };
        let is_idle = !(0..self.point.y.len()).any(has_moved);
        self.idle_layers = if is_idle { self.idle_layers + 1 } else { 0 };
        if self.idle_layers > MAX_IDLE_LAYERS {
            return false;
        }
        self.skip_to((start + layer.point.time).max(start.next_up()));
        self.point.y = layer.point.y;
        self.positivity.note_jump(&self.point);
        self.steps += layer.steps;
        (self.step, self.last_step) = (thickness, thickness);
        if self.settings.method == Method::Auto {
            self.steppers.select(&self.field, true);
            self.stiffness.note_takeover(self.steps);
        }
        true
    }

    /// Whether the rates hardly feel the passing of this much time, as they would beside a pole.
    fn may_freeze_time(&mut self, thickness: f64) -> bool {
        let SolutionPoint { time, y } = &self.point;
        let [now, soon, later] = [0.0, 1.0, 1e8].map(|layers| {
            let mut velocity = y.clone();
            self.field.velocity(time + layers * thickness, y, &mut velocity);
            velocity
        });
        (0..y.len()).all(|index| {
            let change = (soon[index] - now[index]).abs();
            change * thickness <= self.tolerance.allowed(index, [y[index]; 2], thickness)
                || 100.0 * change < (later[index] - now[index]).abs()
        })
    }

    /// Steps on the layer's own clock until `end`, or until a switch flips at the model's `time`.
    fn run_to_first_switch(&mut self, end: f64, time: f64) -> bool {
        let has_flipped = |field: &mut VectorField, y: &[f64]| {
            field
                .event_functions
                .as_mut()
                .is_some_and(|it| it.read(time, |index| y[index]).has_flipped())
        };
        while self.point.time < end {
            let before = self.point.time;
            match self.step_unfused(end) {
                Ok(true) => (self.steps, self.is_dense_output_current) = (self.steps + 1, false),
                Ok(false) => {}
                Err(_) => return false,
            }
            let is_switched = has_flipped(&mut self.field, &self.point.y);
            if is_switched {
                let (dense_output, mut y) = (self.dense_output().clone(), self.point.y.clone());
                bisect([before, self.point.time], |middle| {
                    dense_output.values(middle, &mut y);
                    let is_past = has_flipped(&mut self.field, &y);
                    if is_past {
                        self.point = SolutionPoint { time: middle, y: y.clone() };
                    }
                    is_past
                });
            }
            self.inspect();
            if self.pending.is_some() || self.steps > MAX_STEPS {
                return false;
            } else if is_switched {
                break;
            }
        }
        true
    }
}
