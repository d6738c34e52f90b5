//! What every theorem starts from: positivity, in a region if need be, and bounds.

use super::Search;
use crate::analysis::theorems::check::{Algebra, Checker, Proof, Quota, Region, Step};
use crate::analysis::theorems::set::Set;
use crate::symbolic::algebra::Polynomial;
use crate::symbolic::{Binary, Expr, Node, Signs};

#[derive(Clone)]
pub struct Basis {
    pub rates: Vec<Expr>,
    pub positive: Proof,
    /// It goes on from `positive`.
    pub bounded: Option<Proof>,
    /// Constants that a proof may take to be positive.
    pub presumed: Vec<Expr>,
}

/// The shares such as `1 - p` in the coefficients of the rates, which an author takes to be positive.
pub fn presumptions(algebra: &mut Algebra, rates: &[Expr]) -> Vec<Expr> {
    let mut shares = Vec::new();
    for (state, &rate) in rates.iter().enumerate() {
        let own = algebra.state(state);
        for term in algebra.terms_of(rate).into_iter().flatten().filter(|it| it.shape != own) {
            let Some(fraction) = algebra.fraction(term.coefficient) else { continue };
            for (factor, _) in fraction.factors() {
                let [gains, losses] = factor.gains_and_losses();
                let is_number = |side: &Polynomial| side.is_constant() && !side.terms().is_empty();
                if is_number(&losses) {
                    let opposite = algebra.space.expanded(factor);
                    let share = algebra.neg(opposite);
                    shares.extend(
                        (!gains.is_constant() && !shares.contains(&share)).then_some(share),
                    );
                }
            }
        }
    }
    shares
}

impl Search<'_> {
    /// `None` if not even positivity is shown.
    pub fn basis(&mut self, rates: Vec<Expr>, presumed: Vec<Expr>) -> Option<Basis> {
        let assumptions: Vec<_> = presumed.iter().map(|&it| Step::Assume(it)).collect();
        let start = Proof::new(rates.clone());
        let assumed = start.then_all(&mut self.algebra, &assumptions)?;
        let region = self.region(&assumed)?;
        let mut steps = [assumptions, vec![Step::Positive(region)]].concat();
        let mut positive = start.then_all(&mut self.algebra, &steps)?;
        for position in (0..presumed.len()).rev() {
            let step = steps.remove(position);
            match start.then_all(&mut self.algebra, &steps) {
                Some(shorter) if shorter.hypotheses.len() < positive.hypotheses.len() => {
                    positive = shorter
                }
                _ => steps.insert(position, step),
            }
        }
        let mut basis = Basis { rates, positive, bounded: None, presumed };
        let presuming = self.presuming(&basis, &basis.positive);
        let bounded =
            [basis.positive.clone(), presuming].into_iter().filter_map(|it| self.bounded(it));
        let bounded = bounded.collect();
        basis.bounded = self.best(bounded);
        Some(basis)
    }

    /// `proof` with all that may be presumed.
    pub(super) fn presuming(&mut self, basis: &Basis, proof: &Proof) -> Proof {
        basis.presumed.iter().fold(proof.clone(), |proof, &share| {
            let longer = proof.then(&mut self.algebra, Step::Assume(share));
            longer.filter(|it| it.hypotheses.len() > proof.hypotheses.len()).unwrap_or(proof)
        })
    }

    /// The whole orthant if that is invariant, and else the best part of it that is found.
    fn region(&mut self, proof: &Proof) -> Option<Region> {
        let whole = self.then(proof, Step::Positive(Region::default()));
        if whole.as_ref().is_some_and(|it| it.hypotheses.len() == proof.hypotheses.len()) {
            return Some(Region::default());
        }
        let facets = natural_facets(&mut self.checker(proof));
        let mut choices: Vec<_> = facets.iter().map(|&facet| vec![facet]).collect();
        choices.extend((facets.len() > 1).then_some(facets));
        let mut proofs = Vec::from_iter(whole);
        for facets in choices {
            let closed = with_caps(&mut self.checker(proof), facets.clone());
            let mut regions = [Some(facets), closed].into_iter().flatten();
            proofs.extend(
                regions.find_map(|facets| self.then(proof, Step::Positive(Region { facets }))),
            );
        }
        self.best(proofs).map(|proof| Region { facets: proof.facets })
    }

    fn bounded(&mut self, mut proof: Proof) -> Option<Proof> {
        for law in &self.algebra.space.system.laws {
            proof = self.then(&proof, Step::Level(law.weights.clone())).unwrap_or(proof);
        }
        while !proof.is_bounded() {
            let unbounded =
                self.algebra.all().iter().filter(|&it| proof.bounds.upper[it].is_none());
            let unbounded: Set = unbounded.collect();
            let mut steps: Vec<_> = unbounded.iter().map(Step::Upper).collect();
            for state in unbounded.iter() {
                let levels = ceilings(&mut self.checker(&proof), state).into_iter().flatten();
                steps.extend(levels.map(|level| Step::Ceiling { state, level }));
            }
            let free: Vec<_> =
                steps.iter().filter_map(|it| self.then_freely(&proof, it.clone())).collect();
            if let Some(longer) = free.into_iter().min_by_key(|it| it.remarks.last().map(Vec::len))
            {
                proof = longer;
                continue;
            }
            let totals = super::totals::absorbing(&mut self.checker(&proof), unbounded, None);
            let steps = totals.into_iter().map(Step::Total).chain(steps);
            let mut longer: Vec<_> = steps.filter_map(|step| self.then(&proof, step)).collect();
            for state in unbounded.iter() {
                longer.extend(self.with_quotas(&proof, state, unbounded));
            }
            proof = self.best(longer)?;
        }
        Some(proof)
    }

    /// Bounds by totals in which `state` counts times a store that its rate divides by.
    fn with_quotas(&mut self, proof: &Proof, state: usize, unbounded: Set) -> Vec<Proof> {
        let terms = self.algebra.terms_of(proof.rates[state]).unwrap_or_default();
        let divisors =
            terms.iter().filter(|term| matches!(self.algebra.node(term.divisor), Node::Symbol(_)));
        let stores =
            divisors.fold(Set::EMPTY, |all, term| all | self.algebra.states_in(term.divisor));
        let mut proofs = Vec::new();
        for store in stores.iter() {
            let Some(floored) = self.then(proof, Step::Lower(store)) else { continue };
            let totals = super::totals::absorbing(
                &mut self.checker(&floored),
                unbounded,
                Some(Quota { state, store }),
            );
            proofs.extend(
                totals.into_iter().filter_map(|total| self.then(&floored, Step::Total(total))),
            );
        }
        proofs
    }
}

