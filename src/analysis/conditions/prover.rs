//! Proving the sign of a polynomial, given some others that are positive.

use super::workspace::{Work, Workspace};
use crate::symbolic::algebra::Polynomial;
use crate::symbolic::{Rational, Signs, to_f64};

/// The effort for one proof.
const PROOF_STEPS: usize = 12_000;
/// No proof uses more facts than this.
const MAX_DEPTH: usize = 3;
/// No proof is tried for a polynomial with more terms, nor from a fact with more.
const MAX_GOAL_TERMS: usize = 80;
const MAX_FACT_TERMS: usize = 16;
/// So many points are tried for a counterexample before a proof is, and each is moved so many times
/// to make it satisfy the facts.
const SAMPLES: usize = 48;
const MOVES: usize = 24;

/// The sign that `goal` has wherever all of `facts` are positive, if one is proved.
pub fn sign(space: &mut Workspace, goal: &Polynomial, mut facts: Vec<Polynomial>) -> Option<Signs> {
    facts.retain(|fact| fact.terms().len() <= MAX_FACT_TERMS);
    if facts.is_empty()
        || goal.terms().len() > MAX_GOAL_TERMS
        || takes_both_signs(space.signs.len(), goal, &facts)
    {
        return None;
    }
    space.within(PROOF_STEPS, |space| {
        for depth in 1..=MAX_DEPTH.min(facts.len()) {
            if let Some(sign) = proved_sign(space, goal, &facts, depth)? {
                return Ok(Some(sign));
            }
        }
        Ok(None)
    })?
}

/// The sign that all its terms have, if there is one.
pub fn plain_sign(space: &Workspace, polynomial: &Polynomial) -> Option<Signs> {
    Some(polynomial.signs(&space.signs)).filter(|&s| s == Signs::POSITIVE || s == Signs::NEGATIVE)
}

/// A fact that bounds a variable is used up by a change of that variable: `v > b` becomes
/// `v = b + s`, and `v < b` becomes `v = b/(1 + s)`, for any positive `s`. The goal is proved once
/// all its terms have one sign.
fn proved_sign(
    space: &mut Workspace,
    goal: &Polynomial,
    facts: &[Polynomial],
    depth: usize,
) -> Work<Option<Signs>> {
    let known = plain_sign(space, goal);
    if known.is_some() || depth == 0 {
        return Ok(known);
    }
    for (used, fact) in facts.iter().enumerate() {
        for variable in &fact.variables() & &goal.variables() {
            let Ok([b, a]) = <[_; 2]>::try_from(fact.coefficients_in(variable)) else { continue };
            let (slack, sign) = (Polynomial::variable(variable), plain_sign(space, &a));
            let effort = &mut space.effort;
            let (above, below) = match (sign, space.signs[variable]) {
                (Some(Signs::POSITIVE), Signs::POSITIVE) => {
                    (Polynomial::sum([slack, b.scaled(&Rational::NEG_ONE)]), a)
                }
                (Some(_), Signs::POSITIVE) => {
                    let stretch = Polynomial::sum([slack, Polynomial::constant(Rational::ONE)]);
                    (b, a.scaled(&Rational::NEG_ONE).times(&stretch, effort)?)
                }
                _ => continue,
            };
            let mut changed = |p: &Polynomial| p.substituted(variable, [&above, &below], effort);
            let others = facts.iter().enumerate().filter(|&(other, _)| other != used && depth > 1);
            let others: Vec<_> = others.map(|(_, other)| changed(other)).collect::<Work<_>>()?;
            let goal = changed(goal)?;
            if let Some(sign) = proved_sign(space, &goal, &others, depth - 1)? {
                return Ok(Some(sign));
            }
        }
    }
    Ok(None)
}

/// Whether some points that satisfy `facts` give `goal` different signs, so that no proof exists.
fn takes_both_signs(n_variables: usize, goal: &Polynomial, facts: &[Polynomial]) -> bool {
    let is_positive = |polynomial: &Polynomial, point: &[f64]| {
        let terms = polynomial.terms().iter().map(|term| {
            let powers =
                term.powers.iter().map(|power| point[power.variable].powi(power.exponent as i32));
            to_f64(&term.coefficient) * powers.product::<f64>()
        });
        terms.sum::<f64>() > 0.0
    };
    let mut random = fastrand::Rng::with_seed(1);
    let mut signs = (0..SAMPLES).filter_map(|_| {
        let mut point: Vec<_> =
            (0..n_variables).map(|_| libm::exp(8.0 * random.f64() - 4.0)).collect();
        for _ in 0..MOVES {
            let Some(broken) = facts.iter().find(|fact| !is_positive(fact, &point)) else {
                return Some(is_positive(goal, &point));
            };
            let term = random.choice(broken.terms())?;
            let is_gain = Signs::from(&term.coefficient) == Signs::POSITIVE;
            if let Some(power) = random.choice(&term.powers) {
                point[power.variable] *= if is_gain { 8.0 } else { 0.125 };
            }
        }
        None
    });
    signs.next().is_some_and(|first| signs.any(|sign| sign != first))
}
