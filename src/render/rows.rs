//! The rows of runs as CSV, JSON or LaTeX, written piece by piece so that none has to be kept.

use super::Format;
use super::number::push_exact;
use super::table::{Cell, latex_row};
use crate::analysis::run::{Outcome, Schedule, Stats};

/// The layout of a document of rows. Its methods append the pieces, in the order given here.
pub struct Rows<'a> {
    pub format: Format,
    /// The names of what tells one run from another. There are none for a lone run.
    pub labels: &'a [String],
    pub columns: &'a [String],
}

impl Rows<'_> {
    fn header(&self) -> impl Iterator<Item = &str> {
        self.labels
            .iter()
            .map(String::as_str)
            .chain(["t"])
            .chain(self.columns.iter().map(String::as_str))
    }

    pub fn open(&self, text: &mut Vec<u8>) {
        match self.format {
            Format::Json => {
                push_key(text, "{\"states\":", &self.columns);
                text.extend(if self.labels.is_empty() { "," } else { ",\"runs\":[\n" }.bytes());
            }
            Format::Latex => {
                let header: Vec<_> = self.header().map(Cell::name).collect();
                let alignment = "r".repeat(header.len());
                text.extend(
                    format!(
                        "\\begin{{tabular}}{{{alignment}}}\n\\hline\n{}\\hline\n",
                        latex_row(&header)
                    )
                    .bytes(),
                );
            }
            // Names hold no commas or quotes.
            _ => text.extend((self.header().collect::<Vec<_>>().join(",") + "\n").bytes()),
        }
    }

    /// `at` holds the value of each label.
    pub fn open_run(&self, text: &mut Vec<u8>, is_first: bool, at: &[f64]) {
        if self.format != Format::Json {
            return;
        }
        if !self.labels.is_empty() {
            let at: indexmap::IndexMap<_, _> = self.labels.iter().zip(at).collect();
            push_key(text, if is_first { "{\"at\":" } else { ",\n{\"at\":" }, &at);
            text.push(b',');
        }
        text.extend(b"\"values\":[");
    }

    pub fn row(&self, text: &mut Vec<u8>, is_first: bool, at: &[f64], time: f64, values: &[f64]) {
        let all = at.iter().chain([&time]).chain(values).copied();
        match self.format {
            Format::Json => push_key(text, if is_first { "" } else { ",\n" }, &values),
            Format::Latex => text.extend(latex_row(&Vec::from_iter(all.map(Cell::Number))).bytes()),
            _ => {
                for value in all {
                    push_exact(text, value);
                    text.push(b',');
                }
                text.pop();
                text.push(b'\n');
            }
        }
    }

    /// JSON lists the times after the values, when it is known how many there are. `drain` is
    /// offered the text as it grows.
    pub fn close_run<E>(
        &self,
        text: &mut Vec<u8>,
        schedule: &Schedule,
        outcome: &Outcome,
        mut drain: impl FnMut(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.format != Format::Json {
            return Ok(());
        }
        text.extend(b"],\"t\":[");
        for row in 0..outcome.rows {
            push_key(text, if row == 0 { "" } else { "," }, &schedule.time(row));
            drain(text)?;
        }
        push_key(text, "],\"negative\":", &outcome.negative);
        push_key(text, ",\"stopped\":", &outcome.stopped);
        text.extend((!self.labels.is_empty()).then_some(b'}'));
        Ok(())
    }

    pub fn close(&self, text: &mut Vec<u8>, stats: &Stats) {
        match self.format {
            Format::Json => {
                push_key(
                    text,
                    if self.labels.is_empty() { ",\"stats\":" } else { "],\"stats\":" },
                    stats,
                );
                text.extend(b"}\n");
            }
            Format::Latex => text.extend(b"\\hline\n\\end{tabular}\n"),
            _ => {}
        }
    }
}

/// Appends `before`, and then `value` as JSON.
fn push_key(text: &mut Vec<u8>, before: &str, value: &impl serde::Serialize) {
    text.extend(before.bytes());
    serde_json::to_writer(text, value).expect("writing to memory cannot fail");
}
