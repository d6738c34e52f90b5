//! Cutting a problem along its corners and jumps, into pieces that do not overlap.

use rustc_hash::FxHashSet;

use super::{Constraint, Problem};
use crate::symbolic::{Binary, Expr, Graph, Node, SignRules, Signs, Symbol, Unary};

/// The pieces on either side of one `min`, `max`, `abs`, `sign` or comparison, without those that
/// plainly hold nothing. `None` if there is no such operation.
pub fn split(graph: &mut Graph, problem: &Problem) -> Option<Vec<Problem>> {
    let exprs = problem.exprs();
    let switch = first_switch(graph, &exprs)?;
    let (test, sides) = sides(graph, switch);
    let mut pieces = Vec::new();
    for (signs, value) in sides {
        let mut piece = problem.clone();
        let replaced = graph.replace_all(&exprs, |expr, _| (expr == switch).then_some(value));
        piece.constraints.iter_mut().zip(replaced).for_each(|(old, expr)| old.expr = expr);
        piece.constraints.push(Constraint { expr: test, signs, owner: None });
        pieces.extend(is_possible(graph, &piece).then_some(piece));
    }
    Some(pieces)
}

/// A switch that is evaluated wherever `exprs` are. One in a branch may be undefined where that
/// branch is not taken, so it waits until the branch is chosen.
fn first_switch(graph: &Graph, exprs: &[Expr]) -> Option<Expr> {
    let (mut pending, mut seen) = (exprs.to_vec(), FxHashSet::default());
    while let Some(expr) = pending.pop() {
        match *graph.node(expr) {
            _ if !seen.insert(expr) => {}
            Node::If(first, ..) | Node::Binary(Binary::And | Binary::Or, first, _) => {
                pending.push(first);
            }
            Node::Unary(Unary::Abs | Unary::Sign, _) => return Some(expr),
            Node::Binary(operator, ..) if !matches!(operator, Binary::Power | Binary::Mod) => {
                return Some(expr);
            }
            ref node => pending.extend(node.operands()),
        }
    }
    None
}

/// The quantity whose sign decides `switch`, and the value of the switch for each set of signs.
fn sides(graph: &mut Graph, switch: Expr) -> (Expr, Vec<(Signs, Expr)>) {
    let (below, not_below) = (Signs::NEGATIVE, Signs::NON_NEGATIVE);
    match *graph.node(switch) {
        Node::Unary(Unary::Abs, a) => (a, vec![(below, graph.neg(a)), (not_below, a)]),
        Node::Unary(_, a) => {
            let values = [(below, -1), (Signs::ZERO, 0), (Signs::POSITIVE, 1)];
            (a, values.map(|(signs, value)| (signs, graph.number(value))).to_vec())
        }
        Node::Binary(operator, a, b) => {
            let [yes, no] =
                [Expr::ONE, Expr::ZERO].map(|n| graph.binary(Binary::Less, Expr::ZERO, n));
            let sides = match operator {
                Binary::Min => [(below, a), (not_below, b)],
                Binary::Max => [(below, b), (not_below, a)],
                Binary::Less => [(below, yes), (not_below, no)],
                Binary::LessOrEqual => [(below | Signs::ZERO, yes), (Signs::POSITIVE, no)],
                Binary::Equal => [(Signs::ZERO, yes), (Signs::NON_ZERO, no)],
                _ => [(Signs::ZERO, no), (Signs::NON_ZERO, yes)],
            };
            (graph.sub(a, b), sides.to_vec())
        }
        _ => unreachable!("a switch is a function of one or two arguments"),
    }
}

fn is_possible(graph: &Graph, problem: &Problem) -> bool {
    let exprs = problem.exprs();
    let signs_of = |symbol: Symbol| symbol.state().map_or(Signs::ANY, |s| problem.domain[s]);
    let signs = SignRules::new(graph, &exprs).apply(signs_of);
    !exprs.contains(&Expr::UNDEFINED)
        && problem.constraints.iter().zip(signs).all(|(wanted, signs)| wanted.signs.meets(signs))
}
