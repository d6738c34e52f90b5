//! A periodic orbit, by shooting from the returns that nearly close.

use nalgebra::{Complex, DMatrix, DVector};

use super::chart::{Chart, RTOL, Sought, largest};
use super::extremes::Extremes;
use super::finding::{Finding, Isolation};
use super::rest::inherited;
use super::returns::Returns;
use super::section::Section;
use super::tangent::Tangent;
use super::totals::Constraints;
use super::trends::{Sinking, have_settled_ratios};
use super::{Detail, Kind, Oracle};
use crate::solve::{Coordinate, Integrator, eigenvalues};

/// A multiplier this close to the unit circle cannot be told from one on it.
const NEUTRAL: f64 = 1e-6;
/// A smaller multiplier is lost in the tolerance of the monodromy matrix.
const RESOLVED: f64 = 1e-5;
/// On a stiff orbit its error can be this large, so such a multiplier needs confirming.
const DOUBTFUL: f64 = 1e-3;
/// A displacement that grows this much along the orbit buries what is left of it across the orbit.
const SHEARED: f64 = 1e3;
/// The displacement for a derivative by differences, and the multiplier that it resolves.
const DIFFERENCE: f64 = 1e-4;

/// One try at finding the cycle that the last returns are closing on.
pub struct Shot<'s, 'a> {
    oracle: &'s Oracle<'a>,
    chart: &'s mut Chart<'a>,
    sought: Sought,
    section: Section,
    /// The live coordinates but the section's own.
    free: Vec<usize>,
    lag: usize,
    /// Whether the equations have a Jacobian where the dying vanish.
    is_smooth: bool,
    /// The time that the trajectory itself took to come round.
    guess: f64,
    integrator: Integrator<'a>,
}

/// One trip round from the section.
struct Lap {
    period: f64,
    end: Vec<f64>,
    /// The returns on the way that might be the start again, if the lap went round more than once.
    passes: Vec<Pass>,
}

struct Pass {
    time: f64,
    distance: f64,
}

/// The derivative of a lap.
struct Linearisation {
    /// Of the free coordinates, in their units.
    matrix: DMatrix<f64>,
    totals: Constraints,
    /// Its eigenvalues: the Floquet multipliers within the face, but for the multipliers of 1 that
    /// time and each total give.
    within: Vec<Complex<f64>>,
    /// The multipliers of the dying species that are not logarithms.
    across: Vec<Complex<f64>>,
    /// The factor by which each of those species changes in a lap.
    factors: Vec<f64>,
    /// The size below which a multiplier is lost in the error of the matrix.
    floor: f64,
}

/// The cycle that has captured the trajectory, if it has one that closes after `lag` returns.
pub fn find<'a>(
    oracle: &Oracle<'a>,
    chart: &mut Chart<'a>,
    returns: &Returns,
    lag: usize,
    sought: Sought,
) -> Option<Finding> {
    let (last, section) = (returns.back(0), returns.section);
    section.index().is_none_or(|index| sought.live.contains(&index)).then_some(())?;
    let is_smooth = chart.smoothness(&last.y, &sought.dying, &sought.dying).has_jacobian();
    let mut start = match is_smooth {
        true => chart.without(&last.y, &sought.dying)?,
        false => chart.sunk_together(&last.y, &last.levels, &sought.dying)?,
    };
    let observed: Vec<_> =
        sought.dying.iter().map(|&index| returns.drift(chart, index, lag, 0)).collect();
    let sinking = |(&index, &rate): (&usize, &f64)| Sinking { level: last.levels[index], rate };
    if !is_smooth
        && !have_settled_ratios(&Vec::from_iter(sought.dying.iter().zip(&observed).map(sinking)))
    {
        return None;
    }
    let free: Vec<_> =
        sought.live.iter().copied().filter(|&index| Some(index) != section.index()).collect();
    chart.restore_totals(&mut start, &free)?;
    let integrator = chart.integrator(&start, &sought.dying, oracle.settings);
    let guess = last.time - returns.back(lag).time;
    Shot { oracle, chart, sought, section, free, lag, is_smooth, guess, integrator }
        .shoot(start, last.swing, &observed)
}

