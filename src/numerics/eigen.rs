//! Eigenvalues of real matrices, by faer's QR iteration. faer does not report an iteration that
//! fails, so every result is checked.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{ComputeEigenvectors, evd_cplx, evd_real, evd_scratch};
use faer::{Mat, Par};
use nalgebra::{Complex, ComplexField, DMatrix};

use super::factors::bordered_size;
use crate::symbolic::triangular_blocks;

/// Balancing converges in a few sweeps; this only bounds the work.
const MAX_SWEEPS: usize = 100;
/// The QR iteration changes a matrix by less than this share of its norm, for each row.
const BACKWARD_ERROR: f64 = 100.0 * f64::EPSILON;

/// The eigenvalues of a square matrix by falling real part, and within a pair the one with the
/// positive imaginary part first. `None` if an entry is not finite, or no result passes the check.
///
/// Each diagonal block of the triangular form is solved alone, so an eigenvalue that stands alone on
/// the diagonal comes back exactly.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let mut values = Vec::with_capacity(matrix.nrows());
    for block in triangular_blocks(matrix.nrows(), |row, column| matrix[(row, column)] != 0.0) {
        if let [only] = block[..] {
            values.push(Complex::from(matrix[(only, only)]));
        } else {
            values.extend(block_eigenvalues(matrix.select_rows(&block).select_columns(&block))?);
        }
    }
    sort_eigenvalues(&mut values);
    Some(values)
}

/// By falling real part, and within a pair the positive imaginary part first.
pub fn sort_eigenvalues(values: &mut [Complex<f64>]) {
    values.sort_by(|a, b| b.re.total_cmp(&a.re).then(b.im.total_cmp(&a.im)));
}

fn block_eigenvalues(mut block: DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    balance(&mut block);
    let (scaled, unit) = normalised(&block);
    let checked = |values: Vec<_>| keeps_traces(&scaled, &values).then_some(values);
    let values = by_double_shifts(&scaled)
        .and_then(checked)
        .or_else(|| by_single_shifts(&scaled).and_then(checked).map(in_conjugate_pairs))?;
    Some(values.iter().map(|value| Complex::new(value.re * unit, value.im * unit + 0.0)).collect())
}

/// In real arithmetic. It can stall on two pairs that nearly coincide (Day, 1996), and then leaves
/// NaN for what it has not found.
fn by_double_shifts(matrix: &Mat<f64>) -> Option<Vec<Complex<f64>>> {
    let (n, no) = (matrix.nrows(), ComputeEigenvectors::No);
    let [mut re, mut im] = [(); 2].map(|()| Diag::full(n, f64::NAN));
    let mut memory = MemBuffer::new(evd_scratch::<f64>(n, no, no, Par::Seq, Default::default()));
    let (stack, options) = (MemStack::new(&mut memory), Default::default());
    evd_real(matrix.as_ref(), re.as_mut(), im.as_mut(), None, None, Par::Seq, stack, options)
        .ok()?;
    Some((0..n).map(|i| Complex::new(re[i], im[i])).collect())
}

/// In complex arithmetic, which is slower but takes one eigenvalue at a time.
fn by_single_shifts(matrix: &Mat<f64>) -> Option<Vec<Complex<f64>>> {
    let (n, no) = (matrix.nrows(), ComputeEigenvectors::No);
    let matrix = Mat::from_fn(n, n, |i, j| Complex::from(matrix[(i, j)]));
    let mut values = Diag::full(n, Complex::from(f64::NAN));
    let room = evd_scratch::<Complex<f64>>(n, no, no, Par::Seq, Default::default());
    let mut memory = MemBuffer::new(room);
    let (stack, options) = (MemStack::new(&mut memory), Default::default());
    evd_cplx(matrix.as_ref(), values.as_mut(), None, None, Par::Seq, stack, options).ok()?;
    Some((0..n).map(|i| values[i]).collect())
}

