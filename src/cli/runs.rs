//! Writing out many runs, for `run` and for `merge`, and telling of those that went wrong.

use super::output::Output;
use super::{Failure, Outcome, console, progress};
use crate::analysis::grid::Axis;
use crate::analysis::run::{Member, Stats};
use crate::render::rows::Rows;
use crate::render::table::{Cell, Table};
use crate::render::{self, Format};

/// Only so many runs have their troubles spelt out.
const MAX_REPORTED: usize = 5;
/// A table is aligned in blocks of this many rows, so that it need not be held whole.
const BLOCK_ROWS: usize = 10_000;

/// Some consecutive runs, made ready for writing on any thread.
pub struct Batch {
    runs: u64,
    text: Vec<u8>,
    /// For a text table, whose widths are not known yet.
    cells: Vec<Vec<Cell>>,
    mishaps: Mishaps,
}

impl Batch {
    pub fn new(rows: Rows, is_first: bool, members: Vec<Member>) -> Self {
        let (mut text, mut cells) = (Vec::new(), Vec::new());
        for (index, member) in members.iter().enumerate() {
            if !rows.are_tabled() {
                rows.member(&mut text, is_first && index == 0, member);
                continue;
            }
            for (time, row) in member.t.iter().zip(&member.values) {
                cells.push(
                    member
                        .at
                        .iter()
                        .chain([time])
                        .chain(row)
                        .map(|&value| Cell::Number(value))
                        .collect(),
                );
            }
        }
        Self { runs: members.len() as u64, text, cells, mishaps: Mishaps::of(&members) }
    }
}

pub struct RunWriter<'a> {
    rows: Rows<'a>,
    output: Output,
    text: Vec<u8>,
    cells: Vec<Vec<Cell>>,
    mishaps: Mishaps,
}

impl<'a> RunWriter<'a> {
    pub fn new(rows: Rows<'a>, output: Output, total: u64) -> Self {
        let mut text = Vec::new();
        if !rows.are_tabled() {
            rows.open(&mut text);
        }
        progress::count(total, "runs");
        Self { rows, output, text, cells: Vec::new(), mishaps: Mishaps::default() }
    }

    pub fn write(&mut self, batch: Batch) -> Outcome {
        self.text.extend(batch.text);
        self.cells.extend(batch.cells);
        self.mishaps.extend(batch.mishaps);
        progress::advance(batch.runs);
        if self.cells.len() >= BLOCK_ROWS {
            self.align();
        }
        self.output.drain(&mut self.text)
    }

    fn align(&mut self) {
        let mut table = Table::new(self.rows.header().into_iter().map(Cell::Name));
        self.cells.drain(..).for_each(|row| table.push(row));
        let is_latex = self.rows.format == Format::Latex;
        self.text.extend(if is_latex { table.latex() } else { table.text() }.bytes());
    }

    pub fn finish(mut self, stats: &Stats) -> Outcome<Mishaps> {
        if !self.cells.is_empty() {
            self.align();
        }
        self.rows.close(&mut self.text, stats);
        self.output.finish(self.text)?;
        Ok(self.mishaps)
    }
}

/// The runs that stopped early or went negative.
#[derive(Default)]
pub struct Mishaps {
    /// The first few of each kind, without their rows.
    stopped: Vec<Member>,
    negative: Vec<Member>,
    n_stopped: usize,
    n_negative: usize,
}

impl Mishaps {
    pub fn of<'a>(members: impl IntoIterator<Item = &'a Member>) -> Self {
        let mut mishaps = Self::default();
        for Member { at, negative, stopped, .. } in members {
            let brief = |is_wanted: bool| {
                let member = || Member {
                    at: at.clone(),
                    negative: negative.clone(),
                    stopped: stopped.clone(),
                    ..Member::default()
                };
                Vec::from_iter(is_wanted.then(member))
            };
            let (stopped, negative) = (brief(stopped.is_some()), brief(!negative.is_empty()));
            mishaps.extend(Self {
                n_stopped: stopped.len(),
                n_negative: negative.len(),
                stopped,
                negative,
            });
        }
        mishaps
    }

    pub fn extend(&mut self, more: Self) {
        self.n_stopped += more.n_stopped;
        self.n_negative += more.n_negative;
        for (kept, more) in [(&mut self.stopped, more.stopped), (&mut self.negative, more.negative)]
        {
            kept.extend(more.into_iter().take(MAX_REPORTED - kept.len()));
        }
    }

    /// Tells the user, and fails if a run stopped early.
    pub fn report(&self, axes: &[Axis], states: &[String]) -> Outcome {
        let context = |member: &Member| match axes {
            [] => String::new(),
            _ => format!("with {}: ", render::place(axes, &member.at)),
        };
        let mention_the_rest = |total: usize, what: &str| {
            if total > MAX_REPORTED {
                console::say(&format!("{total} runs {what} in all; `--format json` lists each.\n"));
            }
        };
        for member in &self.negative {
            for negative in member.negative.iter().take(MAX_REPORTED) {
                console::report(&render::run::negative(negative, &context(member)));
            }
        }
        mention_the_rest(self.n_negative, "turned negative");
        for member in &self.stopped {
            member.stopped.iter().for_each(|stop| {
                console::report(&render::run::stop(stop, states, &context(member)))
            });
        }
        mention_the_rest(self.n_stopped, "stopped early");
        if self.n_stopped > 0 { Err(Failure::Reported) } else { Ok(()) }
    }
}
