//! Numbers for people, and numbers for programs.

use crate::symbolic::prose::Prose;
pub use crate::symbolic::rounded;

/// Six significant digits, with no trailing zeros.
pub fn short(value: f64) -> String {
    significant(value, 6)
}

/// The given number of significant digits, with no trailing zeros, and with a power of ten only if
/// the number is very large or very small.
pub fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "undefined".to_owned();
    }
    let rounded = rounded(value, digits);
    match rounded.abs() {
        0.0 => "0".to_owned(),
        1e-4..1e7 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

/// [`short`] as mathematics.
pub fn prose(value: f64) -> Prose {
    prose_with(value, 6)
}

/// [`significant`] as mathematics.
pub fn prose_with(value: f64, digits: usize) -> Prose {
    Prose::formula(significant(value, digits), &latex_with(value, digits))
}

/// [`short`] as LaTeX mathematics.
pub fn latex(value: f64) -> String {
    latex_with(value, 6)
}

/// [`significant`] as LaTeX mathematics.
pub fn latex_with(value: f64, digits: usize) -> String {
    let text = significant(value, digits);
    match text.split_once('e') {
        _ if value.is_nan() => format!("\\text{{{text}}}"),
        Some((mantissa, exponent)) => format!("{mantissa} \\times 10^{{{exponent}}}"),
        None => text.replace("inf", "\\infty"),
    }
}

/// The fewest digits that read back to the same double.
#[inline]
pub fn push_exact(text: &mut Vec<u8>, value: f64) {
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(value + 0.0);
    text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
}

/// [`push_exact`] as a string.
pub fn exact(value: f64) -> String {
    let mut text = Vec::new();
    push_exact(&mut text, value);
    text.into_iter().map(char::from).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn short_numbers_keep_six_digits() {
        let cases = [
            (0.1 + 0.2, "0.3"),
            (-0.0, "0"),
            (1234567.0, "1234570"),
            (9.6437129e-21, "9.64371e-21"),
            (4e9, "4e9"),
        ];
        for (value, text) in cases {
            assert_eq!(short(value), text);
        }
        assert_eq!(latex(-2.5e-7), "-2.5 \\times 10^{-7}");
    }

    #[test]
    fn exact_numbers_read_back() {
        let mut random = fastrand::Rng::with_seed(2);
        for value in
            (0..2000).map(|_| f64::from_bits(random.u64(..))).filter(|value| value.is_finite())
        {
            assert_eq!(exact(value).parse(), Ok(value));
        }
        assert_eq!(exact(100.0), "100");
    }
}
