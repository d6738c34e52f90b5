//! How much error one step may make in each coordinate.

use super::coordinate::Coordinate;
use crate::kernel::{Builder, Value};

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
    /// `atol` gives the absolute tolerance of each coordinate.
    pub fn new(coordinates: &[Coordinate], rtol: f64, atol: impl Fn(usize) -> f64) -> Self {
        let limit = |(index, kind): (usize, &Coordinate)| match kind {
            // An absolute error in a logarithm is a relative error in the species.
            Coordinate::Log => Limit { absolute: rtol, relative: f64::EPSILON, is_log: true },
            _ => Limit { absolute: atol(index).max(SMALLEST_ATOL), relative: rtol, is_log: false },
        };
        let limits: Vec<_> = coordinates.iter().enumerate().map(limit).collect();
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

    /// The numbers that a [`TracedLimit`] reads.
    pub fn parameters(&self) -> impl Iterator<Item = f64> {
        self.limits.iter().flat_map(|limit| [limit.absolute, limit.relative])
    }

    /// Whether a velocity is negative beyond doubt.
    pub fn is_falling(&self, index: usize, velocity: f64) -> bool {
        velocity < -NOISE_GAIN * self.noise[index]
    }
}

/// One coordinate's limits, as parameters of a tape.
pub struct TracedLimit {
    absolute: Value,
    relative: Value,
}

impl TracedLimit {
    /// [`Tolerance::parameters`] start at the tape's parameter `first`.
    pub fn new(builder: &mut Builder, first: usize, index: usize) -> Self {
        Self {
            absolute: builder.parameter(first + 2 * index),
            relative: builder.parameter(first + 2 * index + 1),
        }
    }

    /// [`Tolerance::allowed`], for a velocity whose terms add up to `magnitude`.
    pub fn allowed(
        &self,
        builder: &mut Builder,
        size: Value,
        step: Value,
        magnitude: Option<Value>,
    ) -> Value {
        let allowed = builder.mul_add(self.relative, size, self.absolute);
        let gain = builder.scale(NOISE_GAIN * f64::EPSILON, step);
        magnitude.map_or(allowed, |magnitude| builder.mul_add(gain, magnitude, allowed))
    }
}
