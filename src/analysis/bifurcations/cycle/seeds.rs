//! Branch switching: first guesses at cycles, from the bifurcations at which their branches begin
//! (Kuznetsov, *Elements of Applied Bifurcation Theory*).

use std::f64::consts::TAU;
use std::sync::Arc;

use nalgebra::Complex;

use super::curve::{Cycle, CycleCurve};
use super::ends::LOST;
use super::floquet::flipping_mode;
use super::flow::Flow;
use super::mesh::FEWEST_INTERVALS;
use super::orbit::{Orbit, even_mesh};
use crate::analysis::bifurcations::equilibrium;
use crate::analysis::bifurcations::equilibrium::eigenvector;
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::result::{End, Point};
use crate::analysis::bifurcations::subsystem::Subsystem;

/// Where a branch starts.
pub struct Seed {
    pub system: Arc<Subsystem>,
    pub orbit: Orbit,
    pub heading: Orbit,
    /// The bifurcation from which it leads one way. With none, it is followed both ways.
    pub origin: Option<End>,
    /// How often the period has doubled on the way here.
    pub doublings: usize,
}

impl Seed {
    /// A cycle in the middle of its branch.
    pub fn free(system: Arc<Subsystem>, orbit: Orbit) -> Self {
        Self { system, heading: orbit.along_parameter(), orbit, origin: None, doublings: 0 }
    }

    /// The equilibrium, heading into its critical oscillation.
    pub fn at_hopf(family: &Family, system: &Arc<Subsystem>, point: &Point) -> Option<Self> {
        let (omega, place) = (point.omega?, system.place(&point.state, point.value()));
        let jacobian = equilibrium::EquilibriumCurve::new(family, system).jacobian(&place);
        let mode = eigenvector(&jacobian, Complex::new(0.0, omega))?;
        let (flow, m, mesh) =
            (Flow::new(family, system), mode.len(), even_mesh(FEWEST_INTERVALS + 4));
        let still = Orbit::from_fn(m, mesh.clone(), |_, node| flow.locate(&point.state, node));
        let heading = Orbit::from_fn(m, mesh, |phase, node| {
            let (sine, cosine) = libm::sincos(TAU * phase);
            for (i, change) in node.iter_mut().enumerate() {
                let stretch = if flow.is_log(i) { place[i] } else { 1.0 };
                *change = (mode[i].re * cosine - mode[i].im * sine) / stretch;
            }
        });
        let orbit = Orbit { log_period: libm::log(TAU / omega), parameter: point.value(), ..still };
        Some(Self { system: system.clone(), orbit, heading, origin: Some(End::Hopf), doublings: 0 })
    }
}

