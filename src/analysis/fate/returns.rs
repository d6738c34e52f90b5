//! The returns of an oscillating trajectory to its Poincaré section, and their extrapolation.

use super::section::{Level, PoincareSection};
use super::state_space::{RTOL, StateSpace, largest};
use crate::integrate::Coordinate;

/// A species whose highs are this many e-folds below its best may be dying out.
const FADED: f64 = 7.0;
/// The smallest swing that counts as an oscillation.
const MIN_SWING: f64 = 1e-8;
/// An extrapolation is worth the returns that follow it only if it skips at least this many.
const MIN_LEAP: f64 = 6.0;

/// The range of each level over some steps, and how far it has gone up and down in all.
#[derive(Clone, Debug)]
pub struct Swings {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    last: Vec<f64>,
    travel: Vec<[f64; 2]>,
}

impl Swings {
    pub fn from(levels: &[f64]) -> Self {
        Self {
            low: levels.to_vec(),
            high: levels.to_vec(),
            last: levels.to_vec(),
            travel: vec![[0.0; 2]; levels.len()],
        }
    }

    #[inline]
    pub fn include(&mut self, levels: &[f64]) {
        for (index, &level) in levels.iter().enumerate() {
            let change = level - std::mem::replace(&mut self.last[index], level);
            self.travel[index][usize::from(change < 0.0)] += change.abs();
            (self.low[index], self.high[index]) =
                (self.low[index].min(level), self.high[index].max(level));
        }
    }

    /// A section just under the top of the state that swings most. `strikes` counts how often each
    /// has been tried in vain.
    pub fn section(&self, space: &StateSpace, strikes: &[i32]) -> Option<PoincareSection> {
        let score = |index: usize| {
            let [rise, fall] = self.travel[index].map(|travel| travel / space.level_unit(index));
            let swing =
                rise.min(fall).min((self.high[index] - self.low[index]) / space.level_unit(index));
            let has_faded =
                space.is_species(index) && self.high[index] < space.peaks[index] - FADED;
            let penalty = 0.1f64.powi(strikes[index] + 3 * i32::from(has_faded));
            let is_usable =
                swing > MIN_SWING && swing.is_finite() && (!has_faded || self.high[index] > -500.0);
            is_usable.then(|| swing.min(3.0) * rise.min(fall) / rise.max(fall) * penalty)
        };
        let scored = (0..self.low.len()).filter_map(|index| Some((index, score(index)?)));
        let (index, _) = scored.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let drop = (self.high[index] - self.low[index]) / 2.0;
        let level = self.high[index] - if space.is_species(index) { drop.min(1.0) } else { drop };
        let value =
            if space.kinds[index] == Coordinate::Density { libm::exp(level) } else { level };
        // What events push up may pass a level only on its way down.
        let is_rising = space.field.system.resets.is_none() || strikes[index] % 2 == 0;
        Some(PoincareSection::Level(Level { index, value, is_rising }))
    }
}

#[derive(Clone, Debug)]
pub struct Return {
    pub time: f64,
    pub y: Vec<f64>,
    pub levels: Vec<f64>,
    /// The highest levels since the return before.
    pub high: Vec<f64>,
    /// The relative swing of the section's own coordinate since then, or 1 for a clock.
    pub swing: f64,
}

/// A point that lies some returns ahead.
pub struct Extrapolation {
    /// Whether it moves the state by very little.
    pub is_short: bool,
    pub returns: f64,
    pub y: Vec<f64>,
}

/// Successive returns to one section, with nothing skipped between them.
#[derive(Clone, Debug)]
pub struct Returns {
    pub section: PoincareSection,
    pub active: Vec<usize>,
    pub list: Vec<Return>,
}

impl Returns {
    /// The return that came `lag` before the last.
    pub fn back(&self, lag: usize) -> &Return {
        &self.list[self.list.len() - 1 - lag]
    }

