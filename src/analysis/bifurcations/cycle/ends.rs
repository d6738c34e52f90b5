//! The ways in which a branch of cycles comes to an end.

use super::curve::{Cycle, CycleCurve};
use super::floquet::{FLIP, FOLD, modulus};
use crate::analysis::bifurcations::continuation::{Curve, Review};
use crate::analysis::bifurcations::result::{BranchKind, End, Kind, Point};

const LONGEST_STEP: f64 = 0.25;
/// A slope of less than this share of a unit cannot be told from none.
const VERTICAL: f64 = 1e-7;
/// A cycle with less swing has shrunk away.
pub const LEAST_SWING: f64 = 1e-3;
/// A species whose peak is this share of its scale, and falling, is lost.
pub const LOST: f64 = 1e-5;
/// A cycle this near to an equilibrium is held up by it.
const NEAR: f64 = 0.02;
/// The parameter has reached its limit when it moves by this share of a unit as the period grows
/// e-fold. Much further on, the multipliers can no longer be resolved.
const CONVERGED: f64 = 2e-6;
/// A branch that winds through chaos is left once a multiplier is this large.
const REPELLING: f64 = 100.0;
/// A branch winds through chaos if it has doubled, or has passed this many doublings.
const MAX_FLIPS: usize = 4;

