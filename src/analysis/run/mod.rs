//! What happens over time.

mod options;
mod rows;
mod runner;
mod sampler;

use std::convert::Infallible;

pub(crate) use options::{MIN_FORCED_STEPS, Schedule};
pub use options::{Options, Times};
pub(crate) use runner::Runner;
use serde::{Deserialize, Serialize};

use super::Vary;
pub use crate::integrate::{Backend, Cause, Method};
use crate::integrate::{Discontinuity, Failure, Integrator};
use crate::model::grid::Axis;
use crate::symbolic::Plain;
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

/// Runs at every point of a grid.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ensemble {
    /// The name of each column of the rows.
    pub states: Vec<String>,
    /// The runs. The last thing that is varied changes fastest.
    pub runs: Vec<Member>,
    /// What they cost.
    pub stats: Stats,
    #[serde(skip)]
    pub(crate) axes: Vec<Axis>,
}

/// One run of an [`Ensemble`], with the same fields as a [`Trajectory`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Member {
    /// The value of each thing that is varied.
    pub at: Vec<f64>,
    /// The time of each row.
    pub t: Vec<f64>,
    /// The rows.
    #[serde(deserialize_with = "crate::json::nullable_table")]
    pub values: Vec<Vec<f64>>,
    /// The species that the equations drove below zero.
    pub negative: Vec<Negative>,
    /// Why the rows end early, if they do.
    pub stopped: Option<Stop>,
}

/// A species that its own equation drove below zero. The run goes on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Negative {
    /// Its name.
    pub species: String,
    /// When it first crossed zero.
    pub t: f64,
}

/// The end of a run that could not go on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stop {
    /// What went wrong.
    pub cause: Cause,
    /// When.
    pub t: f64,
    /// The name of the state that is to blame.
    pub culprit: String,
    /// The event or the switch that is to blame, if one is, as in "the event on line 7".
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trigger: Option<String>,
    /// The value of every state then.
    #[serde(deserialize_with = "crate::json::nullable_list")]
    pub state: Vec<f64>,
}

/// The work behind a result.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Stats {
    /// The time spent on integration alone, by the thread that spent the most.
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
    let Ok(rows::Outcome { negative, stopped, stats, .. }) =
        runner.stream(&model.values(), |time, row| {
            t.push(time);
            values.push(row.to_vec());
            Ok::<(), Infallible>(())
        });
    Ok(Trajectory { states: runner.columns, t, values, negative, stopped, stats })
}

/// Integrates the model at every combination of the `varied` values, on all cores and in vector
/// lanes. Each run gives the same numbers as it would alone. A range has 11 values by default.
pub fn ensemble(model: &Model, varied: &[Vary], options: &Options) -> Result<Ensemble, Error> {
    let runner = Runner::new(model, options)?;
    let grid = runner.grid(varied, options)?;
    let mut runs = Vec::new();
    let keep = |members| {
        runs.extend(members);
        Ok::<(), Infallible>(())
    };
    let Ok(stats) =
        runner.ensemble(&grid, 0..grid.len(), &runner.schedule, |_, members| members, keep);
    Ok(Ensemble { states: runner.columns, runs, stats, axes: grid.axes })
}

impl Negative {
    pub(crate) fn all(model: &Model, integrator: &Integrator) -> Vec<Self> {
        let name = |index: usize| model.states[index].start.name.clone();
        integrator
            .crossings()
            .iter()
            .map(|crossing| Self { species: name(crossing.index), t: crossing.time })
            .collect()
    }
}

impl Stop {
    pub(crate) fn of(model: &Model, failure: Failure, integrator: &mut Integrator) -> Self {
        let mut state = vec![0.0; model.states.len()];
        integrator.state_at(integrator.time(), &mut state);
        Self {
            cause: failure.cause,
            t: failure.time,
            culprit: model.states[failure.index].start.name.clone(),
            trigger: integrator.culprit().map(|discontinuity| describe(model, discontinuity)),
            state,
        }
    }
}

/// How a message names an event or a switch.
pub(crate) fn describe(model: &Model, discontinuity: Discontinuity) -> String {
    const MAX_SHOWN: usize = 40;
    match discontinuity {
        Discontinuity::Event(event) => format!("the event on line {}", model.events[event].line),
        Discontinuity::Switch(expr) if model.graph.written_size(expr) <= MAX_SHOWN => {
            format!("the switch `{}`", model.printer(&model.graph, Plain).print(expr))
        }
        Discontinuity::Switch(_) => "a switch in the equations".to_owned(),
    }
}
