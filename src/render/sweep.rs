//! Sweeps in words, in tables, and as orbit diagrams and maps.

use serde::Serialize;

use super::fate::StateNames;
use super::number::significant;
use super::table::{Cell, Table};
use super::{Format, count, json, place};
use crate::Error;
use crate::analysis::fate::Kind;
use crate::analysis::sweep::{Bifurcation, Regime, Sweep};
use crate::model::grid;
use crate::model::grid::Spacing;
use crate::plot::{
    Aspect, Axis, Band, Category, Color, Figure, Fill, Grid, MarkerStyle, Markers, Plane, Scale,
};

/// An orbit diagram has a panel for each state, up to this many.
const MAX_PANELS: usize = 8;
const UNDECIDED: Color = Color::hex(0xdddddd);
/// The signs of the regimes in a map on a terminal, and its largest size.
const SIGNS: &str = "·o#+x%=~*@&$abcdefghijklmnpqrstuvwyz";
const MAP_SIZE: [usize; 2] = [64, 24];

/// One sweep, or one for each parameter.
#[derive(Clone, Copy)]
pub enum Sweeps<'a> {
    One(&'a Sweep),
    Each(&'a [Sweep]),
}

pub fn render(sweeps: Sweeps, names: &StateNames, format: Format) -> String {
    #[derive(Serialize)]
    struct Several<'a> {
        states: &'a [String],
        sweeps: &'a [Sweep],
    }
    match (sweeps, format) {
        (Sweeps::One(sweep), Format::Json) => json(sweep),
        (Sweeps::One(sweep), Format::Csv) => points(sweep, names).csv(),
        (Sweeps::One(sweep), Format::Text) if sweep.axes.len() > 1 => {
            map_text(sweep, names) + &footnotes(sweep)
        }
        (Sweeps::One(sweep), _) if sweep.axes.len() > 1 => shares(sweep, names).latex(),
        (Sweeps::One(sweep), _) => render(Sweeps::Each(std::slice::from_ref(sweep)), names, format),
        (Sweeps::Each(sweeps), Format::Json) => json(&Several { states: &names.states, sweeps }),
        (Sweeps::Each(sweeps), Format::Csv) => ranges(sweeps, &["kind", "survivors"], |r| {
            vec![Cell::text(r.kind.name()), Cell::Text(r.survivors.join(" "))]
        })
        .csv(),
        (Sweeps::Each(sweeps), Format::Latex) => ranges(sweeps, &["outcome"], |regime| {
            vec![Cell::Prose(names.outcome(regime.kind, &regime.survivors))]
        })
        .latex(),
        (Sweeps::Each(sweeps), Format::Text) => sweeps
            .iter()
            .map(|sweep| line_text(sweep, names) + &footnotes(sweep))
            .collect::<Vec<_>>()
            .join("\n"),
    }
}

fn points(sweep: &Sweep, names: &StateNames) -> Table {
    let mut table = Table::new(
        sweep.axes.iter().map(|axis| Cell::Name(axis.heading())).chain(names.headings()),
    );
    for point in &sweep.points {
        table.push(
            point.at.values().map(|&value| Cell::Number(value)).chain(names.cells(&point.fate)),
        );
    }
    table
}

fn ranges(sweeps: &[Sweep], headings: &[&str], describe: impl Fn(&Regime) -> Vec<Cell>) -> Table {
    let mut table =
        Table::new(["parameter", "from", "to"].iter().chain(headings).copied().map(Cell::text));
    for sweep in sweeps {
        for regime in &sweep.regimes {
            let ends = [regime.from, regime.to].into_iter().flatten().map(Cell::Number);
            table.push(
                [Cell::Name(sweep.axes[0].heading())]
                    .into_iter()
                    .chain(ends)
                    .chain(describe(regime)),
            );
        }
    }
    table
}

fn shares(sweep: &Sweep, names: &StateNames) -> Table {
    let mut table = Table::new(["share", "outcome"].map(Cell::text));
    for regime in &sweep.regimes {
        table.push([
            Cell::Text(percent(regime.share)),
            Cell::Prose(names.outcome(regime.kind, &regime.survivors)),
        ]);
    }
    table
}

/// "12.3%".
pub fn percent(share: f64) -> String {
    format!("{}%", significant(100.0 * share, 3))
}

