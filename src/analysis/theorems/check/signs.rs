//! Signs that are evident, and hypotheses for those that are not.

use super::algebra::Role;
use super::{Checker, ensure};
use crate::analysis::conditions::proved_sign;
use crate::analysis::theorems::set::Set;
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Binary, Expr, Node, Rational, Signs, Unary};

/// The effort for multiplying out a hypothesis.
const FACT_STEPS: usize = 2000;
const MAX_UNNAMED_SIZE: usize = 16;
const MAX_SWELLING: usize = 12;
/// What a call of the prover counts for, in steps of algebra.
const PROVER_STEPS: usize = 2000;

/// A constant that must be positive.
#[derive(Clone, Debug, PartialEq)]
pub struct Hypothesis {
    pub quantity: Expr,
    /// The species of the equilibria whose coordinates it holds. It must hold at each of them.
    pub at: Option<Set>,
    /// The same multiplied out, if that is short.
    fact: Option<Polynomial>,
}

impl Checker<'_, '_> {
    /// The signs of `expr` where it is defined, if the states `present` are positive and the others
    /// are not negative.
    pub fn signs_with(&mut self, expr: Expr, present: Set) -> Signs {
        let Some(fraction) = self.algebra.fraction(expr) else { return Signs::ANY };
        let powers = fraction.factors();
        let powers = powers.map(|(factor, power)| self.factor_signs(factor, present).powi(power));
        powers.fold(fraction.coefficient().into(), |a, b| a * b)
    }

    /// The signs of `expr` inside the orthant.
    pub fn signs(&mut self, expr: Expr) -> Signs {
        self.signs_with(expr, self.algebra.all())
    }

    pub fn is_positive(&mut self, expr: Expr) -> bool {
        self.signs(expr) == Signs::POSITIVE
    }

    pub fn is_non_negative(&mut self, expr: Expr) -> bool {
        self.signs(expr).is_within(Signs::NON_NEGATIVE)
    }

    pub fn is_non_positive(&mut self, expr: Expr) -> bool {
        !self.signs(expr).meets(Signs::POSITIVE)
    }

    pub fn is_at_least(&mut self, a: Expr, b: Expr) -> bool {
        let excess = self.algebra.sub(a, b);
        self.is_non_negative(excess)
    }

    pub(super) fn factor_signs(&mut self, factor: &Polynomial, present: Set) -> Signs {
        let mut all = Signs::ZERO;
        for (monomial, coefficient) in self.algebra.by_monomials(factor) {
            let space = &self.algebra.space;
            let of_variable = |variable: usize| {
                let atom = space.meaning(variable);
                let is_exponential = matches!(space.graph.node(atom), Node::Unary(Unary::Exp, _));
                match is_exponential || present.covers(self.algebra.states_in(atom)) {
                    true => space.signs[variable],
                    false => space.signs[variable] | Signs::ZERO,
                }
            };
            let powers = monomial.terms().iter().flat_map(|term| &term.powers);
            let powers = powers.map(|it| of_variable(it.variable).powi(it.exponent as i32));
            let own = powers.fold(Signs::POSITIVE, |a, b| a * b);
            all = all + own * self.constant_signs(&coefficient);
            if all == Signs::ANY {
                break;
            }
        }
        all
    }

    /// The signs of a polynomial in constants, given the hypotheses so far.
    fn constant_signs(&mut self, goal: &Polynomial) -> Signs {
        let plain = goal.signs(&self.algebra.space.signs);
        if is_strict(plain) || self.proof.hypotheses.is_empty() {
            return plain;
        }
        // A hypothesis about an equilibrium that may not exist says nothing of anything else.
        let expanded = self.algebra.space.expanded(goal);
        let at = self.algebra.origin(expanded).and_then(|origin| origin.at);
        let usable = self.proof.hypotheses.iter().filter(|it| it.at.is_none() || it.at == at);
        let variables = goal.variables();
        let facts = usable.filter_map(|hypothesis| hypothesis.fact.clone());
        let facts: Vec<_> = facts.filter(|it| !it.variables().is_disjoint(&variables)).collect();
        let (content, core) = goal.clone().split_content();
        let scale = Polynomial::from(content).signs(&self.algebra.space.signs);
        for sign in [Rational::ONE, Rational::NEG_ONE] {
            if facts.contains(&core.clone().scaled(&sign)) {
                return scale * Signs::from(&sign);
            }
        }
        let key = (goal.clone(), facts);
        if let Some(&known) = self.algebra.proved_signs.get(&key) {
            return known;
        }
        self.algebra.spent += if key.1.is_empty() { 0 } else { PROVER_STEPS };
        let proved = proved_sign(&mut self.algebra.space, goal, key.1.clone()).unwrap_or(plain);
        *self.algebra.proved_signs.entry(key).or_insert(proved)
    }

    /// Something with the sign of `expr`, and without the factors whose signs are evident.
    pub fn stripped(&mut self, expr: Expr, present: Set) -> Option<Expr> {
        let fraction = self.algebra.fraction(expr)?;
        let rest = self.unsettled(&fraction, present);
        Some(self.algebra.space.raw(&rest))
    }

    pub(super) fn unsettled(&mut self, fraction: &Fraction, present: Set) -> Fraction {
        let mut sign = Signs::from(fraction.coefficient());
        let mut rest = Fraction::from(Rational::ONE);
        for (factor, exponent) in fraction.factors() {
            match self.factor_signs(factor, present) {
                signs if is_strict(signs) => sign = sign * signs.powi(exponent),
                _ => rest = times(rest, &factor.clone().into(), 2 - (exponent % 2).abs()),
            }
        }
        let sign = match sign {
            Signs::POSITIVE => Rational::ONE,
            Signs::NEGATIVE => Rational::NEG_ONE,
            _ => Rational::ZERO,
        };
        times(rest, &sign.into(), 1)
    }