impl Shot<'_, '_> {
    fn shoot(mut self, start: Vec<f64>, swing: f64, observed_declines: &[f64]) -> Option<Finding> {
        let mut lap = self.lap(&start)?;
        let mut linear = self.linearise(&start, &lap)?;
        let radius = |linear: &Linearisation| {
            largest(linear.within.iter().map(|multiplier| multiplier.norm()))
        };
        let mut y = start.clone();
        if radius(&linear) < 1.0 - NEUTRAL {
            (y, lap) = self.converge(&start, lap, &linear, swing.min(1.0))?;
            let moved = self.chart.distance(&y, &start, &self.free);
            if moved > 1e-4 * swing.min(1.0) || (self.oracle.detail == Detail::Full && moved > 1e-9)
            {
                linear = self.linearise(&y, &lap)?;
            }
        } else {
            // Newton's method has nothing to hold on to, so the orbit must close by itself.
            let closure = 1e-9 * swing + if swing > 0.01 { 30.0 * RTOL } else { 0.0 };
            (self.chart.distance(&lap.end, &start, &self.free) <= closure).then_some(())?;
        }
        // A Jordan block, as a family of cycles has, magnifies the error of its multipliers.
        let limit = if y == start { 1.0 + 1e3 * NEUTRAL } else { 1.0 };
        let declines = self
            .declines(&y, &lap, &linear, observed_declines)
            .filter(|_| radius(&linear) < limit)?;
        self.describe(&y, &lap, &linear, declines)
    }

    /// Newton's method with a fixed matrix. It succeeds only if its first step is nearly the whole
    /// way, which shows that the trajectory is where the linearisation holds.
    fn converge(
        &mut self,
        start: &[f64],
        mut lap: Lap,
        linear: &Linearisation,
        size: f64,
    ) -> Option<(Vec<f64>, Lap)> {
        let count = self.free.len();
        if count == 0 {
            return Some((start.to_vec(), lap));
        }
        let mut matrix = DMatrix::identity(count, count) - &linear.matrix;
        linear.totals.replace_rows(&mut matrix);
        let factors = matrix.lu();
        let turns_per_decay =
            largest(linear.within.iter().map(|m| (1.0 - m).norm() / (1.0 - m.norm())));
        let (mut y, mut last) = (start.to_vec(), 0.1 * size / turns_per_decay.clamp(1.0, 30.0));
        loop {
            let gaps = self
                .free
                .iter()
                .map(|&index| (lap.end[index] - y[index]) / self.chart.unit(index, start));
            let mut gaps = DVector::from_iterator(count, gaps);
            linear.totals.clear_residuals(&mut gaps);
            let change = factors.solve(&gaps)?;
            let step = largest(change.iter().copied());
            if step < 1e-9 || gaps.amax() < 3.0 * RTOL {
                return Some((y, lap));
            } else if step > 0.2 * last {
                // What remains may be rounding, magnified by a multiplier near one.
                let is_rounding = |(&index, gap): (&usize, &f64)| {
                    gap.abs() < 100.0 * RTOL * self.chart.error_gain(index, y[index])
                };
                return self.free.iter().zip(&gaps).all(is_rounding).then_some((y, lap));
            }
            self.free
                .iter()
                .zip(&change)
                .for_each(|(&index, change)| y[index] += change * self.chart.unit(index, start));
            self.chart.restore_totals(&mut y, &self.free)?;
            (lap, last) = (self.lap(&y)?, step);
        }
    }

    fn lap(&mut self, start: &[f64]) -> Option<Lap> {
        let origin = self.chart.calendar.origin;
        self.integrator.move_to(origin, start);
        let (mut crossings, mut passes) = (0, Vec::new());
        while self.integrator.time() < origin + 1.5 * self.guess {
            let approach = self.section.approach(&self.integrator);
            let end = approach.end.min(origin + 2.0 * self.guess);
            self.chart.deadline.advance(&mut self.integrator, end)?;
            let Some((time, end)) = self.section.crossing(&mut self.integrator, approach) else {
                continue;
            };
            crossings += 1;
            let period =
                self.chart.calendar.period.map_or(time - origin, |it| it * crossings as f64);
            if crossings == self.lag {
                return Some(Lap { period, end, passes });
            } else if self.lag.is_multiple_of(crossings) {
                passes.push(Pass {
                    time: period,
                    distance: self.chart.distance(&end, start, &self.free),
                });
            }
        }
        None
    }

