//! Rewriting an expression as a person would write it: brackets that hold states are multiplied
//! out, and terms over the same denominator become one fraction with its common factors in front.

use std::collections::BTreeMap;

use dashu_base::Abs;

use super::{Binary, Expr, Factor, Graph, Node, Rational, Unary, recurse};

/// Larger expressions are left as they are.
const MAX_SIZE: usize = 5000;
/// No product is multiplied out into more terms than this.
const MAX_TERMS: usize = 400;

impl Graph {
    /// An expression equal to `expr` wherever that is defined, and usually easier to read.
    pub fn simplify(&mut self, expr: Expr) -> Expr {
        if self.written_size(expr) > MAX_SIZE || self.is_overweight() {
            return expr;
        }
        let joined = self.join_branches(expr);
        let expanded = self.expand(joined, &|graph, bracket| graph.varies(bracket));
        let terms: Vec<_> =
            self.terms(expanded).into_iter().map(|t| self.merge_powers(t)).collect();
        let merged = self.sum(terms);
        let mut by_denominator = BTreeMap::<Vec<Expr>, Vec<Expr>>::new();
        for term in self.terms(merged) {
            let factors = self.monomial(term).factors.into_iter();
            let below = factors.filter(|factor| factor.exponent < 0 && self.varies(factor.base));
            by_denominator.entry(below.map(|factor| factor.base).collect()).or_default().push(term);
        }
        let groups = by_denominator.into_iter().map(|(denominators, terms)| {
            if denominators.is_empty() { self.sum(terms) } else { self.tidy_fractions(terms) }
        });
        let groups: Vec<_> = groups.collect();
        let tidy = self.sum(groups);
        // A flat sum reads better than brackets, unless it is much longer.
        if 2 * self.written_size(tidy) <= 3 * self.written_size(joined) { tidy } else { joined }
    }

    /// Turns sums of choices on the same condition into one choice, and simplifies its branches.
    fn join_branches(&mut self, expr: Expr) -> Expr {
        let mut choices = BTreeMap::<Expr, [Vec<Expr>; 2]>::new();
        let mut terms = Vec::new();
        for term in self.terms(expr) {
            if let Node::If(condition, a, b) = *self.node(term) {
                let [then, otherwise] = choices.entry(condition).or_default();
                then.push(a);
                otherwise.push(b);
            } else {
                terms.push(recurse(|| self.rebuild(term, Self::join_branches)));
            }
        }
        for (condition, branches) in choices {
            let [a, b] = branches.map(|terms| {
                let branch = self.sum(terms);
                recurse(|| self.simplify(branch))
            });
            terms.push(self.select(condition, a, b));
        }
        self.sum(terms)
    }

    /// Multiplies out the brackets that `opens` picks, apart from powers of brackets.
    pub fn expand(&mut self, expr: Expr, opens: &impl Fn(&Self, Expr) -> bool) -> Expr {
        let mut all = Vec::new();
        for term in self.terms(expr) {
            let monomial = self.monomial(term);
            let (brackets, rest): (Vec<Factor>, _) = monomial.factors.into_iter().partition(|f| {
                f.exponent == 1 && matches!(self.node(f.base), Node::Sum(_)) && opens(self, f.base)
            });
            let mut products = vec![self.product_of_powers(monomial.coefficient, rest)];
            for bracket in brackets {
                let inner = recurse(|| self.expand(bracket.base, opens));
                let mut parts = self.terms(inner);
                if products.len() * parts.len() > MAX_TERMS {
                    parts = vec![bracket.base];
                }
                let pairs = products.iter().flat_map(|&a| parts.iter().map(move |&b| [a, b]));
                products = pairs.map(|pair| self.product(pair)).collect();
            }
            all.extend(products);
        }
        self.sum(all)
    }

    /// Rewrites `x*x^(n - 1)` as `x^n`, and `x/sqrt(x)` as `sqrt(x)`, where that is shorter.
    fn merge_powers(&mut self, mut term: Expr) -> Expr {
        for factor in self.monomial(term).factors {
            let ratio = match (self.node(factor.base), factor.exponent) {
                (&Node::Binary(Binary::Power, base, exponent), 1) => {
                    let raised = self.add(exponent, Expr::ONE);
                    let [new, old] = [self.pow(base, raised), self.mul(base, factor.base)];
                    self.div(new, old)
                }
                (&Node::Unary(Unary::Sqrt, base), -1) => {
                    let square = self.powi(factor.base, 2);
                    self.div(square, base)
                }
                _ => continue,
            };
            let merged = self.mul(term, ratio);
            let divisors =
                |expr| self.monomial(expr).factors.iter().filter(|f| f.exponent < 0).count();
            if self.written_size(merged) < self.written_size(term)
                && divisors(merged) <= divisors(term)
            {
                term = merged;
            }
        }
        term
    }

    /// The sum of `terms`, as one fraction if that is no longer.
    fn tidy_fractions(&mut self, terms: Vec<Expr>) -> Expr {
        let separate = self.sum(terms.iter().copied());
        if terms.len() < 2 {
            return separate;
        }
        let (outer, numerator) = self.split_common_factor(&terms);
        let numerator = self.expand(numerator, &|graph, bracket| graph.varies(bracket));
        let (inner, numerator) = self.split_common_factor(&self.terms(numerator));
        let fraction = self.product([outer, inner, numerator]);
        if self.written_size(fraction) <= self.written_size(separate) { fraction } else { separate }
    }

    /// The greatest factor that all `terms` share, denominators included, and the sum of the rest.
    fn split_common_factor(&mut self, terms: &[Expr]) -> (Expr, Expr) {
        let monomials: Vec<_> = terms.iter().map(|&term| self.monomial(term)).collect();
        let Some(first) = monomials.first() else {
            return (Expr::ONE, Expr::ZERO);
        };
        let mut bases: Vec<_> = monomials.iter().flat_map(|m| &m.factors).map(|f| f.base).collect();
        bases.sort_unstable();
        bases.dedup();
        let lowest = |base| {
            let exponents = monomials.iter().map(|monomial| {
                monomial.factors.iter().find(|f| f.base == base).map_or(0, |f| f.exponent)
            });
            Factor { base, exponent: exponents.min().unwrap_or(0) }
        };
        let size = first.coefficient.clone().abs();
        let is_shared = monomials.iter().all(|m| m.coefficient.clone().abs() == size);
        let mut coefficient = if is_shared { size } else { Rational::ONE };
        if terms.iter().all(|&term| self.has_minus_sign(term)) {
            coefficient = -coefficient;
        }
        let common = self.product_of_powers(coefficient, bases.into_iter().map(lowest));
        let rest: Vec<_> = terms.iter().map(|&term| self.div(term, common)).collect();
        (common, self.sum(rest))
    }
}
