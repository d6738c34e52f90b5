//! Discontinuities, where one smooth piece of a trajectory ends: modes change and events fire.

use std::collections::VecDeque;

use super::{Integrator, may_leave_zero};
use crate::integrate::events::{
    Chatter, Discontinuity, Firing, Kind, Reset, Resets, Switch, Timetable, first_change,
    locate_within_instant,
};
use crate::integrate::failure::{Cause, Failure, HUGE};
use crate::integrate::system::{
    ABSENT, CompiledSystem, Coordinate, Rescaling, SolutionPoint, shortest_step,
};
use crate::kernel::Extended;

/// A scan of this many pieces is as much work as a step, and counts as one.
const PIECES_IN_A_STEP: u64 = 128;

/// What a trajectory remembers of its switches and events.
#[derive(Clone, Debug)]
pub struct Discontinuities {
    timetable: Timetable,
    /// The time of the timetable's next event.
    pub due: f64,
    /// A row this little before the last break is at the same instant.
    pub slack: f64,
    /// The coordinates just before the last break, if an event changed them.
    before_jump: Option<Vec<f64>>,
    /// The rescaling then, which an event may change too.
    pub depths_before: Option<Rescaling>,
    chatter: Chatter,
    firing: Firing,
    culprit: Option<Discontinuity>,
}

impl Discontinuities {
    pub fn new(system: &CompiledSystem, parameters: &[f64]) -> Option<Box<Self>> {
        let timetable = system.resets.as_ref().map(|resets| resets.timing.timetable(parameters));
        system.is_hybrid().then(|| {
            Box::new(Self {
                timetable: timetable.unwrap_or_default(),
                due: f64::INFINITY,
                slack: 0.0,
                before_jump: None,
                depths_before: None,
                chatter: Chatter::default(),
                firing: Firing::default(),
                culprit: None,
            })
        })
    }
}

