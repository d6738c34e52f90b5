//! Short numbers near long ones, so that a certificate can be read and typed.

use crate::symbolic::{Rational, shortest_decimal};

/// `value` to this many significant digits.
pub fn nearest(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// A decimal with this many significant digits that is above `value`, unless that is zero.
pub fn up(value: f64, digits: usize) -> f64 {
    let near = nearest(value, digits);
    if near > value || value == 0.0 || !value.is_finite() {
        return near;
    }
    let unit = 10f64.powf(near.abs().log10().floor() + 1.0 - digits as f64);
    nearest(near + unit, digits).max(value.next_up())
}

/// The same, below `value`.
pub fn down(value: f64, digits: usize) -> f64 {
    -up(-value, digits) + 0.0
}

/// [`nearest`] as an exact number. What is not finite gives zero.
pub fn decimal(value: f64, digits: usize) -> Rational {
    shortest_decimal(nearest(value, digits)).unwrap_or_default()
}

/// The simplest fraction within a relative `tolerance` of `value`.
pub fn fraction(value: f64, tolerance: f64) -> Rational {
    let [a, b] = [1.0 - tolerance, 1.0 + tolerance].map(|factor| decimal(value * factor, 17));
    let short = decimal(value, 6);
    let is_short = (nearest(value, 6) - value).abs() <= 1e-15 * value.abs() && tolerance < 1e-6;
    if is_short || a == b { short } else { Rational::simplest_in(a, b) }
}
