//! Where the equations change from one formula to another, and the formulas on either side.

use std::cell::RefCell;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::Singularity;
use crate::symbolic::{Binary, Expr, Graph, Node, Signs, Unary};

/// The most switches whose branches are all listed.
const MAX_BRANCHINGS: usize = 5;

/// The states at which `function` is zero.
#[derive(Clone, Debug)]
pub struct Surface {
    pub function: Expr,
    /// Whether anything may jump there, and not just turn a corner.
    pub has_jump: bool,
    /// The operations that switch there, each with the sign that relates its own test to `function`.
    switches: Vec<(Expr, i32)>,
}

/// The surfaces of the comparisons, `sign`, `abs`, `min` and `max` in `roots` that hold a state.
pub fn switching_surfaces(graph: &mut Graph, roots: &[Expr]) -> Vec<Surface> {
    let mut surfaces = IndexMap::<Expr, Surface>::new();
    for part in graph.reachable(roots) {
        let Some(test) = test_of(graph, part).filter(|&test| graph.has_state(test)) else {
            continue;
        };
        let opposite = graph.neg(test);
        let opposite = graph.sum([opposite]);
        let leading = graph.terms(test).into_iter().find(|&term| graph.has_state(term));
        let is_turned = leading.is_some_and(|term| graph.has_minus_sign(term));
        let (function, sign) = if is_turned { (opposite, -1) } else { (test, 1) };
        let new = Surface { function, has_jump: false, switches: Vec::new() };
        let surface = surfaces.entry(function).or_insert(new);
        surface.has_jump |= Singularity::of(graph.node(part)) == Some(Singularity::Jump);
        surface.switches.push((part, sign));
    }
    surfaces.into_values().collect()
}

impl Surface {
    /// `roots` with the values that the jumps have where `function` has the sign of `side`.
    pub fn beside(&self, graph: &mut Graph, roots: &[Expr], side: i32) -> Vec<Expr> {
        let mut values = FxHashMap::default();
        for &(switch, sign) in &self.switches {
            if Singularity::of(graph.node(switch)) == Some(Singularity::Jump) {
                values.insert(switch, value_for_sign(graph, switch, side * sign));
            }
        }
        graph.replace_all(roots, |expr, _| values.get(&expr).copied())
    }
}

/// `roots` without the switches that signs settle: `min(0, c)` is 0. Only those that are no worse than
/// `worst` are taken out, since a jump can have another value where a sign ends.
pub fn without_settled_switches(
    graph: &mut Graph,
    roots: &[Expr],
    worst: Singularity,
    signs_of: impl Fn(&Graph, Expr) -> Signs,
) -> Vec<Expr> {
    let (parts, mut new) = (graph.reachable(roots), FxHashMap::default());
    let is_switch = |graph: &Graph, part| {
        let own = Singularity::of(graph.node(part));
        own == Some(Singularity::Corner) || own == Some(worst)
    };
    if !parts.iter().any(|&part| is_switch(graph, part)) {
        return roots.to_vec();
    }
    for part in parts {
        let rebuilt = graph.rebuild(part, |_, operand| new[&operand]);
        let test = if is_switch(graph, rebuilt) { test_of(graph, rebuilt) } else { None };
        let settled = match test.map(|test| signs_of(graph, test)) {
            Some(Signs::POSITIVE) => value_for_sign(graph, rebuilt, 1),
            Some(Signs::ZERO) => value_for_sign(graph, rebuilt, 0),
            Some(Signs::NEGATIVE) => value_for_sign(graph, rebuilt, -1),
            _ => rebuilt,
        };
        new.insert(part, settled);
    }
    roots.iter().map(|root| new[root]).collect()
}

/// `roots` for each way that their switches can go, possible or not. `None` if there are too many.
pub fn branches(graph: &mut Graph, roots: &[Expr]) -> Option<Vec<Vec<Expr>>> {
    let mut found = Vec::new();
    for mask in 0..1usize << MAX_BRANCHINGS {
        let tests = RefCell::new(IndexSet::new());
        let signs_of = |_: &Graph, test| {
            let position = tests.borrow_mut().insert_full(test).0.min(MAX_BRANCHINGS);
            if mask >> position & 1 == 1 { Signs::POSITIVE } else { Signs::NEGATIVE }
        };
        let branch = without_settled_switches(graph, roots, Singularity::Jump, signs_of);
        if tests.borrow().len() > MAX_BRANCHINGS {
            return None;
        } else if !found.contains(&branch) {
            found.push(branch);
        }
    }
    Some(found)
}

/// The quantity whose sign decides `expr`, if that is a switch with one such.
fn test_of(graph: &mut Graph, expr: Expr) -> Option<Expr> {
    match *graph.node(expr) {
        Node::Unary(Unary::Abs | Unary::Sign, a) => Some(a),
        Node::Binary(Binary::Power | Binary::Mod | Binary::And | Binary::Or, ..) => None,
        Node::Binary(_, a, b) => Some(graph.sub(a, b)),
        _ => None,
    }
}

fn value_for_sign(graph: &mut Graph, switch: Expr, sign: i32) -> Expr {
    let number = graph.number(sign);
    match *graph.node(switch) {
        Node::Unary(Unary::Abs, a) => graph.mul(number, a),
        Node::Binary(Binary::Min, a, _) if sign < 0 => a,
        Node::Binary(Binary::Max, a, _) if sign > 0 => a,
        Node::Binary(Binary::Min | Binary::Max, _, b) => b,
        Node::Binary(comparison, ..) => graph.binary(comparison, number, Expr::ZERO),
        _ => number,
    }
}