/// "u1 0.2206 to 0.6127: all four coexist at an equilibrium", and so on.
fn line_text(sweep: &Sweep, names: &StateNames) -> String {
    let ends: Vec<_> = sweep
        .regimes
        .iter()
        .filter_map(|r| r.from)
        .chain(sweep.regimes.last().and_then(|r| r.to))
        .collect();
    // As few digits as tell each end from the next.
    let are_distinct = |&digits: &usize| {
        ends.windows(2)
            .all(|pair| significant(pair[0], digits - 1) != significant(pair[1], digits - 1))
    };
    let digits = (4..15).find(are_distinct).unwrap_or(6);
    let mut text = String::new();
    for (index, (regime, pair)) in sweep.regimes.iter().zip(ends.windows(2)).enumerate() {
        let [from, to] = [pair[0], pair[1]].map(|end| significant(end, digits));
        text += &format!(
            "{} {from} to {to}: {}\n",
            sweep.axes[0].heading(),
            names.outcome(regime.kind, &regime.survivors)
        );
        let Some(boundary) = sweep.boundaries.get(index) else { continue };
        let at = significant(boundary.at, 8);
        text += &match boundary.bifurcation {
            Some(Bifurcation::Transcritical) => format!("    transcritical point at {at}\n"),
            Some(Bifurcation::Hopf) => format!("    Hopf point at {at}\n"),
            None => format!("    change at {at} ± {}\n", significant(boundary.within, 1)),
        };
    }
    text
}

fn footnotes(sweep: &Sweep) -> String {
    doubts(sweep).iter().map(|doubt| format!("\n{doubt}\n")).collect()
}

/// A sentence about the points that are undecided, and one about those that went negative.
pub fn doubts(sweep: &Sweep) -> Vec<String> {
    let undecided: Vec<_> =
        sweep.points.iter().filter(|point| point.fate.kind == Kind::Undecided).collect();
    let negative = sweep.points.iter().filter(|point| !point.fate.negative.is_empty()).count();
    let undecided = undecided.first().map(|first| {
        let at = place(&sweep.axes, &Vec::from_iter(first.at.values().copied()));
        let reason = first.fate.reason.as_deref().unwrap_or_default();
        format!(
            "{} undecided. At {at}, {reason}.",
            count(undecided.len(), "point is", "points are")
        )
    });
    let negative = (negative > 0).then(|| {
        format!(
            "At {}, the equations drive a species below zero.",
            count(negative, "point", "points")
        )
    });
    undecided.into_iter().chain(negative).collect()
}

/// The index of each point's regime, in a sweep over several axes.
fn categories(sweep: &Sweep) -> Vec<usize> {
    let find = |kind, survivors: &Vec<String>| {
        sweep.regimes.iter().position(|r| r.kind == kind && r.survivors == *survivors)
    };
    sweep
        .points
        .iter()
        .map(|point| find(point.fate.kind, &point.fate.survivors).unwrap_or(usize::MAX))
        .collect()
}

fn map_text(sweep: &Sweep, names: &StateNames) -> String {
    let [across, up] = &sweep.axes[..] else { return shares(sweep, names).text() };
    let sign = |index: usize| SIGNS.chars().nth(index).unwrap_or('?');
    let (cells, counts) = (categories(sweep), [across.len() as usize, up.len() as usize]);
    let picks = |side: usize| {
        let shown = counts[side].min(MAP_SIZE[side]);
        (0..shown).map(move |step| step * (counts[side] - 1) / (shown - 1).max(1))
    };
    let mut map = Table::new([Cell::Name(up.heading())]);
    for row in picks(1).rev() {
        let signs = picks(0).map(|column| sign(cells[column * counts[1] + row])).collect();
        map.push([
            Cell::text(format!("{:>8}", significant(up.value(row as u64), 3))),
            Cell::Text(signs),
        ]);
    }
    let [first, last] = across.ends().map(|end| significant(end, 4));
    map.push([Cell::text(""), Cell::Text(format!("{} from {first} to {last}", across.heading()))]);
    let mut legend = Table::default();
    for (index, regime) in sweep.regimes.iter().enumerate() {
        legend.push(
            [
                sign(index).to_string(),
                percent(regime.share),
                names.outcome(regime.kind, &regime.survivors).to_string(),
            ]
            .map(Cell::Text),
        );
    }
    format!("{}\n{}", map.text(), legend.text())
}

