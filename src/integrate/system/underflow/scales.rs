//! The factors by which the rarest states are held scaled up.

use crate::integrate::system::coordinate::Coordinate;
use crate::kernel::{Extended, Function};

/// The logarithm of one factor, which grows steadily.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scale {
    /// At the time `since`.
    pub log: f64,
    pub since: f64,
    /// The rate at which it grows.
    pub sinking: f64,
    /// Whether the state is scaled by itself, and not as a stage of a population.
    pub is_lone: bool,
}

impl Scale {
    #[inline]
    pub fn at(self, time: f64) -> f64 {
        self.log + self.sinking * (time - self.since)
    }
}

/// The scale of every coordinate.
#[derive(Clone, Debug, Default)]
pub struct Scales {
    /// Empty while nothing is scaled.
    list: Vec<Scale>,
    /// The equations need not be linear in such states, so they must be given the true values.
    pub has_lone_states: bool,
}

impl Scales {
    /// From the scales of some of `n` coordinates.
    pub fn new(n: usize, scaled: impl Iterator<Item = (usize, Scale)>) -> Self {
        let mut scales = Self::default();
        for (index, scale) in scaled {
            scales.list.resize(n, Scale::default());
            scales.list[index] = scale;
            scales.has_lone_states |= scale.is_lone;
        }
        scales
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// The logarithm of the factor by which coordinate `index` is scaled up at `time`.
    #[inline]
    pub fn log_scale(&self, index: usize, time: f64) -> f64 {
        self.list.get(index).map_or(0.0, |scale| scale.at(time))
    }

    /// The growth that its scale adds to a lone state. A population has that in its equations.
    pub fn lone_sinking(&self, index: usize) -> f64 {
        self.list.get(index).filter(|scale| scale.is_lone).map_or(0.0, |scale| scale.sinking)
    }

    /// The state that coordinate `index` stands for when it is `y`.
    pub fn true_state(&self, kind: Coordinate, index: usize, time: f64, y: f64) -> Extended {
        kind.to_extended(y).times_exp(-self.log_scale(index, time))
    }

    pub fn true_states(&self, kinds: &[Coordinate], time: f64, y: &[f64]) -> Vec<Extended> {
        (0..y.len()).map(|index| self.true_state(kinds[index], index, time, y[index])).collect()
    }

    /// Calls a function of the scaled states and time, which has an output for each state. A scaled
    /// population is linear in itself, but what it feeds must be given its true size.
    #[inline]
    pub fn call(&self, function: &mut Function, inputs: &mut [f64], outputs: &mut [f64]) {
        function.call(inputs, outputs);
        if !self.is_empty() {
            self.feed(function, inputs, outputs);
        }
    }

    #[cold]
    fn feed(&self, function: &mut Function, inputs: &mut [f64], outputs: &mut [f64]) {
        let mut fed = outputs.to_vec();
        self.restore(inputs[outputs.len()], inputs);
        function.call(inputs, &mut fed);
        for ((output, fed), scale) in outputs.iter_mut().zip(fed).zip(&self.list) {
            if scale.log == 0.0 {
                *output = fed;
            }
        }
    }

    /// Gives each of `states` its true size.
    #[inline]
    pub fn restore(&self, time: f64, states: &mut [f64]) {
        for (state, scale) in states.iter_mut().zip(&self.list) {
            *state *= libm::exp(-scale.at(time));
        }
    }
}
