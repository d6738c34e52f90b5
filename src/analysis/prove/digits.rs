//! Short numbers near long ones, so that a certificate can be read and typed.

pub use crate::symbolic::rounded;
use crate::symbolic::{Rational, shortest_decimal};

/// A decimal with this many significant digits that is above `value`, unless that is zero.
pub fn up(value: f64, digits: usize) -> f64 {
    let near = rounded(value, digits);
    if near > value || value == 0.0 || !value.is_finite() {
        return near;
    }
    let unit = 10f64.powf(near.abs().log10().floor() + 1.0 - digits as f64);
    rounded(near + unit, digits).max(value.next_up())
}

/// The same, below `value`.
pub fn down(value: f64, digits: usize) -> f64 {
    -up(-value, digits) + 0.0
}

/// [`nearest`] as an exact number. What is not finite gives zero.
pub fn decimal(value: f64, digits: usize) -> Rational {
    shortest_decimal(rounded(value, digits)).unwrap_or_default()
}

/// The simplest fraction within a relative `tolerance` of `value`.
pub fn fraction(value: f64, tolerance: f64) -> Rational {
    let [a, b] = [1.0 - tolerance, 1.0 + tolerance].map(|factor| decimal(value * factor, 17));
    let short = decimal(value, 6);
    let is_short = (rounded(value, 6) - value).abs() <= 1e-15 * value.abs() && tolerance < 1e-6;
    if is_short || a == b { short } else { Rational::simplest_in(a, b) }
}
