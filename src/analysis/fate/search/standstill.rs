//! Equilibria that Newton's method cannot certify, which are known by nothing moving.
//!
//! Either an eigenvalue is zero, as on a continuum or at a bifurcation, or there is no Jacobian, as
//! on a corner or where two species of a ratio vanish. The rates of decline then come from the run.

use super::Search;
use crate::analysis::fate::equilibrium::{LinearisedEquilibrium, ZERO_EIGENVALUE};
use crate::analysis::fate::finding::{Finding, Isolation};
use crate::analysis::fate::state_space::{StateSpace, Support};
use crate::analysis::fate::trends::{Decline, Sinking, have_settled_ratios};
use crate::analysis::fate::{Kind, tally};
use crate::model::Smoothness;

/// A state that has moved less than this, while time grew severalfold, has stopped.
const STILL: f64 = 1e-9;
/// A species this many e-folds below its best has no effect beyond that.
const NEGLIGIBLE: f64 = 21.0;

impl Search<'_> {
    /// A start that is an equilibrium stays there, whether or not that attracts.
    pub(super) fn resting_start(&mut self) -> Option<Finding> {
        if self.space.forcing.period.is_some() {
            return None;
        }
        let y = self.integrator.point().y.clone();
        let live = self.space.active(&y);
        if !self.space.is_at_rest(&y, &live, 4.0 * f64::EPSILON) {
            return None;
        }
        let point = LinearisedEquilibrium::at(
            &mut self.space,
            &y,
            Support { live: live.clone(), dying: Vec::new() },
        );
        let finding = point
            .as_ref()
            .map_or(Finding::new(Kind::Equilibrium, Vec::new(), live), |p| p.finding(&self.space));
        let finding = Finding { state: self.state(), ..finding };
        Some(match point {
            Some(point) if point.is_stable() && finding.isolation == Isolation::Isolated => finding,
            _ if self.integrator.steps > 0 => finding.because(
                "it is at rest once the events and the forcing are over, but starts nearby may end elsewhere",
            ),
            Some(_) => finding.because(
                "the start is exactly this equilibrium, which does not attract starts nearby",
            ),
            None => Finding { isolation: Isolation::Unknown, ..finding }.because(
                "the start is exactly this equilibrium, which has no Jacobian; starts nearby may end elsewhere",
            ),
        })
    }

    /// The finding, if all that has not faded stood still over the last interval of the trends.
    pub(super) fn standstill(&mut self, y: &[f64], elapsed: f64) -> Option<Finding> {
        let mut counting = Vec::new();
        let mut support = Support { live: Vec::new(), dying: Vec::new() };
        for index in self.space.active(y) {
            let change = self.trends.change(index, 0)?;
            let is_lost = self.space.is_lost(index, y) && change <= 50.0;
            if is_lost || (change < -STILL && self.is_negligible(index, &self.levels)) {
                support.dying.push(index);
            } else if change.abs() <= STILL * self.space.level_unit(index) {
                support.live.push(index);
            } else if self.mapper.tallies.contains(&index) {
                counting.push(index);
            } else {
                return None;
            }
        }
        if !counting.is_empty() {
            return self.counts_on(y, elapsed, support, counting);
        }
        match LinearisedEquilibrium::at(&mut self.space, y, support.clone()) {
            Some(point) => self.by_eigenvalues(&point),
            None => self.by_measured_rates(y, support),
        }
    }

    pub(super) fn is_negligible(&self, index: usize, levels: &[f64]) -> bool {
        self.space.is_species(index) && levels[index] < self.space.peaks[index] - NEGLIGIBLE
    }

    /// The finding, if some of the running totals that are `counting` will never stop.
    fn counts_on(
        &mut self,
        y: &[f64],
        elapsed: f64,
        Support { mut live, dying }: Support,
        counting: Vec<usize>,
    ) -> Option<Finding> {
        let face = self.space.without(y, &dying)?;
        let velocity = self.space.velocity(&face);
        // A total that converges, as the recovered of an epidemic do, has no speed on the face.
        let keeps_growing =
            |&it: &usize| velocity[it].abs() * elapsed > 0.1 * self.space.unit(it, y);
        let growing: Vec<_> = counting.iter().copied().filter(keeps_growing).collect();
        if growing.is_empty() || !self.space.is_at_rest(&face, &live, STILL) {
            return None;
        }
        live.extend(counting);
        live.sort_unstable();
        let reason = tally::reason(self.mapper, &growing, "comes to rest");
        Some(Finding::new(Kind::Unbounded, self.space.states(y, &dying), live).because(reason))
    }

    fn by_eigenvalues(&mut self, point: &LinearisedEquilibrium) -> Option<Finding> {
        if !self.space.is_at_rest(&point.y, &point.support.live, STILL) {
            return None;
        }
        // The other states are only known to so many digits, and so are the rates that follow.
        let doubt = point.doubt();
        if point.modes.first().is_some_and(|mode| mode.re > doubt) {
            return Some(self.leave());
        }
        let finding = point.finding(&self.space);
        match point.leading_rate() {
            rate if rate > doubt => None,
            rate if rate < -doubt => Some(finding),
            _ if self.may_recover(&finding, doubt) => None,
            _ => {
                Some(Finding { isolation: Isolation::Unknown, ..finding }.because(ZERO_EIGENVALUE))
            }
        }
    }

    /// Whether a species with a growth rate of zero has yet to show that it sinks by itself. It may
    /// only have been driven down by others that have since faded too.
    fn may_recover(&self, finding: &Finding, doubt: f64) -> bool {
        let y = &self.integrator.point().y;
        let had_faded = |index: usize| {
            self.trends.back(1).is_some_and(|then| self.is_negligible(index, &then.levels))
        };
        let followed = || finding.declining.iter().filter(|it| !self.space.is_lost(it.0, y));
        followed().filter(|&&(_, rate)| rate >= -doubt).any(|&(index, _)| {
            !followed().all(|&(other, _)| had_faded(other))
                || self.trends.change(index, 0).is_none_or(|change| change > -0.01)
        })
    }

    fn by_measured_rates(
        &mut self,
        y: &[f64],
        Support { live, dying }: Support,
    ) -> Option<Finding> {
        let declines = self.measured_declines(y, &dying)?;
        // Only the run's own field knows the true sizes of states that are too rare for a double.
        let mut here = StateSpace {
            field: self.integrator.field.unlocked(),
            forcing: self.space.forcing.starting_at(self.integrator.time()),
            ..self.space.clone()
        };
        if !here.is_at_rest(y, &live, STILL) {
            return None;
        }
        let (state, alone) =
            (here.states(y, &dying), Support { live: live.clone(), dying: Vec::new() });
        // Its modes are those of the side from which the run comes.
        let approach = LinearisedEquilibrium::linearised(&mut here, y.to_vec(), alone);
        let mut finding = Finding::new(Kind::Equilibrium, state, live);
        let is_smooth = here.smoothness(y, &[], &finding.live).has_jacobian();
        // What rests on a corner may feed others with its rounding, which fades as a power of time.
        let measured =
            dying.iter().zip(declines).filter(|&(_, it)| is_smooth || it != Decline::Algebraic);
        finding.declining = measured.filter_map(|(&index, it)| Some((index, it.rate()?))).collect();
        if let Some(approach) = approach {
            if is_smooth && approach.leading_rate() > approach.doubt() {
                return Some(self.leave());
            }
            let Finding { isolation, exponents, .. } = approach.finding(&here);
            // Species that fall together have further exponents, those of their ratios.
            let rates: Vec<_> = finding.declining.iter().map(|&(_, rate)| rate).collect();
            let is_alone = |rate: &f64| {
                rates.iter().filter(|other| (*other - rate).abs() <= 1e-4 * rate.abs()).count() == 1
            };
            let are_all = is_smooth && rates.len() == dying.len() && rates.iter().all(is_alone);
            finding.exponents = exponents.filter(|_| are_all).map(|modes| [modes, rates].concat());
            finding.isolation = isolation;
        }
        let lack = match here.smoothness(y, &dying, &[&finding.live[..], &dying].concat()) {
            Smoothness::Smooth => "no Jacobian could be computed there".to_owned(),
            flaw => {
                format!("the rates have {} there, so no Jacobian describes it", flaw.in_words())
            }
        };
        Some(finding.because(match dying.is_empty() {
            true => format!("{lack}; it is known by the run coming to rest"),
            false => format!("{lack}; the rates of decline are measured on the run"),
        }))
    }

    /// How each of the `dying` does so, if nothing will bring any of them back.
    fn measured_declines(&mut self, y: &[f64], dying: &[usize]) -> Option<Vec<Decline>> {
        if !self.space.can_vanish(y, dying) {
            return None;
        }
        let decline = |&index: &usize| match self.space.is_lost(index, y) && y[index] < 1e-290 {
            // It has underflowed.
            true => Some(Decline::Unsteady(None)),
            false => self.trends.decline(&self.space, index),
        };
        let declines: Vec<_> = dying.iter().map(decline).collect::<Option<_>>()?;
        let sinking = dying.iter().zip(&declines).filter_map(|(&index, decline)| match *decline {
            Decline::Exponential(rate) => Some(Sinking { level: self.levels[index], rate }),
            Decline::Algebraic => Some(Sinking { level: self.levels[index], rate: 0.0 }),
            Decline::Unsteady(_) => None,
        });
        have_settled_ratios(&Vec::from_iter(sinking)).then_some(declines)
    }
}
