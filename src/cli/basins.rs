//! `ecoc basins`

use std::path::PathBuf;

use super::Outcome;
use super::flags::{Common, Patience};
use super::output::PlotFile;
use super::progress::Terminal;
use crate::analysis::Vary;
use crate::analysis::basins::{Options, basins_with_progress};
use crate::arguments::{elements, vary_each};
use crate::render::Format;
use crate::{Error, Model};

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
        let varied = self.vary.iter().map(|text| vary_each(&mut model, text));
        let varied = varied.collect::<Result<Vec<_>, _>>()?.concat();
        let output = self.common.output(&model, Format::Text)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let mut options = Options::default();
        options.slice = self.slice(&model, &varied)?;
        options.varied = varied;
        options.samples = self.samples;
        options.fate = self.patience.options();
        output.draw_and_show(&basins_with_progress(&model, &options, &Terminal)?, &model, plot)
    }

    fn slice(&self, model: &Model, varied: &[Vary]) -> Result<Option<[String; 2]>, Error> {
        let axes = if !self.axes.is_empty() {
            elements(model, &self.axes)?
        } else if self.plot.is_some() {
            let names = varied.iter().map(|vary| vary.name().to_owned()).chain(model.state_names());
            indexmap::IndexSet::<String>::from_iter(names).into_iter().take(2).collect()
        } else {
            return Ok(None);
        };
        let no_plane =
            |_| Error::usage("a slice needs exactly two states", "name them, as in `--axes x,y`");
        axes.try_into().map(Some).map_err(no_plane)
    }
}
