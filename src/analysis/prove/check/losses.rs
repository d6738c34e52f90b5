//! Whether a loss per head stays finite, where the equations have no Lipschitz constant.
//!
//! "Bounded" is on each bounded set of positive states on which the `safe` species stay away from zero.

use super::orthant::{is_posynomial, regularity_is_closed};
use super::system::ExactSystem;
use crate::symbolic::{Binary, Expr, Factor, Node, Rational, Unary};

pub struct Losses<'s, 'a> {
    pub system: &'s mut ExactSystem<'a>,
    pub safe: &'s [usize],
}

impl Losses<'_, '_> {
    pub fn is_bounded_above(&mut self, loss: Expr) -> bool {
        let product = self.system.graph.monomial(loss);
        self.is_bounded(loss)
            || product.factors.iter().enumerate().any(|(at, &Factor { base, exponent })| {
                let mut rest = product.factors.clone();
                rest.remove(at);
                let others = self.system.graph.product_of_powers(Rational::ONE, rest);
                match self.system.graph.node(base).clone() {
                    _ if !is_posynomial(self.system, others) => false,
                    // A logarithm is unbounded on one side only.
                    Node::Unary(Unary::Ln, inner) if exponent == 1 => {
                        self.is_bounded(others)
                            && match product.coefficient > Rational::ZERO {
                                true => self.is_bounded(inner),
                                false => self.is_floored(inner),
                            }
                    }
                    // A divisor is at least each of its terms.
                    Node::Sum(terms) if exponent < 0 && is_posynomial(self.system, base) => {
                        terms.iter().any(|&term| {
                            let divisor = self.system.graph.powi(term, exponent);
                            let larger = self.system.graph.mul(others, divisor);
                            let larger = self.system.graph.simplify(larger);
                            self.is_bounded(larger)
                        })
                    }
                    _ => false,
                }
            })
    }

    fn is_bounded(&mut self, expr: Expr) -> bool {
        regularity_is_closed(self.system, expr)
            || match self.system.graph.node(expr).clone() {
                Node::Unary(Unary::Ln, inner) => self.is_bounded(inner) && self.is_floored(inner),
                Node::Unary(Unary::Exp, inner) => self.is_bounded(inner),
                Node::Sum(terms) => terms.iter().all(|&term| self.is_bounded(term)),
                _ => self.powers(expr).is_some_and(|powers| {
                    powers.into_iter().all(|(base, rises)| {
                        if rises { self.is_bounded(base) } else { self.is_floored(base) }
                    })
                }),
            }
    }

    /// Whether `expr` stays above some positive number.
    fn is_floored(&mut self, expr: Expr) -> bool {
        is_posynomial(self.system, expr)
            && match self.system.graph.node(expr).clone() {
                Node::Number(_) => true,
                Node::Symbol(symbol) => symbol.state().is_some_and(|it| self.safe.contains(&it)),
                Node::Sum(terms) => terms.iter().any(|&term| self.is_floored(term)),
                _ => self.powers(expr).is_some_and(|powers| {
                    powers.into_iter().all(|(base, rises)| {
                        if rises { self.is_floored(base) } else { self.is_bounded(base) }
                    })
                }),
            }
    }

    /// The bases of a product or a fixed power, each with whether its exponent is positive.
    fn powers(&self, expr: Expr) -> Option<Vec<(Expr, bool)>> {
        Some(match *self.system.graph.node(expr) {
            Node::Product(_, ref factors) => {
                factors.iter().map(|it| (it.base, it.exponent > 0)).collect()
            }
            Node::Unary(Unary::Sqrt, base) => vec![(base, true)],
            Node::Binary(Binary::Power, base, power) => {
                vec![(base, *self.system.graph.as_number(power)? > Rational::ZERO)]
            }
            _ => return None,
        })
    }
}
