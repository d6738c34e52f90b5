//! Formulas with their limits written in, where absent species make them 0/0 as in `x*y/(x + y)`.
//! `ecoc run` takes such a limit by itself, and other tools do not.

use rustc_hash::FxHashMap;

use super::accuracy::switches;
use crate::Model;
use crate::kernel::{Extended, Tape};
use crate::symbolic::{
    Binary, Expr, Graph, Node, SignRules, Signs, Symbol, Unary, recurse, shortest_decimal,
};

/// A limit that is not plainly zero is taken as the value at this density.
const NEARLY_ABSENT: f64 = 1e-100;
/// A value there that is below this is zero, so that it seeds no species.
const NEGLIGIBLE: f64 = 1e-20;

pub struct Limits<'a> {
    model: &'a Model,
    /// Whether the other tool takes 1/0 as infinite, so that `1/(1 + k/x)` needs no limit.
    pub has_infinity: bool,
    /// The species that start at zero, or that an event may take there.
    may_vanish: Vec<bool>,
    /// The states at the start, with all of those at zero, and then the time.
    point: Vec<f64>,
    parameters: Vec<f64>,
    /// For each part, the divisors and the like within it that are zero at the point.
    zeros: FxHashMap<Expr, Vec<Expr>>,
    written: FxHashMap<Expr, Expr>,
}

impl<'a> Limits<'a> {
    /// `graph` is a copy of the model's.
    pub fn new(model: &'a Model, graph: &mut Graph) -> Self {
        let values = model.values();
        let mut point = values.initial;
        let changes: Vec<_> = model.events.iter().flat_map(|event| &event.changes).collect();
        let new_values = Vec::from_iter(changes.iter().map(|change| change.value));
        let new_values = model.with_exact_parameters(graph, &new_values);
        let is_species = |state: usize| model.states[state].is_species;
        let signs = SignRules::new(graph, &new_values).apply(|symbol| match symbol.state() {
            Some(state) if is_species(state) => Signs::POSITIVE,
            _ => Signs::ANY,
        });
        for (change, signs) in changes.iter().zip(signs) {
            if is_species(change.state) && signs != Signs::POSITIVE {
                point[change.state] = 0.0;
            }
        }
        let may_vanish = (0..point.len()).map(|it| is_species(it) && point[it] == 0.0).collect();
        point.push(model.span(&values.parameters)[0]);
        let (zeros, written) = Default::default();
        Self {
            model,
            has_infinity: true,
            may_vanish,
            point,
            parameters: values.parameters,
            zeros,
            written,
        }
    }

    /// `expr`, with each term that absent species leave undefined replaced by a choice between its
    /// limit and itself.
    pub fn written_in(&mut self, graph: &mut Graph, expr: Expr) -> Expr {
        if !graph.has_state(expr) || !self.may_vanish.contains(&true) {
            return expr;
        } else if let Some(&known) = self.written.get(&expr) {
            return known;
        }
        let is_term =
            !graph.is_condition(expr) && !matches!(graph.node(expr), Node::Sum(_) | Node::If(..));
        let written = recurse(|| match is_term {
            true => self.term(graph, expr),
            false => graph.rebuild(expr, |graph, part| self.written_in(graph, part)),
        });
        self.written.insert(expr, written);
        written
    }

    /// The same for the `rate` of `state`. A species whose rate has it as a factor stays absent,
    /// even if that factor cancels in the limit, as in `x/(h + x)` with `h` at 0.
    pub fn written_in_rate(&mut self, graph: &mut Graph, state: usize, rate: Expr) -> Expr {
        let written = self.written_in(graph, rate);
        let density = graph.symbol(Symbol::State(state));
        if written == rate
            || !self.may_vanish[state]
            || self.tends_to_zero(graph, rate, density)
            || graph.numerical_quotient(self.model.states[state].rate, state).is_none()
        {
            return written;
        }
        let is_absent = graph.binary(Binary::Equal, density, Expr::ZERO);
        graph.select(is_absent, Expr::ZERO, written)
    }

    /// Whether `expr` has a value or a limit when all species that may vanish do.
    pub fn exists(&self, graph: &Graph, expr: Expr) -> bool {
        !self.limit(graph, expr, &self.point).is_nan()
    }

    fn term(&mut self, graph: &mut Graph, term: Expr) -> Expr {
        let term = self.with_choices_done(graph, term, &mut FxHashMap::default());
        let zeros = self.zeros_in(graph, term);
        if zeros.is_empty() || self.has_infinity && !self.value(graph, term).is_nan() {
            return term;
        }
        let is_smooth = switches(graph, &[term]).is_empty();
        let (nothing, others): (Vec<_>, Vec<_>) =
            zeros.into_iter().partition(|&zero| is_smooth && self.tends_to_zero(graph, term, zero));
        let mut written = term;
        if let Some(condition) = any_is_zero(graph, &others) {
            let limit = self.nearby(graph, term);
            written = graph.select(condition, limit, written);
        }
        any_is_zero(graph, &nothing).map_or(written, |it| graph.select(it, Expr::ZERO, written))
    }

