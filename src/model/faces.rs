//! The faces of the orthant, each named by the signs of the states on it, and the equations there.

use crate::symbolic::algebra::{Converter, Effort, Exhausted};
use crate::symbolic::{Expr, Graph, Node, SignRules, Signs, Symbol, recurse};

/// Larger expressions are not searched for a limit.
const MAX_LIMIT_SIZE: usize = 5000;
/// The effort for putting one term over a common denominator.
const LIMIT_STEPS: usize = 20_000;

/// The signs of each state: [`Signs::POSITIVE`] for a species that is present, [`Signs::ZERO`] for
/// one that is absent, and [`Signs::ANY`] for a `var`.
pub type Face = Vec<Signs>;

/// The faces on which the signs of their terms do not keep `rates` from all being zero. They include
/// faces that are not invariant, since an equilibrium can lie on those too.
pub fn faces_at_rest(
    graph: &Graph,
    rates: &[Expr],
    is_species: &[bool],
    max_faces: usize,
    effort: &mut Effort,
) -> Result<Vec<Face>, Exhausted> {
    const RULES_PER_STEP: usize = 16;
    let rules = SignRules::new(graph, rates);
    let cost = 1 + rules.cost() / RULES_PER_STEP;
    let open = |&is_species: &bool| if is_species { Signs::NON_NEGATIVE } else { Signs::ANY };
    let mut pending: Vec<Face> = vec![is_species.iter().map(open).collect()];
    let mut faces = Vec::new();
    while let Some(face) = pending.pop() {
        effort.spend(cost)?;
        if !rules.apply(|symbol| signs_on(&face, symbol)).iter().all(|rate| rate.may_be_zero()) {
            continue;
        }
        match face.iter().position(|&signs| signs == Signs::NON_NEGATIVE) {
            Some(species) => pending.extend([Signs::ZERO, Signs::POSITIVE].map(|signs| {
                let mut part = face.clone();
                part[species] = signs;
                part
            })),
            None if faces.len() == max_faces => return Err(Exhausted),
            None => faces.push(face),
        }
    }
    Ok(faces)
}

fn signs_on(face: &[Signs], symbol: Symbol) -> Signs {
    symbol.state().map_or(Signs::ANY, |state| face[state])
}

/// What becomes of an expression as some species vanish.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Value(Expr),
    /// It grows without bound.
    Pole,
    /// It depends on which species vanishes first, or could not be found.
    Unknown,
}

/// `expr` on `face`. Where that is `0/0`, the absent species are taken to zero one at a time, in
/// both orders.
pub fn limit_on(graph: &mut Graph, expr: Expr, face: &[Signs]) -> Limit {
    let direct = graph.at_zero(expr, |state| face[state] == Signs::ZERO);
    if direct != Expr::UNDEFINED {
        return Limit::Value(direct);
    } else if graph.written_size(expr) > MAX_LIMIT_SIZE {
        return Limit::Unknown;
    }
    let states = graph.symbols(&[expr]).into_iter().filter_map(Symbol::state);
    let absent: Vec<_> = states.filter(|&state| face[state] == Signs::ZERO).collect();
    let mut step = |limit, &state: &usize| match limit {
        Limit::Value(expr) => limit_at_zero(graph, expr, state, face),
        _ => limit,
    };
    let forwards = absent.iter().fold(Limit::Value(expr), &mut step);
    let backwards = absent.iter().rfold(Limit::Value(expr), &mut step);
    if forwards == backwards { forwards } else { Limit::Unknown }
}

fn limit_at_zero(graph: &mut Graph, expr: Expr, state: usize, face: &[Signs]) -> Limit {
    let squeezed = squeezed(graph, expr, state, face);
    if squeezed != Expr::UNDEFINED {
        return Limit::Value(squeezed);
    }
    let mut converter = Converter::new(face.len());
    let effort = &mut Effort::new(LIMIT_STEPS, None);
    let Ok(Some(fraction)) = converter.fraction(graph, expr, effort) else { return Limit::Unknown };
    let atoms: Vec<_> = converter.atoms().collect();
    let cleared = converter.expression(graph, &fraction);
    match graph.at_zero(cleared, |other| other == state) {
        Expr::UNDEFINED if graph.symbols(&atoms).contains(&Symbol::State(state)) => Limit::Unknown,
        Expr::UNDEFINED => Limit::Pole,
        value => Limit::Value(value),
    }
}

/// `expr` with `state` at zero, where zero times something undefined but bounded is zero.
fn squeezed(graph: &mut Graph, expr: Expr, state: usize, face: &[Signs]) -> Expr {
    let direct = graph.at_zero(expr, |other| other == state);
    if direct != Expr::UNDEFINED {
        return direct;
    }
    if let Node::Product(_, factors) = graph.node(expr).clone() {
        let range_of = |symbol| (signs_on(face, symbol) | Signs::POSITIVE).range();
        let mut rest = Vec::new();
        for factor in factors {
            let power = graph.powi(factor.base, factor.exponent);
            let value = graph.at_zero(power, |other| other == state);
            if value != Expr::UNDEFINED || !graph.enclose(power, range_of).is_bounded() {
                rest.push(value);
            }
        }
        if graph.product(rest) == Expr::ZERO {
            return Expr::ZERO;
        }
    }
    recurse(|| graph.rebuild(expr, |graph, part| squeezed(graph, part, state, face)))
}
