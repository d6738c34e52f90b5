//! The vector field with a metric on its states, so that no test depends on the model's units.

use nalgebra::DMatrix;

use super::AttractorMapper;
use super::deadline::Deadline;
use super::forcing::Forcing;
use super::totals::Totals;
use crate::integrate::{
    ABSENT, Coordinate, Integrator, RETURNING, Settings, SolutionPoint, Tolerance, VectorField,
};
use crate::model::{Smoothness, SmoothnessTest, Values};
use crate::symbolic::Interval;

/// Tight, since a slow drift has to be told from no drift at all.
pub const RTOL: f64 = 1e-11;
/// Dying species are put this many e-folds further down, where they affect nothing.
const SUNK: f64 = 200.0;
/// A corner this near a point may be on either side of it.
const BLUR: f64 = 1e-8;
/// About how long a forced trajectory is followed, for the choice of its method.
const PERIODS_AHEAD: f64 = 100.0;

/// Which coordinates an attractor is to hold, and which species are to vanish on it.
#[derive(Clone, Debug)]
pub struct Support {
    pub live: Vec<usize>,
    pub dying: Vec<usize>,
}

/// The equations at one set of parameters, and the scale of each coordinate.
#[derive(Clone)]
pub struct StateSpace<'a> {
    pub field: VectorField<'a>,
    /// A species that has turned negative counts as free.
    pub kinds: Vec<Coordinate>,
    /// The largest that each state has been: the logarithm for a species, and else its size.
    pub peaks: Vec<f64>,
    pub forcing: Forcing,
    /// For every trajectory that the search follows.
    pub deadline: Deadline,
    /// From the origin of the forcing on.
    pub totals: Option<Totals>,
    pub smoothness: &'a SmoothnessTest,
}

impl<'a> StateSpace<'a> {
    pub fn new(mapper: &'a AttractorMapper, values: &Values, forcing: Forcing) -> Self {
        let kinds = mapper.system.coordinates.clone();
        let peak = |(&kind, &state): (_, &f64)| {
            if kind == Coordinate::Free { state.abs() } else { Coordinate::Log.of_state(state) }
        };
        let peaks = kinds.iter().zip(&values.initial).map(peak).collect();
        let field = VectorField::new(&mapper.system, &values.parameters);
        Self {
            field,
            kinds,
            peaks,
            forcing,
            deadline: Deadline::default(),
            totals: None,
            smoothness: &mapper.smoothness,
        }
    }

    pub fn is_species(&self, index: usize) -> bool {
        self.kinds[index] != Coordinate::Free
    }

    /// Takes note of where the trajectory is, and returns its [`Self::levels`].
    pub fn observe(&mut self, integrator: &Integrator, levels: &mut Vec<f64>) {
        for crossing in integrator.crossings() {
            if std::mem::replace(&mut self.kinds[crossing.index], Coordinate::Free)
                != Coordinate::Free
            {
                self.peaks[crossing.index] = libm::exp(self.peaks[crossing.index]);
            }
        }
        if let Some(before) = self.levels_before_jump(integrator) {
            self.raise_peaks(&before);
        }
        self.levels(integrator, &integrator.point().y, levels);
        self.raise_peaks(levels);
    }

    #[inline]
    fn raise_peaks(&mut self, levels: &[f64]) {
        for ((peak, level), &kind) in self.peaks.iter_mut().zip(levels).zip(&self.kinds) {
            *peak = peak.max(if kind == Coordinate::Free { level.abs() } else { *level });
        }
    }

    /// The logarithm of each species, and the value of everything else, at a point `y` of the last
    /// step.
    #[inline]
    pub fn levels(&self, integrator: &Integrator, y: &[f64], levels: &mut Vec<f64>) {
        levels.clear();
        let level =
            |(index, &y): (usize, &f64)| self.level(index, y, || integrator.log_scale(index));
        levels.extend(y.iter().enumerate().map(level));
    }

    /// The levels with which the last step arrived, if an event then changed them.
    pub fn levels_before_jump(&self, integrator: &Integrator) -> Option<Vec<f64>> {
        let level = |(index, &y): (usize, &f64)| {
            self.level(index, y, || integrator.log_scale_of_step(index))
        };
        Some(integrator.before_jump()?.iter().enumerate().map(level).collect())
    }

    #[inline]
    fn level(&self, index: usize, y: f64, log_scale: impl Fn() -> f64) -> f64 {
        match self.kinds[index] {
            Coordinate::Density => Coordinate::Log.of_state(y.abs()) - log_scale(),
            _ => y,
        }
    }

    /// The logarithm of the largest size that a state has had.
    pub fn log_peak(&self, index: usize) -> f64 {
        if self.is_species(index) { self.peaks[index] } else { libm::log(self.peaks[index]) }
    }

    /// By what factor the error of a run is magnified in a `level`. The length of a fall is known
    /// to so many digits, and so is its depth.
    #[inline]
    pub fn error_gain(&self, index: usize, level: f64) -> f64 {
        if self.kinds[index] == Coordinate::Log {
            (0.1 * (self.peaks[index] - level)).max(1.0)
        } else {
            1.0
        }
    }

