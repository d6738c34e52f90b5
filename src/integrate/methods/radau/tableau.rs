//! The constants of the five-stage Radau IIA method, worked out from its definition: collocation at
//! the right-hand Gauss-Radau points, which has order 9.

use std::sync::LazyLock;

use nalgebra::{Complex, SMatrix, SVector, Schur};

use crate::numerics::factors::SYSTEMS;
use crate::numerics::factors::lu::{LANES, Modes};

pub const STAGES: usize = 5;

type Square<T> = SMatrix<T, STAGES, STAGES>;

pub struct Tableau {
    /// The time of each stage, as a fraction of the step. The last is 1.
    pub nodes: [f64; STAGES],
    /// Takes the stages' offsets from the start to the slopes of the polynomial through them.
    pub differentiate: Columns,
    /// Takes the same offsets to that polynomial's coefficients, from the linear one up.
    pub to_powers: Columns,
    /// The eigenvalues of `differentiate`, the real one first.
    pub eigenvalues: Modes,
    /// What each stage contributes to the modes.
    pub into_modes: [Modes; STAGES],
    /// What the modes and their conjugates give back to each stage, as a real part.
    pub from_modes: [Modes; STAGES],
}

/// A square matrix, column by column.
pub struct Columns([[f64; STAGES]; STAGES]);

impl Columns {
    #[inline]
    pub fn times(&self, vector: &[f64; STAGES]) -> [f64; STAGES] {
        let mut product = [0.0; STAGES];
        for (column, weight) in self.0.iter().zip(vector) {
            product.iter_mut().zip(column).for_each(|(total, entry)| *total += entry * weight);
        }
        product
    }
}

struct Mode {
    eigenvalue: Complex<f64>,
    into: [Complex<f64>; STAGES],
    back: [Complex<f64>; STAGES],
}

pub static TABLEAU: LazyLock<Tableau> = LazyLock::new(|| {
    let nodes = nodes();
    let others = |i: usize| (0..STAGES).filter(move |&k| k != i).map(|k| nodes[k]).chain([0.0]);
    let spread = |i: usize| others(i).map(|other| nodes[i] - other).product::<f64>();
    let differentiate = Square::from_fn(|i, j| match i == j {
        true => others(i).map(|other| 1.0 / (nodes[i] - other)).sum(),
        false => spread(i) / spread(j) / (nodes[i] - nodes[j]),
    });
    let powers = Square::from_fn(|i, j| nodes[i].powi(j as i32 + 1));
    let to_powers = powers.try_inverse().expect("the nodes are distinct");
    let modes = modes(&differentiate);
    let gather = |spare: f64, part: &dyn Fn(&Mode) -> Complex<f64>| {
        let parts: [_; LANES] =
            std::array::from_fn(|lane| modes.get(lane).map_or(spare.into(), part));
        Modes { re: parts.map(|part| part.re), im: parts.map(|part| part.im) }
    };
    Tableau {
        nodes,
        differentiate: Columns(differentiate.into()),
        to_powers: Columns(to_powers.into()),
        // The spare lane solves the real system again, for nothing.
        eigenvalues: gather(modes[0].eigenvalue.re, &|mode| mode.eigenvalue),
        into_modes: std::array::from_fn(|stage| gather(0.0, &|mode| mode.into[stage])),
        from_modes: std::array::from_fn(|stage| gather(0.0, &|mode| mode.back[stage])),
    }
});

/// The zeros of P(n) - P(n - 1), for Legendre polynomials on 0..1, by Newton's method.
fn nodes() -> [f64; STAGES] {
    let residual = |x: f64| {
        let (lower, upper) = (1..STAGES).fold((1.0, x), |(lower, upper), k| {
            let k = k as f64;
            (upper, ((2.0 * k + 1.0) * x * upper - k * lower) / (k + 1.0))
        });
        upper - lower
    };
    std::array::from_fn(|index| {
        let angle = std::f64::consts::TAU * (STAGES - 1 - index) as f64 / (2 * STAGES - 1) as f64;
        let polish = |x: f64, _| x - 2e-6 * residual(x) / (residual(x + 1e-6) - residual(x - 1e-6));
        (0..12).fold(libm::cos(angle), polish).midpoint(1.0)
    })
}

fn modes(matrix: &Square<f64>) -> [Mode; SYSTEMS] {
    let schur = Schur::try_new(*matrix, f64::EPSILON, 1000).expect("this fixed matrix converges");
    let mut eigenvalues: Vec<_> =
        schur.complex_eigenvalues().iter().copied().filter(|z| z.im >= 0.0).collect();
    eigenvalues.sort_by(|a, b| a.im.total_cmp(&b.im));
    std::array::from_fn(|index| {
        let eigenvalue = eigenvalues[index];
        let shifted = matrix.map(Complex::from) - Square::identity() * (eigenvalue + 1e-7);
        let inverse = shifted.try_inverse().expect("the shift is not an eigenvalue");
        let iterate = |inverse: Square<Complex<f64>>| {
            (0..3).fold(SVector::repeat(Complex::from(1.0)), |vector, _| {
                (inverse * vector).normalize()
            })
        };
        let (right, left): (SVector<_, STAGES>, _) =
            (iterate(inverse), iterate(inverse.transpose()));
        let copies = if index == 0 { 1.0 } else { 2.0 };
        Mode { eigenvalue, into: left.into(), back: (right * (copies / left.dot(&right))).into() }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quadrature_has_order_nine() {
        let integrate = Square::from(TABLEAU.differentiate.0).try_inverse().unwrap();
        let error = |power: i32| {
            let sum: f64 = (0..STAGES)
                .map(|j| integrate[(STAGES - 1, j)] * TABLEAU.nodes[j].powi(power))
                .sum();
            (sum - 1.0 / f64::from(power + 1)).abs()
        };
        assert_eq!(TABLEAU.nodes[STAGES - 1], 1.0);
        assert!((0..9).all(|power| error(power) < 1e-14));
        assert!(error(9) > 1e-7);
    }

    #[test]
    fn the_modes_rebuild_the_matrix() {
        let Tableau { from_modes, eigenvalues, into_modes, differentiate, .. } = &*TABLEAU;
        let rebuilt =
            Square::from_fn(|i, j| from_modes[i].real_dot(&(*eigenvalues * into_modes[j])));
        assert!((rebuilt - Square::from(differentiate.0)).amax() < 1e-10);
        assert_eq!(eigenvalues.im[0], 0.0);
    }
}
