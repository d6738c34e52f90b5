//! A branch of equilibria on one face, step by step.
//!
//! The test functions are the real parts of the eigenvalues in falling order, block by block, and
//! then the growth rate of each invader. Each is continuous, and a neutral saddle is a zero of
//! none. Those that need a Jacobian are NaN where there is none, and a last one is then the fastest
//! growth in any direction.

use nalgebra::{Complex, DMatrix};

use super::directions::Directions;
use crate::analysis::bifurcations::continuation::{
    Crossing, Curve, Event, Review, Step, TestFunctions,
};
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::result::End;
use crate::analysis::bifurcations::subsystem::{Evaluator, Form, Subsystem};
use crate::numerics::dense::{add_multiple, beside_chord, dot, norm, solve, weighted_difference};
use crate::numerics::{Monotonicity, Newton, eigenvalues, find_root};

pub const LONGEST_STEP: f64 = 0.1;
/// A unit of the parameter is this long.
const UNIT_LENGTH: f64 = 3.0;
/// Once a correction is within the tolerance, the error is its square.
const CORRECTOR: Newton = Newton {
    max_iterations: 10,
    tolerance: 1e-9,
    stagnation: None,
    monotonicity: Some(Monotonicity { below: 1.0, ratio: 1.0 }),
};
/// The share of the largest eigenvalue that rounding may add to any other.
const NOISE: f64 = 1e-12;
/// A branch stops this far short of the boundary, where an eigenvalue is zero by necessity.
const MARGIN: f64 = 1e-6;
/// A state this many times its scale is on its way to infinity.
const HUGE: f64 = 1e10;

/// An equilibrium on a branch.
#[derive(Clone)]
pub struct ContinuedEquilibrium {
    /// The free states, and then the parameter.
    pub place: Vec<f64>,
    pub tangent: Vec<f64>,
    /// Those within the face, in the order of the test functions.
    pub eigenvalues: Vec<Complex<f64>>,
    /// What the absent species do, if they have no linear rates.
    pub directions: Option<Directions>,
    /// Whether it lies on a corner or a jump within its face.
    pub is_on_switch: bool,
    pub tests: TestFunctions,
}

pub struct EquilibriumCurve<'a> {
    pub family: &'a Family<'a>,
    pub evaluator: Evaluator<'a>,
    support: Vec<usize>,
    rows: Vec<f64>,
}

impl<'a> EquilibriumCurve<'a> {
    pub fn new(family: &'a Family<'a>, system: &'a Subsystem) -> Self {
        let support = system.support(family.model);
        Self { family, evaluator: system.evaluator(), support, rows: Vec::new() }
    }

    /// The equilibrium at `place`, heading for higher values. `None` if it is singular.
    pub fn start(&mut self, place: Vec<f64>) -> Option<ContinuedEquilibrium> {
        let upwards = along_parameter(place.len());
        Some(self.correct(place, &upwards, None)?.0)
    }

    pub fn state(&mut self, place: &[f64]) -> Vec<f64> {
        self.evaluator.state(place).to_vec()
    }

    /// One over the size of each coordinate of `place`.
    pub fn weights(&self, place: &[f64]) -> Vec<f64> {
        let free = self.evaluator.system.free.iter().zip(place);
        let states = free.map(|(&state, x)| (x.abs() + self.family.scales[state]).recip());
        states.chain([UNIT_LENGTH / self.family.range.unit(place[place.len() - 1])]).collect()
    }

    /// The Jacobian of the rates at an equilibrium.
    pub fn jacobian(&mut self, place: &[f64]) -> DMatrix<f64> {
        let system = self.evaluator.system;
        let (m, rows) = (system.dimension(), self.evaluator.equations(place));
        DMatrix::from_fn(m, m, |row, column| {
            let factor = if system.forms[row] == Form::PerCapita { place[row] } else { 1.0 };
            factor * rows[row * (m + 2) + column]
        })
    }

