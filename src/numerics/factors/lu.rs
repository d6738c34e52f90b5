//! The three linear systems of a Radau step, `(eigenvalue - step*J) x = b`, solved side by side.
//!
//! They differ only in their diagonals, so they share their pivots and their zeros. Done one at a
//! time by a general library, they would take most of the step for the small systems that are usual here.

use std::ops::{Add, Mul, Sub};

/// The real system and the two complex ones, and a spare so that vectors divide them evenly.
pub const LANES: usize = 4;

/// An exchange spoils the zeros, and can drown a rare state in the rounding of a common one. So a
/// pivot is kept unless both its column and its row have an entry this many times as large.
pub(super) const PIVOT_GAIN: f64 = 10.0;

/// One complex number for each system.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(32))]
pub struct Modes {
    pub re: [f64; LANES],
    pub im: [f64; LANES],
}

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> [f64; LANES] {
    [value(0), value(1), value(2), value(3)]
}

impl Modes {
    #[inline(always)]
    pub fn real(value: f64) -> Self {
        Self { re: [value; LANES], im: [0.0; LANES] }
    }

    #[inline(always)]
    pub(super) fn inverse(self) -> Self {
        let squares = lanes(|k| self.re[k] * self.re[k] + self.im[k] * self.im[k]);
        if (squares[0] + squares[1]) + (squares[2] + squares[3]) == f64::INFINITY {
            return self.inverse_of_huge();
        }
        let scale = lanes(|k| squares[k].recip());
        Self { re: lanes(|k| self.re[k] * scale[k]), im: lanes(|k| -self.im[k] * scale[k]) }
    }

    /// Scaled first, so that the squares do not overflow.
    #[cold]
    fn inverse_of_huge(self) -> Self {
        let unit = lanes(|k| (self.re[k].abs() + self.im[k].abs()).recip());
        let [re, im] = [self.re, self.im].map(|part| lanes(|k| part[k] * unit[k]));
        let scale = lanes(|k| unit[k] / (re[k] * re[k] + im[k] * im[k]));
        Self { re: lanes(|k| re[k] * scale[k]), im: lanes(|k| -im[k] * scale[k]) }
    }

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        Self { re: lanes(|k| factor * self.re[k]), im: lanes(|k| factor * self.im[k]) }
    }

    /// The smallest size among the systems, roughly.
    #[inline(always)]
    pub(super) fn least_size(&self) -> f64 {
        let sizes = lanes(|k| self.re[k].abs() + self.im[k].abs());
        let least = |a: f64, b: f64| if a < b { a } else { b };
        least(least(sizes[0], sizes[1]), sizes[2])
    }
}

impl Mul for Modes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: lanes(|k| self.re[k] * other.re[k] - self.im[k] * other.im[k]),
            im: lanes(|k| self.re[k] * other.im[k] + self.im[k] * other.re[k]),
        }
    }
}

impl Add for Modes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: lanes(|k| self.re[k] + other.re[k]), im: lanes(|k| self.im[k] + other.im[k]) }
    }
}

impl Sub for Modes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: lanes(|k| self.re[k] - other.re[k]), im: lanes(|k| self.im[k] - other.im[k]) }
    }
}

/// The factors, as the list of what a solve has to do. Zeros are left out of it.
#[derive(Clone, Default)]
pub struct Factors {
    /// The unknowns in the order of their elimination, and the place of each in that.
    order: Vec<usize>,
    ranks: Vec<usize>,
    /// The matrix during elimination, row by row, and which of its entries count. The others are zero.
    work: Vec<Modes>,
    is_filled: Vec<bool>,
    /// The row that was exchanged with each in turn.
    pivots: Vec<usize>,
    inverse_diagonal: Vec<Modes>,
    /// The entries below the diagonal, column by column, and those above it, row by row.
    lower: Vec<Entry>,
    upper: Vec<Entry>,
    /// Where each column of `lower`, and each row of `upper`, ends.
    ends: Vec<[usize; 2]>,
}

#[derive(Clone, Copy)]
struct Entry {
    index: usize,
    value: Modes,
}

impl Factors {
    /// For unknowns that are eliminated in this `order`.
    pub fn new(order: Vec<usize>) -> Self {
        let (n, mut ranks) = (order.len(), order.clone());
        order.iter().enumerate().for_each(|(rank, &unknown)| ranks[unknown] = rank);
        Self {
            order,
            ranks,
            work: vec![Modes::default(); n * n],
            is_filled: vec![false; n * n],
            ..Self::default()
        }
    }

