//! A roomier ellipsoid, by climbing on its volume over a cloud of sampled rates.

use nalgebra::{DMatrix, DVector};

use super::samples;
use crate::analysis::prove::check::system::ExactSystem;
use crate::numerics::dense::dot;

const ROUNDS: usize = 4;
const POINTS_PER_STATE: usize = 1000;
const CLIMBS: usize = 250;
/// The function must fall at this share of the rate that the first shape has near the centre.
const PACE: f64 = 0.25;

/// The logarithm of the volume of `|shape*d|² < level`, up to a constant.
pub fn log_volume(shape: &DMatrix<f64>, level: f64) -> f64 {
    shape.diagonal().map(|entry| (level.sqrt() / entry.abs()).ln()).sum()
}

/// A shape whose level should be about one, starting from `first`, whose level is.
pub fn reshaped(
    system: &ExactSystem,
    centre: &[f64],
    jacobian: &DMatrix<f64>,
    first: &DMatrix<f64>,
) -> Option<DMatrix<f64>> {
    let (n, mut random, mut shape) = (centre.len(), fastrand::Rng::with_seed(4), first.clone());
    let pace = PACE * decay(&(first * jacobian * first.clone().try_inverse()?))?;
    for _ in (0..ROUNDS).take_while(|_| !system.is_overdue()) {
        // All is in the coordinates in which the present ellipsoid is the unit ball.
        let back = shape.clone().try_inverse()?;
        let cloud = Cloud::new(system, centre, &shape, &back, &mut random);
        let linear = &shape * jacobian * &back;
        let volume = |change: &DMatrix<f64>| {
            let is_stable = decay(&(change * &linear * change.clone().try_inverse()?))? > pace;
            let level = is_stable.then(|| cloud.level(change, pace))?;
            Some((log_volume(change, level), level))
        };
        let mut change = DMatrix::identity(n, n);
        let mut best = volume(&change)?;
        for climb in 0..CLIMBS {
            let size = 0.5f64.powi(1 + climb as i32 % 5);
            let entry =
                |i, j| if i <= j && random.bool() { size * (random.f64() - 0.5) } else { 0.0 };
            let next = &change + DMatrix::from_fn(n, n, entry) * &change;
            if let Some(found) = volume(&next).filter(|found| found.0 > best.0) {
                (change, best) = (next, found);
            }
        }
        shape = change * shape / best.1.sqrt();
    }
    Some(shape)
}

/// The least rate at which `|y|` falls under `y' = matrix*y`.
fn decay(matrix: &DMatrix<f64>) -> Option<f64> {
    Some(-0.5 * (matrix + matrix.transpose()).try_symmetric_eigen(1e-12, 1000)?.eigenvalues.max())
}

/// Offsets from the centre, within [`Self::RADIUS`], and the velocity at each, as columns.
struct Cloud {
    offsets: DMatrix<f64>,
    velocities: DMatrix<f64>,
}

impl Cloud {
    const RADIUS: f64 = 2.5;

    fn new(
        system: &ExactSystem,
        centre: &[f64],
        shape: &DMatrix<f64>,
        back: &DMatrix<f64>,
        random: &mut fastrand::Rng,
    ) -> Self {
        let n = centre.len();
        let points = (0..POINTS_PER_STATE * n).filter_map(|_| {
            let direction =
                DVector::from_fn(n, |_, _| random.f64() + random.f64() - 1.0).normalize();
            let offset = back * direction * (0.5 + (Self::RADIUS - 0.5) * random.f64());
            let point = offset.iter().zip(centre).map(|(offset, centre)| offset + centre);
            let point: Vec<_> =
                point.zip(&system.domain).map(|(x, range)| x.max(range.low)).collect();
            point.iter().all(|x| x.is_finite()).then(|| [point, vec![0.0]].concat())
        });
        let points: Vec<_> = points.collect();
        let mut system = system.clone();
        let states: Vec<_> = (0..n).map(|state| system.variable(state)).collect();
        let rows = samples::values(&system, &[&states[..], &system.rates].concat(), &points);
        Self {
            offsets: shape * DMatrix::from_fn(n, rows.len(), |i, k| rows[k][i] - centre[i]),
            velocities: shape * DMatrix::from_fn(n, rows.len(), |i, k| rows[k][n + i]),
        }
    }

    /// The least `|change*y|²` at which it does not fall at `pace`, or at which the cloud ends.
    fn level(&self, change: &DMatrix<f64>, pace: f64) -> f64 {
        let (offsets, velocities, n) =
            (change * &self.offsets, change * &self.velocities, change.nrows());
        let pairs = offsets.as_slice().chunks(n).zip(velocities.as_slice().chunks(n));
        let rising = pairs.filter_map(|(y, velocity)| {
            let value = dot(y, y);
            (value > 0.0 && dot(y, velocity) > -pace * value).then_some(value)
        });
        let narrowest = decay(&-(change.transpose() * change)).unwrap_or(0.0);
        rising.fold(narrowest * Self::RADIUS.powi(2), f64::min)
    }
}
