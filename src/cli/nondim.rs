//! `ecoc nondim`

use super::Outcome;
use super::flags::Common;
use crate::analysis::nondim::nondim;
use crate::render::Format;

/// Rescale time and the states to remove as many parameters as possible, and print that model
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc nondim models/rosenzweig_macarthur.eco -o scaled.eco")]
pub struct Nondim {
    #[command(flatten)]
    common: Common,
}

impl Nondim {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        output.show(&nondim(&model)?, &model)
    }
}
