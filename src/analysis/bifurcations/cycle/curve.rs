//! A branch of cycles on one face, step by step.

use super::collocation::{Borders, Collocation};
use super::floquet::{FOLD, Floquet};
use super::flow::Flow;
use super::mesh::{adapted, demand};
use super::orbit::{Metric, Orbit};
use crate::analysis::bifurcations::continuation::{
    Crossing, Curve, Event, Review, Step, TestFunctions,
};
use crate::analysis::bifurcations::diagram::Diagram;
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::result::End;
use crate::numerics::dense::{beside_chord, norm, weighted_difference};
use crate::numerics::{Monotonicity, Newton, Stagnation};

/// Newton's method has converged when it moves by less than this: in a step, and next to a zero.
const TOLERANCE: f64 = 1e-5;
const FINE_TOLERANCE: f64 = 1e-8;
const CORRECTOR: Newton = Newton {
    max_iterations: 9,
    tolerance: TOLERANCE,
    stagnation: Some(Stagnation { below: TOLERANCE, ratio: 0.3 }),
    monotonicity: Some(Monotonicity { below: 2.0, ratio: 1.5 }),
};
/// A cycle is solved again on a new mesh if an interval ought to be more than this many.
const OVERLOAD: f64 = 1.7;

/// Cycles whose outlines differ by less are the same.
const SAME: f64 = 3e-4;

/// A cycle on a branch.
#[derive(Clone)]
pub struct Cycle {
    /// It is held on the mesh that suits it, which is not quite the one on which it was solved.
    pub orbit: Orbit,
    pub tangent: Orbit,
    /// How fast the tangent turned on the way here, which sharpens the next guess.
    bend: Option<Orbit>,
    pub metric: Metric,
    pub floquet: Floquet,
    pub swing: f64,
    pub tests: TestFunctions,
}

impl Cycle {
    /// A few numbers that tell cycles apart, whatever their phases and meshes.
    fn outline(&self) -> Vec<f64> {
        [self.orbit.mean(), vec![self.orbit.parameter, self.orbit.log_period, self.swing]].concat()
    }
}

pub struct CycleCurve<'a> {
    pub flow: Flow<'a>,
    /// The equilibria, which a cycle may run into.
    pub diagram: &'a Diagram,
    pub collocation: Collocation,
    /// How often the period has doubled on the way to the branch in hand.
    pub doublings: usize,
}

impl<'a> CycleCurve<'a> {
    pub fn new(flow: Flow<'a>, diagram: &'a Diagram) -> Self {
        let collocation = Collocation::new(flow.system.dimension());
        Self { flow, diagram, collocation, doublings: 0 }
    }

    /// Newton's method, at right angles to `normal`. It gives the iterations that it took, and leaves
    /// the last factorisation in `collocation`.
    pub fn correct(&mut self, orbit: &mut Orbit, normal: &Orbit, tolerance: f64) -> Option<usize> {
        let metric = self.flow.metric(orbit);
        let borders = Borders::new(orbit, normal, &metric);
        Newton { tolerance, ..CORRECTOR }.iterate(|| {
            self.collocation.factorise(&mut self.flow, orbit, &borders)?;
            let change = self.collocation.solve(orbit, false)?;
            orbit.add(1.0, &change);
            Some(metric.inner(&change, &change).sqrt())
        })
    }

    /// The cycle near `guess`, with its tangent on the side of `heading`. If `is_pinned`, the
    /// parameter stays as it is.
    pub fn settle(
        &mut self,
        mut orbit: Orbit,
        heading: &Orbit,
        is_pinned: bool,
        tolerance: f64,
    ) -> Option<Step<Cycle>> {
        let (mut heading, value) = (heading.clone(), orbit.parameter);
        let mut is_laboured = false;
        for _ in 0..4 {
            let pin = is_pinned.then(|| orbit.along_parameter());
            is_laboured |=
                self.correct(&mut orbit, pin.as_ref().unwrap_or(&heading), tolerance)? > 4;
            orbit.parameter = if is_pinned { value } else { orbit.parameter };
            let demand = demand(&mut self.flow, &orbit);
            let mesh = adapted(&orbit.mesh, &demand)?;
            let moved = |curve: &Orbit| curve.resampled(mesh.clone(), |phase| phase);
            if demand.iter().any(|&share| share > OVERLOAD) {
                (orbit, heading) = (moved(&orbit), moved(&heading));
                continue;
            }
            if self.flow.meets_a_jump(&orbit) {
                return None;
            }
            let (metric, mut tangent) =
                (self.flow.metric(&orbit), self.collocation.solve(&orbit, true)?);
            metric.normalise(&mut tangent);
            let cosine = metric.inner(&tangent, &heading) / metric.inner(&heading, &heading).sqrt();
            tangent.scale(cosine.signum());
            let floquet = Floquet::of(&mut self.flow, &self.collocation, &orbit, &metric);
            let tests = TestFunctions {
                value: orbit.parameter,
                slope: tangent.parameter,
                test_values: floquet.test_values(),
                noise: floquet.error,
                stability: TestFunctions::stability_of(floquet.growth(), floquet.error.min(0.5)),
            };
            let (swing, orbit, tangent) = (metric.swing(&orbit), moved(&orbit), moved(&tangent));
            let solution = Cycle { orbit, tangent, bend: None, metric, floquet, swing, tests };
            let turn = libm::acos(cosine.abs().min(1.0));
            return cosine.is_finite().then_some(Step { solution, turn, is_laboured });
        }
        None
    }

