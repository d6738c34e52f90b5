//! Smoothness and limits on a face of the orthant, in symbols.

use super::germ::{Germ, Germs, Place};
use super::{Smoothness, has_switch};
use crate::symbolic::algebra::{Converter, Effort};
use crate::symbolic::{
    Binary, Expr, Graph, Interval, Node, SignRules, Signs, Symbol, Unary, recurse,
};

/// Larger expressions are not put over a common denominator in search of a limit.
const MAX_CLEARED_SIZE: usize = 5000;
/// The effort for doing so.
const CLEARING_STEPS: usize = 20_000;

/// A point of a face, whose other coordinates and parameters are symbols.
pub trait FacePoint {
    fn graph(&self) -> &Graph;
    fn graph_mut(&mut self) -> &mut Graph;
    fn face(&self) -> &[Signs];
    /// The signs of `expr` there. Unless that is just zero, it is taken not to be zero.
    fn signs(&mut self, expr: Expr) -> Signs;
}

/// How each of `exprs` behaves at `point`, apart from exact ties among the symbols.
pub fn smoothness_on(point: &mut impl FacePoint, exprs: &[Expr]) -> Vec<Smoothness> {
    let as_written = smoothness_as_written(point, exprs);
    if as_written.iter().all(|own| own.has_jacobian()) {
        return as_written;
    }
    let n = point.face().len();
    let factored = point.graph_mut().with_divisors_factored(exprs, n);
    let factored = smoothness_as_written(point, &factored);
    as_written.into_iter().zip(factored).map(|(a, b)| a.min(b)).collect()
}

fn smoothness_as_written(point: &mut impl FacePoint, exprs: &[Expr]) -> Vec<Smoothness> {
    let parts = point.graph().reachable(exprs);
    let germs = Germs::of(point, &parts);
    exprs.iter().map(|&expr| germs.get(expr).smoothness).collect()
}

/// What becomes of an expression as some species vanish.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Limit {
    Value(Expr),
    /// It takes ever larger values nearby.
    Pole,
    /// It depends on the direction, or could not be found.
    Unknown,
}

/// `expr` on `face`. Where that is `0/0`, it is the limit from all directions, with any parameters
/// taken to be positive.
pub fn limit_on(graph: &mut Graph, expr: Expr, face: &[Signs]) -> Limit {
    let direct = graph.at_zero(expr, |state| face[state] == Signs::ZERO);
    if direct != Expr::UNDEFINED && !has_infinite_part(graph, expr, face) {
        return Limit::Value(direct);
    }
    if let Node::If(condition, a, b) = *graph.node(expr) {
        let condition = graph.at_zero(condition, |state| face[state] == Signs::ZERO);
        if let Some(holds) = graph.as_truth(condition) {
            return recurse(|| limit_on(graph, if holds { a } else { b }, face));
        }
    }
    // Term by term, so that a jump in one of them keeps its value on the face.
    if let Node::Sum(terms) = graph.node(expr).clone() {
        let value = |&term: &Expr| match recurse(|| limit_on(graph, term, face)) {
            Limit::Value(value) => Some(value),
            _ => None,
        };
        if let Some(values) = terms.iter().map(value).collect::<Option<Vec<_>>>() {
            return Limit::Value(graph.sum(values));
        }
    }
    match limit_as_written(graph, expr, face) {
        Limit::Unknown => limit_in_lowest_terms(graph, expr, face),
        limit => limit,
    }
}

/// Whether `expr` holds the logarithm or a negative power of something that vanishes on `face`.
fn has_infinite_part(graph: &mut Graph, expr: Expr, face: &[Signs]) -> bool {
    graph.reachable(&[expr]).into_iter().any(|part| {
        let base = match *graph.node(part) {
            Node::Unary(Unary::Ln | Unary::Log10, base) => base,
            Node::Binary(Binary::Power, base, exponent) if graph.has_minus_sign(exponent) => base,
            _ => return false,
        };
        graph.at_zero(base, |state| face[state] == Signs::ZERO) == Expr::ZERO
    })
}

