//! Greatest common divisors in many variables, and the factors that they reveal.
//!
//! A factor is found if it lacks some variable of the whole, or is repeated. A model's parameters
//! each occur in few places, so that is nearly every factor that there is.

use super::{Effort, Exhausted, Fraction, Polynomial};
use crate::symbolic::{Rational, recurse};

/// Images modulo this prime show cheaply that two polynomials have nothing in common.
const PRIME: i64 = (1 << 31) - 1;

impl Polynomial {
    /// The greatest common divisor, leaving out numbers and powers of variables. Neither may be zero.
    pub fn common_factor(&self, other: &Self, effort: &mut Effort) -> Result<Self, Exhausted> {
        effort.spend(self.terms().len() + other.terms().len())?;
        let mut pair = [self, other].map(|polynomial| polynomial.clone().split_content().1);
        pair.sort_by_key(|polynomial| polynomial.terms().len());
        let [small, large] = pair;
        if small.is_constant() || large.exact_quotient(&small, effort)?.is_some() {
            return Ok(small);
        }
        let (own, others) = (small.variables(), large.variables());
        let lacking = own.symmetric_difference(&others).next();
        let lacking = lacking.or_else(|| own.iter().find(|&&v| are_coprime_in(&small, &large, v)));
        if let Some(&variable) = lacking {
            let parts = [small.coefficients_in(variable), large.coefficients_in(variable)];
            return recurse(|| common_to_all(parts.concat(), effort));
        }
        let variable = own.into_iter().min_by_key(|&v| small.degree_in(v));
        let variable = variable.expect("it is not constant");
        let (a_content, mut a) = large.split_content_in(variable, effort)?;
        let (b_content, mut b) = small.split_content_in(variable, effort)?;
        while !b.is_constant() {
            let remainder = a.pseudo_remainder(&b, variable, effort)?;
            if remainder.terms().is_empty() {
                break;
            }
            (a, b) = (b, remainder.split_content_in(variable, effort)?.1);
        }
        a_content.common_factor(&b_content, effort)?.times(&b, effort)
    }

    /// The factor that lacks `variable`, and the rest. Numbers and lone variables are dropped.
    fn split_content_in(
        self,
        variable: usize,
        effort: &mut Effort,
    ) -> Result<(Self, Self), Exhausted> {
        let whole = self.split_content().1;
        effort.spend(whole.terms().len())?;
        let content = common_to_all(whole.coefficients_in(variable), effort)?;
        if content.is_constant() {
            return Ok((content, whole));
        }
        let rest = whole.exact_quotient(&content, effort)?.expect("it divides every coefficient");
        Ok((content, rest))
    }

    /// A proper factor of a polynomial that has no content, if one is found.
    fn proper_factor(&self, effort: &mut Effort) -> Result<Option<Self>, Exhausted> {
        let mut variables = Vec::from_iter(self.variables());
        variables.sort_by_cached_key(|&variable| self.degree_in(variable));
        for &variable in &variables {
            effort.spend(self.terms().len())?;
            let content = common_to_all(self.coefficients_in(variable), effort)?;
            if !content.is_constant() {
                return Ok(Some(content));
            } else if self.degree_in(variable) == 1 {
                return Ok(None);
            }
        }
        let Some(&variable) = variables.first() else { return Ok(None) };
        let mut slope = Vec::new();
        for (power, coefficient) in self.coefficients_in(variable).into_iter().enumerate().skip(1) {
            let lower = Self::power_of(variable, power - 1).scaled(&Rational::from(power));
            slope.push(coefficient.times(&lower, effort)?);
        }
        let repeated = self.common_factor(&Self::sum(slope), effort)?;
        Ok((!repeated.is_constant()).then_some(repeated))
    }
}

