//! Axes: what the caller asks for, the range that results, and the ticks along it.

mod decimal;
mod extent;
mod ruler;
mod ticks;

pub(super) use decimal::Notation;
pub(super) use extent::{Extent, Margin};
pub(super) use ruler::Ruler;
pub(super) use ticks::{Room, Ticks};

/// One axis of a panel or chart.
///
/// An end that is not set, or that the scale cannot show, follows the data. Values always rise
/// along the axis. A range too narrow to tell from rounding error is widened.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Axis {
    /// The name of the quantity.
    pub label: String,
    /// How values are spaced.
    pub scale: Scale,
    /// The lower end.
    pub min: Option<f64>,
    /// The upper end.
    pub max: Option<f64>,
}

impl Axis {
    /// An axis that fits the data.
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale, min: None, max: None }
    }

    /// A linear axis that fits the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self::new(label, Scale::Linear)
    }

    /// Fixes both ends.
    pub fn between(self, min: f64, max: f64) -> Self {
        Self { min: Some(min), max: Some(max), ..self }
    }
}

/// How values are spaced along an axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scale {
    /// Equal differences take equal room.
    #[default]
    Linear,
    /// Equal ratios take equal room.
    Log,
}

impl Scale {
    /// The coordinate in which the scale is even, if the scale can show `value`.
    fn coordinate(self, value: f64) -> Option<f64> {
        let coordinate = match self {
            Self::Linear => value,
            Self::Log => value.log10(),
        };
        coordinate.is_finite().then_some(coordinate)
    }
}
