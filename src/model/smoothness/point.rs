//! Smoothness at points that are given in numbers.

use rustc_hash::FxHashMap;

use super::germ::{Germs, Place};
use super::{Singularity, Smoothness, required_signs};
use crate::symbolic::{Expr, Graph, Interval, Node, SignRules, Signs, Symbol};

/// Some rates, prepared to be asked about at many points, with any parameters and from any thread.
#[derive(Clone, Debug)]
pub struct SmoothnessTest {
    graph: Graph,
    rates: Vec<Expr>,
    is_species: Vec<bool>,
    /// The parameters that are positive in the model, and so nearly always.
    positive: Vec<usize>,
    /// What can be other than smooth while they are, and what can with any parameters.
    usual: Suspects,
    all: Suspects,
}

/// Operations that are not smooth everywhere.
#[derive(Clone, Debug)]
struct Suspects {
    operations: Vec<Expr>,
    /// Those, and all that they are computed from.
    parts: Vec<Expr>,
}

impl SmoothnessTest {
    /// For any expressions in the states. The parameters will mostly have the signs of `typical`.
    pub fn of(graph: &Graph, rates: &[Expr], is_species: &[bool], typical: &[f64]) -> Self {
        let suspects = |parameter: &dyn Fn(usize) -> Signs| {
            Suspects::among(graph, rates, |symbol| match symbol {
                Symbol::State(state) if is_species[state] => Signs::NON_NEGATIVE,
                Symbol::Parameter(index) => parameter(index),
                _ => Signs::ANY,
            })
        };
        let usual = suspects(&|i| if typical[i] > 0.0 { Signs::POSITIVE } else { Signs::ANY });
        let all = suspects(&|_| Signs::ANY);
        Self {
            graph: if all.operations.is_empty() { Graph::default() } else { graph.clone() },
            rates: rates.to_vec(),
            is_species: is_species.to_vec(),
            positive: (0..typical.len()).filter(|&index| typical[index] > 0.0).collect(),
            usual,
            all,
        }
    }

    /// Whether the rates are smooth on all of the closed orthant.
    pub fn is_smooth_everywhere(&self, parameters: &[f64]) -> bool {
        self.suspects(parameters).operations.is_empty()
    }

    /// The worst of the rates, at a `state` that is known to the relative error `slack`. A species
    /// that is exactly zero is absent. The time may follow the states, and is otherwise zero.
    pub fn at(&self, state: &[f64], parameters: &[f64], slack: f64) -> Smoothness {
        if self.is_smooth_everywhere(parameters) {
            return Smoothness::Smooth;
        }
        let range = |&value: &f64| Interval::point(value) + Interval::within(slack * value.abs());
        let ranges: Vec<_> = state.iter().map(range).collect();
        self.each_within(&ranges, parameters).into_iter().max().unwrap_or(Smoothness::Smooth)
    }

    /// Each rate, at a point that lies in the narrow `ranges`.
    pub fn each_within(&self, ranges: &[Interval], parameters: &[f64]) -> Vec<Smoothness> {
        let mut point = PointTest { test: self, ranges, parameters };
        if point.is_clear_of(self.suspects(parameters)) {
            return vec![Smoothness::Smooth; self.rates.len()];
        }
        let germs = Germs::of(&mut point, &self.graph.reachable(&self.rates));
        self.rates.iter().map(|&rate| germs.get(rate).smoothness).collect()
    }

    fn suspects(&self, parameters: &[f64]) -> &Suspects {
        let is_usual = self.positive.iter().all(|&index| parameters[index] > 0.0);
        if is_usual { &self.usual } else { &self.all }
    }
}

impl Suspects {
    fn among(graph: &Graph, rates: &[Expr], signs_of: impl Fn(Symbol) -> Signs) -> Self {
        let parts = graph.reachable(rates);
        let signs = SignRules::new(graph, &parts).apply(signs_of);
        let signs: FxHashMap<_, _> = parts.iter().copied().zip(signs).collect();
        let may_fail = |&(operand, needed): &(Expr, Signs)| {
            graph.varies(operand) && !signs[&operand].is_within(needed)
        };
        let is_suspect = |&part: &Expr| match Singularity::of(graph.node(part)) {
            Some(Singularity::Zero) => required_signs(graph.node(part)).iter().any(may_fail),
            singularity => singularity.is_some() && graph.varies(part),
        };
        let operations: Vec<_> = parts.iter().copied().filter(is_suspect).collect();
        Self { parts: graph.reachable(&operations), operations }
    }
}

struct PointTest<'a> {
    test: &'a SmoothnessTest,
    ranges: &'a [Interval],
    parameters: &'a [f64],
}

impl PointTest<'_> {
    /// Whether every one of `suspects` is smooth here by its operands alone.
    fn is_clear_of(&mut self, suspects: &Suspects) -> bool {
        let mut values = FxHashMap::<Expr, Interval>::default();
        values.reserve(suspects.parts.len());
        for &part in &suspects.parts {
            let value = self.value(part, |operand| values[&operand]);
            values.insert(part, value);
        }
        suspects.operations.iter().all(|&operation| match self.test.graph.node(operation) {
            Node::Product(_, factors) => {
                factors.iter().all(|f| f.exponent > 0 || !values[&f.base].contains(0.0))
            }
            Node::Unary(function, a) => values[a].is_smooth_under(*function),
            Node::Binary(operator, a, b) => values[a].is_smooth_with(*operator, values[b]),
            _ => true,
        })
    }
}

impl Place for PointTest<'_> {
    type Value = Interval;

    fn graph(&self) -> &Graph {
        &self.test.graph
    }

    fn is_absent(&self, state: usize) -> bool {
        self.test.is_species[state] && self.ranges[state] == Interval::ZERO
    }

    fn value(&mut self, expr: Expr, operand: impl Fn(Expr) -> Interval) -> Interval {
        let time = self.ranges.get(self.test.is_species.len());
        self.test.graph.node(expr).enclose(operand, |symbol| match symbol {
            Symbol::State(state) => self.ranges[state],
            Symbol::Parameter(index) => Interval::point(self.parameters[index]),
            Symbol::Time => time.copied().unwrap_or(Interval::ZERO),
        })
    }

    fn zero(&self) -> Interval {
        Interval::ZERO
    }

    fn difference(&mut self, a: Interval, b: Interval) -> Interval {
        a - b
    }

    fn signs(&mut self, value: Interval) -> Signs {
        if value.contains(0.0) { Signs::ZERO } else { value.into() }
    }

    fn range(&mut self, value: Interval) -> Interval {
        value
    }

    fn truth(&self, condition: Interval) -> Option<bool> {
        (condition.width() == 0.0).then_some(condition == Interval::ONE)
    }
}
