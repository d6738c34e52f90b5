//! The faces of the orthant, each named by the signs of the states on it.

use crate::symbolic::algebra::{Effort, Exhausted};
use crate::symbolic::{Expr, Graph, SignRules, Signs, Symbol};

/// The signs of each state: [`Signs::POSITIVE`] for a species that is present, [`Signs::ZERO`] for
/// one that is absent, and [`Signs::ANY`] for a `var`.
pub type Face = Vec<Signs>;

/// The faces on which the signs of their terms do not keep `rates` from all being zero. They include
/// faces that are not invariant, since an equilibrium can lie on those too.
pub fn faces_at_rest(
    graph: &Graph,
    rates: &[Expr],
    is_species: &[bool],
    max_faces: usize,
    effort: &mut Effort,
) -> Result<Vec<Face>, Exhausted> {
    const RULES_PER_STEP: usize = 16;
    let rules = SignRules::new(graph, rates);
    let cost = 1 + rules.cost() / RULES_PER_STEP;
    let open = |&is_species: &bool| if is_species { Signs::NON_NEGATIVE } else { Signs::ANY };
    let mut pending: Vec<Face> = vec![is_species.iter().map(open).collect()];
    let mut faces = Vec::new();
    while let Some(face) = pending.pop() {
        effort.spend(cost)?;
        if !rules.apply(|symbol| signs_on(&face, symbol)).iter().all(|rate| rate.may_be_zero()) {
            continue;
        }
        match face.iter().position(|&signs| signs == Signs::NON_NEGATIVE) {
            Some(species) => pending.extend([Signs::ZERO, Signs::POSITIVE].map(|signs| {
                let mut part = face.clone();
                part[species] = signs;
                part
            })),
            None if faces.len() == max_faces => return Err(Exhausted),
            None => faces.push(face),
        }
    }
    Ok(faces)
}

fn signs_on(face: &[Signs], symbol: Symbol) -> Signs {
    symbol.state().map_or(Signs::ANY, |state| face[state])
}
