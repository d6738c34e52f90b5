//! The order in which populations are shown to persist, and the argument on each face.

use super::planes::Candidate;
use super::{Basis, Coverage, Finding, MAX_THEOREMS, Search};
use crate::analysis::theorems::check::{
    Dulac, Escape, Invasion, Persistence, Proof, Singularity, Step,
};
use crate::analysis::theorems::result::Claim;
use crate::analysis::theorems::set::Set;
use crate::symbolic::Expr;

/// A larger set of linked states is not searched for a smaller one that stays absent.
const MAX_STAGES: usize = 8;

/// A Dulac function that works under hypotheses.
struct Tried {
    dulac: Dulac,
    covered: Coverage,
    /// Whether it needs just one.
    is_simple: bool,
}

impl<'a> Search<'a> {
    /// `stable` are the proofs that the equilibrium with all species is globally stable.
    pub fn permanent(&mut self, basis: &Basis, stable: &[Proof]) -> Vec<Finding<'a>> {
        let all = self.algebra.all();
        if let Some(start) = basis.bounded.as_ref().map(|it| self.presuming(basis, it)) {
            let start = self.sharpened(&start);
            // Each further proof is made for the samples that the earlier ones miss.
            for _ in 0..MAX_THEOREMS {
                let Some(proof) = self.persisting(&start, all) else { break };
                self.focus &= self.everything() & !self.coverage(&proof);
                self.found.push(proof);
                if self.focus == 0 {
                    break;
                }
            }
            self.focus = Coverage::MAX;
        }
        for proof in stable {
            let proof = self.then(proof, Step::Exists(all));
            self.found.extend(proof);
        }
        self.findings(basis, Claim::Permanent, all)
    }

    /// The smallest sets among `states` that stay absent once they are, under these `rates`.
    pub fn populations(&mut self, rates: &[Expr], states: Set) -> Vec<Set> {
        let inflow = |(state, &rate): (usize, &Expr)| {
            let inflow = self.algebra.without(rate, Set::of(state));
            inflow.and_then(|it| self.algebra.collected(it)).unwrap_or(rate)
        };
        let inflows: Vec<_> = rates.iter().enumerate().map(inflow).collect();
        let mut populations: Vec<Set> = Vec::new();
        for block in self.algebra.blocks(&inflows, states) {
            // A block may hold those that a population needs, such as the susceptible, and not only its stages.
            let is_small = block.len() <= MAX_STAGES;
            for subset in if is_small { block.subsets() } else { vec![block] } {
                let is_new = !subset.is_empty() && populations.iter().all(|&it| !subset.covers(it));
                let mut stays = |state| {
                    self.algebra
                        .without(inflows[state], subset)
                        .is_some_and(|it| self.algebra.is_zero(it))
                };
                if is_new && subset.iter().all(&mut stays) {
                    populations.push(subset);
                }
            }
        }
        populations
    }

    /// `proof` with steps that keep all of `goal` from zero, the least demanding first.
    pub(super) fn persisting(&mut self, proof: &Proof, goal: Set) -> Option<Proof> {
        let mut proof = proof.clone();
        let populations = self.populations(&proof.rates, self.algebra.all());
        while !proof.persistent.covers(goal) {
            let helpers = proof.target.unwrap_or(goal) | goal;
            let wanted = helpers - proof.persistent;
            let simple =
                (wanted & goal).iter().flat_map(|state| [Step::Fed(state), Step::Lower(state)]);
            if let Some(longer) = simple.into_iter().find_map(|step| self.then_freely(&proof, step))
            {
                proof = longer;
                continue;
            }
            let mut longer = Vec::new();
            for &population in populations.iter().filter(|&&it| wanted.covers(it)) {
                let persistence = self.persistence(&proof, population);
                longer.extend(persistence.and_then(|it| self.then(&proof, Step::Persists(it))));
            }
            let steps =
                (wanted & goal).iter().flat_map(|state| [Step::Fed(state), Step::Lower(state)]);
            longer.extend(steps.filter_map(|step| self.then(&proof, step)));
            for prey in (wanted & goal).iter() {
                let others = self.algebra.states_in(proof.rates[prey]) - Set::of(prey);
                let escapes = others.only().into_iter().flat_map(|predator| {
                    Singularity::ALL.map(|origin| Escape { prey, predator, origin })
                });
                longer.extend(escapes.filter_map(|it| self.then(&proof, Step::Escapes(it))));
            }
            proof = self.best(longer)?;
        }
        Some(proof)
    }

    fn persistence(&mut self, proof: &Proof, population: Set) -> Option<Persistence> {
        let mut faces = Vec::new();
        for face in self.checker(proof).faces_without(population)? {
            let planes = self.planes_of(proof, face).map(Invasion::Equilibria);
            let is_plain =
                matches!(&planes, Some(Invasion::Equilibria(planes)) if planes.is_empty());
            let mut choices: Vec<_> =
                [Some(Invasion::Everywhere), Some(Invasion::Averages), planes]
                    .into_iter()
                    .flatten()
                    .collect();
            if is_plain {
                choices.remove(1);
            }
            let mut judged = Vec::new();
            for invasion in choices {
                let mut checker = self.checker(proof);
                if checker.invades(population, face, &invasion).is_some() {
                    let longer = checker.proof;
                    let is_free = longer.hypotheses.len() == proof.hypotheses.len();
                    // Among equals, a bound is no better than the condition at an equilibrium.
                    let is_exact = is_free || !matches!(invasion, Invasion::Everywhere);
                    judged.push((
                        ((self.coverage(&longer) & self.focus).count_ones(), is_exact),
                        invasion,
                    ));
                }
            }
            faces.push((face, judged.into_iter().rev().max_by_key(|(merit, _)| *merit)?.1));
            (!self.is_spent()).then_some(())?;
        }
        Some(Persistence { population, faces })
    }

    /// Dulac functions for each part of `face` that needs one.
    fn planes_of(&mut self, proof: &Proof, face: Set) -> Option<Vec<Dulac>> {
        let blocks = self.checker(proof).restless_blocks(face)?;
        let functions =
            blocks.into_iter().map(|plane| self.best_dulac_functions(proof, face, plane));
        Some(functions.collect::<Option<Vec<_>>>()?.concat())
    }

    /// The one that covers the most, and a second if each needs just one hypothesis and that adds enough.
    fn best_dulac_functions(&mut self, proof: &Proof, face: Set, plane: Set) -> Option<Vec<Dulac>> {
        let rates = self.checker(proof).rates_on(face).filter(|_| plane.len() == 2)?;
        let mut tried = Vec::new();
        for Candidate { dulac, .. } in self.dulac_functions(proof, &rates, plane) {
            let mut checker = self.checker(proof);
            if checker.require_no_cycles(&rates, &dulac, face).is_some() {
                let longer = checker.proof;
                let needs = longer.hypotheses.len() - proof.hypotheses.len();
                if needs == 0 {
                    return Some(vec![dulac]);
                }
                tried.push(Tried {
                    covered: self.coverage(&longer) & self.focus,
                    is_simple: needs == 1,
                    dulac,
                });
            }
        }
        let first = tried.iter().rev().max_by_key(|it| it.covered.count_ones())?;
        let gain = |it: &&Tried| (it.covered & !first.covered).count_ones();
        let second =
            tried.iter().rev().filter(|it| it.is_simple && first.is_simple).max_by_key(gain);
        let second = second.filter(|it| self.is_worthwhile(gain(it)));
        Some([first].into_iter().chain(second).map(|it| it.dulac.clone()).collect())
    }
}
