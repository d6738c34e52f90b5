//! Equal forms of an expression that behave better at zero and at infinity.

use rustc_hash::FxHashMap;

use super::algebra::{Converter, Effort};
use super::{Binary, Expr, Factor, Graph, Node, Rational, Signs, Symbol, Unary, recurse};

/// Larger expressions are left as they are.
const MAX_SIZE: usize = 2000;
/// The effort for putting one sum over a common denominator.
const CLEARING_STEPS: usize = 2000;

impl Graph {
    /// `roots` with no fraction of states inside a denominator: `(x/y)/(1 + x/y)` becomes
    /// `x/(y + x)`, which has a value and a slope at `y = 0`.
    pub fn with_simple_fractions(&mut self, roots: &[Expr], n_states: usize) -> Vec<Expr> {
        self.with_divisors_cleared(roots, n_states, |graph, divisor| {
            graph.terms(divisor).into_iter().any(|term| !graph.divisors(term).is_empty())
        })
    }

    /// `roots` with the factors that all terms of a denominator share taken out, so that they can
    /// cancel: `x/(x + x*w)` becomes `1/(1 + w)`.
    pub fn with_divisors_factored(&mut self, roots: &[Expr], n_states: usize) -> Vec<Expr> {
        self.with_divisors_cleared(roots, n_states, |_, _| true)
    }

    fn with_divisors_cleared(
        &mut self,
        roots: &[Expr],
        n_states: usize,
        is_chosen: impl Fn(&Self, Expr) -> bool,
    ) -> Vec<Expr> {
        let mut cleared = FxHashMap::default();
        let divisors = self.reachable(roots).into_iter().flat_map(|part| self.divisors(part));
        for divisor in divisors.filter(|&divisor| is_chosen(self, divisor)).collect::<Vec<_>>() {
            let effort = &mut Effort::new(CLEARING_STEPS, None);
            let mut converter = Converter::new(n_states);
            if let Ok(Some(fraction)) = converter.fraction(self, divisor, effort) {
                cleared.insert(divisor, converter.expression(self, &fraction));
            }
        }
        self.replace_all(roots, |expr, _| cleared.get(&expr).copied())
    }

    /// The factors below the line that hold a state, if `expr` is a product.
    pub fn divisors(&self, expr: Expr) -> Vec<Expr> {
        let Node::Product(_, factors) = self.node(expr) else { return Vec::new() };
        factors
            .iter()
            .filter(|f| f.exponent < 0 && self.has_state(f.base))
            .map(|f| f.base)
            .collect()
    }

    /// `expr` with each `x/(h + x)` written as `1/(h/x + 1)`, for states that `domain` makes positive.
    /// There `x` occurs once, so an interval gives the true range, from zero up to infinity.
    pub fn with_saturations_folded(&mut self, expr: Expr, domain: &[Signs]) -> Expr {
        if self.written_size(expr) > MAX_SIZE {
            return expr;
        }
        let expr = recurse(|| {
            self.rebuild(expr, |graph, part| graph.with_saturations_folded(part, domain))
        });
        let Node::Product(coefficient, mut factors) = self.node(expr).clone() else { return expr };
        let count = factors.len();
        for (below, above) in (0..count).flat_map(|i| (0..count).map(move |j| (i, j))) {
            let (Factor { base: sum, exponent: -1 }, top) = (factors[below], factors[above]) else {
                continue;
            };
            let terms = self.terms(sum);
            let powers = terms.iter().flat_map(|&term| self.monomial(term).factors);
            let shared =
                powers.filter(|f| f.base == top.base).map(|f| f.exponent.min(top.exponent));
            if let Some(exponent @ 1..) =
                shared.max().filter(|_| self.is_positive(top.base, domain))
            {
                let divisor = Factor { base: top.base, exponent: -exponent };
                let divided = |base| {
                    self.product_of_powers(Rational::ONE, [Factor { base, exponent: 1 }, divisor])
                };
                let terms: Vec<_> = terms.into_iter().map(divided).collect();
                factors[below].base = self.sum(terms);
                factors[above].exponent -= exponent;
            }
        }
        self.product_of_powers(coefficient, factors)
    }

    /// Whether `expr` is a positive state, a power of one, or an exponential.
    fn is_positive(&self, expr: Expr, domain: &[Signs]) -> bool {
        match *self.node(expr) {
            Node::Symbol(Symbol::State(state)) => domain[state] == Signs::POSITIVE,
            Node::Unary(Unary::Sqrt, base) | Node::Binary(Binary::Power, base, _) => {
                self.is_positive(base, domain)
            }
            Node::Unary(Unary::Exp, _) => true,
            _ => false,
        }
    }
}
