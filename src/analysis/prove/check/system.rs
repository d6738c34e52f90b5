//! A model with exact numbers for its parameters.

use std::time::{Duration, Instant};

use super::instants::without_instants;
use crate::kernel::{Enclosure, Tape};
use crate::model::Structure;
use crate::symbolic::algebra::{Converter, Effort};
use crate::symbolic::{Expr, Graph, Interval, Rational, Signs, Symbol, shortest_decimal};
use crate::{Error, Model};

/// The effort for putting one expression over a common denominator.
const ALGEBRA_STEPS: usize = 200_000;

/// The equations, in numbered variables: the states, and then time.
#[derive(Clone)]
pub struct ExactSystem<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub rates: Vec<Expr>,
    /// Where the variables lie: the orthant, or a box around an invariant part of it.
    pub domain: Vec<Interval>,
    /// The smallest sets of species that stay absent once they are absent.
    pub populations: Vec<Vec<usize>>,
    pub is_autonomous: bool,
    pub deadline: Option<Instant>,
    /// States near equilibria, at which the search should be sure to look. The checker ignores
    /// them.
    pub landmarks: Vec<Vec<f64>>,
}

impl<'a> ExactSystem<'a> {
    pub fn new(model: &'a Model, deadline: Option<Instant>) -> Result<Self, Error> {
        let (n, mut graph) = (model.states.len(), model.graph.clone());
        let rates = model.with_exact_parameters(&mut graph, &model.rates());
        if let Some(state) = rates.iter().position(|&rate| rate == Expr::UNDEFINED) {
            let name = &model.states[state].start.name;
            return Err(Error::usage(
                format!("with these parameter values, the equation of `{name}` divides by zero"),
                "look for a parameter that is zero, or for two that cancel",
            ));
        }
        let first = model.with_exact_parameters(&mut graph, &[model.time.low])[0];
        let rates = without_instants(&mut graph, &rates, first);
        let is_autonomous = !rates.iter().any(|&rate| graph.has_time(rate));
        let time = graph.symbol(Symbol::State(n));
        let rates = graph.substitute_all(&rates, |symbol| (symbol == Symbol::Time).then_some(time));
        let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
        let populations = Structure::of(&mut graph, &rates, &is_species).populations;
        let range = |&is_species| if is_species { Interval::NON_NEGATIVE } else { Interval::ALL };
        let start = model.evaluate(model.time.low, &model.values().parameters);
        let times = Interval::new(start, f64::INFINITY);
        let domain = is_species.iter().map(range).chain([times]).collect();
        Ok(Self {
            model,
            graph,
            rates,
            domain,
            populations,
            is_autonomous,
            deadline,
            landmarks: Vec::new(),
        })
    }

    pub fn n(&self) -> usize {
        self.rates.len()
    }

    pub fn is_species(&self, variable: usize) -> bool {
        self.model.states.get(variable).is_some_and(|state| state.is_species)
    }

    pub fn species(&self) -> Vec<usize> {
        (0..self.n()).filter(|&state| self.is_species(state)).collect()
    }

