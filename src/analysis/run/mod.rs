//! What happens over time.

mod options;
mod runner;

use std::convert::Infallible;

pub(crate) use options::Schedule;
pub use options::{Options, Times};
pub(crate) use runner::{Outcome, Runner, Work};
use serde::Serialize;

pub use crate::solve::{Backend, Cause, Method};
use crate::{Error, Model};

/// A solution, sampled at some times.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Trajectory {
    /// The name of each column of `values`.
    pub states: Vec<String>,
    /// The time of each row.
    pub t: Vec<f64>,
    /// The rows.
    pub values: Vec<Vec<f64>>,
    /// The species that the equations drove below zero.
    pub negative: Vec<Negative>,
    /// Why the rows end early, if they do.
    pub stopped: Option<Stop>,
    /// What the run cost.
    pub stats: Stats,
}

/// A species that its own equation drove below zero. The run goes on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Negative {
    /// Its name.
    pub species: String,
    /// When it first crossed zero.
    pub t: f64,
}

/// The end of a run that could not go on.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stop {
    /// What went wrong.
    pub cause: Cause,
    /// When.
    pub t: f64,
    /// The name of the state that is to blame.
    pub culprit: String,
    /// The value of every state then.
    pub state: Vec<f64>,
}

/// The work behind a result.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stats {
    /// The time spent on integration alone.
    pub seconds: f64,
    /// The time from the checked model to code that runs.
    pub compile_seconds: f64,
    /// The number of accepted steps.
    pub steps: u64,
    /// What evaluated the equations.
    pub backend: Backend,
}

/// Integrates the model from its initial values. A run that blows up is no error: its trajectory
/// holds the rows so far, and says why it [`stopped`](Trajectory::stopped).
pub fn run(model: &Model, options: &Options) -> Result<Trajectory, Error> {
    let runner = Runner::new(model, options)?;
    let (mut t, mut values) = (Vec::new(), Vec::new());
    let Ok(outcome) = runner.stream(&model.values(), &runner.schedule, |time, row| {
        t.push(time);
        values.push(row.to_vec());
        Ok::<(), Infallible>(())
    });
    let stats = runner.stats(outcome.work);
    Ok(Trajectory {
        states: runner.columns,
        t,
        values,
        negative: outcome.negative,
        stopped: outcome.stopped,
        stats,
    })
}
