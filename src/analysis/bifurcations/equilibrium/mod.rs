//! Every branch of equilibria. They start from the full list of equilibria at several values, and
//! again on each side of any crossing whose second branch has not turned up.

mod classify;
mod curve;
mod directions;
mod hopf;
mod nonsmooth;

use std::sync::Arc;
use std::time::Duration;

use super::continuation::{Path, follow_both_ways};
use super::diagram::Diagram;
use super::family::{Family, Range};
use super::result::{Branch, BranchKind, Kind, Point, Sample, Undecided};
use super::subsystem::Subsystem;
use super::zeros::{Findings, survey};
use crate::analysis::equilibria;
use crate::analysis::equilibria::{Doubt, Equilibria, equilibria};
use crate::{Error, parallel};
pub use curve::{ContinuedEquilibrium, EquilibriumCurve, spectrum};
pub use hopf::eigenvector;
use indexmap::IndexMap;

/// How far from a crossing its second branch is sought, as a share of a unit, on each attempt.
const OFFSETS: [f64; 2] = [1.3e-4, 1.3e-7];
/// The longest that listing the equilibria at one value may take.
const SEED_TIME: Duration = Duration::from_secs(1);

/// A branch of equilibria as the solver holds it. Its position is that of its [`Branch`].
pub struct EquilibriumBranch {
    pub system: Arc<Subsystem>,
    pub path: Path<ContinuedEquilibrium>,
}

/// All the equilibria at one value.
struct EquilibriaAt {
    value: f64,
    found: Equilibria,
}

pub fn explore(
    family: &mut Family,
    diagram: &mut Diagram,
) -> Result<Vec<EquilibriumBranch>, Error> {
    let (mut values, Range { low, high }) = (family.range.spread(family.n_seeds), family.range);
    let wider = family.range.widened();
    // A branch may touch an end from outside.
    let beyond = [low.midpoint(wider.low), high.midpoint(wider.high)];
    values.extend(beyond.into_iter().filter(|&value| !family.range.holds(value)));
    let (mut censuses, mut failures) = (Vec::new(), Vec::new());
    for (value, outcome) in list_equilibria(family, values, diagram) {
        match outcome {
            Ok(found) => censuses.push(EquilibriaAt { value, found }),
            Err(error) if family.range.holds(value) => failures.push((value, error)),
            Err(_) => {}
        }
    }
    if let Some((value, error)) = failures.into_iter().next() {
        if censuses.is_empty() {
            return Err(error);
        }
        diagram.doubt(Undecided::new(
            value,
            format!("No equilibria are listed: {}.", error.message()),
        ));
    }
    let listed = censuses.iter().flat_map(|census| &census.found.equilibria);
    family.measure(listed.map(|equilibrium| &equilibrium.state[..]));

    let (family, mut tracks, mut attempts) = (&*family, Vec::new(), Vec::new());
    while !censuses.is_empty() {
        grow(family, &censuses, &mut tracks, diagram);
        attempts.resize(diagram.points.len(), OFFSETS.iter());
        let mut values = Vec::new();
        for (point, offsets) in diagram.points.iter().zip(&mut attempts) {
            if lacks_a_branch(family, diagram, &tracks, point) {
                let offset = offsets.next().map(|share| share * family.range.unit(point.value()));
                values
                    .extend(offset.iter().flat_map(|by| [point.value() - by, point.value() + by]));
            }
        }
        values.retain(|&value| family.range.passed(value).is_none());
        values.sort_by(f64::total_cmp);
        values.dedup_by(|a, b| *a - *b < 1e-9 * family.range.unit(*a));
        let taken = list_equilibria(family, values, diagram).into_iter();
        censuses =
            taken.filter_map(|(value, f)| Some(EquilibriaAt { value, found: f.ok()? })).collect();
    }
    Ok(tracks)
}

fn list_equilibria(
    family: &Family,
    values: Vec<f64>,
    diagram: &mut Diagram,
) -> Vec<(f64, Result<Equilibria, Error>)> {
    let take = |value| {
        let mut model = family.model.clone();
        model.set_numbers(&[(family.target, value)])?;
        equilibria(&model, &equilibria::Options { time_limit: SEED_TIME.min(family.time_left()) })
    };
    let (mut taken, is_first) = (Vec::new(), |value| Some(&value) == values.first());
    let in_time = |value| (is_first(value) || !family.time_left().is_zero()).then(|| take(value));
    for (&value, outcome) in values.iter().zip(parallel::map(values.clone(), in_time)) {
        if outcome.is_none() {
            diagram.doubt(Undecided::new(value, "The time ran out in the search for branches."));
        }
        taken.extend(outcome.map(|outcome| (value, outcome)));
    }
    taken
}