    /// Each branch of an `if` is a formula of its own, since its condition may rule the 0/0 out.
    fn with_choices_done(
        &mut self,
        graph: &mut Graph,
        expr: Expr,
        done: &mut FxHashMap<Expr, Expr>,
    ) -> Expr {
        let new = match graph.node(expr) {
            _ if !graph.has_state(expr) => return expr,
            _ if let Some(&known) = done.get(&expr) => return known,
            Node::If(..) => self.written_in(graph, expr),
            _ => {
                recurse(|| graph.rebuild(expr, |graph, it| self.with_choices_done(graph, it, done)))
            }
        };
        done.insert(expr, new);
        new
    }

    fn zeros_in(&mut self, graph: &Graph, expr: Expr) -> Vec<Expr> {
        if let Some(known) = self.zeros.get(&expr) {
            return known.clone();
        }
        let mut zeros = match *graph.node(expr) {
            Node::If(..) => return Vec::new(),
            Node::Unary(Unary::Ln | Unary::Log10, operand) => vec![operand],
            Node::Binary(Binary::Power, base, power) if self.value(graph, power) < 0.0 => {
                vec![base]
            }
            _ => graph.divisors(expr),
        };
        let may_vanish = |symbol: Symbol| symbol.state().is_some_and(|it| self.may_vanish[it]);
        zeros.retain(|&zero| {
            self.value(graph, zero) == 0.0 && graph.symbols(&[zero]).into_iter().any(may_vanish)
        });
        for operand in graph.node(expr).operands().filter(|&operand| graph.has_state(operand)) {
            zeros.extend(recurse(|| self.zeros_in(graph, operand)));
        }
        zeros.sort_unstable();
        zeros.dedup();
        self.zeros.insert(expr, zeros.clone());
        zeros
    }

    /// Whether `term` vanishes with `zero`, at values of the other states that are in no way special.
    fn tends_to_zero(&self, graph: &Graph, term: Expr, zero: Expr) -> bool {
        let ordinary = |(index, &value): (usize, &f64)| {
            (1.0 + 1.0 / (std::f64::consts::PI + index as f64))
                * if value == 0.0 { 1.0 } else { value }
        };
        let mut point: Vec<_> = self.point.iter().enumerate().map(ordinary).collect();
        for state in graph.symbols(&[zero]).into_iter().filter_map(Symbol::state) {
            point[state] = self.point[state];
        }
        self.limit(graph, term, &point) == 0.0
    }

    /// `term` with its absent species only nearly so.
    fn nearby(&self, graph: &mut Graph, term: Expr) -> Expr {
        let [least, negligible] = [NEARLY_ABSENT, NEGLIGIBLE]
            .map(|value| shortest_decimal(value).map_or(Expr::ZERO, |it| graph.number(it)));
        let mut raised = FxHashMap::default();
        for symbol in graph.symbols(&[term]) {
            if symbol.state().is_some_and(|state| self.may_vanish[state]) {
                let density = graph.symbol(symbol);
                raised.insert(symbol, graph.binary(Binary::Max, density, least));
            }
        }
        let near = graph.substitute(term, |symbol| raised.get(&symbol).copied());
        let size = graph.unary(Unary::Abs, near);
        let is_negligible = graph.binary(Binary::Less, size, negligible);
        graph.select(is_negligible, Expr::ZERO, near)
    }

    fn value(&self, graph: &Graph, expr: Expr) -> f64 {
        graph.evaluate(expr, |symbol| match symbol {
            Symbol::Parameter(index) => self.parameters[index],
            Symbol::State(index) => self.point[index],
            Symbol::Time => self.point[self.model.states.len()],
        })
    }

    fn limit(&self, graph: &Graph, expr: Expr, point: &[f64]) -> f64 {
        let inputs: Vec<Extended> = point.iter().map(|&value| value.into()).collect();
        let (tape, mut limit) = (Tape::of(graph, &[expr], self.model.states.len()), [0.0]);
        let may_vanish = |index| self.may_vanish.get(index) == Some(&true);
        tape.evaluate_with_limits(&self.parameters, &inputs, may_vanish, &mut limit);
        limit[0]
    }
}

fn any_is_zero(graph: &mut Graph, exprs: &[Expr]) -> Option<Expr> {
    let tests: Vec<_> =
        exprs.iter().map(|&it| graph.binary(Binary::Equal, it, Expr::ZERO)).collect();
    tests.into_iter().reduce(|a, b| graph.binary(Binary::Or, a, b))
}
