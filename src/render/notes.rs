//! Warnings that go beside a result.

use std::fmt;

use miette::{MietteDiagnostic, Severity};

use crate::syntax::render;

/// What must be said beside a result. Displaying it shows every message.
#[derive(Clone, Debug, Default)]
pub struct Notes(Vec<Note>);

#[derive(Clone, Debug)]
enum Note {
    /// Whole lines.
    Plain(String),
    Diagnostic(MietteDiagnostic),
}

impl Notes {
    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether the result falls short of what was asked, because a run stopped early.
    pub fn has_error(&self) -> bool {
        self.0.iter().any(|note| match note {
            Note::Plain(_) => false,
            Note::Diagnostic(own) => own.severity.is_none_or(|it| it == Severity::Error),
        })
    }

    /// The messages as a terminal shows them.
    pub fn render(&self, in_colour: bool) -> String {
        let text = |note: &Note| match note {
            Note::Plain(lines) => lines.clone(),
            Note::Diagnostic(diagnostic) => render(diagnostic, in_colour),
        };
        self.0.iter().map(text).collect()
    }

    pub(super) fn plain(lines: impl IntoIterator<Item = String>) -> Self {
        Self(lines.into_iter().map(Note::Plain).collect())
    }

    pub(super) fn say(&mut self, lines: String) {
        self.0.push(Note::Plain(lines));
    }

    pub(super) fn report(&mut self, diagnostic: MietteDiagnostic) {
        self.0.push(Note::Diagnostic(diagnostic));
    }
}

impl fmt::Display for Notes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}
