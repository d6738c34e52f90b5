//! Runs for people: pictures, a summary, and the words for what went wrong.

use miette::{MietteDiagnostic, Severity};
use rustc_hash::{FxHashMap, FxHashSet};

use super::assignments;
use super::number::{short, significant};
use super::plot::{
    Axis, Chart, ChartOptions, Color, Dash, Figure, Line, LineStyle, Plane, Scale, Series,
    printable,
};
use super::table::{Cell, Table};
use crate::Model;
use crate::analysis::run::{Cause, Member, Negative, Stop};

/// With more starts than this, dashes no longer tell them apart.
const MAX_DASHED_STARTS: usize = 4;
/// With several starts, up to this many columns each get a panel of their own.
const MAX_PANELS: usize = 6;

/// One run, kept whole for drawing.
#[derive(Clone, Debug)]
pub struct Curves {
    /// What tells it from the other runs.
    pub label: String,
    pub run: Member,
}

impl Curves {
    fn points(&self, column: usize) -> Vec<[f64; 2]> {
        self.run.t.iter().zip(&self.run.values).map(|(&time, row)| [time, row[column]]).collect()
    }
}

/// Runs of one model, with the names of their columns.
pub struct TimeSeries<'a> {
    pub model: &'a Model,
    pub columns: &'a [String],
    pub runs: &'a [Curves],
    pub scale: Scale,
}

impl TimeSeries<'_> {
    /// One run has a colour for each column. Several have a panel for each column, and a colour for
    /// each run.
    pub fn figure(&self) -> Figure {
        let panel = |label: &str| Plane::new(Axis::linear("time"), Axis::new(label, self.scale));
        let mut panels = Vec::new();
        if self.runs.len() > 1 && self.columns.len() <= MAX_PANELS {
            for (column, name) in self.columns.iter().enumerate() {
                let mut plane = panel(name);
                for (index, run) in self.runs.iter().enumerate() {
                    plane.push(
                        Line::new(run.points(column), LineStyle::series(index))
                            .labelled(&run.label),
                    );
                }
                panels.push(plane);
            }
        } else {
            let (mut plane, descriptions) = (panel(self.quantity()), self.descriptions());
            let legend = |name: &str| {
                descriptions.get(name).map_or(name.to_owned(), |text| format!("{name}: {text}"))
            };
            for (index, run) in self.runs.iter().enumerate() {
                let dash = Dash::nth(index);
                for (column, name) in self.columns.iter().enumerate() {
                    let line = Line::new(run.points(column), LineStyle::series(column));
                    plane.push(match index {
                        0 => line.labelled(legend(name)),
                        _ => Line { style: line.style.with_dash(dash), ..line },
                    });
                }
                if (2..=MAX_DASHED_STARTS).contains(&self.runs.len()) {
                    let key = LineStyle::solid(Color::BLACK).with_dash(dash);
                    plane.push(Line::new(Vec::new(), key).labelled(&run.label));
                }
            }
            panels.push(plane);
        }
        Figure::new(self.model.title().unwrap_or_default(), panels)
    }

    /// A chart of each run, with the state at which it ends.
    pub fn text(&self, options: ChartOptions) -> String {
        let mut text = self.model.title().map_or(String::new(), |title| printable(title) + "\n\n");
        let descriptions = self.descriptions();
        for run in self.runs {
            let Some((&end, last_row)) = run.run.t.last().zip(run.run.values.last()) else {
                continue;
            };
            if self.runs.len() > 1 {
                text += &format!("{}\n", run.label);
            }
            let series = |(column, name): (usize, &String)| Series {
                label: name.clone(),
                points: run.points(column),
            };
            let series = self.columns.iter().enumerate().map(series).collect();
            text += &Chart { x: Axis::linear("time"), y: Axis::new("", self.scale), series }
                .render(options);
            let mut table = Table::default();
            for (name, &value) in self.columns.iter().zip(last_row) {
                table.push([
                    Cell::name(name),
                    Cell::Number(value),
                    Cell::description(descriptions.get(&name[..]).copied()),
                ]);
            }
            text += &format!("\nAt t = {}:\n{}\n", short(end), table.text());
        }
        text.pop();
        text
    }

    fn quantity(&self) -> &str {
        let species = self.model.states.iter().filter(|state| state.is_species);
        let species: FxHashSet<_> = species.map(|state| &state.start.name).collect();
        let is_species = |name| species.contains(name);
        match self.columns {
            [only] => only,
            all if all.iter().all(is_species) => "density",
            _ => "value",
        }
    }

    /// The description of each name that has one.
    fn descriptions(&self) -> FxHashMap<&str, &str> {
        let constants = self.model.targets().map(|target| self.model.constant(target));
        let constants = constants.map(|constant| (&constant.name, &constant.description));
        let formulas =
            self.model.formulas.iter().map(|formula| (&formula.name, &formula.description));
        constants
            .chain(formulas)
            .filter_map(|(name, text)| Some((&name[..], text.as_deref()?)))
            .collect()
    }
}

