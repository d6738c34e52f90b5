//! The trusted part. A proof is a list of [`Step`]s, which the search proposes. Each is checked in
//! exact arithmetic, and leaves what it has shown, the hypotheses that it needs, and the sentences
//! that say so. `docs/theorems.md` states the theorem behind each kind of step.

mod algebra;
mod bounds;
mod coordinates;
mod dulac;
mod equilibrium;
mod extinction;
mod hypotheses;
mod lasalle;
mod lyapunov;
mod origin;
mod persistence;
mod positivity;
mod range;
mod remark;
mod signs;
#[cfg(test)]
mod tests;
mod totals;

pub use algebra::{Algebra, Role, Term};
pub use bounds::{Quota, Total};
pub use coordinates::{Coordinate, Subsystem};
pub use dulac::Dulac;
pub use equilibrium::{MAX_FACED_STATES, MAX_FACES, Solution};
pub use extinction::Extinction;
pub use hypotheses::Statement;
pub use lyapunov::{Entry, Lyapunov, Mean, Summand};
pub use origin::{Escape, Singularity};
pub use persistence::{Invasion, Persistence};
pub use positivity::Region;
use range::Bounds;
pub use range::Domain;
use remark::remark;
pub use remark::{Multiple, Piece, Remark};
pub use signs::Hypothesis;

use super::result::Claim;
use super::set::Set;
use crate::symbolic::Expr;

#[derive(Clone, Debug)]
pub enum Step {
    /// Takes this to be positive.
    Assume(Expr),
    /// Keeps to the starts at which the total with these weights has its initial value.
    Level(Vec<Expr>),
    Positive(Region),
    /// Bounds a state from above by comparison.
    Upper(usize),
    /// Bounds a state from below by comparison.
    Lower(usize),
    /// Bounds a state by a level above which it falls.
    Ceiling {
        state: usize,
        level: Expr,
    },
    Total(Total),
    /// A state with an inflow stays away from zero.
    Fed(usize),
    Persists(Persistence),
    Escapes(Escape),
    DiesOut(Extinction),
    /// A total that converges, or is conserved, gives one state in terms of the others.
    Eliminate {
        weights: Vec<Expr>,
        state: usize,
    },
    Lyapunov(Lyapunov),
    NoCycles(Dulac),
    /// A state that depends on no other converges to the equilibrium with these species.
    Line {
        support: Set,
        state: usize,
    },
    /// A plane converges to the equilibrium with these species.
    Planar {
        support: Set,
        dulac: Dulac,
    },
    /// The equilibrium with these species exists.
    Exists(Set),
}

impl Step {
    pub fn has_function(&self) -> bool {
        matches!(
            self,
            Self::Lyapunov(_)
                | Self::NoCycles(_)
                | Self::Planar { .. }
                | Self::DiesOut(Extinction::Ratio { .. })
        )
    }
}

/// Steps that have been checked, and what they show of each solution that starts positive.
#[derive(Clone, Debug)]
pub struct Proof {
    pub steps: Vec<Step>,
    pub hypotheses: Vec<Hypothesis>,
    /// The sentences of each step.
    pub remarks: Vec<Vec<Remark>>,
    pub rates: Vec<Expr>,
    /// Each is zero on the level of a conserved total.
    pub levels: Vec<Expr>,
    /// Each is non-negative on the invariant region.
    pub facets: Vec<Expr>,
    pub is_positive: bool,
    /// The limits of the states in the long run.
    pub bounds: Bounds,
    /// How many steps it took to bound every state, if that is done.
    pub bounded_after: usize,
    /// The states that stay away from zero.
    pub persistent: Set,
    /// Further states that the steps take to be positive.
    pub divisors: Set,
    /// The value of a state on every limit set, in constants and in the states that have none.
    pub limits: Vec<Option<Expr>>,
    /// Whether some of `limits` hold only there, and not along the whole solution.
    pub is_asymptotic: bool,
    /// The species of the equilibrium whose coordinates are in `limits`.
    pub target: Option<Set>,
    /// A plane without cycles.
    pub acyclic: Option<Set>,
    /// The support of an equilibrium that is shown to exist.
    pub existing: Option<Set>,
    /// The function that the proof turns on.
    pub function: Option<Expr>,
}

/// A proof while a step is added to it.
pub struct Checker<'s, 'a> {
    pub algebra: &'s mut Algebra<'a>,
    pub proof: Proof,
    said: Vec<Remark>,
}

impl Proof {
    /// Nothing is known yet of the system with these rates.
    pub fn new(rates: Vec<Expr>) -> Self {
        Self {
            steps: Vec::new(),
            hypotheses: Vec::new(),
            remarks: Vec::new(),
            levels: Vec::new(),
            facets: Vec::new(),
            is_positive: false,
            bounds: Bounds::orthant(rates.len()),
            bounded_after: 0,
            persistent: Set::EMPTY,
            divisors: Set::EMPTY,
            limits: vec![None; rates.len()],
            is_asymptotic: false,
            target: None,
            acyclic: None,
            existing: None,
            function: None,
            rates,
        }
    }