fn limit_as_written(graph: &mut Graph, expr: Expr, face: &[Signs]) -> Limit {
    let parts = graph.reachable(&[expr]);
    match Germs::of(&mut AnyPoint { graph, face }, &parts).get(expr) {
        Germ { limit: Some(value), .. } => Limit::Value(value),
        Germ { smoothness: Smoothness::Pole, .. } => Limit::Pole,
        _ => Limit::Unknown,
    }
}

fn limit_in_lowest_terms(graph: &mut Graph, expr: Expr, face: &[Signs]) -> Limit {
    if graph.written_size(expr) > MAX_CLEARED_SIZE {
        return Limit::Unknown;
    }
    let (mut converter, effort) =
        (Converter::new(face.len()), &mut Effort::new(CLEARING_STEPS, None));
    let Ok(Some(fraction)) = converter.fraction(graph, expr, effort) else { return Limit::Unknown };
    let cleared = converter.expression(graph, &fraction);
    let limit = limit_as_written(graph, cleared, face);
    if limit != Limit::Unknown || has_switch(graph, cleared) {
        return limit;
    }
    // A pole where one species is absent comes as near as one likes to where more are.
    let states = graph.symbols(&[cleared]).into_iter().filter_map(Symbol::state);
    for absent in states.filter(|&state| face[state] == Signs::ZERO) {
        let present = |&signs| if signs == Signs::ZERO { Signs::POSITIVE } else { signs };
        let mut wider: Vec<_> = face.iter().map(present).collect();
        wider[absent] = Signs::ZERO;
        if limit_as_written(graph, cleared, &wider) == Limit::Pole {
            return Limit::Pole;
        }
    }
    Limit::Unknown
}

/// A point of which nothing is known but its face.
struct AnyPoint<'a> {
    graph: &'a mut Graph,
    face: &'a [Signs],
}

impl FacePoint for AnyPoint<'_> {
    fn graph(&self) -> &Graph {
        self.graph
    }

    fn graph_mut(&mut self) -> &mut Graph {
        self.graph
    }

    fn face(&self) -> &[Signs] {
        self.face
    }

    fn signs(&mut self, expr: Expr) -> Signs {
        SignRules::new(self.graph, &[expr]).apply(|symbol| match symbol {
            Symbol::State(state) => self.face[state],
            Symbol::Parameter(_) => Signs::POSITIVE,
            Symbol::Time => Signs::ANY,
        })[0]
    }
}

impl<P: FacePoint> Place for P {
    type Value = Expr;

    fn graph(&self) -> &Graph {
        FacePoint::graph(self)
    }

    fn is_absent(&self, state: usize) -> bool {
        self.face()[state] == Signs::ZERO
    }

    fn value(&mut self, expr: Expr, operand: impl Fn(Expr) -> Expr) -> Expr {
        match FacePoint::graph(self).varies(expr) {
            true => self.graph_mut().rebuild(expr, |_, part| operand(part)),
            false => expr,
        }
    }

    fn zero(&self) -> Expr {
        Expr::ZERO
    }

    fn difference(&mut self, a: Expr, b: Expr) -> Expr {
        self.graph_mut().sub(a, b)
    }

    fn signs(&mut self, value: Expr) -> Signs {
        match value {
            Expr::UNDEFINED => Signs::NONE,
            _ if FacePoint::graph(self).is_condition(value) => Signs::POSITIVE,
            _ => match FacePoint::signs(self, value) {
                Signs::ZERO => Signs::ZERO,
                signs => signs & Signs::NON_ZERO,
            },
        }
    }

    fn range(&mut self, value: Expr) -> Interval {
        let graph = FacePoint::graph(self);
        if graph.symbols(&[value]).is_empty() {
            return graph.enclose(value, |_| Interval::ALL);
        }
        // A number plus something of one sign, as in the exponent of `x^(1 + q)`.
        let number = graph.terms(value).into_iter().find(|&term| graph.as_number(term).is_some());
        let number = number.unwrap_or(Expr::ZERO);
        let shift = graph.enclose(number, |_| Interval::ALL);
        let rest = self.graph_mut().sub(value, number);
        let whole = Place::signs(self, value).range();
        (shift + Place::signs(self, rest).range()).intersection(whole)
    }

    fn truth(&self, condition: Expr) -> Option<bool> {
        FacePoint::graph(self).as_truth(condition)
    }
}
