//! A sweep and a bifurcation diagram for each parameter with a declared range.

use std::collections::BTreeSet;

use super::{Material, sentences, thresholds};
use crate::analysis::bifurcations::{Bifurcations, Point};
use crate::analysis::fate::Kind;
use crate::analysis::report::{ROUGH_SWEEP, Response, Stage};
use crate::analysis::sweep::{Bifurcation, Boundary, Regime, Sweep};
use crate::plot::{Figure, Layer, Layout, Panel, Scale};
use crate::render::fate::in_words;
use crate::render::report::document::{Document, Level, Standing};
use crate::render::sweep::{Fills, Sweeps, doubts};
use crate::render::table::{Cell, Table};
use crate::render::{abridged, bifurcations, number, sweep};
use crate::symbolic::prose::{Prose, say};

/// The most rows of a table, and the most remarks on a diagram.
const MAX_ROWS: usize = 24;
const MAX_REMARKS: usize = 4;
/// More branches than this would hide each other, and more points on unstable ones are only counted.
const MAX_BRANCHES: usize = 48;
const MAX_HIDDEN: usize = 24;

pub fn write(material: &Material, document: &mut Document) {
    let (model, responses) = (material.model, &material.report.responses);
    if responses.is_empty() {
        let text = say!(
            "No parameter has a declared range, so none is varied. To give one, write as in {}.",
            Prose::code("param a = 1 in 0.1..3")
        );
        return document.state(Standing::LeftOut.that(text, None));
    }
    document.paragraph(
        "Each parameter with a declared range is varied in turn. A sweep follows the model's own start at \
         each value. A bifurcation diagram follows all equilibria and their cycles, whatever the start.",
    );
    thresholds::write(material, document);
    let mut fills = Fills::default();
    for Response { parameter, sweep, diagram } in responses {
        let constant = &model.parameters[*parameter];
        let (name, description) = (&constant.name, constant.description.as_ref());
        let title =
            say!("Varying {}{}", Prose::name(name), description.map(|text| say!(": {}", text)));
        document.heading(Level::Subsection, title);
        let command = |stage| material.command(stage).with("--vary", name);
        match sweep {
            Ok(sweep) => swept(material, sweep, diagram.as_ref().ok(), &mut fills, document),
            Err(why) => document.state(material.omitted("The sweep", why, command(Stage::Sweep))),
        }
        match diagram {
            Ok(diagram) => continued(material, diagram, document),
            Err(why) => document.state(material.omitted(
                "The bifurcation diagram",
                why,
                command(Stage::Bifurcations),
            )),
        }
    }
    let left = model.parameters.iter().filter(|it| it.range.is_some()).count() - responses.len();
    if left > 0 {
        document.state(Standing::LeftOut.that(say!("{} more parameters have ranges.", left), None));
    }
}

/// The first rows of a table, with a note if there are more.
fn table(document: &mut Document, whole: &Table) {
    let mut table = Table::default();
    whole.rows().iter().take(MAX_ROWS + 1).for_each(|row| table.push(row.clone()));
    document.table(table);
    if let Some(more @ 1..) = whole.rows().len().checked_sub(MAX_ROWS + 1) {
        document.note(say!("The same command lists {} more.", more));
    }
}

