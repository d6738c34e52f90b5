//! Rescaling against underflow, for states too rare for a double that are not held as logarithms.
//!
//! The stages of a population are held scaled up together, with their true depth kept on the side.
//! Their own equations are linear in them, so those need not know. Any other state just underflows,
//! unless a ratio of such rare quantities still matters. It is then scaled alone, and the equations
//! are given the true values. While a state sinks, its mean rate of decline is also taken out of its
//! equation, so that following it does not hold back the steps.

mod abandoned;
mod scales;

use rustc_hash::{FxHashMap, FxHashSet};

use super::CompiledSystem;
use super::coordinate::{Coordinate, SolutionPoint};
use super::field::VectorField;
use crate::integrate::events::Reset;
use abandoned::Abandoned;
use scales::Scale;
pub use scales::Scales;

/// What falls below this is scaled up.
pub const VANISHING: f64 = 1e-270;
/// By this many e-folds at a time.
const SHIFT: f64 = 40.0;
/// It is scaled down again above this, about two shifts higher.
pub const RETURNING: f64 = 1e-235;
/// Lone states are scaled once the logarithm of some denominator is below this.
const TINY_DENOMINATOR: f64 = -140.0;
/// A lone state whose rate is this many e-folds above its size is scaled by its rate.
const FLOODED: f64 = 200.0;
/// A population is abandoned below this many e-folds, if its rate of decline keeps changing: if this
/// many shifts in a row were each needed after a fall of this many more.
const ABYSS: f64 = 1e5;
const MAX_STEEP_SHIFTS: u32 = 20;
const STEEP_FALL: f64 = 1e3;

#[derive(Clone, Debug)]
pub struct Rescaling {
    /// One for each of the system's staged populations, and then one for each lone state.
    rescaling: Vec<ScaledGroup>,
    /// The other states that are no logarithms, if the system has ratios.
    lone: Vec<usize>,
    pub scales: Scales,
    has_abandoned: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct ScaledGroup {
    scale: Scale,
    /// The scaled size when the scale was set.
    size: f64,
    steep_shifts: u32,
    abandoned: Option<Abandoned>,
}

impl Rescaling {
    pub fn new(system: &CompiledSystem) -> Self {
        let mut lone = Vec::new();
        if system.ratios.is_some() {
            let staged: FxHashSet<_> = system.staged.iter().flatten().collect();
            let is_lone =
                |it: &usize| system.coordinates[*it] != Coordinate::Log && !staged.contains(it);
            lone.extend((0..system.dimension()).filter(is_lone));
        }
        let rescaling = vec![ScaledGroup::default(); system.staged.len() + lone.len()];
        Self { rescaling, lone, scales: Scales::default(), has_abandoned: false }
    }

    pub fn may_scale(&self) -> bool {
        !self.rescaling.is_empty()
    }

    /// Whether every step must be looked at.
    pub fn is_active(&self) -> bool {
        !self.scales.is_empty() || self.has_abandoned
    }

    /// Keeps what is scaled within its band. Returns whether `point` and `field` have changed.
    #[inline]
    pub fn rescale(&mut self, field: &mut VectorField, point: &mut SolutionPoint) -> bool {
        if self.rescaling.is_empty() {
            return false;
        }
        let (system, mut has_changed) = (field.system, false);
        let rates = self.rates_if_ratios_matter(field, point);
        let (staged, lone) = self.rescaling.split_at_mut(system.staged.len());
        for (members, depth) in system.staged.iter().zip(staged) {
            if !depth.shift(members, point) {
                continue;
            }
            has_changed = true;
            let is_in_ratio =
                |it| system.ratios.as_ref().is_some_and(|all| all.states.contains(it));
            if depth.steep_shifts >= MAX_STEEP_SHIFTS && !members.iter().any(is_in_ratio) {
                depth.abandon(members, point);
                self.has_abandoned = true;
            }
        }
        for (&index, depth) in self.lone.iter().zip(lone) {
            let Some(&log_rate) = rates.get(index) else { break };
            has_changed |=
                depth.meet_inflow(index, log_rate, point) || depth.shift(&[index], point);
        }
        if has_changed {
            self.publish(field);
        }
        has_changed
    }

    /// The logarithm of the true size of each rate, or none while lone states may just underflow.
    #[inline]
    fn rates_if_ratios_matter(
        &self,
        field: &VectorField,
        SolutionPoint { time, y }: &SolutionPoint,
    ) -> Vec<f64> {
        let system = field.system;
        let is_pressing = || {
            let Some(ratios) = &system.ratios else { return false };
            let is_tiny = |size: f64| size.is_finite() && size < TINY_DENOMINATOR;
            self.lone.iter().any(|&index| y[index].abs() < VANISHING)
                && ratios.states.iter().any(|&index| system.coordinates[index].is_rare(y[index]))
                && (field.evaluate_extended(&ratios.tape, *time, y).iter())
                    .any(|denominator| is_tiny(denominator.log_size()))
        };
        if !self.scales.has_lone_states && !is_pressing() {
            return Vec::new();
        }
        let rates = field.evaluate_extended(system.velocity.tape(), *time, y);
        rates.into_iter().map(|rate| rate.log_size()).collect()
    }

    /// Tells `field` the present scales.
    fn publish(&mut self, field: &mut VectorField) {
        let staged = &field.system.staged;
        let scaled = (groups(staged, &self.lone).zip(&self.rescaling).enumerate())
            .filter(|(_, (_, depth))| depth.scale.log > 0.0)
            .flat_map(|(group, (members, depth))| {
                let scale = Scale { is_lone: group >= staged.len(), ..depth.scale };
                members.iter().map(move |&index| (index, scale))
            });
        self.scales = Scales::new(field.system.dimension(), scaled);
        field.set_scales(&self.scales, self.rescaling.iter().map(|depth| depth.scale.sinking));
    }

