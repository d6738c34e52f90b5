//! On which side of the imaginary axis a matrix has its eigenvalues, proved by Routh's array
//! (Gantmacher, *The Theory of Matrices*) or by Gershgorin's discs.
//!
//! Doubles give the values. The array is worked in intervals or in rationals, and the discs in a
//! basis of eigenvectors.

use std::ops::{Add, Div, Mul, Sub};

use nalgebra::{Complex, ComplexField, DMatrix};

use super::eigen::{balance, eigenvalues, real_eigenbasis, sort_eigenvalues};
use super::interval_matrix::{IntervalMatrix, approximate_inverse, enclose_product};
use crate::symbolic::{Interval, Rational, Signs};

/// Up to this size Routh's array in intervals is the quickest test.
const MAX_QUICK_SIZE: usize = 6;
/// Beyond this size a characteristic polynomial is too slow in rationals, and too wide in intervals.
const MAX_ROUTH_SIZE: usize = 14;
/// Rounding can move a repeated eigenvalue by about this share of the largest.
const NOISE: f64 = 1e-6;

/// The eigenvalues of a matrix, and what is proved about them.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// By falling real part.
    pub values: Vec<Complex<f64>>,
    /// How many are proved to have a positive real part. If it is hyperbolic, no others have.
    pub unstable: usize,
    /// Whether it is proved that none lies on the imaginary axis.
    pub is_hyperbolic: bool,
    /// Whether one is zero, as far as can be told.
    pub is_singular: bool,
}

impl Spectrum {
    /// The spectrum of a matrix that lies in `matrix`, and equals `exact` if that is given. `None`
    /// if its eigenvalues cannot be computed.
    pub fn of(matrix: &IntervalMatrix, exact: Option<&DMatrix<Rational>>) -> Option<Self> {
        let mut values = eigenvalues(&matrix.map(Interval::estimate))?;
        let count = |line| count_beyond(matrix, exact, line);
        // An array can break down although no eigenvalue is on the axis. Then lines on either side
        // of the axis show that there is nothing between them.
        let gap = 0.4 * values.iter().map(|value| value.re.abs()).fold(f64::MAX, f64::min);
        let beside = || count(gap).filter(|&unstable| count(-gap) == Some(unstable));
        if let Some(unstable) = count(0.0).or_else(beside) {
            return Some(Self { values, unstable, is_hyperbolic: true, is_singular: false });
        }
        let noise = NOISE * values.iter().map(|value| value.modulus()).fold(0.0, f64::max);
        let least_positive = values.iter().rev().map(|value| value.re).find(|&re| re > noise);
        let unstable = least_positive.and_then(|re| count(0.4 * re)).unwrap_or(0);
        let zeros = count_zeros(matrix, exact, &values, noise);
        values.sort_by(|a, b| a.modulus().total_cmp(&b.modulus()));
        values[..zeros].fill(0.0.into());
        for value in values.iter_mut().filter(|value| value.re.abs() <= NOISE * noise) {
            value.re = 0.0;
        }
        sort_eigenvalues(&mut values);
        Some(Self { values, unstable, is_hyperbolic: false, is_singular: zeros > 0 })
    }
}

/// How many eigenvalues have a real part above `line`, if that is proved and none is on the line.
fn count_beyond(
    matrix: &IntervalMatrix,
    exact: Option<&DMatrix<Rational>>,
    line: f64,
) -> Option<usize> {
    let size = matrix.nrows();
    let matrix = shifted(matrix, Interval::point(line));
    let by_routh = |sizes: std::ops::RangeInclusive<usize>| {
        sizes.contains(&size).then(|| routh_count(characteristic(&matrix)))?
    };
    let exactly = || {
        let exact = exact.filter(|_| size <= MAX_ROUTH_SIZE)?;
        routh_count(characteristic(&shifted(exact, Rational::try_from(line).ok()?)))
    };
    by_routh(0..=MAX_QUICK_SIZE)
        .or_else(|| dominance_count(&matrix))
        .or_else(|| by_routh(MAX_QUICK_SIZE + 1..=MAX_ROUTH_SIZE))
        .or_else(exactly)
}