/// Whether `values` and their squares add up to the traces of `matrix` and of its square. That holds
/// to rounding however ill-conditioned each of them is.
fn keeps_traces(matrix: &Mat<f64>, values: &[Complex<f64>]) -> bool {
    let (n, norm) = (matrix.nrows(), matrix.norm_l2());
    let error = |i: usize| values[i] - matrix[(i, i)];
    let error_of_square = |i: usize| {
        values[i] * values[i] - (0..n).map(|j| matrix[(i, j)] * matrix[(j, i)]).sum::<f64>()
    };
    let allowed = BACKWARD_ERROR * n as f64 * norm;
    (0..n).map(error).sum::<Complex<f64>>().modulus() <= allowed
        && (0..n).map(error_of_square).sum::<Complex<f64>>().modulus() <= allowed * norm
}

/// Makes exact the symmetry that the eigenvalues of a real matrix have.
fn in_conjugate_pairs(mut values: Vec<Complex<f64>>) -> Vec<Complex<f64>> {
    values.sort_by(|a, b| a.im.abs().total_cmp(&b.im.abs()));
    let mut paired = Vec::with_capacity(values.len());
    while let Some(value) = values.pop() {
        let distance = |i: usize| (values[i] - value.conj()).modulus();
        let nearest = (0..values.len()).min_by(|&i, &j| distance(i).total_cmp(&distance(j)));
        match nearest.filter(|&i| distance(i) < value.im.abs()) {
            Some(partner) => {
                let mean = (value + values.remove(partner).conj()) / 2.0;
                paired.extend([mean, mean.conj()]);
            }
            None => paired.push(value.re.into()),
        }
    }
    paired
}

/// Columns in which a finite, balanced matrix is nearly block diagonal: the real eigenvectors, and
/// the real and imaginary parts of one from each complex pair. The caller must check how nearly.
pub fn real_eigenbasis(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let scaled = normalised(matrix).0;
    let eigen = scaled.eigen().ok()?;
    if !keeps_traces(&scaled, &Vec::from_iter(eigen.S().column_vector().iter().copied())) {
        return None;
    }
    Some(DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| {
        let entry = eigen.U()[(row, column)];
        if eigen.S()[column].im < 0.0 { entry.im } else { entry.re }
    }))
}

/// `matrix` over its size, and that size. The iteration squares entries, which must neither overflow
/// nor vanish.
fn normalised(matrix: &DMatrix<f64>) -> (Mat<f64>, f64) {
    let unit = power_of_two(matrix.amax());
    (Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / unit), unit)
}

/// Replaces `matrix` by `D⁻¹ matrix D`, whose rows are about as large as its columns, and returns
/// the diagonal of `D`. These are powers of two, so nothing is rounded (Parlett and Reinsch, 1969).
pub fn balance(matrix: &mut DMatrix<f64>) -> Vec<f64> {
    let size = matrix.nrows();
    let mut scales = vec![1.0; size];
    for _ in 0..MAX_SWEEPS {
        let mut is_settled = true;
        for i in 0..size {
            let others = || (0..size).filter(|&j| j != i);
            let column: f64 = others().map(|j| matrix[(j, i)].abs()).sum();
            let row: f64 = others().map(|j| matrix[(i, j)].abs()).sum();
            let factor = power_of_two(row.sqrt() / column.sqrt());
            if column * factor + row / factor < 0.95 * (column + row) {
                for j in others() {
                    matrix[(j, i)] *= factor;
                    matrix[(i, j)] /= factor;
                }
                scales[i] *= factor;
                is_settled = false;
            }
        }
        if is_settled {
            break;
        }
    }
    scales
}

/// A power of two near `size`, or 1 if that is zero or not finite.
fn power_of_two(size: f64) -> f64 {
    if size.is_normal() { libm::exp2(libm::log2(size).round().min(1023.0)) } else { 1.0 }
}

