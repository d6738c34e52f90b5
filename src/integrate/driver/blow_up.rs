//! Looking a little way ahead for a blow-up.

use super::Integrator;
use crate::integrate::failure::{Cause, Failure};
use crate::integrate::system::Coordinate;

impl Integrator<'_> {
    /// A blow-up that comes before `horizon`, if there is one. This trajectory does not move.
    pub fn blow_up_before(&self, horizon: f64) -> Option<Failure> {
        let mut scout = self.clone();
        while scout.time() < horizon && scout.steps < self.steps + 5000 {
            if let Err(failure) = scout.advance(horizon) {
                return (failure.cause == Cause::BlowUp).then_some(failure);
            }
        }
        None
    }

    /// Whether some state would grow e-fold within `time` at its present rate.
    pub fn is_growing_within(&mut self, time: f64) -> bool {
        let mut velocity = self.point.y.clone();
        self.field.velocity(self.point.time, &self.point.y, &mut velocity);
        let kinds = self.field.system.coordinates.iter();
        kinds.zip(&self.point.y).zip(velocity).any(|((&kind, y), velocity)| {
            !kind.is_zero(*y)
                && time * if kind == Coordinate::Log { velocity } else { velocity / y } > 1.0
        })
    }
}
