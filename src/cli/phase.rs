//! `ecoc phase`

use std::path::PathBuf;

use super::Outcome;
use super::flags::Common;
use super::output::PlotFile;
use crate::analysis::phase::{Options, phase};
use crate::arguments::{axes, point};
use crate::render::Format;

/// Draw a phase portrait: trajectories, nullclines, the direction field and equilibria
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc phase models/rosenzweig_macarthur.eco --scenario enriched --plot phase.png"
)]
pub struct Phase {
    #[command(flatten)]
    common: Common,

    /// Two or three states, each with an optional range, as in x=0..2,y [default: the first two]
    #[arg(long, value_name = "X,Y[,Z]")]
    axes: Option<String>,

    /// Draw a trajectory from here, as 0.8,0.7 or x=0.8; repeat it for more
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Vec<String>,

    /// The end time of the trajectories [default: the end of the model's time span]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<f64>,

    /// Draw it as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl Phase {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let mut options = Options::default();
        if let Some(list) = &self.axes {
            options.axes = axes(&mut model, list)?;
        }
        for list in &self.from {
            options.starts.push(point(&mut model, "--from", list)?);
        }
        options.to = self.to;
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        output.draw_and_show(&phase(&model, &options)?, &model, plot)
    }
}
