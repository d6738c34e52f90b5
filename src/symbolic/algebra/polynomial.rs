//! Sparse polynomials in numbered variables.

use std::collections::{BTreeMap, BTreeSet};

use dashu_base::Gcd;
use dashu_int::UBig;

use super::{Effort, Exhausted, product_cost};
use crate::symbolic::number::bits;
use crate::symbolic::{Rational, Signs};

/// No product is formed from more pairs of terms than this, whatever the effort allowed.
const MAX_PAIRS: usize = 400_000;

/// A sum of terms in rising lexicographic order, no two alike and none zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial {
    terms: Vec<Term>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Term {
    /// By falling variable, which makes the derived order the lexicographic one.
    pub powers: Vec<Power>,
    pub coefficient: Rational,
}

/// A variable to a positive exponent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Power {
    pub variable: usize,
    pub exponent: usize,
}

impl Term {
    pub fn degree_in(&self, variable: usize) -> usize {
        self.powers.iter().find(|power| power.variable == variable).map_or(0, |p| p.exponent)
    }

    fn times(&self, other: &Self) -> Self {
        let mut powers = [&self.powers[..], &other.powers[..]].concat();
        powers.sort_unstable_by(|a, b| b.cmp(a));
        powers.dedup_by(|next, kept| {
            let alike = next.variable == kept.variable;
            kept.exponent += if alike { next.exponent } else { 0 };
            alike
        });
        Self { powers, coefficient: &self.coefficient * &other.coefficient }
    }

    fn is_multiple_of(&self, other: &Self) -> bool {
        other.powers.iter().all(|power| self.degree_in(power.variable) >= power.exponent)
    }

    /// The quotient by a term that it is a multiple of.
    fn over(mut self, other: &Self) -> Self {
        self.powers.retain_mut(|power| {
            power.exponent -= other.degree_in(power.variable);
            power.exponent > 0
        });
        if !other.coefficient.is_one() {
            self.coefficient /= &other.coefficient;
        }
        self
    }
}

impl From<Term> for Polynomial {
    fn from(term: Term) -> Self {
        Self::from_terms(vec![term])
    }
}

impl Polynomial {
    pub fn constant(coefficient: Rational) -> Self {
        Self::from_terms(vec![Term { powers: Vec::new(), coefficient }])
    }

    pub fn variable(variable: usize) -> Self {
        Self::power_of(variable, 1)
    }

