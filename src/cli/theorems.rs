//! `ecoc theorems`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::theorems::{Options, theorems};
use crate::render::Format;

/// State and prove, with the parameters as symbols, when solutions are bounded, persist or converge
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecoc theorems models/rosenzweig_macarthur.eco\n  \
                        ecoc theorems models/holling_iv.eco -o theorems.tex")]
pub struct Theorems {
    #[command(flatten)]
    common: Common,

    /// After about this long, whatever has no theorem is left open
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Theorems {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let mut options = Options::default();
        options.time_limit = self.time_limit.start();
        output.show(&theorems(&model, &options)?, &model)
    }
}
