//! How much error one step may make in each coordinate.

use crate::integrate::system::Coordinate;
use crate::kernel::{Builder, Value};

/// With no `atol`, errors are relative down to where doubles run out.
pub const SMALLEST_ATOL: f64 = 1e-300;
/// An error estimate amplifies the rounding error of the velocity by about this much.
const NOISE_GAIN: f64 = 16.0;
/// A state that grows by this factor in one step might as well have started from zero.
const LEAP: f64 = 100.0;

#[derive(Clone)]
pub struct Tolerance {
    pub rtol: f64,
    limits: Vec<Limit>,
    /// The rounding error of each velocity at the start of the step. Nothing finer can be asked.
    pub noise: Vec<f64>,
}

#[derive(Clone, Copy)]
struct Limit {
    absolute: f64,
    relative: f64,
    /// The error is relative to this size while the state is smaller.
    reference: f64,
}

impl Tolerance {
    /// `atol` gives the absolute tolerance of each coordinate.
    pub fn new(coordinates: &[Coordinate], rtol: f64, atol: impl Fn(usize) -> f64) -> Self {
        let limit = |(index, kind): (usize, &Coordinate)| {
            let (absolute, relative) = match kind {
                // An absolute error in a logarithm is a relative error in the species.
                Coordinate::Log => (rtol, f64::EPSILON),
                _ => (atol(index).max(SMALLEST_ATOL), rtol),
            };
            Limit { absolute, relative, reference: 0.0 }
        };
        let limits: Vec<_> = coordinates.iter().enumerate().map(limit).collect();
        Self { rtol, noise: vec![0.0; limits.len()], limits }
    }

    /// The error allowed in coordinate `index` as it goes from `start` to `end`. Rounding errors pile
    /// up for the time `memory`.
    #[inline]
    pub fn allowed(&self, index: usize, [start, end]: [f64; 2], memory: f64) -> f64 {
        let Limit { absolute, relative, reference } = self.limits[index];
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let size = larger(end.abs(), larger(start.abs(), reference));
        absolute + relative * size + NOISE_GAIN * memory * self.noise[index]
    }

    /// Whether coordinate `index` goes from next to nothing to a size at which its error is relative.
    /// An `end` that is not a number may have done so.
    #[inline]
    pub fn leaves_zero(&self, index: usize, [start, end]: [f64; 2]) -> bool {
        let Limit { absolute, relative, .. } = self.limits[index];
        end.is_nan() || (end.abs() > LEAP * start.abs() && relative * end.abs() > absolute)
    }

    /// Whether coordinate `index` has no absolute tolerance, as a logarithm always has.
    pub fn is_purely_relative(&self, index: usize) -> bool {
        self.limits[index].absolute == SMALLEST_ATOL
    }

    /// Makes the error of coordinate `index` relative to a `size` that it is about to reach.
    pub fn refer_to(&mut self, index: usize, size: f64) {
        self.limits[index].reference = self.limits[index].reference.max(size);
    }

    pub fn clear_references(&mut self) {
        self.limits.iter_mut().for_each(|limit| limit.reference = 0.0);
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
