//! Linear conservation laws: weighted totals of the states that never change.

use crate::symbolic::algebra::{Effort, Exhausted, Relation};
use crate::symbolic::{Expr, Graph, Symbol};

/// The effort for finding conservation laws. One that is missed shows as a continuum.
pub const LAW_STEPS: usize = 5_000_000;

/// A weighted total of states that keeps its initial value.
#[derive(Clone, Debug)]
pub struct ConservationLaw {
    /// The weight of each state. The total fixes the dependent one, given the others.
    pub relation: Relation,
    /// The weighted total, in the states.
    pub sum: Expr,
    /// Its initial value.
    pub total: Expr,
}

/// A basis of the laws that `rates` obey. The weights are numbers, so a law that involves parameters
/// is found only if their values have been put in.
pub fn conservation_laws(
    graph: &mut Graph,
    rates: &[Expr],
    initial: &[Expr],
    effort: &mut Effort,
) -> Result<Vec<ConservationLaw>, Exhausted> {
    let relations = graph.linear_relations(rates, effort)?;
    let law = |relation: Relation| {
        let terms = relation.weights.iter().map(|(&state, weight)| {
            let state = graph.symbol(Symbol::State(state));
            graph.scale(weight.clone(), state)
        });
        let terms: Vec<_> = terms.collect();
        let sum = graph.sum(terms);
        let total = graph.substitute(sum, |symbol| Some(initial[symbol.state()?]));
        ConservationLaw { relation, sum, total }
    };
    Ok(relations.into_iter().map(law).collect())
}
