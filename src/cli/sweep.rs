//! `ecoc sweep`

use std::path::PathBuf;

use super::Outcome;
use super::flags::{Common, Patience, Varied};
use super::output::PlotFile;
use super::progress::Terminal;
use crate::analysis::sweep::{self, sweep_each, sweep_with_progress};
use crate::batch::write_sweep_shard;
use crate::render::{Format, Notes};

/// Find the fate along a parameter, over a grid, or for every parameter in turn
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc sweep models/syn_ecosymbiosis.eco --vary u1 --plot orbit.png"
)]
pub struct Sweep {
    #[command(flatten)]
    common: Common,

    #[command(flatten)]
    varied: Varied,

    /// Draw an orbit diagram, or a map of regimes, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    patience: Patience,
}

impl Sweep {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let (varied, options) = (self.varied.read(&mut model)?, self.patience.options());
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        if plot.is_some() {
            sweep::Sweep::check_drawable(varied.len())?;
        }
        if let Some(part) = self.varied.shard {
            output.for_shard().stream(|to| {
                write_sweep_shard(&model, &varied, &options, part, to).map(|()| Notes::default())
            })
        } else if varied.is_empty() {
            output.draw_and_show(&sweep_each(&model, &options, &Terminal)?, &model, plot)
        } else {
            let found = sweep_with_progress(&model, &varied, &options, &Terminal)?;
            output.draw_and_show(&found, &model, plot)
        }
    }
}
