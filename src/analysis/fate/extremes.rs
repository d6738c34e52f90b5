//! The highs and lows of each state over a stretch of an attractor.

use super::state_space::{StateSpace, Support};
use crate::integrate::{Coordinate, Integrator};

/// An orbit diagram gets at most this many turning points from each state.
const MAX_TURNS: usize = 200;
/// A species that stays this many e-folds below its best is only an echo of one that is dying.
const ECHO: f64 = 100.0;

#[derive(Clone, Debug)]
pub struct Extremes {
    pub min: Vec<f64>,
    pub max: Vec<f64>,
    pub turns: Vec<Vec<f64>>,
}

/// What one coordinate has done so far.
#[derive(Clone)]
struct Track {
    lowest: f64,
    highest: f64,
    turns: Vec<f64>,
    /// Positive if it was last going up, and negative if down.
    heading: f64,
}

impl Track {
    fn reach(&mut self, value: f64) {
        (self.lowest, self.highest) = (self.lowest.min(value), self.highest.max(value));
    }

    fn turn(&mut self, value: f64) {
        self.reach(value);
        if self.turns.len() < MAX_TURNS {
            self.turns.push(value);
        }
    }

    /// Sets off from `value`, which is a turn if it came the other way.
    fn leave(&mut self, value: f64, heading: f64) {
        if self.heading * heading < 0.0 {
            self.turn(value);
        }
        if heading != 0.0 {
            self.heading = heading;
        }
    }
}

impl Extremes {
    /// Follows `integrator` for `duration`. A state that was zero at the start, as a stage may be out
    /// of season, joins the live ones if it shows up. `None` if one of the dying is brought back.
    pub fn over(
        space: &StateSpace,
        integrator: &mut Integrator,
        duration: f64,
        support: &mut Support,
    ) -> Option<Self> {
        let (start, end) = (integrator.point().y.clone(), integrator.time() + duration);
        let is_hybrid = space.field.system.is_hybrid();
        let may_show_up = is_hybrid || space.forcing.period.is_some();
        let is_followed = |index: &usize| {
            support.live.contains(index) || (may_show_up && !support.dying.contains(index))
        };
        let followed: Vec<_> = (0..start.len()).filter(is_followed).collect();
        let track = |&y| Track { lowest: y, highest: y, turns: Vec::new(), heading: 0.0 };
        let mut tracks: Vec<_> = start.iter().map(track).collect();
        while integrator.time() < end {
            let from = integrator.time();
            space.deadline.advance(integrator, end)?;
            let to = integrator.time();
            for &index in &followed {
                let log_scale = integrator.log_scale_of_step(index);
                let dense_output = integrator.dense_output();
                if log_scale > 0.0 {
                    tracks[index].reach(dense_output.value(index, to) * libm::exp(-log_scale));
                    continue;
                }
                let halves = [[from, from.midpoint(to)], [from.midpoint(to), to]];
                // A state that is constant but for rounding turns at every step.
                let flutter = 1e-9 * space.unit(index, &start);
                let is_still =
                    |time| (dense_output.value(index, time) - start[index]).abs() < flutter;
                if halves.iter().all(|half| is_still(half[1])) {
                    continue;
                }
                let track = &mut tracks[index];
                let [(first, heading), (last, arrival)] =
                    [from, to].map(|time| dense_output.value_and_slope(index, time));
                if is_hybrid {
                    track.leave(first, heading);
                }
                for time in halves.into_iter().filter_map(|half| dense_output.turn(index, half)) {
                    track.turn(dense_output.value(index, time));
                }
                track.reach(last);
                track.heading = if arrival == 0.0 { track.heading } else { arrival };
            }
            for (&index, before) in followed.iter().zip(integrator.before_jump().iter().cycle()) {
                let after = integrator.point().y[index];
                if (after - before[index]).abs() > 1e-9 * space.unit(index, &start) {
                    tracks[index].leave(before[index], after - before[index]);
                    tracks[index].reach(after);
                }
            }
        }
        let is_significant = |index: usize, value: f64| match space.kinds[index] {
            Coordinate::Free => value != 0.0,
            kind => kind.to_state(value) > libm::exp(space.peaks[index] - ECHO),
        };
        let is_back = |&index: &usize| is_significant(index, integrator.point().y[index]);
        if may_show_up && space.not_logs(&support.dying).iter().any(is_back) {
            return None;
        }
        let shows_up = |index: usize| {
            is_significant(index, tracks[index].highest)
                || is_significant(index, tracks[index].lowest)
        };
        let live = followed.into_iter().filter(|&it| support.live.contains(&it) || shows_up(it));
        support.live = live.collect();

        let others: Vec<_> = (0..start.len()).filter(|it| !support.live.contains(it)).collect();
        let [min, max] = [|it: &Track| it.lowest, |it: &Track| it.highest]
            .map(|end| space.states(&Vec::from_iter(tracks.iter().map(end)), &others));
        let turns =
            tracks.into_iter().zip(&space.kinds).enumerate().map(|(index, (track, kind))| {
                let turns = track.turns.into_iter().filter(|_| !others.contains(&index));
                turns.map(|value| kind.to_state(value)).collect()
            });
        Some(Self { min, max, turns: turns.collect() })
    }

    /// Whether no state moves by more than an error of the search could explain.
    pub fn are_still(&self, space: &StateSpace) -> bool {
        let size = |i: usize| if space.is_species(i) { self.max[i] } else { space.level_unit(i) };
        (0..self.min.len()).all(|i| self.max[i] - self.min[i] <= 1e-8 * size(i))
    }
}
