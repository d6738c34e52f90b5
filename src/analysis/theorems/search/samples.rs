//! Random parameter values, with their equilibria in doubles. They depend on the signs of the model's
//! values alone.

use nalgebra::DMatrix;

use crate::analysis::theorems::check::{Algebra, Checker, Hypothesis, Proof, Solution};
use crate::analysis::theorems::set::Set;
use crate::kernel::Tape;
use crate::numerics::dense::solve;
use crate::numerics::eigenvalues;
use crate::parallel;
use crate::symbolic::{Expr, Signs, Symbol, rounded};

const SAMPLES: usize = 1800;
/// Logarithms of parameters are drawn up to these sizes, in turn.
const SPREADS: [f64; 3] = [1.2, 2.4, 3.6];
/// Where many faces have no formulas there are fewer samples, so that no more faces are searched in all.
const MAX_SEARCHES: usize = 18_000;
const NEWTON_STARTS: usize = 5;
const NEWTON_STEPS: usize = 30;

#[derive(Clone, Debug)]
pub struct Sample {
    pub parameters: Vec<f64>,
    pub equilibria: Vec<Point>,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub support: Set,
    pub state: Vec<f64>,
    pub is_stable: bool,
}

impl Sample {
    /// The species of each stable equilibrium.
    pub fn stable(&self) -> impl Iterator<Item = Set> {
        self.equilibria.iter().filter(|point| point.is_stable).map(|point| point.support)
    }

    /// Whether the equilibrium with these species may attract everything.
    pub fn favours(&self, support: Set) -> bool {
        self.stable().eq([support]) && self.on(support).count() == 1
    }

    pub fn on(&self, support: Set) -> impl Iterator<Item = &Point> {
        self.equilibria.iter().filter(move |point| point.support == support)
    }
}

/// Values with two digits, at most of which each of `presumed` is positive.
pub fn draw(algebra: &Algebra, presumed: &[Expr]) -> Vec<Sample> {
    const MAX_SHRINKS: usize = 40;
    let (signs, mut random) = (&algebra.space.system.parameter_signs, fastrand::Rng::with_seed(1));
    let (tape, slots) = (Tape::of(algebra, presumed, 0), &mut Vec::new());
    let sample = |index: usize| {
        let spread = SPREADS[index % SPREADS.len()];
        let mut value = |signs: Signs| {
            let size = rounded(libm::exp(spread * (2.0 * random.f64() - 1.0)), 2);
            if signs == Signs::ANY && random.bool() { -size } else { size }
        };
        let mut parameters: Vec<_> = signs.iter().map(|&signs| value(signs)).collect();
        for _ in 0..MAX_SHRINKS {
            let broken = tape.evaluate(&parameters, &[], slots).position(|it: f64| it <= 0.0);
            let Some(broken) = broken else { break };
            for symbol in algebra.symbols(&[presumed[broken]]) {
                if let Symbol::Parameter(index) = symbol {
                    parameters[index] = value(signs[index]);
                }
            }
        }
        Sample { parameters, equilibria: Vec::new() }
    };
    (0..SAMPLES).map(sample).collect()
}

/// Whether `hypothesis` holds at each of `samples`.
pub fn verdicts(algebra: &mut Algebra, hypothesis: &Hypothesis, samples: &[&Sample]) -> Vec<bool> {
    let quantity = algebra.space.unfolded(hypothesis.quantity);
    let (tape, slots) = (Tape::of(algebra, &[quantity], algebra.all().len()), &mut Vec::new());
    let verdict = |sample: &&Sample| {
        let mut holds =
            |state: &[f64]| tape.evaluate(&sample.parameters, state, slots).all(|it| it > 0.0);
        match hypothesis.at {
            Some(face) => sample.on(face).all(|point| holds(&point.state)),
            None => holds(&[]),
        }
    };
    samples.iter().map(verdict).collect()
}

/// How the equilibria of one face are found.
struct Face {
    support: Set,
    /// The coordinates, or else the equations and then their Jacobian.
    tape: Tape,
    has_formulas: bool,
}

