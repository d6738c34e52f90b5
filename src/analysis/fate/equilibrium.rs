//! The equilibrium near a trajectory, and whether it has captured that trajectory.

use nalgebra::{Complex, DMatrix, DVector};

use super::Kind;
use super::finding::{Finding, Isolation};
use super::state_space::{StateSpace, Support, largest};
use crate::integrate::Coordinate;
use crate::numerics::{Newton, Stagnation, eigenvalues};
use crate::symbolic::triangular_blocks;

/// A trajectory is captured only within this relative distance.
pub const CAPTURE: f64 = 1e-4;
/// A rate this small beside the fastest cannot be told from zero.
const NEUTRAL: f64 = 1e-12;
const NEWTON: Newton = Newton {
    max_iterations: 20,
    tolerance: 1e-13,
    stagnation: Some(Stagnation { below: 1e-8, ratio: 0.6 }),
    monotonicity: None,
};
pub const ZERO_EIGENVALUE: &str = "an eigenvalue is zero, as when a total is conserved or equilibria form a line; another start may rest elsewhere";

#[derive(Clone, Debug)]
pub struct LinearisedEquilibrium {
    /// In the solver's coordinates, with the dying species out of the way.
    pub y: Vec<f64>,
    pub support: Support,
    /// The Jacobian of the live coordinates, in their units.
    jacobian: DMatrix<f64>,
    /// How many conserved totals they have, each of which gives an eigenvalue of zero.
    n_totals: usize,
    /// Its other eigenvalues, by falling real part.
    pub modes: Vec<Complex<f64>>,
    /// The growth rate of each dying species.
    rates: Vec<f64>,
    /// The modes and the eigenvalues across the face, by falling real part.
    pub spectrum: Vec<Complex<f64>>,
}

impl LinearisedEquilibrium {
    /// The equilibrium within a relative distance `reach` of `y`, if there is one.
    ///
    /// One step of Newton's method on the densities tells who is heading for zero: it removes the
    /// whole of such a species, and hardly changes the others.
    pub fn near(space: &mut StateSpace, y: &[f64], reach: f64) -> Option<Self> {
        let (active, velocity) = (space.active(y), space.velocity(y));
        let jacobian = space.jacobian(y)?;
        let mut matrix = space.block(&jacobian, y, &active);
        for (row, &index) in
            active.iter().enumerate().filter(|&(_, &i)| space.kinds[i] == Coordinate::Log)
        {
            matrix[(row, row)] += velocity[index];
        }
        let change = newton_step(space, matrix, [y, y], &velocity, &active)?;
        let mut support = Support { live: Vec::new(), dying: Vec::new() };
        for (&index, &change) in active.iter().zip(&change) {
            match change {
                -1.5..-0.4 if space.is_species(index) => support.dying.push(index),
                _ if change.abs() <= reach => support.live.push(index),
                _ => return None,
            }
        }
        Self::solve(space, y, support)
    }

    /// Newton's method on a face, from `start`.
    pub fn solve(space: &mut StateSpace, start: &[f64], support: Support) -> Option<Self> {
        let mut y = space.without(start, &support.dying)?;
        NEWTON.iterate(|| {
            let (velocity, jacobian) = (space.velocity(&y), space.jacobian(&y)?);
            let matrix = space.block(&jacobian, &y, &support.live);
            let change = newton_step(space, matrix, [&y, &y], &velocity, &support.live)?;
            let size = largest(change.iter().copied());
            for (&index, change) in support.live.iter().zip(&change) {
                y[index] += change / (2.0 * size).max(1.0) * space.unit(index, &y);
            }
            Some(size)
        })?;
        Self::at(space, &y, support)
    }

    /// The linearisation at `y`, which is taken to be at rest. `None` if there is no Jacobian.
    pub fn at(space: &mut StateSpace, y: &[f64], support: Support) -> Option<Self> {
        let mut y = space.without(y, &support.dying)?;
        for &index in support.live.iter().filter(|&&index| !space.is_species(index)) {
            y[index] = if y[index].abs() < 1e-14 * space.peaks[index] { 0.0 } else { y[index] };
        }
        let moving = [&support.live[..], &support.dying].concat();
        if !space.smoothness(&y, &support.dying, &moving).has_jacobian() {
            return None;
        }
        Self::linearised(space, y, support)
    }

    /// The same by the formulas that hold at `y` itself, whatever holds beside it.
    pub fn linearised(space: &mut StateSpace, y: Vec<f64>, support: Support) -> Option<Self> {
        let full = space.jacobian(&y)?;
        let jacobian = space.block(&full, &y, &support.live);
        let totals = space.constraints(&y, &support.live);
        let modes = eigenvalues(&totals.reduce(&jacobian))?;
        let (rates, across) = growth_rates(space, &y, &full, &support.dying)?;
        let mut spectrum = [modes.clone(), across].concat();
        spectrum.sort_by(|a, b| b.re.total_cmp(&a.re));
        Some(Self { y, support, jacobian, n_totals: totals.count(), modes, rates, spectrum })
    }

    /// The size below which a real part counts as zero.
    pub fn noise(&self) -> f64 {
        NEUTRAL * largest(self.spectrum.iter().map(|value| value.norm())).max(self.jacobian.amax())
    }

    /// The same for a point that a run has come near, and that Newton's method has not polished.
    pub fn doubt(&self) -> f64 {
        1e4 * self.noise()
    }

    /// The largest real part.
    pub fn leading_rate(&self) -> f64 {
        self.spectrum.first().map_or(f64::NEG_INFINITY, |value| value.re)
    }

