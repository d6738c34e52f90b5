//! Taking a state out of an expression as a factor: `f = x*g`.

use rustc_hash::FxHashMap;

use super::{
    Binary, Expr, Factor, Graph, Node, Rational, Symbol, Unary, recurse, shortest_decimal,
};

/// Larger expressions are not searched for a hidden factor, since that search is quadratic.
const MAX_HIDDEN_SIZE: usize = 2000;

impl Graph {
    /// The `g` for which `expr` is exactly `x*g`, where `x` is the given state and `g` has no pole
    /// at `x = 0`. It is found when every term has `x` as a factor, however it is bracketed.
    pub fn quotient(&mut self, expr: Expr, state: usize) -> Option<Expr> {
        Divider::new(self, state, false).quotient(expr)
    }

    /// Like [`Self::quotient`], but it also finds a factor that is hidden, as in `1 - exp(-a*x)`.
    /// The result is then no identity, but is accurate to rounding however small `x` is.
    pub fn numerical_quotient(&mut self, expr: Expr, state: usize) -> Option<Expr> {
        Divider::new(self, state, true).quotient(expr)
    }

    /// `expr/x` for a positive state `x`, with each term divided on its own so that `x` cancels
    /// wherever it can. Unlike [`Self::quotient`], the result may have a pole at `x = 0`.
    pub fn divided_termwise(&mut self, expr: Expr, state: usize) -> Expr {
        let (x, terms) = (self.symbol(Symbol::State(state)), self.terms(expr));
        let divided = |term| self.quotient(term, state).unwrap_or_else(|| self.div(term, x));
        let terms: Vec<_> = terms.into_iter().map(divided).collect();
        self.sum(terms)
    }

    /// `expr` with the `absent` states set to zero. A zero to a power that is not plainly negative
    /// counts as zero, so the caller answers for exponents that are parameters being positive.
    pub fn at_zero(&mut self, expr: Expr, absent: impl Fn(usize) -> bool) -> Expr {
        self.all_at_zero(&[expr], absent)[0]
    }

    /// [`Self::at_zero`] for several expressions, whose shared parts are visited once.
    pub fn all_at_zero(&mut self, roots: &[Expr], absent: impl Fn(usize) -> bool) -> Vec<Expr> {
        let mut changed = FxHashMap::default();
        for part in self.reachable(roots) {
            let new = |operand: Expr| *changed.get(&operand).unwrap_or(&operand);
            let value = match *self.node(part) {
                Node::Symbol(Symbol::State(state)) if absent(state) => Expr::ZERO,
                Node::Binary(Binary::Power, base, exponent)
                    if new(base) == Expr::ZERO && self.looks_positive(exponent) =>
                {
                    Expr::ZERO
                }
                ref node if node.operands().any(|operand| new(operand) != operand) => {
                    self.rebuild(part, |_, operand| new(operand))
                }
                _ => continue,
            };
            changed.insert(part, value);
        }
        roots.iter().map(|root| *changed.get(root).unwrap_or(root)).collect()
    }

    fn looks_positive(&self, exponent: Expr) -> bool {
        !self.terms(exponent).into_iter().any(|term| self.has_minus_sign(term))
    }
}

/// One division by one state, with what it has worked out so far.
struct Divider<'a> {
    graph: &'a mut Graph,
    state: usize,
    x: Expr,
    finds_hidden: bool,
    quotients: FxHashMap<Expr, Option<Expr>>,
    differences: FxHashMap<Expr, Option<Expr>>,
    poles: FxHashMap<Expr, bool>,
}

impl<'a> Divider<'a> {
    fn new(graph: &'a mut Graph, state: usize, finds_hidden: bool) -> Self {
        let x = graph.symbol(Symbol::State(state));
        let (quotients, differences, poles) = Default::default();
        Self { graph, state, x, finds_hidden, quotients, differences, poles }
    }

    fn at_zero(&mut self, expr: Expr) -> Expr {
        self.graph.at_zero(expr, |state| state == self.state)
    }

    fn quotient(&mut self, expr: Expr) -> Option<Expr> {
        if expr == self.x {
            return Some(Expr::ONE);
        } else if !self.graph.has_state(expr) {
            return (expr == Expr::ZERO).then_some(expr);
        } else if let Some(&known) = self.quotients.get(&expr) {
            return known;
        }
        let found = recurse(|| self.plain_quotient(expr).or_else(|| self.hidden_quotient(expr)));
        self.quotients.insert(expr, found);
        found
    }

