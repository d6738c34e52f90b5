//! The equilibrium near a trajectory, and whether it has captured that trajectory.

use nalgebra::{Complex, DMatrix, DVector};

use super::Kind;
use super::chart::{Chart, Sought, largest};
use super::finding::{Finding, Isolation};
use crate::solve::{Coordinate, eigenvalues, triangular_blocks};

/// A trajectory is captured only within this relative distance.
pub const CAPTURE: f64 = 1e-4;
/// A rate this small beside the fastest cannot be told from zero.
const NEUTRAL: f64 = 1e-12;
pub const ZERO_EIGENVALUE: &str = "an eigenvalue is zero, as when a total is conserved or equilibria form a line; another start may rest elsewhere";

#[derive(Clone, Debug)]
pub struct RestPoint {
    /// In the solver's coordinates, with the dying species out of the way.
    pub y: Vec<f64>,
    pub sought: Sought,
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

impl RestPoint {
    /// The equilibrium within a relative distance `reach` of `y`, if there is one.
    ///
    /// One step of Newton's method on the densities tells who is heading for zero: it removes the
    /// whole of such a species, and hardly changes the others.
    pub fn near(chart: &mut Chart, y: &[f64], reach: f64) -> Option<Self> {
        let (active, velocity) = (chart.active(y), chart.velocity(y));
        let jacobian = chart.jacobian(y)?;
        let mut matrix = chart.block(&jacobian, y, &active);
        for (row, &index) in
            active.iter().enumerate().filter(|&(_, &i)| chart.kinds[i] == Coordinate::Log)
        {
            matrix[(row, row)] += velocity[index];
        }
        let change = newton_step(chart, matrix, [y, y], &velocity, &active)?;
        let mut sought = Sought { live: Vec::new(), dying: Vec::new() };
        for (&index, &change) in active.iter().zip(&change) {
            match change {
                -1.5..-0.4 if chart.is_species(index) => sought.dying.push(index),
                _ if change.abs() <= reach => sought.live.push(index),
                _ => return None,
            }
        }
        Self::solve(chart, y, sought)
    }

    /// Newton's method on a face, from `start`.
    pub fn solve(chart: &mut Chart, start: &[f64], sought: Sought) -> Option<Self> {
        let mut y = chart.without(start, &sought.dying)?;
        let mut last = f64::INFINITY;
        for _ in 0..20 {
            let (velocity, jacobian) = (chart.velocity(&y), chart.jacobian(&y)?);
            let change = newton_step(
                chart,
                chart.block(&jacobian, &y, &sought.live),
                [&y, &y],
                &velocity,
                &sought.live,
            )?;
            let size = largest(change.iter().copied());
            for (&index, change) in sought.live.iter().zip(&change) {
                y[index] += change / (2.0 * size).max(1.0) * chart.unit(index, &y);
            }
            // Rounding stops the iteration sooner where the Jacobian is nearly singular.
            if size < 1e-13 || (size < 1e-8 && size > 0.6 * last) {
                return Self::at(chart, &y, sought);
            }
            last = size;
        }
        None
    }

    /// The linearisation at `y`, which is taken to be at rest. `None` if there is no Jacobian.
    pub fn at(chart: &mut Chart, y: &[f64], sought: Sought) -> Option<Self> {
        let mut y = chart.without(y, &sought.dying)?;
        for &index in sought.live.iter().filter(|&&index| !chart.is_species(index)) {
            y[index] = if y[index].abs() < 1e-14 * chart.peaks[index] { 0.0 } else { y[index] };
        }
        let moving = [&sought.live[..], &sought.dying].concat();
        if !chart.smoothness(&y, &sought.dying, &moving).has_jacobian() {
            return None;
        }
        Self::linearised(chart, y, sought)
    }

