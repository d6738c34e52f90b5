//! The real roots of a polynomial, isolated by Descartes' rule of signs and bisection (Collins and
//! Akritas, 1976), and the values of other polynomials at them.

use dashu_base::{Abs, BitTest, Signed};
use dashu_int::{IBig, UBig};

use super::{Effort, Exhausted, Univariate, product_cost};
use crate::symbolic::number::bits;
use crate::symbolic::{Rational, Signs};

/// [`RealRoot::value_of`] is right to this many binary places.
const PRECISION: usize = 80;

/// The only root of a square-free polynomial between two rationals, which are equal if it is known
/// to be rational and are otherwise no roots themselves.
#[derive(Clone, Debug)]
pub struct RealRoot {
    polynomial: Univariate,
    low: Rational,
    high: Rational,
    is_rising: bool,
}

impl Univariate {
    /// The distinct real roots of these signs, in rising order. The polynomial must not be zero.
    pub fn real_roots(
        &self,
        signs: Signs,
        effort: &mut Effort,
    ) -> Result<Vec<RealRoot>, Exhausted> {
        if let [constant, slope] = &self.0[..] {
            let root = Rational::from_parts_signed(-constant, slope.clone());
            return Ok(Vec::from_iter(signs.meets((&root).into()).then(|| root.into())));
        }
        let mut simple = self.square_free(effort)?;
        let mut roots = Vec::new();
        if simple.0[0].is_zero() {
            simple.0.remove(0);
            roots.extend(signs.may_be_zero().then(|| Rational::ZERO.into()));
        }
        if signs.meets(Signs::POSITIVE) {
            roots.extend(simple.positive_roots(effort)?);
        }
        if signs.meets(Signs::NEGATIVE) {
            let mut mirrored = simple.clone();
            mirrored.0.iter_mut().skip(1).step_by(2).for_each(|c| *c = -&*c);
            roots.extend(mirrored.positive_roots(effort)?.into_iter().map(|root| RealRoot {
                polynomial: simple.clone(),
                low: -root.high,
                high: -root.low,
                is_rising: !root.is_rising,
            }));
        }
        roots.iter_mut().try_for_each(|root| root.settle(effort))?;
        roots.sort_by(|a, b| a.low.cmp(&b.low));
        Ok(roots)
    }

    fn positive_roots(&self, effort: &mut Effort) -> Result<Vec<RealRoot>, Exhausted> {
        let (degree, lead_bits) = (self.degree(), self.0[self.degree()].bit_len());
        // Fujiwara's bound: every root is less than 2^scale.
        let excess = |k: usize| (self.0[k].bit_len() + 1).saturating_sub(lead_bits);
        let scale = 1 + (0..degree).map(|k| excess(k).div_ceil(degree - k)).max().unwrap_or(0);
        // Each piece is the polynomial with the span from `low` stretched over 0..1.
        let whole = Self(self.0.iter().enumerate().map(|(k, c)| c << (k * scale)).collect());
        let mut pieces = vec![(whole, Rational::ZERO, Rational::from(UBig::ONE << scale))];
        let mut roots = Vec::new();
        while let Some((mut piece, low, span)) = pieces.pop() {
            effort.spend(1 + piece.0.len().pow(2) * (1 + piece.bits() / 1024) / 4)?;
            if piece.0[0].is_zero() {
                piece.0.remove(0);
                roots.push(low.clone().into());
            }
            match Self(piece.0.iter().rev().cloned().collect()).shifted().sign_changes() {
                0 => {}
                1 => {
                    let (high, is_rising) = (&low + span, piece.0[0].is_negative());
                    roots.push(RealRoot { polynomial: self.clone(), low, high, is_rising });
                }
                _ => {
                    let (degree, half) = (piece.degree(), span / UBig::from(2u8));
                    piece.0.iter_mut().enumerate().for_each(|(k, c)| *c <<= degree - k);
                    pieces.push((piece.clone().shifted(), &low + &half, half.clone()));
                    pieces.push((piece, low, half));
                }
            }
        }
        Ok(roots)
    }

    /// The polynomial of `x + 1`.
    fn shifted(mut self) -> Self {
        for start in 0..self.degree() {
            for k in (start..self.degree()).rev() {
                let (below, above) = self.0.split_at_mut(k + 1);
                below[k] += &above[0];
            }
        }
        self
    }

    fn sign_changes(&self) -> usize {
        let signs: Vec<_> = self.0.iter().filter(|c| !c.is_zero()).map(IBig::sign).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    }
}

impl From<Rational> for RealRoot {
    fn from(value: Rational) -> Self {
        let line = vec![-value.numerator(), value.denominator().clone().into()];
        Self { polynomial: Univariate(line), low: value.clone(), high: value, is_rising: true }
    }
}

impl RealRoot {
    /// The root, if it is known to be rational.
    pub fn exact(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    /// Rationals just below and just above it, or the root itself twice.
    pub fn bracket(&self) -> [&Rational; 2] {
        [&self.low, &self.high]
    }

    /// The value of `other` at the root: exact if that is zero or the root is [`Self::exact`], and
    /// otherwise with a relative error below 2⁻⁸⁰.
    pub fn value_of(
        &mut self,
        other: &Univariate,
        effort: &mut Effort,
    ) -> Result<Rational, Exhausted> {
        let (slope, mut may_vanish) = (other.derivative().majorant(), true);
        loop {
            let length = other.bits() + other.degree() * bits(&self.low);
            effort.spend(other.0.len() * product_cost(length, 0) + product_cost(length, length))?;
            let value = other.value(&self.low);
            let reach = self.low.clone().abs().max(self.high.clone().abs());
            let error = slope.value(&reach) * (&self.high - &self.low);
            if error * (UBig::ONE << PRECISION) <= value.clone().abs() {
                return Ok(value);
            }
            if std::mem::take(&mut may_vanish) {
                let common = self.polynomial.gcd(other, effort)?;
                if common.scaled_value(&self.low).sign() != common.scaled_value(&self.high).sign() {
                    return Ok(Rational::ZERO);
                }
            }
            (0..32).try_for_each(|_| self.bisect(effort))?;
        }
    }

    /// Narrows the bracket until it is tight and clear of its first ends, which may be other roots,
    /// and recognises a short fraction.
    fn settle(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        let (first_low, first_high) = (self.low.clone(), self.high.clone());
        while self.exact().is_none() && (self.low == first_low || self.high == first_high) {
            self.bisect(effort)?;
        }
        (0..PRECISION + 16).try_for_each(|_| self.bisect(effort))?;
        if self.exact().is_none() {
            let simplest = Rational::simplest_in(self.low.clone(), self.high.clone());
            if self.polynomial.scaled_value(&simplest).is_zero() {
                *self = simplest.into();
            }
        }
        Ok(())
    }

    fn bisect(&mut self, effort: &mut Effort) -> Result<(), Exhausted> {
        if self.exact().is_some() {
            return Ok(());
        }
        let middle = (&self.low + &self.high) / UBig::from(2u8);
        let length = self.polynomial.bits() + self.polynomial.degree() * bits(&middle) / 2;
        effort.spend(self.polynomial.0.len() * (1 + length / 2048))?;
        match self.polynomial.scaled_value(&middle) {
            value if value.is_zero() => *self = middle.into(),
            value if value.is_negative() == self.is_rising => self.low = middle,
            _ => self.high = middle,
        }
        Ok(())
    }
}
