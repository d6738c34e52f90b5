//! The zeros of the test functions along a path. Where a test function bends enough to hide a pair
//! of zeros within one step, the step is halved until it does not.

use super::continuation::{Crossing, Curve, Event, Path, pull_back};
use super::result::{End, Point, Undecided};
use crate::analysis::equilibria::Stability;
use crate::numerics::find_root;

/// A test function that is lost in noise for longer than this is neutral there, and has no single zero.
const LONGEST_SILENCE: f64 = 0.05;
/// What is left of a test function at a zero, as a share of its size a step away. More means a jump.
const JUMP: f64 = 1e-3;
/// Within a step this short, Newton's method fails only on the zero itself, where it is singular.
const SHORT_STEP: f64 = 3e-3;

/// What lies along a path.
#[derive(Default)]
pub struct Findings {
    /// Each with the position of its solution in the path.
    pub points: Vec<(usize, Point)>,
    pub doubts: Vec<Undecided>,
    /// The intervals of the parameter over which it is unstable, but draws in some starts.
    pub partial: Vec<[f64; 2]>,
}

/// Finds the bifurcations on `path`, and adds their solutions to it.
pub fn survey<C: Curve>(curve: &mut C, path: &mut Path<C::Solution>) -> Findings {
    let gaps = refine(curve, &mut path.solutions);
    let (solutions, mut found) = (&path.solutions, Vec::new());
    for test_value in 0..C::tests(&solutions[0]).test_values.len() {
        for flanks in brackets::<C>(path, &gaps, test_value) {
            found.extend(locate(curve, solutions, test_value, flanks));
        }
    }
    found.sort_by(|a, b| a.step.cmp(&b.step).then(a.share.total_cmp(&b.share)));
    let (mut found, mut merged) = (found.into_iter().peekable(), Vec::new());
    let mut findings = Findings::default();
    for (index, solution) in solutions.iter().enumerate() {
        merged.push(solution.clone());
        let mut previous: Option<f64> = None;
        while let Some(zero) = found.next_if(|zero| zero.step == index) {
            // Between two zeros in one step, the stability may be like that at neither end.
            if let Some(share) = previous.replace(zero.share).filter(|s| zero.share - s > 1e-6) {
                let pair = [solution, &solutions[index + 1]];
                merged.extend(curve.between(pair, share.midpoint(zero.share)));
            }
            match zero.event {
                Event::Bifurcation(point) => findings.points.push((merged.len(), *point)),
                Event::Doubt(doubt) => findings.doubts.push(doubt),
            }
            merged.push(zero.solution);
        }
    }
    // A zero was marked as neutral, which holds only where it borders on something stable.
    let neutral = |index: &usize| C::tests(&merged[*index]).stability == Stability::NonHyperbolic;
    let mut hidden = Vec::new();
    for (index, point) in &mut findings.points {
        let sides =
            [(0..*index).rfind(|i| !neutral(i)), (*index..merged.len()).find(|i| !neutral(i))];
        let has = |stability| {
            sides.iter().flatten().filter(|&&i| C::tests(&merged[i]).stability == stability).count()
        };
        point.borders_stable = has(Stability::Stable) > 0;
        hidden.extend((has(Stability::Unstable) == 2).then_some(*index));
    }
    for index in hidden {
        C::tests_mut(&mut merged[index]).stability = Stability::Unstable;
    }
    path.solutions = merged;
    pull_back(curve, path);
    findings
}

/// Halves the steps that may hide zeros, and gives the length of every step.
fn refine<C: Curve>(curve: &mut C, solutions: &mut Vec<C::Solution>) -> Vec<f64> {
    let mut gaps: Vec<_> = solutions.windows(2).map(|w| curve.gap([&w[0], &w[1]])).collect();
    let (mut step, mut attempts) = (0, 0);
    while step < gaps.len() && attempts < C::MAX_STEPS && !curve.family().time_left().is_zero() {
        if gaps[step] > C::RESOLUTION && may_hide_zeros::<C>(solutions, &gaps, step) {
            attempts += 1;
            if let Some(middle) = curve.between([&solutions[step], &solutions[step + 1]], 0.5) {
                gaps[step] = curve.gap([&solutions[step], &middle]);
                gaps.insert(step + 1, curve.gap([&middle, &solutions[step + 1]]));
                solutions.insert(step + 1, middle);
                continue;
            }
        }
        step += 1;
    }
    gaps
}

