//! Eigenvalues of real matrices.

use nalgebra::{Complex, DMatrix};

use crate::model::dependency_components;

/// Balancing converges in a few sweeps; this only bounds the work.
const MAX_SWEEPS: usize = 100;

/// The eigenvalues of a square matrix by falling real part, and within a pair the one with the
/// positive imaginary part first. `None` if an entry is not finite or the iteration fails.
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

/// The rows of each diagonal block, when a matrix with these entries is made block triangular.
pub fn triangular_blocks(size: usize, has_entry: impl Fn(usize, usize) -> bool) -> Vec<Vec<usize>> {
    let columns = |row| (0..size).filter(|&column| has_entry(row, column)).collect();
    dependency_components(&(0..size).map(columns).collect::<Vec<_>>())
}

fn block_eigenvalues(mut block: DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    balance(&mut block);
    let (scaled, unit) = normalised(&block);
    let values = scaled.eigenvalues().ok()?;
    Some(values.iter().map(|value| Complex::new(value.re * unit, value.im * unit + 0.0)).collect())
}

/// Columns in which a finite, balanced matrix is nearly block diagonal: the real eigenvectors, and
/// the real and imaginary parts of one from each complex pair.
pub fn real_eigenbasis(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let eigen = normalised(matrix).0.eigen().ok()?;
    Some(DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |row, column| {
        let entry = eigen.U()[(row, column)];
        if eigen.S()[column].im < 0.0 { entry.im } else { entry.re }
    }))
}

/// `matrix` over its size, and that size. The iteration squares entries, which must neither overflow
/// nor vanish.
fn normalised(matrix: &DMatrix<f64>) -> (faer::Mat<f64>, f64) {
    let unit = power_of_two(matrix.amax());
    (faer::Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] / unit), unit)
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
    fn what_is_not_finite_has_none() {
        assert_eq!(eigenvalues(&square([[1.0, f64::NAN], [0.0, 1.0]])), None);
    }
}