/// How many of `values` may be exactly zero.
fn count_zeros(
    matrix: &IntervalMatrix,
    exact: Option<&DMatrix<Rational>>,
    values: &[Complex<f64>],
    noise: f64,
) -> usize {
    fn trailing<T: Number>(matrix: &DMatrix<T>) -> usize {
        characteristic(matrix).iter().rev().take_while(|c| c.signs().may_be_zero()).count()
    }
    let below = |size| values.iter().filter(|value| value.modulus() <= size).count();
    match exact {
        _ if values.len() > MAX_ROUTH_SIZE => below(NOISE * noise),
        Some(exact) => trailing(exact),
        None => trailing(matrix).min(below(noise)),
    }
}

/// A kind of number whose sign can be trusted.
trait Number:
    nalgebra::Scalar
    + From<i32>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    fn signs(&self) -> Signs;
}

impl Number for Interval {
    fn signs(&self) -> Signs {
        (*self).into()
    }
}

impl Number for Rational {
    fn signs(&self) -> Signs {
        self.into()
    }
}

fn shifted<T: Number>(matrix: &DMatrix<T>, shift: T) -> DMatrix<T> {
    matrix.map_with_location(|i, j, entry| if i == j { entry - shift.clone() } else { entry })
}

/// The coefficients of `det(λI - matrix)` from the highest power down, by Berkowitz's method.
fn characteristic<T: Number>(matrix: &DMatrix<T>) -> Vec<T> {
    let total = |terms: &mut dyn Iterator<Item = T>| terms.fold(T::from(0), T::add);
    let mut polynomial = vec![T::from(1)];
    for k in 0..matrix.nrows() {
        let dot = |row: usize, column: &[T]| {
            total(&mut (0..k).map(|j| matrix[(row, j)].clone() * column[j].clone()))
        };
        let mut series = vec![T::from(1), T::from(0) - matrix[(k, k)].clone()];
        let mut column: Vec<T> = (0..k).map(|row| matrix[(row, k)].clone()).collect();
        for _ in 0..k {
            series.push(T::from(0) - dot(k, &column));
            column = (0..k).map(|row| dot(row, &column)).collect();
        }
        let coefficient = |i: usize| {
            total(&mut (0..=i.min(k)).map(|j| series[i - j].clone() * polynomial[j].clone()))
        };
        polynomial = (0..k + 2).map(coefficient).collect();
    }
    polynomial
}

/// The changes of sign down the first column of Routh's array, if no entry of it may be zero.
fn routh_count<T: Number>(polynomial: Vec<T>) -> Option<usize> {
    let row = |start| polynomial.iter().skip(start).step_by(2).cloned().collect::<Vec<_>>();
    let (mut upper, mut lower, mut changes) = (row(0), row(1), 0);
    while let Some(first) = lower.first() {
        if !matches!(first.signs(), Signs::POSITIVE | Signs::NEGATIVE) {
            return None;
        }
        changes += usize::from(first.signs() != upper[0].signs());
        let ratio = upper[0].clone() / first.clone();
        let entry = |k: usize| match lower.get(k) {
            Some(below) => upper[k].clone() - ratio.clone() * below.clone(),
            None => upper[k].clone(),
        };
        let next = (1..upper.len()).map(entry).collect();
        upper = std::mem::replace(&mut lower, next);
    }
    Some(changes)
}

