//! Removable singularities: quotients whose two sides vanish together, as those of `v/(exp(v) - 1)` do.
//!
//! In doubles such a quotient is 0/0 at its zero, and mostly rounding error beside it. Divided by the
//! distance from that zero, each side is a divided difference, which can be computed accurately.

use rustc_hash::FxHashMap;

use super::{Binary, Expr, Factor, Graph, Node, Symbol};

/// Larger quotients are not searched.
const MAX_SIZE: usize = 300;
/// An index that no model's state has, for the distance from a zero.
const DISTANCE: usize = usize::MAX;

/// The place where a symbol has some value.
#[derive(Clone, Copy, PartialEq)]
struct Zero {
    symbol: Symbol,
    at: Expr,
}

impl Graph {
    /// `roots`, in a form that is accurate at and beside their removable singularities. The form is no
    /// identity, and has `if`s that are no switches, so it is for computing in doubles only.
    pub fn with_common_zeros_cancelled(&mut self, roots: &[Expr]) -> Vec<Expr> {
        let mut changed = FxHashMap::<Expr, Expr>::default();
        for expr in self.reachable(roots) {
            let has_changed_operand = !changed.is_empty()
                && self.node(expr).operands().any(|operand| changed.contains_key(&operand));
            let mut new = expr;
            if has_changed_operand {
                new = self.rebuild(expr, |_, operand| *changed.get(&operand).unwrap_or(&operand));
            }
            new = self.cancel_common_zero(new).unwrap_or(new);
            if new != expr {
                changed.insert(expr, new);
            }
        }
        roots.iter().map(|root| *changed.get(root).unwrap_or(root)).collect()
    }

    fn cancel_common_zero(&mut self, expr: Expr) -> Option<Expr> {
        let Node::Product(coefficient, factors) = self.node(expr) else { return None };
        let varying = |is_above: bool| {
            factors.iter().filter(move |it| (it.exponent > 0) == is_above).map(|it| it.base)
        };
        let below: Vec<_> = varying(false).filter(|&base| self.varies(base)).collect();
        if below.is_empty()
            || !varying(true).any(|base| self.varies(base))
            || self.written_size(expr) > MAX_SIZE
            || !self.may_cancel(expr, &below)
        {
            return None;
        }
        let (coefficient, factors) = (coefficient.clone(), factors.to_vec());
        let zeros = self.candidate_zeros(expr, &below);
        let cancelled = zeros.into_iter().find_map(|zero| self.cancel_at(&factors, zero))?;
        Some(self.scale(coefficient, cancelled))
    }

    /// Whether the quotient has a function in it, or a difference in a denominator.
    fn may_cancel(&self, quotient: Expr, denominators: &[Expr]) -> bool {
        let is_function = |part: Expr| {
            matches!(self.node(part), Node::Unary(..) | Node::Binary(Binary::Power, ..))
                && self.varies(part)
        };
        let is_difference =
            |&base: &Expr| self.terms(base).into_iter().any(|term| self.has_minus_sign(term));
        denominators.iter().any(is_difference)
            || self.reachable(&[quotient]).into_iter().any(is_function)
    }

    /// Where a symbol of the denominators is zero, or makes a sum that is linear in it zero.
    fn candidate_zeros(&mut self, quotient: Expr, denominators: &[Expr]) -> Vec<Zero> {
        let mut sums = self.reachable(&[quotient]);
        sums.retain(|&part| matches!(self.node(part), Node::Sum(_)) && self.varies(part));
        let mut zeros = Vec::new();
        for symbol in self.symbols(denominators) {
            if matches!(symbol, Symbol::Parameter(_)) {
                continue;
            }
            let roots = sums.iter().filter_map(|&sum| self.linear_root(sum, symbol));
            for zero in std::iter::once(Expr::ZERO).chain(roots).map(|at| Zero { symbol, at }) {
                if !zeros.contains(&zero) {
                    zeros.push(zero);
                }
            }
        }
        zeros
    }

    /// The value of `symbol` that makes `sum` zero, if that is a constant times it, plus the rest.
    fn linear_root(&mut self, sum: Expr, symbol: Symbol) -> Option<Expr> {
        let x = self.symbol(symbol);
        let (with, without): (Vec<_>, Vec<_>) =
            self.terms(sum).into_iter().partition(|&term| self.symbols(&[term]).contains(&symbol));
        let slopes: Vec<_> = with.into_iter().map(|term| self.div(term, x)).collect();
        let (slope, rest) = (self.sum(slopes), self.sum(without));
        if slope == Expr::ZERO || self.varies(slope) {
            return None;
        }
        let root = self.div(rest, slope);
        Some(self.neg(root))
    }

    /// The product of `factors`, if they vanish at `zero` below the line, and no less above it.
    fn cancel_at(&mut self, factors: &[Factor], Zero { symbol, at }: Zero) -> Option<Expr> {
        let (x, distance) = (self.symbol(symbol), self.symbol(Symbol::State(DISTANCE)));
        let (shifted, offset) = (self.add(distance, at), self.sub(x, at));
        let (mut cancelled, mut order, mut has_pole) = (factors.to_vec(), 0, false);
        for factor in &mut cancelled {
            if self.substitute(factor.base, |it| (it == symbol).then_some(at)) != Expr::ZERO {
                continue;
            }
            let moved = self.substitute(factor.base, |it| (it == symbol).then_some(shifted));
            let slope = self.numerical_quotient(moved, DISTANCE)?;
            factor.base =
                self.substitute(slope, |it| (it == Symbol::State(DISTANCE)).then_some(offset));
            order += factor.exponent;
            has_pole |= factor.exponent < 0;
        }
        if !has_pole || order < 0 {
            return None;
        }
        cancelled.push(Factor { base: offset, exponent: order });
        Some(self.product_of_powers(1.into(), cancelled)).filter(|&it| it != Expr::UNDEFINED)
    }
}
