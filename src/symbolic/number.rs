//! Exact rationals, and their passage to and from decimal text and doubles.

use dashu_base::{Approximation, BitTest, PowerOfTwo, UnsignedAbs};
use dashu_int::{IBig, UBig};

/// An exact fraction.
pub type Rational = dashu_ratio::RBig;

/// Literals are refused beyond this many digits or this power of ten, which is outside the range
/// of a double.
const MAX_DIGITS: usize = 400;

/// The exact value of an unsigned literal such as `0.25` or `3e-7`, if a double can stand for it.
pub fn parse_decimal(text: &str) -> Option<Rational> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (text, 0),
    };
    if mantissa.len() > MAX_DIGITS || exponent.unsigned_abs() as usize > MAX_DIGITS {
        return None;
    }
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    if exponent == 0 && mantissa.len() <= 18 {
        return short_decimal(whole, fraction);
    }
    let mut digits = UBig::ZERO;
    for digit in whole.chars().chain(fraction.chars()) {
        digits = digits * 10u8 + digit.to_digit(10)?;
    }
    let shift = exponent - fraction.len() as i32;
    let scale = UBig::from(10u8).pow(shift.unsigned_abs() as usize);
    let value = if shift < 0 {
        Rational::from_parts(digits.into(), scale)
    } else {
        Rational::from(digits * scale)
    };
    let rounded = to_f64(&value);
    (rounded.is_finite() && (rounded != 0.0 || value.is_zero())).then_some(value)
}

/// The same for digits that fit a word.
fn short_decimal(whole: &str, fraction: &str) -> Option<Rational> {
    let mut all = whole.chars().chain(fraction.chars());
    let digits =
        all.try_fold(0, |digits, digit| Some(10 * digits + u64::from(digit.to_digit(10)?)))?;
    Some(Rational::from_parts_const(
        dashu_base::Sign::Positive,
        digits.into(),
        10u64.pow(fraction.len() as u32).into(),
    ))
}

/// The shortest decimal that rounds to `value`, so that `0.1` gives one tenth.
pub fn shortest_decimal(value: f64) -> Option<Rational> {
    let magnitude = parse_decimal(&format!("{:e}", value.abs()))?;
    Some(if value < 0.0 { -magnitude } else { magnitude })
}

/// The nearest double.
pub fn to_f64(value: &Rational) -> f64 {
    const EXACT: u64 = 1 << f64::MANTISSA_DIGITS;
    match (i64::try_from(value.numerator()), u64::try_from(value.denominator())) {
        (Ok(above), Ok(below)) if above.unsigned_abs().max(below) <= EXACT => {
            above as f64 / below as f64
        }
        _ => value.to_f64().value(),
    }
}

/// Whether a double holds `value` exactly.
pub fn is_double(value: &Rational) -> bool {
    value.denominator().is_power_of_two() && matches!(value.to_f64(), Approximation::Exact(_))
}

/// The bits in the numerator and the denominator together.
pub(super) fn bits(value: &Rational) -> usize {
    value.numerator().bit_len() + value.denominator().bit_len()
}

/// A magnitude written as `digits` times ten to the `exponent`, with no trailing zeros.
#[derive(Debug, PartialEq)]
pub(super) struct Decimal {
    digits: String,
    exponent: isize,
}

/// A decimal as people write it: with a power of ten only if it is very large or very small.
#[derive(Debug, PartialEq)]
pub(super) struct Written {
    pub mantissa: String,
    pub exponent: Option<isize>,
}

impl Decimal {
    /// The magnitude of `value`, if its decimal expansion ends.
    pub fn of(value: &Rational) -> Option<Self> {
        let twos = value.denominator().trailing_zeros().unwrap_or(0);
        let mut rest = value.denominator() >> twos;
        let fives = rest.remove(&UBig::from(5u8)).unwrap_or(0);
        if !rest.is_one() {
            return None;
        }
        let places = twos.max(fives);
        let scaled: IBig = value.numerator() * UBig::from(10u8).pow(places) / value.denominator();
        let text = scaled.unsigned_abs().to_string();
        let kept = text.trim_end_matches('0').len().max(1);
        let exponent = (text.len() - kept) as isize - places as isize;
        Some(Self { digits: text[..kept].to_owned(), exponent })
    }

    pub fn written(&self) -> Written {
        let Self { digits, exponent } = self;
        let point = digits.len() as isize + exponent;
        let plain = |mantissa| Written { mantissa, exponent: None };
        if point < -3 || *exponent > 5 {
            let (first, rest) = digits.split_at(1);
            let dot = if rest.is_empty() { "" } else { "." };
            Written { mantissa: format!("{first}{dot}{rest}"), exponent: Some(point - 1) }
        } else if *exponent >= 0 {
            plain(format!("{digits}{}", "0".repeat(*exponent as usize)))
        } else if point > 0 {
            let (whole, fraction) = digits.split_at(point as usize);
            plain(format!("{whole}.{fraction}"))
        } else {
            plain(format!("0.{}{digits}", "0".repeat(point.unsigned_abs())))
        }
    }
}

/// The nearest number with so many significant digits.
pub fn rounded(value: f64, digits: usize) -> f64 {
    let by_text = || format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    rounded_exactly(value, digits).unwrap_or_else(by_text)
}

/// [`rounded`] without text, where the power of ten and the digits are both exact doubles, and there is no tie.
fn rounded_exactly(value: f64, digits: usize) -> Option<f64> {
    let whole = 10u64.pow(u32::try_from(digits).ok().filter(|&it| it <= 15)?) as f64;
    let mut scales = std::iter::successors(Some(1.0), |scale| Some(10.0 * scale)).take(23);
    let scale = scales.find(|scale| 10.0 * scale * value.abs() > whole + 10.0)?;
    let scaled = value * scale;
    let nearest = scaled.round();
    let excess = (scaled - nearest) + value.mul_add(scale, -scaled);
    (scaled.abs() < whole && (excess.abs() - 0.5).abs() > 1e-9)
        .then(|| (nearest + excess.round()) / scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_agrees_with_printing() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200_000 {
            let (digits, size) = (random.usize(1..=17), 10f64.powi(random.i32(-12..18)));
            let values =
                [random.f64() - 0.5, 1.0 - 1e-15 * random.f64(), f64::from(random.i8(..)) / 8.0];
            let value = size * values[random.usize(..3)];
            assert_eq!(
                rounded(value, digits),
                format!("{value:.*e}", digits - 1).parse::<f64>().unwrap(),
                "{value:e}"
            );
        }
    }

    #[test]
    fn literals_are_exact() {
        assert_eq!(parse_decimal("0.1"), Some(Rational::ONE / Rational::from(10)));
        assert_eq!(parse_decimal("2.5e3"), Some(Rational::from(2500)));
        assert_eq!(parse_decimal(".5"), parse_decimal("5.E-1"));
    }

    #[test]
    fn literals_outside_the_doubles_are_refused() {
        for text in ["1e309", "1e-330", "1e999999999999"] {
            assert_eq!(parse_decimal(text), None, "{text}");
        }
    }

    #[test]
    fn every_double_survives_the_round_trip() {
        let mut random = fastrand::Rng::with_seed(1);
        let edges = [0.0, 5e-324, f64::MIN_POSITIVE, f64::MAX];
        for value in (0..3000).map(|_| f64::from_bits(random.u64(..))).chain(edges) {
            let back = shortest_decimal(value).map(|exact| to_f64(&exact));
            assert_eq!(back, value.is_finite().then_some(value));
        }
    }
}