impl CycleCurve<'_> {
    pub(super) fn look_ahead(&mut self, cycles: &mut [Cycle]) -> Review {
        let count = cycles.len();
        let [.., before, last] = &cycles[..] else {
            return Review::Go(LONGEST_STEP.min(2.0 * cycles[0].swing));
        };
        let is_shrinking = last.swing < before.swing;
        let unit = self.flow.family.range.unit(last.tests.value);
        let is_neutral = |cycle: &Cycle| {
            cycle.tests.slope.abs() < VERTICAL * unit
                && cycle.tests.test_values[FOLD].abs() < 10.0 * cycle.tests.noise.min(1e-5)
        };
        let is_huge = |i: usize| {
            let [low, high] = last.orbit.span(i);
            let size = if self.flow.is_log(i) { libm::exp(high) } else { high.max(-low) };
            size > 1e8 * self.flow.scale(i)
        };
        let end = if is_shrinking && last.swing < LEAST_SWING {
            let width = |i: usize| {
                (last.orbit.span(i)[1] - last.orbit.span(i)[0]) * last.metric.coordinates[i]
            };
            let is_point = (0..last.orbit.dimension).all(|i| width(i) < 10.0 * LEAST_SWING);
            if is_point { End::Hopf } else { End::PeriodDoubling }
        } else if (0..last.orbit.dimension).any(is_huge) {
            End::Unbounded
        } else if last.swing > 0.3 && cycles[count.saturating_sub(4)..].iter().all(is_neutral) {
            End::Neutral
        } else if self.is_deep_in_chaos(cycles) {
            End::Repelling
        } else if let Some(longest) = self.room_to_boundary([before, last]) {
            if count > 5 && self.passes_through(&cycles[count - 2..], &cycles[0]) {
                cycles[count - 1] = cycles[0].clone();
                return Review::Stop(End::Closed);
            } else if self.obstacle([before, last]).is_some() {
                return Review::Stop(End::InfinitePeriod);
            }
            let to_nothing = match is_shrinking && last.swing < LONGEST_STEP {
                true => 0.7 * last.swing * self.gap([before, last]) / (before.swing - last.swing),
                false => f64::INFINITY,
            };
            return Review::Go(LONGEST_STEP.min(to_nothing).min(longest));
        } else {
            End::Boundary
        };
        Review::Stop(end)
    }

    /// Within chaos a branch folds and doubles without end, and is stable only in tiny windows.
    fn is_deep_in_chaos(&self, cycles: &[Cycle]) -> bool {
        let largest = cycles.last().and_then(|last| last.floquet.multipliers.first());
        if largest.is_none_or(|&multiplier| modulus(multiplier) < REPELLING) {
            return false;
        }
        let flips = |pair: &&[Cycle]| {
            pair[0].tests.test_values[FLIP] * pair[1].tests.test_values[FLIP] < 0.0
        };
        let mut values =
            Vec::from_iter(cycles.windows(2).filter(flips).map(|pair| pair[0].tests.value));
        // On a canard the parameter stands still, and the sign of a huge multiplier is noise.
        values.dedup_by(|a, b| (*a - *b).abs() < 1e-5 * self.flow.family.range.unit(*b));
        values.len() >= if self.doublings > 0 { 1 } else { MAX_FLIPS }
    }

    /// How long a step may be before a species is lost or turns negative. `None` if one has.
    fn room_to_boundary(&mut self, pair: [&Cycle; 2]) -> Option<f64> {
        let (system, family) = (self.flow.system, self.flow.family);
        let is_lost = |i: usize| {
            let [before, last] = pair.map(|cycle| cycle.orbit.span(i)[1]);
            self.flow.is_log(i) && last < before && libm::exp(last) < LOST * self.flow.scale(i)
        };
        if (0..system.dimension()).any(is_lost) {
            return None;
        }
        let is_log =
            |state: &usize| system.free.binary_search(state).is_ok_and(|i| self.flow.is_log(i));
        let signed: Vec<_> =
            system.support(family.model).into_iter().filter(|s| !is_log(s)).collect();
        if signed.is_empty() {
            return Some(f64::INFINITY);
        }
        let [before, last] = pair.map(|cycle| self.flow.extremes(&cycle.orbit));
        let (mut room, gap) = (f64::INFINITY, self.gap(pair));
        for state in signed.into_iter().filter(|&state| last.max[state] < before.max[state]) {
            let recovers = last.max[state] > LOST * family.scales[state];
            if !recovers {
                return None;
            }
            room = room.min(0.7 * gap * last.max[state] / (before.max[state] - last.max[state]));
        }
        Some(room)
    }

    /// The point at which the period becomes infinite, if these two cycles are nearly there.
    pub fn obstacle(&mut self, pair: [&Cycle; 2]) -> Option<Point> {
        let (family, last) = (self.flow.family, pair[1]);
        let (value, unit) = (last.tests.value, family.range.unit(last.tests.value));
        let drifts = pair.map(|cycle| cycle.tests.slope / cycle.tangent.log_period);
        let is_slowing = pair.iter().all(|cycle| cycle.tangent.log_period > 0.05);
        if !(is_slowing && drifts[1].abs() < 1e-3 * unit) {
            return None;
        }
        let (slowest, share) = self.slowest(last);
        let is_near = |state: &[f64]| family.distance(state, &slowest) < NEAR;
        // Past a fold on the cycle, the period goes as the inverse root of the distance from it.
        let is_ahead = |fold: &&Point| {
            let foretold = |side: usize| {
                let left = fold.value() - pair[side].tests.value;
                (0.5 * drifts[side] / left - 1.0).abs() < 0.2
            };
            fold.kind == Kind::Fold && is_near(&fold.state) && foretold(0) && foretold(1)
        };
        let point = |value, state| Point::new(Kind::InfinitePeriod, &family.name, value, state);
        if let Some(fold) = self.diagram.points.iter().find(is_ahead) {
            return Some(point(fold.value(), fold.state.clone()));
        }
        // Next to a saddle, the parameter converges exponentially as the period grows.
        let secant =
            (value - pair[0].tests.value) / (last.orbit.log_period - pair[0].orbit.log_period);
        let has_converged = secant.abs() < CONVERGED * unit
            && drifts.iter().all(|drift| drift.abs() < 100.0 * CONVERGED * unit);
        if !(share < 1e-3 && has_converged) {
            return None;
        }
        let branches = self.diagram.branches.iter().filter(|b| b.kind == BranchKind::Equilibrium);
        let saddles = branches.flat_map(|branch| branch.samples.windows(2)).filter_map(|pair| {
            let along = (value - pair[0].value) / (pair[1].value - pair[0].value);
            let states = pair[0].state.iter().zip(&pair[1].state);
            let state = || Vec::from_iter(states.map(|(a, b)| a + along * (b - a)));
            (0.0..=1.0).contains(&along).then(state)
        });
        let saddle = saddles
            .filter(|state| is_near(state))
            .find_map(|state| self.saddle_near(&state, value));
        saddle.map(|state| point(value, state))
    }

    /// The equilibrium next to `state`, unless it is a focus within the plane, as in a canard.
    fn saddle_near(&self, state: &[f64], value: f64) -> Option<Vec<f64>> {
        let system = self.flow.family.subsystem_at(state)?;
        let mut curve = crate::analysis::bifurcations::equilibrium::EquilibriumCurve::new(
            self.flow.family,
            &system,
        );
        let Some(equilibrium) = curve.start(system.place(state, value)) else {
            return Some(state.to_vec());
        };
        let has = |sign: f64| {
            equilibrium.tests.test_values.iter().any(|rate| rate.is_nan() || sign * rate > 0.0)
        };
        (has(1.0) && has(-1.0)).then(|| curve.state(&equilibrium.place))
    }

    /// The state at which the cycle moves most slowly, and that speed as a share of the highest.
    fn slowest(&mut self, cycle: &Cycle) -> (Vec<f64>, f64) {
        let (orbit, family) = (&cycle.orbit, self.flow.family);
        let start = |&phase: &f64| self.flow.state_at(orbit, phase);
        let states: Vec<_> = orbit.mesh.iter().map(start).collect();
        let speed = |j: usize| {
            family.distance(&states[j], &states[j + 1]) / (orbit.mesh[j + 1] - orbit.mesh[j])
        };
        let speeds: Vec<_> = (0..states.len() - 1).map(speed).collect();
        let slowest =
            (0..speeds.len()).min_by(|&a, &b| speeds[a].total_cmp(&speeds[b])).unwrap_or(0);
        (states[slowest].clone(), speeds[slowest] / speeds.iter().copied().fold(0.0, f64::max))
    }
}
