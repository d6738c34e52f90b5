//! The Poincaré section, on which an oscillating trajectory is looked at once in each turn.

use super::forcing::Forcing;
use crate::integrate::Integrator;

#[derive(Clone, Copy, Debug)]
pub enum PoincareSection {
    Level(Level),
    /// The same moment in each period of the forcing.
    Clock {
        origin: f64,
        period: f64,
    },
}

/// The coordinate `index` passing through `value`. A jump across it does not count.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub index: usize,
    pub value: f64,
    pub is_rising: bool,
}

/// What a section needs to know from before a step.
#[derive(Clone, Copy, Debug)]
pub struct Approach {
    /// The step must end here at the latest.
    pub end: f64,
    coordinate: f64,
}

impl Approach {
    pub const NONE: Self = Self { end: f64::INFINITY, coordinate: f64::NAN };
}

impl PoincareSection {
    pub fn of_forcing(forcing: &Forcing) -> Option<Self> {
        Some(Self::Clock { origin: forcing.origin, period: forcing.period? })
    }

    /// The coordinate that it fixes.
    pub fn index(self) -> Option<usize> {
        if let Self::Level(level) = self { Some(level.index) } else { None }
    }

    #[inline]
    pub fn approach(self, integrator: &Integrator) -> Approach {
        match self {
            Self::Level(level) => {
                Approach { coordinate: integrator.point().y[level.index], ..Approach::NONE }
            }
            Self::Clock { origin, period } => {
                let (time, tick) = (integrator.time(), |count: f64| origin + count * period);
                let count = ((time - origin) / period).round();
                let end = if tick(count) > time { tick(count) } else { tick(count + 1.0) };
                Approach { end, ..Approach::NONE }
            }
        }
    }

    /// The time and coordinates at which the last step crossed, if it did.
    #[inline]
    pub fn crossing(self, integrator: &mut Integrator, from: Approach) -> Option<(f64, Vec<f64>)> {
        let end = integrator.time();
        let Self::Level(Level { index, value, is_rising }) = self else {
            return (end >= from.end).then(|| (end, integrator.point().y.clone()));
        };
        let arrival = integrator.before_jump().unwrap_or(&integrator.point().y)[index];
        let has_crossed = match is_rising {
            true => from.coordinate < value && arrival >= value,
            false => from.coordinate > value && arrival <= value,
        };
        has_crossed.then(|| {
            let mut y = integrator.point().y.clone();
            let dense_output = integrator.dense_output();
            let time = dense_output.crossing(index, value, end);
            dense_output.values(time, &mut y);
            y[index] = value;
            (time, y)
        })
    }
}
