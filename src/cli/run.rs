//! `ecoc run`

use std::convert::Infallible;
use std::mem::ManuallyDrop;
use std::path::PathBuf;

use super::arguments::{Common, Varied, names, start};
use super::output::{Output, PlotFile};
use super::runs::{Batch, Mishaps, RunWriter};
use super::shard::{self, Command, Footer, Part};
use super::{Outcome, console, progress};
use crate::Error;
use crate::analysis::grid::Grid;
use crate::analysis::run::{Backend, Member, Method, Options, Runner, Times};
use crate::render::plot::Scale;
use crate::render::rows::Rows;
use crate::render::run::{Curves, TimeSeries};
use crate::render::{self, Format};

/// As text, a run with more evenly spaced rows than this is drawn, not listed.
const MAX_LISTED_ROWS: u64 = 50;
/// The most runs in a figure, and in charts on a terminal.
const MAX_PLOTTED_RUNS: u64 = 200;
const MAX_CHARTED_RUNS: u64 = 4;
/// A picture has rows of its own, up to this many numbers in all, so that fast cycles show whole.
const DRAWN_VALUES: u64 = 400_000;
/// Each run of an ensemble is held whole until it is written, so it may have only so many numbers.
const MAX_HELD_VALUES: u64 = 10_000_000;

/// Integrate a model over time
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc run models/rosenzweig_macarthur.eco --set K=2 --to 200 --plot cycle.png"
)]
pub struct Run {
    #[command(flatten)]
    common: Common,

    /// The end time [default: the end of the model's time span]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<f64>,

    /// How many evenly spaced rows, both ends included; 1 gives the end alone
    #[arg(long, value_name = "N", default_value_t = 1001)]
    points: u64,

    /// The times of the rows
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "points"
    )]
    times: Vec<f64>,

    /// The species, `let`s and parameters to report; for SBML also any id, amount(S) and
    /// concentration(S) [default: all states]
    #[arg(long, value_name = "A,B")]
    columns: Vec<String>,

    /// Start here instead, as 0.8,0.7 or x=0.8; repeat it for several runs
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Vec<String>,

    #[command(flatten)]
    varied: Varied,

    /// Draw the time series as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Draw densities on a logarithmic axis
    #[arg(long)]
    log: bool,

    #[command(flatten, next_help_heading = "Solver (the defaults need no tuning)")]
    solver: Solver,
}

#[derive(clap::Args)]
struct Solver {
    /// The relative error allowed in each step [default: 1e-8]
    #[arg(long, allow_hyphen_values = true)]
    rtol: Option<f64>,

    /// The absolute error allowed in each step; species of the form x' = x*g ignore it [default: 0]
    #[arg(long, allow_hyphen_values = true)]
    atol: Option<f64>,

    /// What evaluates the equations
    #[arg(long, default_value = "auto")]
    backend: Backend,

    /// The way of taking steps
    #[arg(long, default_value = "auto")]
    method: Method,

    /// The longest step, for a forcing with narrow pulses
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    max_step: Option<f64>,

    /// Give up after this many steps [default: 30000000]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

impl Run {
    pub fn execute(self) -> Outcome {
        // The process ends with this command, and freeing a large model piece by piece takes time.
        let mut model = ManuallyDrop::new(self.common.load()?);
        let starts =
            self.from.iter().map(|list| start(&mut model, list)).collect::<Result<_, _>>()?;
        let (varied, options) = (self.varied.read(&mut model)?, self.options());
        let output = self.common.output(&model, Format::Csv)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let runner = Runner::new(&model, &options)?;
        let grid = runner.grid(&varied, &options)?.with_starts(starts);
        let job = ManuallyDrop::new(Job {
            runner,
            grid,
            scale: if self.log { Scale::Log } else { Scale::Linear },
        });
        job.check_size(plot.is_some(), output.format)?;

        // The picture comes first, so that a reader who stops early does not cost it.
        if let Some(plot) = plot {
            plot.draw(&job.time_series(&job.drawn_runs()).figure())?;
        }
        let schedule = &job.runner.schedule;
        let is_long =
            schedule.rows() > MAX_LISTED_ROWS && matches!(schedule.times, Times::Evenly(_));
        match (self.varied.shard, output.format) {
            (Some(part), _) => job.write_shard(output, part, &options),
            (None, Format::Text) if is_long && job.grid.len() <= MAX_CHARTED_RUNS => {
                job.chart(output)
            }
            (None, Format::Text) => job.write_ensemble(output, is_long),
            (None, Format::Csv | Format::Json) if job.grid.axes.is_empty() => job.stream(output),
            _ => job.write_ensemble(output, false),
        }
    }

    fn options(&self) -> Options {
        let (solver, default) = (&self.solver, Options::default());
        Options {
            to: self.to,
            times: if self.times.is_empty() {
                Times::Evenly(self.points)
            } else {
                Times::At(self.times.clone())
            },
            rtol: solver.rtol.unwrap_or(default.rtol),
            atol: solver.atol.unwrap_or(default.atol),
            columns: names(&self.columns).into_iter().filter(|name| name != "t").collect(),
            backend: solver.backend,
            method: solver.method,
            max_step: solver.max_step,
            max_steps: solver.max_steps.unwrap_or(default.max_steps),
        }
    }
}

/// The runs that one call asks for.
struct Job<'a> {
    runner: Runner<'a>,
    grid: Grid,
    scale: Scale,
}

