//! A model in another language. `exchange` writes all but LaTeX, which is a document as a report is.

use std::path::Path;

use super::report;
use crate::analysis::jacobian::{Options, jacobian};
use crate::exchange::export::{C, JULIA, MATLAB, PYTHON, R, sbml, script, xpp};
use crate::{Error, Model};

/// What a model can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Language {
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
    pub fn of_file(path: &Path) -> Option<Self> {
        Some(match &crate::file::extension(path)[..] {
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

impl Model {
    /// The model, at its current values, as the text of a file. What the language would get wrong is
    /// refused.
    pub fn export(&self, language: Language) -> Result<String, Error> {
        let model = self.with_events_in_doubles();
        model.evaluate_range("the time span", model.time, &model.values())?;
        Ok(match language {
            Language::Python => script(&model, &PYTHON)?,
            Language::Julia => script(&model, &JULIA)?,
            Language::Matlab => script(&model, &MATLAB)?,
            Language::R => script(&model, &R)?,
            Language::C => script(&model, &C)?,
            Language::Xpp => xpp(&model)?,
            Language::Sbml => sbml(&model)?,
            Language::Latex => {
                let options = Options { max_full_size: Some(0), ..Options::default() };
                let sheet = report::sheet(self, jacobian(&model, &options).ok().as_ref());
                report::latex(&sheet, Path::new(""))?.text
            }
        })
    }
}
