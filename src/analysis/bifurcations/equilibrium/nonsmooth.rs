//! Branches of equilibria where the equations have no Jacobian: across corners, up to jumps, and on
//! faces where absent species make `0/0` or a tie.

use super::curve::{ContinuedEquilibrium, EquilibriumCurve, LONGEST_STEP};
use super::directions::Directions;
use crate::analysis::bifurcations::continuation::{Curve, Review, TestFunctions};
use crate::analysis::bifurcations::result::{Branch, End, Kind, Point, Sample};
use crate::analysis::bifurcations::zeros::Findings;
use crate::analysis::equilibria::Stability;
use crate::model::Smoothness;
use crate::numerics::dense::add_multiple;

/// A branch is sampled this far to each side of a switch.
const BESIDE: f64 = 1e-7;
/// If the equilibrium beyond a switch is further off than this, it is on another branch.
const JUMP: f64 = 1e-5;
const BISECTIONS: usize = 32;

impl EquilibriumCurve<'_> {
    /// Strikes out the test functions of `equilibrium` that mean nothing without a Jacobian, and
    /// puts the growth along directions in place of those of the absent species.
    pub(super) fn heed_smoothness(&mut self, equilibrium: &mut ContinuedEquilibrium) {
        let (family, system) = (self.family, self.evaluator.system);
        let Some(face) = &system.nonsmooth else { return };
        let TestFunctions { test_values, noise, value, .. } = &mut equilibrium.tests;
        let smoothness = family.ask(&face.test, self.evaluator.state(&equilibrium.place), *value);
        let (rates, within) = smoothness.split_at(system.is_absent.len());
        let (eigenvalues, invasions) = test_values.split_at_mut(system.dimension());
        equilibrium.is_on_switch = !within.iter().all(|own| own.has_jacobian());
        if equilibrium.is_on_switch {
            eigenvalues.fill(f64::NAN);
        }
        for (rate, group) in invasions.iter_mut().zip(&system.invaders) {
            if !rate.is_finite() || !group.iter().all(|&state| rates[state].has_jacobian()) {
                *rate = f64::NAN;
            }
        }
        let mut known = eigenvalues.to_vec();
        known.extend(invasions.iter().filter(|rate| !rate.is_nan()));
        let mut fastest = f64::NAN;
        if known.len() < test_values.len() && !known.iter().any(|rate| rate > noise) {
            let mut found = Directions::at(face, &equilibrium.place, &family.scales);
            if face.absent.iter().any(|&state| rates[state] > Smoothness::DegreeOne) {
                // The growth then depends on how rare they are, so only its sign can be used, and
                // a decline only if there are no ratios.
                found = found.filter(|own| own.fastest > 0.0 || face.absent.len() == 1);
                let sign =
                    |own: &Directions| f64::from(own.fastest > 0.0) - f64::from(own.fastest < 0.0);
                found =
                    found.map(|own| Directions { fastest: sign(&own), slowest: sign(&own), ..own });
            }
            fastest = found.as_ref().map_or(f64::NAN, |own| own.fastest);
            equilibrium.directions = found;
            known.push(fastest);
        }
        if (0..rates.len()).any(|state| !system.is_absent[state] && !rates[state].is_continuous()) {
            known.push(f64::NAN);
        }
        test_values.push(fastest);
        equilibrium.tests.stability =
            TestFunctions::stability_of(known.into_iter(), equilibrium.tests.noise);
    }

    /// If the last step has crossed a switch, ends it there instead, and goes on if the branch does.
    pub(super) fn cross_switch(
        &mut self,
        equilibria: &mut Vec<ContinuedEquilibrium>,
    ) -> Option<Review> {
        let [.., before, last] = &equilibria[..] else { return None };
        let pieces = self.evaluator.pieces(&before.place);
        if pieces.is_empty() || before.is_on_switch || last.is_on_switch {
            return None;
        }
        let (mut corner, mut reach) = (before.clone(), self.gap([before, last]));
        // Steps shrink to nothing at a corner that turns the branch back.
        let is_stuck = reach < 0.1 * BESIDE && self.is_beside_switch(last);
        if !is_stuck && self.evaluator.pieces(&last.place) == pieces {
            return None;
        }
        for _ in 0..BISECTIONS {
            reach *= 0.5;
            let Some(step) = self.advance(&corner, 1.1 * reach, None) else { continue };
            if self.evaluator.pieces(&step.solution.place) == pieces {
                corner = step.solution;
            }
        }
        if !self.is_beside_switch(&corner) {
            // The step had jumped to another branch.
            *equilibria.last_mut()? = corner;
            return Some(Review::Go(0.1 * LONGEST_STEP));
        }
        if self.rarest(&corner.place) < BESIDE
            && self.rarest(&before.place) > self.rarest(&corner.place)
        {
            // It is the corner that species make as they vanish.
            let tip = self.advance(&corner, -10.0 * BESIDE, None).map(|step| step.solution);
            equilibria.splice(equilibria.len() - 1.., tip);
            return Some(Review::Stop(End::Boundary));
        }
        let has_room = self.gap([before, &corner]) > 2.0 * BESIDE;
        let [near, far] =
            [-BESIDE, BESIDE].map(|by| Some(self.advance(&corner, by, None)?.solution));
        let far = far.filter(|far| {
            (0.5 * BESIDE..JUMP).contains(&self.gap([&corner, far]))
                && !self.evaluator.has_inflow(&far.place)
        });
        let review =
            if far.is_some() { Review::Go(LONGEST_STEP) } else { Review::Stop(End::Switch) };
        corner.is_on_switch = true;
        corner.tests.test_values.fill(f64::NAN);
        corner.tests.stability = Stability::NonHyperbolic;
        equilibria.pop();
        equilibria.extend(near.filter(|_| has_room).into_iter().chain([corner]).chain(far));
        Some(review)
    }

    pub(super) fn is_beside_switch(&mut self, equilibrium: &ContinuedEquilibrium) -> bool {
        let [behind, ahead] = [-BESIDE, BESIDE].map(|length| {
            let mut place = equilibrium.place.clone();
            add_multiple(&mut place, length, &equilibrium.tangent);
            self.evaluator.pieces(&place)
        });
        behind != ahead
    }

    /// Adds to the `branch` of these `equilibria` whatever happens where there is no Jacobian.
    pub(super) fn describe_nonsmooth(
        &mut self,
        equilibria: &[ContinuedEquilibrium],
        branch: &mut Branch,
        findings: &mut Findings,
    ) {
        findings.points.extend(self.border_collisions(equilibria, branch.ends));
        findings.partial = self.partial_attraction(equilibria);
        for side in 0..2 {
            let tip = &equilibria[side * (equilibria.len() - 1)];
            let is_boundary = branch.ends[side] == End::Boundary && !self.family.is_smooth();
            let Some(limit) = is_boundary.then(|| self.singular_limit(tip)).flatten() else {
                continue;
            };
            branch.ends[side] = End::Singular;
            branch.samples.insert(side * branch.samples.len(), limit);
            findings.points.iter_mut().for_each(|(index, _)| *index += 1 - side);
        }
    }

    /// Where the branch ends at a switch, or gains or loses its stability across one.
    fn border_collisions(
        &mut self,
        equilibria: &[ContinuedEquilibrium],
        ends: [End; 2],
    ) -> Vec<(usize, Point)> {
        let (last, mut points) = (equilibria.len() - 1, Vec::new());
        for (index, equilibrium) in equilibria.iter().enumerate() {
            let sides =
                [index.saturating_sub(1), last.min(index + 1)].map(|side| &equilibria[side]);
            let [before, after] = sides.map(|side| side.tests.stability == Stability::Stable);
            let is_end = (0..2).any(|side| index == side * last && ends[side] == End::Switch);
            let is_crossing =
                equilibrium.is_on_switch && sides.iter().all(|side| !side.is_on_switch);
            if is_end || (is_crossing && before != after) {
                let mut point = self.point(Kind::BorderCollision, equilibrium);
                // Newton's method may overshoot a corner by its tolerance.
                let unit = self.family.range.unit(point.value());
                let per_unit = libm::exp10(8.0 - libm::log10(unit).floor());
                point.at[0] = (point.value() * per_unit).round() / per_unit + 0.0;
                points.push((index, Point { borders_stable: before || after, ..point }));
            }
        }
        points
    }

    /// The intervals over which the absent species grow in one direction and decline in another.
    fn partial_attraction(&mut self, equilibria: &[ContinuedEquilibrium]) -> Vec<[f64; 2]> {
        let is_partial = |equilibrium: &ContinuedEquilibrium| {
            let within = &equilibrium.tests.test_values[..equilibrium.eigenvalues.len()];
            equilibrium
                .directions
                .as_ref()
                .is_some_and(|own| own.slowest < 0.0 && own.fastest > 0.0)
                && within.iter().all(|&rate| rate < 0.0)
        };
        let mut ends =
            Vec::from_iter(is_partial(&equilibria[0]).then_some(equilibria[0].tests.value));
        for pair in
            equilibria.windows(2).filter(|pair| is_partial(&pair[0]) != is_partial(&pair[1]))
        {
            let (mut share, mut value) = (0.0, pair[0].tests.value);
            for reach in (1..=BISECTIONS).map(|halvings| 0.5_f64.powi(halvings as i32)) {
                let found = self.between([&pair[0], &pair[1]], share + reach);
                if let Some(equilibrium) =
                    found.filter(|equilibrium| is_partial(equilibrium) == is_partial(&pair[0]))
                {
                    (share, value) = (share + reach, equilibrium.tests.value);
                }
            }
            ends.push(value);
        }
        ends.extend(equilibria.last().filter(|last| is_partial(last)).map(|last| last.tests.value));
        ends.chunks_exact(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    /// How far along the tangent at `equilibrium` the first species reaches zero, and all that do
    /// about then.
    fn next_loss(&mut self, equilibrium: &ContinuedEquilibrium) -> Option<(f64, Vec<usize>)> {
        let mut ahead = equilibrium.place.clone();
        add_multiple(&mut ahead, BESIDE, &equilibrium.tangent);
        let [here, next] = [&equilibrium.place, &ahead].map(|place| self.state(place));
        let length_for = |&i: &usize| BESIDE * here[i] / (here[i] - next[i]);
        let mut lost = self.evaluator.system.support(self.family.model);
        let length = lost.iter().map(length_for).min_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        lost.retain(|species| length_for(species).abs() < 10.0 * length.abs());
        length.is_finite().then_some((length, lost))
    }

    /// An equilibrium just short of the boundary that `from` is near, reached by going half way again
    /// and again.
    pub(super) fn approach_boundary(
        &mut self,
        from: &ContinuedEquilibrium,
    ) -> Option<ContinuedEquilibrium> {
        let mut tip: Option<ContinuedEquilibrium> = None;
        for _ in 0..BISECTIONS {
            let last = tip.as_ref().unwrap_or(from);
            let length = self.next_loss(last).map(|loss| loss.0);
            let length =
                length.filter(|length| (10.0 * BESIDE..2.0 * LONGEST_STEP).contains(&length.abs()));
            let step = length.and_then(|length| self.advance(last, 0.5 * length, None));
            match step
                .filter(|step| self.rarest(&step.solution.place) > 0.1 * self.rarest(&last.place))
            {
                Some(step) => tip = Some(step.solution),
                None => break,
            }
        }
        tip
    }

    /// The state in which a branch ends just beyond its `tip`, if there is no Jacobian there.
    fn singular_limit(&mut self, tip: &ContinuedEquilibrium) -> Option<Sample> {
        // A tangent comes from the last iterate but one, which is too rough this near to `0/0`.
        let polish = |tip: ContinuedEquilibrium, _| {
            self.advance(&tip, 0.0, None).map_or(tip, |step| step.solution)
        };
        let tip = (0..2).fold(tip.clone(), polish);
        let (length, lost) = self.next_loss(&tip)?;
        let mut place = tip.place.clone();
        add_multiple(&mut place, length, &tip.tangent);
        let (mut state, value) = (self.state(&place), place[place.len() - 1]);
        lost.into_iter().for_each(|species| state[species] = 0.0);
        let is_singular = !self.family.smoothness_at(&state, value).has_jacobian();
        is_singular.then(|| Sample::new(value, state, Stability::NonHyperbolic))
    }
}