    /// The Jacobian has these `values` at the rows and columns of `entries`.
    #[inline(always)]
    pub fn factorise(
        &mut self,
        entries: &[[usize; 2]],
        values: &[f64],
        step: f64,
        eigenvalues: &Modes,
    ) {
        let n = self.order.len();
        self.is_filled.fill(false);
        for k in 0..n {
            (self.work[k * n + k], self.is_filled[k * n + k]) = (*eigenvalues, true);
        }
        for (&[row, column], &value) in entries.iter().zip(values) {
            let (at, entry) =
                (self.ranks[row] * n + self.ranks[column], Modes::real(-step * value));
            if row == column {
                self.work[at] = entry + *eigenvalues;
            } else if value != 0.0 {
                (self.work[at], self.is_filled[at]) = (entry, true);
            }
        }
        self.pivots.clear();
        self.inverse_diagonal.clear();
        self.lower.clear();
        self.upper.clear();
        self.ends.clear();
        for k in 0..n {
            self.eliminate(k, n);
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, k: usize, n: usize) {
        let size = |row: usize, column: usize| self.work[row * n + column].least_size();
        let least = PIVOT_GAIN * size(k, k);
        let (mut pivot, mut to_beat) = (k, least);
        for row in (k + 1..n).filter(|row| self.is_filled[row * n + k]) {
            if size(row, k) > to_beat {
                (pivot, to_beat) = (row, size(row, k));
            }
        }
        if pivot != k
            && (k + 1..n).all(|column| !self.is_filled[k * n + column] || size(k, column) <= least)
        {
            pivot = k;
        }
        for column in (k..n).filter(|_| pivot != k) {
            self.work.swap(k * n + column, pivot * n + column);
            self.is_filled.swap(k * n + column, pivot * n + column);
        }
        let (inverse, first) = (self.work[k * n + k].inverse(), self.upper.len());
        for index in k + 1..n {
            if self.is_filled[k * n + index] {
                self.upper.push(Entry { index, value: self.work[k * n + index] });
            }
        }
        for row in k + 1..n {
            if self.is_filled[row * n + k] {
                let multiple = self.work[row * n + k] * inverse;
                for &Entry { index, value } in &self.upper[first..] {
                    let was_filled = std::mem::replace(&mut self.is_filled[row * n + index], true);
                    let old =
                        if was_filled { self.work[row * n + index] } else { Modes::default() };
                    self.work[row * n + index] = old - multiple * value;
                }
                self.lower.push(Entry { index: self.order[row], value: multiple });
            }
        }
        for entry in &mut self.upper[first..] {
            entry.index = self.order[entry.index];
        }
        self.pivots.push(self.order[pivot]);
        self.inverse_diagonal.push(inverse);
        self.ends.push([self.lower.len(), self.upper.len()]);
    }

    /// Replaces `b` by the solution. That is not finite if a matrix is singular.
    #[inline(always)]
    pub fn solve(&self, b: &mut [Modes]) {
        let mut start = 0;
        for ((&pivot, &[end, _]), &k) in self.pivots.iter().zip(&self.ends).zip(&self.order) {
            if pivot != k {
                b.swap(k, pivot);
            }
            let known = b[k];
            for entry in &self.lower[start..end] {
                b[entry.index] = b[entry.index] - entry.value * known;
            }
            start = end;
        }
        for k in (0..b.len()).rev() {
            let row = &self.upper
                [k.checked_sub(1).map_or(0, |before| self.ends[before][1])..self.ends[k][1]];
            let mut rest = b[self.order[k]];
            for entry in row.iter().rev() {
                rest = rest - entry.value * b[entry.index];
            }
            b[self.order[k]] = rest * self.inverse_diagonal[k];
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::{Complex, DMatrix, DVector};

    use super::*;
    use crate::numerics::factors::in_order::{FactorsInOrder, Skeleton};

    #[test]
    fn random_sparse_systems_are_solved() {
        let mut random = fastrand::Rng::with_seed(8);
        let eigenvalues = Modes { re: [6.3, 5.7, 3.7, 1.0], im: [0.0, 3.2, 6.5, 0.0] };
        let mut exchanged = 0;
        for n in (1..12).cycle().take(200) {
            let entry = |_, _| {
                if random.bool() {
                    (random.f64() - 0.5) * 10f64.powi(random.i32(-2..5))
                } else {
                    0.0
                }
            };
            let jacobian = DMatrix::from_fn(n, n, entry);
            let mut order = Vec::from_iter(0..n);
            random.shuffle(&mut order);
            let all = (0..n * n).map(|at| [at / n, at % n]);
            let entries =
                Vec::from_iter(all.filter(|&[row, column]| jacobian[(row, column)] != 0.0));
            let values =
                Vec::from_iter(entries.iter().map(|&[row, column]| jacobian[(row, column)]));
            let skeleton = Skeleton::new(&entries, n, &order);
            let (mut in_order, mut factors) = (FactorsInOrder::new(&skeleton), Factors::new(order));
            // What an earlier step left behind must not show.
            factors.factorise(&entries, &vec![1.0; n * n], 2.0, &eigenvalues);
            in_order.factorise(&entries, &vec![1.0; n * n], 2.0, &eigenvalues);
            let mut x = vec![Modes::real(1.0); n];
            if in_order.factorise(&entries, &values, 2.0, &eigenvalues) {
                in_order.solve(&mut x);
            } else {
                factors.factorise(&entries, &values, 2.0, &eigenvalues);
                factors.solve(&mut x);
                exchanged += 1;
            }

            for lane in 0..3 {
                let x = DVector::from_iterator(
                    n,
                    x.iter().map(|x| Complex::new(x.re[lane], x.im[lane])),
                );
                let shift = Complex::new(eigenvalues.re[lane], eigenvalues.im[lane]);
                let residual = (&x * shift - jacobian.map(|entry| Complex::from(2.0 * entry)) * &x)
                    .add_scalar((-1.0).into());
                assert!(
                    residual.norm() < 1e-12 * (1.0 + jacobian.norm() * x.norm()),
                    "{}",
                    residual.norm()
                );
            }
        }
        assert!((40..160).contains(&exchanged), "{exchanged}");
    }
}
