//! One run to its fate, at any value of the parameter.

use super::starts::{Purpose, Start};
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::result::Sample;
use crate::analysis::equilibria::Stability;
use crate::analysis::fate::{self, AttractorMapper, Detail, Fate};
use crate::model::Values;

/// Most runs settle within this many steps.
const FEW_STEPS: u64 = 10_000;
/// Chaos takes more to be sure of. These are shared among the states.
const MANY_STEPS: u64 = 600_000;
/// A species that rests below this share of its scale counts as gone.
pub const NEGLIGIBLE: f64 = 1e-10;

pub struct Runner<'a> {
    family: &'a Family<'a>,
    pub mapper: AttractorMapper<'a>,
}

#[derive(Clone)]
pub struct Run {
    pub start: Start,
    pub fate: Fate,
}

impl<'a> Runner<'a> {
    pub fn new(family: &'a Family<'a>) -> Option<Self> {
        let time_limit = Some(family.time_left());
        let options = fate::Options { max_steps: Some(FEW_STEPS), time_limit };
        Some(Self {
            family,
            mapper: AttractorMapper::new(family.model, &options, Detail::Outline).ok()?,
        })
    }

    /// Lets the runs from now on be long, or not.
    pub fn allow_long_runs(&mut self, are_long: bool) {
        let many = MANY_STEPS / self.family.rates.len().max(1) as u64;
        self.mapper.settings.max_steps = if are_long { many.max(2 * FEW_STEPS) } else { FEW_STEPS };
    }

    /// `None` if no run can start there, or if the time is up.
    pub fn run(&self, start: Start) -> Option<Run> {
        let Family { model, target, .. } = self.family;
        let values = model.values_with(&[(*target, start.value)]);
        let values = Values { initial: start.with_totals_kept(self.family), ..values };
        if self.family.time_left().is_zero() || model.check(&values).is_err() {
            return None;
        }
        let mut fate = self.mapper.fate(&values);
        // A decline that is slower than exponential ends in rounding, and not at zero.
        for (index, x) in fate.state.iter_mut().enumerate() {
            let is_at_rest = fate.kind == fate::Kind::Equilibrium && self.family.is_species(index);
            if is_at_rest && x.abs() < NEGLIGIBLE * self.family.scales[index] {
                *x = 0.0;
                fate.survivors.retain(|name| *name != model.states[index].start.name);
            }
        }
        (!self.family.time_left().is_zero()).then_some(Run { start, fate })
    }
}

impl Run {
    /// Where it has ended.
    pub fn sample(&self) -> Sample {
        let Fate { kind, state, period, min, max, .. } = self.fate.clone();
        let sample = Sample::new(self.start.value, state, Stability::Stable);
        if kind == fate::Kind::Equilibrium { sample } else { Sample { period, min, max, ..sample } }
    }

    pub fn is_negative(&self, family: &Family) -> bool {
        let lowest = self.fate.min.as_ref().unwrap_or(&self.fate.state);
        (0..lowest.len()).any(|i| family.is_species(i) && lowest[i] < -1e-6 * family.scales[i])
    }

    /// A start at `value` that should have the same fate, if that is an attractor. One that lacks
    /// some species may attract from certain directions only, and this run came from such a one.
    pub fn start_nearby(&self, family: &Family, value: f64) -> Start {
        let is_from_afar = match self.fate.kind {
            fate::Kind::Equilibrium => {
                let (state, value) = (&self.fate.state, self.start.value);
                !family.smoothness_at(state, value).has_jacobian()
                    || !family.is_lipschitz_near(state, value)
            }
            kind => kind == fate::Kind::Heteroclinic,
        };
        let state = if is_from_afar { &self.start.state } else { &self.fate.state };
        Start { purpose: Purpose::Check, ..Start::near(family, value, state, 1e-3) }
    }
}