    /// The relative change in a level over the `lag` returns that ended `ago` returns ago.
    #[inline]
    pub fn drift(&self, space: &StateSpace, index: usize, lag: usize, ago: usize) -> f64 {
        (self.back(ago).levels[index] - self.back(ago + lag).levels[index])
            / space.level_unit(index)
    }

    /// How far the coordinates `among` are from closing up after `lag` returns.
    pub fn gap(&self, space: &StateSpace, lag: usize, among: &[usize]) -> f64 {
        largest(among.iter().map(|&index| self.drift(space, index, lag, 0)))
    }

    /// Whether a species has faded, and has sunk further over `lag` returns or is beyond following.
    pub fn is_fading(&self, space: &StateSpace, index: usize, lag: usize) -> bool {
        let is_lost = space.is_lost(index, &self.back(0).y);
        let is_low = |ago| self.back(ago).high[index] < space.peaks[index] - FADED;
        space.is_species(index)
            && (is_lost || self.drift(space, index, lag, 0) < 0.0)
            && (0..lag).all(is_low)
    }

    /// Where the returns will be many turns from now, if they drift slowly and evenly. The
    /// extrapolation is so short that the drift changes by a quarter at most, so it cannot pass a
    /// point where that stops.
    pub fn extrapolate(&self, space: &StateSpace, lag: usize) -> Option<Extrapolation> {
        let last = (self.list.len() > 3 * lag).then(|| self.back(0))?;
        let size = last.swing.min(1.0);
        let is_followed = |&index: &usize| !space.is_lost(index, &last.y);
        let mut followed: Vec<_> = self.active.iter().copied().filter(is_followed).collect();
        let drifts = |index| {
            let [now, before] = [0, lag].map(|ago| self.drift(space, index, lag, ago));
            // A change that is lost in the error of one return shows over many.
            let laps = self.list.len() / (2 * lag);
            match laps > 2 && (now - before).abs() < RTOL {
                true => {
                    [now, now - (now - self.drift(space, index, lag, laps * lag)) / laps as f64]
                }
                false => [now, before],
            }
        };
        let limit = |&index: &usize| {
            let [now, before] = drifts(index);
            let depth =
                if space.is_species(index) { space.peaks[index] - last.levels[index] } else { 0.0 };
            let is_gone = now < 0.0
                && last.high[index] < space.peaks[index] - 5.0 * FADED
                && space.is_species(index);
            let room = if is_gone { f64::INFINITY } else { 0.25 * size.max(depth - FADED) };
            let while_even = (0.25 * now / (now - before)).abs().max(1e-6 * size / now.abs());
            while_even.min(room / now.abs())
        };
        let turns = followed.iter().map(limit).fold(1e7, f64::min);
        let is_moving = |&index: &usize| {
            !self.is_fading(space, index, lag)
                || last.high[index] > space.peaks[index] - 5.0 * FADED
        };
        let motion = turns
            * self.gap(space, lag, &Vec::from_iter(followed.iter().copied().filter(is_moving)));
        let is_worthwhile = turns >= MIN_LEAP && motion > 5e-6 * size;
        if !is_worthwhile {
            return None;
        }
        let mut y = last.y.clone();
        for &index in &followed {
            let [now, before] = drifts(index);
            let bend = (turns * (turns + 1.0) / 2.0 * (now - before))
                .clamp(-(0.2 * turns * now).abs(), (0.2 * turns * now).abs());
            let change = (turns * now + bend) * space.level_unit(index);
            y[index] = match space.kinds[index] {
                Coordinate::Density => y[index] * libm::exp(change.max(-100.0)),
                _ => y[index] + change,
            };
        }
        followed.retain(|&index| Some(index) != self.section.index());
        space.restore_totals(&mut y, &followed)?;
        Some(Extrapolation { returns: turns * lag as f64, is_short: motion < 1e-4 * size, y })
    }
}
