//! Runs as time series: a figure, or charts for a terminal.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Model;
use crate::analysis::run::Member;
use crate::plot::{
    Axis, Color, Dash, Figure, Line, LineStyle, Plane, Scale, Series, TerminalChart, printable,
};
use crate::render::Style;
use crate::render::number::short;
use crate::render::table::{Cell, Table};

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
    pub fn text(&self, style: &Style) -> String {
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
            text +=
                &TerminalChart { x: Axis::linear("time"), y: Axis::new("", self.scale), series }
                    .render(style.chart());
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
