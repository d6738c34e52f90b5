//! What can be asked of an [`AttractorMapper`].

use super::Fate;
use super::equilibrium::LinearisedEquilibrium;
use super::forcing::Forcing;
use super::mapper::AttractorMapper;
use super::search::Search;
use super::state_space::{StateSpace, Support};
use crate::integrate::integrate_ensemble;
use crate::model::Values;

/// The eigenvalue with the largest real part.
pub struct Leading {
    pub value: nalgebra::Complex<f64>,
    /// Whether it is the growth rate of an absent species.
    pub is_invasion: bool,
}

impl AttractorMapper<'_> {
    pub fn fate(&self, values: &Values) -> Fate {
        let mut search = Search::new(self, values);
        search.finish();
        search.into_fate()
    }

    /// The fate of each of `starts`, in order. Their first steps are taken in vector lanes.
    /// `progress` is told of each as it is done.
    pub fn fates(&self, starts: impl Iterator<Item = Values>, progress: &dyn Fn(u64)) -> Vec<Fate> {
        let searches =
            starts.enumerate().map(|(number, values)| Search::among_others(self, &values, number));
        let mut fates = Vec::new();
        integrate_ensemble(&self.system, self.settings.method, searches, |search| {
            fates.push((search.number, search.into_fate()));
            progress(1);
        });
        fates.sort_by_key(|&(number, _)| number);
        fates.into_iter().map(|(_, fate)| fate).collect()
    }

    /// Whether every further fate would be undecided.
    pub fn is_out_of_time(&self) -> bool {
        self.time_limit.whole().has_passed()
    }

    /// Follows the equilibrium at `state` to other `values`, with the same species present, and gives
    /// the eigenvalue whose real part changes sign if it loses its stability.
    pub fn leading_eigenvalue(&self, state: &[f64], values: &Values) -> Option<Leading> {
        let forcing = Forcing::of(self.model, &values.parameters, &[]).ok()?;
        let mut space = forcing.period.is_none().then(|| StateSpace::new(self, values, forcing))?;
        // Events may have changed the totals on the way.
        let origin = if self.model.events.is_empty() { &values.initial } else { state };
        space.totals = self.laws.totals(self.model, &values.parameters, origin);
        let start = space.coordinates(state);
        let is_gone = |&index: &usize| state[index] == 0.0 && self.model.states[index].is_species;
        let present = space.active(&space.coordinates(&values.initial));
        let (dying, live) =
            (0..state.len()).filter(|i| state[*i] != 0.0 || present.contains(i)).partition(is_gone);
        let point = LinearisedEquilibrium::solve(&mut space, &start, Support { live, dying })?;
        let value = *point.spectrum.first()?;
        Some(Leading { value, is_invasion: point.modes.first() != Some(&value) })
    }
}
