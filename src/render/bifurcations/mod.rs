//! A bifurcation diagram in words and in tables.

mod figure;
mod regimes;

pub use figure::figure;
pub use regimes::beyond_continuation;

use super::fate::StateNames;
use super::number::{self, short, significant};
use super::table::{Cell, Table};
use super::{Format, count, json, list, tuple};
use crate::analysis::bifurcations::{
    Bifurcations, BranchKind, Cascade, Criticality, End, Kind, Point, Side,
};
use crate::symbolic::prose::{Prose, say};

/// How many significant digits a bifurcation is shown with.
const DIGITS: usize = 7;
/// More points on unstable branches than this are only counted.
const MAX_UNSTABLE: usize = 40;

pub fn render(found: &Bifurcations, names: &StateNames, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => samples(found).csv(),
        Format::Latex => points(found, |_| true).latex(),
        Format::Text => text(found, names),
    }
}

fn text(found: &Bifurcations, names: &StateNames) -> String {
    let (name, [low, high]) = (&found.parameter, found.range.map(short));
    let [n_equilibria, n_cycles] = [BranchKind::Equilibrium, BranchKind::Cycle].map(|kind| {
        found.branches.iter().filter(|branch| branch.kind == kind && !branch.from_runs).count()
    });
    let mut text = format!(
        "{name} from {low} to {high}: {} on {} of equilibria{}.\n\nWhat attracts\n",
        count(found.points.len(), "bifurcation", "bifurcations"),
        count(n_equilibria, "branch", "branches"),
        match (found.cycles, n_cycles) {
            (false, _) => String::new(),
            (true, 0) => " and none of cycles".to_owned(),
            (true, _) => format!(" and {n_cycles} of cycles"),
        },
    );
    text += &regimes::text(found, names);
    for (heading, is_stable) in [("Where that changes", true), ("On unstable branches", false)] {
        let is_shown =
            |point: &Point| point.borders_stable == is_stable && !is_summed_up(found, point);
        let lines = match found.points.iter().filter(|point| is_shown(point)).count() {
            0 => continue,
            many if many > MAX_UNSTABLE && !is_stable => {
                format!("There are {many} points, which `--format csv` lists.")
            }
            _ => points(found, is_shown).text(),
        };
        text += &format!("\n{heading}\n");
        text.extend(lines.lines().map(|line| format!("  {line}\n")));
    }
    let remarks = remarks(found);
    if !remarks.is_empty() {
        text += "\nNotes\n";
        text.extend(remarks.iter().map(|remark| format!("  {remark}\n")));
    }
    text
}

/// Whether `point` is left to the line for a cascade, or to that for chaos and its windows.
pub fn is_summed_up(found: &Bifurcations, point: &Point) -> bool {
    is_in_cascade(found, point.branch) || is_in_chaos(found, point.branch, point.value())
}

/// The diagram without those points, which would hide the rest of a figure.
pub fn for_drawing(found: &Bifurcations) -> Bifurcations {
    let points = found.points.iter().filter(|point| !is_summed_up(found, point)).cloned();
    Bifurcations { points: points.collect(), cascades: Vec::new(), ..found.clone() }
}

/// Whether `branch` is one of the longer cycles of a cascade.
fn is_in_cascade(found: &Bifurcations, branch: usize) -> bool {
    let mut later = found.cascades.iter().flat_map(|cascade| &cascade.points[1..]);
    later.any(|&index| found.points[index].branch == branch)
}

/// Whether `branch` is one of the countless cycles within chaos around `value`, and no attractor.
fn is_in_chaos(found: &Bifurcations, branch: usize, value: f64) -> bool {
    let own = &found.branches[branch];
    if own.kind != BranchKind::Cycle || own.ends.contains(&End::Hopf) {
        return false;
    }
    let around = found.regimes.iter().filter(|it| (it.from..=it.to).contains(&value));
    let attractors = Vec::from_iter(around.flat_map(|regime| &regime.attractors));
    attractors.iter().any(|it| it.kind == BranchKind::Chaos && it.survivors == own.support)
        && attractors.iter().all(|it| it.branch != branch)
}

/// Sentences about cascades, about where branches end strangely, and about what may be missing.
pub fn remarks(found: &Bifurcations) -> indexmap::IndexSet<String> {
    let mut remarks = Vec::from_iter(found.cascades.iter().map(|it| cascade(found, it)));
    for (index, branch) in found.branches.iter().enumerate() {
        for (end, tip) in branch.ends.into_iter().zip(branch.tips()) {
            let remark = match (branch.kind, end) {
                (BranchKind::Cycle, End::Unbounded) => "A cycle grows without limit.".to_owned(),
                (_, End::Unbounded) => "An equilibrium runs off to infinity.".to_owned(),
                (_, End::Neutral) => "There is a whole family of neutral cycles.".to_owned(),
                (_, End::Singular) => {
                    let is_origin = tip.state.iter().all(|&x| x == 0.0);
                    let place = if is_origin { "the origin".to_owned() } else { tuple(&tip.state) };
                    format!("Branch {index} ends in {place}, where the equations have no Jacobian.")
                }
                (_, End::Repelling)
                    if !is_in_cascade(found, index) && !is_in_chaos(found, index, tip.value) =>
                {
                    format!(
                        "The cycles of branch {index} repel strongly, and are followed no further."
                    )
                }
                _ => continue,
            };
            remarks.push((tip.value, remark));
        }
    }
    remarks.extend(found.undecided.iter().map(|doubt| (doubt.value, doubt.reason.clone())));
    let line = |(value, remark)| format!("At {} = {}: {remark}", found.parameter, short(value));
    remarks.into_iter().map(line).collect()
}

/// Where a cascade begins, and the line that sums it up.
fn cascade(found: &Bifurcations, cascade: &Cascade) -> (f64, String) {
    let values = Vec::from_iter(cascade.points.iter().map(|&index| found.points[index].value()));
    let later = Vec::from_iter(values[1..].iter().map(|&value| significant(value, DIGITS)));
    let remark = format!(
        "A cascade begins: the period doubles again at {}, and longer cycles are not followed.",
        list(&later)
    );
    (values[0], remark)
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
        Kind::BorderCollision => "border collision",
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
        (Kind::BorderCollision, ..) => "the equilibrium meets a corner or a jump",
        _ => "two equilibria pass through each other",
    };
    let verb = if point.species.len() == 1 { "invades" } else { "invade" };
    let invaders = point.invades.map(|_| say!("{} {}", Prose::names(&point.species), verb));
    let period = point.period.map(|period| say!("; period {}", number::prose(period)));
    say!("{}{}{}", invaders, event, period)
}

/// A row for every sample of every branch.
fn samples(found: &Bifurcations) -> Table {
    let prefixed =
        |prefix: &'static str| found.states.iter().map(move |state| format!("{prefix}{state}"));
    let first = ["branch", "kind", &found.parameter, "stability", "bifurcation", "period"]
        .map(str::to_owned);
    let headings = first.into_iter().chain(["", "min_", "max_"].into_iter().flat_map(prefixed));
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
            let numbers = sample.state.iter().chain(sample.extremes().into_iter().flatten());
            table.push(cells.into_iter().chain(numbers.copied().map(Cell::Number)));
        }
    }
    table
}
