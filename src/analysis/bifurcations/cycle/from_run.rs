//! A first guess at a cycle, from a run that has ended on it.

use super::flow::Flow;
use super::mesh::FEWEST_INTERVALS;
use super::orbit::Orbit;
use super::seeds::Seed;
use crate::analysis::bifurcations::family::Family;
use crate::analysis::fate::{AttractorMapper, Fate};
use crate::integrate::Integrator;

/// A shorter step than this share of the period is no interval of its own.
const SLIVER: f64 = 1e-4;

/// The cycle of `fate`, on a mesh made of the integrator's steps.
pub fn one_lap(family: &Family, mapper: &AttractorMapper, value: f64, fate: &Fate) -> Option<Seed> {
    let values = family.model.values_with(&[(family.target, value)]);
    let (period, system) = (fate.period?, family.subsystem_at(fate.max.as_ref()?)?);
    if system.dimension() < 2 {
        return None;
    }
    let mut settings = mapper.settings;
    settings.max_step = period / (2 * FEWEST_INTERVALS) as f64;
    let start = Integrator::new(&mapper.system, &values.parameters, 0.0, &fate.state, settings);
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
