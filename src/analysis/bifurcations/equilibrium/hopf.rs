//! The first Lyapunov coefficient, by the projection formula of Kuznetsov's *Elements of Applied
//! Bifurcation Theory*, with exact derivatives.

use nalgebra::{Complex, DMatrix, DVector};

use super::curve::EquilibriumCurve;
use crate::kernel::Tape;
use crate::numerics::dense::{add_multiple, solve};

type Vector = DVector<Complex<f64>>;

/// A coefficient below this share of the terms that make it up is zero.
const CANCELLED: f64 = 1e-9;

/// The coefficient at the Hopf point `place`. It is exactly zero if it cannot be told from zero.
pub fn first_lyapunov(curve: &mut EquilibriumCurve, place: &[f64], omega: f64) -> Option<f64> {
    let (jacobian, tape) = (curve.jacobian(place), curve.evaluator.system.higher_derivatives()?);
    let turning = Complex::new(0.0, omega);
    let q = eigenvector(&jacobian, turning)?;
    let q = &q / Complex::from(full_length(curve, place, &q));
    let p = eigenvector(&jacobian.transpose(), turning)?;
    let p = &p / p.dot(&q);
    let conjugate = q.map(|entry| entry.conj());
    let form = |directions: &[&Vector]| multilinear(&tape, place, directions);
    let shift = resolvent(&jacobian, 0.0.into(), &form(&[&q, &conjugate]))?;
    let overtone = resolvent(&jacobian, turning * 2.0, &form(&[&q, &q]))?;
    let terms = [
        form(&[&q, &q, &conjugate]),
        form(&[&q, &shift]) * Complex::from(2.0),
        form(&[&conjugate, &overtone]),
    ];
    let parts = || terms.iter().flat_map(|term| term.iter().zip(&p).map(|(a, b)| a * b));
    let (total, size): (f64, f64) =
        (parts().map(|z| z.re).sum(), parts().map(|z| z.l1_norm()).sum());
    let total = if total.abs() <= CANCELLED * size { 0.0 } else { total };
    total.is_finite().then_some(total / (2.0 * omega))
}

/// The length of `direction` in all the states, with those that a conserved total fixes.
fn full_length(curve: &mut EquilibriumCurve, place: &[f64], direction: &Vector) -> f64 {
    let origin = curve.state(place);
    let mut square = |part: Vec<f64>| -> f64 {
        let mut moved = place.to_vec();
        add_multiple(&mut moved, 1.0, &part);
        curve.state(&moved).iter().zip(&origin).map(|(a, b)| (a - b).powi(2)).sum()
    };
    let [re, im] = [|z: &Complex<f64>| z.re, |z: &Complex<f64>| z.im];
    (square(direction.iter().map(re).collect()) + square(direction.iter().map(im).collect())).sqrt()
}

/// The second or third derivative along complex `directions`, from each choice of their parts.
fn multilinear(tape: &Tape, place: &[f64], directions: &[&Vector]) -> Vector {
    let (m, mut slots) = (place.len() - 1, Vec::new());
    let mut total = Vector::zeros(m);
    for choice in 0..1u32 << directions.len() {
        let mut inputs = place.to_vec();
        for (position, direction) in directions.iter().enumerate() {
            let is_imaginary = choice >> position & 1 == 1;
            inputs.extend(direction.iter().map(|z| if is_imaginary { z.im } else { z.re }));
        }
        inputs.resize(place.len() + 3 * m, 0.0);
        let factor = Complex::<f64>::i().powu(choice.count_ones());
        let outputs = tape.evaluate(&[], &inputs, &mut slots).skip((directions.len() - 2) * m);
        total.iter_mut().zip(outputs).for_each(|(total, output)| *total += factor * output);
    }
    total
}

/// `(shift - matrix)⁻¹ vector`, as a real system of twice the size.
fn resolvent(matrix: &DMatrix<f64>, shift: Complex<f64>, vector: &Vector) -> Option<Vector> {
    let (m, width) = (vector.len(), 2 * vector.len() + 1);
    let mut rows = vec![0.0; 2 * m * width];
    for (index, row) in rows.chunks_exact_mut(width).enumerate() {
        let (half, i) = (index / m, index % m);
        (0..m).for_each(|j| row[half * m + j] = -matrix[(i, j)]);
        row[index] += shift.re;
        row[(1 - half) * m + i] = [-shift.im, shift.im][half];
        row[2 * m] = [vector[i].re, vector[i].im][half];
    }
    solve(&mut rows, width)?;
    let entry = |index: usize| rows[index * width + 2 * m];
    Some(Vector::from_fn(m, |i, _| Complex::new(entry(i), entry(m + i))))
}

/// The eigenvector of a known eigenvalue, by inverse iteration. Its largest part is 1.
pub fn eigenvector(matrix: &DMatrix<f64>, value: Complex<f64>) -> Option<Vector> {
    let rate = matrix.diagonal().amax().max(value.l1_norm());
    let shift = value + 1e-11 * if rate > 0.0 { rate } else { 1.0 };
    let mut vector = Vector::from_fn(matrix.nrows(), |i, _| libm::cos(1.0 + 2.3 * i as f64).into());
    for _ in 0..3 {
        vector = resolvent(matrix, shift, &vector)?;
        let largest = vector.iter().map(|entry| entry.l1_norm()).fold(0.0, f64::max);
        vector /= Complex::from(largest.is_normal().then_some(largest)?);
    }
    Some(vector)
}