/// The linear brackets and factors of inflows that are positive at the origin and fall with their states.
fn natural_facets(checker: &mut Checker) -> Vec<Expr> {
    let rates = checker.proof.rates.clone();
    let mut candidates = checker.algebra.reachable(&rates);
    for (state, &rate) in rates.iter().enumerate() {
        let inflow = checker.algebra.without(rate, Set::of(state));
        let inflow = inflow.and_then(|it| checker.algebra.normal(it));
        candidates.extend(inflow.into_iter().flat_map(|it| checker.algebra.reachable(&[it])));
        // Brackets that are multiplied out show again in the part that one parameter multiplies.
        for symbol in checker.algebra.symbols(&[rate]).into_iter().filter(|it| it.state().is_none())
        {
            let without =
                checker.algebra.substitute(rate, |own| (own == symbol).then_some(Expr::ZERO));
            let part = checker.algebra.sub(rate, without);
            let part = checker.algebra.normal(part);
            candidates.extend(part.into_iter().flat_map(|it| checker.algebra.reachable(&[it])));
        }
    }
    candidates.retain(|&it| {
        matches!(checker.algebra.node(it), Node::Sum(_)) && checker.algebra.has_state(it)
    });
    let mut facets = Vec::new();
    for candidate in candidates {
        let Some(terms) = checker.algebra.terms_of(candidate) else { continue };
        let Some(level) = terms.iter().find(|term| term.shape == Expr::ONE) else { continue };
        let side = checker.signs(level.coefficient);
        let is_facet = terms.iter().filter(|term| term.shape != Expr::ONE).all(|term| {
            matches!(checker.algebra.node(term.shape), Node::Symbol(_))
                && checker.signs(term.coefficient) * side == Signs::NEGATIVE
        });
        let facet =
            if side == Signs::POSITIVE { candidate } else { checker.algebra.neg(candidate) };
        let facet = checker.algebra.collected(facet).filter(|it| is_facet && !facets.contains(it));
        facets.extend(facet);
    }
    facets
}

/// `facets`, and a cap on each other state that has a bounded inflow within them and a linear loss.
fn with_caps(checker: &mut Checker, mut facets: Vec<Expr>) -> Option<Vec<Expr>> {
    facets.iter().try_for_each(|&facet| checker.cap_states(facet))?;
    let bounds = checker.proof.bounds.clone();
    for state in checker.algebra.all().iter().filter(|&state| bounds.upper[state].is_none()) {
        let (rate, own) = (checker.proof.rates[state], checker.algebra.state(state));
        let inflow = checker.algebra.without(rate, Set::of(state))?;
        let terms = checker.algebra.terms_of(rate)?;
        if let Some(loss) = terms.iter().find(|term| term.shape == own)
            && let Some(most) = checker.highest(inflow, bounds.scope())
            && checker.is_positive(most)
        {
            let decay = checker.algebra.neg(loss.coefficient);
            let cap = checker.algebra.ratio(most, decay)?;
            facets.push(checker.algebra.sub(cap, own));
        }
    }
    Some(facets)
}

/// The levels of `state` at which the gain from some other state turns into a loss, or its own growth ends.
fn ceilings(checker: &mut Checker, state: usize) -> Option<Vec<Expr>> {
    let (rate, mut levels) = (checker.proof.rates[state], Vec::new());
    for other in (checker.algebra.states_in(rate) - Set::of(state)).iter() {
        let slope = checker.algebra.slope(rate, other);
        let slope = checker.stripped(slope, checker.algebra.all())?;
        if let Some(&[gain, loss]) = checker.algebra.powers_of(slope, state).as_deref() {
            let fall = checker.algebra.neg(loss);
            levels.extend(checker.algebra.ratio(gain, fall).filter(|it| !levels.contains(it)));
        }
    }
    for part in checker.algebra.reachable(&[rate]) {
        // A power such as `(x/K)^θ` is 1 where its base is.
        if let Node::Binary(Binary::Power, base, _) = *checker.algebra.node(part) {
            let own = checker.algebra.state(state);
            levels.extend(
                checker.algebra.ratio(own, base).filter(|&it| !checker.algebra.has_state(it)),
            );
        }
    }
    Some(levels)
}
