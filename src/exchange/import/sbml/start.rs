//! Values at the start of a run. In SBML these may use anything; in `.eco`, only parameters.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use crate::exchange::import::draft::{Declaration, Role};
use crate::exchange::import::names::Names;
use crate::exchange::import::term::{Operator, Term, dependents};

/// Rewrites the parameters and initial values among `declarations`. Where one uses something that
/// changes, `x`, it gets the new parameter `x_0` instead; these are returned. `given` holds the
/// starts of `let`s that are known without their formulas.
pub fn fix(
    declarations: &mut [Declaration],
    given: &FxHashMap<String, Term>,
    names: &mut Names,
) -> Vec<Declaration> {
    let is_state = |declaration: &&Declaration| matches!(declaration.role, Role::State(_));
    let entry = |declaration: &Declaration| (declaration.name.clone(), declaration.value.clone());
    let mut starts: FxHashMap<_, _> = declarations.iter().filter(is_state).map(entry).collect();
    let lets = || declarations.iter().filter(|declaration| declaration.role == Role::Let);
    let varying = dependents(lets().map(|it| (&it.name[..], &it.value)), |part| {
        *part.operator() == Operator::Time
            || part.as_name().is_some_and(|it| starts.contains_key(it))
    });
    starts.extend(lets().filter(|declaration| varying.contains(&declaration.name)).map(entry));
    starts.extend(given.clone());

    let mut frozen = IndexMap::<String, String>::new();
    let mut at_start = |term: &Term, frozen: &mut IndexMap<String, String>| {
        term.replace(&mut |part| match part.operator() {
            Operator::Time => Some(Term::number(0.0)),
            Operator::Name(name) if starts.contains_key(name) => {
                let invent = || names.invent(&format!("{name}_0"));
                Some(Term::name(frozen.entry(name.clone()).or_insert_with(invent)))
            }
            _ => None,
        })
    };
    for declaration in declarations.iter_mut().filter(|it| it.role != Role::Let) {
        declaration.value = at_start(&declaration.value, &mut frozen);
    }
    let mut parameters = Vec::new();
    while let Some((subject, name)) = frozen.get_index(parameters.len()) {
        let (subject, name) = (subject.clone(), name.clone());
        let value = at_start(&starts[&subject], &mut frozen);
        parameters.push(Role::Param.declare(&name, value, Some(format!("{subject} at the start"))));
    }
    for declaration in declarations.iter_mut().filter(|it| it.role != Role::Let) {
        if let Some(name) = frozen.get(&declaration.name) {
            declaration.value = Term::name(name);
        }
    }
    parameters
}
