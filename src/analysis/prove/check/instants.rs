//! Conditions that differ from a constant only at single instants, which change no solution.

use rustc_hash::FxHashMap;

use crate::symbolic::{Binary, Expr, Graph, Interval, Node, Symbol};

/// `rates` with each such comparison replaced by its truth at all other times from `start` on.
pub fn without_instants(graph: &mut Graph, rates: &[Expr], start: Expr) -> Vec<Expr> {
    let mut truths = FxHashMap::default();
    for part in graph.reachable(rates) {
        if graph.has_time(part) && !graph.has_state(part) {
            truths.extend(truth(graph, part, start).map(|truth| (part, truth)));
        }
    }
    graph.replace_all(rates, |expr, _| truths.get(&expr).copied())
}

fn truth(graph: &mut Graph, condition: Expr, start: Expr) -> Option<Expr> {
    use Binary::*;
    let Node::Binary(operator @ (Less | LessOrEqual | Equal | NotEqual), a, b) =
        *graph.node(condition)
    else {
        return None;
    };
    // With one slope between its jumps, the gap is zero only at single instants.
    let gap = graph.sub(a, b);
    let slope = graph.rates_along(&[gap], |_, _| Expr::ONE)[0];
    if graph.as_number(slope)?.is_zero() {
        return None;
    }
    let elapsed = graph.symbol(Symbol::Time);
    let time = graph.add(start, elapsed);
    let gap = graph.substitute(gap, |_| Some(time));
    let range = graph.enclose(gap, |_| Interval::NON_NEGATIVE);
    let sign = match operator {
        Equal | NotEqual => 1,
        _ if range.low >= 0.0 => 1,
        _ if range.high <= 0.0 => -1,
        _ => return None,
    };
    let sign = graph.number(sign);
    Some(graph.binary(operator, sign, Expr::ZERO))
}
