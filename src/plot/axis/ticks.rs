//! Chooses round values along an axis, as many as there is room to label.

use super::decimal::Decimal;
use super::ruler::half_span;
use super::{Notation, Ruler, Scale};
use std::ops::RangeInclusive;

/// Numbers whose leading digit has one of these powers of ten are written out in full.
const POSITIONAL: RangeInclusive<i32> = -3..=4;
const MAX_STEPS: usize = 10;

/// The space along an axis, in any one unit.
pub struct Room<'a> {
    /// The length of the axis.
    pub length: f64,
    /// The closest that ticks should come.
    pub spacing: f64,
    /// The length of axis that a label takes up, with its gap.
    pub footprint: &'a dyn Fn(&str) -> f64,
    pub notation: Notation,
}

/// The marks along an axis, in rising order.
#[derive(Debug, Default)]
pub struct Ticks {
    pub major: Vec<Tick>,
    /// The positions of smaller marks with no label.
    pub minor: Vec<f64>,
}

#[derive(Debug)]
pub struct Tick {
    /// The position, from 0 to 1.
    pub fraction: f64,
    pub label: String,
}

impl Ruler {
    /// Ticks whose labels do not touch: at least two, unless even two do not fit.
    pub fn ticks(&self, room: &Room<'_>) -> Ticks {
        let wanted = ((room.length / room.spacing) as usize).clamp(1, MAX_STEPS);
        let candidates = (1..=wanted).rev().chain(wanted + 1..=MAX_STEPS);
        let mut best = Ticks::default();
        for n_steps in candidates {
            let ticks = match self.scale {
                Scale::Linear => self.even_ticks(self.low, self.high, n_steps, room.notation),
                Scale::Log => self.log_ticks(n_steps, room.notation),
            };
            if ticks.major.len() > best.major.len() && ticks.fit(room) {
                best = ticks;
            }
            if best.major.len() >= 3 {
                break;
            }
        }
        best
    }

    /// Multiples of a round step that divides the values `low..high` into at most `n_steps`.
    fn even_ticks(&self, low: f64, high: f64, n_steps: usize, notation: Notation) -> Ticks {
        let least = half_span(low, high) / n_steps as f64 * 2.0;
        let step = round_step(least.clamp(1e-320, 1e308));
        let first = (low / step.value()).floor() as i64;
        let multiples = (first..=first + n_steps as i64 + 2)
            .map(|index| Decimal { digits: index * step.digits, ..step });
        let values: Vec<_> = multiples.filter(|&value| self.position(value).is_some()).collect();
        let largest = values.iter().filter_map(|value| value.magnitude()).max();
        let spell = |value: Decimal| match largest {
            Some(power) if !POSITIONAL.contains(&power) => value.scientific(power, notation),
            _ => value.positional(notation),
        };
        Ticks { major: self.label(&values, spell), minor: Vec::new() }
    }

    fn log_ticks(&self, n_steps: usize, notation: Notation) -> Ticks {
        let n_decades = self.high - self.low;
        if n_decades < 1.0 {
            let [low, high] = [self.low, self.high].map(|end| 10_f64.powf(end).min(f64::MAX));
            return self.even_ticks(low, high, n_steps, notation);
        }
        let stride = round_step((n_decades / n_steps as f64).max(1.0)).value() as i32;
        let multiples = |digits: &[i64], stride: i32| -> Vec<Decimal> {
            (self.low.floor() as i32..=self.high.ceil() as i32)
                .filter(|exponent| exponent % stride == 0)
                .flat_map(|exponent| digits.iter().map(move |&digits| Decimal { digits, exponent }))
                .filter(|&value| self.position(value).is_some())
                .collect()
        };
        let has_room_between = 3.0 * n_decades <= n_steps as f64;
        let major = multiples(if has_room_between { &[1, 2, 5] } else { &[1] }, stride);
        let minor = match stride {
            1 => multiples(&[2, 3, 4, 5, 6, 7, 8, 9], 1),
            2 | 5 => multiples(&[1], 1),
            _ => multiples(&[1], stride / if stride % 25 == 0 { 5 } else { 2 }),
        };
        let in_full = major.iter().all(|value| (-2..=3).contains(&value.exponent));
        let spell = if in_full { Decimal::positional } else { Decimal::power_of_ten };
        Ticks {
            major: self.label(&major, |value| spell(value, notation)),
            minor: minor.into_iter().filter_map(|value| self.position(value)).collect(),
        }
    }

    fn label(&self, values: &[Decimal], spell: impl Fn(Decimal) -> String) -> Vec<Tick> {
        let tick = |&value| Some(Tick { fraction: self.position(value)?, label: spell(value) });
        values.iter().filter_map(tick).collect()
    }

