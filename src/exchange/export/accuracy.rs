//! What another solver must be told, so that it follows rare species and sees every switch.

use rustc_hash::FxHashSet;

use super::outline::Outline;
use crate::Model;
use crate::model::{State, Structure, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Node, Rational, Symbol, Unary};

/// Leaves a state to the relative tolerance alone.
const NEGLIGIBLE: f64 = 1e-300;
/// As small as still lets a solver choose its first step for a state that starts at zero.
const TINY: f64 = 1e-130;
/// For a state that may leave or reach zero abruptly, which no relative tolerance can follow.
const LOOSE: f64 = 1e-13;

/// How small an error in a state must be, however small the state is.
#[derive(Clone, Debug, PartialEq)]
pub enum Tolerance {
    Fixed(f64),
    /// This share of the total of these states.
    ShareOf(f64, Vec<usize>),
}

/// The absolute tolerance of each state.
pub fn tolerances(outline: &mut Outline) -> Vec<Tolerance> {
    let (model, graph) = (outline.model, &mut outline.graph);
    let is_fed = |(index, state): (usize, &State)| {
        state.is_species && graph.numerical_quotient(state.rate, index).is_none()
    };
    let is_fed: Vec<_> = model.states.iter().enumerate().map(is_fed).collect();
    let is_smooth = switches(graph, &model.rates()).is_empty();
    let loose = |start: f64| LOOSE * if start == 0.0 { 1.0 } else { start.abs().min(1.0) };
    let initial = model.values().initial;
    let tolerance = |index: usize| match (model.states[index].is_species, is_fed[index]) {
        (true, false) => NEGLIGIBLE,
        (true, true) if is_smooth => TINY,
        _ => loose(initial[index]).max(TINY),
    };
    let mut tolerances: Vec<_> = (0..initial.len()).map(tolerance).map(Tolerance::Fixed).collect();
    for members in Structure::of(graph, &model.rates(), &is_fed).populations {
        match members[..] {
            // Its rate vanishes with it but more slowly, as in x' = -sqrt(x).
            [only] => tolerances[only] = Tolerance::Fixed(loose(initial[only]).max(TINY)),
            _ if is_smooth => {}
            _ => members.iter().for_each(|&stage| {
                // Its nearest stages stand for a population, which may have thousands.
                let used = graph.symbols(&[model.states[stage].rate]);
                let near = used.into_iter().filter_map(Symbol::state);
                let near = near.filter(|state| members.binary_search(state).is_ok());
                tolerances[stage] = Tolerance::ShareOf(LOOSE, near.collect());
            }),
        }
    }
    tolerances
}

impl Tolerance {
    pub fn formula(&self, outline: &mut Outline) -> Expr {
        match self {
            &Self::Fixed(value) => outline.number(value),
            Self::ShareOf(share, states) => {
                let [share, least] = [*share, TINY].map(|value| outline.number(value));
                let graph = &mut outline.graph;
                let size = |&state: &usize| {
                    let state = graph.symbol(Symbol::State(state));
                    graph.unary(Unary::Abs, state)
                };
                let sizes: Vec<_> = states.iter().map(size).collect();
                let total = graph.sum(sizes);
                let part = graph.mul(share, total);
                graph.add(part, least)
            }
        }
    }
}

/// The rate of `state`, rearranged if rounding would hide it when the species is rare, as it does in
/// `1 - exp(-a*x)`.
pub fn rate_without_cancellation(outline: &mut Outline, state: usize) -> Expr {
    let (graph, rate) = (&mut outline.graph, outline.model.states[state].rate);
    if outline.model.states[state].is_species
        && graph.quotient(rate, state).is_none()
        && let Some(per_capita) = graph.numerical_quotient(rate, state)
    {
        let density = graph.symbol(Symbol::State(state));
        return graph.mul(density, per_capita);
    }
    rate
}

/// Conditions and whole numbers, one of which changes wherever `roots` have a jump or a corner.
pub fn switches(graph: &mut Graph, roots: &[Expr]) -> Vec<Expr> {
    let mut found = indexmap::IndexSet::new();
    for expr in graph.reachable(roots) {
        found.insert(match *graph.node(expr) {
            _ if !graph.varies(expr) => continue,
            Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _) => expr,
            Node::Binary(Binary::Less | Binary::LessOrEqual, ..) => expr,
            Node::Unary(Unary::Abs, a) => graph.binary(Binary::Less, a, Expr::ZERO),
            Node::Binary(Binary::Min | Binary::Max, a, b) => graph.binary(Binary::Less, a, b),
            Node::Binary(Binary::Equal | Binary::NotEqual, a, b) => {
                let difference = graph.sub(a, b);
                graph.unary(Unary::Sign, difference)
            }
            // Rounding could make `floor(a/b)` change an instant before the remainder does.
            Node::Binary(Binary::Mod, a, b) => {
                let half = graph.number(Rational::ONE / Rational::from(2));
                let whole = graph.sub(a, expr);
                let turns = graph.div(whole, b);
                let raised = graph.add(turns, half);
                graph.unary(Unary::Floor, raised)
            }
            _ => continue,
        });
    }
    found.into_iter().collect()
}

/// A condition that holds only for an instant, which another solver would step over.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error(
    "the event on line {line} cannot be exported: another solver would step over its `==` or `!=`"
)]
#[diagnostic(
    code(ecoc::cannot_export),
    help("say from which side it is reached, with `>=` or `<=`")
)]
pub struct Fleeting {
    line: usize,
}

/// Refuses an event that waits for a quantity that moves smoothly to hit a value exactly.
pub fn check_conditions(model: &Model) -> Result<(), Fleeting> {
    let graph = &model.graph;
    for event in &model.events {
        let Trigger::When(condition) = event.trigger else { continue };
        let mut moving = FxHashSet::default();
        for part in graph.reachable(&[condition]) {
            let has_moving_operand = graph.node(part).operands().any(|it| moving.contains(&it));
            let is_moving = match *graph.node(part) {
                Node::Binary(Binary::Equal | Binary::NotEqual, ..) if has_moving_operand => {
                    return Err(Fleeting { line: event.line });
                }
                Node::Symbol(Symbol::Time) => true,
                Node::Symbol(Symbol::State(state)) => model.states[state].rate != Expr::ZERO,
                Node::Unary(Unary::Floor | Unary::Ceil | Unary::Sign, _) => false,
                _ => has_moving_operand && !graph.is_condition(part),
            };
            moving.extend(is_moving.then_some(part));
        }
    }
    Ok(())
}