    /// Whether `state` is a population by itself, so that its equation is `x' = x*g`.
    pub fn is_lone(&self, state: usize) -> bool {
        self.populations.iter().any(|members| members[..] == [state])
    }

    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.graph.is_overweight()
    }

    pub fn time_left(&self) -> Duration {
        self.deadline
            .map_or(Duration::MAX, |deadline| deadline.saturating_duration_since(Instant::now()))
    }

    pub fn effort(&self) -> Effort {
        Effort::new(ALGEBRA_STEPS, self.deadline)
    }

    pub fn variable(&mut self, variable: usize) -> Expr {
        self.graph.symbol(Symbol::State(variable))
    }

    /// The shortest decimal that rounds to `value`.
    pub fn decimal(&mut self, value: f64) -> Expr {
        shortest_decimal(value).map_or(Expr::UNDEFINED, |exact| self.graph.number(exact))
    }

    pub fn variables_in(&self, exprs: &[Expr]) -> Vec<usize> {
        self.graph.symbols(exprs).into_iter().filter_map(Symbol::state).collect()
    }

    /// One more than the last variable in `expr`.
    pub fn variable_count(&self, expr: Expr) -> usize {
        self.variables_in(&[expr]).into_iter().max().map_or(0, |last| last + 1)
    }

    pub fn with_value(&mut self, expr: Expr, variable: usize, value: Expr) -> Expr {
        self.graph.substitute(expr, |symbol| (symbol.state() == Some(variable)).then_some(value))
    }

    pub fn without(&mut self, expr: Expr, absent: &[usize]) -> Expr {
        self.graph.at_zero(expr, |state| absent.contains(&state))
    }

    /// `x'/x`, which has a meaning where `x` is positive.
    pub fn per_capita(&mut self, state: usize) -> Expr {
        let rate = self.rates[state];
        self.graph.quotient(rate, state).unwrap_or_else(|| self.graph.divided_termwise(rate, state))
    }

    pub fn partial(&mut self, expr: Expr, variable: usize) -> Expr {
        match self.graph.gradients(&[expr], |symbol| symbol.state() == Some(variable)) {
            Ok(found) => found[0].first().map_or(Expr::ZERO, |partial| partial.slope),
            Err(_) => Expr::UNDEFINED,
        }
    }

    /// The derivative along solutions of a function of the states.
    pub fn along_flow(&mut self, function: Expr) -> Expr {
        let mut terms = Vec::new();
        let mut states = self.variables_in(&[function]);
        states.retain(|&state| state < self.n());
        for state in states {
            let slope = self.partial(function, state);
            terms.push(self.graph.mul(slope, self.rates[state]));
        }
        self.graph.sum(terms)
    }

    pub fn weighted(&mut self, weights: &[Rational], exprs: &[Expr]) -> Expr {
        let terms = weights.iter().zip(exprs).map(|(w, &expr)| self.graph.scale(w.clone(), expr));
        let terms: Vec<_> = terms.collect();
        self.graph.sum(terms)
    }

    /// `Σ weight*state`.
    pub fn total(&mut self, weights: &[Rational]) -> Expr {
        let states: Vec<_> = (0..self.n()).map(|state| self.variable(state)).collect();
        self.weighted(weights, &states)
    }

    /// `expr` over a common denominator, with what cancels gone; or as it is, if that is too much
    /// work.
    pub fn cancelled(&mut self, expr: Expr) -> Expr {
        if self.is_overdue() {
            return expr;
        }
        let mut converter = Converter::new(self.variable_count(expr));
        match converter.fraction(&self.graph, expr, &mut self.effort()) {
            Ok(Some(fraction)) => converter.expression(&mut self.graph, &fraction),
            _ => expr,
        }
    }

    /// An equal form wherever the species are positive, in which `x/(h + x)` has its true range.
    pub fn folded(&mut self, expr: Expr) -> Expr {
        let signs = |v| if self.is_species(v) { Signs::POSITIVE } else { Signs::ANY };
        let signs: Vec<_> = (0..self.variable_count(expr)).map(signs).collect();
        self.graph.with_saturations_folded(expr, &signs)
    }

    /// Holds every value of `expr` on `ranges`, and is never empty.
    pub fn enclose(&mut self, expr: Expr, ranges: &[Interval]) -> Interval {
        let range_of = |symbol: Symbol| symbol.state().map_or(Interval::ALL, |v| ranges[v]);
        let forms = [expr, self.folded(expr)];
        tightest(forms.into_iter().map(|form| self.graph.enclose(form, range_of)))
    }

    /// Whether all of `exprs` are defined and differentiable on and around `ranges`.
    pub fn is_smooth_on(&self, exprs: &[Expr], ranges: &[Interval]) -> bool {
        let tape = Tape::of(&self.graph, exprs, ranges.len());
        let mut enclosure = Enclosure::new(&tape);
        enclosure.run(ranges).is_smooth() && enclosure.outputs().all(|range| !range.is_empty())
    }
}

/// The common part of several enclosures of one quantity. An empty one says nothing.
pub fn tightest(enclosures: impl Iterator<Item = Interval>) -> Interval {
    let common = enclosures.filter(|e| !e.is_empty()).fold(Interval::ALL, Interval::intersection);
    if common.is_empty() { Interval::ALL } else { common }
}

/// A box that holds `point`, and also the decimals that are printed for it.
pub fn as_printed(point: &[f64]) -> Vec<Interval> {
    let range = |&x: &f64| shortest_decimal(x).map_or(Interval::EMPTY, |exact| (&exact).into());
    point.iter().map(range).collect()
}

pub fn as_box(point: &[f64]) -> Vec<Interval> {
    point.iter().copied().map(Interval::point).collect()
}
