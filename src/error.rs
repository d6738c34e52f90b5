//! The one error type of the library.

use std::{fmt, io};

use miette::{Diagnostic, MietteDiagnostic};

use crate::syntax::{Diagnostics, render};

const UNWRITABLE: &str = "ecoc::unwritable";

/// A mistake in a model, or in what was asked of it. Displaying it shows the cause and the fix.
pub struct Error(Kind);

enum Kind {
    InText(Diagnostics),
    Writing(io::Error),
    Other(Box<dyn Diagnostic + Send + Sync>),
}

impl Error {
    /// A request that cannot be met, for this reason. `help` says what to do instead.
    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        MietteDiagnostic::new(message).with_code("ecoc::usage").with_help(help).into()
    }

    /// A result could not be written.
    pub fn writing(cause: io::Error) -> Self {
        Self(Kind::Writing(cause))
    }

    /// Why a result could not be written, if that is what went wrong.
    pub fn write_failure(&self) -> Option<&io::Error> {
        match &self.0 {
            Kind::Writing(cause) => Some(cause),
            _ => None,
        }
    }

    /// The code of each mistake, such as `ecoc::unknown_name`.
    pub fn codes(&self) -> Vec<String> {
        match &self.0 {
            Kind::InText(diagnostics) => diagnostics.codes(),
            Kind::Writing(_) => vec![UNWRITABLE.to_owned()],
            Kind::Other(diagnostic) => {
                Vec::from_iter(diagnostic.code().map(|code| code.to_string()))
            }
        }
    }

    /// The first line of it, with no code, place or advice.
    pub(crate) fn message(&self) -> String {
        match &self.0 {
            Kind::InText(_) => "the model has mistakes".to_owned(),
            Kind::Writing(cause) => format!("cannot write the result: {cause}"),
            Kind::Other(diagnostic) => diagnostic.to_string(),
        }
    }

    /// All of it, as a terminal shows it.
    pub fn render(&self, in_colour: bool) -> String {
        match &self.0 {
            Kind::InText(diagnostics) => diagnostics.render(in_colour),
            Kind::Writing(_) => {
                render(&MietteDiagnostic::new(self.message()).with_code(UNWRITABLE), in_colour)
            }
            Kind::Other(diagnostic) => render(&**diagnostic, in_colour),
        }
    }
}

impl From<Diagnostics> for Error {
    fn from(diagnostics: Diagnostics) -> Self {
        Self(Kind::InText(diagnostics))
    }
}

#[doc(hidden)]
impl<D: Diagnostic + Send + Sync + 'static> From<D> for Error {
    fn from(diagnostic: D) -> Self {
        Self(Kind::Other(Box::new(diagnostic)))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

/// The same as `Display`, since this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
