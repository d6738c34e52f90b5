//! `ecoc sweep`

use std::path::PathBuf;

use super::arguments::{Common, Patience, Varied};
use super::output::{Output, PlotFile};
use super::shard::{self, Command, Footer, Records};
use super::{Outcome, progress};
use crate::analysis::sweep::Sweeper;
use crate::render::fate::Cast;
use crate::render::sweep::{Fills, Sweeps};
use crate::render::{self, Format};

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
        plot.iter().try_for_each(|_| render::sweep::check_drawable(varied.len()))?;
        let sweepers = match &varied[..] {
            [] => Sweeper::for_each_parameter(&model, &options)?,
            _ => vec![Sweeper::new(&model, &varied, &options)?],
        };
        if let (Some(part), [sweeper]) = (self.varied.shard, &sweepers[..]) {
            let command = Command::Sweep { species: Cast::of(&model).species };
            let points = sweeper.grid.part(part.number, part.count);
            progress::count(points.end - points.start, "points");
            let samples = sweeper.samples(points, &progress::advance);
            let mut writer = shard::Writer::new(
                output,
                &model,
                &sweeper.grid,
                part,
                command,
                format!("{options:?}"),
            );
            writer.write(Records::of(&samples))?;
            return writer.finish(Footer { stats: None });
        }
        progress::count(sweepers.iter().map(|sweeper| sweeper.grid.len()).sum(), "points");
        let sweeps: Vec<_> =
            sweepers.iter().map(|sweeper| sweeper.whole(&progress::advance)).collect();
        let sweeps =
            if varied.is_empty() { Sweeps::Each(&sweeps) } else { Sweeps::One(&sweeps[0]) };
        show(sweeps, &Cast::of(&model), model.title(), output, plot)
    }
}

pub fn show(
    sweeps: Sweeps,
    cast: &Cast,
    title: Option<&str>,
    output: Output,
    plot: Option<PlotFile>,
) -> Outcome {
    if let Some(plot) = plot {
        let fills = &mut Fills::default();
        plot.draw(&render::sweep::figure(sweeps, cast, title.unwrap_or_default(), fills))?;
    }
    let text = render::sweep::render(sweeps, cast, output.format);
    output.finish(text)
}
