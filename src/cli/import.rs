//! `ecoc import`

use std::path::PathBuf;

use super::output::Output;
use super::{Outcome, console};
use crate::Model;
use crate::render::Format;

/// Translate an SBML or XPPAUT file to .eco; other commands also take such a file as it is
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc import predation.xml -o predation.eco")]
pub struct Import {
    /// An SBML file of Level 2 or 3, or an XPPAUT .ode file; it may be in a .omex, .zip or .gz
    file: PathBuf,

    /// Write the model to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Import {
    pub fn execute(self) -> Outcome {
        let model = Model::import(&self.file)?;
        console::warn_about(&model);
        Output::new(self.output.as_deref(), None, Format::Text, &[&self.file])?.finish(model.text())
    }
}