impl Job<'_> {
    fn check_size(&self, is_plotted: bool, format: Format) -> Result<(), Error> {
        let values =
            self.runner.schedule.rows().saturating_mul(self.runner.columns.len() as u64 + 1);
        if is_plotted && self.grid.len() > MAX_PLOTTED_RUNS {
            let message = format!(
                "{} runs are too many to draw; the limit is {MAX_PLOTTED_RUNS}",
                self.grid.len()
            );
            Err(Error::usage(message, "`ecoc sweep --plot` shows where each one ends up"))
        } else if format == Format::Latex && values > MAX_HELD_VALUES {
            let message = format!("a LaTeX table may have at most {MAX_HELD_VALUES} numbers");
            Err(Error::usage(message, "ask for fewer --points, or for CSV"))
        } else if !self.grid.axes.is_empty() && values > MAX_HELD_VALUES {
            let message =
                format!("each of several runs may have at most {MAX_HELD_VALUES} numbers");
            Err(Error::usage(message, "ask for fewer --points, or make the runs one at a time"))
        } else {
            Ok(())
        }
    }

    fn rows(&self, format: Format) -> Rows<'_> {
        Rows { format, axes: &self.grid.axes, columns: &self.runner.columns }
    }

    /// A lone run, whose rows go out as they are made.
    fn stream(&self, mut output: Output) -> Outcome {
        let (rows, mut text, mut is_first) = (self.rows(output.format), Vec::new(), true);
        rows.open(&mut text);
        rows.open_run(&mut text, true, &[]);
        progress::count(self.runner.schedule.rows(), "rows");
        let outcome =
            self.runner.stream(&self.grid.values(self.runner.model, &[]), |time, row| {
                rows.row(&mut text, std::mem::take(&mut is_first), &[], time, row);
                progress::advance(1);
                output.drain(&mut text)
            })?;
        let times = (0..outcome.rows).map(|row| self.runner.schedule.time(row));
        rows.close_run(&mut text, times, &outcome.negative, &outcome.stopped, |text| {
            output.drain(text)
        })?;
        rows.close(&mut text, &outcome.stats);
        output.finish(text)?;
        let run =
            Member { negative: outcome.negative, stopped: outcome.stopped, ..Member::default() };
        Mishaps::of([&run]).report(&[], &self.runner.model.state_names())
    }

    fn write_ensemble(&self, output: Output, only_ends: bool) -> Outcome {
        let (runner, rows) = (&self.runner, self.rows(output.format));
        let schedule = if only_ends { runner.schedule.evenly(1) } else { runner.schedule.clone() };
        let mut writer = RunWriter::new(rows, output, self.grid.len());
        let digest = |first, members| Batch::new(rows, first == 0, members);
        let stats =
            runner.ensemble(&self.grid, 0..self.grid.len(), &schedule, digest, |batch| {
                writer.write(batch)
            })?;
        writer.finish(&stats)?.report(&self.grid.axes, &runner.model.state_names())
    }

    fn write_shard(&self, output: Output, part: Part, options: &Options) -> Outcome {
        let (runner, points) = (&self.runner, self.grid.part(part.number, part.count));
        let command = Command::Run { columns: runner.columns.clone() };
        // The back end changes no result, so shards may differ in it.
        let options = format!("{:?}", Options { backend: Backend::Auto, ..options.clone() });
        let mut writer =
            shard::Writer::new(output, runner.model, &self.grid, part, command, options);
        let mut mishaps = Mishaps::default();
        let digest =
            |_, members: Vec<Member>| (shard::Records::of(&members), Mishaps::of(&members));
        let stats =
            runner.ensemble(&self.grid, points, &runner.schedule, digest, |(records, found)| {
                mishaps.extend(found);
                writer.write(records)
            })?;
        writer.finish(Footer { stats: Some(stats) })?;
        mishaps.report(&self.grid.axes, &runner.model.state_names())
    }

    fn chart(&self, output: Output) -> Outcome {
        let runs = self.drawn_runs();
        let text = self.time_series(&runs).text(console::chart_options(output.is_terminal));
        output.finish(text)?;
        Mishaps::of(runs.iter().map(|curves| &curves.run))
            .report(&self.grid.axes, &self.runner.model.state_names())
    }

    fn drawn_runs(&self) -> Vec<Curves> {
        let share = DRAWN_VALUES / (self.runner.columns.len() as u64 * self.grid.len());
        let schedule = self.runner.schedule.evenly(share.clamp(500, 20_000) + 1);
        let mut runs = Vec::new();
        let keep = |members: Vec<Member>| {
            runs.extend(members.into_iter().map(|run| Curves { label: self.label(&run.at), run }));
            Ok::<(), Infallible>(())
        };
        let Ok(_) = self.runner.ensemble(
            &self.grid,
            0..self.grid.len(),
            &schedule,
            |_, members| members,
            keep,
        );
        runs
    }

    fn label(&self, at: &[f64]) -> String {
        let model = self.runner.model;
        if self.grid.varies_only_its_start() {
            format!("from {}", render::tuple(&self.grid.values(model, at).initial))
        } else {
            render::place(&self.grid.axes, at)
        }
    }

    fn time_series<'a>(&'a self, runs: &'a [Curves]) -> TimeSeries<'a> {
        TimeSeries {
            model: self.runner.model,
            columns: &self.runner.columns,
            runs,
            scale: self.scale,
        }
    }
}
