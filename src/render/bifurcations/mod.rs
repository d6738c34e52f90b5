//! A bifurcation diagram in words and in tables.

mod figure;

pub use figure::figure;

use super::fate::Cast;
use super::number::{self, short, significant};
use super::table::{Cell, Table};
use super::{Format, count, json};
use crate::analysis::bifurcations::{
    Attractor, Bifurcations, BranchKind, Criticality, End, Kind, Point, Side,
};
use crate::analysis::fate;
use crate::analysis::prose::{Prose, say};

/// How many significant digits a bifurcation is shown with.
const DIGITS: usize = 7;

pub fn render(found: &Bifurcations, cast: &Cast, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => samples(found).csv(),
        Format::Latex => points(found, |_| true).latex(),
        Format::Text => text(found, cast),
    }
}

fn text(found: &Bifurcations, cast: &Cast) -> String {
    let (name, [low, high]) = (&found.parameter, found.range.map(short));
    let n_cycles = found.branches.iter().filter(|branch| branch.kind == BranchKind::Cycle).count();
    let mut text = format!(
        "{name} from {low} to {high}: {} on {} of equilibria{}.\n\nWhat attracts\n",
        count(found.points.len(), "bifurcation", "bifurcations"),
        count(found.branches.len() - n_cycles, "branch", "branches"),
        match (found.cycles, n_cycles) {
            (false, _) => String::new(),
            (true, 0) => " and none of cycles".to_owned(),
            (true, _) => format!(" and {n_cycles} of cycles"),
        },
    );
    for regime in &found.regimes {
        let [from, to] = [regime.from, regime.to].map(|end| significant(end, DIGITS));
        text +=
            &format!("  {name} {from} to {to}: {}\n", attractors(found, &regime.attractors, cast));
    }
    for (heading, is_stable) in [("Where that changes", true), ("On unstable branches", false)] {
        if found.points.iter().any(|point| point.borders_stable == is_stable) {
            let table = points(found, |point| point.borders_stable == is_stable).text();
            text += &format!("\n{heading}\n");
            text.extend(table.lines().map(|line| format!("  {line}\n")));
        }
    }
    let remarks = remarks(found);
    if !remarks.is_empty() {
        text += "\nNotes\n";
        text.extend(remarks.iter().map(|remark| format!("  {remark}\n")));
    }
    text
}

/// Sentences about where branches end strangely, and about what may be missing.
pub fn remarks(found: &Bifurcations) -> indexmap::IndexSet<String> {
    let ends = found.branches.iter().flat_map(|branch| {
        let tips = [branch.samples.first(), branch.samples.last()].into_iter().flatten();
        branch.ends.into_iter().zip(tips).map(|(end, tip)| (branch.kind, end, tip.value))
    });
    let remarks = ends.filter_map(|(kind, end, value)| match (kind, end) {
        (BranchKind::Cycle, End::Unbounded) => Some((value, "A cycle grows without limit.")),
        (_, End::Unbounded) => Some((value, "An equilibrium runs off to infinity.")),
        (_, End::Neutral) => Some((value, "There is a whole family of neutral cycles.")),
        _ => None,
    });
    let doubts = found.undecided.iter().map(|doubt| (doubt.value, &doubt.reason[..]));
    let line = |(value, remark)| format!("At {} = {}: {remark}", found.parameter, short(value));
    remarks.chain(doubts).map(line).collect()
}

fn attractors(found: &Bifurcations, attractors: &[Attractor], cast: &Cast) -> String {
    let outcome = |attractor: &Attractor| {
        let is_cycle = attractor.kind == BranchKind::Cycle;
        let kind = if is_cycle { fate::Kind::Cycle } else { fate::Kind::Equilibrium };
        format!("{} (branch {})", cast.outcome(kind, &attractor.survivors), attractor.branch)
    };
    match attractors {
        [] if found.cycles => {
            "no stable equilibrium or cycle was found; try `ecoc sweep`".to_owned()
        }
        [] => "no equilibrium is stable".to_owned(),
        [only] => outcome(only),
        _ => {
            let lines: Vec<_> = attractors.iter().map(outcome).collect();
            format!(
                "{} attractors, and the start decides\n      {}",
                lines.len(),
                lines.join("\n      ")
            )
        }
    }
}

