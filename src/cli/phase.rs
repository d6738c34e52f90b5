//! `ecoc phase`

use std::path::PathBuf;

use super::arguments::{Common, items, number, point};
use super::output::PlotFile;
use super::{Outcome, console};
use crate::analysis::phase::{Axis, Options, phase};
use crate::render::{self, Format};
use crate::{Error, Model};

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
        let axes = self
            .axes
            .iter()
            .flat_map(|list| items(list))
            .map(|item| axes(&mut model, item))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let starts = self
            .from
            .iter()
            .map(|list| point(&mut model, "--from", list))
            .collect::<Result<_, _>>()?;
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let portrait = phase(&model, &Options { axes, starts, to: self.to })?;
        if let Some(plot) = plot {
            plot.draw(&render::phase::figure(&portrait, model.title().unwrap_or_default()))?;
        }
        let text = render::phase::render(
            &portrait,
            output.format,
            console::chart_options(output.is_terminal),
        );
        output.finish(text)
    }
}

/// One for each state that `item` names.
fn axes(model: &mut Model, item: &str) -> Result<Vec<Axis>, Error> {
    let malformed = || {
        Error::usage(
            format!("cannot read the axis `{item}`"),
            "write `x`, or `x=0..2` to give its ends",
        )
    };
    let (name, range) = match item.split_once('=') {
        None => (item, None),
        Some((name, range)) => {
            let (low, high) = range.split_once("..").ok_or_else(malformed)?;
            (name.trim(), Some([number(model, name, low)?, number(model, name, high)?]))
        }
    };
    Ok(model.spelled_out(name)?.iter().map(|name| Axis::new(name, range)).collect())
}
