//! `ecoc conditions`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::conditions::{Options, conditions};
use crate::render::Format;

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
        let mut options = Options::default();
        options.time_limit = self.time_limit.start();
        output.show(&conditions(&model, &options)?, &model)
    }
}
