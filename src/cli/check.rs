//! `ecoc check`

use super::Outcome;
use super::arguments::Common;
use crate::render::{self, Format};

/// Check that a model is well formed, and list what it declares
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc check models/sir.eco")]
pub struct Check {
    #[command(flatten)]
    common: Common,
}

impl Check {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let text = render::check::render(&model, output.format);
        output.finish(text)
    }
}
