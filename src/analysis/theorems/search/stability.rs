//! Global stability and extinction: removes absent populations and totals, then settles one closed
//! subsystem after another.

use super::quadratic::Subsystem;
use super::{Basis, Coverage, Finding, Search, totals};
use crate::analysis::theorems::check::{Domain, Extinction, Lyapunov, Proof, Step};
use crate::analysis::theorems::result::Claim;
use crate::analysis::theorems::set::Set;
use crate::symbolic::Expr;

/// So many ways to reach the same limits are followed further.
const MAX_BRANCHES: usize = 3;

/// The limits that have been reached, each with the samples that were covered on the way.
type Visits = Vec<(Vec<Option<Expr>>, Coverage)>;

impl<'a> Search<'a> {
    pub fn globally_stable(&mut self, basis: &Basis, support: Set) -> Vec<Finding<'a>> {
        let start = self.presuming(basis, basis.bounded.as_ref().unwrap_or(&basis.positive));
        let has_hypotheses = basis
            .bounded
            .as_ref()
            .is_some_and(|it| it.hypotheses.len() > basis.positive.hypotheses.len());
        if has_hypotheses {
            let free = self.presuming(basis, &basis.positive);
            self.explore(free, support, &mut Visits::new());
        }
        self.explore(start, support, &mut Visits::new());
        self.findings(basis, Claim::GloballyStable, support)
    }

    pub fn dies_out(&mut self, basis: &Basis, population: Set) -> Vec<Finding<'a>> {
        let Some(start) = basis.bounded.as_ref().map(|it| self.presuming(basis, it)) else {
            return Vec::new();
        };
        let mut starts = vec![start.clone()];
        for rival in self.populations(&start.rates, self.algebra.all() - population) {
            starts.extend(self.persisting(&start, rival));
        }
        for start in starts {
            if self.is_promising(&start) {
                let found = self.extinctions(&start, population);
                self.found.extend(found);
            }
        }
        self.findings(basis, Claim::DiesOut, population)
    }

    fn explore(&mut self, proof: Proof, support: Set, visits: &mut Visits) {
        let own = self.coverage(&proof);
        let is_old =
            visits.iter().any(|(limits, other)| *limits == proof.limits && own & !other == 0);
        if proof.moving().is_empty() {
            self.found.push(proof);
            return;
        } else if is_old || !self.is_promising(&proof) {
            return;
        }
        visits.push((proof.limits.clone(), own));
        let Some(rates) = self.checker(&proof).limit_rates() else { return };
        let absent = self.populations(&rates, proof.moving() - support);
        for &population in &absent {
            if let Some(longer) =
                self.then_freely(&proof, Step::DiesOut(Extinction::Comparison(population)))
            {
                return self.explore(longer, support, visits);
            }
        }
        let block = self.algebra.blocks(&rates, proof.moving())[0];
        // On a limit set, nothing is known until it is away from the boundary.
        let ready = match proof.is_asymptotic {
            true => self.persisting(&proof, block & support),
            false => Some(proof.clone()),
        };
        let is_reducible = !proof.levels.is_empty() && proof.moving() == self.algebra.all();
        if let Some(ready) = ready.filter(|_| !is_reducible) {
            let settled = self.lyapunov_steps(&ready, &rates, block, support);
            self.explore_best(settled, support, visits);
        }
        if !proof.is_bounded() {
            return;
        }
        if block.len() == 2 && support.covers(block) && self.is_promising(&proof) {
            let settled = self.planar_steps(&proof, &rates, block, support);
            self.explore_best(settled.unwrap_or_default(), support, visits);
        }
        for &population in &absent {
            if self.is_promising(&proof) {
                let sharper = self.sharpened(&proof);
                let found = self.extinctions(&sharper, population);
                self.explore_best(found, support, visits);
            }
        }
        self.explore_eliminations(&proof, support, visits);
        if !absent.is_empty() && self.is_promising(&proof) {
            self.explore_exclusions(&proof, &absent, support, visits);
        }
    }

    /// Goes on with the few of `proofs` that together cover the most.
    fn explore_best(&mut self, mut proofs: Vec<Proof>, support: Set, visits: &mut Visits) {
        let mut wanted = self.everything();
        for _ in 0..MAX_BRANCHES {
            let best = (0..proofs.len()).rev().max_by_key(|&at| self.merit(&proofs[at], wanted));
            let Some(proof) = best.map(|at| proofs.remove(at)) else { return };
            let own = self.coverage(&proof);
            if own & wanted != 0 {
                self.explore(proof, support, visits);
            }
            wanted &= !own;
        }
    }

    fn explore_eliminations(&mut self, proof: &Proof, support: Set, visits: &mut Visits) {
        let laws = self.algebra.space.system.laws.iter().map(|law| law.weights.clone());
        let mut all: Vec<_> = laws.filter(|_| !proof.levels.is_empty()).collect();
        all.extend(
            totals::linear(&mut self.checker(proof))
                .into_iter()
                .filter(|it| !all.contains(it))
                .collect::<Vec<_>>(),
        );
        if all.is_empty() || !self.is_promising(proof) {
            return;
        }
        let mut start = proof.clone();
        for state in support.iter().filter(|&state| !proof.persistent.has(state)) {
            start = self.then_freely(&start, Step::Fed(state)).unwrap_or(start);
        }
        for weights in all {
            for state in (proof.moving() & support).iter().chain((proof.moving() - support).iter())
            {
                let step = Step::Eliminate { weights: weights.clone(), state };
                if let Some(longer) =
                    (weights[state] != Expr::ZERO).then(|| self.then(&start, step)).flatten()
                {
                    self.explore(longer, support, visits);
                }
            }
        }
    }

    /// Shows first that some who stay persist, and then that they exclude the `absent`.
    fn explore_exclusions(
        &mut self,
        proof: &Proof,
        absent: &[Set],
        support: Set,
        visits: &mut Visits,
    ) {
        let lower = (support - proof.persistent)
            .iter()
            .filter_map(|state| self.then(proof, Step::Lower(state)));
        let mut starts: Vec<_> = lower.collect();
        starts.extend(self.persisting(proof, support & proof.moving()));
        for start in starts.into_iter().filter(|start| start.persistent != proof.persistent) {
            let start = self.sharpened(&start);
            for &population in absent {
                if self.is_promising(&start) {
                    let found = self.extinctions(&start, population);
                    self.explore_best(found, support, visits);
                }
            }
        }
    }

    /// `proof` with its comparisons made again, if more is known than when they were made.
    fn sharpened(&mut self, proof: &Proof) -> Proof {
        let is_informed =
            proof.is_asymptotic || proof.bounds.lower.iter().any(|&it| it != Expr::ZERO);
        let mut sharper = proof.clone();
        for step in proof.steps.iter().take(proof.bounded_after).filter(|_| is_informed) {
            if let Step::Upper(_) = step {
                let longer = self.then_freely(&sharper, step.clone());
                sharper = longer.filter(|it| it.bounds != sharper.bounds).unwrap_or(sharper);
            }
        }
        sharper
    }

    fn extinctions(&mut self, proof: &Proof, population: Set) -> Vec<Proof> {
        let mut choices = vec![Extinction::Comparison(population)];
        if let Some(state) = population.only() {
            for exponents in self.exponents(proof, state).into_iter().flatten() {
                let ratio =
                    |domain| Extinction::Ratio { state, exponents: exponents.clone(), domain };
                choices.extend([Domain::Orthant, Domain::Trap].map(ratio));
            }
        }
        choices.into_iter().filter_map(|it| self.then(proof, Step::DiesOut(it))).collect()
    }

    /// Powers of one persistent species at a time, which make one term of its growth rate cancel that
    /// term in the growth rate of `state`.
    fn exponents(&mut self, proof: &Proof, state: usize) -> Option<Vec<Vec<Expr>>> {
        let rates = self.checker(proof).limit_rates()?;
        let growth = self.algebra.per_capita(rates[state], state)?;
        let (own, mut all) = (self.algebra.terms_of(growth)?, Vec::new());
        for rival in (proof.persistent & proof.moving()).iter() {
            let growth = self.algebra.per_capita(rates[rival], rival);
            for term in growth.and_then(|it| self.algebra.terms_of(it)).into_iter().flatten() {
                let Some(like) = own.iter().find(|it| it.shape == term.shape) else { continue };
                let mut exponents = vec![Expr::ZERO; rates.len()];
                exponents[rival] = self.algebra.ratio(like.coefficient, term.coefficient)?;
                all.extend((!all.contains(&exponents)).then_some(exponents));
            }
        }
        Some(all)
    }

    fn lyapunov_steps(
        &mut self,
        proof: &Proof,
        rates: &[Expr],
        block: Set,
        support: Set,
    ) -> Vec<Proof> {
        let checker = &mut self.checker(proof);
        let Some(point) = checker.point(support) else { return Vec::new() };
        let subsystem = Subsystem { block, support, rates: rates.to_vec(), point };
        let has_stages = block.len() > 1
            && block.iter().any(|it| checker.algebra.per_capita(rates[it], it).is_none());
        let mut proofs = Vec::new();
        let methods = [Subsystem::mean_functions, Subsystem::quadratic_functions];
        for method in &methods[usize::from(!has_stages)..] {
            let functions =
                (!self.is_spent()).then(|| method(&subsystem, &mut self.checker(proof)));
            for function in functions.flatten().into_iter().flatten() {
                let domains = [Domain::Orthant, Domain::Trap]
                    .into_iter()
                    .take(1 + usize::from(proof.is_bounded()));
                for domain in domains {
                    let Some(longer) =
                        self.then(proof, Step::Lyapunov(Lyapunov { domain, ..function.clone() }))
                    else {
                        continue;
                    };
                    if self.coverage(&longer) == self.coverage(proof) {
                        return vec![longer];
                    }
                    proofs.push(longer);
                }
            }
        }
        proofs
    }

    fn planar_steps(
        &mut self,
        proof: &Proof,
        rates: &[Expr],
        plane: Set,
        support: Set,
    ) -> Option<Vec<Proof>> {
        let everyone = (proof.moving() == plane).then(|| self.persisting(proof, support)).flatten();
        let start = everyone.or_else(|| self.persisting(proof, plane))?;
        let mut proofs = Vec::new();
        for candidate in self.dulac_functions(&start, rates, plane) {
            let assuming = self.assuming(&start, &candidate);
            let step = Step::Planar { support, dulac: candidate.dulac };
            proofs.extend(assuming.and_then(|it| self.then(&it, step)));
        }
        Some(proofs)
    }
}
