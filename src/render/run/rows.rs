//! The rows of runs as CSV or JSON, written piece by piece so that none has to be kept.

use crate::analysis::run::{Member, Negative, Stats, Stop};
use crate::model::grid::Axis;
use crate::render::Format;
use crate::render::number::push_exact;
use crate::render::table::{Cell, Table};

/// The layout of a document of rows. Its methods append the pieces, in the order given here.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub format: Format,
    /// What tells one run from another. There are none for a lone run.
    pub axes: &'a [Axis],
    pub columns: &'a [String],
}

impl Rows<'_> {
    /// Whether the rows are for people, and so are gathered into tables and not written as below.
    pub fn are_tabled(&self) -> bool {
        matches!(self.format, Format::Text | Format::Latex)
    }

    pub fn header(&self) -> Vec<String> {
        self.axes
            .iter()
            .map(Axis::heading)
            .chain(["t".to_owned()])
            .chain(self.columns.iter().cloned())
            .collect()
    }

    pub fn open(&self, text: &mut Vec<u8>) {
        match self.format {
            Format::Json => {
                push_json(text, "{\"states\":", &self.columns);
                text.extend(if self.axes.is_empty() { "," } else { ",\"runs\":[\n" }.bytes());
            }
            _ => text.extend(Table::new(self.header().into_iter().map(Cell::Name)).csv().bytes()),
        }
    }

    /// A whole run: the next three pieces together.
    pub fn member(&self, text: &mut Vec<u8>, is_first: bool, member: &Member) {
        self.open_run(text, is_first, &member.at);
        for (row, (&time, values)) in member.t.iter().zip(&member.values).enumerate() {
            self.row(text, row == 0, &member.at, time, values);
        }
        let times = member.t.iter().copied();
        let Ok(()) = self.close_run(text, times, &member.negative, &member.stopped, |_| {
            Ok::<_, std::convert::Infallible>(())
        });
    }

    /// `at` holds the value of each axis.
    pub fn open_run(&self, text: &mut Vec<u8>, is_first: bool, at: &[f64]) {
        if self.format != Format::Json {
            return;
        }
        if !self.axes.is_empty() {
            let at: indexmap::IndexMap<_, _> =
                self.axes.iter().map(|axis| &axis.name).zip(at).collect();
            push_json(text, if is_first { "{\"at\":" } else { ",\n{\"at\":" }, &at);
            text.push(b',');
        }
        text.extend(b"\"values\":[");
    }

    pub fn row(&self, text: &mut Vec<u8>, is_first: bool, at: &[f64], time: f64, values: &[f64]) {
        let all = at.iter().chain([&time]).chain(values).copied();
        match self.format {
            Format::Json => push_json(text, if is_first { "" } else { "," }, &values),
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
        times: impl Iterator<Item = f64>,
        negative: &[Negative],
        stopped: &Option<Stop>,
        mut drain: impl FnMut(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        if self.format != Format::Json {
            return Ok(());
        }
        text.extend(b"],\"t\":[");
        for (row, time) in times.enumerate() {
            push_json(text, if row == 0 { "" } else { "," }, &time);
            drain(text)?;
        }
        push_json(text, "],\"negative\":", &negative);
        push_json(text, ",\"stopped\":", stopped);
        text.extend((!self.axes.is_empty()).then_some(b'}'));
        Ok(())
    }

    pub fn close(&self, text: &mut Vec<u8>, stats: &Stats) {
        if self.format == Format::Json {
            push_json(
                text,
                if self.axes.is_empty() { ",\"stats\":" } else { "],\"stats\":" },
                stats,
            );
            text.extend(b"}\n");
        }
    }
}

/// Appends `before`, and then `value` as JSON.
pub fn push_json(text: &mut Vec<u8>, before: &str, value: &impl serde::Serialize) {
    text.extend(before.bytes());
    serde_json::to_writer(text, value).expect("writing to memory cannot fail");
}