pub fn points(found: &Bifurcations, is_shown: impl Fn(&Point) -> bool) -> Table {
    let state = match found.states.len() {
        ..=12 => Prose::tuple(found.states.iter().map(|name| Prose::name(name))),
        _ => say!("state"),
    };
    let headings = [say!("type"), say!("branch"), state, say!("what happens")];
    let mut table =
        Table::new([Cell::name(&found.parameter)].into_iter().chain(headings.map(Cell::Prose)));
    for point in found.points.iter().filter(|point| is_shown(point)) {
        let cells = [
            number::prose_with(point.value(), DIGITS),
            say!(name(point.kind)),
            say!("{}", point.branch),
            super::point(&point.state, 4),
            account(point),
        ];
        table.push(cells.map(Cell::Prose));
    }
    table
}

pub fn name(kind: Kind) -> &'static str {
    match kind {
        Kind::Transcritical => "transcritical",
        Kind::Pitchfork => "pitchfork",
        Kind::Fold => "fold",
        Kind::Hopf => "Hopf",
        Kind::CycleFold => "fold of cycles",
        Kind::CycleTranscritical => "invasion of a cycle",
        Kind::PeriodDoubling => "period doubling",
        Kind::Torus => "torus",
        Kind::InfinitePeriod => "infinite period",
    }
}

/// What happens at `point`, in a few words.
fn account(point: &Point) -> Prose {
    let event = match (point.kind, point.invades, point.criticality) {
        (_, Some(Side::Above), _) => " above it",
        (_, Some(Side::Below), _) => " below it",
        (_, _, Some(Criticality::Supercritical)) => "supercritical: cycles grow gently",
        (_, _, Some(Criticality::Subcritical)) => "subcritical: the small cycles repel",
        (Kind::Hopf, ..) => "degenerate",
        (Kind::Fold, ..) => "two equilibria meet and vanish",
        (Kind::Pitchfork, ..) => "a pair of equilibria splits off",
        (Kind::CycleFold, ..) => "two cycles meet and vanish",
        (Kind::PeriodDoubling, ..) => "peaks begin to alternate",
        (Kind::Torus, ..) => "a second frequency appears",
        (Kind::InfinitePeriod, ..) => "the cycle runs into this equilibrium",
        _ => "two equilibria pass through each other",
    };
    let verb = if point.species.len() == 1 { "invades" } else { "invade" };
    let invaders = point.invades.map(|_| say!("{} {}", Prose::names(&point.species), verb));
    let period = point.period.map(|period| say!("; period {}", number::prose(period)));
    say!("{}{}{}", invaders, event, period)
}

/// A row for every sample of every branch.
fn samples(found: &Bifurcations) -> Table {
    let names =
        |prefix: &'static str| found.states.iter().map(move |state| format!("{prefix}{state}"));
    let first = ["branch", "kind", &found.parameter, "stability", "bifurcation", "period"]
        .map(str::to_owned);
    let headings = first.into_iter().chain(["", "min_", "max_"].into_iter().flat_map(names));
    let mut table = Table::new(headings.map(Cell::Name));
    let word = |value: serde_json::Result<serde_json::Value>| {
        Cell::text(value.as_ref().ok().and_then(|value| value.as_str()).unwrap_or_default())
    };
    for (index, branch) in found.branches.iter().enumerate() {
        for sample in &branch.samples {
            let cells = [
                Cell::Text(index.to_string()),
                word(serde_json::to_value(branch.kind)),
                Cell::Number(sample.value),
                word(serde_json::to_value(sample.stability)),
                word(serde_json::to_value(sample.bifurcation)),
                sample.period.map_or(Cell::text(""), Cell::Number),
            ];
            let extremes =
                [&sample.min, &sample.max].map(|end| end.as_ref().unwrap_or(&sample.state));
            let numbers = sample.state.iter().chain(extremes.into_iter().flatten());
            table.push(cells.into_iter().chain(numbers.copied().map(Cell::Number)));
        }
    }
    table
}
