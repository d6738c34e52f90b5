//! The shape of a region of attraction, from Lyapunov's equation for the Jacobian.

use nalgebra::DMatrix;

use super::reshape::{log_volume, reshaped};
use super::samples;
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::region::Ellipsoid;
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::digits;

/// The work for the last check of a region, in boxes times the cube of the number of states.
const WORK: usize = 8_000_000;
const MAX_BOXES: usize = 100_000;
/// With more states, the checker cannot follow a shape that is fitted closely.
const MAX_RESHAPED: usize = 6;
/// With more states, only one shape is tried.
const MAX_COMPARED: usize = 30;

/// The largest region, by volume, that a quick check of a few shapes gives, and its level.
pub fn region(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    sizes: &[f64],
    is_invariant: bool,
) -> Option<(Ellipsoid, f64)> {
    let (n, state) = (system.n(), equilibrium.state());
    let jacobian = jacobian(system, &state)?;
    let own: Vec<_> =
        state.iter().zip(sizes).map(|(&x, &size)| if x == 0.0 { size } else { x.abs() }).collect();
    let largest = own.iter().copied().fold(0.0, f64::max);
    let units = [own.clone(), own.iter().map(|x| (x * largest).sqrt()).collect(), vec![largest; n]];

    let boxes = (boxes(n) / 40).clamp(40, 150 * n);
    let mut best: Option<(f64, Ellipsoid, f64)> = None;
    let shapes = units.iter().flat_map(|units| [(units, false), (units, true)]);
    for (units, is_slow) in shapes.take(if n > MAX_COMPARED { 1 } else { usize::MAX }) {
        let Some(shape) = shape(&jacobian, units, is_slow) else { continue };
        let mut ellipsoid = Ellipsoid { shape, reach: 16.0 };
        // A second try starts from boxes of about the right size.
        let first = [16.0, 0.5, 1e-2, 1e-5, 1e-9].into_iter().find_map(|reach| {
            ellipsoid.reach = reach;
            ellipsoid.level(system, equilibrium, is_invariant, boxes)
        });
        let Some(level) = first else { continue };
        let volume = log_volume(&ellipsoid.shape, level);
        if best.as_ref().is_none_or(|best| volume > best.0) {
            best = Some((volume, ellipsoid, level));
        }
    }
    best.map(|(_, ellipsoid, level)| (ellipsoid, digits::down(level, 3)))
}

/// The same region or a larger one, with much more work.
pub fn widened(
    system: &mut ExactSystem,
    equilibrium: &EnclosedEquilibrium,
    (mut ellipsoid, level): (Ellipsoid, f64),
    is_invariant: bool,
) -> (Ellipsoid, f64) {
    let (n, state) = (system.n(), equilibrium.state());
    let mut level_of = |ellipsoid: &Ellipsoid| {
        ellipsoid
            .level(system, equilibrium, is_invariant, boxes(n))
            .map_or(0.0, |level| digits::down(level, 3))
    };
    ellipsoid.reach = (8.0 * level.sqrt()).min(16.0);
    let level = level_of(&ellipsoid).max(level);
    let jacobian = jacobian(system, &state).filter(|_| (2..=MAX_RESHAPED).contains(&n));
    let shape =
        jacobian.and_then(|it| reshaped(system, &state, &it, &(&ellipsoid.shape / level.sqrt())));
    let Some(shape) = shape else { return (ellipsoid, level) };
    let other = Ellipsoid { shape: shape.map(|entry| digits::rounded(entry, 5)), reach: 1.5 };
    let reached = other.level(system, equilibrium, is_invariant, boxes(n)).unwrap_or(0.0);
    match log_volume(&other.shape, reached) > log_volume(&ellipsoid.shape, level) {
        true => (other, digits::down(reached, 3)),
        false => (ellipsoid, level),
    }
}

fn boxes(n: usize) -> usize {
    (WORK / n.pow(3)).clamp(40, MAX_BOXES)
}

fn jacobian(system: &mut ExactSystem, state: &[f64]) -> Option<DMatrix<f64>> {
    let n = state.len();
    let pairs = (0..n).flat_map(|row| (0..n).map(move |column| (row, column)));
    let slopes: Vec<_> =
        pairs.map(|(row, column)| system.partial(system.rates[row], column)).collect();
    let values = samples::values(system, &slopes, &[[state, &[0.0]].concat()]).pop()?;
    Some(DMatrix::from_row_slice(n, n, &values))
}

/// The `L` of `P = LᵀL`, where `JᵀP + PJ = -I` in these `units`. If `is_slow`, `J` is first shifted
/// most of the way to instability, which rounds the ellipsoid along the slowest modes.
fn shape(jacobian: &DMatrix<f64>, units: &[f64], is_slow: bool) -> Option<DMatrix<f64>> {
    let n = units.len();
    let mut scaled = DMatrix::from_fn(n, n, |i, j| jacobian[(i, j)] * units[j] / units[i]);
    let mut solution = lyapunov_equation(&scaled)?;
    if is_slow {
        // No mode decays more slowly than this.
        scaled += DMatrix::identity(n, n) * 0.45 / solution.norm();
        solution = lyapunov_equation(&scaled)?;
    }
    let factor = (&solution / solution.diagonal().min()).cholesky()?.l().transpose();
    let margin = (scaled.norm() * solution.norm()).log10().clamp(1.0, 12.0) as usize;
    Some(DMatrix::from_fn(n, n, |i, j| digits::rounded(factor[(i, j)] / units[j], margin + 3)))
}

/// Solves `JᵀP + PJ = -I` for a stable `J`, by Roberts's iteration for the sign of a matrix.
fn lyapunov_equation(jacobian: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let identity = DMatrix::identity(jacobian.nrows(), jacobian.nrows());
    let (mut a, mut q) = (jacobian.clone(), identity.clone());
    for _ in 0..100 {
        let inverse = a.clone().try_inverse()?;
        let scale = (inverse.norm() / a.norm()).sqrt();
        q = (&q * scale + inverse.transpose() * &q * &inverse / scale) / 2.0;
        a = (a * scale + inverse / scale) / 2.0;
        if (&a + &identity).amax() < 1e-12 {
            return Some((&q + q.transpose()) / 4.0);
        }
    }
    None
}
