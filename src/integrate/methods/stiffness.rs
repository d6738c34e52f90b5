//! Stiffness detection: when to change between the explicit and the stiff method.
//!
//! An explicit method is held back by stiffness if its step is as long as the fastest mode allows,
//! while the solution hardly bends within it. The stiff method then gets a trial, and stays as long
//! as its longer steps make up for their cost. Each test that finds nothing lengthens the wait.

use super::fused::Scheme;
use super::radau::Radau;
use super::tolerance::Tolerance;
use crate::integrate::settings::Method;
use crate::integrate::system::{CompiledSystem, Coordinate, SolutionPoint, VectorField};

/// The fewest and the most explicit steps between two tests.
const EXPLICIT_INTERVALS: [u64; 2] = [12, 1024];
const STIFF_INTERVAL: u64 = 10;
/// A trial is worth its cost only if the rest of the run would pay for this many stiff steps.
const MIN_REMAINING: f64 = 60.0;
/// Nor if fewer explicit steps than this would finish it, since vector lanes take those cheaply.
const MIN_EXPLICIT_STEPS: f64 = 1200.0;
/// That holds up to this many operations in all, which take about as long as making a Jacobian.
const MIN_EXPLICIT_WORK: f64 = 3e6;
/// The relative size of the displacements in finite differences.
const NUDGE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub struct Stiffness {
    may_change: bool,
    /// The cost of a stiff step, in explicit steps. Until a trial is in sight, it is a lower bound.
    cost_ratio: f64,
    explicit_cost: f64,
    /// The longest stable explicit step, times the fastest rate of decay.
    stability_limit: f64,
    /// The number of steps after which to test again.
    pub next_test: u64,
    interval: u64,
    failed_trials: u32,
    /// The step at the last test, and the last one of the explicit method.
    last_step: f64,
    explicit_step: f64,
}

/// Where a trajectory stands at a test for stiffness.
pub struct StiffnessSample<'a> {
    pub at: &'a SolutionPoint,
    pub tolerance: &'a Tolerance,
    pub steps: u64,
    /// The length of recent steps.
    pub step: f64,
    /// The time left in which a better method could pay.
    pub remaining: f64,
}

impl Stiffness {
    pub fn new(system: &CompiledSystem, method: Method) -> Self {
        let [interval, _] = EXPLICIT_INTERVALS;
        let fused = (method == Method::Auto).then(|| system.fused_step(method)).flatten();
        let cost =
            fused.map_or(12 * (system.cost() + system.work()), |step| step.kernel.tape().work());
        let cost_ratio = Radau::least_cost(system) / cost as f64;
        let stability_limit =
            fused.map_or(Scheme::RungeKutta, |step| step.scheme).stability_limit();
        let next_test = if method == Method::Stiff { u64::MAX } else { interval };
        Self {
            may_change: method == Method::Auto,
            cost_ratio,
            explicit_cost: cost as f64,
            stability_limit,
            next_test,
            interval,
            failed_trials: 0,
            last_step: 0.0,
            explicit_step: 0.0,
        }
    }

    /// Notes that the stiff method has taken over without a test, after so many `steps`.
    pub fn note_takeover(&mut self, steps: u64) {
        self.next_test = steps + STIFF_INTERVAL;
    }

    /// Whether to go on with the stiff method.
    pub fn wants_stiff(
        &mut self,
        is_stiff: bool,
        field: &mut VectorField,
        sample: &StiffnessSample,
    ) -> bool {
        let wants = match is_stiff {
            true => self.should_stay(field, sample),
            false => self.may_change && self.should_try(field, sample),
        };
        self.last_step = sample.step;
        let wait = if wants {
            STIFF_INTERVAL
        } else if is_stiff {
            self.failed_trials += 1;
            self.interval = EXPLICIT_INTERVALS[0];
            self.interval << self.failed_trials.min(30)
        } else {
            self.interval = (3 * self.interval).min(EXPLICIT_INTERVALS[1]);
            self.interval
        };
        self.next_test = sample.steps + wait;
        wants
    }

    fn should_try(&mut self, field: &mut VectorField, sample: &StiffnessSample) -> bool {
        self.explicit_step = sample.step;
        if !self.may_pay(field, sample) {
            return false;
        }
        // The true cost takes the Jacobian to find, which a large model should not make for nothing.
        let ratio = Radau::cost(field.system) / self.explicit_cost;
        std::mem::replace(&mut self.cost_ratio, ratio) == ratio || self.may_pay(field, sample)
    }

