//! Why a file cannot be imported, and what its user should know if it can.

use crate::syntax::{MAX_ERRORS, Span};

/// The deepest that a formula may nest. Some writers nest each term of a sum.
pub const MAX_DEPTH: usize = 1000;
/// The most names, numbers and operators in a model.
pub const MAX_SIZE: usize = 2_000_000;

pub type Result<T> = std::result::Result<T, Fault>;

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum Fault {
    #[error("ecoc cannot import {feature}")]
    #[diagnostic(code(ecoc::unsupported))]
    Unsupported {
        feature: String,
        #[label]
        span: Span,
    },

    #[error("{problem}")]
    #[diagnostic(code(ecoc::malformed))]
    Malformed {
        problem: String,
        #[label]
        span: Span,
    },

    #[error("this formula nests more than {MAX_DEPTH} levels deep")]
    #[diagnostic(code(ecoc::too_deep))]
    TooDeep {
        #[label]
        span: Span,
    },

    #[error("written out, the model has more than {MAX_SIZE} parts")]
    #[diagnostic(code(ecoc::too_large))]
    TooLarge {
        #[label("the limit is passed here")]
        span: Span,
    },
}

/// Refuses something that is valid in its own format.
pub fn unsupported<T>(feature: impl Into<String>, span: Span) -> Result<T> {
    Err(Fault::Unsupported { feature: feature.into(), span })
}

/// Refuses something that is not.
pub fn malformed<T>(problem: impl Into<String>, span: Span) -> Result<T> {
    Err(Fault::Malformed { problem: problem.into(), span })
}

/// Something that was left out, or that does not mean what it seems to.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("{message}")]
#[diagnostic(severity(Warning), code(ecoc::imported))]
pub struct Notice {
    pub message: String,
    #[label]
    span: Span,
}

/// Each different notice, once.
#[derive(Default)]
pub struct Notices(indexmap::IndexMap<String, Span>);

impl Notices {
    pub fn add(&mut self, message: impl Into<String>, span: Span) {
        self.0.entry(message.into()).or_insert(span);
    }

    pub fn messages(&self) -> impl Iterator<Item = &String> {
        self.0.keys()
    }

    /// As many as are worth showing with their places. The last says how many more there are.
    pub fn into_list(self) -> Vec<Notice> {
        let mut list: Vec<_> =
            self.0.into_iter().map(|(message, span)| Notice { message, span }).collect();
        if list.len() > MAX_ERRORS {
            let more = list.len() - MAX_ERRORS + 1;
            list.truncate(MAX_ERRORS);
            list[MAX_ERRORS - 1].message =
                format!("there are {more} more warnings, which `ecoc import` writes as comments");
        }
        list
    }
}

/// What is left of the size that one model may have.
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(MAX_SIZE)
    }
}

impl Budget {
    pub fn spend(&mut self, parts: usize, span: Span) -> Result<()> {
        self.0 = self.0.checked_sub(parts).ok_or(Fault::TooLarge { span })?;
        Ok(())
    }
}