    pub fn is_stable(&self) -> bool {
        self.leading_rate() < -self.noise()
    }

    pub fn repels_within_its_face(&self) -> bool {
        self.modes.first().is_some_and(|mode| mode.im == 0.0 && mode.re > self.noise())
    }

    /// Whether the dying species decline at `y` much as they do here, so that nothing but their
    /// long-run growth rates is at work.
    pub fn has_settled_declines(&self, space: &mut StateSpace, y: &[f64]) -> bool {
        let dying = &self.support.dying;
        let now = space.jacobian(y).and_then(|jacobian| growth_rates(space, y, &jacobian, dying));
        now.is_some_and(|(now, _)| {
            now.iter().zip(&self.rates).all(|(now, rate)| (now - rate).abs() <= -0.25 * rate)
        })
    }

    /// Whether the trajectory at `y` must end here: it is close, and what the linearisation leaves
    /// out is small beside the damping.
    pub fn captures(&self, space: &mut StateSpace, y: &[f64]) -> bool {
        let live = &self.support.live;
        let distance = space.distance(y, &self.y, live);
        if !(distance <= CAPTURE && self.is_stable() && self.has_settled_declines(space, y)) {
            return false;
        }
        let Some(alone) = space.without(y, &self.support.dying) else { return false };
        if space.has_threshold_between(&alone, &self.y) {
            return false;
        }
        let velocity = space.velocity(&alone);
        let Some(way_back) =
            newton_step(space, self.jacobian.clone(), [&self.y, &alone], &velocity, live)
        else {
            return false;
        };
        let offset = |index: usize| (y[index] - self.y[index]) / space.unit(index, &self.y);
        let nonlinear =
            largest(live.iter().zip(&way_back).map(|(&index, back)| offset(index) + back));
        let turns_per_decay = largest(self.modes.iter().map(|mode| mode.norm() / mode.re));
        nonlinear * turns_per_decay <= 0.1 * distance || distance < 1e-9
    }

    /// The slowest mode, if the approach to this point is a spiral.
    pub fn spiral(&self) -> Option<Complex<f64>> {
        self.modes.first().copied().filter(|mode| mode.im > 3.0 * mode.re.abs())
    }

    pub fn finding(&self, space: &StateSpace) -> Finding {
        let Support { live, dying } = &self.support;
        let is_neutral = self.spectrum.iter().any(|value| value.norm() <= self.noise());
        let exponents = self.spectrum.iter().map(|value| value.re);
        Finding {
            isolation: Isolation::of(is_neutral, self.n_totals),
            reason: (self.n_totals > 0).then(|| ZERO_EIGENVALUE.to_owned()),
            declining: dying.iter().copied().zip(self.rates.iter().copied()).collect(),
            exponents: Some(exponents.chain(vec![0.0; self.n_totals]).collect()),
            ..Finding::new(Kind::Equilibrium, space.states(&self.y, dying), live.clone())
        }
    }
}

/// The change in the coordinates `among`, in their units at `base`, that `matrix` says would take
/// away their `velocity` at `y` and keep the totals.
fn newton_step(
    space: &StateSpace,
    mut matrix: DMatrix<f64>,
    [base, y]: [&[f64]; 2],
    velocity: &[f64],
    among: &[usize],
) -> Option<DVector<f64>> {
    let residuals = among.iter().map(|&i| -velocity[i] / space.unit(i, base));
    let mut residuals = DVector::from_iterator(among.len(), residuals);
    let totals = space.constraints(y, among);
    totals.replace_rows(&mut matrix);
    totals.replace_residuals(&mut residuals);
    if among.is_empty() { Some(residuals) } else { matrix.lu().solve(&residuals) }
}

/// The growth rate of each of the `dying` at `y`, and the eigenvalues that they contribute.
fn growth_rates(
    space: &mut StateSpace,
    y: &[f64],
    jacobian: &DMatrix<f64>,
    dying: &[usize],
) -> Option<(Vec<f64>, Vec<Complex<f64>>)> {
    let (mut rates, staged) = (space.velocity(y), space.not_logs(dying));
    let block = jacobian.select_rows(&staged).select_columns(&staged);
    staged
        .iter()
        .zip(inherited(&block, |value| value.re)?)
        .for_each(|(&index, rate)| rates[index] = rate);
    let mut across = eigenvalues(&block)?;
    across.extend(space.logs(dying).into_iter().map(|index| Complex::from(rates[index])));
    let rates: Vec<_> = dying.iter().map(|&index| rates[index]).collect();
    rates.iter().all(|rate| !rate.is_nan()).then_some((rates, across))
}

/// For each row of `matrix`, the largest `growth` among the eigenvalues of its own group and of those
/// that feed it. Stages share one rate, and nothing declines faster than its source.
pub fn inherited(matrix: &DMatrix<f64>, growth: impl Fn(&Complex<f64>) -> f64) -> Option<Vec<f64>> {
    let mut rates = vec![f64::NEG_INFINITY; matrix.nrows()];
    for group in triangular_blocks(matrix.nrows(), |row, column| matrix[(row, column)] != 0.0) {
        let own = eigenvalues(&matrix.select_rows(&group).select_columns(&group))?;
        let sources = (0..matrix.ncols())
            .filter(|&column| group.iter().any(|&row| matrix[(row, column)] != 0.0));
        let rate = own
            .iter()
            .map(&growth)
            .chain(sources.map(|source| rates[source]))
            .fold(f64::NEG_INFINITY, f64::max);
        group.into_iter().for_each(|row| rates[row] = rate);
    }
    Some(rates)
}
