//! How much error one step may make in each coordinate.

use super::system::Coordinate;

/// With no `atol`, errors are relative down to where doubles run out.
pub const SMALLEST_ATOL: f64 = 1e-300;
/// An error estimate amplifies the rounding error of the velocity by about this much.
const NOISE_GAIN: f64 = 16.0;

#[derive(Clone)]
pub struct Tolerance {
    pub rtol: f64,
    limits: Vec<Limit>,
    /// The rounding error of each velocity at the start of the step. Nothing finer can be asked.
    pub noise: Vec<f64>,
    /// A state that leaves zero like a high power of time has the same relative error however short
    /// the step. So a step this short may take a state from zero unchecked.
    pub birth_step: f64,
}

#[derive(Clone, Copy)]
struct Limit {
    absolute: f64,
    relative: f64,
    is_log: bool,
}

impl Tolerance {
    pub fn new(coordinates: &[Coordinate], rtol: f64, atol: f64) -> Self {
        let limit = |kind: &Coordinate| match kind {
            // An absolute error in a logarithm is a relative error in the species.
            Coordinate::Log => Limit { absolute: rtol, relative: f64::EPSILON, is_log: true },
            _ => Limit { absolute: atol.max(SMALLEST_ATOL), relative: rtol, is_log: false },
        };
        let limits: Vec<_> = coordinates.iter().map(limit).collect();
        Self { rtol, noise: vec![0.0; limits.len()], limits, birth_step: 0.0 }
    }

    /// The error allowed in coordinate `index` as it goes from `start` to `end` in one `step`.
    /// Rounding errors pile up for the time `memory`.
    #[inline]
    pub fn allowed(&self, index: usize, [start, end]: [f64; 2], step: f64, memory: f64) -> f64 {
        let Limit { absolute, relative, is_log } = self.limits[index];
        if start == 0.0 && step <= self.birth_step && !is_log {
            return f64::MAX;
        }
        absolute + relative * start.abs().max(end.abs()) + NOISE_GAIN * memory * self.noise[index]
    }

    /// Whether a velocity is negative beyond doubt.
    pub fn is_falling(&self, index: usize, velocity: f64) -> bool {
        velocity < -NOISE_GAIN * self.noise[index]
    }
}
