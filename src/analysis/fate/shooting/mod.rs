//! A periodic orbit by single shooting: a fixed point of the Poincaré map, by simplified Newton
//! iteration from the returns that nearly close (Kuznetsov, *Elements of Applied Bifurcation
//! Theory*).

mod describe;

use nalgebra::{Complex, DMatrix, DVector};

use super::equilibrium::inherited;
use super::finding::Finding;
use super::returns::Returns;
use super::section::PoincareSection;
use super::state_space::{RTOL, StateSpace, Support, largest};
use super::totals::Constraints;
use super::trends::{Sinking, have_settled_ratios};
use super::variational::VariationalEquations;
use super::{AttractorMapper, Detail};
use crate::integrate::{Coordinate, Integrator};
use crate::numerics::eigenvalues;

/// A multiplier this close to the unit circle cannot be told from one on it.
const NEUTRAL: f64 = 1e-6;
/// A smaller multiplier is lost in the tolerance of the monodromy matrix.
const RESOLVED: f64 = 1e-5;
/// A displacement that grows this much along the orbit buries what is left of it across the orbit.
const SHEARED: f64 = 1e3;
/// The displacement for a derivative by differences, and the multiplier that it resolves.
const DIFFERENCE: f64 = 1e-4;

/// One try at finding the cycle that the last returns are closing on.
pub struct Shooting<'s, 'a> {
    mapper: &'s AttractorMapper<'a>,
    space: &'s mut StateSpace<'a>,
    support: Support,
    section: PoincareSection,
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
struct Revolution {
    period: f64,
    end: Vec<f64>,
    /// The returns on the way that might be the start again, if the revolution went round more than
    /// once.
    passes: Vec<Pass>,
}

struct Pass {
    time: f64,
    distance: f64,
}

/// The derivative of a revolution.
struct Linearisation {
    /// Of the free coordinates, in their units.
    matrix: DMatrix<f64>,
    totals: Constraints,
    /// Its eigenvalues: the Floquet multipliers within the face, but for the multipliers of 1 that
    /// time and each total give.
    within: Vec<Complex<f64>>,
    /// The multipliers of the dying species that are not logarithms.
    across: Vec<Complex<f64>>,
    /// The factor by which each of those species changes in a revolution.
    factors: Vec<f64>,
    /// The size below which a multiplier is lost in the error of the matrix.
    floor: f64,
}

/// The cycle that has captured the trajectory, if it has one that closes after `lag` returns.
pub fn find<'a>(
    mapper: &AttractorMapper<'a>,
    space: &mut StateSpace<'a>,
    returns: &Returns,
    lag: usize,
    support: Support,
) -> Option<Finding> {
    let (last, section) = (returns.back(0), returns.section);
    if section.index().is_some_and(|index| !support.live.contains(&index)) {
        return None;
    }
    let is_smooth = space.smoothness(&last.y, &support.dying, &support.dying).has_jacobian();
    let mut start = match is_smooth {
        true => space.without(&last.y, &support.dying)?,
        false => space.sunk_together(&last.y, &last.levels, &support.dying)?,
    };
    let observed: Vec<_> =
        support.dying.iter().map(|&index| returns.drift(space, index, lag, 0)).collect();
    let sinking = |(&index, &rate): (&usize, &f64)| Sinking { level: last.levels[index], rate };
    if !is_smooth
        && !have_settled_ratios(&Vec::from_iter(support.dying.iter().zip(&observed).map(sinking)))
    {
        return None;
    }
    let free: Vec<_> =
        support.live.iter().copied().filter(|&index| Some(index) != section.index()).collect();
    space.restore_totals(&mut start, &free)?;
    let integrator = space.integrator(&start, &support.dying, mapper.settings);
    let guess = last.time - returns.back(lag).time;
    Shooting { mapper, space, support, section, free, lag, is_smooth, guess, integrator }
        .shoot(start, last.swing, &observed)
}

