//! The two kinds of fused step: how their tapes are laid out, and what their results mean.

use crate::integrate::system::shortest_step;

/// The inputs are these three, the coordinates, and the scheme's memory of the last step. The
/// outputs are the same for the next step, then the error ratio, then what the interpolant needs.
pub const TIME: usize = 0;
pub const STEP: usize = 1;
pub const END: usize = 2;
pub const COORDINATES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    Taylor,
    RungeKutta,
}

impl Scheme {
    /// How many numbers pass from one step to the next.
    pub fn carried(self, dimension: usize) -> usize {
        COORDINATES + 2 * dimension + usize::from(self == Self::RungeKutta)
    }

    /// The longest stable step, times the fastest rate of decay.
    pub fn stability_limit(self) -> f64 {
        if self == Self::Taylor { 7.3 } else { 6.1 }
    }

    /// Whether [`Self::judge`] would accept the step.
    #[inline(always)]
    pub fn accepts([start, arrival]: [f64; 2], ratio: f64) -> bool {
        (arrival - start > 1e3 * shortest_step(start))
            & (ratio <= 1.0)
            & (ratio > f64::NEG_INFINITY)
    }

    /// What to do about a step from `start` to `arrival`, whose error was `ratio` times the limit.
    #[inline]
    pub fn judge(self, [start, arrival]: [f64; 2], next_step: f64, ratio: f64) -> Judgement {
        let step = arrival - start;
        if !(step > 1e3 * shortest_step(start) && ratio.is_finite()) {
            Judgement::Unusual
        } else if ratio <= 1.0 {
            Judgement::Accept
        } else {
            Judgement::Retry(next_step.min(step * if self == Self::Taylor { 0.5 } else { 0.9 }))
        }
    }
}

/// The time after a step to `arrival`, which is `end` if it falls short of that only by rounding.
#[inline]
pub fn landing(arrival: f64, end: f64) -> f64 {
    if arrival + shortest_step(arrival) >= end { end } else { arrival }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Judgement {
    Accept,
    /// Try again with this step.
    Retry(f64),
    Unusual,
}
