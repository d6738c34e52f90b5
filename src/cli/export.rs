//! `ecoc export`

use std::path::PathBuf;

use super::Outcome;
use super::flags::Subject;
use super::output::Output;
use crate::Error;
use crate::render::{Format, Language};

/// Write the model as a script for another tool, as SBML, or as LaTeX
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecoc export models/sir.eco --to python\n  \
                        ecoc export models/sir.eco --set R0=3 -o sir.R")]
pub struct Export {
    #[command(flatten)]
    subject: Subject,

    /// The language; it may be left to the extension of -o
    #[arg(long, value_name = "LANGUAGE", ignore_case = true)]
    to: Option<Language>,

    /// Write to this file, whole or not at all
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Export {
    pub fn execute(self) -> Outcome {
        let path = self.output.as_deref();
        let language = self.to.or_else(|| Language::of_file(path?)).ok_or_else(|| {
            Error::usage(
                "nothing says which language to export to",
                "give `--to` one of python, julia, matlab, r, c, xpp, sbml and latex; or end the \
                 file after `-o` with .py, .jl, .m, .R, .c, .ode, .xml or .tex",
            )
        })?;
        let model = self.subject.load()?;
        let output = Output::new(path, Some(Format::Text), Format::Text, &model.files())?;
        output.finish(model.export(language)?)
    }
}