impl Shooting<'_, '_> {
    fn shoot(mut self, start: Vec<f64>, swing: f64, observed_declines: &[f64]) -> Option<Finding> {
        let mut revolution = self.revolution(&start)?;
        let mut linear = self.linearise(&start, &revolution)?;
        let radius = |linear: &Linearisation| {
            largest(linear.within.iter().map(|multiplier| multiplier.norm()))
        };
        let mut y = start.clone();
        if radius(&linear) < 1.0 - NEUTRAL {
            (y, revolution) = self.converge(&start, revolution, &linear, swing.min(1.0))?;
            let moved = self.space.distance(&y, &start, &self.free);
            if moved > 1e-4 * swing.min(1.0) || (self.mapper.detail == Detail::Full && moved > 1e-9)
            {
                linear = self.linearise(&y, &revolution)?;
            }
        } else {
            // Newton's method has nothing to hold on to, so the orbit must close by itself.
            let closure = 1e-9 * swing + if swing > 0.01 { 30.0 * RTOL } else { 0.0 };
            let closes = self.space.distance(&revolution.end, &start, &self.free) <= closure;
            if !closes {
                return None;
            }
        }
        // A Jordan block, as a family of cycles has, magnifies the error of its multipliers.
        let limit = if y == start { 1.0 + 1e3 * NEUTRAL } else { 1.0 };
        let declines = self
            .declines(&y, &revolution, &linear, observed_declines)
            .filter(|_| radius(&linear) < limit)?;
        self.describe(&y, &revolution, &linear, declines)
    }

    /// Newton's method with a fixed matrix. It succeeds only if its first step is nearly the whole
    /// way, which shows that the trajectory is where the linearisation holds.
    fn converge(
        &mut self,
        start: &[f64],
        mut revolution: Revolution,
        linear: &Linearisation,
        size: f64,
    ) -> Option<(Vec<f64>, Revolution)> {
        let count = self.free.len();
        if count == 0 {
            return Some((start.to_vec(), revolution));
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
                .map(|&index| (revolution.end[index] - y[index]) / self.space.unit(index, start));
            let mut gaps = DVector::from_iterator(count, gaps);
            linear.totals.clear_residuals(&mut gaps);
            let change = factors.solve(&gaps)?;
            let step = largest(change.iter().copied());
            if step < 1e-9 || gaps.amax() < 3.0 * RTOL {
                return Some((y, revolution));
            } else if step > 0.2 * last {
                // What remains may be rounding, magnified by a multiplier near one.
                let is_rounding = |(&index, gap): (&usize, &f64)| {
                    gap.abs() < 100.0 * RTOL * self.space.error_gain(index, y[index])
                };
                return self.free.iter().zip(&gaps).all(is_rounding).then_some((y, revolution));
            }
            self.free
                .iter()
                .zip(&change)
                .for_each(|(&index, change)| y[index] += change * self.space.unit(index, start));
            self.space.restore_totals(&mut y, &self.free)?;
            (revolution, last) = (self.revolution(&y)?, step);
        }
    }

    fn revolution(&mut self, start: &[f64]) -> Option<Revolution> {
        let origin = self.space.forcing.origin;
        self.integrator.move_to(origin, start);
        let (mut crossings, mut passes) = (0, Vec::new());
        while self.integrator.time() < origin + 1.5 * self.guess {
            let approach = self.section.approach(&self.integrator);
            let end = approach.end.min(origin + 2.0 * self.guess);
            self.space.deadline.advance(&mut self.integrator, end)?;
            let Some((time, end)) = self.section.crossing(&mut self.integrator, approach) else {
                continue;
            };
            crossings += 1;
            let period =
                self.space.forcing.period.map_or(time - origin, |it| it * crossings as f64);
            if crossings == self.lag {
                return Some(Revolution { period, end, passes });
            } else if self.lag.is_multiple_of(crossings) {
                passes.push(Pass {
                    time: period,
                    distance: self.space.distance(&end, start, &self.free),
                });
            }
        }
        None
    }

