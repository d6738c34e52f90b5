//! What attracts along the parameter, in words.

use std::collections::BTreeSet;

use super::DIGITS;
use crate::analysis::bifurcations::{Attractor, Bifurcations, BranchKind, Regime};
use crate::render::fate::StateNames;
use crate::render::{list, number};
use crate::symbolic::prose::{Prose, say};

/// An end that only runs have placed is shown to this share of the range.
const APPROXIMATE: f64 = 1e-3;

/// A line for each regime. Those that differ only in how often a cascade has doubled share one.
pub fn text(found: &Bifurcations, names: &StateNames) -> String {
    let origin = |attractor: &Attractor| {
        let is_on_it = |&point: &usize| found.points[point].branch == attractor.branch;
        let cascade = found.cascades.iter().find(|it| it.points.iter().any(is_on_it));
        (
            cascade.map_or(attractor.branch, |it| found.points[it.points[0]].branch),
            attractor.partial,
        )
    };
    let origins = |regime: &Regime| {
        let mut origins = Vec::from_iter(regime.attractors.iter().map(origin));
        origins.sort_unstable();
        origins
    };
    let line = |run: &[Regime]| {
        let outcome = |attractor: &Attractor| {
            let all = run.iter().flat_map(|regime| &regime.attractors);
            let kin = all.filter(|other| origin(other) == origin(attractor));
            described(found, attractor, &kin.map(|other| other.branch).collect(), names)
        };
        let mut lines = Vec::from_iter(run[0].attractors.iter().map(outcome));
        let mut others = Vec::new();
        let any = |is_so: fn(&Regime) -> bool| run.iter().any(is_so);
        others.extend(any(|it| it.unbounded).then_some("some runs grow without limit"));
        others.extend(any(|it| it.negative).then_some("some runs take a species below zero"));
        others.extend(any(|it| it.undecided).then_some("undecided for some runs; see the notes"));
        match lines.len() {
            0 if !found.cycles => lines.push("no equilibrium is stable".to_owned()),
            0 if others.is_empty() => {
                lines.push("no stable equilibrium or cycle was found; try `ecoc sweep`".to_owned())
            }
            0 => lines.push(format!("no attractor was found; {}", others.remove(0))),
            1 => {}
            count => lines.insert(0, format!("{count} attractors, and the start decides")),
        }
        lines.extend(others.into_iter().map(str::to_owned));
        format!("  {} {}: {}\n", found.parameter, interval(found, run), lines.join("\n      "))
    };
    found.regimes.chunk_by(|a, b| origins(a) == origins(b)).map(line).collect()
}

/// A sentence for each attractor that is neither a stable equilibrium nor a continued cycle.
pub fn beyond_continuation(found: &Bifurcations, names: &StateNames) -> Vec<Prose> {
    let mut attractors: Vec<&Attractor> = Vec::new();
    for attractor in found.regimes.iter().flat_map(|regime| &regime.attractors) {
        let is_unusual = attractor.partial || found.branches[attractor.branch].from_runs;
        attractors.extend((is_unusual && !attractors.contains(&attractor)).then_some(attractor));
    }
    let sentence = |attractor: &Attractor| {
        let has_it = |regime: &Regime| regime.attractors.contains(attractor);
        let runs = found.regimes.chunk_by(|a, b| has_it(a) == has_it(b));
        let intervals =
            runs.filter(|run| has_it(&run[0])).map(|run| say!("from {}", interval(found, run)));
        let outcome = names.outcome(attractor.kind.fate(), &attractor.survivors);
        let name = Prose::name(&found.parameter);
        say!("For {} {}, there are starts from which {}.", name, Prose::list(intervals), outcome)
    };
    attractors.into_iter().map(sentence).collect()
}

/// "0.2 to about 0.33", for a `run` of regimes.
fn interval(found: &Bifurcations, run: &[Regime]) -> Prose {
    let end = |value: f64, is_approximate: bool| {
        if !is_approximate {
            return number::prose_with(value, DIGITS);
        }
        let steps = value.abs() / (APPROXIMATE * (found.range[1] - found.range[0]));
        say!("about {}", number::prose_with(value, libm::log10(steps).ceil().max(3.0) as usize))
    };
    let (first, last) = (&run[0], &run[run.len() - 1]);
    say!("{} to {}", end(first.from, first.approximate[0]), end(last.to, last.approximate[1]))
}

fn described(
    found: &Bifurcations,
    attractor: &Attractor,
    branches: &BTreeSet<usize>,
    names: &StateNames,
) -> String {
    let branch = &found.branches[attractor.branch];
    let has_windows = matches!(branch.kind, BranchKind::Chaos | BranchKind::Torus)
        && branch.samples.iter().any(|sample| sample.period.is_some());
    format!(
        "{}{} ({} {}{}{})",
        names.outcome(attractor.kind.fate(), &attractor.survivors),
        if has_windows { ", with windows of cycles" } else { "" },
        if branches.len() == 1 { "branch" } else { "branches" },
        list(&Vec::from_iter(branches.iter().map(usize::to_string))),
        if branch.from_runs { ", found by runs" } else { "" },
        if attractor.partial { "; unstable, but some starts near it end there" } else { "" },
    )
}
