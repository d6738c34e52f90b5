//! Inequalities, and what follows from those that are known to hold.

use std::collections::BTreeSet;

use super::prover::{plain_sign, sign};
use super::workspace::{Workspace, length};
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Binary, Expr, Node, Rational, Signs, Unary};

/// The effort for a small piece of algebra.
const STEPS: usize = 20_000;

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
                && (!space.states_in(factor).is_empty() || space.is_often_zero(factor))
                && self.sign(space, factor).is_none()
            {
                // Unlike a rare tie among parameters, this may be zero where it matters.
                let square = space.within(STEPS, |space| factor.times(factor, &mut space.effort));
                claim.factors.extend(square);
            }
        }
        self.simplified(space, &claim)
    }

    /// That `factor` is positive. A logarithm gives way to its argument.
    fn of_factor(&self, space: &mut Workspace, factor: &Polynomial) -> Inequality {
        let atom = factor.variables().pop_first().filter(|&v| *factor == Polynomial::variable(v));
        let positive = |space: &mut Workspace, expr| {
            let fraction = space.within(STEPS, |space| space.fraction(expr))??;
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
        let mut claim = self.without_known_products(claim.clone());
        for factor in claim.factors.clone() {
            if let Some(sign) = self.sign(space, &factor) {
                claim = claim.times(&Inequality::of_factor(&factor, sign));
            }
        }
        self.without_known_products(claim)
    }

    fn without_known_products(&self, mut claim: Inequality) -> Inequality {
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
                let (shorter, longer): (Vec<_>, Vec<_>) = claims
                    .iter()
                    .filter(|other| is_independent(space, other))
                    .partition(|other| other.length() <= claim.length());
                let mut others = self.clone();
                shorter.into_iter().for_each(|other| others.add(other));
                let mut claim = others.simplified(space, &claim);
                // A short claim is worth keeping if it takes several longer ones to imply it.
                for other in longer {
                    let mut more = others.clone();
                    more.add(other);
                    claim = more.simplified(space, &claim);
                }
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
        known.or_else(|| {
            sign(space, goal, self.0.iter().filter_map(Inequality::positive_part).collect())
        })
    }
}
