//! Finding a model's `let`s again in its equations, where the graph has written them out and merged
//! them with the terms and factors around them.

use dashu_base::Abs;
use rustc_hash::FxHashMap;

use crate::model::Formula;
use crate::symbolic::{Expr, Factor, Graph, Node, Rational};

/// No more `let`s than this are tried for one term or factor.
const MAX_CANDIDATES: usize = 32;

/// The `let`s, indexed by what they are made of.
pub struct Lets {
    values: Vec<Expr>,
    by_value: FxHashMap<Expr, usize>,
    /// Sums by the factors of one term, and products by one base.
    sums: FxHashMap<Vec<Factor>, Vec<usize>>,
    products: FxHashMap<Expr, Vec<usize>>,
}

/// An expression as a sum or a product of `let`s and of what is left over.
pub enum Parts {
    /// Each `let` with its sign, and the other terms.
    Sum(Vec<(usize, i32)>, Vec<Expr>),
    /// The coefficient, each `let` with its exponent, and the other factors.
    Product(Rational, Vec<(usize, i32)>, Vec<Factor>),
}

impl Lets {
    pub fn new(graph: &Graph, formulas: &[Formula]) -> Self {
        let values: Vec<_> = formulas.iter().map(|formula| formula.value).collect();
        let (by_value, sums, products) = Default::default();
        let mut lets = Self { values, by_value, sums, products };
        for (index, formula) in formulas.iter().enumerate() {
            let node = graph.node(formula.value);
            // A number or a bare name would be found in places where it was never written.
            let Some(newest) = node.operands().max() else { continue };
            if *lets.by_value.entry(formula.value).or_insert(index) != index {
                continue;
            }
            let candidates = match node {
                Node::Sum(_) => lets.sums.entry(graph.monomial(newest).factors).or_default(),
                Node::Product(_, factors)
                    if factors.len() > 1 || graph.written_size(newest) > 1 =>
                {
                    lets.products.entry(newest).or_default()
                }
                _ => continue,
            };
            if candidates.len() < MAX_CANDIDATES {
                candidates.push(index);
            }
        }
        lets
    }

    /// The `let` whose value is `expr`.
    pub fn named(&self, expr: Expr) -> Option<usize> {
        self.by_value.get(&expr).copied()
    }

    /// The `let`s that are merged into the top of `expr`, if that is a sum or a product.
    pub fn within(&self, graph: &Graph, expr: Expr) -> Option<Parts> {
        match graph.node(expr) {
            _ if self.values.is_empty() => None,
            Node::Sum(terms) => Some(self.within_sum(graph, expr, terms)),
            Node::Product(..) => Some(self.within_product(graph, expr)),
            _ => None,
        }
    }

    /// The largest first. A `let` is made only of smaller ones, so that none is made of itself.
    fn ranked<'a>(
        &self,
        graph: &Graph,
        expr: Expr,
        candidates: impl Iterator<Item = &'a usize>,
    ) -> Vec<usize> {
        let rank = |index: usize| (graph.written_size(self.values[index]), index);
        let is_allowed =
            |&index: &usize| self.named(expr).is_none_or(|own| rank(index) < rank(own));
        let mut ranked: Vec<_> = candidates.copied().filter(is_allowed).collect();
        ranked.sort_unstable_by_key(|&index| std::cmp::Reverse(rank(index)));
        ranked
    }

    fn within_sum(&self, graph: &Graph, expr: Expr, terms: &[Expr]) -> Parts {
        let mut left: FxHashMap<_, _> =
            terms.iter().map(|&term| (signed(graph, term, 1), term)).collect();
        let candidates = left.keys().filter_map(|(_, factors)| self.sums.get(factors)).flatten();
        let mut found = Vec::new();
        for index in self.ranked(graph, expr, candidates) {
            let own = graph.terms(self.values[index]);
            for sign in [1, -1] {
                if own.iter().all(|&term| left.contains_key(&signed(graph, term, sign))) {
                    own.iter().for_each(|&term| _ = left.remove(&signed(graph, term, sign)));
                    found.push((index, sign));
                }
            }
        }
        let mut rest: Vec<_> = left.into_values().collect();
        rest.sort_unstable();
        Parts::Sum(found, rest)
    }

    fn within_product(&self, graph: &Graph, expr: Expr) -> Parts {
        let mut left = graph.monomial(expr);
        let candidates = left.factors.iter().filter_map(|f| self.products.get(&f.base)).flatten();
        let mut found = Vec::new();
        for index in self.ranked(graph, expr, candidates) {
            let own = graph.monomial(self.values[index]);
            let is_unit = |value: &Rational| value.clone().abs().is_one();
            if is_unit(&left.coefficient) && !is_unit(&own.coefficient) {
                continue;
            }
            let times = |factor: &Factor| {
                let there = left.factors.iter().find(|other| other.base == factor.base);
                there.map_or(0, |there| there.exponent / factor.exponent)
            };
            let times: Vec<_> = own.factors.iter().map(times).collect();
            // Dividing by a `let` that itself divides could add a division by zero.
            let may_divide = own.factors.iter().all(|factor| factor.exponent > 0);
            let power = match (times.iter().min(), times.iter().max()) {
                (Some(&least), _) if least > 0 => least,
                (_, Some(&most)) if most < 0 && may_divide => most,
                _ => continue,
            };
            for factor in &mut left.factors {
                let taken = own.factors.iter().find(|own| own.base == factor.base);
                factor.exponent -= taken.map_or(0, |taken| power * taken.exponent);
            }
            left.coefficient /= own.coefficient.pow(power as isize);
            found.push((index, power));
        }
        left.factors.retain(|factor| factor.exponent != 0);
        Parts::Product(left.coefficient, found, left.factors)
    }
}

fn signed(graph: &Graph, term: Expr, sign: i32) -> (Rational, Vec<Factor>) {
    let monomial = graph.monomial(term);
    (monomial.coefficient * Rational::from(sign), monomial.factors)
}
