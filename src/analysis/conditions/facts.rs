//! Inequalities, and what follows from those that are known to hold.

use std::collections::BTreeSet;

use super::workspace::{Work, Workspace, length};
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Binary, Expr, Node, Rational, Signs, Unary, to_f64};

/// The effort for proving the sign of one polynomial.
const PROOF_STEPS: usize = 20_000;
/// No proof uses more facts than this.
const MAX_DEPTH: usize = 3;
/// No proof is tried for a polynomial with more terms, nor from a fact with more.
const MAX_GOAL_TERMS: usize = 120;
const MAX_FACT_TERMS: usize = 16;
/// So many points are tried for a counterexample before a proof is.
const SAMPLES: u64 = 96;

/// The claim that a product of distinct polynomials has a sign. With no factors it is settled.
#[derive(Clone, Debug, PartialEq)]
pub struct Inequality {
    pub factors: BTreeSet<Polynomial>,
    /// Positive or negative; or zero, for a quantity that should be positive and is always zero.
    pub sign: Signs,
}

impl Inequality {
    pub fn settled(sign: Signs) -> Self {
        Self { factors: BTreeSet::new(), sign }
    }

    /// The sign of the quantity that should be positive, if that is settled.
    pub fn verdict(&self) -> Option<Signs> {
        self.factors.is_empty().then_some(self.sign)
    }

    pub fn is_impossible(&self) -> bool {
        self.verdict().is_some_and(|sign| sign != Signs::POSITIVE)
    }

    pub fn length(&self) -> usize {
        length(&self.factors)
    }

    pub fn states(&self, space: &Workspace) -> BTreeSet<usize> {
        self.factors.iter().flat_map(|factor| space.states_in(factor)).collect()
    }

    /// The polynomial that must be positive, if there is just one factor.
    pub fn positive_part(&self) -> Option<Polynomial> {
        let factor = self.factors.first().filter(|_| self.factors.len() == 1)?.clone();
        Some(if self.sign == Signs::POSITIVE { factor } else { factor.scaled(&Rational::NEG_ONE) })
    }

    fn times(&self, other: &Self) -> Self {
        Self { factors: &self.factors ^ &other.factors, sign: self.sign * other.sign }
    }

    fn of_factor(factor: &Polynomial, sign: Signs) -> Self {
        Self { factors: BTreeSet::from([factor.clone()]), sign }
    }
}

/// Inequalities that hold, beside the signs of the variables.
#[derive(Clone, Default)]
pub struct Facts(Vec<Inequality>);

impl Facts {
    pub fn add(&mut self, fact: &Inequality) {
        if fact.verdict().is_none() && !self.0.contains(fact) {
            self.0.push(fact.clone());
        }
    }

    /// That `quantity` is positive, without the factors whose signs are known.
    pub fn positive(&self, space: &mut Workspace, quantity: &Fraction) -> Inequality {
        let mut claim = Inequality::settled(quantity.coefficient().into());
        for (factor, exponent) in quantity.factors() {
            if exponent % 2 != 0 {
                claim = claim.times(&self.of_factor(space, factor));
            } else if exponent > 0
                && !space.states_in(factor).is_empty()
                && self.sign(space, factor).is_none()
            {
                // Unlike a tie among parameters, this may be zero at every equilibrium.
                let square =
                    space.within(PROOF_STEPS, |space| factor.times(factor, &mut space.effort));
                claim.factors.extend(square);
            }
        }
        self.simplified(space, &claim)
    }

    /// That `factor` is positive. A logarithm gives way to its argument.
    fn of_factor(&self, space: &mut Workspace, factor: &Polynomial) -> Inequality {
        let atom = factor.variables().pop_first().filter(|&v| *factor == Polynomial::variable(v));
        let positive = |space: &mut Workspace, expr| {
            let fraction = space.within(PROOF_STEPS, |space| space.fraction(expr))??;
            Some(self.positive(space, &fraction))
        };
        let simpler = match atom.map(|atom| space.graph.node(space.meaning(atom))) {
            Some(&Node::Unary(Unary::Ln, argument)) => {
                let excess = space.graph.sub(argument, Expr::ONE);
                let is_defined = positive(space, argument)
                    .is_some_and(|claim| claim.verdict() == Some(Signs::POSITIVE));
                positive(space, excess).filter(|_| is_defined)
            }
            Some(&(Node::Unary(Unary::Sqrt, base) | Node::Binary(Binary::Power, base, _))) => {
                positive(space, base).filter(|claim| claim.verdict() == Some(Signs::POSITIVE))
            }
            _ => None,
        };
        simpler.unwrap_or_else(|| Inequality::of_factor(factor, Signs::POSITIVE))
    }

