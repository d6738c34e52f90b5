//! Between expressions and rational functions.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Effort, Exhausted, Fraction, Polynomial};
use crate::symbolic::{Expr, Factor, Graph, Node, Rational, Symbol, recurse};

/// Reads expressions as rational functions of numbered variables. The states come first. Each part
/// that is not rational in them, such as `exp(-x)` or a parameter, is an *atom* and gets the next
/// number.
#[derive(Clone)]
pub struct Converter {
    n_states: usize,
    atoms: IndexSet<Expr>,
    known: FxHashMap<Expr, Fraction>,
    divisors: IndexSet<Expr>,
}

impl Converter {
    pub fn new(n_states: usize) -> Self {
        let (atoms, known, divisors) = Default::default();
        Self { n_states, atoms, known, divisors }
    }

    /// The atoms so far, in the order of their numbers.
    pub fn atoms(&self) -> impl ExactSizeIterator<Item = Expr> {
        self.atoms.iter().copied()
    }

    /// Everything that was divided by. An expression is undefined where one of these is zero, even
    /// if it has cancelled from the fraction.
    pub fn divisors(&self) -> impl Iterator<Item = &Fraction> {
        self.divisors.iter().map(|divisor| &self.known[divisor])
    }

    /// `expr` as a fraction, or `None` if it divides by something that is always zero.
    pub fn fraction(
        &mut self,
        graph: &Graph,
        expr: Expr,
        effort: &mut Effort,
    ) -> Result<Option<Fraction>, Exhausted> {
        Ok(self.learn(graph, expr, effort)?.then(|| self.known[&expr].clone()))
    }

    /// Adds `expr` to what is known, and tells whether it is defined.
    fn learn(&mut self, graph: &Graph, expr: Expr, effort: &mut Effort) -> Result<bool, Exhausted> {
        if self.known.contains_key(&expr) {
            return Ok(true);
        }
        let node = graph.node(expr);
        if matches!(node, Node::Sum(_) | Node::Product(..)) {
            for operand in node.operands() {
                effort.spend(1)?;
                if !recurse(|| self.learn(graph, operand, effort))? {
                    return Ok(false);
                }
            }
        }
        let fraction = match node {
            Node::Undefined => None,
            Node::Number(value) => Some(value.clone().into()),
            &Node::Symbol(Symbol::State(state)) => Some(Polynomial::variable(state).into()),
            Node::Sum(terms) => {
                let terms: Vec<_> = terms.iter().map(|term| &self.known[term]).collect();
                Some(Fraction::sum(&terms, effort)?)
            }
            Node::Product(coefficient, factors) => {
                let powers = factors.iter().map(|f| f.exponent.unsigned_abs().pow(2) as usize);
                effort.spend(powers.sum())?;
                self.divisors.extend(factors.iter().filter(|f| f.exponent < 0).map(|f| f.base));
                factors.iter().try_fold(Fraction::from(coefficient.clone()), |product, factor| {
                    product.times_power(&self.known[&factor.base], factor.exponent)
                })
            }
            _ => Some(Polynomial::variable(self.n_states + self.atoms.insert_full(expr).0).into()),
        };
        Ok(fraction.map(|fraction| self.known.insert(expr, fraction)).is_some())
    }

    /// The expression that a fraction in these variables stands for.
    pub fn expression(&self, graph: &mut Graph, fraction: &Fraction) -> Expr {
        let factor = |(base, exponent)| Factor { base: self.expanded(graph, base), exponent };
        let factors: Vec<_> = fraction.factors().map(factor).collect();
        graph.product_of_powers(fraction.coefficient().clone(), factors)
    }

    /// The expression that a polynomial in these variables stands for.
    pub fn expanded(&self, graph: &mut Graph, polynomial: &Polynomial) -> Expr {
        let mut terms = Vec::new();
        for term in polynomial.terms() {
            let factors = term.powers.iter().map(|power| {
                let base = match power.variable.checked_sub(self.n_states) {
                    Some(atom) => self.atoms[atom],
                    None => graph.symbol(Symbol::State(power.variable)),
                };
                Factor { base, exponent: power.exponent as i32 }
            });
            let factors: Vec<_> = factors.collect();
            terms.push(graph.product_of_powers(Rational::clone(&term.coefficient), factors));
        }
        graph.sum(terms)
    }
}
