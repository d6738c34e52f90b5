//! Runs whose rows are written as they are made.

use std::convert::Infallible;

use super::Destination;
use super::shard::{Command, Footer, Part, Records, ShardWriter};
use crate::analysis::Vary;
use crate::analysis::run::{Backend, Member, Options, Runner, Times};
use crate::model::grid::Grid;
use crate::render::run::{
    Batch, Curves, Faults, MAX_CHARTED_RUNS, MAX_LISTED_ROWS, Rows, RunWriter, TimeSeries,
    check_drawable,
};
use crate::render::{self, Figure, Format, Notes, Style};
use crate::{Error, Model};

/// A picture has rows of its own, up to this many numbers in all, so that fast cycles show whole.
const DRAWN_VALUES: u64 = 400_000;
/// Each run of an ensemble is held whole until it is written, so it may have only so many numbers.
const MAX_HELD_VALUES: u64 = 10_000_000;

/// A model compiled for one run or a grid of them. Memory does not grow with their number, nor with
/// the rows of a lone run in CSV or JSON.
pub struct Runs<'a> {
    runner: Runner<'a>,
    grid: Grid,
    options: Options,
}

impl<'a> Runs<'a> {
    /// A run at every combination of the `varied` values, from each of `starts`. A start names the
    /// initial values that differ from the model's. Both lists may be empty.
    pub fn new(
        model: &'a Model,
        varied: &[Vary],
        starts: &[Vec<(String, f64)>],
        options: &Options,
    ) -> Result<Self, Error> {
        let starts =
            starts.iter().map(|start| model.targets_of(start)).collect::<Result<_, _>>()?;
        let runner = Runner::new(model, options)?;
        let grid = runner.grid(varied, options)?.with_starts(starts);
        Ok(Self { runner, grid, options: options.clone() })
    }

    /// Checks, before any work, that the result is small enough for `format`, and for a figure if it
    /// `is_drawn`.
    pub fn check_size(&self, format: Format, is_drawn: bool) -> Result<(), Error> {
        if is_drawn {
            check_drawable(self.grid.len())?;
        }
        let values =
            self.runner.schedule.rows().saturating_mul(self.runner.columns.len() as u64 + 1);
        if format == Format::Latex && values > MAX_HELD_VALUES {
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

    /// Their time series, from as many rows as a picture needs.
    pub fn figure(&self, style: &Style) -> Result<Figure, Error> {
        check_drawable(self.grid.len())?;
        Ok(Figure(self.time_series(&self.drawn_runs(), style).figure()))
    }

    /// Makes the runs and writes them. As text, a few long runs are charts, and of many only the
    /// ends are listed.
    pub fn write(&self, to: Destination, style: &Style) -> Result<Notes, Error> {
        self.check_size(to.format, false)?;
        let schedule = &self.runner.schedule;
        let is_long =
            schedule.rows() > MAX_LISTED_ROWS && matches!(schedule.times, Times::Evenly(_));
        let faults = match to.format {
            Format::Text if is_long && self.grid.len() <= MAX_CHARTED_RUNS => self.chart(to, style),
            Format::Text => self.write_ensemble(to, is_long),
            Format::Csv | Format::Json if self.grid.axes.is_empty() => self.stream(to),
            _ => self.write_ensemble(to, false),
        };
        Ok(self.notes(&faults?))
    }

    /// Makes one `part` of the runs, and writes it as a shard for [`Merge`](super::Merge).
    pub fn write_shard(&self, part: Part, to: Destination) -> Result<Notes, Error> {
        self.check_size(to.format, false)?;
        let (runner, grid, progress) = (&self.runner, &self.grid, to.stream.progress);
        let command = Command::Run { columns: runner.columns.clone() };
        // The back end changes no result, so shards may differ in it.
        let options = format!("{:?}", Options { backend: Backend::Auto, ..self.options.clone() });
        let mut writer = ShardWriter::new(to, runner.model, grid, part, command, options);
        let mut faults = Faults::default();
        let digest = |_, members: Vec<Member>| {
            progress.advance(members.len() as u64);
            (Records::of(&members), Faults::of(&members))
        };
        let stats = runner.ensemble(
            grid,
            part.of(grid),
            &runner.schedule,
            digest,
            |(records, found)| {
                faults.extend(found);
                writer.write(records)
            },
        )?;
        writer.finish(Footer { stats: Some(stats) })?;
        Ok(self.notes(&faults))
    }

    fn notes(&self, faults: &Faults) -> Notes {
        faults.notes(&self.grid.axes, &self.runner.model.state_names())
    }

    fn rows(&self, format: Format) -> Rows<'_> {
        Rows { format, axes: &self.grid.axes, columns: &self.runner.columns }
    }

    /// A lone run, whose rows go out as they are made.
    fn stream(&self, Destination { mut stream, format }: Destination) -> Result<Faults, Error> {
        let (rows, mut text, mut is_first) = (self.rows(format), Vec::new(), true);
        rows.open(&mut text);
        rows.open_run(&mut text, true, &[]);
        stream.progress.begin(self.runner.schedule.rows(), "rows");
        let outcome =
            self.runner.stream(&self.grid.values(self.runner.model, &[]), |time, row| {
                rows.row(&mut text, std::mem::take(&mut is_first), &[], time, row);
                stream.progress.advance(1);
                stream.drain(&mut text)
            })?;
        let times = (0..outcome.rows).map(|row| self.runner.schedule.time(row));
        rows.close_run(&mut text, times, &outcome.negative, &outcome.stopped, |text| {
            stream.drain(text)
        })?;
        rows.close(&mut text, &outcome.stats);
        stream.finish(&text)?;
        let run =
            Member { negative: outcome.negative, stopped: outcome.stopped, ..Member::default() };
        Ok(Faults::of([&run]))
    }

    fn write_ensemble(&self, to: Destination, only_ends: bool) -> Result<Faults, Error> {
        let (runner, rows) = (&self.runner, self.rows(to.format));
        let schedule = if only_ends { runner.schedule.evenly(1) } else { runner.schedule.clone() };
        let mut writer = RunWriter::new(rows, to.stream, self.grid.len());
        let digest = |first, members: Vec<Member>| Batch::new(rows, first == 0, &members);
        let stats =
            runner.ensemble(&self.grid, 0..self.grid.len(), &schedule, digest, |batch| {
                writer.write(batch)
            })?;
        writer.finish(&stats)
    }

    fn chart(&self, to: Destination, style: &Style) -> Result<Faults, Error> {
        let runs = self.drawn_runs();
        to.stream.finish(self.time_series(&runs, style).text(style).as_bytes())?;
        Ok(Faults::of(runs.iter().map(|curves| &curves.run)))
    }

    fn drawn_runs(&self) -> Vec<Curves> {
        let share = DRAWN_VALUES / (self.runner.columns.len() as u64 * self.grid.len());
        let schedule = self.runner.schedule.evenly(share.clamp(500, 20_000) + 1);
        let mut runs = Vec::new();
        let keep = |members: Vec<Member>| {
            runs.extend(members.into_iter().map(|run| Curves { label: self.label(&run.at), run }));
            Ok::<(), Infallible>(())
        };
        let all = 0..self.grid.len();
        let Ok(_) = self.runner.ensemble(&self.grid, all, &schedule, |_, members| members, keep);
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

    fn time_series<'b>(&'b self, runs: &'b [Curves], style: &Style) -> TimeSeries<'b> {
        TimeSeries::new(self.runner.model, &self.runner.columns, runs, style)
    }
}
