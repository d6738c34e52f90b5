//! The untrusted part: proposes steps, and keeps the proofs whose hypotheses hold at the most samples.
//! Its work is counted in steps of algebra, so the result does not depend on the speed of the machine.

mod basis;
mod means;
mod persistence;
mod planes;
mod quadratic;
mod samples;
mod stability;
mod totals;
mod weights;

use std::cmp::Reverse;

pub use basis::{Basis, presumptions};
use rustc_hash::FxHashMap;
pub use samples::{Point, Sample, draw, with_equilibria};

use super::check::{Algebra, Checker, Proof, Statement, Step};
use super::result::Claim;
use super::set::Set;
use crate::symbolic::Expr;

/// The most steps of algebra for one claim.
pub const CLAIM_STEPS: usize = 3_000_000;
/// No claim gets more theorems.
const MAX_THEOREMS: usize = 3;
/// A further theorem must cover one in so many of the samples, beyond those before it.
const LEAST_GAIN: u32 = 24;
/// Nobody reads a longer hypothesis.
const MAX_HYPOTHESIS_SIZE: usize = 250;

/// A bit for each sample of a pool.
type Coverage = u128;

#[derive(Clone)]
pub struct Search<'a> {
    pub algebra: Algebra<'a>,
    /// Samples at which the claim in hand looks true.
    pool: Vec<&'a Sample>,
    coverages: FxHashMap<Expr, Coverage>,
    /// The samples that count when a choice is made between steps.
    focus: Coverage,
    found: Vec<Proof>,
    /// No step is tried once the algebra has spent this much.
    budget: usize,
}

/// A theorem, and the samples that meet its hypotheses.
pub struct Finding<'a> {
    pub statement: Statement,
    pub examples: Vec<&'a Sample>,
}

impl<'a> Search<'a> {
    pub fn new(algebra: Algebra<'a>) -> Self {
        let (pool, coverages, found) = Default::default();
        Self { algebra, pool, coverages, found, focus: 0, budget: 0 }
    }

    /// Turns to a new claim, which looks true at `samples`, with so many `steps` to spend.
    pub fn begin(&mut self, samples: impl Iterator<Item = &'a Sample>, steps: usize) {
        self.pool = samples.take(Coverage::BITS as usize).collect();
        self.coverages.clear();
        self.found.clear();
        self.focus = Coverage::MAX;
        self.budget = self.algebra.spent + steps;
    }

    fn is_spent(&self) -> bool {
        self.algebra.spent > self.budget || self.algebra.is_late()
    }

    fn checker(&mut self, proof: &Proof) -> Checker<'_, 'a> {
        Checker::new(&mut self.algebra, proof)
    }

    /// `proof` with one more step, if that is accepted and some sample meets its hypotheses.
    fn then(&mut self, proof: &Proof, step: Step) -> Option<Proof> {
        let longer = (!self.is_spent()).then(|| proof.then(&mut self.algebra, step))??;
        let new = &longer.hypotheses[proof.hypotheses.len()..];
        let is_short =
            new.iter().all(|it| self.algebra.written_size(it.quantity) <= MAX_HYPOTHESIS_SIZE);
        (is_short && self.coverage(&longer) != 0).then_some(longer)
    }

    /// The same, if the step needs no further hypothesis.
    fn then_freely(&mut self, proof: &Proof, step: Step) -> Option<Proof> {
        self.then(proof, step).filter(|longer| longer.hypotheses.len() == proof.hypotheses.len())
    }

    fn everything(&self) -> Coverage {
        Coverage::MAX.checked_shr(Coverage::BITS - self.pool.len() as u32).unwrap_or(0)
    }

    /// Whether so many more samples are worth the words.
    fn is_worthwhile(&self, gain: u32) -> bool {
        gain * LEAST_GAIN >= self.everything().count_ones()
    }