    fn linearise(&mut self, start: &[f64], lap: &Lap) -> Option<Linearisation> {
        let (staged, fixed) = (self.chart.not_logs(&self.sought.dying), self.section.index());
        let among = [&self.free[..], &staged, fixed.as_slice()].concat();
        let (n_free, last) = (self.free.len(), self.free.len() + staged.len());
        let mut frame = DMatrix::identity(among.len(), last);
        // Left to itself, one state cannot oscillate.
        (n_free > 0 || fixed.is_none() || self.chart.field.system.is_hybrid()).then_some(())?;
        let mut tangent =
            Tangent::new(self.chart, start, &among, lap.period, self.oracle.settings)?;
        let origin = self.chart.calendar.origin;
        let end = tangent.carry(start, [origin, origin + lap.period], &mut frame)?;
        // Each displacement slides along the orbit until it is back in the section.
        let velocity = self.chart.velocity(&end);
        let along = |row: usize| velocity[among[row]] / self.chart.unit(among[row], start);
        let slide = |i, j| fixed.map_or(0.0, |_| along(i) / along(last) * frame[(last, j)]);
        let matrix = DMatrix::from_fn(n_free, n_free, |i, j| frame[(i, j)] - slide(i, j));
        let block = frame.view((n_free, n_free), (staged.len(), staged.len())).into();
        let totals = self.chart.constraints(start, &self.free);
        // The slide cancels most of a large displacement, but none of its error.
        let floor = RESOLVED * (0.01 * frame.amax()).clamp(1.0, 1e3);
        let is_sheared = frame.amax() > SHEARED
            || self.chart.distance(&end, &lap.end, &self.sought.live) > 1.0 / SHEARED;
        let by_differences = is_sheared.then(|| self.contraction(start, lap, &totals)).flatten();
        let (matrix, floor) = by_differences.map_or((matrix, floor), |it| (it, DIFFERENCE));
        Some(Linearisation {
            within: eigenvalues(&totals.reduce(&matrix))?,
            totals,
            across: eigenvalues(&block)?,
            factors: inherited(&block, |multiplier| multiplier.norm())?,
            floor,
            matrix,
        })
    }

    /// The derivative of `lap` by differences, which no error in its timing affects. They are too
    /// rough for a multiplier near one, so there is none unless the lap contracts strongly.
    fn contraction(
        &mut self,
        start: &[f64],
        lap: &Lap,
        totals: &Constraints,
    ) -> Option<DMatrix<f64>> {
        let mut matrix = DMatrix::zeros(self.free.len(), self.free.len());
        for (column, moved) in self.free.clone().into_iter().enumerate() {
            let (mut y, step) =
                (start.to_vec(), DIFFERENCE * self.chart.error_gain(moved, start[moved]));
            y[moved] += step * self.chart.unit(moved, start);
            let end = self.lap(&y)?.end;
            for (row, &index) in self.free.iter().enumerate() {
                matrix[(row, column)] =
                    (end[index] - lap.end[index]) / (step * self.chart.unit(index, start));
            }
        }
        let multipliers = eigenvalues(&totals.reduce(&matrix))?;
        multipliers.iter().all(|multiplier| multiplier.norm() < 0.5).then_some(matrix)
    }

    /// The e-folds of each dying species in a lap, if all are losses, and like those `observed`.
    fn declines(
        &self,
        y: &[f64],
        lap: &Lap,
        linear: &Linearisation,
        observed: &[f64],
    ) -> Option<Vec<f64>> {
        let staged = self.chart.not_logs(&self.sought.dying);
        let decline = |(index, observed): (&usize, &f64)| match lap.end[*index] - y[*index] {
            // With no Jacobian, it must lose on the cycle just what it lost on the run.
            change if !self.is_smooth => {
                let is_log = self.chart.kinds[*index] == Coordinate::Log;
                let change = if is_log { change } else { libm::log(lap.end[*index] / y[*index]) };
                ((observed - change).abs() < -1e-4 * change).then_some(change)
            }
            _ if let Some(position) = staged.iter().position(|member| member == index) => {
                let factor = linear.factors[position];
                (factor < 1.0 - NEUTRAL)
                    .then(|| if factor > RESOLVED { libm::log(factor) } else { *observed })
            }
            // Exactly at its threshold, a species sinks ever more slowly.
            change if change.abs() <= 1e3 * RTOL => (-1e-4..0.0).contains(observed).then_some(0.0),
            change => {
                (change < 0.0 && (observed - change).abs() < -0.25 * change).then_some(change)
            }
        };
        self.sought.dying.iter().zip(observed).map(decline).collect()
    }