    fn may_pay(&self, field: &mut VectorField, sample: &StiffnessSample) -> bool {
        let cheap_steps = MIN_EXPLICIT_STEPS.min(MIN_EXPLICIT_WORK / self.explicit_cost);
        let least_remaining = (MIN_REMAINING * self.cost_ratio).max(cheap_steps) * sample.step;
        if sample.remaining < least_remaining {
            return false;
        }
        // An unresolved fast mode rings at the size of the tolerance, which looks like bending.
        let slight = (0.3 / self.cost_ratio.powi(2)).min(0.01).max(300.0 * sample.tolerance.rtol);
        let mut probe = Probe::new(field, sample);
        // A Runge-Kutta method loses order, and so slows down, well short of its stability limit.
        probe.bend() < slight && sample.step * probe.fastest_rate() > 0.25 * self.stability_limit
    }

    fn should_stay(&mut self, field: &mut VectorField, sample: &StiffnessSample) -> bool {
        let reach = sample.step * Probe::new(field, sample).fastest_rate();
        let pays = reach > self.cost_ratio * self.stability_limit
            || (reach > 1.0 && sample.step > self.cost_ratio * self.explicit_step);
        if pays {
            self.failed_trials = self.failed_trials.saturating_sub(1);
        }
        pays || sample.step > 1.5 * self.last_step
    }
}

/// Finite differences of the velocity about one point, with each coordinate in units of its size.
struct Probe<'p, 'a> {
    field: &'p mut VectorField<'a>,
    sample: &'p StiffnessSample<'p>,
    sizes: Vec<f64>,
    velocity: Vec<f64>,
    nudged: Vec<f64>,
}

impl<'p, 'a> Probe<'p, 'a> {
    fn new(field: &'p mut VectorField<'a>, sample: &'p StiffnessSample<'p>) -> Self {
        let SolutionPoint { time, y } = sample.at;
        let size = |(index, kind): (usize, &Coordinate)| match kind {
            _ if kind.is_zero(y[index]) => 0.0,
            Coordinate::Log => 1.0,
            _ => {
                sample.tolerance.allowed(index, [y[index]; 2], sample.step) / sample.tolerance.rtol
            }
        };
        let sizes = field.system.coordinates.iter().enumerate().map(size).collect();
        let mut velocity = y.clone();
        field.velocity(*time, y, &mut velocity);
        Self { field, sample, sizes, velocity, nudged: y.clone() }
    }

    /// Replaces `direction` by the rate at which the velocity changes along it, as time advances at
    /// the rate `pace`. Returns the size of the result.
    fn differentiate(&mut self, direction: &mut [f64], pace: f64) -> f64 {
        let SolutionPoint { time, y } = self.sample.at;
        for ((value, y), size) in direction.iter_mut().zip(y).zip(&self.sizes) {
            *value = y + NUDGE * size * *value;
        }
        self.field.velocity(time + NUDGE * pace, direction, &mut self.nudged);
        for (index, value) in direction.iter_mut().enumerate() {
            let change = (self.nudged[index] - self.velocity[index]) / (NUDGE * self.sizes[index]);
            *value = if change.is_finite() { change } else { 0.0 };
        }
        direction.iter().fold(0.0, |largest, value| value.abs().max(largest))
    }

    /// How far the solution departs from a straight line in one step.
    fn bend(&mut self) -> f64 {
        // A whole step's motion can be far smaller than the rounding of a nudge's, so it is magnified.
        let duration = 1e3 * self.sample.step;
        let motion = |(velocity, size): (&f64, &f64)| {
            if *size > 0.0 { duration * velocity / size } else { 0.0 }
        };
        let mut direction: Vec<_> = self.velocity.iter().zip(&self.sizes).map(motion).collect();
        1e-3 * self.sample.step * self.differentiate(&mut direction, duration)
    }

    /// An estimate of the Jacobian's largest eigenvalue in size, by power iteration.
    fn fastest_rate(&mut self) -> f64 {
        // Any start will do that is unlikely to miss a mode.
        let mut direction: Vec<_> =
            (1..=self.sizes.len()).map(|i| (i as f64 * 0.618_034).fract() - 0.45).collect();
        let growths = [(); 5].map(|()| {
            let growth = self.differentiate(&mut direction, 0.0);
            direction.iter_mut().for_each(|value| *value /= growth.max(f64::MIN_POSITIVE));
            growth
        });
        // The mean of two, since a complex pair makes the growth swing.
        (growths[3] * growths[4]).sqrt()
    }
}