    /// The change in a level that counts as a change of the whole.
    #[inline]
    pub fn level_unit(&self, index: usize) -> f64 {
        if self.is_species(index) || self.peaks[index] == 0.0 { 1.0 } else { self.peaks[index] }
    }

    /// The same for a coordinate that is at `y`.
    pub fn unit(&self, index: usize, y: &[f64]) -> f64 {
        match self.kinds[index] {
            Coordinate::Density if y[index] != 0.0 => y[index].abs(),
            Coordinate::Density => libm::exp(self.peaks[index]).max(1e-100),
            _ => self.level_unit(index),
        }
    }

    /// The largest relative difference between `a` and `b` in these coordinates. NaN counts as far.
    pub fn distance(&self, a: &[f64], b: &[f64], among: &[usize]) -> f64 {
        largest(among.iter().map(|&index| (a[index] - b[index]) / self.unit(index, b)))
    }

    pub fn coordinates(&self, states: &[f64]) -> Vec<f64> {
        self.kinds.iter().zip(states).map(|(kind, &state)| kind.of_state(state)).collect()
    }

    /// The states at `y`, with exact zeros for the `dying`.
    pub fn states(&self, y: &[f64], dying: &[usize]) -> Vec<f64> {
        let state = |(index, kind): (usize, &Coordinate)| {
            if dying.contains(&index) { 0.0 } else { kind.to_state(y[index]) }
        };
        self.kinds.iter().enumerate().map(state).collect()
    }

    pub fn velocity(&mut self, y: &[f64]) -> Vec<f64> {
        let mut velocity = vec![0.0; y.len()];
        self.field.velocity(self.forcing.origin, y, &mut velocity);
        velocity
    }

    pub fn jacobian(&mut self, y: &[f64]) -> Option<DMatrix<f64>> {
        self.field.jacobian_matrix(self.forcing.origin, y)
    }

    /// The worst of the rates `among`, at `y` with the `absent` species at zero. The growth rate of
    /// each of those must have a limit too, or no eigenvalue gives its decline.
    pub fn smoothness(&self, y: &[f64], absent: &[usize], among: &[usize]) -> Smoothness {
        if self.smoothness.is_smooth_everywhere(&self.field.parameters) {
            return Smoothness::Smooth;
        }
        let range = |(index, state): (usize, f64)| match self.kinds[index] {
            _ if absent.contains(&index) => Interval::ZERO,
            Coordinate::Free => Interval::point(state) + Interval::within(BLUR * self.peaks[index]),
            kind if kind.is_zero(y[index]) => Interval::ZERO,
            _ => {
                let state = state.max(1e-100);
                Interval::point(state) + Interval::within(BLUR * state)
            }
        };
        let time = Interval::point(self.forcing.origin);
        let ranges: Vec<_> =
            self.states(y, &[]).into_iter().enumerate().map(range).chain([time]).collect();
        let each = self.smoothness.each_within(&ranges, &self.field.parameters);
        let growths =
            absent.iter().map(|&index| each[y.len() + index]).filter(|it| !it.is_continuous());
        among.iter().map(|&index| each[index]).chain(growths).max().unwrap_or(Smoothness::Smooth)
    }

    /// Whether each `live` velocity is what a relative displacement of `slack` could cause.
    pub fn is_at_rest(&mut self, y: &[f64], live: &[usize], slack: f64) -> bool {
        let velocity = self.velocity(y);
        let Some(jacobian) = self.jacobian(y) else { return false };
        let size = |index: usize| self.unit(index, y).max(y[index].abs());
        live.iter().all(|&row| {
            let sensitivity: f64 =
                live.iter().map(|&column| jacobian[(row, column)].abs() * size(column)).sum();
            velocity[row] == 0.0
                || (velocity[row].abs() <= slack * sensitivity && sensitivity.is_finite())
        })
    }

    /// Whether an event might fire on the way from `a` to `b`.
    pub fn has_threshold_between(&mut self, a: &[f64], b: &[f64]) -> bool {
        if !self.field.system.has_alarms() {
            return false;
        }
        self.field.adopt_modes(self.forcing.origin, a);
        self.field.adopt_modes(self.forcing.origin, b)
    }

    /// The coordinates that take part: all but flags, and those that are exactly zero and will stay so.
    pub fn active(&mut self, y: &[f64]) -> Vec<usize> {
        let (mut is_asleep, velocity): (Vec<_>, _) = (
            self.kinds.iter().zip(y).map(|(kind, &y)| kind.is_zero(y)).collect(),
            self.velocity(y),
        );
        for (index, is_asleep) in
            is_asleep.iter_mut().enumerate().filter(|&(index, _)| y[index] != ABSENT)
        {
            *is_asleep &= velocity[index] == 0.0;
        }
        let flags = self.field.system.resets.iter().flat_map(|resets| &resets.flags);
        flags.for_each(|&index| is_asleep[index] = true);
        (0..y.len()).filter(|&index| !is_asleep[index]).collect()
    }

