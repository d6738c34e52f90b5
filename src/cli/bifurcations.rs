//! `ecoc bifurcations`

use std::path::PathBuf;

use super::Outcome;
use super::flags::{Common, Seconds};
use super::output::PlotFile;
use crate::analysis::bifurcations::{Options, bifurcations};
use crate::arguments::vary;
use crate::render::Format;

/// Draw the bifurcation diagram along one parameter: all equilibria, their cycles, and where they change
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc bifurcations models/holling_iv.eco --vary a --plot diagram.png"
)]
pub struct Bifurcations {
    #[command(flatten)]
    common: Common,

    /// The parameter: a=0.1..2, or just a for its declared range; add :log for a logarithmic axis,
    /// or :COUNT to look for detached branches at more than 16 values
    #[arg(long, value_name = "NAME=LO..HI")]
    vary: String,

    /// Draw the diagram, with a panel for each species, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Follow equilibria only
    #[arg(long)]
    no_cycles: bool,

    /// Stop after about this long, and report what has been found
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Bifurcations {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let varied = vary(&mut model, &self.vary)?;
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let mut options = Options::default();
        options.cycles = !self.no_cycles;
        options.time_limit = self.time_limit.start();
        output.draw_and_show(&bifurcations(&model, &varied, &options)?, &model, plot)
    }
}
