//! Errors and warnings, together with the text that they point into.

use std::fmt;
use std::sync::Arc;

use miette::{
    Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, Severity,
    SourceCode,
};

use super::Source;

/// A snippet is left out if it would show a longer line than this, or more bytes in all.
const MAX_LINE: usize = 400;
const MAX_SNIPPET: usize = 4000;
const WIDTH: usize = 100;

/// Messages about one model. Displaying them shows each with its place marked, and the fix.
#[derive(Clone, Debug)]
pub struct Diagnostics {
    source: Arc<Source>,
    items: Vec<Arc<dyn Diagnostic + Send + Sync>>,
}

impl Diagnostics {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        Self { source, items: Vec::new() }
    }

    pub(crate) fn extend<D>(&mut self, items: impl IntoIterator<Item = D>)
    where
        D: Diagnostic + Send + Sync + 'static,
    {
        self.items.extend(items.into_iter().map(|item| Arc::new(item) as _));
        self.items.sort_by_cached_key(|item| labels(&**item).map(|label| label.offset()).max());
    }

    /// How many messages there are.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there is nothing to say.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The code of each message, such as `ecoc::unknown_name`, in the order of the text.
    pub fn codes(&self) -> Vec<String> {
        self.items.iter().filter_map(|item| Some(item.code()?.to_string())).collect()
    }

    /// The messages as a terminal shows them.
    pub fn render(&self, in_colour: bool) -> String {
        // A control character would act on the terminal. Its stand-in has the same length.
        let is_control = |c: char| c.is_control() && !c.is_ascii_whitespace();
        let inert = |c| if is_control(c) { "?".repeat(c.len_utf8()) } else { c.into() };
        let text: String = self.source.text.chars().map(inert).collect();
        let code = NamedSource::new(&self.source.name, text);
        let rendered = self.items.iter().map(|item| {
            if labels(&**item).all(|label| self.fits_a_snippet(&label)) {
                render(&Placed { inner: &**item, code: &code }, in_colour)
            } else {
                let line =
                    self.source.line_of(labels(&**item).map(|l| l.offset()).max().unwrap_or(0));
                format!("{}  in {}, line {line}\n", render(&**item, in_colour), self.source.name)
            }
        });
        rendered.collect::<Vec<_>>().join("\n")
    }

    fn fits_a_snippet(&self, label: &LabeledSpan) -> bool {
        let (before, after) = self.source.text.split_at(label.offset());
        let marked_lines = after[..label.len()].split('\n').count();
        let mut shown = before.rsplit('\n').take(2).chain(after.split('\n').take(marked_lines + 1));
        label.len() <= MAX_SNIPPET && shown.all(|line| line.len() <= MAX_LINE)
    }
}

impl fmt::Display for Diagnostics {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

impl std::error::Error for Diagnostics {}

/// One message as a terminal shows it.
pub fn render(diagnostic: &dyn Diagnostic, in_colour: bool) -> String {
    let theme =
        if in_colour { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
    let handler =
        GraphicalReportHandler::new_themed(theme).with_width(WIDTH).with_break_words(false);
    let mut text = String::new();
    match handler.render_report(&mut text, diagnostic) {
        Ok(()) => text,
        Err(_) => format!("{diagnostic}\n"),
    }
}

fn labels(diagnostic: &dyn Diagnostic) -> impl Iterator<Item = LabeledSpan> {
    diagnostic.labels().into_iter().flatten()
}

/// A diagnostic, lent the text that its labels refer to.
#[derive(Debug, thiserror::Error)]
#[error("{inner}")]
struct Placed<'a> {
    inner: &'a dyn Diagnostic,
    code: &'a NamedSource<String>,
}

impl Diagnostic for Placed<'_> {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        self.inner.code()
    }

    fn severity(&self) -> Option<Severity> {
        self.inner.severity()
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        self.inner.help()
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.code)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.inner.labels()
    }
}
