//! Dense output: the solution within one step, as a polynomial in the fraction of the step gone by.

use crate::numerics::find_root;
use crate::symbolic::Interval;

/// The Taylor method has the longest polynomials.
const MAX_TERMS: usize = 17;

#[derive(Clone, Debug, Default)]
pub struct DenseOutput {
    pub start: f64,
    pub length: f64,
    terms: usize,
    /// One polynomial after another, each with its constant term first.
    coefficients: Vec<f64>,
}

impl DenseOutput {
    /// Starts a new step, and returns room for the `terms` coefficients of each coordinate.
    pub fn reset(
        &mut self,
        [start, length]: [f64; 2],
        dimension: usize,
        terms: usize,
    ) -> std::slice::ChunksExactMut<'_, f64> {
        (self.start, self.length, self.terms) = (start, length, terms);
        self.coefficients.resize(dimension * terms, 0.0);
        self.coefficients.chunks_exact_mut(terms)
    }

    #[inline]
    fn polynomial(&self, index: usize) -> &[f64] {
        &self.coefficients[index * self.terms..][..self.terms]
    }

    /// Coordinate `index` at `time`.
    #[inline]
    pub fn value(&self, index: usize, time: f64) -> f64 {
        let fraction = (time - self.start) / self.length;
        self.polynomial(index).iter().rev().fold(0.0, |total, term| total * fraction + term)
    }

    /// Coordinate `index` at several fractions of the step.
    #[inline(always)]
    pub fn at_fractions<const N: usize>(&self, index: usize, fractions: [f64; N]) -> [f64; N] {
        let mut values = [0.0; N];
        for term in self.polynomial(index).iter().rev() {
            values
                .iter_mut()
                .zip(fractions)
                .for_each(|(value, fraction)| *value = *value * fraction + term);
        }
        values
    }

    /// Coordinate `index` at `time`, and its rate of change.
    #[inline]
    pub fn value_and_slope(&self, index: usize, time: f64) -> (f64, f64) {
        let fraction = (time - self.start) / self.length;
        let horner = |(value, slope), term| (value * fraction + term, slope * fraction + value);
        let (value, slope) = self.polynomial(index).iter().rev().fold((0.0, 0.0), horner);
        (value, slope / self.length)
    }

    /// Bounds on coordinate `index` and on its rate of change within `span`, good to rounding.
    pub fn enclose(&self, index: usize, span: [f64; 2]) -> [Interval; 2] {
        let [low, high] = span.map(|time| (time - self.start) / self.length);
        let (centre, radius) = (low.midpoint(high), (high - low) / 2.0);
        let mut room = [0.0; MAX_TERMS];
        let terms = &mut room[..self.terms];
        terms.copy_from_slice(self.polynomial(index));
        // Repeated division gives the same polynomial in powers of the distance from the centre.
        for done in 0..terms.len() {
            for k in (done + 1..terms.len()).rev() {
                terms[k - 1] += centre * terms[k];
            }
        }
        let (mut spread, mut bend, mut power) = (room[1].abs() * radius, 0.0, radius);
        for (k, term) in room.iter().enumerate().take(self.terms).skip(2) {
            bend += k as f64 * term.abs() * power;
            power *= radius;
            spread += term.abs() * power;
        }
        let around = |middle: f64, reach: f64| Interval::new(middle - reach, middle + reach);
        [around(room[0], spread), around(room[1] / self.length, bend / self.length)]
    }

    /// The time up to `end` at which coordinate `index` rises through `level`.
    pub fn crossing(&self, index: usize, level: f64, end: f64) -> f64 {
        find_root([self.start, end], |time| self.value(index, time) - level)
    }

    /// The time within `span` at which coordinate `index` turns round, if its slope changes sign.
    pub fn turn(&self, index: usize, span: [f64; 2]) -> Option<f64> {
        let slope = |time| self.value_and_slope(index, time).1;
        (slope(span[0]) * slope(span[1]) < 0.0).then(|| find_root(span, slope))
    }

    /// Every coordinate at `time`.
    pub fn values(&self, time: f64, values: &mut [f64]) {
        for (index, value) in values.iter_mut().enumerate() {
            *value = self.value(index, time);
        }
    }

    /// A time up to `end` at which `holds` turns true of coordinate `index`, as it is at `end`.
    pub fn onset(&self, index: usize, end: f64, holds: impl Fn(f64) -> bool) -> f64 {
        let (mut before, mut after) = (self.start, end);
        for _ in 0..60 {
            let middle = before.midpoint(after);
            *(if holds(self.value(index, middle)) { &mut after } else { &mut before }) = middle;
        }
        // An onset at the very start is reported as the start, not as the last trial beside it.
        if before == self.start { before } else { after }
    }
}