fn swept(
    material: &Material,
    found: &Sweep,
    diagram: Option<&Bifurcations>,
    fills: &mut Fills,
    document: &mut Document,
) {
    let (name, names) = (&found.varied[0], &material.names);
    let [low, high] = found.axes[0].ends().map(number::prose);
    let text = match &found.regimes[..] {
        [only] => say!("the outcome is of one kind: {}", names.outcome(only.kind, &only.survivors)),
        [_, _] => say!("the outcome changes once"),
        [_, _, _] => say!("the outcome changes twice"),
        all => say!("the outcome changes {} times", in_words(all.len().saturating_sub(1))),
    };
    let text = say!("As {} goes from {} to {}, {}.", Prose::name(name), low, high, text);
    let rough = (found.points.len() == ROUGH_SWEEP)
        .then(|| say!("There was time for only {} values.", ROUGH_SWEEP));
    let doubts = doubts(found).into_iter().map(|doubt| Some(Prose::message(&doubt)));
    let command = material.sweep_command(found).with("--plot", "sweep.png");
    let is_decided = found.regimes.iter().any(|regime| regime.kind != Kind::Undecided);
    let standing = if is_decided { Standing::Computed } else { Standing::Undecided };
    document
        .state(standing.that(sentences([Some(text), rough].into_iter().chain(doubts)), [command]));
    if found.regimes.len() > 1 {
        table(document, &regimes(material, found, diagram));
    }
    if found.points.iter().any(|point| point.fate.min.is_some()) {
        let figure = sweep::figure(Sweeps::One(found), names, "", fills);
        let template =
            "The sweep of {}: where {} rests or turns round in the long run, shaded by outcome.";
        document.figure(say!(template, Prose::name(name), subject(&figure, material)), figure);
    }
}

fn subject(figure: &Figure, material: &Material) -> String {
    match figure.panels.len() {
        drawn if drawn < material.model.states.len() => {
            format!("each of the first {} states", in_words(drawn))
        }
        1 => "the state".to_owned(),
        _ => "each state".to_owned(),
    }
}

fn regimes(material: &Material, found: &Sweep, diagram: Option<&Bifurcations>) -> Table {
    let mut table = Table::new(["from", "to", "outcome", "ends at"].map(Cell::text));
    for (index, regime) in found.regimes.iter().enumerate() {
        let cause = found.boundaries.get(index).map_or("", |boundary| match boundary.bifurcation {
            Some(Bifurcation::Transcritical) => "transcritical",
            Some(Bifurcation::Hopf) => "Hopf",
            None => {
                let sides = [regime, &found.regimes[index + 1]];
                diagram
                    .and_then(|diagram| cause(boundary, sides, diagram))
                    .unwrap_or("cause not found")
            }
        });
        let ends = [regime.from, regime.to].into_iter().flatten().map(Cell::Number);
        let outcome = material.names.outcome(regime.kind, &regime.survivors);
        table.push(ends.chain([Cell::Prose(outcome), Cell::text(cause)]));
    }
    table
}

/// What the diagram shows where a sweep passes from one of `sides` to the other: a bifurcation, or
/// both attractors, so that the start has passed from one basin into the other.
fn cause(boundary: &Boundary, sides: [&Regime; 2], diagram: &Bifurcations) -> Option<&'static str> {
    let slack = 2.0 * boundary.within + 1e-5 * (diagram.range[1] - diagram.range[0]);
    let is_there =
        |point: &&Point| point.borders_stable && (point.value() - boundary.at).abs() <= slack;
    if let Some(point) = diagram.points.iter().find(is_there) {
        return Some(bifurcations::name(point.kind));
    }
    let around = diagram.regimes.iter().find(|it| it.from < boundary.at && boundary.at < it.to)?;
    let attracts = |side: &Regime| {
        let mut attractors = around.attractors.iter();
        attractors.any(|it| (it.kind.fate(), &it.survivors) == (side.kind, &side.survivors))
    };
    sides.into_iter().all(attracts).then_some("edge of a basin")
}

