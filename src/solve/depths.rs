//! Staged populations too rare for a double.
//!
//! Such a population's equations are linear in it, and it affects nothing else. So it is held scaled
//! up, with its true depth kept on the side. While it sinks, its mean rate of decline is also taken
//! out of its equations, so that following it does not hold back the steps.

use rustc_hash::FxHashMap;

use super::coordinate::Point;
use super::field::Field;
use super::hybrid::Reset;
use super::system::System;

/// A population that falls below this is scaled up.
pub const VANISHING: f64 = 1e-270;
/// By this many e-folds at a time.
const SHIFT: f64 = 40.0;
/// It is scaled down again above this, about two shifts higher.
pub const RETURNING: f64 = 1e-235;

/// One for each of the system's staged populations.
#[derive(Clone, Debug)]
pub struct Depths(Vec<Depth>);

#[derive(Clone, Copy, Debug, Default)]
struct Depth {
    /// The logarithm of the scale at the time `since`.
    log_scale: f64,
    since: f64,
    /// The scaled size then.
    size: f64,
    /// The rate at which that logarithm grows.
    sinking: f64,
}

impl Depth {
    fn at(self, time: f64) -> f64 {
        self.log_scale + self.sinking * (time - self.since)
    }
}

impl Depths {
    pub fn new(system: &System) -> Self {
        Self(vec![Depth::default(); system.staged.len()])
    }

    pub fn is_any_scaled(&self) -> bool {
        self.0.iter().any(|depth| depth.log_scale > 0.0)
    }

    /// Keeps each population within its band. Returns whether `point` and `field` have changed.
    #[inline]
    pub fn rescale(&mut self, field: &mut Field, point: &mut Point) -> bool {
        let mut has_changed = false;
        for (population, (members, depth)) in
            field.system.staged.iter().zip(&mut self.0).enumerate()
        {
            let size =
                members.iter().fold(0.0, |largest, &index| point.y[index].abs().max(largest));
            let shift = match size {
                _ if size > 0.0 && size < VANISHING => SHIFT,
                _ if depth.log_scale > 0.0 && size > RETURNING => -SHIFT.min(depth.at(point.time)),
                _ => continue,
            };
            let (log_scale, elapsed) = (depth.at(point.time) + shift, point.time - depth.since);
            let has_history = depth.log_scale > 0.0 && log_scale > 0.0 && elapsed > 0.0;
            let unexplained = libm::log(depth.size / size) / elapsed;
            let sinking = if has_history { (depth.sinking + unexplained).max(0.0) } else { 0.0 };
            *depth = Depth { log_scale, since: point.time, size: size * libm::exp(shift), sinking };
            members.iter().for_each(|&index| point.y[index] *= libm::exp(shift));
            field.set_parameter(field.system.sinking_parameter(population), sinking);
            has_changed = true;
        }
        has_changed
    }

    /// Scales afresh each population that an event has changed. `point` holds the true values of the
    /// `changed` members, which may have underflowed, and the scaled ones of the others.
    pub fn follow(&mut self, field: &mut Field, point: &mut Point, changed: &[Reset]) {
        let by_index: FxHashMap<_, _> = changed.iter().map(|it| (it.index, it.log_size)).collect();
        let populations = field.system.staged.iter().zip(&mut self.0).enumerate();
        for (population, (members, depth)) in populations {
            let old_scale = if depth.log_scale > 0.0 { depth.at(point.time) } else { 0.0 };
            let log_size = |index: &usize| {
                let kept = || libm::log(point.y[*index].abs()) - old_scale;
                by_index.get(index).copied().unwrap_or_else(kept)
            };
            let log_sizes: Vec<_> = members.iter().map(log_size).collect();
            let top = log_sizes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let is_deep = top.is_finite() && top < libm::log(VANISHING);
            if !members.iter().any(|it| by_index.contains_key(it)) || !(is_deep || old_scale > 0.0)
            {
                continue;
            }
            let log_scale = if is_deep { libm::log(VANISHING) + SHIFT - top } else { 0.0 };
            for (&index, log_size) in members.iter().zip(log_sizes) {
                if is_deep || !by_index.contains_key(&index) {
                    point.y[index] = libm::exp(log_size + log_scale).copysign(point.y[index]);
                }
            }
            let sinking = if is_deep { depth.sinking } else { 0.0 };
            *depth =
                Depth { log_scale, since: point.time, size: libm::exp(top + log_scale), sinking };
            field.set_parameter(field.system.sinking_parameter(population), sinking);
        }
    }

    /// The logarithm of the factor by which coordinate `index` is scaled up at `time`.
    #[inline]
    pub fn log_scale(&self, system: &System, index: usize, time: f64) -> f64 {
        let mut scaled =
            system.staged.iter().zip(&self.0).filter(|(_, depth)| depth.log_scale > 0.0);
        scaled
            .find(|(members, _)| members.contains(&index))
            .map_or(0.0, |(_, depth)| depth.at(time))
    }

    /// Gives each population in `y` its true size.
    pub fn restore(&self, system: &System, time: f64, y: &mut [f64]) {
        for (members, depth) in
            system.staged.iter().zip(&self.0).filter(|(_, depth)| depth.log_scale > 0.0)
        {
            members.iter().for_each(|&index| y[index] *= libm::exp(-depth.at(time)));
        }
    }
}
