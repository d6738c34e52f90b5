//! Messages on standard error, and what the terminal can show.

use std::io::{self, IsTerminal, Write};

use super::{Failure, Outcome, progress};
use crate::render::{Notes, Style};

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

/// Shows what goes beside a result, and fails if a run stopped early.
pub fn tell(notes: &Notes) -> Outcome {
    if !notes.is_empty() {
        say(&notes.render(has_colour(&io::stderr())));
    }
    if notes.has_error() { Err(Failure::Reported) } else { Ok(()) }
}

/// Shows the warnings of a model, if it has any.
pub fn warn_about(model: &crate::Model) {
    if !model.warnings().is_empty() {
        say(&(model.warnings().render(has_colour(&io::stderr())) + "\n"));
    }
}

/// The style that fits the terminal on standard output.
pub fn terminal_style() -> Style {
    let mut style = Style::default();
    if let Some((width, _)) = terminal_size::terminal_size_of(io::stdout()) {
        style.columns = usize::from(width.0).min(110);
    }
    style.colour = has_colour(&io::stdout());
    style
}

/// Shows an error, with its place and its advice.
pub fn complain(error: &crate::Error) {
    say(&error.render(has_colour(&io::stderr())));
}
