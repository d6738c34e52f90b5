//! Where a start ends up: the attractor that it reaches, and who survives there.
//!
//! Nobody picks an end time. The trajectory is followed until an answer is sure, and a species is
//! extinct when its long-run growth rate is negative, never because it is small. The answers are
//! numerical, not proved. `docs/long-term.md` gives each test.

mod aperiodic;
mod deadline;
mod equilibrium;
mod extremes;
mod finding;
mod forcing;
mod heteroclinic;
mod mapper;
mod queries;
mod recurrence;
mod returns;
mod search;
mod section;
mod shooting;
mod state_space;
mod tally;
mod time_dependence;
mod totals;
mod trends;
mod variational;

use std::fmt;
use std::time::Duration;

pub use deadline::DEFAULT_TIME_LIMIT;
use indexmap::IndexMap;
pub(crate) use mapper::{AttractorMapper, Detail};
use serde::{Deserialize, Serialize};

use super::run::Negative;
use crate::{Error, Model};

/// The default of [`Options::max_steps`] for one fate.
pub const MAX_STEPS_FOR_ONE: u64 = 3_000_000;
/// The same for each of many.
pub const MAX_STEPS_FOR_MANY: u64 = 300_000;

/// The limits on the search.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The most steps for one start, after which its fate is undecided. By default it is 3,000,000
    /// for one fate, and 300,000 for each of many.
    pub max_steps: Option<u64>,
    /// The time for the whole call, after which every fate that is still open is undecided. By
    /// default each start has [`DEFAULT_TIME_LIMIT`], so that no sweep is cut short for being large.
    #[serde(deserialize_with = "crate::json::optional_seconds")]
    pub time_limit: Option<Duration>,
}

/// Shards are matched by this text, so it leaves out the time limit: a part may be done again with more.
impl fmt::Debug for Options {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Options").field("max_steps", &self.max_steps).finish()
    }
}

/// The kinds of long-term behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// It comes to rest.
    Equilibrium,
    /// It repeats itself.
    Cycle,
    /// It oscillates at two frequencies that never come into step.
    Torus,
    /// It never repeats, and nearby starts drift apart exponentially.
    Chaos,
    /// It visits the same saddles in turn, and stays longer each time.
    Heteroclinic,
    /// Something grows without limit.
    Unbounded,
    /// No test gave a sure answer.
    Undecided,
}

impl Kind {
    /// Its name in JSON and in `expect` lines.
    pub fn name(self) -> &'static str {
        match self {
            Self::Equilibrium => "equilibrium",
            Self::Cycle => "cycle",
            Self::Torus => "torus",
            Self::Chaos => "chaos",
            Self::Heteroclinic => "heteroclinic",
            Self::Unbounded => "unbounded",
            Self::Undecided => "undecided",
        }
    }
}

/// The long-term behaviour from one start. Lists of numbers follow the order of the states.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fate {
    /// What kind it is.
    pub kind: Kind,
    /// The species that persist. There are none if the fate is undecided.
    pub survivors: Vec<String>,
    /// The equilibrium, a point on the attractor, or else the last state reached.
    #[serde(deserialize_with = "crate::json::nullable_list")]
    pub state: Vec<f64>,
    /// The period of a cycle.
    pub period: Option<f64>,
    /// The period of the forcing, if the model repeats in time. A cycle then lasts a whole number of
    /// these, and its `state` is that at the start of one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub forcing_period: Option<f64>,
    /// The lowest value of each state on the attractor.
    pub min: Option<Vec<f64>>,
    /// The highest value of each state on the attractor.
    pub max: Option<Vec<f64>>,
    /// The Lyapunov exponents, largest first. Species that are absent from the start have none, and
    /// those too negative to resolve are left out.
    pub lyapunov: Option<Vec<f64>>,
    /// The Floquet multipliers of a cycle as real and imaginary parts, largest first.
    pub multipliers: Option<Vec<[f64; 2]>>,
    /// The long-run growth rate of each species that dies out, where it could be measured.
    pub declining: IndexMap<String, f64>,
    /// Why the fate is undecided, or else a caveat.
    pub reason: Option<String>,
    /// The species that the equations drove below zero on the way.
    pub negative: Vec<Negative>,
    /// For each state, the values at which it turns round on the attractor: an orbit diagram's dots.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turns: Vec<Vec<f64>>,
    /// Whether it may be one of a continuum of attractors.
    #[serde(skip)]
    pub(crate) is_neutral: bool,
}

impl Fate {
    /// Whether `other` is of the same kind, with the same survivors.
    pub fn is_like(&self, other: &Self) -> bool {
        self.kind == other.kind && self.survivors == other.survivors
    }

    /// Whether `other` is also in the same place. The extremes of a chaotic attractor are only
    /// sampled, so they need to agree less closely.
    pub(crate) fn is_same_attractor(&self, other: &Self) -> bool {
        let (Some(min), Some(max), Some(other_min), Some(other_max)) =
            (&self.min, &self.max, &other.min, &other.max)
        else {
            return self.is_like(other);
        };
        let size = max.iter().chain(min).fold(0.0, |most, value| value.abs().max(most));
        let agrees = |i: usize| {
            let spread = (max[i] - min[i]).max(other_max[i] - other_min[i]);
            let slack = 1e-5 * max[i].abs()
                + 1e-12 * size
                + spread * if self.kind <= Kind::Cycle { 1e-4 } else { 0.3 };
            (min[i] - other_min[i]).abs() <= slack && (max[i] - other_max[i]).abs() <= slack
        };
        self.is_like(other) && (self.kind == Kind::Heteroclinic || (0..min.len()).all(agrees))
    }
}

/// Follows the model from its initial values to their fate. Any forcing in time must repeat, or end.
pub fn fate(model: &Model, options: &Options) -> Result<Fate, Error> {
    Ok(AttractorMapper::new(model, options, Detail::Full)?.fate(&model.values()))
}