    /// Whether the equilibrium at `place` lies on this stretch of a branch.
    pub fn passes_through(&mut self, equilibria: &[ContinuedEquilibrium], place: &[f64]) -> bool {
        let weights = self.weights(place);
        equilibria.windows(2).any(|pair| {
            let (share, aside) = beside_chord(&weights, [&pair[0].place, &pair[1].place], place);
            if !(-0.05..=1.05).contains(&share) || aside > 0.2 {
                return false;
            }
            let chord = weighted_difference(&weights, &pair[1].place, &pair[0].place);
            let mut guess = self.interpolate([&pair[0], &pair[1]], share);
            let short = dot(&weighted_difference(&weights, place, &guess), &chord);
            let chord = unweighted(&chord, &weights);
            add_multiple(&mut guess, short / self.length(&chord, place).powi(2), &chord);
            let found = self.correct(guess, &chord, Some(&chord));
            found.is_some_and(|(equilibrium, _)| {
                norm(&weighted_difference(&weights, &equilibrium.place, place)) < 1e-6
            })
        })
    }

    fn length(&self, vector: &[f64], place: &[f64]) -> f64 {
        self.weights(place).iter().zip(vector).map(|(w, v)| (w * v).powi(2)).sum::<f64>().sqrt()
    }

    /// The cubic that has the places and tangents of `pair`.
    fn interpolate(&self, pair: [&ContinuedEquilibrium; 2], share: f64) -> Vec<f64> {
        let ([a, b], gap, left) = (pair, self.gap(pair), 1.0 - share);
        let coordinate = |i: usize| {
            let bend = gap * share * left * (left * a.tangent[i] - share * b.tangent[i]);
            a.place[i] + share * share * (1.0 + 2.0 * left) * (b.place[i] - a.place[i]) + bend
        };
        (0..a.place.len()).map(coordinate).collect()
    }

    /// Newton's method from `place`, at right angles to `normal`, and the iterations that it took.
    /// A `heading` orients the tangent, and stands in for it on a crossing of two branches.
    fn correct(
        &mut self,
        mut place: Vec<f64>,
        normal: &[f64],
        heading: Option<&[f64]>,
    ) -> Option<(ContinuedEquilibrium, usize)> {
        let (size, weights) = (place.len(), self.weights(&place));
        let (width, mut is_singular) = (size + 2, false);
        let iterations = CORRECTOR.iterate(|| {
            self.rows.clear();
            let equations = self.evaluator.equations(&place).chunks_exact(size + 1);
            let is_root = equations.clone().all(|row| row[size] == 0.0);
            equations.for_each(|row| self.rows.extend(row.iter().chain(&[0.0])));
            self.rows.extend(normal.iter().zip(&weights).map(|(n, w)| n * w * w).chain([0.0, 1.0]));
            is_singular = solve(&mut self.rows, width).is_none();
            if is_singular {
                return is_root.then_some(0.0);
            }
            let change = self.rows.chunks_exact(width).map(|row| row[size]);
            change.clone().zip(&mut place).for_each(|(excess, x)| *x -= excess);
            Some(change.zip(&weights).map(|(dx, w)| (dx * w).abs()).sum())
        })?;
        if is_singular {
            return Some((self.equilibrium_at(place, heading?.to_vec()), iterations));
        }
        let mut tangent: Vec<_> = self.rows.chunks_exact(width).map(|row| row[size + 1]).collect();
        if heading.is_some_and(|heading| cosine(&weights, heading, &tangent) < 0.0) {
            tangent.iter_mut().for_each(|entry| *entry = -*entry);
        }
        Some((self.equilibrium_at(place, tangent), iterations))
    }

    pub fn equilibrium_at(
        &mut self,
        place: Vec<f64>,
        mut tangent: Vec<f64>,
    ) -> ContinuedEquilibrium {
        let (system, length) = (self.evaluator.system, self.length(&tangent, &place));
        tangent.iter_mut().for_each(|entry| *entry /= length);
        let (jacobian, mut values) = (self.jacobian(&place), Vec::new());
        for block in &system.blocks {
            values.extend(spectrum(block.len(), |i, j| jacobian[(block[i], block[j])]));
        }
        let mut test_values: Vec<_> = values.iter().map(|value| value.re).collect();
        let mut entries = self.evaluator.invasion(&place);
        for size in system.invaders.iter().map(Vec::len) {
            test_values.push(spectrum(size, |i, j| entries[i * size + j])[0].re);
            entries = &entries[size * size..];
        }
        let sizes = test_values.iter().copied().chain(values.iter().map(|value| value.im));
        let fastest = sizes.filter(|size| size.is_finite()).fold(0.0, |a, b| b.abs().max(a));
        let noise = NOISE * fastest;
        let stability = TestFunctions::stability_of(test_values.iter().copied(), noise);
        let (value, slope) = (place[place.len() - 1], tangent[place.len() - 1]);
        let (tests, eigenvalues) =
            (TestFunctions { value, slope, test_values, noise, stability }, values);
        let mut equilibrium = ContinuedEquilibrium {
            place,
            tangent,
            eigenvalues,
            directions: None,
            is_on_switch: false,
            tests,
        };
        self.heed_smoothness(&mut equilibrium);
        equilibrium
    }

