//! A model in another language.

mod accuracy;
mod lets;
mod mathml;
mod names;
mod outline;
mod sbml;
mod script;
mod xpp;

use std::path::Path;

use crate::{Error, Model};

/// What a model can be exported to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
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
}

impl Language {
    /// The one that the extension of `path` stands for.
    pub fn of_file(path: &Path) -> Option<Self> {
        Some(match &path.extension()?.to_string_lossy().to_lowercase()[..] {
            "py" => Self::Python,
            "jl" => Self::Julia,
            "m" => Self::Matlab,
            "r" => Self::R,
            "c" => Self::C,
            "ode" => Self::Xpp,
            "xml" | "sbml" => Self::Sbml,
            _ => return None,
        })
    }
}

/// The text of `model` in `language`, unless that cannot say all that the model does.
pub fn export(model: &Model, language: Language) -> Result<String, Error> {
    model.evaluate_range("the time span", model.time, &model.values())?;
    match language {
        Language::Python => script::write(model, &script::PYTHON),
        Language::Julia => script::write(model, &script::JULIA),
        Language::Matlab => script::write(model, &script::MATLAB),
        Language::R => script::write(model, &script::R),
        Language::C => script::write(model, &script::C),
        Language::Xpp => Ok(xpp::write(model)?),
        Language::Sbml => sbml::write(model),
    }
}

/// What a comment says of something that is exported as `name`: what the model calls it, if that
/// differs, and its description.
fn remark(name: &str, original: &str, description: &Option<String>) -> Option<String> {
    let original = (name != original).then(|| format!("{original} in the model"));
    let parts: Vec<_> = description.as_deref().map(one_line).into_iter().chain(original).collect();
    (!parts.is_empty()).then(|| parts.join("; "))
}

/// Text that cannot end a comment, or continue it on the next line as a final `\` or `??/` would.
fn one_line(text: &str) -> String {
    let is_unsafe = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let line = text.replace(is_unsafe, " ").trim().to_owned();
    if line.ends_with('\\') || line.ends_with("??/") { line + "." } else { line }
}