/// Let `B` be the matrix in a basis of eigenvectors, and `D` the signs of its diagonal. If `DB` has a
/// positive definite symmetric part, then `B` has as many eigenvalues on each side as `D` has
/// (Ostrowski and Schneider, 1962).
fn dominance_count(matrix: &IntervalMatrix) -> Option<usize> {
    let similar = in_eigenbasis(matrix)?;
    let size = similar.nrows();
    let is_positive = |i: usize| similar[(i, i)].low > 0.0;
    let signed = |i, j| if is_positive(i) { similar[(i, j)] } else { -similar[(i, j)] };
    let is_dominant = |i| {
        let others = (0..size).filter(|&j| j != i).map(|j| (signed(i, j) + signed(j, i)).abs());
        others.fold(signed(i, i) + signed(i, i), Sub::sub).low > 0.0
    };
    (0..size).all(is_dominant).then(|| (0..size).filter(|&i| is_positive(i)).count())
}

/// Encloses `V⁻¹ matrix V` for approximate eigenvectors `V`.
fn in_eigenbasis(matrix: &IntervalMatrix) -> Option<IntervalMatrix> {
    let mut middle = matrix.map(Interval::middle);
    let scales = balance(&mut middle);
    let balanced = matrix.map_with_location(|i, j, entry| {
        entry * Interval::point(scales[j]) / Interval::point(scales[i])
    });
    let basis = real_eigenbasis(&middle)?;
    let inverse = approximate_inverse(basis.clone())?;
    let image = enclose_product(&basis.transpose(), &balanced.transpose()).transpose();
    let rough = enclose_product(&inverse, &image);
    // With `inverse*basis = I + E`, the true result is `(I + E)⁻¹ rough`.
    let error = shifted(&enclose_product(&inverse, &basis.map(Interval::point)), Interval::ONE);
    let row_sums = error.row_iter().map(|row| row.fold(Interval::ZERO, |sum, e| sum + e.abs()));
    let norm = row_sums.map(|sum| sum.high).fold(0.0, f64::max);
    let largest = rough.column_iter().map(|column| column.fold(0.0, |a, e| e.magnitude().max(a)));
    let slack: Vec<_> =
        largest.map(|size| Interval::within((4.0 * norm * size).next_up())).collect();
    (norm < 0.5).then(|| rough.map_with_location(|_, column, entry| entry + slack[column]))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spectrum<const N: usize>(rows: [[f64; N]; N], is_exact: bool) -> Spectrum {
        let matrix = DMatrix::from_fn(N, N, |i, j| rows[i][j]);
        let exact = matrix.map(|entry| Rational::try_from(entry).unwrap());
        Spectrum::of(&matrix.map(Interval::point), is_exact.then_some(&exact)).unwrap()
    }

    #[test]
    fn both_tests_count_as_the_eigenvalues_do() {
        let mut random = fastrand::Rng::with_seed(4);
        for size in (1..10).cycle().take(300).chain([40]) {
            let matrix = DMatrix::from_fn(size, size, |_, _| random.f64() - 0.5);
            let expected = eigenvalues(&matrix).unwrap().iter().filter(|v| v.re > 0.0).count();
            let matrix = matrix.map(Interval::around);
            assert_eq!(dominance_count(&matrix), Some(expected));
            assert!(size > 9 || routh_count(characteristic(&matrix)) == Some(expected));
        }
    }

    #[test]
    fn a_damping_below_rounding_needs_exact_entries() {
        let rows = [[1.0, 2.0, 0.0], [-1.0, -1.0, 1e-15], [0.0, -1e-15, -1.0]];
        assert!(!spectrum(rows, false).is_hyperbolic);
        assert!(spectrum(rows, true).is_hyperbolic);
    }

    #[test]
    fn a_saddle_with_no_trace_is_hyperbolic() {
        let found = spectrum([[1.0, 2.0], [4.0, -1.0]], false);
        assert_eq!((found.is_hyperbolic, found.unstable), (true, 1));
    }

    #[test]
    fn a_zero_eigenvalue_leaves_the_others_counted() {
        let found = spectrum([[1.0, 2.0, 3.0], [4.0, 5.0, 6.0], [7.0, 8.0, 9.0]], true);
        assert_eq!((found.is_hyperbolic, found.is_singular, found.unstable), (false, true, 1));
        assert_eq!(found.values[1], 0.0.into());
    }
}
