//! What theorems and eigenvalues prove for every value in an interval of one parameter.

use std::time::Instant;

use nalgebra::{DMatrix, DVector};

use super::check::{Algebra, Checker, Proof, Solution, Statement, Step};
use super::current::{findings, sample};
use super::result::{Claim, Theorem};
use super::search::{Finding, Point, Sample, Search};
use super::set::Set;
use super::values::{Case, with_value};
use super::words::{self, Style};
use super::{Symbols, in_symbols};
use crate::kernel::{Enclosure, Tape};
use crate::model::grid::between;
use crate::numerics::{IntervalMatrix, Spectrum};
use crate::symbolic::{Expr, Graph, Interval, Signs, Symbol, shortest_decimal};
use crate::{Error, Model};

/// The theorems are sought at so many values.
const SAMPLES: u64 = 32;
/// So many boxes are tried around an equilibrium, each wider than the last.
const INFLATIONS: usize = 6;
/// No more boxes are looked at for one hypothesis.
const MAX_BOXES: usize = 4000;

/// The theorems of a model along a range, ready to be applied to parts of it.
pub struct Span<'a> {
    pub theorems: Vec<Theorem>,
    statements: Vec<Statement>,
    algebra: Algebra<'a>,
    positive: Option<Proof>,
    model: &'a Model,
    parameter: usize,
    /// Each parameter in terms of the varied one, for which time stands.
    parameters: Vec<Expr>,
    /// Those, and every other constant in the rates.
    constants: Tape,
}

/// What holds all over an interval.
#[derive(Default)]
pub struct Facts {
    /// The positions of the theorems that apply.
    pub applying: Vec<usize>,
    /// Equilibria that exist throughout, with a stability that is proved.
    pub equilibria: Vec<Branch>,
}

pub struct Branch {
    pub has_all_species: bool,
    pub is_stable: bool,
    support: Set,
    state: Vec<Interval>,
}

impl Branch {
    /// Whether it is certainly another equilibrium than `other`.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.state.iter().zip(&other.state).any(|(a, b)| a.intersection(*b).is_empty())
    }
}

/// Seeks theorems for `parameter` between these `ends`, and lends them to `work`.
pub fn over_span<T>(
    model: &Model,
    parameter: usize,
    [low, high]: [f64; 2],
    deadline: Option<Instant>,
    work: impl FnOnce(Span) -> T,
) -> Result<T, Error> {
    // The lower end has the weakest sign that the theorems must allow.
    let lowest = with_value(model.clone(), parameter, low);
    let is_late = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let values = (0..=SAMPLES).take_while(|_| !is_late()).map(|at| along([low, high], at, SAMPLES));
    let samples: Vec<_> = values
        .filter_map(|it| sample(&Case::new(with_value(model.clone(), parameter, it))))
        .collect();
    in_symbols(&lowest, deadline, |Symbols { algebra, rates, presumed, r0 }| {
        let mut search = Search::new(algebra);
        let mut found = findings(&mut search, rates, presumed, &samples);
        found.retain(|it| it.statement.proof.levels.is_empty());
        let mut algebra = search.algebra;
        let written = |Finding { statement, examples }: &Finding| {
            words::theorem(
                &algebra,
                statement,
                Style { r0, typical: &examples[0].parameters, cites_bounds: true },
            )
        };
        let theorems = found.iter().map(written).collect();
        let statements: Vec<_> = found.into_iter().map(|finding| finding.statement).collect();
        let positive =
            statements.iter().find(|it| it.claim == Claim::Positive).map(|it| it.proof.clone());
        let mut varied = model.clone();
        varied.parameters[parameter].value = algebra.symbol(Symbol::Time);
        let symbols: Vec<_> =
            (0..model.parameters.len()).map(|it| algebra.symbol(Symbol::Parameter(it))).collect();
        let parameters = varied.with_exact_parameters(&mut algebra, &symbols);
        let constants = [symbols, constants_in(&mut algebra, &model.rates())].concat();
        let constants = varied.with_exact_parameters(&mut algebra, &constants);
        let constants = Tape::of(&algebra, &constants, 0);
        work(Span {
            constants,
            theorems,
            statements,
            algebra,
            positive,
            model,
            parameter,
            parameters,
        })
    })
}

/// The parts of `rates` that hold no state.
fn constants_in(graph: &mut Graph, rates: &[Expr]) -> Vec<Expr> {
    let factors: Vec<_> =
        graph.reachable(rates).into_iter().flat_map(|part| graph.monomial(part).factors).collect();
    let fixed: Vec<_> =
        factors.into_iter().filter(|factor| !graph.has_state(factor.base)).collect();
    fixed.into_iter().map(|factor| graph.powi(factor.base, factor.exponent)).collect()
}

