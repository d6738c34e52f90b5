//! One case of an elimination: the equations that are left, and what it has assumed.

use std::collections::BTreeSet;

use crate::symbolic::algebra::{Effort, Exhausted, Fraction, Polynomial};
use crate::symbolic::{Rational, Signs};

#[derive(Clone, Debug, Default)]
pub struct TriangularSystem {
    /// The variables that are not yet eliminated.
    pub free: Vec<usize>,
    /// Each is zero.
    pub equations: Vec<Polynomial>,
    /// Each is zero, and becomes an equation in [`Self::tidy`].
    pub untidy: Vec<Fraction>,
    /// Each state in terms of the free variables, and the signs that it may have.
    pub states: Vec<Condition>,
    pub conditions: Vec<Condition>,
    /// The variable whose degree is being lowered.
    pub reducing: Option<usize>,
}

/// A fraction that is defined, and has one of these signs.
#[derive(Clone, Debug)]
pub struct Condition {
    pub value: Fraction,
    pub signs: Signs,
}

impl TriangularSystem {
    pub fn new(domain: &[Signs]) -> Self {
        let mut case = Self::default();
        for (state, &signs) in domain.iter().enumerate() {
            let mut value = Rational::ZERO.into();
            if signs != Signs::ZERO {
                case.free.push(state);
                value = Polynomial::variable(state).into();
            }
            case.states.push(Condition { value, signs });
        }
        case
    }

    pub fn all_conditions(&self) -> impl Iterator<Item = &Condition> {
        self.states.iter().chain(&self.conditions)
    }

    pub fn assume_non_zero(&mut self, value: Fraction) {
        self.conditions.push(Condition { value, signs: Signs::NON_ZERO });
    }

    /// The factors that the conditions keep from being zero.
    fn non_zero_factors(&self) -> impl Iterator<Item = &Polynomial> {
        self.all_conditions().flat_map(|Condition { value, signs }| {
            let factors = value.factors().filter(|&(_, power)| power < 0 || !signs.may_be_zero());
            factors.map(|(factor, _)| factor)
        })
    }

    pub fn is_non_zero(&self, polynomial: &Polynomial, signs: &[Signs]) -> bool {
        let is_known = |(factor, _): (&Polynomial, i32)| {
            !factor.signs(signs).may_be_zero()
                || self.non_zero_factors().any(|known| known == factor)
        };
        !polynomial.signs(signs).may_be_zero()
            || Fraction::from(polynomial.clone()).factors().all(is_known)
    }

    /// Assumes that `lead` is not zero. Unless that was known, it returns the case in which `lead`
    /// and `tail` are both zero.
    pub fn set_apart(
        &mut self,
        lead: &Polynomial,
        tail: &Polynomial,
        signs: &[Signs],
    ) -> Option<Self> {
        let special = (!self.is_non_zero(lead, signs)).then(|| {
            let mut special = self.clone();
            special.equations.extend([lead.clone(), tail.clone()]);
            special
        });
        if !lead.is_constant() {
            self.assume_non_zero(lead.clone().into());
        }
        special
    }

    /// Strips the equations of factors that cannot be zero. If the case then falls into others, or
    /// into none because it is impossible, it returns those.
    pub fn tidy(
        &mut self,
        signs: &[Signs],
        effort: &mut Effort,
    ) -> Result<Option<Vec<Self>>, Exhausted> {
        effort.spend(self.equations.iter().map(|equation| equation.terms().len()).sum())?;
        if !self.all_conditions().all(|c| c.signs.meets(c.value.signs(signs))) {
            return Ok(Some(Vec::new()));
        }
        self.conditions.retain(|condition| condition.value.factors().next().is_some());
        let mut zeros = std::mem::take(&mut self.untidy);
        zeros.extend(self.equations.drain(..).map(Fraction::from));
        let known: BTreeSet<_> = self.non_zero_factors().collect();
        let (mut equations, mut products) = (BTreeSet::new(), Vec::new());
        for zero in zeros.into_iter().filter(|zero| !zero.is_zero()) {
            let mut factors = vanishing_factors(&zero, &known, signs, effort)?;
            match factors.len() {
                0 => return Ok(Some(Vec::new())),
                1 => equations.append(&mut factors),
                _ => products.push((zero, factors)),
            }
        }
        self.equations = equations.into_iter().collect();
        let Some((_, factors)) = products.pop() else { return Ok(None) };
        self.untidy = products.into_iter().map(|(zero, _)| zero).collect();
        let mut parts = Vec::new();
        for factor in factors {
            let mut part = self.clone();
            part.equations.push(factor.clone());
            parts.push(part);
            self.assume_non_zero(factor.into());
        }
        Ok(Some(parts))
    }

    /// The case with `above/below` for `variable`, unless that divides by zero.
    pub fn substituted(
        &self,
        variable: usize,
        value: [&Polynomial; 2],
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let free = self.free.iter().copied().filter(|&other| other != variable).collect();
        let mut case = Self { free, ..Self::default() };
        for equation in &self.equations {
            case.equations.push(equation.substituted(variable, value, effort)?);
        }
        for (old, new) in
            [(&self.states, &mut case.states), (&self.conditions, &mut case.conditions)]
        {
            for condition in old {
                let Some(value) = condition.value.substituted(variable, value, effort)? else {
                    return Ok(None);
                };
                new.push(Condition { value, signs: condition.signs });
            }
        }
        Ok(Some(case))
    }

    /// The case with a number for `variable`, unless that divides by zero.
    pub fn fixed(
        &self,
        variable: usize,
        value: Rational,
        effort: &mut Effort,
    ) -> Result<Option<Self>, Exhausted> {
        let [above, below] = [value, Rational::ONE].map(Polynomial::constant);
        self.substituted(variable, [&above, &below], effort)
    }
}

/// The factors that can make `zero` zero, once those `known` not to are divided out.
fn vanishing_factors(
    zero: &Fraction,
    known: &BTreeSet<&Polynomial>,
    signs: &[Signs],
    effort: &mut Effort,
) -> Result<BTreeSet<Polynomial>, Exhausted> {
    let mut factors = BTreeSet::new();
    for (factor, _) in zero.factors().filter(|&(f, power)| power > 0 && !known.contains(f)) {
        let mut rest = factor.clone();
        for divisor in known.iter().filter(|divisor| divisor.terms().len() > 1) {
            while let Some(quotient) = rest.exact_quotient(divisor, effort)? {
                rest = quotient;
            }
        }
        factors.extend(rest.signs(signs).may_be_zero().then_some(rest));
    }
    Ok(factors)
}
