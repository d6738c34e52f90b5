//! `ecoc equilibria`

use std::time::Duration;

use super::arguments::Common;
use super::{Outcome, console};
use crate::analysis::equilibria::{Options, equilibria};
use crate::render::Format;
use crate::render::equilibria::{Detail, render, verdict};

/// List every equilibrium with no negative species, and its stability
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc equilibria models/rosenzweig_macarthur.eco --set K=2")]
pub struct Equilibria {
    #[command(flatten)]
    common: Common,

    /// For every point, show all eigenvalues, the invasion rates and the Routh-Hurwitz quantities
    #[arg(long)]
    details: bool,

    /// Stop after about this long, and report what is known by then
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    time_limit: Duration,
}

impl Equilibria {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(Format::Text)?;
        let found = equilibria(&model, &Options { time_limit: self.time_limit })?;
        let detail = if self.details { Detail::Full } else { Detail::Summary };
        if output.format == Format::Csv && !found.complete {
            console::say(&verdict(&found, detail));
        }
        let text = render(&found, detail, output.format);
        output.finish(text)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|duration| !duration.is_zero()).ok_or("give a positive number of seconds")
}
