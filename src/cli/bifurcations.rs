//! `ecoc bifurcations`

use std::path::PathBuf;

use super::Outcome;
use super::arguments::{Common, Seconds, vary};
use super::output::PlotFile;
use crate::analysis::bifurcations::{Options, bifurcations};
use crate::render::Format;
use crate::render::bifurcations::{figure, for_drawing, render};
use crate::render::fate::Cast;
use crate::render::plot::{Layout, Scale};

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
        let options = Options { cycles: !self.no_cycles, time_limit: self.time_limit.start() };
        let found = bifurcations(&model, &varied, &options)?;
        if let Some(plot) = plot {
            let scale = if varied.is_log { Scale::Log } else { Scale::Linear };
            plot.draw(&figure(
                &for_drawing(&found),
                model.title().unwrap_or_default(),
                scale,
                Layout::Spacious,
            ))?;
        }
        let text = render(&found, &Cast::of(&model), output.format);
        output.finish(text)
    }
}
