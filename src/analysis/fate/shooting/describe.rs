//! What is said of a cycle once it has closed: its least period, extremes, multipliers and exponents.

use nalgebra::Complex;

use super::{Linearisation, NEUTRAL, Pass, Revolution, Shooting};
use crate::analysis::fate::extremes::Extremes;
use crate::analysis::fate::finding::{Finding, Isolation};
use crate::analysis::fate::state_space::{RTOL, StateSpace, Support, largest};
use crate::analysis::fate::variational::VariationalEquations;
use crate::analysis::fate::{Detail, Kind};

/// On a stiff orbit the error of the monodromy matrix can be this large, so a smaller
/// multiplier needs confirming.
const DOUBTFUL: f64 = 1e-3;

impl Shooting<'_, '_> {
    pub(super) fn describe(
        mut self,
        y: &[f64],
        revolution: &Revolution,
        linear: &Linearisation,
        declines: Vec<f64>,
    ) -> Option<Finding> {
        // Beside a period doubling, the error of a revolution is magnified into what looks like two
        // turns.
        let damping = 1.0 - largest(linear.within.iter().map(|multiplier| multiplier.norm()));
        let blur = (300.0 * RTOL / damping.max(NEUTRAL)).clamp(1e-6, 1e-3);
        if let Some(&Pass { time: period, .. }) =
            revolution.passes.iter().find(|it| it.distance < blur)
        {
            (self.lag, self.guess) =
                ((self.lag as f64 * period / revolution.period).round() as usize, period);
            let observed: Vec<_> =
                declines.iter().map(|decline| decline * period / revolution.period).collect();
            return self.shoot(y.to_vec(), 1.0, &observed);
        }
        let (mut support, forcing) = (self.support.clone(), self.space.forcing);
        self.integrator.move_to(forcing.origin, y);
        let extremes =
            Extremes::over(self.space, &mut self.integrator, revolution.period, &mut support)?;
        let Support { live, dying } = support;
        let declining: Vec<_> = dying
            .iter()
            .zip(&declines)
            .map(|(&index, e_folds)| (index, e_folds / revolution.period))
            .collect();
        let logs = self.space.logs(&dying);
        let log_rates =
            declining.iter().filter(|(index, _)| logs.contains(index)).map(|&(_, rate)| rate);

        let n_trivial = usize::from(self.section.index().is_some()) + linear.totals.count();
        let mut multipliers =
            [&vec![Complex::from(1.0); n_trivial][..], &linear.within, &linear.across].concat();
        let mut exponents = self.exponents(y, revolution.period, linear.floor, &mut multipliers);
        exponents.extend(log_rates.clone());
        multipliers
            .extend(log_rates.map(|rate| Complex::from(libm::exp(rate * revolution.period))));
        multipliers.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        let is_neutral = linear.within.iter().any(|multiplier| multiplier.norm() >= 1.0 - NEUTRAL);
        let isolation = Isolation::of(is_neutral, linear.totals.count());
        let is_neutral = isolation != Isolation::Isolated;
        let caveat = "it is neutral: a start nearby stays on a cycle of its own, as when a quantity is conserved";
        self.integrator.move_to(forcing.origin, y);
        self.space.deadline.advance_to(&mut self.integrator, forcing.new_year())?;
        let state = self.space.states(&self.integrator.point().y, &dying);
        if forcing.period.is_some() && extremes.are_still(self.space) {
            let caveat =
                "it is neutral, as when a total is conserved; another start may rest elsewhere";
            let (exponents, reason) = (Some(exponents), is_neutral.then(|| caveat.to_owned()));
            let finding = Finding::new(Kind::Equilibrium, state, live);
            return Some(Finding { declining, exponents, reason, isolation, ..finding });
        }
        Some(Finding {
            declining,
            period: Some(revolution.period),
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
                [self.support.live.clone(), self.space.not_logs(&self.support.dying)].concat();
            // The cycle is known by now, and must not be lost for the sake of these.
            let space =
                StateSpace { deadline: self.space.deadline.halfway(), ..self.space.clone() };
            let tangent =
                VariationalEquations::new(&space, y, &among, 12.0 * period, self.mapper.settings)?;
            let mut spectrum = tangent.spectrum(y, among.len(), period);
            tangent.extend(&mut spectrum, 6.0 * period)?;
            tangent.extend(&mut spectrum, 6.0 * period)
        };
        let has_small = multipliers.last().is_some_and(|it| it.norm() <= floor.max(DOUBTFUL));
        let is_wanted = self.mapper.detail == Detail::Full && has_small;
        let mut per_turn = is_wanted.then(by_stretches).flatten().unwrap_or_default();
        per_turn.iter_mut().for_each(|e_folds| *e_folds /= 6.0);
        per_turn.sort_by(|a, b| b.total_cmp(a));
        let is_resolved = |&(position, size): &(usize, f64)| {
            let agrees =
                per_turn.get(position).is_some_and(|it| (it - libm::log(size)).abs() < 1.0);
            size > floor && (size > DOUBTFUL || per_turn.is_empty() || agrees)
        };
        let sizes = multipliers.iter().map(|it| it.norm()).enumerate().take_while(is_resolved);
        let mut exponents: Vec<_> = sizes.map(|(_, size)| libm::log(size) / period).collect();
        let resolved = exponents.len();
        // One that the monodromy matrix would have resolved shows that the stretches have lost the orbit.
        let sound = per_turn.iter().skip(resolved).take_while(|&&it| it < libm::log(2.0 * floor));
        exponents.extend(sound.map(|e_folds| e_folds / period));
        for (position, multiplier) in multipliers.iter_mut().enumerate().skip(resolved) {
            *multiplier =
                exponents.get(position).map_or(0.0, |exponent| libm::exp(exponent * period)).into();
        }
        exponents
    }
}
