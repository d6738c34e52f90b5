//! Solving the equations of a face with the parameters as symbols.
//!
//! An equation that factorises is split into cases, and so is a division by something that holds an
//! unknown and may be zero. What holds only parameters is taken not to be zero.

use std::collections::BTreeSet;

use super::branch::{Branch, Solutions, sole_factor};
use super::case::{Elimination, Strategy};
use super::workspace::{Work, Workspace};
use crate::symbolic::algebra::Fraction;

/// The effort for one order of elimination.
const STEPS: usize = 400_000;
/// The effort for a further order, once there is a result to beat.
const RIVAL_STEPS: usize = 50_000;
/// A longer result is a reason to try other orders.
const SHORT: usize = 24;
/// A longer result is of no use, even to a program.
const MAX_LENGTH: usize = 40_000;
/// So many states at most are tried as the one that is left to the end.
const MAX_ORDERS: usize = 5;

/// The equations of a face, each to be zero, and what may not be zero.
#[derive(Clone)]
pub struct Problem {
    pub equations: Vec<Fraction>,
    pub divisors: Vec<Fraction>,
    pub unknowns: BTreeSet<usize>,
}

impl Problem {
    /// The shortest solution that is found, or `None` if not even plain steps fit the effort.
    pub fn solve(&self, space: &mut Workspace) -> Option<Solutions> {
        let total = |found: &Solutions| found.branches.iter().map(Branch::length).sum::<usize>();
        let mut best: Option<Solutions> = None;
        for last in
            [None].into_iter().chain(self.unknowns.iter().copied().map(Some).take(MAX_ORDERS))
        {
            let steps = if best.is_some() { RIVAL_STEPS } else { STEPS };
            let found = space.within(steps, |space| self.follow(space, Strategy::Full { last }));
            let found = found.filter(|found| total(found) <= MAX_LENGTH);
            best = best.into_iter().chain(found).min_by_key(total);
            let is_closed =
                |found: &Solutions| found.branches.iter().all(|b| b.unknowns.is_empty());
            if best.as_ref().is_some_and(|best| total(best) <= SHORT || is_closed(best)) {
                break;
            }
        }
        best.or_else(|| space.within(STEPS, |space| self.follow(space, Strategy::Plain)))
    }

    /// The solution in one order of elimination, which leaves `last` to the end.
    pub fn solve_for(&self, space: &mut Workspace, last: usize) -> Option<Solutions> {
        space.within(RIVAL_STEPS, |space| self.follow(space, Strategy::Full { last: Some(last) }))
    }

    /// The equations without the factors that cannot be zero.
    pub fn essential_equations(&self, space: &Workspace) -> Vec<Fraction> {
        let mut case = self.first_case();
        case.drop_idle_factors(space, &mut Solutions::default());
        case.branch.equations
    }

    fn first_case(&self) -> Elimination {
        let (equations, unknowns) = (self.equations.clone(), self.unknowns.clone());
        let branch = Branch { equations, unknowns, ..Branch::default() };
        let mut case = Elimination { branch, nonzero: BTreeSet::new() };
        self.divisors.iter().for_each(|divisor| case.forbid(divisor));
        case
    }

    fn follow(&self, space: &mut Workspace, strategy: Strategy) -> Work<Solutions> {
        let (mut pending, mut solutions) = (vec![self.first_case()], Solutions::default());
        while let Some(mut case) = pending.pop() {
            space.effort.spend(20)?;
            if !case.drop_idle_factors(space, &mut solutions) {
                continue;
            }
            let equations = &case.branch.equations;
            let product = equations.iter().position(|equation| sole_factor(equation).is_none());
            if let Some(product) = product.filter(|_| strategy != Strategy::Plain) {
                pending.extend(case.split(product));
            } else if let Some(inverted) = case.inverted(space)? {
                pending.extend(inverted);
            } else if let Some(pivot) = case.pivot(space, strategy) {
                if pivot.parts.iter().all(|part| space.states_in(part).is_empty()) {
                    solutions.pivots.insert(pivot.parts.clone());
                }
                pending.extend(case.eliminated(space, pivot)?);
            } else if strategy == Strategy::Plain || equations.is_empty() {
                solutions.branches.extend(case.finished(space)?);
            } else if equations.len() == 1 {
                if case.drop_shared_factors(space)? {
                    pending.push(case);
                } else {
                    solutions.branches.extend(case.finished(space)?);
                }
            } else {
                pending.extend(case.reduced(space, strategy, &mut solutions)?);
            }
        }
        Ok(solutions)
    }
}
