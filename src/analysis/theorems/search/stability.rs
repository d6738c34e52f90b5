//! Global stability and extinction: removes absent populations and totals, then settles one closed
//! subsystem after another.

use super::{Basis, Coverage, Finding, Search, totals};
use crate::analysis::theorems::check::{
    Coordinate, Domain, Extinction, Lyapunov, Proof, Step, Subsystem,
};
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
        let start = self.with_inflows(start, support);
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
                let found = self.extinctions(&start, population, self.algebra.all());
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
        if let Some(state) = (block & support).only().filter(|_| block.len() == 1) {
            let line = Step::Line { support, state };
            let settled = self.then(&proof, line.clone()).or_else(|| {
                let start = self.persisting_for(&proof, block, support)?;
                self.then(&start, line)
            });
            settled.into_iter().for_each(|it| self.explore(it, support, visits));
            if !self.is_promising(&proof) {
                return;
            }
        }
        // On a limit set, nothing is known until it is away from the boundary.
        let ready = match proof.is_asymptotic {
            true => self.persisting(&proof, block & support),
            false => Some(proof.clone()),
        };
        let is_reducible = !proof.levels.is_empty() && proof.moving() == self.algebra.all();
        let ready = ready.filter(|_| !is_reducible);
        if let Some(ready) = &ready {
            let settled = self.lyapunov_steps(ready, &rates, block, support, None);
            self.explore_best(settled, support, visits);
        }
        if !proof.is_bounded() {
            return;
        }
        if let Some(ready) = ready.as_ref().filter(|_| self.is_promising(&proof)) {
            for state in (block & support).iter().filter(|&it| ready.bounds.lower[it] == Expr::ZERO)
            {
                if let Some(floored) =
                    self.then(ready, Step::Lower(state)).filter(|it| self.is_promising(it))
                {
                    let settled = self.lyapunov_steps(&floored, &rates, block, support, None);
                    self.explore_best(settled, support, visits);
                }
            }
        }
        if block.len() == 2 && support.covers(block) && self.is_promising(&proof) {
            let settled = self.planar_steps(&proof, &rates, block, support);
            self.explore_best(settled.unwrap_or_default(), support, visits);
        }
        self.explore_extinctions(&proof, &absent, support, visits);
        self.explore_eliminations(&proof, support, visits);
        for coordinate in
            ready.iter().flat_map(|it| self.coordinates(it, block)).collect::<Vec<_>>()
        {
            if let Some(ready) = ready.as_ref().filter(|_| self.is_promising(&proof)) {
                let settled = self.lyapunov_steps(ready, &rates, block, support, Some(coordinate));
                self.explore_best(settled, support, visits);
            }
        }
        if !absent.is_empty() && self.is_promising(&proof) {
            self.explore_exclusions(&proof, &absent, block, support, visits);
        }
    }

    /// `proof` with the states that have an inflow kept from zero, if the equations need that.
    fn with_inflows(&mut self, mut proof: Proof, support: Set) -> Proof {
        for state in (support - proof.persistent).iter() {
            if !self.checker(&proof).is_smooth() {
                proof = self.then_freely(&proof, Step::Fed(state)).unwrap_or(proof);
            }
        }
        proof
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
        let start = self.with_inflows(proof.clone(), support);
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

    /// The facets of the region, and the totals with linear derivatives, each in place of any of its states.
    fn coordinates(&mut self, proof: &Proof, block: Set) -> Vec<Coordinate> {
        let checker = &mut self.checker(proof);
        let mut formulas = proof.facets.clone();
        for weights in totals::linear(checker) {
            let change = checker.algebra.dot(&weights, &proof.rates);
            let terms = checker.algebra.terms_of(change).unwrap_or_default();
            let is_linear = terms.iter().all(|term| checker.algebra.written_size(term.shape) == 1);
            formulas.extend(is_linear.then(|| checker.algebra.total(&weights)));
        }
        let places = |formula| {
            let states = checker.algebra.states_in(formula);
            states
                .iter()
                .filter(move |_| states.len() > 1 && block.covers(states))
                .map(move |state| Coordinate { state, formula })
        };
        formulas.into_iter().flat_map(places).collect()
    }

    /// Shows first that some who stay persist, and then that they exclude the `absent`.
    fn explore_exclusions(
        &mut self,
        proof: &Proof,
        absent: &[Set],
        block: Set,
        support: Set,
        visits: &mut Visits,
    ) {
        let lower = (support - proof.persistent)
            .iter()
            .filter_map(|state| self.then(proof, Step::Lower(state)));
        let mut starts: Vec<_> = lower.collect();
        let mut goals = vec![support & block, support & proof.moving()];
        goals.dedup();
        starts.extend(goals.into_iter().filter_map(|goal| self.persisting(proof, goal)));
        for start in starts.into_iter().filter(|start| start.persistent != proof.persistent) {
            self.explore_extinctions(&start, absent, support, visits);
        }
    }

    fn explore_extinctions(
        &mut self,
        proof: &Proof,
        absent: &[Set],
        support: Set,
        visits: &mut Visits,
    ) {
        if absent.is_empty() || !self.is_promising(proof) {
            return;
        }
        let sharper = self.sharpened(proof);
        for &population in absent {
            if self.is_promising(&sharper) {
                let found = self.extinctions(&sharper, population, support);
                self.explore_best(found, support, visits);
            }
        }
    }

    /// `proof` with its comparisons made again, if more is known than when they were made, and with
    /// one for the state that the region is cut at.
    pub(super) fn sharpened(&mut self, proof: &Proof) -> Proof {
        let is_informed =
            proof.is_asymptotic || proof.bounds.lower.iter().any(|&it| it != Expr::ZERO);
        let compared = proof.steps.iter().take(proof.bounded_after).filter_map(|step| match step {
            &Step::Upper(state) if is_informed => Some(state),
            _ => None,
        });
        let capped = proof.facets.iter().filter_map(|&facet| self.algebra.states_in(facet).only());
        let mut sharper = proof.clone();
        for state in compared.chain(capped.take(1)).collect::<Vec<_>>() {
            let longer = self.then_freely(&sharper, Step::Upper(state));
            sharper = longer.filter(|it| it.bounds != sharper.bounds).unwrap_or(sharper);
        }
        sharper
    }

    /// The ways in which `population` dies out, by itself or relative to one of its `rivals`.
    fn extinctions(&mut self, proof: &Proof, population: Set, rivals: Set) -> Vec<Proof> {
        let mut choices = vec![Extinction::Comparison(population)];
        if let Some(state) = population.only() {
            for exponents in self.exponents(proof, state, rivals).into_iter().flatten() {
                let ratio =
                    |domain| Extinction::Ratio { state, exponents: exponents.clone(), domain };
                choices.extend([Domain::Orthant, Domain::Trap].map(ratio));
            }
        }
        choices.into_iter().filter_map(|it| self.then(proof, Step::DiesOut(it))).collect()
    }

    /// Powers of one other species at a time, which make one term of its growth rate cancel that
    /// term in the growth rate of `state`.
    fn exponents(&mut self, proof: &Proof, state: usize, rivals: Set) -> Option<Vec<Vec<Expr>>> {
        let rates = self.checker(proof).limit_rates()?;
        let growth = self.algebra.per_capita(rates[state], state)?;
        let (own, mut all) = (self.algebra.terms_of(growth)?, Vec::new());
        for rival in ((rivals & proof.moving()) - Set::of(state)).iter() {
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
        coordinate: Option<Coordinate>,
    ) -> Vec<Proof> {
        let checker = &mut self.checker(proof);
        let plain =
            checker.point(support).map(|point| Subsystem { block, rates: rates.to_vec(), point });
        let subsystem = match coordinate {
            Some(coordinate) => plain.and_then(|it| checker.changed(&it, coordinate)),
            None => plain,
        };
        let Some(subsystem) = subsystem else { return Vec::new() };
        let has_inflow =
            |state| checker.algebra.per_capita(subsystem.rates[state], state).is_none();
        let has_stages = block.len() > 1 && block.iter().any(has_inflow);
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
                    let Some(longer) = self.then(
                        proof,
                        Step::Lyapunov(Lyapunov {
                            support,
                            coordinate,
                            domain,
                            ..function.clone()
                        }),
                    ) else {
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

    /// `proof` with `block` kept from zero, and all of `support` too if no other block is left.
    fn persisting_for(&mut self, proof: &Proof, block: Set, support: Set) -> Option<Proof> {
        let proof = &if proof.facets.is_empty() { proof.clone() } else { self.sharpened(proof) };
        let everyone = (proof.moving() == block).then(|| self.persisting(proof, support)).flatten();
        everyone.or_else(|| self.persisting(proof, block))
    }

    fn planar_steps(
        &mut self,
        proof: &Proof,
        rates: &[Expr],
        plane: Set,
        support: Set,
    ) -> Option<Vec<Proof>> {
        let start = self.persisting_for(proof, plane, support)?;
        let mut proofs = Vec::new();
        for candidate in self.dulac_functions(&start, rates, plane) {
            let assuming = self.assuming(&start, &candidate);
            let step = Step::Planar { support, dulac: candidate.dulac };
            proofs.extend(assuming.and_then(|it| self.then(&it, step)));
        }
        Some(proofs)
    }
}