    /// The same by the formulas that hold at `y` itself, whatever holds beside it.
    pub fn linearised(chart: &mut Chart, y: Vec<f64>, sought: Sought) -> Option<Self> {
        let full = chart.jacobian(&y)?;
        let jacobian = chart.block(&full, &y, &sought.live);
        let totals = chart.constraints(&y, &sought.live);
        let modes = eigenvalues(&totals.reduce(&jacobian))?;
        let (rates, across) = growth_rates(chart, &y, &full, &sought.dying)?;
        let mut spectrum = [modes.clone(), across].concat();
        spectrum.sort_by(|a, b| b.re.total_cmp(&a.re));
        Some(Self { y, sought, jacobian, n_totals: totals.count(), modes, rates, spectrum })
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
    pub fn has_settled_declines(&self, chart: &mut Chart, y: &[f64]) -> bool {
        let dying = &self.sought.dying;
        let now = chart.jacobian(y).and_then(|jacobian| growth_rates(chart, y, &jacobian, dying));
        now.is_some_and(|(now, _)| {
            now.iter().zip(&self.rates).all(|(now, rate)| (now - rate).abs() <= -0.25 * rate)
        })
    }

    /// Whether the trajectory at `y` must end here: it is close, and what the linearisation leaves
    /// out is small beside the damping.
    pub fn captures(&self, chart: &mut Chart, y: &[f64]) -> bool {
        let live = &self.sought.live;
        let distance = chart.distance(y, &self.y, live);
        if !(distance <= CAPTURE && self.is_stable() && self.has_settled_declines(chart, y)) {
            return false;
        }
        let Some(alone) = chart.without(y, &self.sought.dying) else { return false };
        if chart.has_threshold_between(&alone, &self.y) {
            return false;
        }
        let velocity = chart.velocity(&alone);
        let Some(way_back) =
            newton_step(chart, self.jacobian.clone(), [&self.y, &alone], &velocity, live)
        else {
            return false;
        };
        let offset = |index: usize| (y[index] - self.y[index]) / chart.unit(index, &self.y);
        let nonlinear =
            largest(live.iter().zip(&way_back).map(|(&index, back)| offset(index) + back));
        let turns_per_decay = largest(self.modes.iter().map(|mode| mode.norm() / mode.re));
        nonlinear * turns_per_decay <= 0.1 * distance || distance < 1e-9
    }

    /// The slowest mode, if the approach to this point is a spiral.
    pub fn spiral(&self) -> Option<Complex<f64>> {
        self.modes.first().copied().filter(|mode| mode.im > 3.0 * mode.re.abs())
    }

    pub fn finding(&self, chart: &Chart) -> Finding {
        let Sought { live, dying } = &self.sought;
        let is_neutral = self.spectrum.iter().any(|value| value.norm() <= self.noise());
        let exponents = self.spectrum.iter().map(|value| value.re);
        Finding {
            isolation: Isolation::of(is_neutral, self.n_totals),
            reason: (self.n_totals > 0).then(|| ZERO_EIGENVALUE.to_owned()),
            declining: dying.iter().copied().zip(self.rates.iter().copied()).collect(),
            exponents: Some(exponents.chain(vec![0.0; self.n_totals]).collect()),
            ..Finding::new(Kind::Equilibrium, chart.states(&self.y, dying), live.clone())
        }
    }
}

/// The change in the coordinates `among`, in their units at `base`, that `matrix` says would take
/// away their `velocity` at `y` and keep the totals.
fn newton_step(
    chart: &Chart,
    mut matrix: DMatrix<f64>,
    [base, y]: [&[f64]; 2],
    velocity: &[f64],
    among: &[usize],
) -> Option<DVector<f64>> {
    let residuals = among.iter().map(|&i| -velocity[i] / chart.unit(i, base));
    let mut residuals = DVector::from_iterator(among.len(), residuals);
    let totals = chart.constraints(y, among);
    totals.replace_rows(&mut matrix);
    totals.replace_residuals(&mut residuals);
    if among.is_empty() { Some(residuals) } else { matrix.lu().solve(&residuals) }
}

/// The growth rate of each of the `dying` at `y`, and the eigenvalues that they contribute.
fn growth_rates(
    chart: &mut Chart,
    y: &[f64],
    jacobian: &DMatrix<f64>,
    dying: &[usize],
) -> Option<(Vec<f64>, Vec<Complex<f64>>)> {
    let (mut rates, staged) = (chart.velocity(y), chart.not_logs(dying));
    let block = jacobian.select_rows(&staged).select_columns(&staged);
    staged
        .iter()
        .zip(inherited(&block, |value| value.re)?)
        .for_each(|(&index, rate)| rates[index] = rate);
    let mut across = eigenvalues(&block)?;
    across.extend(chart.logs(dying).into_iter().map(|index| Complex::from(rates[index])));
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
