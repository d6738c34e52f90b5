//! Which states of an imported model are species. The others are `var`s, and take any sign.

use rustc_hash::FxHashSet;

use super::draft::{Draft, Population, Role};
use crate::Model;
use crate::model::Target;
use crate::symbolic::{Expr, SignRules, Signs, Symbol};

/// The most parts of formulas to look at. It is reached when thousands of states all interact.
const MAX_EFFORT: usize = 5_000_000;

/// The states that the file calls populations.
pub fn said(draft: &Draft) -> FxHashSet<String> {
    let said = draft.declarations().filter(|it| matches!(it.role, Role::State(Population::Yes)));
    said.map(|declaration| declaration.name.clone()).collect()
}

/// The states that do not start below zero, and that either the file calls populations, or cannot
/// be taken below zero by their equations, events and scenarios while other species are positive.
pub fn species(model: &Model, draft: &Draft) -> FxHashSet<String> {
    let said = draft.declarations().filter_map(|declaration| match declaration.role {
        Role::State(population) => Some(population),
        _ => None,
    });
    let guess = |((said, start), rate): ((Population, f64), Expr)| match said {
        _ if start < 0.0 => Population::No,
        // One with no rate is a setting or a counter.
        Population::Unsaid if rate == Expr::ZERO => Population::No,
        said => said,
    };
    let mut verdicts: Vec<_> =
        said.zip(model.values().initial).zip(model.rates()).map(guess).collect();
    let is_settled = rule_out(model, &mut verdicts).is_some();
    let is_species =
        |verdict| verdict == Population::Yes || (is_settled && verdict == Population::Unsaid);
    let names = model.state_names().into_iter().zip(verdicts);
    names.filter_map(|(name, verdict)| is_species(verdict).then_some(name)).collect()
}

/// Says no to each state in doubt that may turn negative. `None` if that is too much work.
fn rule_out(model: &Model, verdicts: &mut [Population]) -> Option<()> {
    if !verdicts.contains(&Population::Unsaid) {
        return Some(());
    }
    let (mut graph, mut effort) = (model.graph.clone(), MAX_EFFORT);
    // The state that each claim is about, and what must not be negative for it.
    let mut claims = Vec::new();
    for (state, rate) in model.rates().into_iter().enumerate() {
        if verdicts[state] == Population::Unsaid {
            effort = effort.checked_sub(graph.reachable(&[rate]).len())?;
            claims.push((state, graph.at_zero(rate, |other| other == state)));
        }
    }
    let changes = model.events.iter().flat_map(|event| &event.changes);
    claims.extend(changes.map(|change| (change.state, change.value)));
    for &(target, value) in model.scenarios.iter().flat_map(|scenario| &scenario.assignments) {
        if let Target::Initial(state) = target {
            claims.push((state, value));
        }
    }
    claims.retain(|&(state, _)| verdicts[state] == Population::Unsaid);
    if claims.is_empty() {
        return Some(());
    }
    let (subjects, claims): (Vec<_>, Vec<_>) = claims.into_iter().unzip();
    let claims = model.with_exact_parameters(&mut graph, &claims);

    let mut watchers = vec![Vec::new(); verdicts.len()];
    for (index, &claim) in claims.iter().enumerate() {
        let states = graph.symbols(&[claim]).into_iter().filter_map(Symbol::state);
        states.for_each(|state| watchers[state].push(index));
    }
    let mut pending: Vec<_> = (0..claims.len()).collect();
    while let Some(index) = pending.pop() {
        let subject = subjects[index];
        if verdicts[subject] == Population::No {
            continue;
        }
        let rules = SignRules::new(&graph, &[claims[index]]);
        effort = effort.checked_sub(rules.cost())?;
        let signs_of = |symbol: Symbol| match symbol.state() {
            Some(state) if verdicts[state] != Population::No => Signs::POSITIVE,
            _ => Signs::ANY,
        };
        if rules.apply(signs_of)[0].meets(Signs::NEGATIVE) {
            verdicts[subject] = Population::No;
            pending.append(&mut watchers[subject]);
        }
    }
    Some(())
}
