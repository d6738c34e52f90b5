//! `ecoc jacobian`

use super::Outcome;
use super::arguments::{Common, point};
use crate::analysis::jacobian::{Options, jacobian};
use crate::render::Format;
use crate::render::jacobian::{View, render};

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
        let output = self.common.output(Format::Text)?;
        let mut options = Options::default();
        for list in &self.at {
            options.at.extend(point(&mut model, "--at", list)?);
        }
        let view = if self.at.is_empty() { View::Symbols } else { View::Numbers };
        let text = render(&jacobian(&model, &options)?, view, output.format);
        output.finish(text)
    }
}