    /// The least density of a species that is present, against its scale.
    pub fn rarest(&mut self, place: &[f64]) -> f64 {
        let state = self.evaluator.state(place);
        self.support.iter().map(|&i| state[i] / self.family.scales[i]).fold(f64::INFINITY, f64::min)
    }

    /// The last equilibrium before a species turns negative within `pair`.
    fn edge(&mut self, pair: [&ContinuedEquilibrium; 2]) -> Option<ContinuedEquilibrium> {
        let share = find_root([0.0, 1.0], |share| {
            let found = self.between(pair, share).map(|equilibrium| equilibrium.place);
            let place = found.unwrap_or_else(|| self.interpolate(pair, share));
            self.rarest(&place) - MARGIN
        });
        let found = self.between(pair, share).filter(|_| share > 0.0);
        // Near the face, Newton's method may fall onto it.
        let near = 0.1 * MARGIN..10.0 * MARGIN;
        found
            .filter(|equilibrium| near.contains(&self.rarest(&equilibrium.place)))
            .or_else(|| self.approach_boundary(pair[0]))
    }
}

impl Curve for EquilibriumCurve<'_> {
    type Solution = ContinuedEquilibrium;
    const MAX_TURN: f64 = 0.2;
    const MAX_STEPS: usize = 5000;
    const RESOLUTION: f64 = 1e-6;
    const CROSSING_STEP: f64 = 2e-3;

    fn family(&self) -> &Family<'_> {
        self.family
    }

    fn tests(equilibrium: &ContinuedEquilibrium) -> &TestFunctions {
        &equilibrium.tests
    }

    fn tests_mut(equilibrium: &mut ContinuedEquilibrium) -> &mut TestFunctions {
        &mut equilibrium.tests
    }

    fn reverse(equilibrium: &mut ContinuedEquilibrium) {
        equilibrium
            .tangent
            .iter_mut()
            .chain([&mut equilibrium.tests.slope])
            .for_each(|entry| *entry = -*entry);
    }

    fn advance(
        &mut self,
        from: &ContinuedEquilibrium,
        length: f64,
        pinned: Option<f64>,
    ) -> Option<Step<ContinuedEquilibrium>> {
        let (mut guess, mut normal) = (from.place.clone(), from.tangent.clone());
        add_multiple(&mut guess, length, &from.tangent);
        if let Some(value) = pinned {
            (guess[normal.len() - 1], normal) = (value, along_parameter(normal.len()));
        }
        let (mut solution, iterations) =
            self.correct(guess.clone(), &normal, Some(&from.tangent))?;
        solution.tests.value = pinned.unwrap_or(solution.tests.value);
        let weights = self.weights(&from.place);
        // A jump to a parallel branch shows only in how far the guess was off.
        let drift = norm(&weighted_difference(&weights, &solution.place, &guess)) / length;
        let turn = libm::acos(cosine(&weights, &from.tangent, &solution.tangent).min(1.0));
        Some(Step { solution, turn: turn.max(drift), is_laboured: iterations > 5 })
    }

    fn between(
        &mut self,
        pair: [&ContinuedEquilibrium; 2],
        share: f64,
    ) -> Option<ContinuedEquilibrium> {
        let chord: Vec<_> = pair[1].place.iter().zip(&pair[0].place).map(|(b, a)| b - a).collect();
        Some(self.correct(self.interpolate(pair, share), &chord, Some(&chord))?.0)
    }

    fn gap(&self, [a, b]: [&ContinuedEquilibrium; 2]) -> f64 {
        let middle: Vec<_> = a.place.iter().zip(&b.place).map(|(a, b)| a.midpoint(*b)).collect();
        norm(&weighted_difference(&self.weights(&middle), &a.place, &b.place))
    }

    fn passes_a_crossing(&self, [a, b]: [&ContinuedEquilibrium; 2]) -> bool {
        let determinant_sign = |equilibrium: &ContinuedEquilibrium| -> f64 {
            let real_parts = &equilibrium.tests.test_values[..equilibrium.eigenvalues.len()];
            real_parts
                .iter()
                .map(|re| re.signum() * f64::from(re.abs() > equilibrium.tests.noise))
                .product()
        };
        determinant_sign(a) * determinant_sign(b) < 0.0 && a.tests.slope * b.tests.slope > 0.0
    }

    fn review(&mut self, equilibria: &mut Vec<ContinuedEquilibrium>) -> Review {
        let count = equilibria.len();
        let [.., before, last] = &equilibria[..] else { return Review::Go(LONGEST_STEP) };
        let mut free = self.evaluator.system.free.iter().zip(&last.place);
        if free.any(|(&state, x)| x.abs() > HUGE * self.family.scales[state]) {
            return Review::Stop(End::Unbounded);
        }
        let is_on_end = self.family.range.passed(last.tests.value).is_some();
        let rarest = self.rarest(&last.place);
        // With no rate per head, a step can also fall onto the face, where the equations hold too.
        let is_outside = rarest < 0.0
            || (rarest < 1e-12
                && (is_on_end || self.rarest(&before.place) > 1e3 * rarest.max(1e-12)));
        if is_outside {
            let Some(edge) = self.edge([before, last]) else {
                equilibria.pop();
                return Review::Stop(End::Boundary);
            };
            equilibria[count - 1] = edge;
        }
        if let Some(review) = self.cross_switch(equilibria) {
            return review;
        } else if is_outside {
            return Review::Stop(End::Boundary);
        } else if count > 4 && self.passes_through(&equilibria[count - 2..], &equilibria[0].place) {
            equilibria[count - 1] = equilibria[0].clone();
            return Review::Stop(End::Closed);
        }
        let last = &equilibria[count - 1];
        // A branch that runs off to infinity has nothing more to show on the way.
        let size = self
            .state(&last.place)
            .iter()
            .zip(&self.family.scales)
            .fold(0.0, |most, (x, s)| (x / s).abs().max(most));
        let is_vertical = last.tests.slope.abs() < 1e-4 * self.family.range.unit(last.tests.value);
        Review::Go(if size > 1e4 && is_vertical { 5.0 * LONGEST_STEP } else { LONGEST_STEP })
    }

    fn explain_stall(&mut self, last: &ContinuedEquilibrium) -> End {
        let mut sizes = self.evaluator.state(&last.place).iter().zip(&self.family.scales);
        match sizes.any(|(x, scale)| x.abs() > 1e5 * scale) {
            true => End::Unbounded,
            false if self.rarest(&last.place) < 1e-5 => End::Boundary,
            false if self.is_beside_switch(last) => End::Switch,
            false => End::Stalled,
        }
    }

    fn classify(&mut self, crossing: &mut Crossing<ContinuedEquilibrium>) -> Option<Event> {
        self.name(crossing)
    }
}

