//! What happens where one smooth piece of a trajectory ends: modes change and events fire.

use std::collections::VecDeque;

use super::{Integrator, may_leave_zero};
use crate::kernel::Extended;
use crate::solve::coordinate::{ABSENT, Coordinate, Point, shortest_step};
use crate::solve::depths::Depths;
use crate::solve::hybrid::{
    Chatter, Kind, Reset, Resets, Suspect, Switch, Timetable, first_change, locate_within_instant,
};
use crate::solve::system::System;
use crate::solve::trouble::{Cause, Failure, HUGE};

/// A scan of this many pieces is as much work as a step, and counts as one.
const PIECES_IN_A_STEP: u64 = 128;

/// What a trajectory remembers of its switches and events.
#[derive(Clone, Debug)]
pub struct Breaks {
    timetable: Timetable,
    /// The time of the timetable's next event.
    pub due: f64,
    /// A row this little before the last break is at the same instant.
    pub slack: f64,
    /// The coordinates just before the last break, if an event changed them.
    before_jump: Option<Vec<f64>>,
    /// The depths then, which an event may change too.
    pub depths_before: Option<Depths>,
    chatter: Chatter,
    suspect: Option<Suspect>,
}

impl Breaks {
    pub fn new(system: &System, parameters: &[f64]) -> Option<Box<Self>> {
        let timetable = system.resets.as_ref().map(|resets| resets.timing.timetable(parameters));
        system.is_hybrid().then(|| {
            Box::new(Self {
                timetable: timetable.unwrap_or_default(),
                due: f64::INFINITY,
                slack: 0.0,
                before_jump: None,
                depths_before: None,
                chatter: Chatter::default(),
                suspect: None,
            })
        })
    }
}

