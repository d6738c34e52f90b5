//! `ecoc import`

use std::path::PathBuf;

use super::output::Output;
use super::{Outcome, console};
use crate::Error;
use crate::exchange::import::{Format, import};
use crate::{render, syntax};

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
        let (source, Some(format)) = Format::read(&self.file)? else {
            let message = format!("{} is neither SBML nor an XPPAUT file", self.file.display());
            return Err(Error::usage(message, "the name of an XPPAUT file must end in .ode").into());
        };
        let model = import(source, format)?;
        console::warn_about(&model);
        let output =
            Output::new(self.output.as_deref(), None, render::Format::Text, &[&self.file])?;
        let text = &model.source.text;
        output.finish(syntax::format(text).as_ref().unwrap_or(text))
    }
}