    pub fn power_of(variable: usize, exponent: usize) -> Self {
        let powers = Vec::from_iter((exponent > 0).then_some(Power { variable, exponent }));
        Self { terms: vec![Term { powers, coefficient: Rational::ONE }] }
    }

    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::from_terms(parts.into_iter().flat_map(|part| part.terms).collect())
    }

    fn from_terms(mut terms: Vec<Term>) -> Self {
        terms.sort_by(|a, b| a.powers.cmp(&b.powers));
        terms.dedup_by(|next, kept| {
            let alike = next.powers == kept.powers;
            if alike {
                kept.coefficient += &next.coefficient;
            }
            alike
        });
        terms.retain(|term| !term.coefficient.is_zero());
        Self { terms }
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    pub fn is_constant(&self) -> bool {
        self.terms.last().is_none_or(|term| term.powers.is_empty())
    }

    pub fn variables(&self) -> BTreeSet<usize> {
        self.terms.iter().flat_map(|term| &term.powers).map(|power| power.variable).collect()
    }

    pub fn degree_in(&self, variable: usize) -> usize {
        self.terms.iter().map(|term| term.degree_in(variable)).max().unwrap_or(0)
    }

    /// The polynomials that multiply each power of `variable`, from the zeroth up.
    pub fn coefficients_in(&self, variable: usize) -> Vec<Self> {
        let mut coefficients = vec![Self::default(); self.degree_in(variable) + 1];
        for term in &self.terms {
            let mut rest = term.clone();
            rest.powers.retain(|power| power.variable != variable);
            coefficients[term.degree_in(variable)].terms.push(rest);
        }
        coefficients
    }

    /// Each monomial in the `chosen` variables, with the polynomial in the others that multiplies it.
    pub fn grouped(&self, chosen: impl Fn(usize) -> bool) -> BTreeMap<Self, Self> {
        let mut groups = BTreeMap::<Self, Self>::new();
        for term in &self.terms {
            let (powers, rest) = term.powers.iter().partition(|power| chosen(power.variable));
            let group = groups.entry(Term { powers, coefficient: Rational::ONE }.into());
            group
                .or_default()
                .terms
                .push(Term { powers: rest, coefficient: term.coefficient.clone() });
        }
        groups
    }

    /// The signs that it may take, as far as the signs of its terms tell.
    pub fn signs(&self, of_variables: &[Signs]) -> Signs {
        let of_power = |power: &Power| of_variables[power.variable].powi(power.exponent as i32);
        let of_term = |term: &Term| {
            term.powers.iter().map(of_power).fold(Signs::from(&term.coefficient), |a, b| a * b)
        };
        self.terms.iter().map(of_term).fold(Signs::ZERO, |a, b| a + b)
    }

    /// The terms with a plus sign, and those with a minus sign, made positive.
    pub fn gains_and_losses(&self) -> [Self; 2] {
        let is_gain = |term: &Term| Signs::from(&term.coefficient) == Signs::POSITIVE;
        let (gains, losses) = self.terms.iter().cloned().partition(is_gain);
        [Self { terms: gains }, Self { terms: losses }.scaled(&Rational::NEG_ONE)]
    }

    pub fn scaled(mut self, factor: &Rational) -> Self {
        self.terms.iter_mut().for_each(|term| term.coefficient *= factor);
        self.terms.retain(|term| !term.coefficient.is_zero());
        self
    }

    pub fn times(&self, other: &Self, effort: &mut Effort) -> Result<Self, Exhausted> {
        let pairs = self.terms.len() * other.terms.len();
        if pairs > MAX_PAIRS {
            return Err(Exhausted);
        }
        effort.spend(1 + pairs * product_cost(self.bits(), other.bits()))?;
        let products = self.terms.iter().flat_map(|a| other.terms.iter().map(|b| a.times(b)));
        Ok(Self::from_terms(products.collect()))
    }

    /// The quotient, if `divisor` leaves no remainder.
    pub fn exact_quotient(
        &self,
        divisor: &Self,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let (Some((lead, rest)), Some(top)) = (divisor.terms.split_last(), self.terms.last())
        else {
            return Ok(None);
        };
        let fits = |&variable: &usize| divisor.degree_in(variable) <= self.degree_in(variable);
        if !top.is_multiple_of(lead)
            || !self.terms[0].is_multiple_of(&divisor.terms[0])
            || !divisor.variables().iter().all(fits)
        {
            return Ok(None);
        }
        let mut remainder: BTreeMap<_, _> =
            self.terms.iter().map(|term| (term.powers.clone(), term.coefficient.clone())).collect();
        let (mut quotient, divisor_bits) = (Vec::new(), divisor.bits());
        while let Some((powers, coefficient)) = remainder.pop_last() {
            let top = Term { powers, coefficient };
            if top.coefficient.is_zero() {
                continue;
            } else if !top.is_multiple_of(lead) {
                return Ok(None);
            }
            effort
                .spend(divisor.terms.len() * product_cost(bits(&top.coefficient), divisor_bits))?;
            let next = top.over(lead);
            for product in rest.iter().map(|term| term.times(&next)) {
                *remainder.entry(product.powers).or_default() -= product.coefficient;
            }
            quotient.push(next);
        }
        Ok(Some(Self::from_terms(quotient)))
    }

    /// What is left of a multiple of this polynomial once multiples of `divisor` have brought its
    /// degree in `variable` below the divisor's. The multiplier is a power of the divisor's leading
    /// coefficient.
    pub fn pseudo_remainder(
        &self,
        divisor: &Self,
        variable: usize,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let (degree, lead) = (divisor.degree_in(variable), divisor.lead_in(variable));
        let mut remainder = self.clone();
        while let Some(shift) = remainder.degree_in(variable).checked_sub(degree) {
            let top =
                remainder.lead_in(variable).times(&Self::power_of(variable, shift), effort)?;
            let multiple = top.scaled(&Rational::NEG_ONE).times(divisor, effort)?;
            remainder = Self::sum([remainder.times(&lead, effort)?, multiple]);
        }
        Ok(remainder)
    }

    /// The coefficient of the highest power of `variable`.
    pub fn lead_in(&self, variable: usize) -> Self {
        self.coefficients_in(variable).pop().unwrap_or_default()
    }

    /// The result of putting `above/below` for `variable`, times `below` to the degree in it.
    pub fn substituted(
        &self,
        variable: usize,
        [above, below]: [&Self; 2],
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let mut coefficients = self.coefficients_in(variable);
        let mut total = coefficients.pop().unwrap_or_default();
        let mut scale = Self::constant(Rational::ONE);
        while let Some(coefficient) = coefficients.pop() {
            scale = scale.times(below, effort)?;
            total = Self::sum([total.times(above, effort)?, coefficient.times(&scale, effort)?]);
        }
        Ok(total)
    }

    /// The term that divides all terms, and the rest: a polynomial with coprime whole coefficients,
    /// the leading one positive. The term of the zero polynomial is zero.
    pub fn split_content(self) -> (Term, Self) {
        let Some(lead) = self.terms.last() else {
            return (Term { powers: Vec::new(), coefficient: Rational::ZERO }, self);
        };
        let mut powers = lead.powers.clone();
        let (mut above, mut below) = (UBig::ZERO, UBig::ONE);
        for term in &self.terms {
            powers.retain_mut(|power| {
                power.exponent = power.exponent.min(term.degree_in(power.variable));
                power.exponent > 0
            });
            let denominator = term.coefficient.denominator();
            above = (&above).gcd(term.coefficient.numerator());
            below *= denominator / (&below).gcd(denominator);
        }
        let coefficient = Rational::from_parts(above * lead.coefficient.sign(), below);
        let content = Term { powers, coefficient };
        let terms = self.terms.into_iter().map(|term| term.over(&content)).collect();
        (content, Self { terms })
    }

    /// The length of the longest coefficient.
    fn bits(&self) -> usize {
        self.terms.iter().map(|term| bits(&term.coefficient)).max().unwrap_or(0)
    }
}