    /// `y` with the `dying` species out of the way, or `None` if they would not stay there.
    /// Logarithms keep their ratios, on which their growth rates may depend.
    pub fn without(&mut self, y: &[f64], dying: &[usize]) -> Option<Vec<f64>> {
        if self.has_threshold_below(y, dying) || self.inflows(y, dying).iter().any(|&it| it != 0.0)
        {
            return None;
        }
        let mut sunk = y.to_vec();
        for &index in dying {
            sunk[index] =
                if self.kinds[index] == Coordinate::Log { y[index].max(-1e9) - SUNK } else { 0.0 };
        }
        Some(sunk)
    }

    /// The same for equations with no Jacobian where the `dying` vanish. All keep the ratios of their
    /// `levels`, and the commonest of them stays well within the range of a double.
    pub fn sunk_together(
        &mut self,
        y: &[f64],
        levels: &[f64],
        dying: &[usize],
    ) -> Option<Vec<f64>> {
        if !self.can_vanish(y, dying) {
            return None;
        }
        let top = dying.iter().map(|&index| levels[index] - self.peaks[index]).reduce(f64::max)?;
        let mut sunk = y.to_vec();
        for &index in dying {
            let level = levels[index] - top - SUNK;
            sunk[index] =
                if self.kinds[index] == Coordinate::Log { level } else { libm::exp(level) };
        }
        Some(sunk)
    }

    /// Whether no event, and no inflow that has a value at zero, holds up the `dying`.
    pub fn can_vanish(&mut self, y: &[f64], dying: &[usize]) -> bool {
        let is_fed = |inflow: &f64| *inflow > 0.0 && inflow.is_finite();
        !self.has_threshold_below(y, dying) && !self.inflows(y, dying).iter().any(is_fed)
    }

    /// Whether an event might fire as the `dying` fall from `y`.
    fn has_threshold_below(&mut self, y: &[f64], dying: &[usize]) -> bool {
        let mut faint = y.to_vec();
        for &index in dying {
            faint[index] = y[index].min(self.kinds[index].of_state(f64::MIN_POSITIVE));
        }
        self.has_threshold_between(y, &faint)
    }

    /// The rates of those of the `dying` that are no logarithms, when all of them are absent.
    fn inflows(&mut self, y: &[f64], dying: &[usize]) -> Vec<f64> {
        let staged = self.not_logs(dying);
        if staged.is_empty() {
            return Vec::new();
        }
        let mut absent = y.to_vec();
        dying.iter().for_each(|&index| absent[index] = self.kinds[index].of_state(0.0));
        let velocity = self.velocity(&absent);
        staged.into_iter().map(|index| velocity[index]).collect()
    }

    /// Whether a species held as a density is so rare that the solver no longer follows it plainly.
    pub fn is_lost(&self, index: usize, y: &[f64]) -> bool {
        self.kinds[index] == Coordinate::Density && y[index] < 1e5 * RETURNING
    }

    pub fn logs(&self, among: &[usize]) -> Vec<usize> {
        among.iter().copied().filter(|&index| self.kinds[index] == Coordinate::Log).collect()
    }

    pub fn not_logs(&self, among: &[usize]) -> Vec<usize> {
        among.iter().copied().filter(|&index| self.kinds[index] != Coordinate::Log).collect()
    }

    /// The block of `jacobian` for these coordinates, each in its unit at `y`.
    pub fn block(&self, jacobian: &DMatrix<f64>, y: &[f64], among: &[usize]) -> DMatrix<f64> {
        let units: Vec<_> = among.iter().map(|&index| self.unit(index, y)).collect();
        DMatrix::from_fn(among.len(), among.len(), |i, j| {
            jacobian[(among[i], among[j])] * units[j] / units[i]
        })
    }

    /// A new trajectory from `y`, on which the `dying` are followed only loosely.
    pub fn integrator(&self, y: &[f64], dying: &[usize], settings: Settings) -> Integrator<'a> {
        let atol = |index| if dying.contains(&index) { 1e-30 * self.unit(index, y) } else { 0.0 };
        let tolerance = Tolerance::new(&self.field.system.coordinates, settings.rtol, atol);
        let point = SolutionPoint { time: self.forcing.origin, y: y.to_vec() };
        Integrator::at(self.field.clone(), point, tolerance, self.paced(settings))
    }

    /// `settings` for a trajectory that may have to stop in every period of the forcing.
    pub fn paced(&self, settings: Settings) -> Settings {
        let lookahead = settings.lookahead.max(PERIODS_AHEAD * self.forcing.period.unwrap_or(0.0));
        Settings { max_step: self.forcing.longest_step(), lookahead, ..settings }
    }
}

/// The largest size among `values`, or infinity if one is NaN.
#[inline]
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .fold(0.0, |most, value| if value.is_nan() { f64::INFINITY } else { value.abs().max(most) })
}
