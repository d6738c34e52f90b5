//! What the form of the equations tells the solver in advance.

use rustc_hash::FxHashSet;

use super::coordinate::Coordinate;
use crate::integrate::events::Switches;
use crate::kernel::Tape;
use crate::model::{Model, Structure};
use crate::symbolic::{Binary, Expr, Graph, Node, Symbol, Unary};

/// Whether `rates` are free of jumps and corners.
pub fn is_smooth(graph: &Graph, rates: &[Expr]) -> bool {
    graph.reachable(rates).into_iter().filter(|&expr| graph.varies(expr)).all(|expr| {
        match *graph.node(expr) {
            Node::Unary(function, _) => function.is_smooth(),
            Node::Binary(function, ..) => function == Binary::Power,
            _ => true,
        }
    })
}

/// Whether `rates` hold a function that is undefined beyond some point, as a root is.
pub fn has_edge(graph: &Graph, rates: &[Expr]) -> bool {
    use Unary::*;
    graph.reachable(rates).into_iter().filter(|&expr| graph.varies(expr)).any(|expr| {
        let node = graph.node(expr);
        matches!(node, Node::Unary(Sqrt | Ln | Log10 | Asin | Acos, _))
            || matches!(node, Node::Binary(Binary::Power, ..))
    })
}

/// The denominators, and the arguments of logarithms, roots and real powers, that vanish with some species.
pub struct Delicate {
    /// Those species.
    pub species: Vec<usize>,
    /// From the states and the time to the least of their sizes. A power of at least 1 does not count,
    /// since it only underflows further with its base.
    pub margin: Tape,
}

impl Delicate {
    pub fn of(graph: &mut Graph, velocities: &[Expr], coordinates: &[Coordinate]) -> Self {
        let is_species = |state: usize| coordinates[state] != Coordinate::Free;
        let mut sensitive = singular_at_zero(graph, velocities, true);
        retain_vanishing(graph, &mut sensitive, is_species);
        let states = graph.symbols(&sensitive).into_iter().filter_map(Symbol::state);
        let species: Vec<_> = states.filter(|&state| is_species(state)).collect();
        let mut margin = Expr::ONE;
        for part in if species.is_empty() { Vec::new() } else { graph.reachable(velocities) } {
            let node = graph.node(part).clone();
            for base in singular_operands(&node, true)
                .into_iter()
                .filter(|it| sensitive.binary_search(it).is_ok())
            {
                let mut size = graph.unary(Unary::Abs, base);
                if let Node::Binary(Binary::Power, _, exponent) = node {
                    let is_root = graph.binary(Binary::Less, exponent, Expr::ONE);
                    size = graph.select(is_root, size, Expr::ONE);
                }
                margin = graph.binary(Binary::Min, margin, size);
            }
        }
        Self { species, margin: Tape::of(graph, &[margin], coordinates.len()) }
    }
}

/// The quantities that vanish with the states, and still matter however small they are: denominators,
/// arguments of logarithms, and the gaps of comparisons.
pub struct Ratios {
    /// The states that they depend on.
    pub states: Vec<usize>,
    pub tape: Tape,
}

impl Ratios {
    /// `None` if there are none, or if every state is a logarithm and so cannot underflow.
    pub fn of(
        graph: &mut Graph,
        velocities: &[Expr],
        switches: Option<&Switches>,
        coordinates: &[Coordinate],
    ) -> Option<Self> {
        if coordinates.iter().all(|&kind| kind == Coordinate::Log) {
            return None;
        }
        let gaps: Vec<_> = switches.into_iter().flat_map(Switches::decisive_gaps).collect();
        let mut sensitive = singular_at_zero(graph, &[velocities, &gaps].concat(), false);
        sensitive.extend(gaps);
        retain_vanishing(graph, &mut sensitive, |_| true);
        let states = graph.symbols(&sensitive).into_iter().filter_map(Symbol::state).collect();
        (!sensitive.is_empty())
            .then(|| Self { states, tape: Tape::of(graph, &sensitive, coordinates.len()) })
    }
}

/// The denominators and the arguments of logarithms in `roots`, and perhaps of roots and real powers.
fn singular_at_zero(graph: &Graph, roots: &[Expr], with_powers: bool) -> Vec<Expr> {
    let operands = |expr| singular_operands(graph.node(expr), with_powers);
    let mut found: Vec<_> = graph.reachable(roots).into_iter().flat_map(operands).collect();
    found.sort_unstable();
    found.dedup();
    found
}

fn singular_operands(node: &Node, with_powers: bool) -> Vec<Expr> {
    match *node {
        Node::Product(_, ref factors) => {
            factors.iter().filter(|it| it.exponent < 0).map(|it| it.base).collect()
        }
        Node::Unary(Unary::Ln | Unary::Log10, base) => vec![base],
        Node::Unary(Unary::Sqrt, base) | Node::Binary(Binary::Power, base, _) if with_powers => {
            vec![base]
        }
        _ => Vec::new(),
    }
}

/// Keeps those of `exprs` that vanish, or are undefined, when the `absent` states are zero.
fn retain_vanishing(graph: &mut Graph, exprs: &mut Vec<Expr>, absent: impl Fn(usize) -> bool) {
    exprs.retain(|&expr| graph.has_state(expr));
    let mut at_zero = graph.all_at_zero(exprs, absent).into_iter();
    exprs.retain(|_| matches!(at_zero.next(), Some(Expr::ZERO | Expr::UNDEFINED)));
}

/// The populations that are held as densities. Stages may feed each other through events, as in a
/// yearly pulse of births. Stocking from outside is no part of that.
pub fn staged_populations(
    model: &Model,
    graph: &mut Graph,
    coordinates: &[Coordinate],
) -> Vec<Vec<usize>> {
    let is_density: Vec<_> = coordinates.iter().map(|&kind| kind == Coordinate::Density).collect();
    let mut inflows = model.rates();
    let mut populations = Structure::of(graph, &inflows, &is_density).populations;
    if model.events.is_empty() {
        return populations;
    }
    for change in model.events.iter().flat_map(|event| &event.changes) {
        let stocked = graph.at_zero(change.value, |index| is_density[index]);
        let bred = if stocked == Expr::UNDEFINED {
            change.value
        } else {
            graph.sub(change.value, stocked)
        };
        // Its size, so that it cannot cancel a term of the rate.
        let size = graph.unary(Unary::Abs, bred);
        inflows[change.state] = graph.add(inflows[change.state], size);
    }
    let mut linked = Structure::of(graph, &inflows, &is_density).populations;
    linked.retain(|members| members.len() > 1);
    let taken: FxHashSet<_> = linked.iter().flatten().copied().collect();
    populations.retain(|members| !members.iter().any(|member| taken.contains(member)));
    [populations, linked].concat()
}
