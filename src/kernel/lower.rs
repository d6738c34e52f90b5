//! From the expression graph to tape operations.

use rustc_hash::FxHashMap;

use super::{Builder, Constant, Op, Tape, Value};
use crate::symbolic::{Expr, Factor, Graph, Node, Rational, Symbol, is_double, to_f64};

/// A longer sum is added up in several independent strands, which a processor overlaps.
const MAX_STRAND: usize = 16;
const STRANDS: usize = 8;

impl Tape {
    /// The tape of `roots`, whose inputs are the `n_states` states and then time.
    pub fn of(graph: &Graph, roots: &[Expr], n_states: usize) -> Self {
        let mut builder = Builder::default();
        let outputs = builder.lower_on_inputs(graph, roots, n_states);
        builder.finish(&outputs)
    }
}

impl Builder {
    /// Adds the operations that compute `roots` from the inputs of [`Tape::of`].
    pub fn lower_on_inputs(
        &mut self,
        graph: &Graph,
        roots: &[Expr],
        n_states: usize,
    ) -> Vec<Value> {
        self.lower(graph, roots, |builder, symbol| match symbol {
            Symbol::Parameter(index) => builder.parameter(index),
            Symbol::State(index) => builder.input(index),
            Symbol::Time => builder.input(n_states),
        })
    }

    /// Adds the operations that compute `roots`, given the value of each symbol.
    pub fn lower(
        &mut self,
        graph: &Graph,
        roots: &[Expr],
        mut value_of: impl FnMut(&mut Self, Symbol) -> Value,
    ) -> Vec<Value> {
        let parts = graph.reachable(roots);
        self.reserve(3 * parts.len());
        let mut values = FxHashMap::with_capacity_and_hasher(parts.len(), Default::default());
        for expr in parts {
            let value = match graph.node(expr) {
                Node::Number(number) => self.rational(number),
                Node::Pi => self.push(Op::Constant(Constant::new(std::f64::consts::PI, false))),
                &Node::Truth(truth) => self.constant(f64::from(truth)),
                Node::Undefined => self.constant(f64::NAN),
                &Node::Symbol(symbol) => value_of(self, symbol),
                Node::Sum(terms) => self.long_sum(terms.iter().map(|term| values[term]).collect()),
                Node::Product(coefficient, factors) => self.product(coefficient, factors, &values),
                Node::Unary(function, a) => self.unary(*function, values[a]),
                Node::Binary(function, a, b) => self.binary(*function, values[a], values[b]),
                Node::If(c, a, b) => self.push(Op::Select(values[c], values[a], values[b])),
            };
            values.insert(expr, value);
        }
        roots.iter().map(|root| values[root]).collect()
    }

    fn rational(&mut self, number: &Rational) -> Value {
        self.push(Op::Constant(Constant::new(to_f64(number), is_double(number))))
    }

    /// Adds the terms that are known at setup first, so that they cost nothing in a call.
    fn long_sum(&mut self, mut terms: Vec<Value>) -> Value {
        terms.sort_by_key(|&term| self.varies(term));
        if terms.len() <= MAX_STRAND {
            return self.sum(terms);
        }
        let mut strands = [self.constant(0.0); STRANDS];
        for (position, term) in terms.into_iter().enumerate() {
            let strand = if self.varies(term) { position % STRANDS } else { 0 };
            strands[strand] = self.add(strands[strand], term);
        }
        self.sum(strands)
    }

    /// Keeps the part that is known at setup apart from the part that is not.
    fn product(
        &mut self,
        coefficient: &Rational,
        factors: &[Factor],
        values: &FxHashMap<Expr, Value>,
    ) -> Value {
        // Most terms of a large model are like this.
        if let [Factor { base, exponent: 1 }] = factors {
            let coefficient = self.rational(coefficient);
            return self.mul(coefficient, values[base]);
        }
        let one = self.constant(1.0);
        let mut fixed = [self.rational(coefficient), one];
        let mut varying = [one, one];
        for factor in factors {
            let power = self.whole_power(values[&factor.base], factor.exponent.unsigned_abs());
            let fraction = if self.varies(power) { &mut varying } else { &mut fixed };
            let side = &mut fraction[usize::from(factor.exponent < 0)];
            *side = self.mul(*side, power);
        }
        let [fixed, varying] = [fixed, varying].map(|[above, below]| self.div(above, below));
        self.mul(fixed, varying)
    }

    fn whole_power(&mut self, base: Value, exponent: u32) -> Value {
        if exponent == 1 {
            return base;
        }
        let root = self.whole_power(base, exponent / 2);
        let square = self.mul(root, root);
        if exponent.is_multiple_of(2) { square } else { self.mul(square, base) }
    }
}
