//! Runs, as rows and as time series.

mod faults;
mod rows;
mod series;
mod writer;

pub use faults::{Faults, ending, negative};
pub use rows::{Rows, push_json};
pub use series::{Curves, TimeSeries};
pub use writer::{Batch, RunWriter, Stream};

use super::{Draw, Figure, Format, Notes, Render, Style, place};
use crate::analysis::run::{Ensemble, Member, Trajectory};
use crate::plot::Scale;
use crate::{Error, Model};

/// As text, a run with more rows than this is drawn, not listed.
pub const MAX_LISTED_ROWS: u64 = 50;
/// The most runs in a figure, and in charts on a terminal.
const MAX_PLOTTED_RUNS: u64 = 200;
pub const MAX_CHARTED_RUNS: u64 = 4;

impl Render for Ensemble {
    fn render_with(&self, model: &Model, format: Format, style: &Style) -> Result<String, Error> {
        let is_long = |run: &Member| run.t.len() as u64 > MAX_LISTED_ROWS;
        let mut runs = &self.runs;
        let ends: Vec<_>;
        if format == Format::Text && runs.iter().any(is_long) {
            if runs.len() as u64 <= MAX_CHARTED_RUNS {
                return Ok(TimeSeries::new(model, &self.states, &self.curves(), style).text(style));
            }
            ends = runs.iter().map(last_row).collect();
            runs = &ends;
        }
        let (rows, mut text) =
            (Rows { format, axes: &self.axes, columns: &self.states }, Vec::new());
        let mut writer = RunWriter::new(rows, Stream { out: &mut text, progress: &() }, 0);
        writer.write(Batch::new(rows, true, runs))?;
        writer.finish(&self.stats)?;
        Ok(String::from_utf8_lossy(&text).into_owned())
    }

    fn notes(&self, model: &Model, _: Format, _: &Style) -> Notes {
        Faults::of(&self.runs).notes(&self.axes, &model.state_names())
    }
}

impl Draw for Ensemble {
    fn figure_with(&self, model: &Model, style: &Style) -> Result<Figure, Error> {
        check_drawable(self.runs.len() as u64)?;
        Ok(Figure(TimeSeries::new(model, &self.states, &self.curves(), style).figure()))
    }
}

impl Render for Trajectory {
    fn render_with(&self, model: &Model, format: Format, style: &Style) -> Result<String, Error> {
        alone(self).render_with(model, format, style)
    }

    fn notes(&self, model: &Model, format: Format, style: &Style) -> Notes {
        alone(self).notes(model, format, style)
    }
}

impl Draw for Trajectory {
    fn figure_with(&self, model: &Model, style: &Style) -> Result<Figure, Error> {
        alone(self).figure_with(model, style)
    }
}

/// Checks that a figure can show so many runs.
pub fn check_drawable(runs: u64) -> Result<(), Error> {
    if runs <= MAX_PLOTTED_RUNS {
        return Ok(());
    }
    let message = format!("{runs} runs are too many to draw; the limit is {MAX_PLOTTED_RUNS}");
    Err(Error::usage(message, "`ecoc sweep --plot` shows where each one ends up"))
}

impl Ensemble {
    fn curves(&self) -> Vec<Curves> {
        let curves = |run: &Member| Curves { label: place(&self.axes, &run.at), run: run.clone() };
        self.runs.iter().map(curves).collect()
    }
}

impl<'a> TimeSeries<'a> {
    pub fn new(model: &'a Model, columns: &'a [String], runs: &'a [Curves], style: &Style) -> Self {
        Self { model, columns, runs, scale: if style.log { Scale::Log } else { Scale::Linear } }
    }
}

/// A trajectory is an ensemble in which nothing is varied.
fn alone(trajectory: &Trajectory) -> Ensemble {
    let Trajectory { states, t, values, negative, stopped, stats } = trajectory.clone();
    let runs = vec![Member { at: Vec::new(), t, values, negative, stopped }];
    Ensemble { states, runs, stats, axes: Vec::new() }
}

fn last_row(run: &Member) -> Member {
    let (t, values) = run.t.last().copied().into_iter().zip(run.values.last().cloned()).unzip();
    Member { at: run.at.clone(), t, values, ..Member::default() }
}
