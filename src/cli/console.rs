//! Messages on standard error, and what the terminal can show.

use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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

/// Shows the warnings of a model, if it has any.
pub fn warn_about(model: &crate::Model) {
    if !model.warnings().is_empty() {
        say(&(model.warnings().render(has_colour(&io::stderr())) + "\n"));
    }
}

/// A progress bar on standard error, if that is a terminal. It shows only if the work is slow.
pub struct Progress {
    total: u64,
    started: Instant,
    bar: OnceLock<ProgressBar>,
    done: AtomicU64,
}

impl Progress {
    pub fn new(total: u64) -> Self {
        Self { total, started: Instant::now(), bar: OnceLock::new(), done: AtomicU64::new(0) }
    }

    pub fn advance(&self, count: u64) {
        let done = self.done.fetch_add(count, Ordering::Relaxed) + count;
        if self.started.elapsed() > Duration::from_millis(300) {
            let style = ProgressStyle::with_template("{wide_bar} {pos}/{len}, {eta} left");
            let bar = || {
                ProgressBar::new(self.total)
                    .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            };
            self.bar.get_or_init(|| bar().with_finish(ProgressFinish::AndClear)).set_position(done);
        }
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
