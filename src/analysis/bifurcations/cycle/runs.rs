//! Cycles that no bifurcation in the range leads to, found by letting the model run.

use super::flow::Flow;
use super::mesh::FEWEST_INTERVALS;
use super::orbit::Orbit;
use super::seeds::Seed;
use crate::analysis::bifurcations::diagram::Diagram;
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::rest::Track;
use crate::analysis::bifurcations::result::{Branch, BranchKind, Sample};
use crate::analysis::equilibria::Stability;
use crate::analysis::fate::{self, Detail, Fate, Oracle};
use crate::model::Values;
use crate::parallel;
use crate::solve::Integrator;

/// A run that has not settled after this many steps is given up.
const MAX_STEPS: u64 = 20_000;
/// The model's own start is tried at one value for this many at which equilibria are listed.
const SEEDS_PER_RUN: usize = 3;

/// A shorter step than this share of the period is no interval of its own.
const SLIVER: f64 = 1e-4;

/// Runs from the model's own start, and from beside each oscillating equilibrium that repels within
/// its face, wherever no known cycle accounts for that.
pub fn seeds(family: &Family, tracks: &[Track], diagram: &Diagram) -> Vec<Seed> {
    let values_at = |value: f64| family.model.values_with(&[(family.target, value)]);
    let has_cycle = |value: f64, suits: &dyn Fn(&Branch, &Sample) -> bool| {
        let mut cycles = diagram.branches.iter().filter(|b| b.kind == BranchKind::Cycle);
        cycles.any(|branch| {
            let spans = |pair: &[Sample]| (pair[0].value - value) * (pair[1].value - value) <= 0.0;
            branch.samples.windows(2).any(|pair| spans(pair) && suits(branch, &pair[0]))
        })
    };
    let mut starts: Vec<(f64, Values)> = Vec::new();
    for value in family.range.spread((family.n_seeds / SEEDS_PER_RUN).max(2)) {
        if !has_cycle(value, &|_, sample| sample.stability == Stability::Stable) {
            starts.push((value, values_at(value)));
        }
    }
    for (Track { system, path }, branch) in tracks.iter().zip(&diagram.branches) {
        let repels = |index: &usize| {
            let rest = &path.solutions[*index];
            rest.eigenvalues.iter().filter(|value| value.re > rest.gauge.noise).count() > 1
                && !has_cycle(rest.gauge.value, &|cycles, _| cycles.support == branch.support)
        };
        let unexplained: Vec<_> = (0..path.solutions.len()).filter(repels).collect();
        for run in unexplained.chunk_by(|a, b| a + 1 == *b) {
            let mut place = path.solutions[run[run.len() / 2]].place.clone();
            for (rank, (x, &state)) in place.iter_mut().zip(&system.free).enumerate() {
                let size = if family.is_species(state) { *x } else { family.scales[state] };
                *x += 0.01 * size / (rank + 1) as f64;
            }
            let (value, initial) =
                (place[place.len() - 1], system.evaluator().state(&place).to_vec());
            starts.push((value, Values { initial, ..values_at(value) }));
        }
    }
    starts.retain(|(_, values)| family.model.check(values).is_ok());
    let options =
        fate::Options { max_steps: Some(MAX_STEPS), time_limit: Some(family.time_left()) };
    let can_cycle = family.rates.len() - family.laws.len() > 1 && !starts.is_empty();
    let Some(Ok(oracle)) = can_cycle.then(|| Oracle::new(family.model, &options, Detail::Outline))
    else {
        return Vec::new();
    };
    let run = |(value, values): (f64, Values)| {
        let fate = (!family.time_left().is_zero()).then(|| oracle.fate(&values))?;
        (fate.kind == fate::Kind::Cycle).then(|| one_lap(family, &oracle, value, &values, &fate))?
    };
    parallel::map(starts, run).into_iter().flatten().collect()
}

/// The cycle of `fate`, on a mesh made of the integrator's steps.
fn one_lap(
    family: &Family,
    oracle: &Oracle,
    value: f64,
    values: &Values,
    fate: &Fate,
) -> Option<Seed> {
    let (period, system) = (fate.period?, family.subsystem_at(fate.max.as_ref()?)?);
    (system.dimension() > 1).then_some(())?;
    let mut settings = oracle.settings;
    settings.max_step = period / (2 * FEWEST_INTERVALS) as f64;
    let start = Integrator::new(&oracle.system, &values.parameters, 0.0, &fate.state, settings);
    let (mut integrator, mut mesh) = (start.clone(), vec![0.0_f64]);
    while integrator.time() < period {
        integrator.advance(period).ok()?;
        let phase = integrator.time() / period;
        let last = mesh[mesh.len() - 1];
        if phase == 1.0 || (last + SLIVER..1.0 - SLIVER).contains(&phase) {
            mesh.extend([last.midpoint(phase), phase]);
        }
    }
    let (flow, mut state, mut integrator) = (Flow::new(family, &system), fate.state.clone(), start);
    let lap = Orbit::from_fn(system.dimension(), mesh, |phase, node| {
        while integrator.time() < phase * period && integrator.advance(period).is_ok() {}
        integrator.state_at(phase * period, &mut state);
        flow.locate(&state, node);
    });
    Some(Seed::free(
        system.clone(),
        Orbit { log_period: libm::log(period), parameter: value, ..lap },
    ))
}
