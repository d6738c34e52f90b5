//! `ecoc run`

use std::convert::Infallible;
use std::path::PathBuf;

use super::arguments::{Common, start};
use super::output::{Output, PlotFile};
use super::{Failure, Outcome, console};
use crate::analysis::run::{self, Backend, Method, Options, Runner, Schedule, Times, Work};
use crate::model::Values;
use crate::render::plot::Scale;
use crate::render::rows::Rows;
use crate::render::run::{Curves, TimeSeries};
use crate::render::{self, Format};

/// As text, this many rows or fewer are listed, and more are drawn.
const MAX_LISTED_ROWS: u64 = 50;
/// A picture has rows of its own, up to this many numbers in all, so that fast cycles show whole.
const DRAWN_VALUES: usize = 400_000;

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

    /// The species, `let`s and parameters to report [default: all states]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,

    /// Start here instead, as 0.8,0.7 or x=0.8; repeat it for several runs
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Vec<String>,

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
        let mut model = self.common.load()?;
        let mut starts = Vec::new();
        for list in &self.from {
            let given = start(&mut model, list)?;
            starts.push(model.values_with(&given));
        }
        if starts.is_empty() {
            starts.push(model.values());
        }
        let output = self.common.output(Format::Csv)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let runner = Runner::new(&model, &self.options())?;
        let job = Job { runner, starts, scale: if self.log { Scale::Log } else { Scale::Linear } };

        // The picture comes first, so that a reader who stops early does not cost it.
        if let Some(plot) = plot {
            let (runs, _) = job.collect(&job.drawn_schedule());
            plot.draw(&job.time_series(&runs).figure())?;
        }
        let outcomes =
            if output.format == Format::Text { job.show(output) } else { job.stream(output) }?;
        job.report(&outcomes)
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
            columns: self
                .columns
                .iter()
                .map(|name| name.trim().to_owned())
                .filter(|name| name != "t")
                .collect(),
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
    starts: Vec<Values>,
    scale: Scale,
}

impl Job<'_> {
    fn stream(&self, mut output: Output) -> Outcome<Vec<run::Outcome>> {
        let labels = Vec::from_iter((self.starts.len() > 1).then(|| "start".to_owned()));
        let rows = Rows { format: output.format, labels: &labels, columns: &self.runner.columns };
        let (mut text, mut outcomes, mut work) = (Vec::new(), Vec::new(), Work::default());
        rows.open(&mut text);
        for (index, values) in self.starts.iter().enumerate() {
            let at = &[index as f64 + 1.0][..labels.len()];
            rows.open_run(&mut text, index == 0, at);
            let mut is_first = true;
            let outcome = self.runner.stream(values, &self.runner.schedule, |time, row| {
                rows.row(&mut text, std::mem::take(&mut is_first), at, time, row);
                output.drain(&mut text)
            })?;
            rows.close_run(&mut text, &self.runner.schedule, &outcome, |text| output.drain(text))?;
            work += outcome.work;
            outcomes.push(outcome);
        }
        rows.close(&mut text, &self.runner.stats(work));
        output.finish(text)?;
        Ok(outcomes)
    }

    fn show(&self, output: Output) -> Outcome<Vec<run::Outcome>> {
        let schedule = &self.runner.schedule;
        let is_listed =
            schedule.rows() <= MAX_LISTED_ROWS || matches!(schedule.times, Times::At(_));
        let (runs, outcomes) =
            self.collect(&if is_listed { schedule.clone() } else { self.drawn_schedule() });
        let series = self.time_series(&runs);
        let text = if is_listed {
            series.table()
        } else {
            series.text(console::chart_options(output.is_terminal))
        };
        output.finish(text)?;
        Ok(outcomes)
    }

    fn drawn_schedule(&self) -> Schedule {
        let share = DRAWN_VALUES / (self.runner.columns.len() * self.starts.len());
        self.runner.schedule.evenly(share.clamp(500, 20_000) as u64 + 1)
    }

    fn collect(&self, schedule: &Schedule) -> (Vec<Curves>, Vec<run::Outcome>) {
        let collect = |values: &Values| {
            let mut curves = Curves { label: self.label(values), ..Curves::default() };
            let Ok(outcome) = self.runner.stream(values, schedule, |time, row| {
                curves.times.push(time);
                curves.values.extend(row);
                Ok::<(), Infallible>(())
            });
            (curves, outcome)
        };
        self.starts.iter().map(collect).unzip()
    }

    fn label(&self, values: &Values) -> String {
        format!("from {}", render::assignments(&self.runner.model.state_names(), &values.initial))
    }

    fn time_series<'a>(&'a self, runs: &'a [Curves]) -> TimeSeries<'a> {
        TimeSeries {
            model: self.runner.model,
            columns: &self.runner.columns,
            runs,
            scale: self.scale,
        }
    }

    /// Tells the user of whatever went wrong.
    fn report(&self, outcomes: &[run::Outcome]) -> Outcome {
        for (values, outcome) in self.starts.iter().zip(outcomes) {
            let context = if outcomes.len() > 1 {
                format!("{}: ", self.label(values))
            } else {
                String::new()
            };
            for negative in &outcome.negative {
                console::report(&render::run::negative(negative, &context));
            }
            if let Some(stop) = &outcome.stopped {
                console::report(&render::run::stop(
                    stop,
                    &self.runner.model.state_names(),
                    &context,
                ));
            }
        }
        if outcomes.iter().any(|outcome| outcome.stopped.is_some()) {
            Err(Failure::Reported)
        } else {
            Ok(())
        }
    }
}