    /// This proof with one more step, or `None` if the step is rejected.
    pub fn then(&self, algebra: &mut Algebra, step: Step) -> Option<Self> {
        let mut checker = Checker::new(algebra, self);
        checker.check(&step)?;
        let Checker { mut proof, said, .. } = checker;
        proof.steps.push(step);
        proof.remarks.push(said);
        if proof.is_bounded() && !self.is_bounded() {
            proof.bounded_after = proof.steps.len();
        }
        Some(proof)
    }

    /// This proof with all of `steps`.
    pub fn then_all(&self, algebra: &mut Algebra, steps: &[Step]) -> Option<Self> {
        steps.iter().try_fold(self.clone(), |proof, step| proof.then(algebra, step.clone()))
    }

    /// The states that have no entry in `limits`.
    pub fn moving(&self) -> Set {
        (0..self.limits.len()).filter(|&state| self.limits[state].is_none()).collect()
    }

    pub fn extinct(&self) -> Set {
        (0..self.limits.len()).filter(|&state| self.limits[state] == Some(Expr::ZERO)).collect()
    }

    pub fn is_bounded(&self) -> bool {
        self.is_positive && self.bounds.upper.iter().all(Option::is_some)
    }

    /// Whether the steps amount to `claim` about `support`.
    pub fn shows(&self, algebra: &mut Algebra, claim: Claim, support: Set) -> bool {
        let all = algebra.all();
        match claim {
            Claim::Positive => self.is_positive,
            Claim::Bounded => self.is_bounded(),
            Claim::DiesOut => self.extinct().covers(support) && self.target.is_none(),
            Claim::NoCycles => self.acyclic == Some(support),
            Claim::Permanent if self.target.is_none() => {
                self.is_bounded() && self.persistent == all
            }
            Claim::Permanent => {
                self.existing == Some(all) && self.shows(algebra, Claim::GloballyStable, all)
            }
            Claim::GloballyStable => {
                // Only then do the steps cover every start near the equilibrium, as its stability needs.
                support.covers(self.persistent | self.divisors)
                    && self.moving().is_empty()
                    && self.target.unwrap_or(all - self.extinct()) == support
                    && Checker::new(algebra, self).is_smooth()
            }
        }
    }
}

impl<'s, 'a> Checker<'s, 'a> {
    pub fn new(algebra: &'s mut Algebra<'a>, proof: &Proof) -> Self {
        Self { algebra, proof: proof.clone(), said: Vec::new() }
    }

    fn check(&mut self, step: &Step) -> Option<()> {
        let is_setting = matches!(step, Step::Assume(_) | Step::Positive(_));
        ensure(is_setting || self.proof.is_positive)?;
        // A limit set is invariant only if the equations are smooth on it.
        ensure(!self.proof.is_asymptotic || self.is_smooth())?;
        match step {
            &Step::Assume(quantity) => self.require_positive(quantity),
            Step::Level(weights) => self.level(weights),
            Step::Positive(region) => self.positive(region),
            &Step::Upper(state) => self.upper(state),
            &Step::Lower(state) => self.lower(state),
            &Step::Ceiling { state, level } => self.ceiling(state, level),
            Step::Total(total) => self.total(total),
            &Step::Fed(state) => self.fed(state),
            Step::Persists(persistence) => self.persists(persistence),
            &Step::Escapes(escape) => self.escapes(escape),
            Step::DiesOut(extinction) => self.dies_out(extinction),
            Step::Eliminate { weights, state } => self.eliminate(weights, *state),
            Step::Lyapunov(function) => self.lyapunov(function),
            Step::NoCycles(dulac) => self.no_cycles(dulac),
            &Step::Line { support, state } => self.line(support, state),
            Step::Planar { support, dulac } => self.planar(*support, dulac),
            &Step::Exists(support) => self.exists(support),
        }
    }

    fn say(&mut self, remark: Remark) {
        self.said.push(remark);
    }

    /// Does `work`, and takes back what it has assumed and said if it fails.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (assumed, said) = (self.proof.hypotheses.len(), self.said.len());
        let result = work(self);
        if result.is_none() {
            self.proof.hypotheses.truncate(assumed);
            self.said.truncate(said);
        }
        result
    }

    /// The rates on a limit set, in the states that still move.
    pub fn limit_rates(&mut self) -> Option<Vec<Expr>> {
        let Proof { rates, limits, .. } = &self.proof;
        let reduced = |&rate: &Expr| {
            let rate = self.algebra.put(rate, |state| limits[state])?;
            self.algebra.collected(rate)
        };
        rates.iter().map(reduced).collect()
    }

    /// Notes that `state` equals `value` on every limit set.
    fn settle(&mut self, state: usize, value: Expr) -> Option<()> {
        for limit in self.proof.limits.iter_mut().flatten() {
            *limit = self.algebra.at(*limit, state, value)?;
        }
        self.proof.limits[state] = Some(value);
        Some(())
    }
}

fn ensure(condition: bool) -> Option<()> {
    condition.then_some(())
}
