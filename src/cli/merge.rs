//! `ecoc merge`

use std::path::PathBuf;

use super::Outcome;
use super::output::{Output, PlotFile};
use crate::batch;
use crate::render::Format;

/// Join the files that `--shard` wrote into the result of the whole grid
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc merge part-*.shard -o whole.csv")]
pub struct Merge {
    /// Every part, in any order
    #[arg(required = true)]
    parts: Vec<PathBuf>,

    /// The form of the result [default: the one that the parts were asked for]
    #[arg(long)]
    format: Option<Format>,

    /// Write the result to this file, whole or not at all; its extension picks the format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw a sweep as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl Merge {
    pub fn execute(self) -> Outcome {
        let paths: Vec<_> = self.parts.iter().map(PathBuf::as_path).collect();
        let mut merge = batch::Merge::open(&self.parts)?;
        let output = Output::new(self.output.as_deref(), self.format, merge.format(), &paths)?;
        if let Some(path) = &self.plot {
            let figure = merge.figure()?;
            PlotFile::new(path)?.draw(&figure)?;
        }
        output.stream(|to| merge.write(to))
    }
}
