//! The diagram as a picture: a panel for each state, solid where stable and dashed where not.

use super::name;
use crate::analysis::bifurcations::{Bifurcations, BranchKind, End, Kind, Point, Sample};
use crate::plot::{
    Axis, Band, Color, Dash, Figure, Fill, Interior, Layout, Line, LineStyle, MarkerStyle, Markers,
    Plane, Scale, Shape, Weight,
};

/// There is a panel for each state, up to this many.
const MAX_PANELS: usize = 8;

/// In a compact figure there is no room for tags, so only the legend names the points.
pub fn figure(found: &Bifurcations, title: &str, scale: Scale, layout: Layout) -> Figure {
    let panel = |state| panel(found, state, scale, layout == Layout::Spacious);
    Figure { layout, ..Figure::new(title, (0..found.states.len().min(MAX_PANELS)).map(panel)) }
}

fn panel(found: &Bifurcations, state: usize, scale: Scale, is_tagged: bool) -> Plane {
    let across = Axis::new(&found.parameter, scale).between(found.range[0], found.range[1]);
    let mut plane = Plane::new(across, upright(found, state));
    let crowded =
        found.regimes.chunk_by(|a, b| (a.attractors.len() > 1) == (b.attractors.len() > 1));
    for run in crowded.filter(|run| run[0].attractors.len() > 1) {
        let (fill, label) = (Fill::category(3), Some("several attractors".to_owned()));
        plane.push(Band { from: run[0].from, to: run[run.len() - 1].to, fill, label });
    }
    let mut kinds = Vec::from_iter(found.branches.iter().map(|branch| branch.kind));
    kinds.sort_by_key(|kind| kind.fate());
    kinds.dedup();
    for kind in kinds {
        // These only put the legend in order.
        for is_stable in [true, false] {
            let (style, label) = stroke(kind, is_stable);
            plane.push(Line::new(Vec::new(), style).labelled(label));
        }
    }
    // Stable pieces go on top, since many branches can share a line.
    for is_stable in [false, true] {
        for branch in &found.branches {
            let (style, _) = stroke(branch.kind, is_stable);
            for (_, samples) in branch.stretches().into_iter().filter(|piece| piece.0 == is_stable)
            {
                for side in 0..if branch.kind == BranchKind::Equilibrium { 1 } else { 2 } {
                    let place = |sample: &Sample| [sample.value, sample.extremes()[side][state]];
                    plane.push(Line::new(samples.iter().map(place).collect(), style));
                }
            }
        }
    }
    for is_stable in [false, true] {
        for point in found.points.iter().filter(|point| point.borders_stable == is_stable) {
            plane.push(marker(point, state, is_tagged));
        }
    }
    plane
}

/// The vertical axis, which a branch that runs off to infinity must not stretch.
fn upright(found: &Bifurcations, state: usize) -> Axis {
    let mut axis = Axis::linear(&found.states[state]);
    if found.branches.iter().all(|branch| !branch.ends.contains(&End::Unbounded)) {
        return axis;
    }
    let margin = 0.02 * (found.range[1] - found.range[0]);
    let (mut low, mut high) = (0.0_f64, 0.0_f64);
    for branch in &found.branches {
        let tips = [branch.samples.first(), branch.samples.last()].into_iter().flatten();
        let poles = tips.zip(branch.ends).filter(|tip| tip.1 == End::Unbounded);
        let is_clear =
            |sample: &&Sample| poles.clone().all(|tip| (tip.0.value - sample.value).abs() > margin);
        for sample in branch.samples.iter().filter(is_clear) {
            let [min, max] = sample.extremes().map(|end| end[state]);
            (low, high) = (low.min(min), high.max(max));
        }
    }
    if low < high {
        axis = axis.between(low - 0.04 * (high - low), high + 0.04 * (high - low));
    }
    axis
}

fn stroke(kind: BranchKind, is_stable: bool) -> (LineStyle, &'static str) {
    let dashed = |color| LineStyle::solid(color).with_dash(Dash::Dashed).with_weight(Weight::Thin);
    match (kind, is_stable) {
        (BranchKind::Equilibrium, true) => (LineStyle::solid(Color::BLACK), "stable equilibrium"),
        (BranchKind::Equilibrium, false) => (dashed(Color::hex(0x777777)), "unstable equilibrium"),
        (BranchKind::Cycle, true) => {
            (LineStyle::solid(Color::series(0)), "stable cycle (extremes)")
        }
        (BranchKind::Cycle, false) => (dashed(Color::series(0)), "unstable cycle"),
        (BranchKind::Torus, _) => (LineStyle::solid(Color::series(2)), "torus (extremes)"),
        (BranchKind::Chaos, _) => (LineStyle::solid(Color::series(1)), "chaos (extremes)"),
        (BranchKind::Heteroclinic, _) => (LineStyle::solid(Color::series(4)), "heteroclinic cycle"),
    }
}

/// A point that borders on something stable is filled and tagged. The others are open.
fn marker(point: &Point, state: usize, is_tagged: bool) -> Markers {
    let (tag, shape, color) = match point.kind {
        Kind::Transcritical => ("TC", Shape::Circle, 2),
        Kind::Pitchfork => ("PF", Shape::Circle, 4),
        Kind::Fold => ("F", Shape::Circle, 3),
        Kind::Hopf => ("H", Shape::Circle, 1),
        Kind::CycleFold => ("FC", Shape::Diamond, 3),
        Kind::CycleTranscritical => ("IC", Shape::Diamond, 2),
        Kind::PeriodDoubling => ("PD", Shape::Diamond, 4),
        Kind::Torus => ("TR", Shape::Diamond, 1),
        Kind::InfinitePeriod => ("IP", Shape::Diamond, 6),
        Kind::BorderCollision => ("BC", Shape::Circle, 6),
    };
    let places = vec![[point.value(), point.max.as_ref().unwrap_or(&point.state)[state]]];
    let markers =
        |interior| Markers::new(places, MarkerStyle::new(shape, interior, Color::series(color)));
    match point.borders_stable {
        true if !is_tagged => markers(Interior::Filled).labelled(name(point.kind)),
        true => {
            markers(Interior::Filled).tagged(tag).labelled(format!("{tag}: {}", name(point.kind)))
        }
        false => markers(Interior::Open).labelled(format!("{}, unstable", name(point.kind))),
    }
}