/// `samples` with their equilibria on `faces`.
pub fn with_equilibria(
    algebra: &mut Algebra,
    proof: &Proof,
    faces: &[Set],
    samples: &[Sample],
) -> Vec<Sample> {
    let (all, checker) = (algebra.all(), &mut Checker::new(algebra, proof));
    let faces: Vec<_> = faces.iter().filter_map(|&support| Face::new(checker, support)).collect();
    let slopes = algebra.slopes(&proof.rates, all);
    let jacobian = Tape::of(algebra, &slopes, all.len());
    let solved = |sample: &Sample| {
        let (parameters, slots, mut equilibria) = (&sample.parameters, &mut Vec::new(), Vec::new());
        for face in &faces {
            for state in face.equilibria(parameters, all.len(), slots) {
                let entries = jacobian.evaluate(parameters, &state, slots);
                let matrix = DMatrix::from_row_iterator(all.len(), all.len(), entries);
                let is_stable = is_stable(&matrix, all - face.support, proof.levels.len());
                equilibria.push(Point { support: face.support, state, is_stable });
            }
        }
        Sample { parameters: parameters.clone(), equilibria }
    };
    let unsolved = faces.iter().filter(|face| !face.has_formulas).count();
    let samples = &samples[..samples.len().min(MAX_SEARCHES / unsolved.max(1))];
    parallel::map(samples.chunks(100).collect(), |chunk| {
        chunk.iter().map(solved).collect::<Vec<_>>()
    })
    .concat()
}

/// Each conserved total gives an eigenvalue zero, which does not count.
fn is_stable(jacobian: &DMatrix<f64>, absent: Set, conserved: usize) -> bool {
    absent.iter().all(|state| jacobian[(state, state)] <= 0.0)
        && eigenvalues(jacobian).is_some_and(|values| {
            let zero = 1e-10 * jacobian.amax();
            values[0].re <= zero && values.get(conserved).is_none_or(|value| value.re < -zero)
        })
}

impl Face {
    fn new(checker: &mut Checker, support: Set) -> Option<Self> {
        let all = checker.algebra.all();
        if let Solution::Formulas { coordinates, .. } = checker.solution(support) {
            return Some(Self {
                support,
                tape: Tape::of(checker.algebra, &coordinates, 0),
                has_formulas: true,
            });
        }
        let mut rates = checker.rates_on(support)?;
        (all - support).iter().all(|state| checker.algebra.is_zero(rates[state])).then_some(())?;
        for state in support.iter() {
            let own = checker.algebra.state(state);
            rates[state] = checker.algebra.div(rates[state], own);
        }
        let mut free = support;
        for &level in &checker.proof.levels {
            let state = (checker.algebra.states_in(level) & free).iter().next_back()?;
            (rates[state], free) = (level, free - Set::of(state));
        }
        let equations: Vec<_> = support.iter().map(|state| rates[state]).collect();
        let outputs = [equations.clone(), checker.algebra.slopes(&equations, support)].concat();
        Some(Self {
            support,
            tape: Tape::of(checker.algebra, &outputs, all.len()),
            has_formulas: false,
        })
    }

    fn equilibria(&self, parameters: &[f64], n: usize, slots: &mut Vec<f64>) -> Vec<Vec<f64>> {
        if self.has_formulas {
            let state: Vec<_> = self.tape.evaluate(parameters, &[], slots).collect();
            let exists = self.support.iter().all(|it| state[it] > 1e-12 && state[it].is_finite());
            return Vec::from_iter(exists.then_some(state));
        }
        let (mut random, mut found) = (fastrand::Rng::with_seed(2), Vec::<Vec<f64>>::new());
        for _ in 0..NEWTON_STARTS {
            let start = |state| {
                if self.support.has(state) { libm::exp(6.0 * random.f64() - 4.0) } else { 0.0 }
            };
            let Some(root) = self.newton(parameters, (0..n).map(start).collect(), slots) else {
                continue;
            };
            let is_same =
                |other: &Vec<f64>| root.iter().zip(other).all(|(a, b)| (a - b).abs() <= 1e-5 * a);
            if !found.iter().any(is_same) {
                found.push(root);
            }
        }
        found
    }

    /// Newton's method in the logarithms, with steps of limited length.
    fn newton(
        &self,
        parameters: &[f64],
        mut state: Vec<f64>,
        slots: &mut Vec<f64>,
    ) -> Option<Vec<f64>> {
        let (members, size) = (self.support.to_vec(), self.support.len());
        let mut rows = vec![0.0; size * (size + 1)];
        for _ in 0..NEWTON_STEPS {
            for (at, value) in self.tape.evaluate(parameters, &state, slots).enumerate() {
                match at.checked_sub(size) {
                    Some(at) => rows[at + at / size] = value * state[members[at % size]],
                    None => rows[at * (size + 1) + size] = -value,
                }
            }
            solve(&mut rows, size + 1)?;
            let mut length = 0.0;
            for (row, &member) in rows.chunks(size + 1).zip(&members) {
                state[member] *= (1.0 + row[size]).clamp(0.15, 7.0);
                (1e-9..1e9).contains(&state[member]).then_some(())?;
                length += row[size].abs();
            }
            if length < 1e-9 {
                return Some(state);
            }
        }
        None
    }
}