fn continued(material: &Material, found: &Bifurcations, document: &mut Document) {
    let name = &found.parameter;
    let is_listed = |point: &Point| !bifurcations::is_summed_up(found, point);
    let (visible, hidden): (Vec<&Point>, _) = found
        .points
        .iter()
        .filter(|point| is_listed(point))
        .partition(|point| point.borders_stable);
    let tally = match visible.len() {
        0 => say!("No bifurcation was found that changes what attracts."),
        1 => say!("One bifurcation changes what attracts."),
        count => say!("{} bifurcations change what attracts.", in_words(count)).capitalised(),
    };
    let kinds = BTreeSet::from_iter(hidden.iter().map(|point| point.kind));
    let places = kinds.into_iter().map(|kind| {
        let values =
            hidden.iter().filter(|point| point.kind == kind).map(|it| number::prose(it.value()));
        let mut values = Vec::from_iter(values);
        values.dedup();
        say!("{} at {}", bifurcations::name(kind), abridged(values.into_iter()))
    });
    let others = match hidden.len() {
        0 => None,
        1..=MAX_HIDDEN => Some(say!("On unstable branches: {}.", Prose::join(places, "; "))),
        count => Some(say!("On unstable branches there are {} more.", count)),
    };
    let command = material.command(Stage::Bifurcations).with("--vary", name);
    let reached = bifurcations::beyond_continuation(found, &material.names).into_iter().map(Some);
    let text =
        sentences([Some(tally), coexistence(found)].into_iter().chain(reached).chain([others]));
    document.state(Standing::Computed.that(text, [command.clone().with("--plot", "diagram.png")]));
    if !visible.is_empty() {
        table(
            document,
            &bifurcations::points(found, |point| point.borders_stable && is_listed(point))
                .without_column(2),
        );
    }
    let remarks = bifurcations::remarks(found);
    if !remarks.is_empty() {
        let more = remarks
            .len()
            .checked_sub(MAX_REMARKS + 1)
            .map(|more| say!("There are {} more notes.", more + 1));
        let shown = remarks.iter().take(MAX_REMARKS).map(|remark| Some(Prose::message(remark)));
        let standing =
            if found.undecided.is_empty() { Standing::Computed } else { Standing::Undecided };
        document.state(standing.that(sentences(shown.chain([more])), [command]));
    }
    draw(material, bifurcations::for_drawing(found), document);
}

fn draw(material: &Material, mut found: Bifurcations, document: &mut Document) {
    let all = found.branches.len();
    if all > MAX_BRANCHES {
        found.branches.retain(|branch| branch.stretches().iter().any(|&(is_stable, _)| is_stable));
        found.points.retain(|point| point.borders_stable);
    }
    let figure = bifurcations::figure(&found, "", Scale::Linear, Layout::Compact);
    if figure.panels.iter().any(has_curve) {
        let caption = say!(
            "The bifurcation diagram of {} along {}: solid where stable, and dashed where not.{}",
            subject(&figure, material),
            Prose::name(&found.parameter),
            (all > MAX_BRANCHES).then(|| say!(
                " Of {} branches, only those that are stable somewhere are drawn.",
                all
            ))
        );
        document.figure(caption, figure);
    }
}

fn has_curve(panel: &Panel) -> bool {
    let is_curve = |layer: &Layer| matches!(layer, Layer::Line(line) if line.points.len() > 1);
    matches!(panel, Panel::Plane(plane) if plane.layers.iter().any(is_curve))
}

/// Where there are several attractors.
fn coexistence(found: &Bifurcations) -> Option<Prose> {
    let runs = found.regimes.chunk_by(|a, b| (a.attractors.len() > 1) == (b.attractors.len() > 1));
    let stretches: Vec<_> = runs
        .filter(|run| run[0].attractors.len() > 1)
        .map(|run| [run[0].from, run[run.len() - 1].to])
        .collect();
    let between = |ends: &[f64; 2]| {
        let digits = (6..15).find(|&n| number::rounded(ends[0], n) != number::rounded(ends[1], n));
        let [from, to] = ends.map(|end| number::prose_with(end, digits.unwrap_or(6)));
        say!("from {} to {}", from, to)
    };
    match stretches[..] {
        [] => None,
        [all] if all == found.range => {
            Some(say!("Several attractors coexist over the whole range."))
        }
        _ => Some(say!("Several attractors coexist {}.", abridged(stretches.iter().map(between)))),
    }
}