    /// Whether `cycle` lies on this stretch of a branch. Where it lies beside a step, the nearest
    /// cycle of that step is solved for and compared.
    pub fn passes_through(&mut self, cycles: &[Cycle], cycle: &Cycle) -> bool {
        let weights = [&cycle.metric.coordinates[..], &[cycle.metric.parameter, 1.0, 1.0]].concat();
        let (own, outlines) = (cycle.outline(), Vec::from_iter(cycles.iter().map(Cycle::outline)));
        outlines.windows(2).zip(cycles.windows(2)).any(|(ends, pair)| {
            let beside = |outline: &[f64]| beside_chord(&weights, [&ends[0], &ends[1]], outline);
            let (goal, aside) = beside(&own);
            let (mut share, mut nearest) = (goal, f64::INFINITY);
            for _ in (0..5).filter(|_| (-0.1..=1.1).contains(&goal) && aside < 0.4) {
                let Some(found) = self.between([&pair[0], &pair[1]], share) else {
                    return aside < 0.1;
                };
                let outline = found.outline();
                // The swing is only as good as the mesh is for the opposite phase.
                nearest = norm(&weighted_difference(&weights[..own.len() - 1], &outline, &own));
                if nearest < SAME {
                    break;
                }
                share += goal - beside(&outline).0;
            }
            nearest < SAME
        })
    }

    /// The change from the first of `pair` to the second, on the mesh of the first.
    fn chord([a, b]: [&Cycle; 2]) -> Orbit {
        let mut chord = b.orbit.resampled(a.orbit.mesh.clone(), |phase| phase);
        chord.add(-1.0, &a.orbit);
        chord
    }
}

impl Curve for CycleCurve<'_> {
    type Solution = Cycle;
    const MAX_TURN: f64 = 0.45;
    const MAX_STEPS: usize = 1500;
    const RESOLUTION: f64 = 5e-3;
    const CROSSING_STEP: f64 = 0.02;

    fn family(&self) -> &Family<'_> {
        self.flow.family
    }

    fn tests(cycle: &Cycle) -> &TestFunctions {
        &cycle.tests
    }

    fn tests_mut(cycle: &mut Cycle) -> &mut TestFunctions {
        &mut cycle.tests
    }

    fn reverse(cycle: &mut Cycle) {
        cycle.tangent.scale(-1.0);
        cycle.tests.slope = cycle.tangent.parameter;
    }

    fn advance(&mut self, from: &Cycle, length: f64, pinned: Option<f64>) -> Option<Step<Cycle>> {
        let mut guess = from.orbit.clone();
        guess.add(length, &from.tangent);
        from.bend.iter().for_each(|bend| guess.add(0.5 * length * length, bend));
        guess.parameter = pinned.unwrap_or(guess.parameter);
        // The tangent is only as good as the last iterate but one, and a steep branch needs it.
        let is_steep =
            from.tests.slope.abs() < 1e-4 * self.flow.family.range.unit(from.tests.value);
        let tolerance = if is_steep { FINE_TOLERANCE } else { TOLERANCE };
        let mut step = self.settle(guess, &from.tangent, pinned.is_some(), tolerance)?;
        if length > Self::RESOLUTION {
            let mut bend = from.tangent.resampled(step.solution.orbit.mesh.clone(), |phase| phase);
            step.solution.metric.normalise(&mut bend);
            bend.add(-1.0, &step.solution.tangent);
            bend.scale(-length.recip());
            step.solution.bend = Some(bend);
        }
        // An equilibrium solves the equations too, as does a cycle gone round twice.
        (step.solution.swing > 0.1 * from.swing).then_some(step)
    }

    fn between(&mut self, pair: [&Cycle; 2], share: f64) -> Option<Cycle> {
        // The parabola that leaves the first along its tangent, and passes through the second.
        let (from, chord) = (pair[0], Self::chord(pair));
        let mut guess = from.orbit.clone();
        guess.add(share * (1.0 - share) * from.metric.inner(&chord, &from.tangent), &from.tangent);
        guess.add(share * share, &chord);
        Some(self.settle(guess, &from.tangent, false, FINE_TOLERANCE)?.solution)
    }

    fn gap(&self, pair: [&Cycle; 2]) -> f64 {
        pair[0].metric.inner(&Self::chord(pair), &pair[0].tangent)
    }

    fn passes_a_crossing(&self, pair: [&Cycle; 2]) -> bool {
        let [a, b] = pair.map(|cycle| &cycle.tests);
        let is_clear = |tests: &TestFunctions| {
            tests.test_values[FOLD].abs() > tests.noise && !self.is_turning(tests)
        };
        a.test_values[FOLD] * b.test_values[FOLD] < 0.0
            && a.slope * b.slope > 0.0
            && is_clear(a)
            && is_clear(b)
    }

    fn review(&mut self, cycles: &mut Vec<Cycle>) -> Review {
        self.look_ahead(cycles)
    }

    fn explain_stall(&mut self, last: &Cycle) -> End {
        // The nodes move with the mesh, so a jump may be a little further than the shortest step.
        let mut ahead = last.orbit.clone();
        ahead.add(Self::RESOLUTION, &last.tangent);
        if self.flow.meets_a_jump(&ahead) { End::Switch } else { End::Stalled }
    }

    fn classify(&mut self, crossing: &mut Crossing<Cycle>) -> Option<Event> {
        self.name(crossing)
    }
}
