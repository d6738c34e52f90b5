//! Pseudo-arclength continuation (Keller, 1977), for equilibria and cycles alike. Lengths are measured
//! with each unknown against its own size, so no step needs tuning.

use super::family::Family;
use super::result::{End, Point, Side, Undecided};
use crate::analysis::equilibria::Stability;

const FIRST_STEP: f64 = 0.02;
/// A step this short may turn a corner of the equations.
const CORNER_STEP: f64 = 1e-7;
const SHORTEST_STEP: f64 = 1e-9;

/// What continuation reads off a solution.
#[derive(Clone, Debug)]
pub struct TestFunctions {
    /// The parameter.
    pub value: f64,
    /// Its rate of change along the curve.
    pub slope: f64,
    /// Continuous functions that change sign at bifurcations.
    pub test_values: Vec<f64>,
    /// A test function no larger than this has no sign.
    pub noise: f64,
    pub stability: Stability,
}

impl TestFunctions {
    /// What these `growth` rates of disturbances say. One that is NaN is not known.
    pub fn stability_of(growth: impl Iterator<Item = f64> + Clone, noise: f64) -> Stability {
        match () {
            _ if growth.clone().any(|rate| rate > noise) => Stability::Unstable,
            _ if growth.clone().all(|rate| rate < -noise) => Stability::Stable,
            _ => Stability::NonHyperbolic,
        }
    }
}

/// A solution, and how hard it was to reach.
pub struct Step<S> {
    pub solution: S,
    /// The angle by which the tangent turned.
    pub turn: f64,
    pub is_laboured: bool,
}

/// Whether to go on.
pub enum Review {
    /// With a step no longer than this.
    Go(f64),
    Stop(End),
}

/// What a zero of a test function turned out to be.
pub enum Event {
    Bifurcation(Box<Point>),
    Doubt(Undecided),
}

/// A curve of solutions.
pub trait Curve {
    type Solution: Clone;
    /// The most that the tangent may turn in a step.
    const MAX_TURN: f64;
    const MAX_STEPS: usize;
    /// Zeros of a test function that are closer than this are not told apart.
    const RESOLUTION: f64;
    /// The longest step that may pass a crossing of two branches. A longer one may instead have
    /// jumped between two that only come close.
    const CROSSING_STEP: f64;

    fn family(&self) -> &Family<'_>;
    fn tests(solution: &Self::Solution) -> &TestFunctions;
    fn tests_mut(solution: &mut Self::Solution) -> &mut TestFunctions;
    /// Turns the tangent round.
    fn reverse(solution: &mut Self::Solution);
    /// Goes `length` along the tangent and returns to the curve, at the `pinned` value if given.
    fn advance(
        &mut self,
        from: &Self::Solution,
        length: f64,
        pinned: Option<f64>,
    ) -> Option<Step<Self::Solution>>;
    /// The solution this `share` of the way between two neighbours.
    fn between(&mut self, pair: [&Self::Solution; 2], share: f64) -> Option<Self::Solution>;
    fn gap(&self, pair: [&Self::Solution; 2]) -> f64;
    /// Whether a step changes the sign of the determinant with no turn in the parameter.
    fn passes_a_crossing(&self, pair: [&Self::Solution; 2]) -> bool;
    /// Looks at the latest solution, which it may replace with one that ends the curve.
    fn review(&mut self, solutions: &mut Vec<Self::Solution>) -> Review;
    /// Why the curve can go no further than `last`.
    fn explain_stall(&mut self, last: &Self::Solution) -> End;
    fn classify(&mut self, crossing: &mut Crossing<Self::Solution>) -> Option<Event>;
}

/// A curve from end to end.
pub struct Path<S> {
    pub solutions: Vec<S>,
    pub ends: [End; 2],
}

