//! Dulac functions.

use super::{Basis, Finding, Search};
use crate::analysis::theorems::check::{Checker, Domain, Dulac, Proof, Step};
use crate::analysis::theorems::result::Claim;
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Signs};

/// A Dulac function, and what must be positive for its exponents to be defined.
pub struct Candidate {
    pub dulac: Dulac,
    pub assumed: Option<Expr>,
}

impl<'a> Search<'a> {
    pub fn no_cycles(&mut self, basis: &Basis, plane: Set) -> Vec<Finding<'a>> {
        let bounded = basis.bounded.iter().filter(|proof| proof.levels.is_empty());
        for start in [&basis.positive].into_iter().chain(bounded) {
            let start = self.presuming(basis, start);
            let Some(rates) = self.checker(&start).rates_on(plane) else { continue };
            for candidate in self.dulac_functions(&start, &rates, plane) {
                if (candidate.dulac.domain == Domain::Trap) == start.is_bounded()
                    && self.is_promising(&start)
                {
                    let proof = self.assuming(&start, &candidate);
                    let proof =
                        proof.and_then(|it| self.then(&it, Step::NoCycles(candidate.dulac)));
                    self.found.extend(proof);
                }
            }
        }
        self.findings(basis, Claim::NoCycles, plane)
    }

    pub(super) fn assuming(&mut self, proof: &Proof, candidate: &Candidate) -> Option<Proof> {
        match candidate.assumed {
            Some(quantity) => self.then(proof, Step::Assume(quantity)),
            None => Some(proof.clone()),
        }
    }

    /// Candidates, the simplest first: powers of the states, times a divisor of the rates.
    pub(super) fn dulac_functions(
        &mut self,
        proof: &Proof,
        rates: &[Expr],
        plane: Set,
    ) -> Vec<Candidate> {
        let checker = &mut self.checker(proof);
        let (mut bases, minus_one) = (vec![Expr::ONE], checker.algebra.neg(Expr::ONE));
        for term in plane
            .iter()
            .flat_map(|it| checker.algebra.terms_of(rates[it]))
            .flatten()
            .collect::<Vec<_>>()
        {
            for divisor in checker.algebra.divisors(term.shape) {
                bases.extend((!bases.contains(&divisor)).then_some(divisor));
            }
        }
        let mut candidates = Vec::new();
        for base in bases {
            let pairs =
                [[minus_one; 2], [Expr::ZERO, minus_one], [minus_one, Expr::ZERO], [Expr::ZERO; 2]];
            let plain =
                pairs.map(|exponents| Dulac { plane, base, exponents, domain: Domain::Orthant });
            let fitted: Vec<_> =
                (0..2).filter_map(|it| tuned(checker, rates, &plain[0], it)).collect();
            candidates.extend(plain.map(|dulac| Candidate { dulac, assumed: None }));
            candidates.extend(fitted);
        }
        let within = |it: &Candidate| Candidate {
            dulac: Dulac { domain: Domain::Trap, ..it.dulac.clone() },
            ..*it
        };
        let trapped: Vec<_> =
            candidates.iter().filter(|_| proof.is_bounded()).map(within).collect();
        candidates.into_iter().chain(trapped).collect()
    }
}

/// `plain` with the exponent of one state, the consumer, chosen so that the divergence on the axis of
/// the other peaks where the consumer breaks even. No other exponent gives a lower peak (Hsu, 1978).
fn tuned(
    checker: &mut Checker,
    rates: &[Expr],
    plain: &Dulac,
    consumer: usize,
) -> Option<Candidate> {
    let states = plain.plane.to_vec();
    let (eater, food) = (states[consumer], states[1 - consumer]);
    let growth = checker.algebra.per_capita(rates[eater], eater)?;
    let parts = [checker.divergence(rates, plain)?, growth].map(|part| {
        let on_axis = checker.algebra.without(part, Set::of(eater))?;
        let cleared = checker.algebra.mul(on_axis, plain.base);
        let cleared = checker.algebra.normal(cleared)?;
        checker.algebra.powers_of(cleared, food)
    });
    let [Some(divergence), Some(growth)] = parts else { return None };
    let (&[_, linear, square], &[loss, gain]) = (&divergence[..], &growth[..]) else { return None };
    // The slope of divergence + k·growth is zero at -loss/gain.
    let shift = checker.algebra.div(loss, gain);
    let shift = checker.algebra.mul(square, shift);
    let twice = checker.algebra.add(shift, shift);
    let slope = checker.algebra.sub(twice, linear);
    let change = checker.algebra.div(slope, gain);
    let mut dulac = plain.clone();
    let exponent = checker.algebra.add(dulac.exponents[consumer], change);
    dulac.exponents[consumer] = checker.algebra.normal(exponent)?;
    Some(Candidate { dulac, assumed: (checker.signs(gain) == Signs::ANY).then_some(gain) })
}
