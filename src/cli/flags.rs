//! The flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::output::Output;
use super::{console, progress};
use crate::analysis::{Vary, fate};
use crate::arguments::vary;
use crate::batch::Part;
use crate::render::Format;
use crate::{Error, Model};

/// A model, and the changes to it.
#[derive(Args)]
pub struct Subject {
    /// The model: a .eco file, an SBML file, or an XPPAUT .ode file; it may be in a .omex, .zip or .gz
    pub model: PathBuf,

    /// Change a parameter, an initial value or a const; repeat it, or write a=1,n[3]=2
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,

    /// Apply one of the model's scenarios, before any --set
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
}

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub subject: Subject,

    /// The form of the result
    #[arg(long)]
    format: Option<Format>,

    /// Write the result to this file, whole or not at all; its extension picks the format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Args)]
pub struct Jobs {
    /// How many threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl Jobs {
    pub fn apply(&self) {
        self.jobs.into_iter().for_each(|jobs| crate::limit_threads(jobs.into()));
    }
}

/// The flags of a command that looks for fates.
#[derive(Args)]
pub struct Patience {
    #[arg(long, value_name = "N", help = format!(
        "Call a fate undecided after this many steps [default: {} for one, {} for each of many]",
        fate::MAX_STEPS_FOR_ONE,
        fate::MAX_STEPS_FOR_MANY,
    ))]
    max_steps: Option<u64>,

    #[arg(long, value_name = "SECONDS", help = format!(
        "Stop after about this long in all; whatever is still open is then undecided \
         [default: {} for each start]",
        Seconds(fate::DEFAULT_TIME_LIMIT),
    ))]
    time_limit: Option<Seconds>,
}

impl Patience {
    pub fn options(&self) -> fate::Options {
        let mut options = fate::Options::default();
        options.max_steps = self.max_steps;
        options.time_limit = self.time_limit.map(Seconds::start);
        options
    }
}

impl Subject {
    /// The model with its scenario and settings applied. Its warnings go to standard error.
    pub fn load(&self) -> Result<Model, Error> {
        let model = Model::load(&self.model)?;
        console::warn_about(&model);
        model.configured(self.scenario.as_deref(), &self.set)
    }
}

impl Common {
    /// See [`Subject::load`].
    pub fn load(&self) -> Result<Model, Error> {
        self.jobs.apply();
        self.subject.load()
    }

    /// Where the result goes. `piped` is its format if nothing chooses one and no person is reading.
    pub fn output(&self, model: &Model, piped: Format) -> Result<Output, Error> {
        Output::new(self.output.as_deref(), self.format, piped, &model.files())
    }
}

/// The value of a `--time-limit`.
#[derive(Clone, Copy)]
pub struct Seconds(pub Duration);

impl Seconds {
    /// The limit of a search that is about to start, which the progress line then shows.
    pub fn start(self) -> Duration {
        progress::limit(self.0);
        self.0
    }
}

impl std::str::FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let duration = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
        duration.filter(|it| !it.is_zero()).map(Self).ok_or("give a positive number of seconds")
    }
}

impl std::fmt::Display for Seconds {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.as_secs_f64().fmt(out)
    }
}

/// The flags of a command that works over a grid.
#[derive(Args)]
pub struct Varied {
    /// Vary a parameter or an initial value: a=0.1..2[:COUNT][:log], a=1,2,5, or just a for its
    /// declared range; repeat it for a grid, in which the last varies fastest
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,

    /// Do only the I-th of N parts of the grid, and write a file for `ecoc merge`
    #[arg(long, value_name = "I/N", requires = "vary", conflicts_with = "plot")]
    pub shard: Option<Part>,
}

impl Varied {
    pub fn read(&self, model: &mut Model) -> Result<Vec<Vary>, Error> {
        self.vary.iter().map(|text| vary(model, text)).collect()
    }
}