    fn plain_quotient(&mut self, expr: Expr) -> Option<Expr> {
        if self.graph.few_terms_with(expr, self.state).is_some() {
            return None;
        }
        match self.graph.node(expr).clone() {
            Node::Sum(terms) => {
                let terms: Option<Vec<_>> = terms.iter().map(|&term| self.quotient(term)).collect();
                Some(self.graph.sum(terms?))
            }
            Node::Product(coefficient, factors) => {
                let mut factors = factors.into_vec();
                let (position, base) =
                    factors.iter().enumerate().find_map(|(position, factor)| {
                        let quotient = (factor.exponent > 0).then(|| self.quotient(factor.base))?;
                        Some((position, quotient?))
                    })?;
                factors[position].exponent -= 1;
                factors.push(Factor { base, exponent: 1 });
                let quotient = self.graph.product_of_powers(coefficient, factors);
                (!self.has_pole(quotient)).then_some(quotient)
            }
            Node::Binary(Binary::Power, base, exponent) => {
                let lowered = self.graph.sub(exponent, Expr::ONE);
                let inner = self.graph.looks_positive(lowered).then(|| self.quotient(base))??;
                let power = self.graph.pow(base, lowered);
                Some(self.graph.mul(inner, power))
            }
            Node::Binary(operator @ (Binary::Min | Binary::Max), a, b) => {
                let (a, b) = (self.quotient(a)?, self.quotient(b)?);
                Some(self.graph.binary(operator, a, b))
            }
            Node::If(condition, a, b) => {
                let (a, b) = (self.quotient(a)?, self.quotient(b)?);
                Some(self.graph.select(condition, a, b))
            }
            _ => None,
        }
    }

    /// Whether `expr` grows like a negative power as `x` falls to zero.
    fn has_pole(&mut self, expr: Expr) -> bool {
        let is_symbol = |factor: &Factor| {
            factor.exponent > 0 && matches!(self.graph.node(factor.base), Node::Symbol(_))
        };
        let is_monomial = matches!(self.graph.node(expr), Node::Product(_, factors) if factors.iter().all(is_symbol));
        if is_monomial || !self.graph.has_state(expr) {
            return false;
        } else if let Some(&known) = self.poles.get(&expr) {
            return known;
        }
        let node = match self.graph.few_terms_with(expr, self.state) {
            Some(terms) => Node::Sum(terms.into()),
            None => self.graph.node(expr).clone(),
        };
        let found = recurse(|| match node {
            Node::Sum(terms) => terms.iter().any(|&term| self.has_pole(term)),
            Node::Product(_, factors) => {
                factors.iter().any(|factor| self.power_has_pole(factor.base, factor.exponent > 0))
            }
            Node::Binary(Binary::Power, base, exponent) => {
                self.power_has_pole(base, self.graph.looks_positive(exponent))
            }
            Node::Unary(Unary::Sqrt | Unary::Abs, a) => self.has_pole(a),
            Node::Binary(Binary::Max, a, b) | Node::If(_, a, b) => {
                self.has_pole(a) || self.has_pole(b)
            }
            _ => false,
        });
        self.poles.insert(expr, found);
        found
    }

    fn power_has_pole(&mut self, base: Expr, is_positive: bool) -> bool {
        match is_positive {
            true => self.has_pole(base),
            // Every equation of a large model may divide by one long total.
            false if self.graph.written_size(base) > MAX_HIDDEN_SIZE => {
                self.quotient(base).is_some()
            }
            false => self.at_zero(base) == Expr::ZERO,
        }
    }

    fn hidden_quotient(&mut self, expr: Expr) -> Option<Expr> {
        let is_candidate = self.finds_hidden
            && self.graph.written_size(expr) <= MAX_HIDDEN_SIZE
            && self.at_zero(expr) == Expr::ZERO;
        is_candidate.then(|| self.difference(expr))?
    }

    /// The divided difference `(f(x) - f(0))/x` of `expr`, in a form that does not cancel.
    fn difference(&mut self, expr: Expr) -> Option<Expr> {
        if let Some(&known) = self.differences.get(&expr) {
            return known;
        }
        let found = match self.at_zero(expr) {
            _ if expr == self.x => Some(Expr::ONE),
            Expr::UNDEFINED => None,
            start if start == expr => Some(Expr::ZERO),
            _ => recurse(|| self.compound_difference(expr)),
        };
        let found = found.filter(|&difference| difference != Expr::UNDEFINED);
        self.differences.insert(expr, found);
        found
    }

