//! What the equations demand of the dimensions of their symbols.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::model::{Event, Trigger};
use crate::symbolic::{Binary, Expr, Graph, Node, Rational, Symbol, Unary};

/// The exponent of each symbol in a product of powers. None is zero.
pub type Powers = BTreeMap<Symbol, Rational>;

/// The product of powers that an expression scales with. That under a key other than 1 is raised to
/// that key, as `x` is to `n` in `x^n`.
type Dimension = BTreeMap<Expr, Powers>;

/// Multiplies `powers` by `other` to the `exponent`.
pub fn multiply(powers: &mut Powers, other: &Powers, exponent: &Rational) {
    for (&symbol, own) in other {
        let total = powers.remove(&symbol).unwrap_or_default() + own * exponent;
        powers.extend((!total.is_zero()).then_some((symbol, total)));
    }
}

/// Products of symbols such that a change of units leaves the equations and events as they are if
/// it leaves these unchanged.
pub fn pure_numbers(graph: &Graph, rates: &[Expr], events: &[Event]) -> Vec<Powers> {
    let mut rules = Rules { graph, known: FxHashMap::default(), pure: Vec::new() };
    let roots: Vec<_> = rates.iter().copied().chain(events.iter().flat_map(Event::exprs)).collect();
    for expr in graph.reachable(&roots).into_iter().filter(|&expr| expr != Expr::ZERO) {
        let dimension = rules.dimension(expr);
        rules.known.insert(expr, dimension);
    }
    for (state, rate) in rates.iter().enumerate() {
        let speed = [(Symbol::State(state), Rational::ONE), (Symbol::Time, Rational::NEG_ONE)];
        rules.demand(*rate, speed.into());
    }
    let like = |symbol| Powers::from([(symbol, Rational::ONE)]);
    for event in events {
        match event.trigger {
            Trigger::At(time) => rules.demand(time, like(Symbol::Time)),
            Trigger::Every { period, first } => {
                rules.demand(period, like(Symbol::Time));
                rules.demand(first, like(Symbol::Time));
            }
            Trigger::When(_) => {}
        }
        for change in &event.changes {
            rules.demand(change.value, like(Symbol::State(change.state)));
        }
    }
    rules.pure
}

struct Rules<'a> {
    graph: &'a Graph,
    /// Zero is left out, since it has every dimension.
    known: FxHashMap<Expr, Dimension>,
    pure: Vec<Powers>,
}

impl Rules<'_> {
    fn dimension(&mut self, expr: Expr) -> Dimension {
        let node = self.graph.node(expr);
        match *node {
            Node::Symbol(symbol) => [(Expr::ONE, [(symbol, Rational::ONE)].into())].into(),
            Node::Product(_, ref factors) => {
                self.product(factors.iter().map(|factor| (factor.base, factor.exponent.into())))
            }
            Node::Unary(Unary::Sqrt, a) => self.product([(a, Rational::ONE / Rational::from(2))]),
            Node::Binary(Binary::Power, base, exponent) => self.power(base, exponent),
            Node::If(_, a, b) => self.shared([a, b]),
            Node::Sum(_)
            | Node::Unary(Unary::Abs, _)
            | Node::Binary(Binary::Min | Binary::Max | Binary::Mod, ..) => {
                self.shared(node.operands())
            }
            Node::Unary(Unary::Sign, _) | Node::Binary(..) => {
                self.shared(node.operands());
                Dimension::new()
            }
            _ => self.none(node.operands()),
        }
    }

    fn product(&self, factors: impl IntoIterator<Item = (Expr, Rational)>) -> Dimension {
        let mut product = Dimension::new();
        for (base, exponent) in factors {
            for (&key, powers) in self.known.get(&base).into_iter().flatten() {
                multiply(product.entry(key).or_default(), powers, &exponent);
            }
        }
        product
    }

    fn power(&mut self, base: Expr, exponent: Expr) -> Dimension {
        if let Some(number) = self.graph.as_number(exponent) {
            return self.product([(base, number.clone())]);
        }
        self.none([exponent]);
        let mut own = self.product([(base, Rational::ONE)]);
        let plain = own.remove(&Expr::ONE).unwrap_or_default();
        self.equate(own, &Dimension::new());
        Dimension::from([(exponent, plain)])
    }

    /// The dimension of expressions that must all have the same one.
    fn shared(&mut self, exprs: impl IntoIterator<Item = Expr>) -> Dimension {
        let mut all: Vec<_> =
            exprs.into_iter().filter_map(|e| self.known.get(&e).cloned()).collect();
        let last = all.pop().unwrap_or_default();
        all.into_iter().for_each(|other| self.equate(other, &last));
        last
    }

    /// Demands that an expression scales with `powers`.
    fn demand(&mut self, expr: Expr, powers: Powers) {
        if let Some(own) = self.known.get(&expr).cloned() {
            self.equate(own, &Dimension::from([(Expr::ONE, powers)]));
        }
    }

    /// Demands that expressions have no dimension.
    fn none(&mut self, exprs: impl IntoIterator<Item = Expr>) -> Dimension {
        for expr in exprs {
            self.equate(self.product([(expr, Rational::ONE)]), &Dimension::new());
        }
        Dimension::new()
    }

    fn equate(&mut self, mut a: Dimension, b: &Dimension) {
        for (&key, powers) in b {
            multiply(a.entry(key).or_default(), powers, &Rational::NEG_ONE);
        }
        self.pure.extend(a.into_values().filter(|powers| !powers.is_empty()));
    }
}
