//! Exact elimination with case distinctions, after Wang (1993).
//!
//! A variable that some equation holds linearly is solved for and substituted. Where there is none,
//! pseudo-remainders lower the degrees until there is. Whenever that divides by something that may
//! be zero, the case in which it is zero is followed too, so no solution is lost or gained. It ends
//! with a polynomial in one variable, whose real roots are isolated exactly.

mod case;
mod choice;
mod leaf;

use std::collections::BTreeSet;

use super::{Problem, Solutions};
use crate::symbolic::algebra::{Converter, Effort, Exhausted, Polynomial, solve_linear};
use crate::symbolic::{Graph, Rational, SignRules, Signs, Symbol};
use case::{Condition, TriangularSystem};
use choice::{Move, choose};
use indexmap::IndexSet;

/// Longer consequences cost the interval search more than they give it.
const MAX_HINT_TERMS: usize = 60;

/// What an elimination that did not finish found out on the way.
pub struct Hints {
    pub converter: Converter,
    /// The signs of the states, and then of the atoms.
    pub signs: Vec<Signs>,
    /// Polynomials that are zero at every solution.
    pub consequences: BTreeSet<Polynomial>,
    /// Whether it met a case with fewer equations than unknowns.
    pub is_underdetermined: bool,
}

/// Elimination cannot finish.
struct Stuck;

impl From<Exhausted> for Stuck {
    fn from(_: Exhausted) -> Self {
        Self
    }
}

pub fn solve(
    graph: &mut Graph,
    problem: &Problem,
    effort: Effort,
) -> Result<Solutions, Box<Hints>> {
    let hints = Hints {
        converter: Converter::new(problem.domain.len()),
        signs: problem.domain.clone(),
        consequences: BTreeSet::new(),
        is_underdetermined: false,
    };
    let (tangled, found) = Default::default();
    let mut solver = Solver { graph, problem, effort, hints, tangled, found };
    match solver.run() {
        Ok(()) => Ok(solver.found),
        Err(Stuck) => Err(Box::new(solver.hints)),
    }
}

struct Solver<'a> {
    graph: &'a mut Graph,
    problem: &'a Problem,
    effort: Effort,
    hints: Hints,
    /// The atoms and the states inside them. Elimination takes these as independent, so with any of
    /// them it can prove only that there is no solution.
    tangled: IndexSet<usize>,
    found: Solutions,
}

impl Solver<'_> {
    fn run(&mut self) -> Result<(), Stuck> {
        let mut pending = Vec::from_iter(self.first_case()?);
        let mut is_first = true;
        while let Some(mut case) = pending.pop() {
            let is_only_case =
                pending.is_empty() && self.found.roots.is_empty() && self.found.gaps.is_empty();
            if let Some(parts) = case.tidy(&self.hints.signs, &mut self.effort)? {
                pending.extend(parts);
                continue;
            }
            if std::mem::take(&mut is_first) && self.solve_as_linear(&case)? {
                continue;
            }
            if is_only_case {
                let short = case.equations.iter().filter(|e| e.terms().len() <= MAX_HINT_TERMS);
                self.hints.consequences.extend(short.cloned());
            }
            pending.extend(self.advance(case)?);
        }
        Ok(())
    }

    /// The problem in polynomials, unless it is nowhere defined.
    fn first_case(&mut self) -> Result<Option<TriangularSystem>, Exhausted> {
        let (domain, converter) = (&self.problem.domain, &mut self.hints.converter);
        let mut case = TriangularSystem::new(domain);
        for constraint in &self.problem.constraints {
            match converter.fraction(self.graph, constraint.expr, &mut self.effort)? {
                Some(value) if constraint.signs == Signs::ZERO => case.untidy.push(value),
                Some(value) => case.conditions.push(Condition { value, signs: constraint.signs }),
                None => return Ok(None),
            }
        }
        converter.divisors().for_each(|divisor| case.assume_non_zero(divisor.clone()));
        let atoms: Vec<_> = converter.atoms().collect();
        let signs_of = |symbol: Symbol| symbol.state().map_or(Signs::ANY, |state| domain[state]);
        for signs in SignRules::new(self.graph, &atoms).apply(signs_of) {
            let variable = self.hints.signs.len();
            case.conditions.push(Condition { value: Polynomial::variable(variable).into(), signs });
            case.free.push(variable);
            self.hints.signs.push(signs);
            self.tangled.insert(variable);
        }
        self.tangled.extend(self.graph.symbols(&atoms).into_iter().filter_map(Symbol::state));
        Ok(Some(case))
    }

    /// Takes a short cut if the equations are linear and have one solution.
    fn solve_as_linear(&mut self, case: &TriangularSystem) -> Result<bool, Exhausted> {
        let is_plain = |c: &Condition| c.value.signs(&self.hints.signs).is_within(c.signs);
        if !self.tangled.is_empty() || !case.conditions.iter().all(is_plain) {
            return Ok(false);
        }
        let Some(values) = solve_linear(&case.equations, &case.free, &mut self.effort)? else {
            return Ok(false);
        };
        let mut state = vec![Rational::ZERO; self.problem.domain.len()];
        case.free.iter().zip(values).for_each(|(&variable, value)| state[variable] = value);
        if state.iter().zip(&self.problem.domain).all(|(value, signs)| signs.meets(value.into())) {
            self.found.roots.push(state.into());
        }
        Ok(true)
    }

    /// Makes one move. The cases that follow come with the least general last, to be taken first.
    fn advance(&mut self, mut case: TriangularSystem) -> Result<Vec<TriangularSystem>, Stuck> {
        let effort = &mut self.effort;
        let mut cases = Vec::new();
        match choose(&case, &self.hints.signs, &self.tangled, effort)? {
            Move::Solve { equation, variable } => {
                let pivot = case.equations.remove(equation);
                let [constant, slope] =
                    pivot.coefficients_in(variable).try_into().map_err(|_| Stuck)?;
                let special = case.set_apart(&slope, &constant, &self.hints.signs);
                let above = constant.scaled(&Rational::NEG_ONE);
                cases.extend(case.substituted(variable, [&above, &slope], effort)?);
                cases.extend(special);
            }
            Move::Reduce { equation, variable, others } => {
                let (pivot, mut rest) = (case.equations[equation].clone(), case.clone());
                let lead = pivot.lead_in(variable);
                let top =
                    lead.times(&Polynomial::power_of(variable, pivot.degree_in(variable)), effort)?;
                let tail = Polynomial::sum([pivot.clone(), top.scaled(&Rational::NEG_ONE)]);
                rest.equations.remove(equation);
                let special = rest.set_apart(&lead, &tail, &self.hints.signs);
                (case.conditions, case.reducing) = (rest.conditions, Some(variable));
                for other in others {
                    case.equations[other] =
                        case.equations[other].pseudo_remainder(&pivot, variable, effort)?;
                }
                cases.push(case);
                cases.extend(special);
            }
            Move::Merge { equations: [kept, dropped], divisor } => {
                case.equations[kept] = divisor;
                case.equations.remove(dropped);
                cases.push(case);
            }
            Move::Try { variable, values } => {
                for value in values {
                    cases.extend(case.fixed(variable, value, effort)?);
                }
            }
            Move::Finish => self.finish(case)?,
        }
        Ok(cases)
    }
}
