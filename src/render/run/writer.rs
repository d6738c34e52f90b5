//! Writing out many runs as they come.

use std::io::Write;

use super::{Faults, Rows};
use crate::analysis::run::{Member, Stats};
use crate::render::Format;
use crate::render::table::{Cell, Table};
use crate::{Error, Progress};

/// Text is written out whenever this much has gathered.
const CHUNK: usize = 32 << 10;
/// A table is aligned in blocks of this many rows, so that it need not be held whole.
const BLOCK_ROWS: usize = 10_000;

/// The destination of a result that goes out in pieces.
pub struct Stream<'a> {
    pub out: &'a mut dyn Write,
    pub progress: &'a dyn Progress,
}

impl Stream<'_> {
    /// Writes `text` out and empties it, once it is long enough for that to be efficient.
    #[inline]
    pub fn drain(&mut self, text: &mut Vec<u8>) -> Result<(), Error> {
        if text.len() >= CHUNK {
            self.out.write_all(text).map_err(Error::writing)?;
            text.clear();
        }
        Ok(())
    }

    /// Writes the last of the result.
    pub fn finish(self, text: &[u8]) -> Result<(), Error> {
        self.progress.end();
        self.out.write_all(text).map_err(Error::writing)
    }
}

/// Some consecutive runs, made ready for writing on any thread.
pub struct Batch {
    runs: u64,
    text: Vec<u8>,
    /// For a text table, whose widths are not known yet.
    cells: Vec<Vec<Cell>>,
    faults: Faults,
}

impl Batch {
    pub fn new(rows: Rows, is_first: bool, members: &[Member]) -> Self {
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
        Self { runs: members.len() as u64, text, cells, faults: Faults::of(members) }
    }
}

pub struct RunWriter<'a, 's> {
    rows: Rows<'a>,
    stream: Stream<'s>,
    text: Vec<u8>,
    cells: Vec<Vec<Cell>>,
    faults: Faults,
}

impl<'a, 's> RunWriter<'a, 's> {
    pub fn new(rows: Rows<'a>, stream: Stream<'s>, total: u64) -> Self {
        let mut text = Vec::new();
        if !rows.are_tabled() {
            rows.open(&mut text);
        }
        stream.progress.begin(total, "runs");
        Self { rows, stream, text, cells: Vec::new(), faults: Faults::default() }
    }

    pub fn write(&mut self, batch: Batch) -> Result<(), Error> {
        self.text.extend(batch.text);
        self.cells.extend(batch.cells);
        self.faults.extend(batch.faults);
        self.stream.progress.advance(batch.runs);
        if self.cells.len() >= BLOCK_ROWS {
            self.align();
        }
        self.stream.drain(&mut self.text)
    }

    fn align(&mut self) {
        let mut table = Table::new(self.rows.header().into_iter().map(Cell::Name));
        self.cells.drain(..).for_each(|row| table.push(row));
        let is_latex = self.rows.format == Format::Latex;
        self.text.extend(if is_latex { table.latex() } else { table.text() }.bytes());
    }

    pub fn finish(mut self, stats: &Stats) -> Result<Faults, Error> {
        if !self.cells.is_empty() {
            self.align();
        }
        self.rows.close(&mut self.text, stats);
        self.stream.finish(&self.text)?;
        Ok(self.faults)
    }
}