    fn simplified(&self, space: &mut Workspace, claim: &Inequality) -> Inequality {
        let mut claim = claim.clone();
        for factor in claim.factors.clone() {
            if let Some(sign) = self.sign(space, &factor) {
                claim = claim.times(&Inequality::of_factor(&factor, sign));
            }
        }
        for fact in self.0.iter().filter(|fact| fact.factors.len() > 1) {
            if fact.factors.is_subset(&claim.factors) {
                claim = claim.times(fact);
            }
        }
        claim
    }

    /// The same as all of `claims` together, with none that the others imply. Only those that are
    /// `independent` are weighed against each other.
    pub fn conjunction(
        &self,
        space: &mut Workspace,
        mut claims: Vec<Inequality>,
        is_independent: impl Fn(&Workspace, &Inequality) -> bool,
    ) -> Vec<Inequality> {
        for _ in 0..2 {
            for position in (0..claims.len()).rev() {
                if !is_independent(space, &claims[position]) {
                    continue;
                }
                let claim = claims.remove(position);
                let mut others = self.clone();
                claims.iter().filter(|c| is_independent(space, c)).for_each(|c| others.add(c));
                let claim = others.simplified(space, &claim);
                if claim.is_impossible() {
                    return vec![claim];
                }
                let parts = others.separated(space, claim).into_iter();
                let parts = parts.filter(|part| part.verdict().is_none());
                claims.splice(position..position, parts);
            }
        }
        claims
    }

    /// A claim about two factors as one about each, if only one pair of signs is possible.
    fn separated(&self, space: &mut Workspace, claim: Inequality) -> Vec<Inequality> {
        if let [a, b] = Vec::from_iter(&claim.factors)[..] {
            for (a, b) in [(a, b), (b, a)] {
                for sign in [Signs::POSITIVE, Signs::NEGATIVE] {
                    let (mut supposed, opposite) = (self.clone(), sign * Signs::NEGATIVE);
                    supposed.add(&Inequality::of_factor(a, opposite));
                    if supposed.sign(space, b) == Some(sign * claim.sign) {
                        return vec![
                            Inequality::of_factor(a, sign),
                            Inequality::of_factor(b, sign * claim.sign),
                        ];
                    }
                }
            }
        }
        vec![claim]
    }

    /// The sign of `goal`, if it can be proved.
    fn sign(&self, space: &mut Workspace, goal: &Polynomial) -> Option<Signs> {
        let is_goal = |fact: &&Inequality| fact.factors.len() == 1 && fact.factors.contains(goal);
        let known = plain_sign(space, goal).or(self.0.iter().find(is_goal).map(|fact| fact.sign));
        let mut facts: Vec<_> = self.0.iter().filter_map(Inequality::positive_part).collect();
        facts.retain(|fact| fact.terms().len() <= MAX_FACT_TERMS);
        if known.is_some()
            || facts.is_empty()
            || goal.terms().len() > MAX_GOAL_TERMS
            || takes_both_signs(goal, &facts)
        {
            return known;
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
}

fn plain_sign(space: &Workspace, polynomial: &Polynomial) -> Option<Signs> {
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
fn takes_both_signs(goal: &Polynomial, facts: &[Polynomial]) -> bool {
    let value = |polynomial: &Polynomial, sample: u64| -> f64 {
        let logarithm =
            |variable| fastrand::Rng::with_seed(sample << 32 | variable as u64).f64() - 0.5;
        let terms = polynomial.terms().iter().map(|term| {
            let powers = term.powers.iter().map(|p| p.exponent as f64 * logarithm(p.variable));
            to_f64(&term.coefficient) * libm::exp(8.0 * powers.sum::<f64>())
        });
        terms.sum()
    };
    let allowed = (0..SAMPLES).filter(|&sample| facts.iter().all(|fact| value(fact, sample) > 0.0));
    let mut signs = allowed.map(|sample| value(goal, sample) > 0.0);
    signs.next().is_some_and(|first| signs.any(|sign| sign != first))
}
