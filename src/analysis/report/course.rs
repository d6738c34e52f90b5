//! What happens from one start: its run, its fate and its phase portrait.

use super::part::{Clock, Omission, Part, Stage, Turn};
use crate::Model;
use crate::analysis::fate::{Fate, Kind, fate};
use crate::analysis::phase::{self, Axis, Portrait, phase};
use crate::analysis::run::{Cause, Member, Options, Runner, Times};
use crate::symbolic::rounded;

/// Of a model with more states than this, only a sample is drawn.
const MAX_DRAWN: usize = 100;
const SAMPLE: usize = 24;
/// About how many numbers a time series holds.
const DRAWN_VALUES: usize = 60_000;
/// A run stops after about this many operations for each second that it has. The clock alone would
/// not do, since it is read only at the rows.
const OPERATIONS_PER_SECOND: f64 = 1e8;
/// A run looks at rest within this share of its greatest distance from the equilibrium.
const REST: f64 = 0.01;

pub struct Course {
    pub series: Part<Series>,
    pub fate: Part<Fate>,
    pub portrait: Part<Portrait>,
}

/// A run, with enough rows to draw it.
pub struct Series {
    pub columns: Vec<String>,
    pub run: Member,
    /// Its end, if that is not the end of the model's time span.
    pub to: Option<f64>,
}

impl Course {
    pub(super) fn omitted(why: &Omission) -> Self {
        Self { series: Err(why.clone()), fate: Err(why.clone()), portrait: Err(why.clone()) }
    }

    pub(super) fn of(model: &Model, clock: &Clock) -> Self {
        let series = clock.attempt(Stage::Run, model, |turn| series(model, None, turn));
        let fate =
            clock.attempt(Stage::Fate, model, |turn| turn.in_time(fate(model, &turn.patience())?));
        let portrait = clock.attempt(Stage::Portrait, model, |_| {
            let axes = liveliest(series.as_ref().map_err(Omission::clone)?)?;
            Ok(phase(model, &phase::Options { axes, ..Default::default() })?)
        });
        let end = series.as_ref().ok().zip(fate.as_ref().ok()).and_then(|(a, b)| early_end(a, b));
        let closer =
            end.map(|_| clock.attempt(Stage::Run, model, |turn| self::series(model, end, turn)));
        Self { series: closer.filter(Result::is_ok).unwrap_or(series), fate, portrait }
    }
}

/// A round time soon after the run has come to rest, if that is early in its span. Drawn whole, such
/// a run would be lines along the frame.
fn early_end(Series { run, columns, .. }: &Series, fate: &Fate) -> Option<f64> {
    if fate.kind != Kind::Equilibrium || columns.len() != fate.state.len() {
        return None;
    }
    let (&start, &end) = run.t.first().zip(run.t.last())?;
    let distance = |row: &Vec<f64>| {
        row.iter().zip(&fate.state).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
    };
    let furthest = run.values.iter().map(distance).fold(0.0, f64::max);
    let at_rest =
        run.t.get(run.values.iter().rposition(|row| distance(row) > REST * furthest)? + 1)?;
    let length = rounded(2.0 * (at_rest - start), 1);
    (length < 0.35 * (end - start)).then_some(start + length)
}

fn series(model: &Model, to: Option<f64>, turn: Turn) -> Part<Series> {
    let (names, usual) = (model.state_names(), Options::default());
    let sample = (0..SAMPLE).map(|step| names[step * (names.len() - 1) / (SAMPLE - 1)].clone());
    let columns = if names.len() > MAX_DRAWN { sample.collect() } else { Vec::new() };
    let rows = (DRAWN_VALUES / names.len().min(MAX_DRAWN)).clamp(1000, 20_000) as u64 + 1;
    let size = model.graph.reachable(&model.rates()).len() as f64;
    let affordable = (OPERATIONS_PER_SECOND * turn.length.as_secs_f64() / size) as u64;
    let max_steps = affordable.clamp(1, usual.max_steps);
    let runner = Runner::new(
        model,
        &Options { to, times: Times::Evenly(rows), columns, max_steps, ..usual.clone() },
    )?;
    let mut run = Member::default();
    let outcome = runner.stream(&model.values(), |time, row| {
        run.t.push(time);
        run.values.push(row.to_vec());
        turn.in_time(())
    })?;
    (run.negative, run.stopped) = (outcome.negative, outcome.stopped);
    match run.stopped.as_ref().map(|stop| stop.cause) {
        Some(Cause::TooSlow) if max_steps < usual.max_steps => Err(Omission::Slow),
        _ => Ok(Series { columns: runner.columns, run, to }),
    }
}

/// The two or three states that move furthest.
fn liveliest(Series { columns, run, .. }: &Series) -> Part<Vec<Axis>> {
    if columns.len() < 2 {
        return Err(Omission::Refused("the model has only one state".to_owned()));
    } else if run.stopped.is_some() {
        return Err(Omission::Refused("the run ends early".to_owned()));
    }
    let travel = |&state: &usize| -> f64 {
        run.values.array_windows().map(|[from, to]| (to[state] - from[state]).abs()).sum()
    };
    let mut states: Vec<_> = (0..columns.len()).collect();
    states.sort_by(|a, b| travel(b).total_cmp(&travel(a)));
    states.truncate(3);
    states.sort_unstable();
    Ok(states.into_iter().map(|state| Axis::new(&columns[state], None)).collect())
}