    /// Makes it a hypothesis that a constant is positive, unless that is evident or impossible.
    pub fn require_positive(&mut self, quantity: Expr) -> Option<()> {
        ensure(!self.algebra.has_state(quantity))?;
        let fraction = self.algebra.fraction(quantity)?;
        let rest = self.unsettled(&fraction, Set::EMPTY);
        let stripped = self.algebra.space.raw(&rest);
        // A sum of fractions can swell over its common denominator.
        let is_swollen = self.algebra.written_size(stripped)
            > self.algebra.written_size(quantity) + MAX_SWELLING
            && self.require_defined(quantity, Set::EMPTY).is_some();
        let quantity = if is_swollen { quantity } else { stripped };
        if quantity == Expr::ONE || self.proof.hypotheses.iter().any(|it| it.quantity == quantity) {
            return Some(());
        }
        ensure(self.signs(quantity).meets(Signs::POSITIVE))?;
        let at = self.algebra.origin(quantity)?.at;
        let sides = self.algebra.space.within(FACT_STEPS, |it| rest.multiplied_out(&mut it.effort));
        self.proof.hypotheses.push(Hypothesis {
            quantity,
            at,
            fact: sides.map(|[above, _]| above),
        });
        Some(())
    }

    /// The same, but a quantity with names proves nothing else. Their signs may rest on what is to be proved.
    pub(super) fn suppose(&mut self, quantity: Expr) -> Option<()> {
        self.require_positive(quantity)?;
        for hypothesis in &mut self.proof.hypotheses {
            hypothesis.fact.take_if(|_| self.algebra.has_names(hypothesis.quantity));
        }
        Some(())
    }

    pub(super) fn require_non_negative(&mut self, quantity: Expr) -> Option<()> {
        if self.is_non_negative(quantity) {
            self.require_defined(quantity, Set::EMPTY)
        } else {
            self.require_positive(quantity)
        }
    }

    /// Rejects an expression that may divide by zero where the states `present` are positive.
    pub(super) fn require_defined(&mut self, expr: Expr, present: Set) -> Option<()> {
        let fraction = self.algebra.fraction(expr)?;
        let mut divisors = fraction.factors().filter(|&(_, exponent)| exponent < 0);
        ensure(divisors.all(|(factor, _)| is_strict(self.factor_signs(factor, present))))
    }

    /// A name for `value`, which keeps the signs that it evidently has.
    pub fn named(&mut self, letter: &'static str, value: Expr) -> Option<Expr> {
        let signs = self.signs(value);
        self.algebra.constant(Role::Named(letter), value, signs)
    }

    /// `value`, or a name for it if it is a long constant.
    pub(super) fn abbreviated(&mut self, value: Expr) -> Option<Expr> {
        let is_long =
            self.algebra.written_size(value) > MAX_UNNAMED_SIZE && !self.algebra.has_state(value);
        if is_long { self.named("M", value) } else { Some(value) }
    }

    pub fn larger(&mut self, a: Expr, b: Expr) -> Option<Expr> {
        self.extreme(Binary::Max, a, b, Signs::POSITIVE)
    }

    pub fn smaller(&mut self, a: Expr, b: Expr) -> Option<Expr> {
        self.extreme(Binary::Min, a, b, Signs::NEGATIVE)
    }

    /// The one of two constants that is further to this `side`.
    fn extreme(&mut self, operator: Binary, a: Expr, b: Expr, side: Signs) -> Option<Expr> {
        let gap = self.algebra.sub(a, b);
        let lead = self.signs(gap) * side;
        if lead.is_within(Signs::NON_NEGATIVE) {
            return Some(a);
        } else if !lead.meets(Signs::POSITIVE) {
            return Some(b);
        }
        ensure(!self.algebra.has_state(a) && !self.algebra.has_state(b))?;
        let [first, second] = [a, b].map(|it| self.operands(operator, it));
        if second.iter().all(|it| first.contains(it)) {
            return Some(a);
        } else if first.iter().all(|it| second.contains(it)) {
            return Some(b);
        }
        let [own, other] = [a, b].map(|it| self.signs(it) * side);
        let signs = match own & other {
            _ if own == Signs::POSITIVE || other == Signs::POSITIVE => Signs::POSITIVE,
            common if !common.meets(Signs::NEGATIVE) => Signs::NON_NEGATIVE,
            _ => own | other,
        };
        let all = first.iter().chain(second.iter().filter(|it| !first.contains(it)));
        let value = all.copied().reduce(|a, b| self.algebra.binary(operator, a, b))?;
        self.algebra.constant(Role::Named("M"), value, signs * side)
    }

    /// What `expr` is the largest or the smallest of.
    fn operands(&self, operator: Binary, expr: Expr) -> Vec<Expr> {
        let part = match *self.algebra.node(expr) {
            Node::Binary(own, a, b) if own == operator => {
                return [a, b].map(|it| self.operands(operator, it)).concat();
            }
            Node::Symbol(symbol) => self.algebra.space.part_of(symbol),
            _ => None,
        };
        let constant = part.and_then(|part| self.algebra.constants.get_index(part)).map(|it| it.0);
        let inner = constant
            .filter(|it| it.role == Role::Named("M"))
            .map(|it| self.operands(operator, it.value));
        inner.filter(|all| all.len() > 1).unwrap_or(vec![expr])
    }
}

pub fn is_strict(signs: Signs) -> bool {
    signs == Signs::POSITIVE || signs == Signs::NEGATIVE
}

fn times(fraction: Fraction, other: &Fraction, exponent: i32) -> Fraction {
    fraction.times_power(other, exponent).expect("a positive power is always defined")
}