    fn coverage(&mut self, proof: &Proof) -> Coverage {
        let mut all = self.everything();
        for hypothesis in &proof.hypotheses {
            all &= *self.coverages.entry(hypothesis.quantity).or_insert_with(|| {
                let verdicts = samples::verdicts(&mut self.algebra, hypothesis, &self.pool);
                verdicts
                    .into_iter()
                    .enumerate()
                    .map(|(at, holds)| Coverage::from(holds) << at)
                    .sum()
            });
        }
        all
    }

    /// How good a proof is: it covers many samples, with few hypotheses.
    fn merit(&mut self, proof: &Proof, wanted: Coverage) -> impl Ord + use<> {
        ((self.coverage(proof) & wanted).count_ones(), Reverse(proof.hypotheses.len()))
    }

    /// The first of the best.
    fn best(&mut self, proofs: Vec<Proof>) -> Option<Proof> {
        proofs.into_iter().rev().max_by_key(|proof| self.merit(proof, self.focus))
    }

    /// Whether going on with `proof` could cover more than a single finished proof does.
    fn is_promising(&mut self, proof: &Proof) -> bool {
        let own = self.coverage(proof);
        let found = std::mem::take(&mut self.found);
        let is_beaten = found.iter().any(|other| own & !self.coverage(other) == 0);
        self.found = found;
        !is_beaten && !self.is_spent()
    }

    /// The few proofs found that together cover the most, checked afresh.
    fn findings(&mut self, basis: &Basis, claim: Claim, support: Set) -> Vec<Finding<'a>> {
        let (mut found, mut wanted) = (std::mem::take(&mut self.found), self.everything());
        let mut findings = Vec::new();
        while findings.len() < MAX_THEOREMS {
            let best = (0..found.len()).rev().max_by_key(|&at| self.merit(&found[at], wanted));
            let Some(proof) = best.map(|at| found.remove(at)) else { break };
            let gain = (self.coverage(&proof) & wanted).count_ones();
            if !findings.is_empty() && !self.is_worthwhile(gain) {
                break;
            }
            let proof = self.pruned(basis, proof, claim, support);
            findings.extend(
                self.finding(basis, &proof, claim, support)
                    .inspect(|_| wanted &= !self.coverage(&proof)),
            );
        }
        findings
    }

    pub fn finding(
        &mut self,
        basis: &Basis,
        proof: &Proof,
        claim: Claim,
        support: Set,
    ) -> Option<Finding<'a>> {
        let statement =
            Statement::check(&mut self.algebra, &basis.rates, &proof.steps, claim, support)?;
        let coverage = self.coverage(proof);
        let examples = self.pool.iter().enumerate().filter(|(at, _)| coverage >> at & 1 == 1);
        Some(Finding { statement, examples: examples.map(|(_, &sample)| sample).collect() })
    }

    /// `proof` without the steps that it can do without.
    fn pruned(&mut self, basis: &Basis, mut proof: Proof, claim: Claim, support: Set) -> Proof {
        let start =
            basis.bounded.as_ref().filter(|_| proof.is_bounded()).unwrap_or(&basis.positive);
        // A function that grows without limit needs no bounds.
        if start.steps.len() > basis.positive.steps.len()
            && let Some(direct) =
                basis.positive.then_all(&mut self.algebra, &proof.steps[start.steps.len()..])
            && direct.shows(&mut self.algebra, claim, support)
            && self.merit(&direct, Coverage::MAX) >= self.merit(&proof, Coverage::MAX)
        {
            return self.pruned(basis, direct, claim, support);
        }
        for position in (start.steps.len()..proof.steps.len().saturating_sub(1)).rev() {
            let mut steps = proof.steps[start.steps.len()..].to_vec();
            steps.remove(position - start.steps.len());
            if let Some(shorter) = start.then_all(&mut self.algebra, &steps)
                && shorter.shows(&mut self.algebra, claim, support)
                && self.merit(&shorter, Coverage::MAX) >= self.merit(&proof, Coverage::MAX)
            {
                proof = shorter;
            }
        }
        proof
    }
}