impl Fraction {
    /// The same function, with its factors split as far as they can be, and cancelled.
    pub fn factorised(&self, effort: &mut Effort) -> Result<Self, Exhausted> {
        let mut result = Self::from(self.coefficient().clone());
        let mut pending: Vec<_> = self.factors().map(|(f, power)| (f.clone(), power)).collect();
        while let Some((factor, exponent)) = pending.pop() {
            let mut part = None;
            if factor.terms().len() > 1 {
                part = factor.proper_factor(effort)?;
                let variables = factor.variables();
                let may_hide_more = variables.iter().all(|&v| factor.degree_in(v) > 1);
                for (other, _) in self.factors().filter(|(_, power)| power * exponent < 0) {
                    if part.is_none() && may_hide_more && other.variables() == variables {
                        let common = factor.common_factor(other, effort)?;
                        part = (!common.is_constant() && common != factor).then_some(common);
                    }
                }
            }
            match part {
                Some(part) => {
                    let rest = factor.exact_quotient(&part, effort)?.expect("it is a factor");
                    pending.extend([(part, exponent), (rest, exponent)]);
                }
                None => result = result.times_power(&factor.into(), exponent).expect("not zero"),
            }
        }
        Ok(result)
    }

    /// What is above the line and what is below it, multiplied out.
    pub fn multiplied_out(&self, effort: &mut Effort) -> Result<[Polynomial; 2], Exhausted> {
        let mut sides = [self.coefficient().clone(), Rational::ONE].map(Polynomial::constant);
        for (factor, exponent) in self.factors() {
            let side = &mut sides[usize::from(exponent < 0)];
            for _ in 0..exponent.abs() {
                *side = side.times(factor, effort)?;
            }
        }
        Ok(sides)
    }
}

fn common_to_all(mut parts: Vec<Polynomial>, effort: &mut Effort) -> Result<Polynomial, Exhausted> {
    parts.retain(|part| !part.terms().is_empty());
    parts.sort_by_key(|part| part.terms().len());
    let mut parts = parts.into_iter();
    let mut common = parts.next().unwrap_or_default().split_content().1;
    for part in parts {
        if !common.is_constant() {
            common = common.common_factor(&part, effort)?;
        }
    }
    Ok(common)
}

/// True only if no common factor holds `variable`. The coefficients must be whole.
fn are_coprime_in(a: &Polynomial, b: &Polynomial, variable: usize) -> bool {
    let (mut a, mut b) = (image(a, variable), image(b, variable));
    if a.last() == Some(&0) || b.last() == Some(&0) {
        return false;
    }
    while let Some(&lead) = b.last() {
        while let Some(shift) = a.len().checked_sub(b.len()) {
            let top = a[a.len() - 1];
            for (power, own) in a.iter_mut().enumerate() {
                let other = power.checked_sub(shift).map_or(0, |power| b[power]);
                *own = (*own * lead - other * top) % PRIME;
            }
            while a.pop_if(|top| *top == 0).is_some() {}
        }
        (a, b) = (b, a);
    }
    a.len() == 1
}

/// The coefficients in `variable` modulo the prime, with a fixed number put for each other variable.
fn image(polynomial: &Polynomial, variable: usize) -> Vec<i64> {
    let mut image = vec![0; polynomial.degree_in(variable) + 1];
    for term in polynomial.terms() {
        let mut value: i64 = term.coefficient.numerator() % PRIME;
        for power in term.powers.iter().filter(|power| power.variable != variable) {
            let number = fastrand::Rng::with_seed(power.variable as u64).i64(2..PRIME);
            value = (0..power.exponent).fold(value, |value, _| value * number % PRIME);
        }
        let total = &mut image[term.degree_in(variable)];
        *total = (*total + value) % PRIME;
    }
    image
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_polynomial(random: &mut fastrand::Rng, effort: &mut Effort) -> Polynomial {
        let mut terms = vec![Polynomial::constant(Rational::ONE)];
        for variable in 0..3 {
            let [a, b] = [variable, random.usize(..3)].map(Polynomial::variable);
            terms.push(a.times(&b, effort).unwrap().scaled(&random.i32(1..9).into()));
        }
        Polynomial::sum(terms)
    }

    #[test]
    fn planted_factors_cancel() {
        let (random, effort) = (&mut fastrand::Rng::with_seed(1), &mut Effort::new(1 << 30, None));
        for _ in 0..40 {
            let [a, b, shared] = [(); 3].map(|()| random_polynomial(random, effort));
            let [above, below] = [&a, &b].map(|own| own.times(&shared, effort).unwrap());
            assert_eq!(above.common_factor(&below, effort), Ok(shared.split_content().1));
            let mut quotient = |above: Polynomial, below: Polynomial| {
                let quotient = Fraction::from(above).times_power(&below.into(), -1);
                quotient.unwrap().factorised(effort).unwrap()
            };
            assert_eq!(quotient(above, below), quotient(a, b));
        }
    }
}
