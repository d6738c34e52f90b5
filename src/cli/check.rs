//! `ecoc check`

use super::Outcome;
use super::flags::Common;
use crate::render::Format;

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
        let text = model.summary(output.format);
        output.finish(text)
    }
}
