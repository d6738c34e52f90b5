//! The constants of the five-stage Radau IIA method, worked out from its definition: collocation at
//! the right-hand Gauss-Radau points, which has order 9.

use std::sync::LazyLock;

use nalgebra::{Complex, SMatrix, SVector, Schur};

use crate::kernel::Lanes;
use crate::numerics::factors::SYSTEMS;
use crate::numerics::factors::lu::{LANES, Modes};

pub const STAGES: usize = 5;

type Square<T> = SMatrix<T, STAGES, STAGES>;

/// A stage has a lane, and the spare lanes repeat the last stage.
pub struct Tableau {
    /// The time of each stage, as a fraction of the step. The last is 1.
    pub nodes: Lanes,
    /// Takes the stages' offsets from the start to the slopes of the polynomial through them.
    pub differentiate: Columns,
    /// Takes the same offsets to that polynomial's coefficients, from the linear one up.
    pub to_powers: Columns,
    /// The eigenvalues of `differentiate`, the real one first.
    pub eigenvalues: Modes,
    /// What each stage contributes to the modes.
    into_modes: [Modes; STAGES],
    /// What the real parts of the modes, and then the imaginary ones, give back to the stages.
    from_modes: Columns,
}

/// A square matrix, column by column.
pub struct Columns([Lanes; STAGES]);

impl Columns {
    fn of(entry: impl Fn(usize, usize) -> f64) -> Self {
        Self(std::array::from_fn(|column| Lanes::from_fn(|row| entry(row.min(STAGES - 1), column))))
    }

    #[inline(always)]
    pub fn times(&self, vector: &[f64]) -> Lanes {
        let part = |column: usize| self.0[column] * vector[column];
        (part(0) + part(1)) + (part(2) + part(3)) + part(4)
    }
}

impl Tableau {
    #[inline(always)]
    pub fn to_modes(&self, stages: &Lanes) -> Modes {
        let part = |stage: usize| self.into_modes[stage].scaled(stages.0[stage]);
        (part(0) + part(1)) + (part(2) + part(3)) + part(4)
    }

    #[inline(always)]
    pub fn to_stages(&self, Modes { re, im }: &Modes) -> Lanes {
        self.from_modes.times(&[re[0], re[1], re[2], im[1], im[2]])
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
        nodes: Lanes::from_fn(|stage| nodes[stage.min(STAGES - 1)]),
        differentiate: Columns::of(|row, column| differentiate[(row, column)]),
        to_powers: Columns::of(|row, column| to_powers[(row, column)]),
        // The spare lane solves the real system again, for nothing.
        eigenvalues: gather(modes[0].eigenvalue.re, &|mode| mode.eigenvalue),
        into_modes: std::array::from_fn(|stage| gather(0.0, &|mode| mode.into[stage])),
        from_modes: Columns::of(|stage, part| match part.checked_sub(SYSTEMS) {
            None => modes[part].back[stage].re,
            Some(complex) => -modes[1 + complex].back[stage].im,
        }),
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

    fn differentiate() -> Square<f64> {
        Square::from_fn(|i, j| TABLEAU.differentiate.0[j].0[i])
    }

    #[test]
    fn the_quadrature_has_order_nine() {
        let integrate = differentiate().try_inverse().unwrap();
        let error = |power: i32| {
            let sum: f64 = (0..STAGES)
                .map(|j| integrate[(STAGES - 1, j)] * TABLEAU.nodes.0[j].powi(power))
                .sum();
            (sum - 1.0 / f64::from(power + 1)).abs()
        };
        assert_eq!(TABLEAU.nodes.0[STAGES - 1], 1.0);
        assert!((0..9).all(|power| error(power) < 1e-14));
        assert!(error(9) > 1e-7);
    }

    #[test]
    fn the_modes_rebuild_the_matrix() {
        let Tableau { eigenvalues, into_modes, .. } = &*TABLEAU;
        let rebuilt =
            Square::from_fn(|i, j| TABLEAU.to_stages(&(*eigenvalues * into_modes[j])).0[i]);
        assert!((rebuilt - differentiate()).amax() < 1e-10);
        assert_eq!(eigenvalues.im[0], 0.0);
    }
}