impl Sweep {
    /// Checks, before the work is done, that a sweep over `n_axes` things can be drawn.
    pub fn check_drawable(n_axes: usize) -> Result<(), Error> {
        if n_axes > 2 {
            Err(Error::usage(
                "a sweep over more than two things cannot be drawn",
                "leave out `--plot`",
            ))
        } else {
            Ok(())
        }
    }
}

/// The shading of each outcome, which is the same in every panel and figure that it serves.
#[derive(Default)]
pub struct Fills(indexmap::IndexSet<String>);

impl Fills {
    pub fn category(&mut self, kind: Kind, label: String) -> Category {
        let fill = match kind {
            Kind::Undecided => Fill::plain(UNDECIDED),
            _ => Fill::category(self.0.insert_full(label.clone()).0),
        };
        Category { label, fill }
    }
}

pub fn figure(sweeps: Sweeps, names: &StateNames, title: &str, fills: &mut Fills) -> Figure {
    let mut category =
        |regime: &Regime| fills.category(regime.kind, names.label(regime.kind, &regime.survivors));
    let panels = match sweeps {
        Sweeps::One(sweep) if sweep.axes.len() > 1 => {
            let (by_column, [xs, ys]) =
                (categories(sweep), [0, 1].map(|side| sweep.axes[side].values()));
            let mut plane = Plane {
                aspect: Aspect::Square,
                ..Plane::new(axis(&sweep.axes[0]), axis(&sweep.axes[1]))
            };
            plane.push(grid(xs, ys, &by_column, sweep.regimes.iter().map(category).collect()));
            vec![plane]
        }
        Sweeps::One(sweep) => (0..names.states.len().min(MAX_PANELS))
            .map(|state| orbit(sweep, state, &mut category))
            .collect(),
        Sweeps::Each(sweeps) => sweeps.iter().map(|sweep| orbit(sweep, 0, &mut category)).collect(),
    };
    Figure::new(title, panels)
}

/// A map whose `by_column` cells have the vertical axis changing fastest.
pub fn grid(xs: Vec<f64>, ys: Vec<f64>, by_column: &[usize], categories: Vec<Category>) -> Grid {
    let cells = (0..by_column.len())
        .map(|cell| by_column[cell % xs.len() * ys.len() + cell / xs.len()])
        .collect();
    Grid { xs, ys, cells, categories }
}

fn axis(axis: &grid::Axis) -> Axis {
    Axis::new(
        axis.heading(),
        if matches!(axis.spacing, Spacing::Log { .. }) { Scale::Log } else { Scale::Linear },
    )
}

/// Where one state rests or turns round, over the regimes.
fn orbit(sweep: &Sweep, state: usize, category: &mut impl FnMut(&Regime) -> Category) -> Plane {
    let [first, last] = sweep.axes[0].ends();
    let mut plane =
        Plane::new(axis(&sweep.axes[0]).between(first, last), Axis::linear(&sweep.states[state]));
    for regime in &sweep.regimes {
        let Category { label, fill } = category(regime);
        plane.push(Band {
            from: regime.from.unwrap_or(first),
            to: regime.to.unwrap_or(last),
            fill,
            label: Some(label),
        });
    }
    let dots = sweep.points.iter().flat_map(|point| {
        let extremes =
            [&point.fate.min, &point.fate.max].into_iter().flatten().map(|end| end[state]);
        point
            .fate
            .turns
            .get(state)
            .into_iter()
            .flatten()
            .copied()
            .chain(extremes)
            .map(|value| [point.at[0], value])
    });
    let dots: Vec<_> = dots.collect();
    // A level that never moves is shown against zero, and not against its own rounding errors.
    if let Some(&[_, level]) = dots.first()
        && level >= 0.0
        && dots.iter().all(|dot| (dot[1] - level).abs() <= 1e-9 * level)
    {
        let top = if level > 0.0 { 2.0 * level } else { 1.0 };
        plane.y = plane.y.between(-0.05 * top, top);
    }
    plane.push(Markers::new(dots, MarkerStyle::dot(Color::BLACK)));
    plane
}