/// A parabola has two zeros in a step only if its bend over that step exceeds its values at both
/// ends. This asks the same with a margin, of the parabola through each neighbour.
fn may_hide_zeros<C: Curve>(solutions: &[C::Solution], gaps: &[f64], step: usize) -> bool {
    const MARGIN: f64 = 4.0;
    let tests = |index: usize| C::tests(&solutions[index]);
    let noise = tests(step).noise.max(tests(step + 1).noise);
    let is_suspect = |test_value: usize| {
        let at = |index: usize| tests(index).test_values[test_value];
        let size = at(step).abs().max(at(step + 1).abs());
        let bend = |middle: usize| {
            let [before, after] = [middle - 1, middle].map(|i| (at(i + 1) - at(i)) / gaps[i]);
            (after - before).abs() / (gaps[middle - 1] + gaps[middle]) * gaps[step].powi(2)
        };
        let mut middles = (step.max(1)..=step + 1).filter(|&middle| middle < gaps.len());
        size > 10.0 * noise && middles.any(|middle| MARGIN * bend(middle) > size)
    };
    gaps.len() == 1 || (0..tests(step).test_values.len()).any(is_suspect)
}

/// The pairs of solutions between which `test_value` changes sign, or at one of which it is zero on an
/// end of the range.
fn brackets<C: Curve>(
    path: &Path<C::Solution>,
    gaps: &[f64],
    test_value: usize,
) -> Vec<[usize; 2]> {
    let tests = |index: usize| C::tests(&path.solutions[index]);
    let at = |index: usize| tests(index).test_values[test_value];
    let signed: Vec<_> = (0..=gaps.len()).filter(|&i| at(i).abs() > tests(i).noise).collect();
    let changes = signed.windows(2).filter(|w| (at(w[0]) > 0.0) != (at(w[1]) > 0.0));
    let mut brackets: Vec<_> = changes.map(|w| [w[0], w[1]]).collect();
    let range_ends = |side: usize, index: usize| {
        path.ends[side] == End::Range && at(index).abs() <= tests(index).noise.min(1e-6)
    };
    brackets.extend(signed.first().filter(|_| range_ends(0, 0)).map(|&first| [0, first]));
    brackets.extend(signed.last().filter(|_| range_ends(1, gaps.len())).map(|&l| [l, gaps.len()]));
    brackets.retain(|&[first, last]| {
        gaps[first..last].iter().skip(1).rev().skip(1).sum::<f64>() < LONGEST_SILENCE
            && (first..last).all(|index| !at(index).is_nan())
    });
    brackets
}

struct Zero<S> {
    step: usize,
    share: f64,
    solution: S,
    event: Event,
}

fn locate<C: Curve>(
    curve: &mut C,
    solutions: &[C::Solution],
    test_value: usize,
    [first, last]: [usize; 2],
) -> Option<Zero<C::Solution>> {
    let at = |solution: &C::Solution| C::tests(solution).test_values[test_value];
    let flanks = [first, last].map(|index| C::tests(&solutions[index]));
    let silent = flanks.iter().position(|tests| tests.test_values[test_value].abs() <= tests.noise);
    let step = match silent {
        Some(side) => [first, last - 1][side],
        None => (first..last).find(|&i| at(&solutions[i]) * at(&solutions[i + 1]) <= 0.0)?,
    };
    let pair = [&solutions[step], &solutions[step + 1]];
    let nearer = silent.unwrap_or(usize::from(at(pair[1]).abs() < at(pair[0]).abs()));
    let (mut share, mut solution) = (nearer as f64, pair[nearer].clone());
    let size = flanks[0].test_values[test_value].abs().max(flanks[1].test_values[test_value].abs());
    let mut is_singular = false;
    if silent.is_none() {
        find_root([0.0, 1.0], |trial| {
            if trial == 0.0 || trial == 1.0 {
                return at(pair[trial as usize]);
            }
            let Some(next) = curve.between(pair, trial) else {
                is_singular = curve.gap(pair) < SHORT_STEP && curve.family().is_smooth();
                share = if is_singular { trial } else { share };
                return 0.0;
            };
            let (left, is_close) = (at(&next), at(&next).abs() < 1e-3 * C::tests(&next).noise);
            if left.abs() <= at(&solution).abs() {
                (share, solution) = (trial, next);
            }
            if is_close { 0.0 } else { left }
        });
    }
    let is_zero =
        is_singular || at(&solution).abs() <= (JUMP * size).max(C::tests(&solution).noise);
    let is_at_end = silent.is_some();
    let mut crossing = Crossing { test_value, solution, pair, share, flanks, is_at_end };
    let event = match is_zero {
        true => curve.classify(&mut crossing)?,
        false if flanks[0].stability == flanks[1].stability => return None,
        false => Event::Doubt(Undecided::new(
            C::tests(&crossing.solution).value,
            "Stability changes in a jump, as it does at a corner or a pole of the equations.",
        )),
    };
    C::tests_mut(&mut crossing.solution).stability = Stability::NonHyperbolic;
    Some(Zero { step, share, solution: crossing.solution, event })
}