    fn describe(
        mut self,
        y: &[f64],
        lap: &Lap,
        linear: &Linearisation,
        declines: Vec<f64>,
    ) -> Option<Finding> {
        // Beside a period doubling, the error of a lap is magnified into what looks like two turns.
        let damping = 1.0 - largest(linear.within.iter().map(|multiplier| multiplier.norm()));
        let blur = (300.0 * RTOL / damping.max(NEUTRAL)).clamp(1e-6, 1e-3);
        if let Some(&Pass { time: period, .. }) = lap.passes.iter().find(|it| it.distance < blur) {
            (self.lag, self.guess) =
                ((self.lag as f64 * period / lap.period).round() as usize, period);
            let observed: Vec<_> =
                declines.iter().map(|decline| decline * period / lap.period).collect();
            return self.shoot(y.to_vec(), 1.0, &observed);
        }
        let (mut sought, calendar) = (self.sought.clone(), self.chart.calendar);
        self.integrator.move_to(calendar.origin, y);
        let extremes = Extremes::over(self.chart, &mut self.integrator, lap.period, &mut sought)?;
        let Sought { live, dying } = sought;
        let declining: Vec<_> = dying
            .iter()
            .zip(&declines)
            .map(|(&index, e_folds)| (index, e_folds / lap.period))
            .collect();
        let logs = self.chart.logs(&dying);
        let log_rates =
            declining.iter().filter(|(index, _)| logs.contains(index)).map(|&(_, rate)| rate);

        let n_trivial = usize::from(self.section.index().is_some()) + linear.totals.count();
        let mut multipliers =
            [&vec![Complex::from(1.0); n_trivial][..], &linear.within, &linear.across].concat();
        let mut exponents = self.exponents(y, lap.period, linear.floor, &mut multipliers);
        exponents.extend(log_rates.clone());
        multipliers.extend(log_rates.map(|rate| Complex::from(libm::exp(rate * lap.period))));
        multipliers.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let is_neutral = linear.within.iter().any(|multiplier| multiplier.norm() >= 1.0 - NEUTRAL);
        let isolation = Isolation::of(is_neutral, linear.totals.count());
        let is_neutral = isolation != Isolation::Isolated;
        let caveat = "it is neutral: a start nearby stays on a cycle of its own, as when a quantity is conserved";
        self.integrator.move_to(calendar.origin, y);
        self.chart.deadline.advance_to(&mut self.integrator, calendar.new_year())?;
        let state = self.chart.states(&self.integrator.point().y, &dying);
        if calendar.period.is_some() && extremes.are_still(self.chart) {
            let caveat =
                "it is neutral, as when a total is conserved; another start may rest elsewhere";
            let (exponents, reason) = (Some(exponents), is_neutral.then(|| caveat.to_owned()));
            let finding = Finding::new(Kind::Equilibrium, state, live);
            return Some(Finding { declining, exponents, reason, isolation, ..finding });
        }
        Some(Finding {
            declining,
            period: Some(lap.period),
            extremes: Some(extremes),
            exponents: Some(exponents),
            multipliers: Some(
                multipliers.iter().map(|multiplier| [multiplier.re, multiplier.im]).collect(),
            ),
            reason: is_neutral.then(|| caveat.to_owned()),
            isolation,
            ..Finding::new(Kind::Cycle, state, live)
        })
    }

    /// The exponents of `multipliers`. Those under the `floor` of the monodromy matrix are found a stretch
    /// of the orbit at a time if full detail is wanted, and are set to zero otherwise.
    fn exponents(
        &self,
        y: &[f64],
        period: f64,
        floor: f64,
        multipliers: &mut [Complex<f64>],
    ) -> Vec<f64> {
        multipliers.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let by_stretches = || {
            let among =
                [self.sought.live.clone(), self.chart.not_logs(&self.sought.dying)].concat();
            // The cycle is known by now, and must not be lost for the sake of these.
            let chart = Chart { deadline: self.chart.deadline.halfway(), ..self.chart.clone() };
            let mut tangent = Tangent::new(&chart, y, &among, 12.0 * period, self.oracle.settings)?;
            let mut spectrum = tangent.spectrum(y, among.len(), period);
            tangent.extend(&mut spectrum, 6.0 * period)?;
            tangent.extend(&mut spectrum, 6.0 * period)
        };
        let has_small = multipliers.last().is_some_and(|it| it.norm() <= floor.max(DOUBTFUL));
        let is_wanted = self.oracle.detail == Detail::Full && has_small;
        let mut per_lap = is_wanted.then(by_stretches).flatten().unwrap_or_default();
        per_lap.iter_mut().for_each(|e_folds| *e_folds /= 6.0);
        per_lap.sort_by(|a, b| b.total_cmp(a));
        let is_resolved = |&(position, size): &(usize, f64)| {
            let agrees = per_lap.get(position).is_some_and(|it| (it - libm::log(size)).abs() < 1.0);
            size > floor && (size > DOUBTFUL || per_lap.is_empty() || agrees)
        };
        let sizes = multipliers.iter().map(|it| it.norm()).enumerate().take_while(is_resolved);
        let mut exponents: Vec<_> = sizes.map(|(_, size)| libm::log(size) / period).collect();
        let resolved = exponents.len();
        // One that the monodromy matrix would have resolved shows that the stretches have lost the orbit.
        let sound = per_lap.iter().skip(resolved).take_while(|&&it| it < libm::log(2.0 * floor));
        exponents.extend(sound.map(|e_folds| e_folds / period));
        for (position, multiplier) in multipliers.iter_mut().enumerate().skip(resolved) {
            *multiplier =
                exponents.get(position).map_or(0.0, |exponent| libm::exp(exponent * period)).into();
        }
        exponents
    }
}
