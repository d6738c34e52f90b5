//! `ecoc export`

use std::path::{Path, PathBuf};

use super::arguments::Subject;
use super::output::Output;
use super::{Failure, Outcome};
use crate::Error;
use crate::analysis::jacobian::{Options, jacobian};
use crate::exchange::export::{C, JULIA, MATLAB, PYTHON, R, sbml, script, xpp};
use crate::render::{Format, report};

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

/// What a model can be exported to.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    /// A script for SciPy (.py)
    #[value(alias = "py", alias = "scipy")]
    Python,
    /// A script for OrdinaryDiffEq (.jl)
    Julia,
    /// A script for MATLAB or Octave (.m)
    #[value(alias = "octave")]
    Matlab,
    /// A script for deSolve (.R)
    R,
    /// A program with its own solver (.c)
    C,
    /// An XPPAUT file (.ode)
    #[value(alias = "xppaut")]
    Xpp,
    /// SBML Level 3 Version 2 (.xml, .sbml)
    Sbml,
    /// A document with the equations, values and Jacobian (.tex)
    #[value(alias = "tex")]
    Latex,
}

impl Language {
    /// The one that the extension of `path` stands for.
    fn of_file(path: &Path) -> Option<Self> {
        Some(match &path.extension()?.to_string_lossy().to_lowercase()[..] {
            "py" => Self::Python,
            "jl" => Self::Julia,
            "m" => Self::Matlab,
            "r" => Self::R,
            "c" => Self::C,
            "ode" => Self::Xpp,
            "xml" | "sbml" => Self::Sbml,
            "tex" => Self::Latex,
            _ => return None,
        })
    }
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
        let written = self.subject.load()?;
        let model = written.with_events_in_doubles();
        let output =
            Output::new(path, Some(Format::Text), Format::Text, &self.subject.inputs(&model))?;
        model.evaluate_range("the time span", model.time, &model.values())?;
        output.finish(match language {
            Language::Python => script(&model, &PYTHON)?,
            Language::Julia => script(&model, &JULIA)?,
            Language::Matlab => script(&model, &MATLAB)?,
            Language::R => script(&model, &R)?,
            Language::C => script(&model, &C)?,
            Language::Xpp => xpp(&model)?,
            Language::Sbml => sbml(&model)?,
            Language::Latex => {
                let options = Options { max_full_size: Some(0), ..Options::default() };
                let jacobian = jacobian(&model, &options).ok();
                let sheet = report::sheet(&written, jacobian.as_ref(), &self.subject.call());
                let written = report::latex(&sheet, "").map_err(std::io::Error::other);
                written.map_err(Failure::Writing)?.text
            }
        })
    }
}