impl Integrator<'_> {
    /// The coordinates with which the last step arrived, if an event then changed them.
    pub fn before_jump(&self) -> Option<&[f64]> {
        self.discontinuities.as_ref()?.before_jump.as_deref()
    }

    /// The rescaling that goes with the last step's dense output.
    pub(super) fn rescaling_of_step(&self) -> &Rescaling {
        self.discontinuities
            .as_ref()
            .and_then(|discontinuities| discontinuities.depths_before.as_ref())
            .unwrap_or(&self.rescaling)
    }

    /// [`Self::log_scale`] as the last step arrived.
    pub fn log_scale_of_step(&self, index: usize) -> f64 {
        self.rescaling_of_step().scales.log_scale(index, self.point.time)
    }

    /// The event or switch that is to blame for the last failure, if one is.
    pub fn culprit(&self) -> Option<Discontinuity> {
        self.discontinuities.as_ref()?.culprit
    }

    /// Reads the modes at a point that was not reached by a step. The events of that instant are over
    /// unless it `is_the_start`.
    pub(super) fn initialise_events(&mut self, is_the_start: bool) {
        let Some(discontinuities) = &mut self.discontinuities else { return };
        discontinuities.timetable.start_at(self.point.time);
        if !is_the_start {
            discontinuities.timetable.take_due(self.point.time);
        }
        (discontinuities.due, discontinuities.chatter) =
            (discontinuities.timetable.next(), Chatter::default());
        if self.field.adopt_modes(self.point.time, &self.point.y) {
            self.steppers.rebind(&self.field, &self.tolerance, &self.settings);
        }
        self.is_dense_output_current = true;
        self.cross_discontinuity();
    }

    /// Cuts the last step short where a mode first changes.
    pub(super) fn cut_at_switch(&mut self) {
        self.dense_output();
        let Some(event_functions) = &mut self.field.event_functions else { return };
        let scan = first_change(event_functions, &self.dense_output, &self.point);
        self.steps += scan.pieces / PIECES_IN_A_STEP;
        let Some([before, time]) = scan.change.filter(|&[_, time]| time < self.point.time) else {
            return;
        };
        self.point.time = time;
        let (dense_output, y) = (&self.dense_output, &mut self.point.y);
        dense_output.values(time, y);
        let is_hasty = |index: usize| {
            let ends = [dense_output.value(index, dense_output.start), y[index]];
            (y[index] - dense_output.value(index, before)).abs()
                > self.tolerance.allowed(index, ends, 0.0)
        };
        if (0..y.len()).any(is_hasty) {
            locate_within_instant(event_functions, dense_output, [before, time], y);
        }
        self.steppers.restart();
        // The step was too long for this piece, and may be for the next.
        self.step = self.step.min(self.last_step);
    }

    /// Changes the modes and fires the events that the present point calls for.
    pub(super) fn cross_discontinuity(&mut self) {
        let Some(mut discontinuities) = self.discontinuities.take() else { return };
        (discontinuities.before_jump, discontinuities.depths_before, discontinuities.slack) =
            (None, None, 0.0);
        if self.pending.is_none() {
            self.pending = self.resolve(&mut discontinuities).err();
        }
        self.discontinuities = Some(discontinuities);
    }

    fn resolve(&mut self, discontinuities: &mut Discontinuities) -> Result<(), Failure> {
        let (system, &SolutionPoint { time, ref y }) = (self.field.system, &self.point);
        let flipped = (self.field.event_functions.as_mut()).and_then(|event_functions| {
            event_functions.read(time, |index| y[index]).flipped().next()
        });
        if flipped.is_none() && discontinuities.due > time + shortest_step(time) {
            return Ok(());
        }
        // The rows within the last step still need it.
        self.dense_output();
        if let Some((switches, k)) = system.switches.as_ref().zip(flipped) {
            let Switch { source, state, .. } = switches.list[k];
            // A switch in time alone cannot hold the states back, however short its pulses.
            if discontinuities.chatter.has_flipped(k, time, state.map_or(0.0, |_| self.last_step)) {
                discontinuities.culprit = Some(Discontinuity::Switch(source));
                return Err(self.failure(Cause::Chattering, state.unwrap_or(0)));
            }
        }
        let delay = flipped.map_or(0.0, |switch| self.delay_at(switch));
        self.slide_displacement(delay);

        let mut due = discontinuities.timetable.take_due(time);
        discontinuities.due = discontinuities.timetable.next();
        discontinuities.slack = if due.is_empty() { 0.0 } else { shortest_step(time) };
        let has_wrapped = self
            .field
            .event_functions
            .as_ref()
            .is_some_and(|event_functions| event_functions.has_wrapped());
        let risen = self.change_modes(true);
        due.extend(discontinuities.chatter.without_repeats(risen, time, has_wrapped));
        due.sort_unstable();
        discontinuities.depths_before =
            (!due.is_empty() && self.rescaling.may_scale()).then(|| self.rescaling.clone());
        let mut queue = VecDeque::from(due);
        while let Some((event, resets)) = queue.pop_front().zip(system.resets.as_ref()) {
            discontinuities.before_jump.get_or_insert_with(|| self.point.y.clone());
            self.fire(discontinuities, resets, event, delay).inspect_err(|_| {
                discontinuities.culprit = Some(Discontinuity::Event(event));
            })?;
            queue.extend(self.change_modes(false));
        }
        self.slide_displacement(-delay);
        self.drop_references();
        self.steppers.rebind(&self.field, &self.tolerance, &self.settings);
        if may_leave_zero(system, &self.point.y) {
            self.steppers.suspend_fused_once(self.steps);
        }
        Ok(())
    }

    /// Takes on the modes of the present point, and returns the events whose conditions that turns
    /// true. The point was reached by a step if it `has_flowed`, and else by an event.
    fn change_modes(&mut self, has_flowed: bool) -> Vec<usize> {
        let SolutionPoint { time, ref y } = self.point;
        let Some(event_functions) = &mut self.field.event_functions else { return Vec::new() };
        let alarms = &event_functions.switches.alarms;
        if alarms.is_empty() {
            self.field.adopt_modes(time, y);
            return Vec::new();
        }
        let before = event_functions.read(time, |index| y[index]).conditions();
        let between = has_flowed.then(|| event_functions.conditions_between()).flatten();
        self.field.adopt_modes(time, y);
        let after = self
            .field
            .event_functions
            .as_ref()
            .map_or(Vec::new(), |event_functions| event_functions.conditions());
        let between = between.as_ref().unwrap_or(&before);
        let has_risen = |&k: &usize| (between[k] && !before[k]) || (after[k] && !between[k]);
        (0..alarms.len()).filter(has_risen).map(|k| alarms[k]).collect()
    }

    fn fire(
        &mut self,
        discontinuities: &mut Discontinuities,
        resets: &Resets,
        event: usize,
        delay: f64,
    ) -> Result<(), Failure> {
        let (kinds, time) = (&self.field.system.coordinates, self.point.time);
        if discontinuities.chatter.has_fired(event, time) {
            return Err(self.failure(Cause::Chattering, resets.first_target(event)));
        }
        let (firing, scales) = (&mut discontinuities.firing, &self.rescaling.scales);
        let state = |index| scales.true_state(kinds[index], index, time, self.point.y[index]);
        firing.inputs.clear();
        firing.inputs.extend((0..kinds.len()).map(state));
        firing.inputs.extend([delay, time].map(Extended::from));
        let is_species = |index| kinds.get(index).is_some_and(|&kind| kind != Coordinate::Free);
        resets.apply(event, &self.field.parameters, is_species, firing);
        let changes = &mut firing.changes;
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
        for &Reset { index, value, log_size } in &*changes {
            let y = &mut self.point.y[index];
            *y = if kinds[index] == Coordinate::Log { (*y + log_size).max(ABSENT) } else { value };
            if let Some(initial) = self.initial.get_mut(index) {
                *initial = if kinds[index] == Coordinate::Log { *initial * value } else { value };
            }
        }
        self.rescaling.follow(&mut self.field, &mut self.point, changes);
        self.positivity.note_jump(&self.point);
        Ok(())
    }

    /// How much later than this one a displaced trajectory meets `switch`, if one is being carried.
    fn delay_at(&mut self, switch: usize) -> f64 {
        let SolutionPoint { time, ref y } = self.point;
        let switches = self.field.system.switches.as_ref();
        let Some(n) = (switches.filter(|it| it.list[switch].kind != Kind::Corner))
            .map(|switches| switches.n_states)
            .filter(|&n| n < y.len())
        else {
            return 0.0;
        };
        let mut velocity = y.clone();
        self.field.velocity(time, y, &mut velocity);
        let Some(event_functions) = &mut self.field.event_functions else { return 0.0 };
        let delay = -event_functions.slope(switch, &y[n..], 0.0)
            / event_functions.slope(switch, &velocity, 1.0);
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
