//! `ecoc basins`

use std::path::PathBuf;

use super::arguments::{Common, Patience, names, vary_each};
use super::output::PlotFile;
use super::{Outcome, progress};
use crate::Error;
use crate::analysis::basins::{Options, Survey};
use crate::render::fate::Cast;
use crate::render::{self, Format};

/// Find the attractors that coexist, and the share of the starts that reaches each
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc basins models/food_web.eco --axes x4,x5 --plot basins.png"
)]
pub struct Basins {
    #[command(flatten)]
    common: Common,

    /// Let just these initial values vary, as x=0.01..1; a :COUNT or a list asks for a grid
    /// [default: all, from near zero to beyond their largest equilibria]
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,

    /// How many starts to try [default: 1000, or 100 in chaos]
    #[arg(long, value_name = "N")]
    samples: Option<u64>,

    /// Draw a slice through the basins as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// The two states of the slice [default: the first two that vary]
    #[arg(long, value_name = "X,Y")]
    axes: Vec<String>,

    #[command(flatten)]
    patience: Patience,
}

impl Basins {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let varied = self
            .vary
            .iter()
            .map(|text| vary_each(&mut model, text))
            .collect::<Result<Vec<_>, _>>()?
            .concat();
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let first_two = || {
            let names: indexmap::IndexSet<_> =
                varied.iter().map(|vary| vary.name.clone()).chain(model.state_names()).collect();
            names.into_iter().take(2).collect()
        };
        let axes: Vec<_> = if self.axes.is_empty() {
            first_two()
        } else {
            model.all_spelled_out(&names(&self.axes))?
        };
        let no_plane =
            |_| Error::usage("a slice needs exactly two states", "name them, as in `--axes x,y`");
        let slice = (plot.is_some() || !self.axes.is_empty())
            .then(|| axes.try_into().map_err(no_plane))
            .transpose()?;

        let survey = Survey::new(
            &model,
            &Options { varied, samples: self.samples, slice, fate: self.patience.options() },
        )?;
        progress::count(survey.len(), "starts");
        let (basins, cast) = (survey.run(&progress::advance), Cast::of(&model));
        if let Some((plot, slice)) = plot.zip(basins.slice.as_ref()) {
            plot.draw(&render::basins::figure(&basins, slice, &cast, &model))?;
        }
        let text = render::basins::render(&basins, &cast, output.format);
        output.finish(text)
    }
}
