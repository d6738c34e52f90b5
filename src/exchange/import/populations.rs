//! Which states of an imported model are species. The others are `var`s, and take any sign.

use rustc_hash::FxHashSet;

use super::draft::{Draft, Population, Role};
use crate::Model;
use crate::model::Target;
use crate::symbolic::{Expr, SignRules, Signs, Symbol};

/// The states that do not start below zero, and that either the file calls populations, or cannot
/// be taken below zero by their equations, events and scenarios while the other species are positive.
pub fn species(mut model: Model, draft: &Draft) -> FxHashSet<String> {
    let said = draft.declarations().filter_map(|declaration| match declaration.role {
        Role::State(population) => Some(population),
        _ => None,
    });
    let said: Vec<_> = said.collect();
    let initial = model.values().initial;
    let mut is_species: Vec<_> = (0..said.len())
        .map(|state| match said[state] {
            Population::Yes => initial[state] >= 0.0,
            Population::No => false,
            // One with no rate is a setting or a counter.
            Population::Unsaid => initial[state] >= 0.0 && model.states[state].rate != Expr::ZERO,
        })
        .collect();

    // The state that each claim is about, and what must not be negative for it.
    let mut graph = std::mem::take(&mut model.graph);
    let is_in_doubt = |state: usize| is_species[state] && said[state] == Population::Unsaid;
    let inflows = (0..said.len())
        .filter(|&state| is_in_doubt(state))
        .map(|state| (state, graph.at_zero(model.states[state].rate, |other| other == state)));
    let changes = model.events.iter().flat_map(|event| &event.changes);
    let settings = model.scenarios.iter().flat_map(|scenario| &scenario.assignments);
    let starts = settings.filter_map(|&(target, value)| match target {
        Target::Initial(state) => Some((state, value)),
        Target::Parameter(_) => None,
    });
    let changes = changes.map(|change| (change.state, change.value)).chain(starts);
    let changes = changes.filter(|&(state, _)| is_in_doubt(state));
    let (subjects, claims): (Vec<_>, Vec<_>) = inflows.chain(changes).unzip();
    let claims = model.with_exact_parameters(&mut graph, &claims);

    let mut watchers = vec![Vec::new(); said.len()];
    for (index, &claim) in claims.iter().enumerate() {
        let states = graph.symbols(&[claim]).into_iter().filter_map(Symbol::state);
        states.for_each(|state| watchers[state].push(index));
    }
    let mut pending: Vec<_> = (0..claims.len()).collect();
    while let Some(index) = pending.pop() {
        let signs_of = |symbol: Symbol| match symbol.state() {
            Some(state) if is_species[state] => Signs::POSITIVE,
            _ => Signs::ANY,
        };
        let subject = subjects[index];
        if is_species[subject]
            && SignRules::new(&graph, &[claims[index]]).apply(signs_of)[0].meets(Signs::NEGATIVE)
        {
            is_species[subject] = false;
            pending.append(&mut watchers[subject]);
        }
    }
    let names = model.state_names().into_iter().zip(is_species);
    names.filter_map(|(name, is_species)| is_species.then_some(name)).collect()
}