    /// Where `value` lies, if within the range.
    fn position(&self, value: Decimal) -> Option<f64> {
        const SLACK: f64 = 1e-6;
        let fraction = match self.scale {
            Scale::Linear => self.fraction(value.value())?,
            // Adding logarithms reaches powers of ten that no float holds.
            Scale::Log => {
                self.fraction_at((value.digits as f64).log10() + f64::from(value.exponent))
            }
        };
        (-SLACK..=1.0 + SLACK).contains(&fraction).then(|| fraction.clamp(0.0, 1.0))
    }
}

impl Ticks {
    fn fit(&self, room: &Room<'_>) -> bool {
        self.major.array_windows().all(|[a, b]| {
            let needed = (room.footprint)(&a.label).midpoint((room.footprint)(&b.label));
            (b.fraction - a.fraction) * room.length >= needed
        })
    }
}

/// The smallest of 1, 2 or 5 times a power of ten that is at least `least`, up to rounding.
fn round_step(least: f64) -> Decimal {
    let exponent = least.log10().floor() as i32;
    [1, 2, 5]
        .map(|digits| Decimal { digits, exponent })
        .into_iter()
        .find(|step| step.value() >= least * (1.0 - 1e-9))
        .unwrap_or(Decimal { digits: 1, exponent: exponent + 1 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::axis::{Axis, Extent, Margin};

    fn room(length: f64, notation: Notation) -> Room<'static> {
        Room {
            length,
            spacing: 10.0,
            footprint: &|label| label.chars().count() as f64 + 1.0,
            notation,
        }
    }

    fn labels(axis: Axis, min: f64, max: f64) -> String {
        let ruler = Extent::new(&axis.between(min, max)).ruler();
        let ticks = ruler.ticks(&room(60.0, Notation::Typeset)).major;
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn linear_labels_are_round_at_any_magnitude() {
        let linear = |min, max| labels(Axis::linear(""), min, max);
        assert_eq!(linear(0.0, 0.6), "0 0.1 0.2 0.3 0.4 0.5 0.6");
        assert_eq!(linear(-1.0, 1.0), "−1.0 −0.5 0 0.5 1.0");
        assert_eq!(linear(0.0, 4e9), "0 1×10⁹ 2×10⁹ 3×10⁹ 4×10⁹");
        assert_eq!(linear(1e-12, 2.5e-12), "1.0×10⁻¹² 1.5×10⁻¹² 2.0×10⁻¹² 2.5×10⁻¹²");
        assert_eq!(linear(f64::MIN, f64::MAX), "−1×10³⁰⁸ 0 1×10³⁰⁸");
        assert_eq!(linear(1.0, 1.000002), "1.0000000 1.0000005 1.0000010 1.0000015 1.0000020");
    }

    #[test]
    fn log_labels_suit_the_number_of_decades() {
        let log = |min, max| labels(Axis::new("", crate::plot::Scale::Log), min, max);
        assert_eq!(log(2.0, 6.0), "2 3 4 5 6");
        assert_eq!(log(0.1, 5.0), "0.1 0.2 0.5 1 2 5");
        assert_eq!(log(1e-43, 10.0), "10⁻⁴⁰ 10⁻³⁰ 10⁻²⁰ 10⁻¹⁰ 10⁰");
        assert_eq!(log(1e-300, 1e10), "10⁻³⁰⁰ 10⁻²⁰⁰ 10⁻¹⁰⁰ 10⁰");
    }

    #[test]
    fn every_range_has_ticks_that_lie_where_they_say() {
        let sizes = [0.0, 5e-324, 1e-310, 3e-305, 1e-300, 1e-12, 1.0, 7.0, 4e9, 1e308, f64::MAX];
        let near = |v: f64| [v, -v, v.next_down(), v * (1.0 - 3e-12), v * (1.0 - 1e-9)];
        let values: Vec<f64> = sizes.into_iter().flat_map(near).collect();
        for scale in [Scale::Linear, Scale::Log] {
            for (&a, &b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
                let free = Axis::new("", scale);
                let from = Axis { min: Some(a), ..free.clone() };
                let to = Axis { max: Some(a), ..free.clone() };
                for axis in [free.clone().between(a, b), free, from, to] {
                    let mut extent = Extent::new(&axis);
                    extent.include([a, b], Margin::Padded);
                    check(extent.ruler());
                }
            }
        }
    }

    fn check(ruler: Ruler) {
        assert!(
            ruler.low < ruler.high && half_span(ruler.low, ruler.high).is_finite(),
            "{ruler:?}"
        );
        let ticks = ruler.ticks(&room(80.0, Notation::Ascii)).major;
        let is_subnormal = ruler.scale == Scale::Log && ruler.low < -305.0;
        assert!(ticks.len() >= 2 || is_subnormal, "{ruler:?}");
        for tick in ticks {
            let value: f64 = tick.label.parse().unwrap();
            if value.is_normal() {
                let error = ruler.fraction(value).unwrap() - tick.fraction;
                assert!(error.abs() < 1e-3, "{tick:?} on {ruler:?}");
            }
        }
    }
}
