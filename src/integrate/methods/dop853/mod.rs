//! DOP853, the explicit Runge-Kutta method of Dormand and Prince: its stages and its dense output
//! (Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*).

mod stepper;
mod tableau;

use super::dense_output::DenseOutput;
use crate::integrate::system::VectorField;
use crate::kernel::vectorised;
pub use stepper::Dop853;
pub use tableau::{A, C, ERRORS, STAGES};
use tableau::{ALL_STAGES, DENSE};

/// On a step that does not resolve a pulse, the error estimate of order 5 can vanish by chance. That
/// of order 3 is then a good part of the motion, so it is also used, times the square of that part.
/// The motion is the mean slope, and this share of the change in slope.
pub const SHARE_OF_BEND: f64 = 0.1;

/// So many coordinates are summed side by side.
const BLOCK: usize = 8;

/// The slopes of one step.
#[derive(Clone)]
pub struct Stages {
    time: f64,
    step: f64,
    start: Vec<f64>,
    /// The slope of every coordinate, stage after stage.
    pub slopes: Vec<f64>,
    /// The last combination of slopes, or the point of the last stage.
    pub sum: Vec<f64>,
}

impl Stages {
    pub fn new(n: usize) -> Self {
        Self {
            time: 0.0,
            step: 0.0,
            start: vec![0.0; n],
            slopes: vec![0.0; ALL_STAGES * n],
            sum: vec![0.0; n],
        }
    }

    pub fn start(&mut self, time: f64, y: &[f64], step: f64) {
        (self.time, self.step) = (time, step);
        self.start.copy_from_slice(y);
    }

    /// Sets `self.sum` to the sum of the slopes with these weights.
    pub fn combine(&mut self, weights: &[f64]) {
        let (n, slopes) = (self.start.len(), &self.slopes);
        let mut terms = [(0.0, &slopes[..0]); ALL_STAGES];
        let used = weights.iter().zip(slopes.chunks_exact(n)).filter(|&(&weight, _)| weight != 0.0);
        let count = terms
            .iter_mut()
            .zip(used)
            .map(|(term, (&weight, slope))| *term = (weight, slope))
            .count();
        // A block of sums stays in registers through all the terms.
        let (blocks, rest) = self.sum.as_chunks_mut::<BLOCK>();
        vectorised(
            #[inline(always)]
            || {
                for (block, first) in blocks.iter_mut().zip((0..).step_by(BLOCK)) {
                    let mut totals = [0.0; BLOCK];
                    for &(weight, slope) in &terms[..count] {
                        for (total, slope) in totals.iter_mut().zip(&slope[first..first + BLOCK]) {
                            *total += weight * slope;
                        }
                    }
                    *block = totals;
                }
            },
        );
        for (total, index) in rest.iter_mut().zip(n - n % BLOCK..) {
            *total = terms[..count]
                .iter()
                .fold(0.0, |total, (weight, slope)| total + weight * slope[index]);
        }
    }

    /// Computes the slope of `stage` from those before it.
    pub fn evaluate(&mut self, field: &mut VectorField, stage: usize) {
        let n = self.start.len();
        self.combine(A[stage]);
        self.sum
            .iter_mut()
            .zip(&self.start)
            .for_each(|(value, start)| *value = start + self.step * *value);
        field.velocity(
            self.time + C[stage] * self.step,
            &self.sum,
            &mut self.slopes[stage * n..][..n],
        );
    }

    /// Writes down the solution within a step whose own stages are all known.
    pub fn describe(&mut self, field: &mut VectorField, dense_output: &mut DenseOutput) {
        let n = self.start.len();
        (STAGES..ALL_STAGES).for_each(|stage| self.evaluate(field, stage));
        for (index, polynomial) in dense_output.reset([self.time, self.step], n, 8).enumerate() {
            interpolant(
                self.start[index],
                self.step,
                |stage| self.slopes[stage * n + index],
                polynomial,
            );
        }
    }
}

/// The eight coefficients of one coordinate's interpolant, given its slope at each stage.
fn interpolant(start: f64, step: f64, slope: impl Fn(usize) -> f64, polynomial: &mut [f64]) {
    let combine =
        |weights: &[f64]| step * weights.iter().enumerate().map(|(i, w)| w * slope(i)).sum::<f64>();
    let rise = combine(A[STAGES - 1]);
    let (first, last) = (step * slope(0), step * slope(STAGES - 1));
    let [d, e, f, g] = DENSE.map(combine);
    let (a, b, c) = (rise, first - rise, 2.0 * rise - first - last);
    // start + s*(a + (1-s)*(b + s*(c + (1-s)*(d + s*(e + (1-s)*(f + s*g)))))), multiplied out.
    polynomial.copy_from_slice(&[
        start,
        a + b,
        c - b + d,
        e + f - c - 2.0 * d,
        d + g - 2.0 * e - 3.0 * f,
        e + 3.0 * (f - g),
        3.0 * g - f,
        -g,
    ]);
}
