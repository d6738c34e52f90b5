//! Coexisting attractors, and a slice through their basins.

use super::fate::StateNames;
use super::number::short;
use super::sweep::{Fills, grid, percent};
use super::table::{Cell, Table};
use super::{Format, MAX_SHOWN, assignments, count, json};
use crate::Model;
use crate::analysis::basins::{Attractor, Basins, Slice};
use crate::analysis::fate::Kind;
use crate::plot::{Aspect, Axis, Color, Figure, Interior, MarkerStyle, Markers, Plane, Shape};
use crate::symbolic::prose::say;

pub fn render(basins: &Basins, names: &StateNames, format: Format) -> String {
    match format {
        Format::Json => json(basins),
        Format::Csv => rows(basins, names).csv(),
        Format::Latex => overview(basins, names).latex(),
        Format::Text => text(basins, names),
    }
}

fn rows(basins: &Basins, names: &StateNames) -> Table {
    let mut table = Table::new([Cell::text("share")].into_iter().chain(names.headings()));
    for attractor in &basins.attractors {
        table.push([Cell::Number(attractor.share)].into_iter().chain(names.cells(&attractor.fate)));
    }
    table
}

/// A row for each attractor, for people.
pub fn overview(basins: &Basins, names: &StateNames) -> Table {
    let mut table = Table::new(["", "share", "outcome", "where"].map(Cell::text));
    for (index, Attractor { fate, share, is_family, .. }) in basins.attractors.iter().enumerate() {
        let outcome =
            say!("{}{}", names.summary(fate), is_family.then_some(" (one of a continuum)"));
        table.push([
            Cell::Text(name(index)),
            Cell::Text(percent(*share)),
            Cell::Prose(outcome),
            Cell::Prose(names.whereabouts(fate, 4)),
        ]);
    }
    table
}

pub fn name(index: usize) -> String {
    format!("A{}", index + 1)
}

/// "x in 0..1, y in 2..3", cut short if there are many.
fn ranges<'a>(all: impl ExactSizeIterator<Item = (&'a String, [f64; 2])>) -> String {
    let more = if all.len() > MAX_SHOWN { ", …" } else { "" };
    let range =
        |(name, [low, high]): (_, [f64; 2])| format!("{name} in {}..{}", short(low), short(high));
    Vec::from_iter(all.take(MAX_SHOWN).map(range)).join(", ") + more
}

fn text(basins: &Basins, names: &StateNames) -> String {
    let region = ranges(basins.region.iter().map(|(name, ends)| (name, *ends)));
    let starts = count(basins.samples as usize, "start", "starts");
    let mut table = Table::default();
    for (index, Attractor { fate, share, from, is_family }) in basins.attractors.iter().enumerate()
    {
        table.push([]);
        table.push([name(index), percent(*share), names.summary(fate).to_string()].map(Cell::Text));
        let place = match (&fate.min, &fate.max) {
            (Some(_), _) if fate.kind == Kind::Equilibrium => {
                Some(assignments(&names.states, &fate.state))
            }
            (Some(min), Some(max)) => {
                let ends = min.iter().zip(max).map(|(&min, &max)| [min, max]);
                Some(ranges(names.states.iter().zip(ends)))
            }
            _ => fate.reason.clone(),
        };
        let family = is_family.then(|| "one of a continuum: each start has its own".to_owned());
        let start = format!("reached from {}", assignments(&names.states, from));
        let reach =
            if *share > 0.0 { start } else { "no start that was counted reaches it".to_owned() };
        for line in [place, family, Some(reach)].into_iter().flatten() {
            table.push([String::new(), String::new(), line].map(Cell::Text));
        }
    }
    format!("{starts}, with {}:\n{}", region, table.text())
}

pub fn figure(basins: &Basins, slice: &Slice, names: &StateNames, model: &Model) -> Figure {
    let [across, up] = slice.axes.each_ref().map(Axis::linear);
    let mut plane = Plane { aspect: Aspect::Square, ..Plane::new(across, up) };
    let (held, values): (Vec<_>, Vec<_>) = names
        .states
        .iter()
        .zip(model.values().initial)
        .filter(|(name, _)| !slice.axes.contains(name))
        .unzip();
    if !held.is_empty() {
        plane.title = format!("starts with {}", assignments(&held, &values));
    }
    let mut fills = Fills::default();
    let category = |(index, Attractor { fate, .. }): (usize, &Attractor)| {
        fills.category(
            fate.kind,
            format!("{} {}", name(index), names.label(fate.kind, &fate.survivors)),
        )
    };
    let [xs, ys] = slice.values.clone();
    plane.push(grid(
        xs,
        ys,
        &slice.cells,
        basins.attractors.iter().enumerate().map(category).collect(),
    ));
    let sides = slice
        .axes
        .each_ref()
        .map(|name| names.states.iter().position(|state| state == name).unwrap_or(0));
    for (index, attractor) in basins.attractors.iter().enumerate() {
        if attractor.fate.kind == Kind::Equilibrium && !attractor.is_family {
            let style = MarkerStyle::new(Shape::Circle, Interior::Filled, Color::BLACK);
            plane.push(
                Markers::new(vec![sides.map(|side| attractor.fate.state[side])], style)
                    .tagged(name(index)),
            );
        }
    }
    Figure::new(model.title().unwrap_or_default(), [plane])
}
