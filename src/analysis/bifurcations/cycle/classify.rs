//! What kind of bifurcation a zero of a test function is, on a branch of cycles.

use super::curve::{Cycle, CycleCurve};
use super::floquet::{FLIP, FOLD, INVADERS, TORUS, modulus};
use crate::analysis::bifurcations::continuation::{Crossing, Event, TestFunctions};
use crate::analysis::bifurcations::result::{Kind, Point, Sample, Undecided};

/// The error of a multiplier can put its zero a step aside from the turn of a steep branch. So where
/// the slope is less than this share of a unit, the branch counts as turning.
const TURNING: f64 = 1e-3;

impl CycleCurve<'_> {
    pub(super) fn name(&mut self, crossing: &Crossing<Cycle>) -> Option<Event> {
        let (cycle, family) = (&crossing.solution, self.flow.family);
        let kind = match crossing.test_value {
            FOLD if crossing.is_at_end => return None,
            FOLD => {
                let [before, after] = crossing.flanks.map(|flank| flank.slope);
                if before * after > 0.0 && !self.is_turning(&cycle.tests) {
                    let reason = "Another branch of cycles crosses this one, as where a symmetry breaks, and is not followed from there.";
                    return Some(Event::Doubt(Undecided::new(cycle.tests.value, reason)));
                }
                Kind::CycleFold
            }
            FLIP => Kind::PeriodDoubling,
            TORUS => {
                // Two real multipliers whose product is 1 give the same test function.
                let mut multipliers = cycle.floquet.multipliers.iter();
                let is_neutral = |size: f64| (size - 1.0).abs() < 1e-3;
                multipliers
                    .any(|&m| m.im != 0.0 && is_neutral(modulus(m)))
                    .then_some(Kind::Torus)?
            }
            _ => Kind::CycleTranscritical,
        };
        let Sample { value, state, period, min, max, .. } = self.sample(cycle);
        let mut point = Point { period, min, max, ..Point::new(kind, &family.name, value, state) };
        if let Some(group) = crossing.test_value.checked_sub(INVADERS) {
            point.species = family.names(self.flow.system.invaders[group].iter().copied());
            point.invades = Some(crossing.positive_side());
        }
        Some(Event::Bifurcation(point.into()))
    }

    pub(super) fn is_turning(&self, tests: &TestFunctions) -> bool {
        tests.slope.abs() <= TURNING * self.flow.family.range.unit(tests.value)
    }

    pub fn sample(&mut self, cycle: &Cycle) -> Sample {
        let (state, extremes) =
            (self.flow.state_at(&cycle.orbit, 0.0), self.flow.extremes(&cycle.orbit));
        Sample {
            period: Some(cycle.orbit.period()),
            min: Some(extremes.min),
            max: Some(extremes.max),
            multipliers: cycle.floquet.listed(),
            ..Sample::new(cycle.tests.value, state, cycle.tests.stability)
        }
    }
}
