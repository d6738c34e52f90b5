//! A number as a spreadsheet writes it, in any locale.

use crate::symbolic::{Rational, parse_decimal};

/// The signs that only ever group thousands.
const SPACERS: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const MINUS_SIGNS: [char; 5] = ['-', '−', '–', '‐', '‑'];

/// What a number shows of the decimal mark of its file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    None,
    Sure(char),
    /// The sign in `1,234` or `1.234`, which may also group thousands.
    Doubtful(char),
}

/// A cell that has the form of a number.
#[derive(Debug)]
pub struct Numeral {
    is_negative: bool,
    is_percentage: bool,
    /// As a literal of the language, with a doubtful sign taken for a decimal mark.
    magnitude: String,
    pub mark: Mark,
}

impl Numeral {
    pub fn of(cell: &str) -> Option<Self> {
        // Both of these keep a spreadsheet from reformatting a cell.
        let cell = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
        let cell = cell.strip_prefix('\'').unwrap_or(cell);
        let unsigned = cell.strip_prefix(MINUS_SIGNS).or(cell.strip_prefix('+')).unwrap_or(cell);
        let plain = unsigned.strip_suffix('%').map_or(unsigned, str::trim_end);
        let (mantissa, exponent) = plain.split_once(['e', 'E']).unwrap_or((plain, "0"));
        let exponent: i32 = exponent.replace(MINUS_SIGNS, "-").parse().ok()?;

        let last = mantissa.rfind(['.', ',']).map(|at| (at, char::from(mantissa.as_bytes()[at])));
        let (whole, fraction, mark) = match last {
            None => (mantissa, "", Mark::None),
            Some((at, sign)) if mantissa[..at].contains(sign) => (mantissa, "", Mark::None),
            Some((at, sign)) => {
                let (whole, fraction) = (&mantissa[..at], &mantissa[at + 1..]);
                let may_group = is_first_group(whole) && fraction.len() == 3 && mantissa == plain;
                (whole, fraction, if may_group { Mark::Doubtful(sign) } else { Mark::Sure(sign) })
            }
        };
        let whole = ungrouped(whole)?;
        (is_digits(fraction) && whole.len() + fraction.len() > 0).then(|| Self {
            is_negative: cell.starts_with(MINUS_SIGNS),
            is_percentage: plain.len() < unsigned.len(),
            magnitude: format!("{whole}.{fraction}e{exponent}"),
            mark,
        })
    }

    /// `None` if it is out of range.
    pub fn value(&self) -> Option<Rational> {
        let magnitude = parse_decimal(&self.magnitude)?;
        let value = if self.is_negative { -magnitude } else { magnitude };
        Some(if self.is_percentage { value / Rational::from(100) } else { value })
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_first_group(text: &str) -> bool {
    (1..=3).contains(&text.len()) && is_digits(text) && !text.starts_with('0')
}

/// The digits of a whole number, which may be in groups of three.
fn ungrouped(text: &str) -> Option<String> {
    let Some(sign) = text.chars().find(|c| !c.is_ascii_digit()) else {
        return Some(text.to_owned());
    };
    let mut groups = text.split(sign);
    let is_grouped = (SPACERS.contains(&sign) || matches!(sign, '.' | ','))
        && groups.next().is_some_and(is_first_group)
        && groups.all(|group| group.len() == 3 && is_digits(group));
    is_grouped.then(|| text.replace(sign, ""))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::symbolic::to_f64;

    #[test]
    fn numbers_are_read_in_any_locale() {
        for (cell, value, mark) in [
            ("−0,125", -0.125, Mark::Sure(',')),
            ("1.234", 1.234, Mark::Doubtful('.')),
            ("1,234E-05", 1.234e-5, Mark::Sure(',')),
            ("1.234,5", 1234.5, Mark::Sure(',')),
            ("1,234,567", 1234567.0, Mark::None),
            ("1\u{202f}234,567", 1234.567, Mark::Sure(',')),
            ("+.5", 0.5, Mark::Sure('.')),
            ("12.5 %", 0.125, Mark::Sure('.')),
        ] {
            let numeral = Numeral::of(cell).unwrap();
            assert_eq!((to_f64(&numeral.value().unwrap()), numeral.mark), (value, mark), "{cell}");
        }
        for cell in
            ["", "-", ".", "e5", "1e", "NA", "1.2.3", "12,34.5", "1/2", "01.02.2024", "5 kg"]
        {
            assert!(Numeral::of(cell).is_none(), "{cell}");
        }
    }
}
