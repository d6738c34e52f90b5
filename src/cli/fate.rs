//! `ecoc fate`

use super::Outcome;
use super::flags::{Common, Patience};
use crate::analysis::fate::fate;
use crate::arguments::start;
use crate::render::Format;

/// Find where a start ends up: an equilibrium, a cycle, chaos, and who survives
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc fate models/rosenzweig_macarthur.eco --set K=2")]
pub struct Fate {
    #[command(flatten)]
    common: Common,

    /// Start here instead, as 0.8,0.7 or x=0.8
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Option<String>,

    #[command(flatten)]
    patience: Patience,
}

impl Fate {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        if let Some(list) = &self.from {
            let given = start(&mut model, list)?;
            model.set_all(&given)?;
        }
        let output = self.common.output(&model, Format::Text)?;
        output.show(&fate(&model, &self.patience.options())?, &model)
    }
}
