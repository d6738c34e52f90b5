//! Blowing up a corner at which the equations depend on the ratio of two vanishing states.
//!
//! Every box at such a corner holds all ratios, so the search cannot rule it out. With `y = x*w` the
//! ratio is a coordinate, and the corner becomes an ordinary side.

use super::{Constraint, Problem, Root};
use crate::symbolic::{Binary, Expr, Graph, Node, Signs, Symbol, shortest_decimal};

/// The two charts meet at this ratio, in units of the typical sizes. It is no round number, since a
/// root exactly there could be given to neither.
const SEAM: f64 = 0.937_163;

/// The part of a problem in which `ratio` is the smaller of two states, in coordinates where it
/// stands for its ratio to `base`.
pub struct BlowUpChart {
    pub problem: Problem,
    base: usize,
    ratio: usize,
}

/// Two charts that cover the problem, if it has such a corner.
pub fn blow_up(graph: &mut Graph, problem: &Problem) -> Option<[BlowUpChart; 2]> {
    let [x, y] = singular_pair(graph, problem)?;
    let seam = graph.number(shortest_decimal(SEAM * problem.scales[y] / problem.scales[x])?);
    let inverse = graph.powi(seam, -1);
    let charts = [(x, y, seam, Signs::POSITIVE), (y, x, inverse, Signs::NON_NEGATIVE)];
    Some(charts.map(|(base, ratio, seam, signs)| {
        let [x, w] = [base, ratio].map(|state| graph.symbol(Symbol::State(state)));
        let product = graph.mul(x, w);
        let exprs = graph
            .substitute_all(&problem.exprs(), |s| (s.state() == Some(ratio)).then_some(product));
        let exprs = graph.with_divisors_factored(&exprs, problem.domain.len());
        let mut problem = problem.clone();
        for (constraint, expr) in problem.constraints.iter_mut().zip(exprs) {
            let is_rate = constraint.owner == Some(ratio);
            constraint.expr = if is_rate { graph.divided_termwise(expr, base) } else { expr };
        }
        problem.constraints.push(Constraint { expr: graph.sub(seam, w), signs, owner: None });
        problem.scales[ratio] /= problem.scales[base];
        BlowUpChart { problem, base, ratio }
    }))
}

/// Two positive states whose joint vanishing makes a divisor zero, or whose ratio is the argument of
/// a function.
fn singular_pair(graph: &mut Graph, problem: &Problem) -> Option<[usize; 2]> {
    let positive_states = |graph: &Graph, expr| -> Vec<usize> {
        let states = graph.symbols(&[expr]).into_iter().filter_map(Symbol::state);
        states.filter(|&state| problem.domain[state] == Signs::POSITIVE).collect()
    };
    for part in graph.reachable(&problem.exprs()) {
        if let Node::Unary(_, argument) | Node::Binary(Binary::Power, argument, _) =
            *graph.node(part)
            && let [x, y] = positive_states(graph, argument)[..]
            && let [a, b] = [x, y].map(|state| graph.at_zero(argument, |other| other == state))
            && a.min(b) == Expr::ZERO
            && a.max(b) == Expr::UNDEFINED
        {
            return Some([x, y]);
        }
        for divisor in graph.divisors(part) {
            let states = positive_states(graph, divisor);
            let mut vanishes =
                |absent: &[usize]| graph.at_zero(divisor, |s| absent.contains(&s)) == Expr::ZERO;
            if let [x, y] = states[..]
                && vanishes(&[x, y])
                && !vanishes(&[x])
                && !vanishes(&[y])
            {
                return Some([x, y]);
            }
        }
    }
    None
}

impl BlowUpChart {
    /// The roots of the chart, in the first coordinates.
    pub fn restored(&self, mut roots: Vec<Root>) -> Vec<Root> {
        let (base, ratio) = (self.base, self.ratio);
        for root in &mut roots {
            root.enclosure[ratio] = root.enclosure[ratio] * root.enclosure[base];
            if let Some(exact) = &mut root.exact {
                exact[ratio] = &exact[ratio] * &exact[base];
            }
        }
        roots
    }
}
