//! `ecoc jacobian`

use super::Outcome;
use super::flags::Common;
use crate::analysis::jacobian::{Options, jacobian};
use crate::arguments::point;
use crate::render::Format;

/// A person gets a larger matrix as a list of its entries.
const MAX_SHOWN_SIZE: usize = 100;

/// Print the Jacobian matrix in symbols, or its value at a state
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc jacobian models/lotka_volterra.eco --at prey=4,predator=2"
)]
pub struct Jacobian {
    #[command(flatten)]
    common: Common,

    /// Evaluate it here; states that are not named keep their initial values
    #[arg(long, value_name = "x=1,y=2", allow_hyphen_values = true)]
    at: Vec<String>,
}

impl Jacobian {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let is_for_reading = matches!(output.format, Format::Text | Format::Latex);
        let mut options = Options::default();
        options.max_full_size = is_for_reading.then_some(MAX_SHOWN_SIZE);
        for list in &self.at {
            options.at.extend(point(&mut model, "--at", list)?);
        }
        output.show(&jacobian(&model, &options)?, &model)
    }
}
