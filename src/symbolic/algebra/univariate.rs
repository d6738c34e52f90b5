//! Dense polynomials in one variable, with whole coefficients.

use dashu_base::{Abs, BitTest, Gcd};
use dashu_int::{IBig, UBig};

use super::{Effort, Exhausted, Polynomial, product_cost};
use crate::symbolic::Rational;

/// The prime 2⁶¹ - 1.
const PRIME: u64 = (1 << 61) - 1;

/// The coefficients from the constant up, the last not zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Univariate(pub(super) Vec<IBig>);

impl Univariate {
    pub fn new(mut coefficients: Vec<IBig>) -> Self {
        while coefficients.pop_if(|last| last.is_zero()).is_some() {}
        Self(coefficients)
    }

    /// `polynomial`, if it has whole coefficients and no other variable than this one.
    pub fn of(polynomial: &Polynomial, variable: usize) -> Option<Self> {
        let mut coefficients = vec![IBig::ZERO; polynomial.degree_in(variable) + 1];
        for term in polynomial.terms() {
            if !term.coefficient.is_int() || term.powers.iter().any(|p| p.variable != variable) {
                return None;
            }
            coefficients[term.degree_in(variable)] = term.coefficient.numerator().clone();
        }
        Some(Self::new(coefficients))
    }

    pub fn to_polynomial(&self, variable: usize) -> Polynomial {
        Polynomial::sum(self.0.iter().enumerate().map(|(exponent, coefficient)| {
            Polynomial::power_of(variable, exponent).scaled(&coefficient.clone().into())
        }))
    }

    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    /// The length of the longest coefficient.
    pub(super) fn bits(&self) -> usize {
        self.0.iter().map(BitTest::bit_len).max().unwrap_or(0)
    }

    pub fn value(&self, x: &Rational) -> Rational {
        Rational::from_parts(self.scaled_value(x), x.denominator().pow(self.degree()))
    }

    /// The value times a power of the denominator of `x`: whole, and of the same sign.
    pub(super) fn scaled_value(&self, x: &Rational) -> IBig {
        let (mut total, mut scale) = (IBig::ZERO, UBig::ONE);
        for coefficient in self.0.iter().rev() {
            total = total * x.numerator() + coefficient * &scale;
            scale *= x.denominator();
        }
        total
    }

    pub fn derivative(&self) -> Self {
        Self(self.0.iter().enumerate().skip(1).map(|(power, c)| c * power).collect())
    }

    /// A polynomial whose value at `|x|` is at least the size of this one's anywhere within `|x|`.
    pub(super) fn majorant(&self) -> Self {
        Self(self.0.iter().map(|coefficient| coefficient.clone().abs()).collect())
    }

    /// The polynomial with the same roots, each once.
    pub fn square_free(&self, effort: &mut Effort) -> Result<Self, Exhausted> {
        let repeated = self.gcd(&self.derivative(), effort)?;
        if repeated.degree() == 0 {
            return Ok(self.clone());
        }
        let quotient = self.to_polynomial(0).exact_quotient(&repeated.to_polynomial(0), effort)?;
        Ok(quotient.and_then(|q| Self::of(&q, 0)).expect("a primitive divisor divides wholly"))
    }

    /// The greatest common divisor, with coprime coefficients.
    pub fn gcd(&self, other: &Self, effort: &mut Effort) -> Result<Self, Exhausted> {
        effort.spend(1 + self.0.len() * other.0.len() / 8)?;
        if self.is_coprime_modulo_prime(other) {
            return Ok(Self(vec![IBig::ONE]));
        }
        let (mut a, mut b) = (self.clone().primitive(), other.clone().primitive());
        while let Some(lead) = b.0.last() {
            while let Some(shift) = a.0.len().checked_sub(b.0.len()) {
                effort.spend(4 * a.0.len() * product_cost(a.bits(), b.bits()))?;
                let top = a.0[a.degree()].clone();
                a.0.iter_mut().for_each(|coefficient| *coefficient *= lead);
                a.0[shift..].iter_mut().zip(&b.0).for_each(|(a, b)| *a -= b * &top);
                a = Self::new(a.0);
            }
            (a, b) = (b, a.primitive());
        }
        Ok(a)
    }

    fn primitive(mut self) -> Self {
        let nonzero = self.0.iter().filter(|coefficient| !coefficient.is_zero());
        let content = nonzero.fold(UBig::ZERO, |content, next| (&content).gcd(next));
        self.0.iter_mut().for_each(|coefficient| *coefficient /= &content);
        self
    }

    /// A quick proof that there is no common factor: one would also show modulo a prime that does
    /// not divide the leading coefficients.
    fn is_coprime_modulo_prime(&self, other: &Self) -> bool {
        let residue = |c: &IBig| (c % i128::from(PRIME)).rem_euclid(PRIME.into()) as u64;
        let times = |a: u64, b: u64| (u128::from(a) * u128::from(b) % u128::from(PRIME)) as u64;
        let [mut a, mut b] = [self, other].map(|p| p.0.iter().map(residue).collect::<Vec<_>>());
        if [&a, &b].iter().any(|p| p.last().is_none_or(|&lead| lead == 0)) {
            return false;
        }
        while let Some(&lead) = b.last() {
            while let Some(shift) = a.len().checked_sub(b.len()) {
                let top = PRIME - a[a.len() - 1];
                a.iter_mut().for_each(|a| *a = times(*a, lead));
                a[shift..].iter_mut().zip(&b).for_each(|(a, &b)| *a = (*a + times(b, top)) % PRIME);
                while a.pop_if(|last| *last == 0).is_some() {}
            }
            (a, b) = (b, a);
        }
        a.len() == 1
    }
}