/// The warning for a species that went negative. `context` names the run, or is empty.
pub fn negative(Negative { species, t }: &Negative, context: &str) -> MietteDiagnostic {
    MietteDiagnostic::new(format!("{context}`{species}` turns negative at t = {}", short(*t)))
        .with_severity(Severity::Warning)
        .with_code("ecoc::negative_density")
        .with_help(format!(
            "the model goes on removing `{species}` when none is left; the run continues with it below zero"
        ))
}

/// The error for a run that ended early. `context` names the run, or is empty.
pub fn stop(stop: &Stop, states: &[String], context: &str) -> MietteDiagnostic {
    let (error, state) = (diagnosis(stop), assignments(states, &stop.state));
    MietteDiagnostic { message: format!("{context}{error}\nthe last state was {state}"), ..error }
}

/// "`x` blows up at t = 1".
pub fn ending(stop: &Stop) -> String {
    diagnosis(stop).message
}

fn diagnosis(stop: &Stop) -> MietteDiagnostic {
    let (name, time) = (&stop.culprit, significant(stop.t, 7));
    let trigger = stop.trigger.as_deref().unwrap_or("an event");
    let (code, message, help) = match stop.cause {
        Cause::BlowUp => (
            "ecoc::blow_up",
            format!("`{name}` blows up at t = {time}"),
            "the solution becomes infinite there; check the signs, and that something limits its growth",
        ),
        Cause::Overflow => (
            "ecoc::overflow",
            format!("`{name}` grows too large for a number to hold at t = {time}"),
            "check that something limits its growth",
        ),
        Cause::Undefined => (
            "ecoc::not_a_number",
            format!("the rate of `{name}` is undefined (NaN or infinite) at t = {time}"),
            "look for a division by zero, or a root, power or logarithm of a negative number",
        ),
        Cause::Stalled => (
            "ecoc::stalled",
            format!("the step size stalls at t = {time}, held back by `{name}`"),
            "its rate may have a pole here",
        ),
        Cause::Chattering => (
            "ecoc::chattering",
            format!(
                "{trigger} chatters at t = {time}: `{name}` sets it off again and again, without end"
            ),
            "the equations push back from both sides; smooth the switch, as with `tanh`, or use two `when` events with a gap between their thresholds",
        ),
        Cause::BadEvent => (
            "ecoc::bad_event",
            format!("{trigger} makes `{name}` negative or undefined at t = {time}"),
            "look for a division by zero, or a harvest of more than there is: `max(0, …)` stops that at zero",
        ),
        Cause::BadStart => (
            "ecoc::bad_value",
            format!("`{name}` has a value from which no run can start"),
            "it is defined in terms of what is varied, and comes out negative or not finite here",
        ),
        Cause::TooSlow => (
            "ecoc::too_many_steps",
            format!("the run stops at t = {time}: `{name}` needs too many steps to reach the end"),
            "an equation may change very fast, or an event come very often; if the run is only long, raise --max-steps",
        ),
    };
    MietteDiagnostic::new(message).with_code(code).with_help(help)
}
