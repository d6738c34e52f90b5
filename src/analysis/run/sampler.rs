//! One run, sampled at the times of its rows.

use super::{Negative, Runner, Schedule, Stop};
use crate::integrate::{Coordinate, Failure, Integrator, StepLimits};
use crate::kernel::{Extended, Function};
use crate::model::Values;

/// The time of a blow-up is uncertain by about this many tolerances of the time elapsed.
const BLOW_UP_MARGIN: f64 = 100.0;
/// The product of two states below this may underflow.
const FAINT: f64 = 1e-150;

pub struct Sampler<'a> {
    runner: &'a Runner<'a>,
    schedule: &'a Schedule,
    pub integrator: Integrator<'a>,
    readout: Option<Function<'a>>,
    /// The states and the time of the last row, and its columns if they are not just the states.
    inputs: Vec<f64>,
    columns: Vec<f64>,
    /// How many rows have been given, and the time of the next.
    pub rows: u64,
    due: f64,
    /// No blow-up comes before this time.
    cleared_until: f64,
    pub stopped: Option<Stop>,
}

impl<'a> Sampler<'a> {
    pub fn new(runner: &'a Runner<'a>, schedule: &'a Schedule, values: &Values) -> Self {
        let Values { parameters, initial } = values;
        let mut sampler = Self {
            runner,
            schedule,
            integrator: Integrator::new(
                &runner.system,
                parameters,
                schedule.start,
                initial,
                runner.settings,
            ),
            readout: runner.readout.as_ref().map(|kernel| kernel.bind(parameters)),
            inputs: vec![0.0; initial.len() + 1],
            columns: vec![0.0; runner.columns.len()],
            rows: 0,
            due: if schedule.rows() == 0 { schedule.end } else { schedule.time(0) },
            cleared_until: schedule.start,
            stopped: None,
        };
        sampler.integrator.next_row = sampler.due;
        if let Some(culprit) = runner.model.first_unusable(values) {
            let cause = super::Cause::BadStart;
            sampler.stopped = Some(Stop {
                cause,
                t: schedule.start,
                culprit,
                trigger: None,
                state: initial.clone(),
            });
        }
        sampler
    }

    pub fn is_over(&self) -> bool {
        self.stopped.is_some() || self.rows == self.schedule.rows()
    }

    /// Whether the next row lies within the steps taken.
    #[inline]
    pub fn has_row(&self) -> bool {
        self.due <= self.integrator.reach() && !self.is_over()
    }

    /// The way to the next row.
    pub fn step_limits(&self) -> StepLimits {
        // A row at the end needs no interpolation.
        let (end, before) = (
            self.schedule.end,
            if self.due == self.schedule.end { f64::INFINITY } else { self.due },
        );
        StepLimits { end, before, until_steps: u64::MAX, may_land: true }
    }

    #[inline]
    pub fn advance(&mut self) {
        if let Err(failure) = self.integrator.advance(self.schedule.end) {
            self.stop(failure);
        }
    }

    /// The time and the columns of the next row, once [`Self::has_row`]. A row that is too near a
    /// blow-up to tell on which side it lies ends the run, so `x' = x^2` gives none at t = 1.
    pub fn take_row(&mut self) -> Option<(f64, &[f64])> {
        let (time, n) = (self.due, self.inputs.len() - 1);
        let margin = (BLOW_UP_MARGIN * self.runner.settings.rtol).clamp(1e-12, 1e-3)
            * (time - self.schedule.start);
        let is_suspect = self.integrator.next_step() < 30.0 * margin && time > self.cleared_until;
        if is_suspect && self.integrator.is_growing_within(margin) {
            self.cleared_until = time + margin;
            if let Some(failure) = self.integrator.blow_up_before(time + 2.0 * margin) {
                self.stop(failure);
                return None;
            }
        }
        self.integrator.state_at(time, &mut self.inputs[..n]);
        self.inputs[n] = time;
        self.rows += 1;
        if self.rows < self.schedule.rows() {
            self.due = self.schedule.time(self.rows);
            self.integrator.next_row = self.due;
        }
        let Some(readout) = &mut self.readout else { return Some((time, &self.inputs[..n])) };
        readout.call(&self.inputs, &mut self.columns);
        self.repair_columns(time);
        Some((time, &self.columns))
    }

    /// Computes the columns afresh if they are 0/0 because species are absent, or may be ratios of
    /// states that have underflowed.
    fn repair_columns(&mut self, time: f64) {
        let Some(readout) = &self.runner.readout else { return };
        let (kinds, y) = (&self.runner.system.coordinates, &self.integrator.point().y);
        let is_faint =
            |index: usize| self.inputs[index].abs() < FAINT && !kinds[index].is_zero(y[index]);
        if !self.columns.iter().any(|value| value.is_nan()) && !(0..y.len()).any(is_faint) {
            return;
        }
        let exact = self.integrator.extended_state_at(time);
        let mut inputs: Vec<Extended> = self.inputs.iter().map(|&value| value.into()).collect();
        for (index, state) in exact.into_iter().enumerate() {
            if !self.inputs[index].is_normal() {
                inputs[index] = state;
            }
        }
        let is_species = |index| kinds.get(index).is_some_and(|&kind| kind != Coordinate::Free);
        let parameters = &self.integrator.field.parameters;
        readout.tape().evaluate_with_limits(parameters, &inputs, is_species, &mut self.columns);
    }

    fn stop(&mut self, failure: Failure) {
        self.stopped = Some(Stop::of(self.runner.model, failure, &mut self.integrator));
    }

    pub fn negative(&self) -> Vec<Negative> {
        Negative::all(self.runner.model, &self.integrator)
    }
}
