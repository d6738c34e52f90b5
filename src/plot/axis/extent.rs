//! Chooses the range of an axis from its data and its fixed ends.

use super::ruler::half_span;
use super::{Axis, Ruler, Scale};

/// The room left beyond the data, as a share of their span.
const MARGIN: f64 = 0.04;
/// Values that agree to this relative precision count as equal.
const RESOLUTION: f64 = 1e-12;
/// Narrower ranges would have subnormal ticks.
const NARROWEST: f64 = 1e-305;

/// Whether a value may lie on the edge of the panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Margin {
    Flush,
    Padded,
}

/// The values seen so far along one axis.
#[derive(Debug)]
pub struct Extent<'a> {
    axis: &'a Axis,
    all: Interval,
    padded: Interval,
}

impl<'a> Extent<'a> {
    pub fn new(axis: &'a Axis) -> Self {
        Self { axis, all: Interval::EMPTY, padded: Interval::EMPTY }
    }

    /// Makes room for those `values` that the scale can show.
    pub fn include(&mut self, values: impl IntoIterator<Item = f64>, margin: Margin) {
        let scale = self.axis.scale;
        for coordinate in values.into_iter().filter_map(|value| scale.coordinate(value)) {
            self.all.include(coordinate);
            if margin == Margin::Padded {
                self.padded.include(coordinate);
            }
        }
    }

    pub fn ruler(&self) -> Ruler {
        let scale = self.axis.scale;
        let [min, max] =
            [self.axis.min, self.axis.max].map(|end| end.and_then(|end| scale.coordinate(end)));
        let range = match (min, max) {
            (Some(a), Some(b)) => Interval { low: a.min(b), high: a.max(b) },
            (None, None) if self.all == Interval::EMPTY => Interval { low: 0.0, high: 1.0 },
            _ => self.fitted(min, max),
        };
        let Interval { mut low, mut high } = range;
        if range.is_point(scale) {
            let reach = match scale {
                Scale::Linear if low.abs() > 100.0 * NARROWEST => low.abs() / 10.0,
                _ => 1.0,
            };
            // A single fixed end stays where it is, unless the numbers run out beyond it.
            if min.is_none() || max.is_some() || high + reach > f64::MAX {
                low = (low - reach).max(f64::MIN);
            }
            if max.is_none() || min.is_some() || range.low - reach < f64::MIN {
                high = (high + reach).min(f64::MAX);
            }
        }
        Ruler { scale, low, high }
    }

    /// The range of the data with its margins, where at most one end is fixed.
    fn fitted(&self, min: Option<f64>, max: Option<f64>) -> Interval {
        let low = min.unwrap_or(self.all.low.min(max.unwrap_or(f64::MAX)));
        let high = max.unwrap_or(self.all.high.max(low));
        let range = Interval { low, high };
        if range.is_point(self.axis.scale) {
            return range;
        }
        let margin = 2.0 * MARGIN * half_span(low, high);
        Interval {
            low: min.unwrap_or(low.min(self.padded.low - margin).max(f64::MIN)),
            high: max.unwrap_or(high.max(self.padded.high + margin).min(f64::MAX)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Interval {
    low: f64,
    high: f64,
}

impl Interval {
    const EMPTY: Self = Self { low: f64::INFINITY, high: f64::NEG_INFINITY };

    fn include(&mut self, coordinate: f64) {
        self.low = self.low.min(coordinate);
        self.high = self.high.max(coordinate);
    }

    fn is_point(self, scale: Scale) -> bool {
        let size = self.low.abs().max(self.high.abs());
        let narrowest = match scale {
            Scale::Linear => NARROWEST,
            Scale::Log => RESOLUTION,
        };
        self.high - self.low <= narrowest.max(RESOLUTION * size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn range(axis: Axis, values: &[f64], margin: Margin) -> [f64; 2] {
        let mut extent = Extent::new(&axis);
        extent.include(values.iter().copied(), margin);
        let ruler = extent.ruler();
        [ruler.low, ruler.high]
    }

    #[test]
    fn margins_are_left_only_where_asked() {
        assert_eq!(range(Axis::linear(""), &[0.0, 100.0], Margin::Flush), [0.0, 100.0]);
        assert_eq!(range(Axis::linear(""), &[0.0, 100.0], Margin::Padded), [-4.0, 104.0]);
        let from_zero = Axis { min: Some(0.0), ..Axis::default() };
        assert_eq!(range(from_zero, &[100.0], Margin::Padded), [0.0, 104.0]);
    }

    #[test]
    fn rounding_noise_is_not_magnified() {
        let [low, high] = range(Axis::linear(""), &[10.0, 10.0_f64.next_up()], Margin::Padded);
        assert!(low == 9.0 && (high - 11.0).abs() < 1e-9);
    }

    #[test]
    fn a_log_axis_ignores_what_it_cannot_show() {
        let axis = Axis::new("", crate::plot::Scale::Log).between(0.0, 100.0);
        assert_eq!(range(axis, &[-1.0, 0.0, 0.1, f64::NAN], Margin::Flush), [-1.0, 2.0]);
    }
}
