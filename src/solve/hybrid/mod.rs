//! Switches and events: everything that breaks a trajectory into smooth pieces.
//!
//! Each switch is locked in its present mode, so a step only ever sees smooth equations. After the
//! step, [`scan`] looks along it for the first instant at which a mode would change. The step is cut
//! there, the modes are read afresh, and any events that are due make their [`resets`].

mod chatter;
mod gauge;
mod lock;
mod resets;
mod scan;
mod timetable;

pub use chatter::Chatter;
pub use gauge::Gauge;
pub use lock::{Kind, Switch, Switches};
pub use resets::{Reset, Resets};
pub use scan::first_change;
pub use timetable::{Timetable, Timing};

use crate::symbolic::{Expr, Graph, Symbol};

/// What makes a run switch back and forth without end, or sets a state to a value that it cannot have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Suspect {
    /// One of the model's events.
    Event(usize),
    /// A part of an equation, in the model's graph.
    Switch(Expr),
}

/// The rate at which each of `roots` changes as the states and time move at the rates that `pace`
/// gives. It is undefined if the derivatives are too large to write down.
fn rates_along(
    graph: &mut Graph,
    roots: &[Expr],
    pace: impl Fn(&mut Graph, Symbol) -> Expr,
) -> Vec<Expr> {
    let Ok(gradients) = graph.gradients(roots, |symbol| !matches!(symbol, Symbol::Parameter(_)))
    else {
        return vec![Expr::UNDEFINED; roots.len()];
    };
    let mut rates = Vec::new();
    for gradient in gradients {
        let mut terms = Vec::new();
        for partial in gradient {
            let pace = pace(graph, partial.symbol);
            terms.push(graph.mul(partial.slope, pace));
        }
        rates.push(graph.sum(terms));
    }
    rates
}
