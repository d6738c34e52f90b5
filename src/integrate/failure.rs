//! Why an integration cannot go on.

use super::methods::MaxNorm;
use super::system::{Coordinate, SolutionPoint, VectorField, shortest_step};

/// The largest size that a state may reach.
pub const HUGE: f64 = 1e300;
pub const LOG_HUGE: f64 = 300.0 * std::f64::consts::LN_10;
/// At a stall, a state that would change by its own size within this many shortest steps is taken
/// to have arrived at zero or at infinity.
const IMMINENT: f64 = 1e5;

/// What stopped a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// A state became infinite in a finite time.
    BlowUp,
    /// A state grew beyond what a double can hold.
    Overflow,
    /// A rate of change is not a number.
    Undefined,
    /// No step was short enough to meet the tolerance.
    Stalled,
    /// The steps are so short that the end is out of reach.
    TooSlow,
    /// At this point of a grid, a parameter is not a number or a density is negative.
    BadStart,
    /// A switch flips back and forth, or an event fires again and again, without end.
    Chattering,
    /// An event gives a state a value that it cannot have.
    BadEvent,
}

#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub time: f64,
    /// The state that is to blame.
    pub index: usize,
}

/// What lies behind a step that has shrunk to nothing.
pub enum Stall {
    /// This species reaches zero in a finite time, as `x' = -sqrt(x)` does.
    Extinction(usize),
    /// The equations jump here.
    Jump,
    Fatal(Failure),
}

/// Explains a stall at `at`, where the last attempt's error was `worst`.
pub fn diagnose(field: &mut VectorField, at: &SolutionPoint, worst: MaxNorm) -> Stall {
    let mut velocity = vec![0.0; at.y.len()];
    field.velocity(at.time, &at.y, &mut velocity);
    let kinds = &field.system.coordinates;
    let fatal = |cause, index| Stall::Fatal(Failure { cause, time: at.time, index });
    let size = |index: usize| kinds[index].to_state(at.y[index]).abs();
    let growth = |index: usize| match kinds[index] {
        kind if kind.is_zero(at.y[index]) => 0.0,
        Coordinate::Log => velocity[index] * shortest_step(at.time) * IMMINENT,
        _ => velocity[index] / at.y[index] * shortest_step(at.time) * IMMINENT,
    };
    let indices = || 0..at.y.len();
    let largest = indices().max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
    let undefined = indices().find(|&index| !velocity[index].is_finite());
    let exploding =
        indices().filter(|&index| growth(index) > 1.0).max_by(|&a, &b| size(a).total_cmp(&size(b)));
    let is_vanishing = |&index: &usize| {
        // A switch can hold a `var` at zero too.
        (kinds[index] != Coordinate::Free || !field.system.is_smooth) && growth(index) < -1.0
    };
    // Something that has only just left zero also grows fast for its size.
    let exploding = exploding.filter(|&index| field.system.is_smooth || size(index) > 1.0);
    match (undefined, exploding, indices().find(is_vanishing)) {
        (None, Some(index), _) => fatal(Cause::BlowUp, index),
        _ if size(largest) > 1e100 && !worst.ratio.is_finite() => fatal(Cause::Overflow, largest),
        (Some(index), ..) => fatal(Cause::Undefined, index),
        (.., Some(index)) => Stall::Extinction(index),
        _ if !worst.ratio.is_finite() => {
            fatal(Cause::Undefined, first_undefined(field, at, &velocity).unwrap_or(worst.index))
        }
        _ if !field.system.is_smooth => Stall::Jump,
        _ => fatal(Cause::Stalled, worst.index),
    }
}

/// The state whose rate is undefined just ahead. Within a step, its NaN spreads to the others.
fn first_undefined(field: &mut VectorField, at: &SolutionPoint, velocity: &[f64]) -> Option<usize> {
    let step = 100.0 * shortest_step(at.time);
    let ahead: Vec<_> =
        at.y.iter().zip(velocity).map(|(y, velocity)| y + step * velocity).collect();
    let mut velocity = vec![0.0; ahead.len()];
    field.velocity(at.time + step, &ahead, &mut velocity);
    velocity.iter().position(|rate| !rate.is_finite())
}