/// Moves each tip of `path` that overshoots the range back onto its end.
pub fn pull_back<C: Curve>(curve: &mut C, path: &mut Path<C::Solution>) {
    let (range, last) = (curve.family().range, path.solutions.len() - 1);
    for (side, index) in [0, last].into_iter().enumerate() {
        let &TestFunctions { value, slope, .. } = C::tests(&path.solutions[index]);
        let Some(end) = range.passed(value).filter(|_| !range.holds(value)) else { continue };
        path.ends[side] = End::Range;
        let inwards = (0..=last).map(|i| C::tests(&path.solutions[index.abs_diff(i)]).value);
        let inside = inwards.into_iter().find(|&value| range.holds(value));
        if inside.is_some_and(|value| (value - end).abs() > 1e-9 * range.unit(end))
            && let Some(step) =
                curve.advance(&path.solutions[index], (end - value) / slope, Some(end))
        {
            path.solutions[index] = step.solution;
        }
    }
}

/// Follows the curve both ways from `start`.
pub fn follow_both_ways<C: Curve>(curve: &mut C, start: C::Solution) -> Path<C::Solution> {
    let mut turned = start.clone();
    C::reverse(&mut turned);
    let (ahead, last) = follow(curve, start);
    if last == End::Closed {
        return Path { solutions: ahead, ends: [last; 2] };
    }
    let (mut solutions, first) = follow(curve, turned);
    solutions.iter_mut().for_each(C::reverse);
    solutions.reverse();
    solutions.extend(ahead.into_iter().skip(1));
    Path { solutions, ends: [first, last] }
}

/// Follows the curve in the direction of the tangent at `start`.
pub fn follow<C: Curve>(curve: &mut C, start: C::Solution) -> (Vec<C::Solution>, End) {
    let (range, mut solutions, mut length) =
        (curve.family().range.widened(), vec![start], FIRST_STEP);
    let end = 'steps: loop {
        match curve.review(&mut solutions) {
            Review::Go(longest) => length = length.min(longest),
            Review::Stop(end) => break end,
        }
        let last = &solutions[solutions.len() - 1];
        let &TestFunctions { value, slope, .. } = C::tests(last);
        let is_leaving = |end: f64| (end == range.high) == (slope > 0.0);
        if range.passed(value).is_some_and(|end| solutions.len() > 1 || is_leaving(end)) {
            break End::Range;
        } else if solutions.len() > C::MAX_STEPS || curve.family().time_left().is_zero() {
            break End::Budget;
        }
        let step = loop {
            let pinned = range.passed(value + 1.1 * length * slope);
            let reach = pinned.map_or(length, |end| (end - value) / slope);
            let found = curve.advance(last, reach, pinned);
            let is_sound = |step: &Step<C::Solution>| {
                range.holds(C::tests(&step.solution).value)
                    && (step.turn <= C::MAX_TURN || reach < CORNER_STEP)
                    && (reach < C::CROSSING_STEP
                        || !curve.passes_a_crossing([last, &step.solution]))
            };
            match found.filter(is_sound) {
                Some(step) => break step,
                None if reach > SHORTEST_STEP => length = 0.4 * reach,
                None => {
                    let margin = 1e-5 * range.unit(value);
                    let is_at_end = (value - range.low).min(range.high - value) < margin;
                    break 'steps if is_at_end { End::Range } else { curve.explain_stall(last) };
                }
            }
        };
        let growth = if step.is_laboured { 1.0 } else { 2.0 };
        length *= (0.6 * C::MAX_TURN / step.turn).clamp(0.7, growth);
        solutions.push(step.solution);
    };
    (solutions, end)
}

/// A zero of a test function.
pub struct Crossing<'a, S> {
    pub test_value: usize,
    pub solution: S,
    /// The step in which it lies, and its share of the way along.
    pub pair: [&'a S; 2],
    pub share: f64,
    /// The nearest solutions on each side at which the test function has a sign.
    pub flanks: [&'a TestFunctions; 2],
    /// Whether it lies on an end of the range, where one flank is the crossing itself.
    pub is_at_end: bool,
}

impl<S> Crossing<'_, S> {
    /// On which side the test function is positive.
    pub fn positive_side(&self) -> Side {
        let [before, after] = self.flanks;
        let rises = after.test_values[self.test_value] > before.test_values[self.test_value];
        if rises == (after.value > before.value) { Side::Above } else { Side::Below }
    }
}