impl Integrator<'_> {
    /// The coordinates with which the last step arrived, if an event then changed them.
    pub fn before_jump(&self) -> Option<&[f64]> {
        self.breaks.as_ref()?.before_jump.as_deref()
    }

    /// The depths that go with the last step's segment.
    pub(super) fn depths_of_step(&self) -> &Depths {
        self.breaks
            .as_ref()
            .and_then(|breaks| breaks.depths_before.as_ref())
            .unwrap_or(&self.depths)
    }

    /// [`Self::log_scale`] as the last step arrived.
    pub fn log_scale_of_step(&self, index: usize) -> f64 {
        self.depths_of_step().scales.log_scale(index, self.point.time)
    }

    /// The event or switch that is to blame for the last failure, if one is.
    pub fn suspect(&self) -> Option<Suspect> {
        self.breaks.as_ref()?.suspect
    }

    /// Reads the modes at a point that was not reached by a step. The events of that instant are over
    /// unless it `is_the_start`.
    pub(super) fn take_bearings(&mut self, is_the_start: bool) {
        let Some(breaks) = &mut self.breaks else { return };
        breaks.timetable.start_at(self.point.time);
        if !is_the_start {
            breaks.timetable.take_due(self.point.time);
        }
        (breaks.due, breaks.chatter) = (breaks.timetable.next(), Chatter::default());
        if self.field.adopt_modes(self.point.time, &self.point.y) {
            self.steppers.rebind(&self.field, &self.tolerance, &self.settings);
        }
        self.is_segment_current = true;
        self.take_break();
    }

    /// Cuts the last step short where a mode first changes.
    pub(super) fn cut_at_switch(&mut self) {
        self.segment();
        let Some(gauge) = &mut self.field.gauge else { return };
        let scan = first_change(gauge, &self.segment, &self.point);
        self.steps += scan.pieces / PIECES_IN_A_STEP;
        let Some([before, time]) = scan.change.filter(|&[_, time]| time < self.point.time) else {
            return;
        };
        self.point.time = time;
        let (segment, y) = (&self.segment, &mut self.point.y);
        segment.values(time, y);
        let is_hasty = |index: usize| {
            let ends = [segment.value(index, segment.start), y[index]];
            (y[index] - segment.value(index, before)).abs()
                > self.tolerance.allowed(index, ends, 0.0)
        };
        if (0..y.len()).any(is_hasty) {
            locate_within_instant(gauge, segment, [before, time], y);
        }
        self.steppers.restart();
        // The step was too long for this piece, and may be for the next.
        self.step = self.step.min(self.last_step);
    }

    /// Changes the modes and fires the events that the present point calls for.
    pub(super) fn take_break(&mut self) {
        let Some(mut breaks) = self.breaks.take() else { return };
        (breaks.before_jump, breaks.depths_before, breaks.slack) = (None, None, 0.0);
        if self.pending.is_none() {
            self.pending = self.resolve(&mut breaks).err();
        }
        self.breaks = Some(breaks);
    }

    fn resolve(&mut self, breaks: &mut Breaks) -> Result<(), Failure> {
        let (system, &Point { time, ref y }) = (self.field.system, &self.point);
        let flipped = (self.field.gauge.as_mut())
            .and_then(|gauge| gauge.read(time, |index| y[index]).flipped().next());
        if flipped.is_none() && breaks.due > time + shortest_step(time) {
            return Ok(());
        }
        // The rows within the last step still need it.
        self.segment();
        if let Some((switches, k)) = system.switches.as_ref().zip(flipped) {
            let Switch { source, state, .. } = switches.list[k];
            // A switch in time alone cannot hold the states back, however short its pulses.
            if breaks.chatter.has_flipped(k, time, state.map_or(0.0, |_| self.last_step)) {
                breaks.suspect = Some(Suspect::Switch(source));
                return Err(self.failure(Cause::Chattering, state.unwrap_or(0)));
            }
        }
        let delay = flipped.map_or(0.0, |switch| self.delay_at(switch));
        self.slide_displacement(delay);

        let mut due = breaks.timetable.take_due(time);
        breaks.due = breaks.timetable.next();
        breaks.slack = if due.is_empty() { 0.0 } else { shortest_step(time) };
        let has_wrapped = self.field.gauge.as_ref().is_some_and(|gauge| gauge.has_wrapped());
        let risen = self.change_modes(true);
        due.extend(breaks.chatter.without_repeats(risen, time, has_wrapped));
        due.sort_unstable();
        breaks.depths_before =
            (!due.is_empty() && self.depths.may_scale()).then(|| self.depths.clone());
        let mut queue = VecDeque::from(due);
        while let Some((event, resets)) = queue.pop_front().zip(system.resets.as_ref()) {
            breaks.before_jump.get_or_insert_with(|| self.point.y.clone());
            self.fire(breaks, resets, event, delay).inspect_err(|_| {
                breaks.suspect = Some(Suspect::Event(event));
            })?;
            queue.extend(self.change_modes(false));
        }
        self.slide_displacement(-delay);
        self.drop_references();
        self.steppers.rebind(&self.field, &self.tolerance, &self.settings);
        if may_leave_zero(system, &self.point.y) {
            self.steppers.take_care(self.steps);
        }
        Ok(())
    }

    /// Takes on the modes of the present point, and returns the events whose conditions that turns
    /// true. The point was reached by a step if it `has_flowed`, and else by an event.
    fn change_modes(&mut self, has_flowed: bool) -> Vec<usize> {
        let Point { time, ref y } = self.point;
        let Some(gauge) = &mut self.field.gauge else { return Vec::new() };
        let alarms = &gauge.switches.alarms;
        if alarms.is_empty() {
            self.field.adopt_modes(time, y);
            return Vec::new();
        }
        let before = gauge.read(time, |index| y[index]).conditions();
        let between = has_flowed.then(|| gauge.conditions_between()).flatten();
        self.field.adopt_modes(time, y);
        let after = self.field.gauge.as_ref().map_or(Vec::new(), |gauge| gauge.conditions());
        let between = between.as_ref().unwrap_or(&before);
        let has_risen = |&k: &usize| (between[k] && !before[k]) || (after[k] && !between[k]);
        (0..alarms.len()).filter(has_risen).map(|k| alarms[k]).collect()
    }

    fn fire(
        &mut self,
        breaks: &mut Breaks,
        resets: &Resets,
        event: usize,
        delay: f64,
    ) -> Result<(), Failure> {
        let (kinds, time) = (&self.field.system.coordinates, self.point.time);
        if breaks.chatter.has_fired(event, time) {
            return Err(self.failure(Cause::Chattering, resets.first_target(event)));
        }
        let mut inputs = self.depths.scales.true_states(kinds, time, &self.point.y);
        inputs.extend([delay, time].map(Extended::from));
        let is_species = |index| kinds.get(index).is_some_and(|&kind| kind != Coordinate::Free);
        let mut changes = resets.apply(event, &self.field.parameters, &inputs, is_species);
        changes.retain(|it| kinds[it.index] != Coordinate::Log || self.point.y[it.index] != ABSENT);
        let is_bad = |it: &&Reset| {
            let lowest = if kinds[it.index] == Coordinate::Log { 0.0 } else { -HUGE };
            !(lowest..=HUGE).contains(&it.value)
        };
        if let Some(change) = changes.iter().find(is_bad) {
            let is_overflow = change.value.abs() > HUGE && change.log_size.is_finite();
            let cause = if is_overflow { Cause::Overflow } else { Cause::BadEvent };
            return Err(self.failure(cause, change.index));
        }
        for &Reset { index, value, log_size } in &changes {
            let y = &mut self.point.y[index];
            *y = if kinds[index] == Coordinate::Log { (*y + log_size).max(ABSENT) } else { value };
            if let Some(initial) = self.initial.get_mut(index) {
                *initial = if kinds[index] == Coordinate::Log { *initial * value } else { value };
            }
        }
        self.depths.follow(&mut self.field, &mut self.point, &changes);
        self.boundary.note_jump(&self.point);
        Ok(())
    }

    /// How much later than this one a displaced trajectory meets `switch`, if one is being carried.
    fn delay_at(&mut self, switch: usize) -> f64 {
        let Point { time, ref y } = self.point;
        let switches = self.field.system.switches.as_ref();
        let Some(n) = (switches.filter(|it| it.list[switch].kind != Kind::Corner))
            .map(|switches| switches.n_states)
            .filter(|&n| n < y.len())
        else {
            return 0.0;
        };
        let mut velocity = y.clone();
        self.field.velocity(time, y, &mut velocity);
        let Some(gauge) = &mut self.field.gauge else { return 0.0 };
        let delay = -gauge.slope(switch, &y[n..], 0.0) / gauge.slope(switch, &velocity, 1.0);
        if delay.is_finite() { delay } else { 0.0 }
    }

    /// Moves the displaced trajectory along by `delay`.
    fn slide_displacement(&mut self, delay: f64) {
        if delay != 0.0 {
            let mut velocity = self.point.y.clone();
            self.field.velocity(self.point.time, &self.point.y, &mut velocity);
            let displacement = &mut self.point.y[velocity.len() / 2..];
            displacement.iter_mut().zip(velocity).for_each(|(part, speed)| *part += delay * speed);
        }
    }
}