impl CycleCurve<'_> {
    /// The cycle gone round twice, heading into the disturbance that flips.
    pub fn doubled(
        &mut self,
        system: &Arc<Subsystem>,
        cycle: &Cycle,
        doublings: usize,
    ) -> Option<Seed> {
        let (mut once, m) = (cycle.orbit.clone(), cycle.orbit.dimension);
        self.correct(&mut once, &cycle.tangent, 1e-8)?;
        let mode = flipping_mode(&self.collocation, m)?;
        let laps = once.mesh.iter().copied().chain(once.mesh[1..].iter().map(|phase| phase + 1.0));
        let mut orbit =
            once.resampled(laps.map(|phase| phase / 2.0).collect(), |phase| 2.0 * phase);
        orbit.log_period += std::f64::consts::LN_2;
        let heading = Orbit::from_fn(m, orbit.mesh.clone(), |phase, node| {
            let (sign, phase) =
                if phase < 0.5 { (1.0, 2.0 * phase) } else { (-1.0, 2.0 * phase - 1.0) };
            let next = once.mesh.partition_point(|&start| start <= phase).clamp(1, mode.len() - 1);
            let share = (phase - once.mesh[next - 1]) / (once.mesh[next] - once.mesh[next - 1]);
            (0..m).for_each(|i| {
                node[i] = sign * (mode[next - 1][i] * (1.0 - share) + mode[next][i] * share)
            });
        });
        Some(Seed {
            system: system.clone(),
            orbit,
            heading,
            origin: Some(End::PeriodDoubling),
            doublings,
        })
    }

    /// The cycle with a trace of the `invaders`, heading for more of them.
    pub fn invaded(&mut self, cycle: &Cycle, invaders: &[usize]) -> Option<Seed> {
        let scales = &self.flow.family.scales;
        let add =
            |state: &mut [f64]| invaders.iter().for_each(|&i| state[i] = 3.0 * LOST * scales[i]);
        let (system, mut orbit) = self.moved_to_face(&cycle.orbit, add)?;
        let flow = Flow::new(self.flow.family, &system);
        let invading =
            Vec::from_iter((0..orbit.dimension).filter(|&i| invaders.contains(&system.free[i])));
        if let ([i], [species]) = (&invading[..], invaders) {
            self.shape_invader(&cycle.orbit, *species, &mut orbit, *i);
        }
        let heading = Orbit::from_fn(orbit.dimension, orbit.mesh.clone(), |_, node| {
            invading
                .iter()
                .for_each(|&i| node[i] = if flow.is_log(i) { 1.0 } else { flow.scale(i) });
        });
        Some(Seed {
            system: system.clone(),
            orbit,
            heading,
            origin: Some(End::Boundary),
            doublings: 0,
        })
    }

    /// Gives a lone invader the rise and fall that its growth rate implies, below its present level.
    fn shape_invader(
        &mut self,
        resident: &Orbit,
        species: usize,
        orbit: &mut Orbit,
        coordinate: usize,
    ) {
        let groups = self.flow.system.invaders.iter().take_while(|group| group[0] != species);
        let entry: usize = groups.map(|group| group.len().pow(2)).sum();
        let (mut level, mut last, mut levels) = (0.0, (0.0, 0.0), Vec::new());
        for (node, coordinates) in resident.values.chunks_exact(resident.dimension).enumerate() {
            let rate = self.flow.invasion(coordinates, resident.parameter)[entry];
            let time = resident.phase_of_node(node) * resident.period();
            level += (time - last.0) * rate.midpoint(last.1);
            last = (time, rate);
            levels.push(level);
        }
        let peak = levels.iter().copied().fold(0.0, f64::max);
        let own = orbit.values.iter_mut().skip(coordinate).step_by(orbit.dimension);
        own.zip(levels).for_each(|(value, level)| *value += level - peak);
    }

    /// The cycle that is left once the species that have all but vanished from this one are gone.
    pub fn deserted(&mut self, cycle: &Cycle) -> Option<Seed> {
        let (peaks, family) = (self.flow.extremes(&cycle.orbit).max, self.flow.family);
        let is_lost =
            |i: &usize| family.is_species(*i) && peaks[*i] < 100.0 * LOST * family.scales[*i];
        let remove =
            |state: &mut [f64]| (0..state.len()).filter(is_lost).for_each(|i| state[i] = 0.0);
        let (system, orbit) = self.moved_to_face(&cycle.orbit, remove)?;
        (system.is_absent != self.flow.system.is_absent).then(|| Seed::free(system, orbit))
    }

    /// The cycle of half the period, into which this one has all but merged.
    pub fn halved(system: &Arc<Subsystem>, cycle: &Cycle) -> Seed {
        let first =
            cycle.orbit.mesh.iter().map(|phase| 2.0 * phase).take_while(|&phase| phase < 0.999);
        let mut orbit = cycle.orbit.resampled(first.chain([1.0]).collect(), |phase| phase / 2.0);
        orbit.log_period -= std::f64::consts::LN_2;
        Seed::free(system.clone(), orbit)
    }

    fn moved_to_face(
        &mut self,
        orbit: &Orbit,
        change: impl Fn(&mut [f64]),
    ) -> Option<(Arc<Subsystem>, Orbit)> {
        let mut witness: Vec<_> =
            self.flow.system.is_absent.iter().map(|&is| f64::from(!is)).collect();
        change(&mut witness);
        let system = self.flow.family.subsystem_at(&witness).filter(|s| s.dimension() > 1)?;
        let flow = Flow::new(self.flow.family, &system);
        let moved = Orbit::from_fn(system.dimension(), orbit.mesh.clone(), |phase, node| {
            let mut state = self.flow.state_at(orbit, phase);
            change(&mut state);
            flow.locate(&state, node);
        });
        Some((
            system.clone(),
            Orbit { log_period: orbit.log_period, parameter: orbit.parameter, ..moved },
        ))
    }
}
