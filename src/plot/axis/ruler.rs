//! An axis whose range is settled, which turns values into positions.

use super::Scale;

/// A position this many ranges away is as good as infinite, and still safe to compute with.
const FAR: f64 = 1e9;

/// A scale and a range. The ends are finite coordinates of the scale, and `low < high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ruler {
    pub(super) scale: Scale,
    pub(super) low: f64,
    pub(super) high: f64,
}

impl Ruler {
    /// The position of `value`, from 0 at the lower end to 1 at the upper, if it has one.
    pub fn fraction(&self, value: f64) -> Option<f64> {
        self.scale.coordinate(value).map(|coordinate| self.fraction_at(coordinate))
    }

    /// Like [`Self::fraction`], but anything beyond an end, even out of the scale, is at that end.
    pub fn clamped_fraction(&self, value: f64) -> Option<f64> {
        match self.fraction(value) {
            Some(fraction) => Some(fraction.clamp(0.0, 1.0)),
            None if value.is_nan() => None,
            None => Some(if value > 0.0 { 1.0 } else { 0.0 }),
        }
    }

    /// How fast the position moves when `value` changes at `rate`.
    pub fn speed(&self, value: f64, rate: f64) -> f64 {
        let coordinate_rate = match self.scale {
            Scale::Linear => rate,
            Scale::Log => rate / value / std::f64::consts::LN_10,
        };
        coordinate_rate / 2.0 / half_span(self.low, self.high)
    }

    pub(super) fn fraction_at(&self, coordinate: f64) -> f64 {
        (half_span(self.low, coordinate) / half_span(self.low, self.high)).clamp(-FAR, FAR)
    }
}

/// Half of `high - low`, which unlike the whole cannot overflow.
pub(super) fn half_span(low: f64, high: f64) -> f64 {
    high / 2.0 - low / 2.0
}
