//! The line that shows, on a terminal, that a slow command is at work.
//!
//! Every command has one, which a thread of its own draws on standard error. It gives the time so
//! far, and also a bar if the command counts its work. It makes way for any other output.

use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::Progress;

/// The line appears once the terminal has been quiet for this long.
const DELAY: Duration = Duration::from_secs(1);
const REDRAW: Duration = Duration::from_millis(100);

/// There is none unless standard error is a terminal.
static LINE: Mutex<Option<Line>> = Mutex::new(None);
static DONE: AtomicU64 = AtomicU64::new(0);

struct Line {
    command: String,
    started: Instant,
    /// Since when the terminal has been quiet. `None` while other output has left a line open.
    quiet_since: Option<Instant>,
    time_limit: Option<Duration>,
    work: Option<Work>,
    shown: Option<ProgressBar>,
}

/// What a command counts.
struct Work {
    total: u64,
    noun: &'static str,
    started: Instant,
}

/// Shows the progress of `command` while `work` goes on.
pub fn during<T>(command: &str, work: impl FnOnce() -> T) -> T {
    if io::stderr().is_terminal() {
        let now = Instant::now();
        *line() = Some(Line {
            command: command.to_owned(),
            started: now,
            quiet_since: Some(now),
            time_limit: None,
            work: None,
            shown: None,
        });
        // If the system refuses the thread, the command goes on unseen.
        _ = std::thread::Builder::new().spawn(keep_drawing);
    }
    let result = work();
    end();
    result
}

/// Takes the line away for good.
pub fn end() {
    line().take().iter_mut().for_each(Line::clear);
}

/// Says that the command will stop after about this long.
pub fn limit(time_limit: Duration) {
    line().iter_mut().for_each(|line| line.time_limit = Some(time_limit));
}

/// Counts the library's work on the line.
pub struct Terminal;

impl Progress for Terminal {
    fn begin(&self, total: u64, noun: &'static str) {
        DONE.store(0, Ordering::Relaxed);
        if let Some(line) = &mut *line() {
            line.clear();
            line.work = (total > 1).then(|| Work { total, noun, started: Instant::now() });
        }
    }

    fn advance(&self, count: u64) {
        DONE.fetch_add(count, Ordering::Relaxed);
    }

    fn end(&self) {
        end();
    }
}

/// Clears the line, and has `write` put `text` on the terminal.
pub fn make_way<T>(text: &[u8], write: impl FnOnce(&[u8]) -> T) -> T {
    let mut line = line();
    let Some(line) = line.as_mut().filter(|_| !text.is_empty()) else { return write(text) };
    line.clear();
    let result = write(text);
    line.quiet_since = text.ends_with(b"\n").then(Instant::now);
    result
}

/// Draws nothing during `write`, which a pager that has taken over the terminal may hold up.
pub fn pause<T>(write: impl FnOnce() -> T) -> T {
    let _line = line();
    write()
}

fn line() -> MutexGuard<'static, Option<Line>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn keep_drawing() {
    loop {
        std::thread::sleep(REDRAW);
        match &mut *line() {
            Some(line) => line.draw(),
            None => return,
        }
    }
}

impl Line {
    fn clear(&mut self) {
        self.shown.take().iter().for_each(ProgressBar::finish_and_clear);
    }

    fn draw(&mut self) {
        if self.quiet_since.is_none_or(|since| since.elapsed() < DELAY) {
            return;
        }
        let done = DONE.load(Ordering::Relaxed);
        let (message, total) = (self.message(done), self.work.as_ref().map(|work| work.total));
        let bar = self.shown.get_or_insert_with(|| {
            let template = if total.is_some() { "{msg} {wide_bar}" } else { "{msg} {spinner}" };
            let style = ProgressStyle::with_template(template).expect("the templates are valid");
            ProgressBar::new(total.unwrap_or(0)).with_style(style)
        });
        bar.set_message(message);
        bar.set_position(done);
    }

    /// "sweep: 12 s, 400 of 1600 points, about 36 s left".
    fn message(&self, done: u64) -> String {
        let elapsed = self.started.elapsed();
        let mut message = format!("{}: {}", self.command, in_words(elapsed));
        if let Some(limit) = self.time_limit.filter(|&limit| limit >= elapsed) {
            message += &format!(" of at most {}", in_words(limit));
        }
        if let Some(Work { total, noun, started }) = self.work {
            message += &format!(", {} of {total} {noun}", done.min(total));
            // So little of the work would tell nothing of the rest.
            if self.time_limit.is_none() && (total.div_ceil(1000)..total).contains(&done) {
                let left = started.elapsed().mul_f64((total - done) as f64 / done as f64);
                message += &format!(", about {} left", in_words(left.max(DELAY)));
            }
        }
        message
    }
}

fn in_words(duration: Duration) -> String {
    match duration.as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds => format!("{} h", seconds / 3600),
    }
}
