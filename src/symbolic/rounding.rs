//! Allowing for the rounding of doubles.

use rustc_hash::FxHashMap;

use super::{Binary, Expr, Factor, Graph, Node, Rational, Unary};

/// Times are equal if they agree to one part in this many.
const TIME_RESOLUTION: i64 = 10_000_000_000_000;

impl Graph {
    /// For each root, its value if no terms cancelled.
    pub fn magnitudes(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let mut sizes = FxHashMap::<Expr, Expr>::default();
        for expr in self.reachable(roots) {
            let size = match self.node(expr).clone() {
                Node::Sum(terms) if self.varies(expr) => {
                    self.sum(terms.iter().map(|term| sizes[term]))
                }
                Node::Product(coefficient, factors) => {
                    let size_of = |&Factor { base, exponent }| {
                        let base =
                            if exponent > 0 { sizes[&base] } else { self.unary(Unary::Abs, base) };
                        Factor { base, exponent }
                    };
                    let factors: Vec<_> = factors.iter().map(size_of).collect();
                    self.product_of_powers(dashu_base::Abs::abs(coefficient), factors)
                }
                Node::If(condition, a, b) => self.select(condition, sizes[&a], sizes[&b]),
                _ => self.unary(Unary::Abs, expr),
            };
            sizes.insert(expr, size);
        }
        roots.iter().map(|root| sizes[root]).collect()
    }

    /// `expr` with each switch in time alone made to treat a near tie as a tie. At a time such as
    /// four periods of 1/12, rounding would otherwise decide whether `mod(t, 1) < 1/3`.
    pub fn forgiving_time(&mut self, expr: Expr) -> Expr {
        let mut changed = FxHashMap::<Expr, Expr>::default();
        for part in self.reachable(&[expr]) {
            if self.has_time(part) {
                let new =
                    self.rebuild(part, |_, operand| *changed.get(&operand).unwrap_or(&operand));
                changed.insert(part, if self.has_state(new) { new } else { self.forgive(new) });
            }
        }
        changed.get(&expr).copied().unwrap_or(expr)
    }

    fn forgive(&mut self, expr: Expr) -> Expr {
        use Binary::*;
        match *self.node(expr) {
            Node::Unary(function @ (Unary::Floor | Unary::Ceil), a) => {
                let slack = self.slack(a);
                let moved =
                    if function == Unary::Floor { self.add(a, slack) } else { self.sub(a, slack) };
                self.unary(function, moved)
            }
            Node::Unary(Unary::Sign, a) => {
                let is_zero = self.is_tie(a, Expr::ZERO);
                self.select(is_zero, Expr::ZERO, expr)
            }
            Node::Binary(Mod, a, b) => {
                let ratio = self.div(a, b);
                let whole = self.unary(Unary::Floor, ratio);
                let whole = self.forgive(whole);
                let taken = self.mul(b, whole);
                self.sub(a, taken)
            }
            Node::Binary(Equal, a, b) => self.is_tie(a, b),
            Node::Binary(NotEqual, a, b) => {
                let is_tie = self.is_tie(a, b);
                self.unary(Unary::Not, is_tie)
            }
            Node::Binary(operator @ (Less | LessOrEqual), a, b) => {
                let gap = self.sub(a, b);
                let slack = self.slack(gap);
                let bound = if operator == Less { self.sub(b, slack) } else { self.add(b, slack) };
                self.binary(operator, a, bound)
            }
            _ => expr,
        }
    }

    fn slack(&mut self, expr: Expr) -> Expr {
        let size = self.magnitudes(&[expr])[0];
        self.scale(Rational::ONE / Rational::from(TIME_RESOLUTION), size)
    }

    fn is_tie(&mut self, a: Expr, b: Expr) -> Expr {
        let gap = self.sub(a, b);
        let [distance, slack] = [self.unary(Unary::Abs, gap), self.slack(gap)];
        self.binary(Binary::LessOrEqual, distance, slack)
    }
}
