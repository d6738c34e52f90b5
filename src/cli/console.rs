//! Messages on standard error, and what the terminal can show.

use std::io::{self, IsTerminal, Write};

use crate::render::plot::ChartOptions;

pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_refused = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || std::env::var_os("TERM").is_some_and(|term| term == "dumb");
    stream.is_terminal() && !is_refused
}

/// Writes to standard error. If that fails there is nobody left to tell.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn report(diagnostic: &dyn miette::Diagnostic) {
    say(&crate::syntax::render(diagnostic, has_colour(&io::stderr())));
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
