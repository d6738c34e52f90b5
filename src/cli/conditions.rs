//! `ecoc conditions`

use super::arguments::{Common, Seconds};
use super::{Outcome, console};
use crate::analysis::conditions::{Options, conditions};
use crate::render::Format;
use crate::render::conditions::render;

/// Give every equilibrium in symbols, with the conditions for it to exist and to be stable
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc conditions models/rosenzweig_macarthur.eco -o conditions.tex"
)]
pub struct Conditions {
    #[command(flatten)]
    common: Common,

    /// Begin no further set of species after about this long
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Conditions {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let found = conditions(&model, &Options { time_limit: self.time_limit.start() })?;
        // CSV has no place for the reasons why a list is incomplete.
        if output.format == Format::Csv {
            found.undecided.iter().for_each(|reason| console::say(&format!("{reason}\n")));
        }
        let text = render(&found, output.format);
        output.finish(text)
    }
}
