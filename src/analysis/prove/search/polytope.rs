//! An invariant region, for a model that does not keep the whole orthant.

use crate::analysis::prove::check::orthant::{Facet, points_inwards, restricted};
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::digits;

/// The most species whose sums bound the region.
const MAX_SPECIES: usize = 4;
const MAX_PASSES: usize = 700;

/// Starts with a tiny polytope in the species of the `leaking` equations, and moves out each facet
/// that the flow crosses outwards.
pub fn invariant_region<'a>(
    system: &mut ExactSystem<'a>,
    leaking: &[usize],
    sizes: &[f64],
) -> Option<(Vec<Facet>, ExactSystem<'a>)> {
    let mut involved =
        system.variables_in(&Vec::from_iter(leaking.iter().map(|&s| system.rates[s])));
    involved.retain(|&state| system.is_species(state));
    if involved.is_empty() || involved.len() > MAX_SPECIES {
        return None;
    }
    let mut groups: Vec<_> = involved.iter().map(|&state| vec![state]).collect();
    for (position, &a) in involved.iter().enumerate() {
        groups.extend(involved[position + 1..].iter().map(|&b| vec![a, b]));
    }
    let facet = |species: Vec<usize>| Facet {
        limit: digits::rounded(0.01 * species.iter().map(|&state| sizes[state]).sum::<f64>(), 2),
        species,
    };
    let mut facets: Vec<_> = groups.into_iter().map(facet).collect();
    for _ in 0..MAX_PASSES {
        let mut is_settled = true;
        for chosen in 0..facets.len() {
            if system.is_overdue() {
                return None;
            } else if !points_inwards(system, &facets, chosen) {
                facets[chosen].limit = digits::up(1.02 * facets[chosen].limit, 3);
                is_settled = false;
            }
        }
        if is_settled {
            return restricted(system, &facets).map(|inner| (facets, inner));
        }
    }
    None
}
