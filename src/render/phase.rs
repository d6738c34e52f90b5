//! Phase portraits.

use super::table::{Cell, Table};
use super::{Format, assignments, json};
use crate::analysis::equilibria::Stability;
use crate::analysis::phase::{Mark, Portrait};
use crate::plot::{
    Arrow, Aspect, Axis, ChartOptions, Color, Figure, Interior, Line, LineStyle, MarkerStyle,
    Markers, Panel, Plane, Series, Shape, Space, TerminalChart, Weight,
};

const TRAJECTORY: Color = Color::hex(0x333333);

pub fn render(portrait: &Portrait, format: Format, chart: ChartOptions) -> String {
    let names = || portrait.axes.iter().map(|axis| Cell::name(&axis.name));
    let mut marks =
        Table::new([Cell::text("equilibrium")].into_iter().chain(names()).chain([Cell::text("")]));
    for mark in &portrait.equilibria {
        let at = mark.at.iter().map(|&value| Cell::Number(value));
        marks.push(
            [Cell::name(&mark.name)].into_iter().chain(at).chain([Cell::text(style(mark).0)]),
        );
    }
    match format {
        Format::Json => json(portrait),
        Format::Latex => marks.latex(),
        Format::Csv => {
            let mut table = Table::new([Cell::text("start")].into_iter().chain(names()));
            for (number, trajectory) in (1..).zip(&portrait.trajectories) {
                for point in trajectory {
                    table.push(
                        [f64::from(number)].iter().chain(point).map(|&value| Cell::Number(value)),
                    );
                }
            }
            table.csv()
        }
        Format::Text => {
            let first = Series {
                label: "trajectory".to_owned(),
                points: points(&portrait.trajectories[0]),
            };
            let series = [first].into_iter().chain(nullclines(portrait)).collect();
            let chart =
                TerminalChart { x: axis(portrait, 0), y: axis(portrait, 1), series }.render(chart);
            if portrait.equilibria.is_empty() {
                chart
            } else {
                format!("{chart}\n{}", marks.text())
            }
        }
    }
}

pub fn figure(portrait: &Portrait, title: &str) -> Figure {
    let panel: Panel = if portrait.axes.len() == 3 {
        let mut space = Space::new(axis(portrait, 0), axis(portrait, 1), axis(portrait, 2));
        for (index, trajectory) in portrait.trajectories.iter().enumerate() {
            space.push(
                Line::new(
                    points::<3>(trajectory),
                    LineStyle::series(index).with_weight(Weight::Thin),
                )
                .with_arrows(),
            );
        }
        markers::<3>(portrait).for_each(|markers| space.push(markers));
        space.into()
    } else {
        let mut plane =
            Plane { aspect: Aspect::Square, ..Plane::new(axis(portrait, 0), axis(portrait, 1)) };
        if !portrait.held.is_empty() {
            let (names, values): (Vec<_>, Vec<f64>) = portrait.held.iter().unzip();
            plane.title = format!("nullclines and arrows at {}", assignments(&names, &values));
        }
        plane.push(Vec::from_iter(
            portrait.arrows.iter().map(|&[at, direction]| Arrow { at, direction }),
        ));
        for (side, Series { label, points }) in nullclines(portrait).enumerate() {
            plane.push(
                Line::new(points, LineStyle::series(side).with_weight(Weight::Bold))
                    .labelled(label),
            );
        }
        for trajectory in &portrait.trajectories {
            let style = trajectory_style();
            plane.push(
                Line::new(points::<2>(trajectory), style).with_arrows().labelled("trajectory"),
            );
        }
        markers::<2>(portrait).for_each(|markers| plane.push(markers));
        plane.into()
    };
    Figure::new(title, [panel])
}

pub fn trajectory_style() -> LineStyle {
    LineStyle::solid(TRAJECTORY).with_weight(Weight::Thin)
}

fn axis(portrait: &Portrait, side: usize) -> Axis {
    let (axis, range) = (Axis::linear(&portrait.axes[side].name), portrait.axes[side].range);
    range.map_or(axis.clone(), |[low, high]| axis.between(low, high))
}

fn points<const N: usize>(points: &[Vec<f64>]) -> Vec<[f64; N]> {
    points.iter().map(|point| std::array::from_fn(|side| point[side])).collect()
}

fn nullclines(portrait: &Portrait) -> impl Iterator<Item = Series> {
    portrait.nullclines.iter().zip(&portrait.axes).map(|(lines, axis)| Series {
        label: format!("{}′ = 0", axis.name),
        points: lines.iter().flat_map(|&[from, to]| [from, to, [f64::NAN; 2]]).collect(),
    })
}

fn markers<const N: usize>(portrait: &Portrait) -> impl Iterator<Item = Markers<N>> {
    let starts: Vec<_> =
        portrait.trajectories.iter().filter_map(|trajectory| trajectory.first().cloned()).collect();
    let starts =
        Markers::new(points(&starts), MarkerStyle::new(Shape::Cross, Interior::Filled, TRAJECTORY));
    let equilibria = portrait.equilibria.iter().map(|mark| {
        let (label, style) = style(mark);
        Markers::new(points(std::slice::from_ref(&mark.at)), style)
            .labelled(label)
            .tagged(&mark.name)
    });
    [starts.labelled("start")].into_iter().chain(equilibria)
}

fn style(mark: &Mark) -> (&'static str, MarkerStyle) {
    let (label, shape, interior) = match mark.stability {
        Stability::Stable => ("stable", Shape::Circle, Interior::Filled),
        Stability::Unstable if mark.is_saddle => ("saddle", Shape::Circle, Interior::Half),
        Stability::Unstable => ("unstable", Shape::Circle, Interior::Open),
        Stability::NonHyperbolic => ("non-hyperbolic", Shape::Diamond, Interior::Open),
    };
    (label, MarkerStyle::new(shape, interior, Color::BLACK))
}
