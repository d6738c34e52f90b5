//! Rational functions, kept as products of the factors that they were built from.
//!
//! Nothing is factorised and no greatest common divisor is taken. A factor cancels when it divides
//! another exactly, which is how nearly all common factors of a model's equations arise.

use std::collections::BTreeMap;

use super::{Effort, Exhausted, Polynomial};
use crate::symbolic::{Rational, Signs};

/// A number times whole powers of polynomials.
#[derive(Clone, Debug, PartialEq)]
pub struct Fraction {
    coefficient: Rational,
    /// Each is a lone variable, or has coprime whole coefficients and no variable as a factor.
    factors: BTreeMap<Polynomial, i32>,
}

impl From<Rational> for Fraction {
    fn from(coefficient: Rational) -> Self {
        Self { coefficient, factors: BTreeMap::new() }
    }
}

impl From<Polynomial> for Fraction {
    fn from(polynomial: Polynomial) -> Self {
        let (content, rest) = polynomial.split_content();
        let variables = content.powers.iter();
        let variables = variables.map(|p| (Polynomial::variable(p.variable), p.exponent as i32));
        let factors = variables.chain((!rest.is_constant()).then_some((rest, 1))).collect();
        Self { coefficient: content.coefficient, factors }
    }
}

impl Fraction {
    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    pub fn coefficient(&self) -> &Rational {
        &self.coefficient
    }

    /// Each factor with its exponent, which is negative for those below the line.
    pub fn factors(&self) -> impl Iterator<Item = (&Polynomial, i32)> {
        self.factors.iter().map(|(factor, &exponent)| (factor, exponent))
    }

    /// The signs that it may take where it is defined.
    pub fn signs(&self, of_variables: &[Signs]) -> Signs {
        let powers = self.factors().map(|(base, exponent)| base.signs(of_variables).powi(exponent));
        powers.fold(Signs::from(&self.coefficient), |a, b| a * b)
    }

    /// This times a power of `other`, or `None` if that divides by zero.
    pub fn times_power(mut self, other: &Self, exponent: i32) -> Option<Self> {
        if other.is_zero() && exponent < 0 {
            return None;
        }
        if !other.coefficient.is_one() {
            self.coefficient *= other.coefficient.pow(exponent as isize);
        }
        for (factor, own) in other.factors() {
            self.include(factor.clone(), own.saturating_mul(exponent));
        }
        if self.is_zero() {
            self.factors.clear();
        }
        Some(self)
    }

    fn include(&mut self, factor: Polynomial, exponent: i32) {
        let total = self.factors.remove(&factor).unwrap_or(0).saturating_add(exponent);
        if total != 0 {
            self.factors.insert(factor, total);
        }
    }

    /// The sum over the common denominator, with the factors that all terms share kept in front.
    pub fn sum(terms: &[&Self], effort: &mut Effort) -> Result<Self, Exhausted> {
        let exponent_in = |term: &Self, factor| term.factors.get(factor).copied().unwrap_or(0);
        let mut common = Self::from(Rational::ONE);
        for (position, term) in terms.iter().enumerate() {
            for (factor, _) in term.factors().filter(|&(_, power)| position == 0 || power < 0) {
                let least = terms.iter().map(|term| exponent_in(term, factor)).min();
                common.factors.extend(least.filter(|&e| e != 0).map(|e| (factor.clone(), e)));
            }
        }
        let mut parts = Vec::with_capacity(terms.len());
        for &term in terms {
            let own = term.factors().filter(|(factor, _)| !common.factors.contains_key(factor));
            let shared = common.factors().map(|(f, least)| (f, exponent_in(term, f) - least));
            let mut part = Polynomial::constant(term.coefficient.clone());
            for (factor, exponent) in own.chain(shared) {
                for _ in 0..exponent {
                    part = part.times(factor, effort)?;
                }
            }
            parts.push(part);
        }
        let total = Self::from(Polynomial::sum(parts)).times_power(&common, 1);
        total.expect("a positive power is always defined").cancelled(effort)
    }

    /// The result of putting `above/below` for `variable`, or `None` if that divides by zero.
    pub fn substituted(
        &self,
        variable: usize,
        [above, below]: [&Polynomial; 2],
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let mut result = Self::from(self.coefficient.clone());
        let (mut untouched, mut total_degree) = (Self::from(Rational::ONE), 0);
        for (factor, exponent) in self.factors() {
            effort.spend(factor.terms().len() * exponent.unsigned_abs() as usize)?;
            let degree = factor.degree_in(variable);
            if degree == 0 {
                untouched.factors.insert(factor.clone(), exponent);
                continue;
            }
            let changed = factor.substituted(variable, [above, below], effort)?;
            let Some(product) = result.times_power(&changed.into(), exponent) else {
                return Ok(None);
            };
            (result, total_degree) = (product, total_degree + degree as i32 * exponent);
        }
        if untouched.factors.len() == self.factors.len() {
            return Ok(Some(self.clone()));
        }
        let result = result.times_power(&untouched, 1);
        let result = result.and_then(|r| r.times_power(&below.clone().into(), -total_degree));
        result.map(|result| result.cancelled(effort)).transpose()
    }

    /// Divides each factor above the line by those below it, wherever that leaves no remainder.
    fn cancelled(mut self, effort: &mut Effort) -> Result<Self, Exhausted> {
        while let Some([above, below, quotient]) = self.divisible_pair(effort)? {
            let exponent = self.factors.remove(&above).unwrap_or(0);
            self.include(below, exponent);
            self.include(quotient, exponent);
        }
        Ok(self)
    }

    fn divisible_pair(&self, effort: &mut Effort) -> Result<Option<[Polynomial; 3]>, Exhausted> {
        let sums = || self.factors().filter(|(factor, _)| factor.terms().len() > 1);
        for (below, _) in sums().filter(|&(_, exponent)| exponent < 0) {
            for (above, _) in sums().filter(|&(_, exponent)| exponent > 0) {
                if let Some(quotient) = above.exact_quotient(below, effort)? {
                    return Ok(Some([above.clone(), below.clone(), quotient]));
                }
            }
        }
        Ok(None)
    }
}
