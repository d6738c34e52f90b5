//! When to change between the explicit and the stiff method.
//!
//! The explicit method is held back by stiffness only if its step is comparable with the time scale
//! of the fastest mode. The stiff method then gets a trial, and stays as long as its longer steps
//! make up for their cost. After each trial that fails, the next waits twice as long.

use super::explicit::{Explicit, STABILITY_LIMIT};
use super::field::Field;
use super::stepper::Point;
use super::stiff::Stiff;
use super::system::Coordinate;

/// The fewest and the most explicit steps between two looks at the fastest mode.
const EXPLICIT_INTERVALS: [u64; 2] = [8, 256];
const STIFF_INTERVAL: u64 = 12;
/// A trial is worth its cost only if the rest of the run would pay for this many stiff steps.
const MIN_REMAINING: f64 = 30.0;

#[derive(Clone, Debug)]
pub struct Switch {
    /// The cost of a stiff step, in explicit steps.
    cost_ratio: f64,
    countdown: u64,
    interval: u64,
    wait_after_trial: u64,
    /// The step at the last look, and the last one of the explicit method.
    last_step: f64,
    explicit_step: f64,
}

impl Switch {
    pub fn new(field: &Field) -> Self {
        let [interval, _] = EXPLICIT_INTERVALS;
        let cost_ratio = Stiff::cost(field.system) / Explicit::cost(field.system);
        Self {
            cost_ratio,
            countdown: interval,
            interval,
            wait_after_trial: 32,
            last_step: 0.0,
            explicit_step: 0.0,
        }
    }

    /// Counts a step, and says whether it is time to call [`Self::wants_stiff`].
    #[inline]
    pub fn is_due(&mut self) -> bool {
        self.countdown -= 1;
        self.countdown == 0
    }

    /// Whether to go on with the stiff method, given the next `step` and the time that is left.
    pub fn wants_stiff(
        &mut self,
        is_stiff: bool,
        field: &mut Field,
        at: &Point,
        step: f64,
        remaining: f64,
    ) -> bool {
        let wants = if is_stiff {
            let reach = step * fastest_rate(field, at);
            let pays = reach > self.cost_ratio * STABILITY_LIMIT
                || (reach > 1.0 && step > self.cost_ratio * self.explicit_step);
            if pays {
                self.wait_after_trial = (self.wait_after_trial / 2).max(32);
            }
            pays || step > 1.5 * self.last_step
        } else {
            self.explicit_step = step;
            remaining > MIN_REMAINING * self.cost_ratio * step
                && step * fastest_rate(field, at) > 1.5
        };
        self.last_step = step;
        self.countdown = if wants {
            STIFF_INTERVAL
        } else if is_stiff {
            self.wait_after_trial *= 2;
            self.wait_after_trial
        } else {
            self.interval = (self.interval + self.interval / 4).min(EXPLICIT_INTERVALS[1]);
            self.interval
        };
        wants
    }
}

/// An estimate of the Jacobian's largest eigenvalue in size, by power iteration on differences.
fn fastest_rate(field: &mut Field, at: &Point) -> f64 {
    const NUDGE: f64 = 1e-7;
    let n = at.y.len();
    let scale = |(kind, y): (&Coordinate, &f64)| match kind {
        _ if kind.is_zero(*y) => 0.0,
        Coordinate::Log => 1.0,
        _ => y.abs(),
    };
    let scales: Vec<_> = field.system.coordinates.iter().zip(&at.y).map(scale).collect();
    let (mut base, mut nudged) = (vec![0.0; n], vec![0.0; n]);
    field.velocity(at.time, &at.y, &mut base);
    // Any start will do that is unlikely to miss a mode.
    let mut direction: Vec<_> =
        (1..=n).map(|index| (index as f64 * 0.618_034).fract() - 0.45).collect();
    let mut growths = [0.0; 5];
    for growth in &mut growths {
        for ((value, y), scale) in direction.iter_mut().zip(&at.y).zip(&scales) {
            *value = y + NUDGE * scale * *value;
        }
        field.velocity(at.time, &direction, &mut nudged);
        for (index, value) in direction.iter_mut().enumerate() {
            let change = (nudged[index] - base[index]) / (NUDGE * scales[index]);
            *value = if change.is_finite() { change } else { 0.0 };
        }
        *growth = direction.iter().fold(0.0, |largest, value| value.abs().max(largest));
        if *growth == 0.0 {
            return 0.0;
        }
        direction.iter_mut().for_each(|value| *value /= *growth);
    }
    // The mean of two, since a complex pair makes the growth swing.
    (growths[3] * growths[4]).sqrt()
}