/// An upper bound on the spectral radius of a sparse matrix of `n` rows, from a power of the matrix
/// of its entries' sizes (Gelfand's formula). Entries that are not finite are left out.
pub fn spectral_radius_bound(entries: &[[usize; 2]], values: &[f64], n: usize) -> f64 {
    const POWER: u32 = 16;
    let size = bordered_size(entries, n);
    let entries = entries.iter().zip(values).filter(|(_, value)| value.is_finite());
    let (mut vector, mut log_growth) = (vec![1.0; size], 0.0);
    for _ in 0..POWER {
        // The rows beyond `n` give shared totals, each from what comes before it.
        vector[n..].fill(0.0);
        for (&[row, column], value) in entries.clone().filter(|([row, _], _)| *row >= n) {
            vector[row] += value.abs() * vector[column];
        }
        let mut image = vec![0.0; size];
        for (&[row, column], value) in entries.clone().filter(|([row, _], _)| *row < n) {
            image[row] += value.abs() * vector[column];
        }
        let growth = image.iter().copied().fold(0.0, f64::max);
        if growth == 0.0 || growth.is_infinite() {
            return growth;
        }
        log_growth += libm::log(growth);
        vector = image.iter().map(|value| value / growth).collect();
    }
    libm::exp(log_growth / f64::from(POWER))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square<const N: usize>(rows: [[f64; N]; N]) -> DMatrix<f64> {
        DMatrix::from_fn(N, N, |row, column| rows[row][column])
    }

    #[test]
    fn a_cyclic_matrix_has_the_roots_of_its_product() {
        let values =
            eigenvalues(&square([[0.0, 0.0, 32.0], [0.5, 0.0, 0.0], [0.0, 0.5, 0.0]])).unwrap();
        let root = 3f64.sqrt();
        let expected = [Complex::from(2.0), Complex::new(-1.0, root), Complex::new(-1.0, -root)];
        assert!(values.iter().zip(expected).all(|(a, b)| (a - b).norm_sqr() < 1e-28), "{values:?}");
    }

    #[test]
    fn a_value_alone_on_the_diagonal_is_exact() {
        let values =
            eigenvalues(&square([[-1.0, 7.0, 2.0], [0.0, 0.0, 0.0], [-3.0, 5.0, -1.0]])).unwrap();
        assert_eq!(values[0], Complex::from(0.0));
    }

    #[test]
    fn units_do_not_matter() {
        for (unit, time) in [(1e150, 1.0), (1e-20, 1e200), (1.0, 1e-200)] {
            let values = eigenvalues(&(square([[-2.0, unit], [1.0 / unit, -2.0]]) * time)).unwrap();
            let errors = [values[0].re / time + 1.0, values[1].re / time + 3.0];
            assert!(errors.iter().all(|error| error.abs() < 1e-14), "{values:?}");
        }
    }

    #[test]
    fn weakly_coupled_twin_oscillators_keep_their_eigenvalues() {
        let mut random = fastrand::Rng::with_seed(14);
        for twins in [2, 3, 5].into_iter().cycle().take(900) {
            let (h, d) = (libm::exp10(-6.0 - 8.0 * random.f64()), random.f64());
            let matrix = DMatrix::from_fn(2 * twins, 2 * twins, |i, j| {
                let size = if i.min(j) % 2 == 0 { 1.0 } else { h };
                [-d, if i < j { size } else { -size }].get(i.abs_diff(j)).copied().unwrap_or(0.0)
            });
            let values = eigenvalues(&matrix).unwrap();
            let is_right =
                |v: &Complex<f64>| (v.re + d).abs() + (v.im.abs() - 1.0).abs() < h + 1e-13;
            assert!(values.iter().all(is_right), "{h}, {d}: {values:?}");
            assert!(values.iter().all(|value| values.contains(&value.conj())), "{values:?}");
        }
    }

    #[test]
    fn both_iterations_pass_the_check_and_a_wrong_value_does_not() {
        let mut random = fastrand::Rng::with_seed(2);
        for size in (2..12).cycle().take(200).chain([90]) {
            let mut entry = || (random.f64() - 0.5) * libm::exp10(-8.0 * random.f64());
            let matrix = Mat::from_fn(size, size, |_, _| entry());
            for iteration in [by_double_shifts, by_single_shifts] {
                let mut values = iteration(&matrix).unwrap();
                assert!(keeps_traces(&matrix, &values), "{matrix:?}");
                values[0] += 1e-9 * matrix.norm_l2();
                assert!(!keeps_traces(&matrix, &values));
            }
        }
    }

    #[test]
    fn what_is_not_finite_has_none() {
        assert_eq!(eigenvalues(&square([[1.0, f64::NAN], [0.0, 1.0]])), None);
    }
}