/// Follows each equilibrium that lies on no known branch. Faces are independent of each other.
fn grow(
    family: &Family,
    censuses: &[EquilibriaAt],
    tracks: &mut Vec<EquilibriumBranch>,
    diagram: &mut Diagram,
) {
    let mut faces = IndexMap::<Vec<bool>, (Arc<Subsystem>, Vec<Vec<f64>>)>::new();
    for EquilibriaAt { value, found } in censuses {
        let mut doubt = |reason: &str| diagram.doubt(Undecided::new(*value, reason));
        if found.conserved.len() > family.laws.len() {
            doubt(
                "The weights of a conserved total change with the parameter, so no branch is followed.",
            );
            continue;
        }
        for undecided in &found.undecided {
            match undecided.kind {
                Doubt::MultipleRoot => {}
                Doubt::Continuum => {
                    doubt("There is a line or surface of equilibria, which is not drawn.")
                }
                Doubt::Budget => doubt("The time ran out in the search for branches."),
                _ => doubt(
                    "The list of equilibria is not proved complete; `ecoc equilibria` says why.",
                ),
            }
        }
        for equilibrium in &found.equilibria {
            let Some(system) = family.subsystem_at(&equilibrium.state) else {
                doubt(
                    "An equilibrium lies where the equations have no value, and is not followed.",
                );
                continue;
            };
            let place = system.place(&equilibrium.state, *value);
            faces.entry(system.is_absent.clone()).or_insert((system, Vec::new())).1.push(place);
        }
    }
    faces.sort_by_cached_key(|absent, _| (absent.iter().filter(|&&a| !a).count(), absent.clone()));
    let follow_face = |(system, seeds): (Arc<Subsystem>, Vec<Vec<f64>>)| {
        let mut curve = EquilibriumCurve::new(family, &system);
        let mut new: Vec<(EquilibriumBranch, Branch, Findings)> = Vec::new();
        for seed in seeds {
            let known = tracks.iter().chain(new.iter().map(|found| &found.0));
            let mut known = known.filter(|track| track.system.is_absent == system.is_absent);
            if known.any(|track| curve.passes_through(&track.path.solutions, &seed)) {
                continue;
            }
            let Some(start) = curve.start(seed) else { continue };
            let mut path = follow_both_ways(&mut curve, start);
            if path.solutions.len() > 1 {
                let mut findings = survey(&mut curve, &mut path);
                let mut branch = describe(&mut curve, &path);
                curve.describe_nonsmooth(&path.solutions, &mut branch, &mut findings);
                new.push((EquilibriumBranch { system: system.clone(), path }, branch, findings));
            }
        }
        new
    };
    let found = parallel::map(faces.into_values().collect(), follow_face);
    for (track, branch, findings) in found.into_iter().flatten() {
        if diagram.add(family, branch, findings) {
            tracks.push(track);
        }
    }
}

fn describe(curve: &mut EquilibriumCurve, path: &Path<ContinuedEquilibrium>) -> Branch {
    let support = curve.family.names(curve.evaluator.system.support(curve.family.model));
    let sample = |equilibrium: &ContinuedEquilibrium| {
        Sample::new(
            equilibrium.tests.value,
            curve.state(&equilibrium.place),
            equilibrium.tests.stability,
        )
    };
    let samples = path.solutions.iter().map(sample).collect();
    Branch { kind: BranchKind::Equilibrium, support, ends: path.ends, from_runs: false, samples }
}

/// Whether `point` is a crossing of two branches, of which only one is known.
fn lacks_a_branch(
    family: &Family,
    diagram: &Diagram,
    tracks: &[EquilibriumBranch],
    point: &Point,
) -> bool {
    let mut others = (0..tracks.len()).filter(|&index| index != point.branch);
    let ends_there = |index: usize| {
        let terminus = |side| diagram.terminus(family, &diagram.branches[index], side);
        (0..2).filter_map(terminus).any(|end| std::ptr::eq(end, point))
    };
    match point.kind {
        Kind::Transcritical if !point.species.is_empty() => !others.any(ends_there),
        Kind::Transcritical | Kind::Pitchfork | Kind::BorderCollision => true,
        _ => false,
    }
}