    /// A member of an abandoned population that may have come back by the end of a step, at `point`.
    #[inline]
    pub fn may_have_returned(
        &mut self,
        field: &mut VectorField,
        point: &SolutionPoint,
    ) -> Option<usize> {
        if !self.has_abandoned {
            return None;
        }
        field.system.staged.iter().zip(&mut self.rescaling).find_map(|(members, depth)| {
            // It has been stocked afresh.
            depth.abandoned.take_if(|_| members.iter().any(|&index| point.y[index] != 0.0));
            depth.abandoned.as_mut()?.may_be_back(members, field, point).then_some(members[0])
        })
    }

    /// Scales afresh whatever an event has changed. `point` holds the true values of the `changed`
    /// states, which may have underflowed, and the scaled ones of the others.
    pub fn follow(
        &mut self,
        field: &mut VectorField,
        point: &mut SolutionPoint,
        changed: &[Reset],
    ) {
        if self.rescaling.is_empty() {
            return;
        }
        let by_index: FxHashMap<_, _> = changed.iter().map(|it| (it.index, it.log_size)).collect();
        let mut has_changed = false;
        for (members, depth) in groups(&field.system.staged, &self.lone).zip(&mut self.rescaling) {
            if !members.iter().any(|it| by_index.contains_key(it)) {
                continue;
            }
            let old_scale = depth.scale.at(point.time);
            let log_size = |index: &usize| {
                let kept = || libm::log(point.y[*index].abs()) - old_scale;
                by_index.get(index).copied().unwrap_or_else(kept)
            };
            let log_sizes: Vec<_> = members.iter().map(log_size).collect();
            let top = log_sizes.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            let is_deep = top.is_finite() && top < libm::log(VANISHING);
            if !is_deep && old_scale <= 0.0 {
                continue;
            }
            let log = scale_for(top);
            for (&index, log_size) in members.iter().zip(log_sizes) {
                if is_deep || !by_index.contains_key(&index) {
                    point.y[index] = libm::exp(log_size + log).copysign(point.y[index]);
                }
            }
            let sinking = if is_deep { depth.scale.sinking } else { 0.0 };
            *depth = ScaledGroup::new(log, point.time, sinking, libm::exp(top + log));
            has_changed = true;
        }
        if has_changed {
            self.publish(field);
        }
    }
}

/// The sets of states that share a scale, in the order of their depths.
fn groups<'a>(staged: &'a [Vec<usize>], lone: &'a [usize]) -> impl Iterator<Item = &'a [usize]> {
    staged.iter().map(Vec::as_slice).chain(lone.chunks(1))
}

/// The logarithm of the scale that puts this size in the middle of the band, if it needs one.
fn scale_for(log_size: f64) -> f64 {
    let lowest = libm::log(VANISHING);
    if log_size.is_finite() && log_size < lowest { lowest + SHIFT - log_size } else { 0.0 }
}

impl ScaledGroup {
    fn new(log: f64, since: f64, sinking: f64, size: f64) -> Self {
        Self { scale: Scale { log, since, sinking, is_lone: false }, size, ..Self::default() }
    }

    /// Moves the `members` back into their band, if they have left it. Returns whether they had.
    #[inline]
    fn shift(&mut self, members: &[usize], point: &mut SolutionPoint) -> bool {
        let size = members.iter().fold(0.0, |largest, &index| point.y[index].abs().max(largest));
        let Self { scale, .. } = *self;
        let shift = match size {
            _ if size > 0.0 && size < VANISHING => SHIFT,
            _ if scale.log > 0.0 && size > RETURNING => {
                -libm::log(size / RETURNING).max(SHIFT).min(scale.at(point.time))
            }
            _ => return false,
        };
        let (log, elapsed) = (scale.at(point.time) + shift, point.time - scale.since);
        let has_history = scale.log > 0.0 && log > 0.0 && elapsed > 0.0 && self.size > 0.0;
        let unexplained = libm::log(self.size / size) / elapsed;
        let sinking = if has_history { (scale.sinking + unexplained).max(0.0) } else { 0.0 };
        let is_steep = log > ABYSS && sinking * elapsed > STEEP_FALL;
        *self = Self {
            steep_shifts: if is_steep { self.steep_shifts + 1 } else { 0 },
            ..Self::new(log, point.time, sinking, size * libm::exp(shift))
        };
        members.iter().for_each(|&index| point.y[index] *= libm::exp(shift));
        true
    }

    /// Scales a lone state by its rate, if that dwarfs it and does not suit its scale, as when an
    /// inflow is switched on. Returns whether it has.
    fn meet_inflow(&mut self, index: usize, log_rate: f64, point: &mut SolutionPoint) -> bool {
        let (old, new) = (self.scale.at(point.time), scale_for(log_rate));
        let log_size = libm::log(point.y[index].abs()) - old;
        if !(log_rate > log_size + FLOODED && (new - old).abs() > SHIFT) {
            return false;
        }
        point.y[index] = libm::exp(log_size + new).copysign(point.y[index]);
        *self = Self::new(new, point.time, 0.0, 0.0);
        true
    }

    fn abandon(&mut self, members: &[usize], point: &mut SolutionPoint) {
        let abandoned = Abandoned::new(self.scale.log, point.time, -self.scale.sinking);
        *self = Self { abandoned: Some(abandoned), ..Self::default() };
        members.iter().for_each(|&index| point.y[index] = 0.0);
    }
}