    fn linearise(&mut self, start: &[f64], revolution: &Revolution) -> Option<Linearisation> {
        let (staged, fixed) = (self.space.not_logs(&self.support.dying), self.section.index());
        let among = [&self.free[..], &staged, fixed.as_slice()].concat();
        let (n_free, last) = (self.free.len(), self.free.len() + staged.len());
        let mut frame = DMatrix::identity(among.len(), last);
        // Left to itself, one state cannot oscillate.
        if n_free == 0 && fixed.is_some() && !self.space.field.system.is_hybrid() {
            return None;
        }
        let mut tangent = VariationalEquations::new(
            self.space,
            start,
            &among,
            revolution.period,
            self.mapper.settings,
        )?;
        let origin = self.space.forcing.origin;
        let end = tangent.carry(start, [origin, origin + revolution.period], &mut frame)?;
        // Each displacement slides along the orbit until it is back in the section.
        let velocity = self.space.velocity(&end);
        let along = |row: usize| velocity[among[row]] / self.space.unit(among[row], start);
        let slide = |i, j| fixed.map_or(0.0, |_| along(i) / along(last) * frame[(last, j)]);
        let matrix = DMatrix::from_fn(n_free, n_free, |i, j| frame[(i, j)] - slide(i, j));
        let block = frame.view((n_free, n_free), (staged.len(), staged.len())).into();
        let totals = self.space.constraints(start, &self.free);
        // The slide cancels most of a large displacement, but none of its error.
        let floor = RESOLVED * (0.01 * frame.amax()).clamp(1.0, 1e3);
        let is_sheared = frame.amax() > SHEARED
            || self.space.distance(&end, &revolution.end, &self.support.live) > 1.0 / SHEARED;
        let by_differences =
            is_sheared.then(|| self.contraction(start, revolution, &totals)).flatten();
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

    /// The derivative of `revolution` by differences, which no error in its timing affects. They
    /// are too rough for a multiplier near one, so there is none unless the revolution contracts
    /// strongly.
    fn contraction(
        &mut self,
        start: &[f64],
        revolution: &Revolution,
        totals: &Constraints,
    ) -> Option<DMatrix<f64>> {
        let mut matrix = DMatrix::zeros(self.free.len(), self.free.len());
        for (column, moved) in self.free.clone().into_iter().enumerate() {
            let (mut y, step) =
                (start.to_vec(), DIFFERENCE * self.space.error_gain(moved, start[moved]));
            y[moved] += step * self.space.unit(moved, start);
            let end = self.revolution(&y)?.end;
            for (row, &index) in self.free.iter().enumerate() {
                matrix[(row, column)] =
                    (end[index] - revolution.end[index]) / (step * self.space.unit(index, start));
            }
        }
        let multipliers = eigenvalues(&totals.reduce(&matrix))?;
        multipliers.iter().all(|multiplier| multiplier.norm() < 0.5).then_some(matrix)
    }

    /// The e-folds of each dying species in a revolution, if all are losses, and like those `observed`.
    fn declines(
        &self,
        y: &[f64],
        revolution: &Revolution,
        linear: &Linearisation,
        observed: &[f64],
    ) -> Option<Vec<f64>> {
        let staged = self.space.not_logs(&self.support.dying);
        let decline = |(index, observed): (&usize, &f64)| match revolution.end[*index] - y[*index] {
            // With no Jacobian, it must lose on the cycle just what it lost on the run.
            change if !self.is_smooth => {
                let is_log = self.space.kinds[*index] == Coordinate::Log;
                let change =
                    if is_log { change } else { libm::log(revolution.end[*index] / y[*index]) };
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
        self.support.dying.iter().zip(observed).map(decline).collect()
    }
}
