//! The times at which a smooth forcing may peak.
//!
//! A narrow pulse such as `exp(-(t - 50)^2)` gives no warning from afar, so a long step could pass over
//! it. A step that ends on its peak sees it, and error control does the rest.

use std::f64::consts::FRAC_PI_2;

use rustc_hash::FxHashSet;

use super::coordinate::shortest_step;
use crate::kernel::Tape;
use crate::symbolic::{Binary, Expr, Graph, Node, Symbol, Unary};

/// A sine to this power is a train of pulses.
const SHARP_POWER: i32 = 4;

/// The linear functions of time in some equations: each pulse is centred on a zero of one, or on a
/// quarter turn if it is the phase of a sine.
#[derive(Clone)]
pub struct Peaks {
    /// From the parameters to the value of each at t = 0, and its slope.
    tape: Tape,
    is_phase: Vec<bool>,
}

impl Peaks {
    /// `None` if there are none.
    pub fn of(graph: &mut Graph, velocities: &[Expr]) -> Option<Self> {
        if !velocities.iter().any(|&velocity| graph.has_time(velocity)) {
            return None;
        }
        let mut forcing = graph.reachable(velocities);
        let mut sharpened: Vec<_> =
            forcing.iter().flat_map(|&it| sharpened_by(graph.node(it))).collect();
        let is_forcing = |&expr: &Expr| graph.has_time(expr) && !graph.has_state(expr);
        forcing.retain(is_forcing);
        sharpened.retain(is_forcing);
        let in_pulse: FxHashSet<_> = graph.reachable(&sharpened).into_iter().collect();
        let candidate = |expr: &Expr| match *graph.node(*expr) {
            _ if !in_pulse.contains(expr) => None,
            Node::Unary(Unary::Sin | Unary::Cos, phase) => Some((phase, true)),
            Node::Sum(_) | Node::Symbol(_) => Some((*expr, false)),
            _ => None,
        };
        let (lines, is_phase): (Vec<_>, Vec<_>) = forcing.iter().filter_map(candidate).unzip();
        let slopes = graph.rates_along(&lines, |_, _| Expr::ONE);
        let starts = graph.substitute_all(&lines, |it| (it == Symbol::Time).then_some(Expr::ZERO));
        let linear: Vec<_> = (0..lines.len()).filter(|&k| !graph.varies(slopes[k])).collect();
        let outputs: Vec<_> = linear.iter().flat_map(|&k| [starts[k], slopes[k]]).collect();
        let is_phase = linear.iter().map(|&k| is_phase[k]).collect();
        (!linear.is_empty()).then(|| Self { tape: Tape::of(graph, &outputs, 0), is_phase })
    }

    /// The first that lies clearly after `time`, or infinity.
    pub fn next_after(&self, time: f64, parameters: &[f64]) -> f64 {
        let soonest = time + 1e4 * shortest_step(time);
        let lines: Vec<f64> = self.tape.evaluate(parameters, &[], &mut Vec::new()).collect();
        let next = |(line, &is_phase): (&[f64], &bool)| {
            let (zero, quarter) = (-line[0] / line[1], FRAC_PI_2 / line[1].abs());
            if is_phase {
                zero + quarter * (((soonest - zero) / quarter).floor() + 1.0)
            } else {
                zero
            }
        };
        let times = lines.chunks_exact(2).zip(&self.is_phase).map(next);
        times.filter(|&next| next > soonest).fold(f64::INFINITY, f64::min)
    }
}

/// The operands that `node` can turn from a gentle curve into a spike or a cliff.
fn sharpened_by(node: &Node) -> Vec<Expr> {
    match node {
        Node::Product(_, factors) => {
            let sharp = factors.iter().filter(|it| !(0..SHARP_POWER).contains(&it.exponent));
            sharp.map(|factor| factor.base).collect()
        }
        Node::Unary(Unary::Exp | Unary::Tanh | Unary::Atan, _)
        | Node::Binary(Binary::Power, ..) => node.operands().collect(),
        _ => Vec::new(),
    }
}