/// The point `part/whole` of the way, in equal ratios if the range spans many decades.
pub fn along([low, high]: [f64; 2], part: u64, whole: u64) -> f64 {
    match low > 0.0 && high > 100.0 * low {
        true => libm::exp(between(libm::log(low), libm::log(high), part, whole)),
        false => between(low, high, part, whole),
    }
}

impl Span<'_> {
    /// What is proved for every value from `low` to `high`, as they are printed.
    pub fn facts(&mut self, [low, high]: [f64; 2]) -> Facts {
        let [first, last] =
            [low, high].map(|end| Interval::from(&shortest_decimal(end).unwrap_or_default()));
        let parameters: Vec<_> = self
            .parameters
            .iter()
            .map(|&it| self.algebra.enclose(it, |_| first.hull(last)))
            .collect();
        let assumed = &self.algebra.space.system.parameter_signs;
        let have_signs = parameters
            .iter()
            .zip(assumed)
            .all(|(&it, &signs)| !it.is_empty() && Signs::from(it).is_within(signs));
        if !have_signs || !Enclosure::new(&self.constants).run(&[first.hull(last)]).is_smooth() {
            return Facts::default();
        }
        let middle =
            Case::new(with_value(self.model.clone(), self.parameter, along([low, high], 1, 2)));
        let Some(Sample { equilibria, .. }) = sample(&middle) else {
            return Facts::default();
        };
        let branches: Vec<_> =
            equilibria.iter().filter_map(|it| self.enclosed(it, &parameters)).collect();
        let applying =
            (0..self.statements.len()).filter(|&at| self.applies(at, &parameters, &branches));
        let applying: Vec<_> = applying.collect();
        // Stability in the orthant means something only if solutions stay there.
        let is_positive = applying.iter().any(|&at| self.statements[at].claim == Claim::Positive);
        let judged = branches
            .into_iter()
            .filter(|_| is_positive)
            .filter_map(|it| self.judged(it, &parameters));
        Facts { equilibria: judged.collect(), applying }
    }

    fn enclose(
        &mut self,
        exprs: &[Expr],
        parameters: &[Interval],
        state: &[Interval],
    ) -> Vec<Interval> {
        let tape = Tape::of(&self.algebra, exprs, self.algebra.all().len());
        let defined = |range: Interval| if range.is_empty() { Interval::ALL } else { range };
        tape.evaluate(parameters, state, &mut Vec::new()).map(defined).collect()
    }

    fn applies(&mut self, at: usize, parameters: &[Interval], branches: &[Branch]) -> bool {
        let Statement { claim, support, hypotheses, proof, .. } = self.statements[at].clone();
        let own = branches
            .iter()
            .find(|it| it.support == support)
            .filter(|_| claim == Claim::GloballyStable);
        // A Lyapunov function at one equilibrium leaves room for no other.
        let needs_all =
            proof.steps.iter().any(|it| matches!(it, Step::Planar { .. } | Step::Line { .. }));
        (claim != Claim::GloballyStable || own.is_some())
            && hypotheses.iter().all(|hypothesis| {
                let mut state = Vec::new();
                if let Some(face) = hypothesis.at {
                    match (Checker::new(&mut self.algebra, &proof).solution(face), own) {
                        (Solution::Impossible, _) => return true,
                        (Solution::Formulas { coordinates, is_exact: true }, _) => {
                            state = self.enclose(&coordinates, parameters, &[]);
                            if face.iter().any(|it| state[it].high <= 0.0) {
                                return true;
                            }
                        }
                        (_, Some(own)) if face == support && !needs_all => {
                            state.clone_from(&own.state)
                        }
                        _ => {
                            let quantity = self.algebra.space.unfolded(hypothesis.quantity);
                            return self
                                .holds_at_each(quantity, face, &proof, parameters)
                                .is_some();
                        }
                    }
                }
                let quantity = self.algebra.space.unfolded(hypothesis.quantity);
                self.enclose(&[quantity], parameters, &state)[0].low > 0.0
            })
    }

    /// Shows that `quantity` is positive at each equilibrium on `face`, by halving the bounds of `proof`
    /// until that shows or some rate is not zero.
    fn holds_at_each(
        &mut self,
        quantity: Expr,
        face: Set,
        proof: &Proof,
        parameters: &[Interval],
    ) -> Option<()> {
        // Later steps bound only the solutions that persist.
        let bounded = self
            .statements
            .iter()
            .find(|it| it.claim == Claim::Bounded)
            .filter(|_| proof.is_bounded())?;
        let limits: Vec<_> = bounded
            .proof
            .bounds
            .upper
            .clone()
            .into_iter()
            .flatten()
            .map(|it| self.algebra.space.unfolded(it))
            .collect();
        let limits = self.enclose(&limits, parameters, &[]).into_iter().enumerate();
        let whole: Vec<_> = limits
            .map(|(at, it)| Interval::new(0.0, if face.has(at) { it.high } else { 0.0 }))
            .collect();
        let exprs = [self.equations(face)?, vec![quantity]].concat();
        let (tape, slots) = (Tape::of(&self.algebra, &exprs, whole.len()), &mut Vec::new());
        let mut pending = vec![whole.clone()];
        whole.iter().all(|range| range.is_bounded()).then_some(())?;
        for _ in 0..MAX_BOXES {
            let Some(part) = pending.pop() else { return Some(()) };
            let values: Vec<_> = tape.evaluate(parameters, &part, slots).collect();
            let (value, rates) = values.split_last()?;
            let excludes_zero = |range: &Interval| !range.is_empty() && !range.contains(0.0);
            if rates.iter().any(excludes_zero) || (excludes_zero(value) && value.low > 0.0) {
                continue;
            }
            let share =
                |state: usize| part[state].width() / whole[state].width().max(f64::MIN_POSITIVE);
            let state = face.iter().max_by(|&a, &b| share(a).total_cmp(&share(b)))?;
            let (mut halves, cut) = ([part.clone(), part.clone()], part[state].middle());
            (halves[0][state].high, halves[1][state].low) = (cut, cut);
            pending.extend(halves);
        }
        None
    }

    /// What is zero at an equilibrium on `face`, if that is invariant and the rates are smooth on it.
    fn equations(&mut self, face: Set) -> Option<Vec<Expr>> {
        let checker = &mut Checker::new(&mut self.algebra, self.positive.as_ref()?);
        let rates = checker.rates_on(face)?;
        let is_invariant = (checker.algebra.all() - face)
            .iter()
            .all(|state| checker.algebra.is_zero(rates[state]));
        (is_invariant && checker.is_smooth_with(face)).then_some(())?;
        Some(
            face.iter()
                .map(|it| self.algebra.per_capita(rates[it], it).unwrap_or(rates[it]))
                .collect(),
        )
    }

    /// A box that holds an equilibrium near `point` at every value, by Krawczyk's test.
    fn enclosed(&mut self, point: &Point, parameters: &[Interval]) -> Option<Branch> {
        let (support, all, rates) =
            (point.support, self.algebra.all(), self.equations(point.support)?);
        let (members, size, slopes) =
            (support.to_vec(), support.len(), self.algebra.slopes(&rates, support));
        let centre: Vec<_> = point.state.iter().copied().map(Interval::point).collect();
        let residual = self.enclose(&rates, parameters, &centre);
        let middles = self.enclose(&slopes, parameters, &centre).into_iter().map(Interval::middle);
        let inverse =
            DMatrix::from_row_iterator(size, size, middles).try_inverse()?.map(Interval::point);
        let product = |row: usize, column: &dyn Fn(usize) -> Interval| {
            (0..size).fold(Interval::ZERO, |sum, k| sum + inverse[(row, k)] * column(k))
        };
        let shift = DVector::from_fn(size, |row, _| product(row, &|k| residual[k]));
        let mut radii = shift.map(Interval::magnitude);
        for _ in 0..INFLATIONS {
            let mut state = centre.clone();
            for (radius, &member) in radii.iter().zip(&members) {
                state[member] =
                    centre[member] + Interval::within(1.2 * radius + 1e-12 * point.state[member]);
            }
            members.iter().all(|&member| state[member].low > 0.0).then_some(())?;
            let jacobian = self.enclose(&slopes, parameters, &state);
            let offsets = DVector::from_fn(size, |row, _| {
                (0..size).fold(-shift[row], |sum, column| {
                    let unit = Interval::point(f64::from(row == column));
                    let defect = unit - product(row, &|k| jacobian[k * size + column]);
                    sum + defect * (state[members[column]] - centre[members[column]])
                })
            });
            if members.iter().zip(&offsets).all(|(&it, &offset)| {
                !offset.is_empty() && state[it].surrounds(centre[it] + offset)
            }) {
                return Some(Branch {
                    has_all_species: support == all,
                    is_stable: false,
                    support,
                    state,
                });
            }
            radii = offsets.map(Interval::magnitude);
        }
        None
    }

    /// `branch` with its stability, if that is the same throughout.
    fn judged(&mut self, branch: Branch, parameters: &[Interval]) -> Option<Branch> {
        let (rates, all) = (self.positive.as_ref()?.rates.clone(), self.algebra.all());
        let slopes = self.algebra.slopes(&rates, all);
        let jacobian = IntervalMatrix::from_row_iterator(
            all.len(),
            all.len(),
            self.enclose(&slopes, parameters, &branch.state),
        );
        let spectrum =
            Spectrum::of(&jacobian, None).filter(|it| it.is_hyperbolic || it.unstable > 0)?;
        Some(Branch { is_stable: spectrum.unstable == 0, ..branch })
    }
}
