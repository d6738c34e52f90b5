//! What can be asked of a run, and the checks on it.

use serde::Deserialize;

use crate::integrate::{Backend, Method, Settings};
use crate::model::grid::between;
use crate::{Error, Model};

/// A forcing that no step lands on would be missed, so a model with `t` in it takes at least this
/// many steps.
pub const MIN_FORCED_STEPS: f64 = 100.0;

/// The choices for a run. The defaults need no tuning.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The end time, in place of the model's.
    pub to: Option<f64>,
    /// The times of the rows.
    pub times: Times,
    /// The relative error allowed in each step.
    pub rtol: f64,
    /// The absolute error allowed in each step. A species of the form `x' = x*g` ignores it, and
    /// stays relatively accurate.
    pub atol: f64,
    /// The states, `let`s and parameters to report. If there are none, all states are.
    pub columns: Vec<String>,
    /// What evaluates the equations.
    pub backend: Backend,
    /// The way of taking steps.
    pub method: Method,
    /// The longest step.
    pub max_step: Option<f64>,
    /// The most steps in one run.
    pub max_steps: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            to: None,
            times: Times::Evenly(1001),
            rtol: 1e-8,
            atol: 0.0,
            columns: Vec::new(),
            backend: Backend::Auto,
            method: Method::Auto,
            max_step: None,
            max_steps: 30_000_000,
        }
    }
}

/// When a run reports its state.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Times {
    /// This many times, evenly spaced from the start to the end. A single one is the end.
    Evenly(u64),
    /// These times, in rising order. The run ends at the last.
    At(Vec<f64>),
}

/// The span of a run, and the checked times of its rows.
#[derive(Clone, Debug)]
pub struct Schedule {
    pub start: f64,
    pub end: f64,
    pub times: Times,
}

impl Schedule {
    pub fn new(model: &Model, options: &Options) -> Result<Self, Error> {
        let span = model.evaluate_range("the time span", model.time, &model.values())?;
        let start = *span.start();
        let too_early = |what: &str, time: f64| {
            let message =
                format!("{what} {time} is not a finite time after the start, t = {start}");
            Err(Error::usage(
                message,
                "a run goes forwards from the start of the model's `time` span",
            ))
        };
        let mut times = options.times.clone();
        let end = match (&mut times, options.to) {
            (_, Some(to)) if !(to > start && (to - start).is_finite()) => {
                return too_early("the end time", to);
            }
            (Times::Evenly(0), _) => {
                return Err(Error::usage("no rows are asked for", "ask for at least 1"));
            }
            (Times::Evenly(_), to) => to.unwrap_or(*span.end()),
            (Times::At(times), to) => {
                if let Some(&bad) =
                    times.iter().find(|&&time| !(time >= start && (time - start).is_finite()))
                {
                    return too_early("the time", bad);
                }
                times.sort_by(f64::total_cmp);
                let last = times.last().copied().unwrap_or(start);
                if let Some(to) = to.filter(|&to| to < last) {
                    let message = format!("the time {last} comes after the end time, {to}");
                    return Err(Error::usage(
                        message,
                        "leave out the end time: the run ends at its last row",
                    ));
                }
                last
            }
        };
        Ok(Self { start, end, times })
    }

    /// The same span with evenly spaced rows.
    pub fn evenly(&self, rows: u64) -> Self {
        Self { times: Times::Evenly(rows), ..*self }
    }

    pub fn rows(&self) -> u64 {
        match &self.times {
            Times::Evenly(rows) => *rows,
            Times::At(times) => times.len() as u64,
        }
    }

    /// The time of a row.
    #[inline]
    pub fn time(&self, row: u64) -> f64 {
        match &self.times {
            Times::At(times) => times[row as usize],
            Times::Evenly(rows) if row + 1 == *rows => self.end,
            Times::Evenly(rows) => between(self.start, self.end, row, rows - 1),
        }
    }
}

impl Options {
    /// The solver's settings for a run of `model` that lasts for `duration`.
    pub(crate) fn settings(&self, model: &Model, duration: f64) -> Result<Settings, Error> {
        let Self { rtol, atol, method, max_steps, .. } = *self;
        let forced_step =
            if model.depends_on_time() { duration / MIN_FORCED_STEPS } else { f64::INFINITY };
        if !(1e-15..=0.1).contains(&rtol) {
            Err(Error::usage(
                format!("an rtol of {rtol:e} is out of range"),
                "choose one from 1e-15 to 0.1",
            ))
        } else if !(atol >= 0.0 && atol.is_finite()) {
            Err(Error::usage(
                format!("an atol of {atol:e} is out of range"),
                "choose 0 or a positive number",
            ))
        } else if let Some(step) = self.max_step.filter(|&step| step <= 0.0 || step.is_nan()) {
            Err(Error::usage(
                format!("a longest step of {step} is out of range"),
                "choose a positive number",
            ))
        } else {
            Ok(Settings {
                rtol,
                atol,
                method,
                max_step: self.max_step.unwrap_or(forced_step),
                max_steps,
                lookahead: 0.0,
            })
        }
    }
}
