//! What the form of the equations tells the solver in advance.

use rustc_hash::FxHashMap;

use super::coordinate::Coordinate;
use crate::symbolic::{Binary, Expr, Factor, Graph, Node, Symbol, Unary};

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

/// The species whose vanishing can make a denominator, or the argument of a logarithm or of a real
/// power, vanish too.
pub fn delicate_species(
    graph: &mut Graph,
    velocities: &[Expr],
    coordinates: &[Coordinate],
) -> Vec<usize> {
    let mut sensitive = Vec::new();
    for expr in graph.reachable(velocities) {
        match *graph.node(expr) {
            Node::Product(_, ref factors) => {
                sensitive.extend(
                    factors.iter().filter(|factor| factor.exponent < 0).map(|factor| factor.base),
                );
            }
            Node::Unary(Unary::Ln | Unary::Log10, base) | Node::Binary(Binary::Power, base, _) => {
                sensitive.push(base);
            }
            _ => {}
        }
    }
    sensitive.sort_unstable();
    sensitive.dedup();
    let is_species = |state: usize| coordinates[state] != Coordinate::Free;
    sensitive.retain(|&expr| graph.has_state(expr));
    let mut at_zero = graph.all_at_zero(&sensitive, is_species).into_iter();
    sensitive.retain(|_| matches!(at_zero.next(), Some(Expr::ZERO | Expr::UNDEFINED)));
    let states = graph.symbols(&sensitive).into_iter().filter_map(Symbol::state);
    states.filter(|&state| is_species(state)).collect()
}

/// For each root, its value if no terms cancelled.
pub fn magnitudes(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut sizes = FxHashMap::<Expr, Expr>::default();
    for expr in graph.reachable(roots) {
        let size = match graph.node(expr).clone() {
            Node::Sum(terms) if graph.varies(expr) => {
                graph.sum(terms.iter().map(|term| sizes[term]))
            }
            Node::Product(coefficient, factors) => {
                let size_of = |&Factor { base, exponent }| {
                    let base =
                        if exponent > 0 { sizes[&base] } else { graph.unary(Unary::Abs, base) };
                    Factor { base, exponent }
                };
                let factors: Vec<_> = factors.iter().map(size_of).collect();
                graph.product_of_powers(dashu_base::Abs::abs(coefficient), factors)
            }
            Node::If(condition, a, b) => graph.select(condition, sizes[&a], sizes[&b]),
            _ => graph.unary(Unary::Abs, expr),
        };
        sizes.insert(expr, size);
    }
    roots.iter().map(|root| sizes[root]).collect()
}
