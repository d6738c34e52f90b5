//! Work too large to hold at once: runs that are written as they are made, and grids that are done
//! in parts, as on a cluster, and then merged.

mod merge;
mod runs;
mod shard;

use std::io::Write;

pub use merge::Merge;
pub use runs::Runs;
pub use shard::Part;
use shard::{Command, Footer, Records, ShardWriter};

use crate::analysis::sweep::Sweeper;
use crate::analysis::{Vary, fate};
use crate::render::Format;
use crate::render::fate::StateNames;
use crate::render::run::Stream;
use crate::{Error, Model, Progress};

/// Where a result goes.
pub struct Destination<'a> {
    stream: Stream<'a>,
    format: Format,
}

impl<'a> Destination<'a> {
    /// The result is written to `out` in large pieces. A shard records `format`, for its merge.
    pub fn new(out: &'a mut dyn Write, format: Format) -> Self {
        Self { stream: Stream { out, progress: &() }, format }
    }

    /// The same, telling `progress` how far the work has come.
    pub fn with_progress(self, progress: &'a dyn Progress) -> Self {
        Self { stream: Stream { progress, ..self.stream }, ..self }
    }
}

/// Does one `part` of a [`sweep`](crate::analysis::sweep::sweep), and writes it as a shard for
/// [`Merge`].
pub fn write_sweep_shard(
    model: &Model,
    varied: &[Vary],
    options: &fate::Options,
    part: Part,
    to: Destination,
) -> Result<(), Error> {
    let (sweeper, progress) = (Sweeper::new(model, varied, options)?, to.stream.progress);
    let command = Command::Sweep { species: StateNames::of(model).species };
    let mut writer =
        ShardWriter::new(to, model, &sweeper.grid, part, command, format!("{options:?}"));
    let samples = sweeper.samples(part.of(&sweeper.grid), progress);
    writer.write(Records::of(&samples))?;
    writer.finish(Footer { stats: None })
}