    fn compound_difference(&mut self, expr: Expr) -> Option<Expr> {
        match self.graph.node(expr).clone() {
            Node::Sum(terms) => {
                let terms: Option<Vec<_>> =
                    terms.iter().map(|&term| self.difference(term)).collect();
                Some(self.graph.sum(terms?))
            }
            Node::Product(coefficient, factors) => self.product_difference(coefficient, &factors),
            Node::Unary(function, a) if function.is_smooth() => {
                let is_relative = matches!(function, Unary::Ln | Unary::Log10 | Unary::Sqrt);
                let value = |graph: &mut Graph, at| graph.unary(function, at);
                self.chain_difference(a, is_relative, value, |graph, at| {
                    graph.slope_of(function, at)
                })
            }
            Node::Binary(Binary::Power, base, exponent) if self.at_zero(exponent) == exponent => {
                let value = |graph: &mut Graph, at| graph.pow(at, exponent);
                self.chain_difference(base, true, value, |graph, at| {
                    graph.slope_of_power(at, exponent)
                })
            }
            Node::Binary(Binary::Power, base, exponent) if self.at_zero(base) == base => {
                let logarithm = self.graph.unary(Unary::Ln, base);
                let argument = self.graph.mul(exponent, logarithm);
                let exponential = self.graph.unary(Unary::Exp, argument);
                self.difference(exponential)
            }
            _ => None,
        }
    }

    /// The product rule, taking the factors to `x = 0` one at a time.
    fn product_difference(&mut self, coefficient: Rational, factors: &[Factor]) -> Option<Expr> {
        let mut current = factors.to_vec();
        let mut terms = Vec::new();
        for (position, &Factor { base, exponent }) in factors.iter().enumerate() {
            let (inner, start) = (self.difference(base)?, self.at_zero(base));
            // a^n - b^n is (a - b) times the sum of a^k b^(n-1-k); and 1/p - 1/q is (q - p)/(p q).
            let order = exponent.abs();
            let shift = exponent.min(0);
            let powers = (0..order).map(|k| {
                let now = Factor { base, exponent: k + shift };
                let then = Factor { base: start, exponent: order - 1 - k + shift };
                self.graph.product_of_powers(exponent.signum().into(), [now, then])
            });
            let powers: Vec<_> = powers.collect();
            let outer = self.graph.sum(powers);
            current[position] = Factor { base: self.graph.mul(inner, outer), exponent: 1 };
            terms.push(self.graph.product_of_powers(coefficient.clone(), current.clone()));
            current[position] = Factor { base: start, exponent };
        }
        Some(self.graph.sum(terms))
    }

    /// The chain rule. Over a short step, the mean slope of the function comes from a three-point
    /// Gauss rule, whose error is below rounding there; over a long one, from subtraction.
    fn chain_difference(
        &mut self,
        argument: Expr,
        is_relative: bool,
        value: impl Fn(&mut Graph, Expr) -> Expr,
        slope: impl Fn(&mut Graph, Expr) -> Expr,
    ) -> Option<Expr> {
        let (inner, start) = (self.difference(argument)?, self.at_zero(argument));
        if is_relative && start == Expr::ZERO {
            return None;
        }
        let graph = &mut *self.graph;
        let step = graph.mul(self.x, inner);
        let offset = 0.15f64.sqrt();
        let mut samples = Vec::new();
        for (place, weight) in [(0.5 - offset, 5), (0.5, 8), (0.5 + offset, 5)] {
            let partial_step = graph.scale(shortest_decimal(place)?, step);
            let at = graph.add(start, partial_step);
            let sample = slope(graph, at);
            samples.push(graph.scale(Rational::from(weight) / Rational::from(18), sample));
        }
        let near = graph.sum(samples);
        let (end_value, start_value) = (value(graph, argument), value(graph, start));
        let rise = graph.sub(end_value, start_value);
        let far = graph.div(rise, step);
        let length = if is_relative { graph.div(step, start) } else { step };
        let length = graph.unary(Unary::Abs, length);
        let limit = graph.number(shortest_decimal(0.01)?);
        let is_short = graph.binary(Binary::Less, length, limit);
        let mean = graph.select(is_short, near, far);
        Some(graph.mul(mean, inner))
    }
}
