//! Messages on standard error, and what the terminal can show.

use std::io::{self, IsTerminal, Write};

use super::progress;
use crate::render::plot::ChartOptions;

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal() && !is_refused
}

/// Writes to standard error. If that fails there is nobody left to tell.
pub fn say(text: &str) {
    _ = progress::make_way(text.as_bytes(), |text| io::stderr().write_all(text));
}

/// Writes a line to standard output, while the work goes on.
pub fn print(line: &str) -> io::Result<()> {
    progress::make_way(format!("{line}\n").as_bytes(), |text| io::stdout().write_all(text))
}

pub fn report(diagnostic: &dyn miette::Diagnostic) {
    say(&crate::syntax::render(diagnostic, has_colour(&io::stderr())));
}

/// Shows the warnings of a model, if it has any.
pub fn warn_about(model: &crate::Model) {
    if !model.warnings().is_empty() {
        say(&(model.warnings().render(has_colour(&io::stderr())) + "\n"));
    }
}

/// A chart that fits the terminal, or a plain one if the output goes elsewhere.
pub fn chart_options(is_terminal: bool) -> ChartOptions {
    let size = terminal_size::terminal_size_of(io::stdout()).filter(|_| is_terminal);
    let width = size.map_or(80, |(width, _)| usize::from(width.0).min(110));
    ChartOptions {
        width: width.saturating_sub(1),
        height: 17,
        color: is_terminal && has_colour(&io::stdout()),
    }
}

/// Shows an error, with its place and its advice.
pub fn complain(error: &crate::Error) {
    say(&error.render(has_colour(&io::stderr())));
}
