//! Matrices of intervals.

use faer::linalg::solvers::DenseSolveCore;
use nalgebra::DMatrix;

use crate::symbolic::Interval;

pub type IntervalMatrix = DMatrix<Interval>;

/// Encloses the product of `left` with every matrix in `right`. It takes two products of doubles,
/// one for the middles and one for a bound on the radii and on all rounding (Rump, 1999).
pub fn enclose_product(left: &DMatrix<f64>, right: &IntervalMatrix) -> IntervalMatrix {
    let terms = left.ncols() as f64 + 2.0;
    let (rounding, underflow) = (terms * f64::EPSILON, terms * f64::MIN_POSITIVE);
    let radii = right.map(|entry| {
        let offset = Interval::point((entry - Interval::point(entry.middle())).magnitude());
        (offset + Interval::point(entry.magnitude()) * Interval::point(rounding)).high
    });
    (left * right.map(Interval::middle)).zip_map(&(left.abs() * radii), |middle, radius| {
        let radius = (radius * (1.0 + 2.0 * rounding) + underflow).next_up();
        let entry = Interval::point(middle) + Interval::within(radius);
        if entry.is_bounded() { entry } else { Interval::ALL }
    })
}

/// An approximate inverse, if there is a finite one.
pub fn approximate_inverse(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    /// Up to this size nalgebra is quicker, and beyond it faer.
    const MAX_SMALL_SIZE: usize = 24;
    let n = matrix.nrows();
    let inverse = if n <= MAX_SMALL_SIZE {
        matrix.lu().try_inverse()
    } else {
        let inverse = faer::Mat::from_fn(n, n, |i, j| matrix[(i, j)]).partial_piv_lu().inverse();
        Some(DMatrix::from_fn(n, n, |i, j| inverse[(i, j)]))
    };
    inverse.filter(|inverse| inverse.iter().all(|entry| entry.is_finite()))
}
