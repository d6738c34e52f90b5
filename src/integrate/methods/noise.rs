//! Rounding error that one state hands on to another.
//!
//! A state that is fed by a difference such as `1 - S - I - R` may hold nothing but rounding error.
//! Whatever it feeds in turn cannot be relatively accurate either, although its own rate has no
//! difference in it. Asking for that accuracy would stall the run.

use super::tolerance::Tolerance;
use crate::integrate::system::{Coordinate, SolutionPoint, VectorField};

/// Noise is followed through this many states.
const MAX_LINKS: usize = 8;

/// The ways in which noise spreads at one point.
pub struct InheritedNoise {
    /// The rounding error of each velocity by itself.
    own: Vec<f64>,
    /// The size and the speed of each state, and the rate at which it forgets an error.
    sizes: Vec<f64>,
    speeds: Vec<f64>,
    damping: Vec<f64>,
    links: Vec<Link>,
}

/// An entry of the Jacobian, off its diagonal.
struct Link {
    from: usize,
    to: usize,
    gain: f64,
}

impl InheritedNoise {
    /// `None` if no state is swamped by the noise of `tolerance` within a `step`.
    #[inline]
    pub fn at(
        field: &mut VectorField,
        point: &SolutionPoint,
        tolerance: &Tolerance,
        step: f64,
    ) -> Option<Self> {
        let (SolutionPoint { time, y }, system) = (point, field.system);
        let is_plain = |index: usize| system.coordinates[index] != Coordinate::Log;
        let is_swamped = |index: usize, speed: f64| {
            step * tolerance.noise[index] > tolerance.rtol * (y[index].abs() + step * speed.abs())
                && is_plain(index)
        };
        if !(0..y.len()).any(|index| is_swamped(index, 0.0)) {
            return None;
        }
        let mut speeds = y.clone();
        field.velocity(*time, y, &mut speeds);
        if !(0..y.len()).any(|index| is_swamped(index, speeds[index])) {
            return None;
        }
        let (jacobian, values) = field.sparse_jacobian(*time, y)?;
        let (mut damping, mut links) = (vec![0.0; y.len()], Vec::new());
        for (&[to, from], value) in jacobian.entries.iter().zip(values) {
            if to.max(from) >= y.len() || !value.is_normal() || !is_plain(from) {
                continue;
            } else if to == from {
                damping[to] = value.abs();
            } else {
                links.push(Link { from, to, gain: value.abs() });
            }
        }
        let sizes = y.iter().map(|y| y.abs()).collect();
        Some(Self { own: tolerance.noise.clone(), sizes, speeds, damping, links })
    }

    /// Sets the noise of `tolerance` for a `step`. Returns whether that loosens it much.
    pub fn apply(&self, step: f64, tolerance: &mut Tolerance) -> bool {
        let (n, rtol) = (self.own.len(), tolerance.rtol);
        let memory = |index: usize| step / (1.0 + step * self.damping[index]);
        tolerance.noise.copy_from_slice(&self.own);
        // Each swamped state hands its error on once, so that no loop can amplify it.
        let (mut has_handed_on, mut errors, mut matters) = (vec![false; n], vec![0.0; n], false);
        for _ in 0..MAX_LINKS {
            for index in 0..n {
                let error = memory(index) * tolerance.noise[index];
                let size = self.sizes[index] + memory(index) * self.speeds[index].abs();
                let is_new = !has_handed_on[index] && error > rtol * size;
                errors[index] = if is_new { error } else { 0.0 };
                has_handed_on[index] |= is_new;
            }
            if errors.iter().all(|&error| error == 0.0) {
                break;
            }
            for &Link { from, to, gain } in &self.links {
                let inherited = gain * errors[from];
                matters |= step * inherited > tolerance.allowed(to, [self.sizes[to]; 2], step);
                tolerance.noise[to] += inherited;
            }
        }
        matters
    }
}
