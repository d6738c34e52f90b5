//! The coordinates in which the solver holds states and time.

use crate::kernel::Extended;
use crate::symbolic::Unary;

/// The logarithm of a species that is absent. It is finite, so no step can make a NaN of it, and
/// so large that no step can change it.
pub const ABSENT: f64 = -1e300;
/// Below this, a power or product of densities is in danger of underflow.
pub const RARE: f64 = 1e-30;
pub const LOG_RARE: f64 = -69.0;

/// How a state is held during integration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coordinate {
    /// A species, as its logarithm.
    Log,
    /// A species that others can bring back from zero, or push below it.
    Density,
    /// A `var`.
    Free,
}

impl Coordinate {
    pub fn of_state(self, state: f64) -> f64 {
        if self == Self::Log { Unary::Ln.apply(state).max(ABSENT) } else { state }
    }

    #[inline]
    pub fn to_state(self, coordinate: f64) -> f64 {
        if self == Self::Log { Unary::Exp.apply(coordinate) } else { coordinate }
    }

    /// The state, however rare.
    pub fn to_extended(self, coordinate: f64) -> Extended {
        match self {
            Self::Log if coordinate == ABSENT => 0.0.into(),
            Self::Log => Extended::exp(coordinate),
            _ => coordinate.into(),
        }
    }

    /// Whether the state is below [`RARE`].
    #[inline]
    pub fn is_rare(self, coordinate: f64) -> bool {
        if self == Self::Log { coordinate < LOG_RARE } else { coordinate.abs() < RARE }
    }

    /// Whether the state is exactly zero.
    pub fn is_zero(self, coordinate: f64) -> bool {
        coordinate == if self == Self::Log { ABSENT } else { 0.0 }
    }
}

/// A time and the coordinates then.
#[derive(Clone, Debug)]
pub struct SolutionPoint {
    pub time: f64,
    pub y: Vec<f64>,
}

/// The shortest step that still moves time by several units in its last place.
#[inline]
pub fn shortest_step(time: f64) -> f64 {
    (8.0 * f64::EPSILON * time.abs()).max(1e-290)
}