fn along_parameter(size: usize) -> Vec<f64> {
    (1..=size).map(|position| f64::from(position == size)).collect()
}

fn unweighted(vector: &[f64], weights: &[f64]) -> Vec<f64> {
    vector.iter().zip(weights).map(|(entry, weight)| entry / weight).collect()
}

fn cosine(weights: &[f64], a: &[f64], b: &[f64]) -> f64 {
    let inner = |a: &[f64], b: &[f64]| -> f64 {
        weights.iter().zip(a).zip(b).map(|((weight, a), b)| weight * a * weight * b).sum()
    };
    inner(a, b) / (inner(a, a) * inner(b, b)).sqrt()
}

/// The eigenvalues by falling real part, or NaN. The smallest matrices have them in closed form.
pub fn spectrum(size: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<Complex<f64>> {
    match size {
        1 => vec![entry(0, 0).into()],
        2 => {
            let [a, d, coupling] = [entry(0, 0), entry(1, 1), entry(0, 1) * entry(1, 0)];
            let (mean, square) = (a.midpoint(d), ((a - d) / 2.0).powi(2) + coupling);
            if square <= 0.0 {
                return [1.0, -1.0].map(|sign| Complex::new(mean, sign * (-square).sqrt())).into();
            }
            let larger = mean + square.sqrt().copysign(mean);
            let smaller = (a * d - coupling) / larger;
            vec![larger.max(smaller).into(), larger.min(smaller).into()]
        }
        _ => eigenvalues(&DMatrix::from_fn(size, size, entry))
            .unwrap_or_else(|| vec![f64::NAN.into(); size]),
    }
}
