//! Derivatives, as more nodes of the same graph, in sparse forward mode (Griewank and Walther,
//! *Evaluating Derivatives*).
//!
//! One pass carries a sparse gradient up from the symbols, so a Jacobian costs in proportion to its
//! non-zero entries. At a corner or a jump the result is the derivative of the branch taken there.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Binary, Expr, Factor, Graph, MAX_WEIGHT, Node, Rational, Symbol, Unary};

/// One non-zero entry of a gradient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Partial {
    pub symbol: Symbol,
    pub slope: Expr,
}

/// A derived expression outgrew the graph's limit.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error, miette::Diagnostic)]
#[error("the derivatives of this model have more than {MAX_WEIGHT} parts")]
#[diagnostic(code(ecoc::too_large))]
pub struct TooLarge;

impl Graph {
    /// For each of `roots`, its non-zero derivatives by the `wanted` symbols, in their order.
    pub fn gradients(
        &mut self,
        roots: &[Expr],
        wanted: impl Fn(Symbol) -> bool,
    ) -> Result<Vec<Vec<Partial>>, TooLarge> {
        self.gradients_up_to(roots, wanted, &[], 0)
    }

    /// A row for each of `roots`, with its derivative by each of these `states`.
    pub fn jacobian(
        &mut self,
        roots: &[Expr],
        states: &[usize],
    ) -> Result<Vec<Vec<Expr>>, TooLarge> {
        let column = |symbol| states.iter().position(|&state| symbol == Symbol::State(state));
        let row = |gradient: Vec<Partial>| {
            let mut row = vec![Expr::ZERO; states.len()];
            let placed = gradient.iter().filter_map(|it| Some((column(it.symbol)?, it.slope)));
            placed.for_each(|(column, slope)| row[column] = slope);
            row
        };
        Ok(self.gradients(roots, |symbol| column(symbol).is_some())?.into_iter().map(row).collect())
    }

    /// [`Self::gradients`], with each of `totals`, which are sorted, taken for a state of its own. Those are
    /// numbered from `first`, and their own gradients follow those of the roots.
    pub fn gradients_up_to(
        &mut self,
        roots: &[Expr],
        wanted: impl Fn(Symbol) -> bool,
        totals: &[Expr],
        first: usize,
    ) -> Result<Vec<Vec<Partial>>, TooLarge> {
        let mut of_totals = Vec::new();
        let mut known = FxHashMap::<Expr, Vec<Partial>>::default();
        let mut work = 0;
        for expr in self.reachable(roots) {
            let node = self.node(expr).clone();
            let mut gradient = match node {
                _ if self.is_condition(expr) => Vec::new(),
                Node::Symbol(symbol) if wanted(symbol) => {
                    vec![Partial { symbol, slope: Expr::ONE }]
                }
                _ => {
                    let operands: Vec<&[Partial]> =
                        node.operands().map(|o| &known[&o][..]).collect();
                    work += operands.iter().map(|partials| partials.len()).sum::<usize>();
                    self.chain_rule(expr, &node, &operands)?
                }
            };
            if work > MAX_WEIGHT {
                return Err(TooLarge);
            }
            if totals.get(of_totals.len()) == Some(&expr) {
                let own =
                    Partial { symbol: Symbol::State(first + of_totals.len()), slope: Expr::ONE };
                of_totals.push(std::mem::replace(&mut gradient, vec![own]));
            }
            known.insert(expr, gradient);
        }
        Ok(roots.iter().map(|root| known[root].clone()).chain(of_totals).collect())
    }

    /// The rate at which each of `roots` changes as the states and time move at the rates that `pace`
    /// gives. Unlike a gradient, it is never much larger than the roots themselves.
    pub fn rates_along(
        &mut self,
        roots: &[Expr],
        pace: impl Fn(&mut Self, Symbol) -> Expr,
    ) -> Vec<Expr> {
        let mut known = FxHashMap::<Expr, Expr>::default();
        for expr in self.reachable(roots) {
            let rate = match self.node(expr).clone() {
                _ if !self.varies(expr) || self.is_condition(expr) => continue,
                Node::Symbol(symbol) => pace(self, symbol),
                node => {
                    let moving = node.operands().enumerate();
                    let moving =
                        moving.filter_map(|(at, operand)| Some((at, *known.get(&operand)?)));
                    let terms: Vec<_> =
                        moving.map(|(at, rate)| self.contribution(expr, &node, at, rate)).collect();
                    self.sum(terms)
                }
            };
            known.insert(expr, rate);
        }
        roots.iter().map(|root| known.get(root).copied().unwrap_or(Expr::ZERO)).collect()
    }

    /// The gradient of `expr`, whose top is `node`, from the gradients of its operands.
    fn chain_rule(
        &mut self,
        expr: Expr,
        node: &Node,
        operands: &[&[Partial]],
    ) -> Result<Vec<Partial>, TooLarge> {
        let mut terms = BTreeMap::<Symbol, Vec<Expr>>::new();
        for (position, partials) in operands.iter().enumerate() {
            for partial in *partials {
                let term = self.contribution(expr, node, position, partial.slope);
                terms.entry(partial.symbol).or_default().push(term);
                if self.is_overweight() {
                    return Err(TooLarge);
                }
            }
        }
        let totals =
            terms.into_iter().map(|(symbol, terms)| Partial { symbol, slope: self.sum(terms) });
        Ok(totals.filter(|partial| partial.slope != Expr::ZERO).collect())
    }

    /// How fast `expr` changes when its operand at `position` changes at the rate `slope`.
    fn contribution(&mut self, expr: Expr, node: &Node, position: usize, slope: Expr) -> Expr {
        // A branch not taken must give zero even where its own slope is NaN, so it is selected
        // away and not multiplied by zero.
        let branch = |graph: &mut Self, condition, is_first| match is_first {
            true => graph.select(condition, slope, Expr::ZERO),
            false => graph.select(condition, Expr::ZERO, slope),
        };
        let outer = match *node {
            Node::Product(ref coefficient, ref factors) => {
                let mut rest = factors.to_vec();
                let coefficient = coefficient * Rational::from(rest[position].exponent);
                rest[position].exponent -= 1;
                rest.push(Factor { base: slope, exponent: 1 });
                return self.product_of_powers(coefficient, rest);
            }
            Node::If(condition, ..) => return branch(self, condition, position == 1),
            Node::Binary(operator @ (Binary::Min | Binary::Max), a, b) => {
                let a_is_less = self.binary(Binary::Less, a, b);
                return branch(self, a_is_less, (position == 0) == (operator == Binary::Min));
            }
            Node::Unary(function, a) => self.slope_of(function, a),
            Node::Binary(Binary::Power, base, exponent) if position == 0 => {
                self.slope_of_power(base, exponent)
            }
            Node::Binary(Binary::Power, base, _) => {
                let logarithm = self.unary(Unary::Ln, base);
                self.mul(expr, logarithm)
            }
            Node::Binary(Binary::Mod, a, b) if position == 1 => {
                let ratio = self.div(a, b);
                let whole = self.unary(Unary::Floor, ratio);
                self.neg(whole)
            }
            _ => return slope,
        };
        self.mul(outer, slope)
    }

    /// The derivative of `base^exponent` by its base.
    pub(super) fn slope_of_power(&mut self, base: Expr, exponent: Expr) -> Expr {
        let lowered = self.sub(exponent, Expr::ONE);
        let power = self.pow(base, lowered);
        self.mul(exponent, power)
    }

    /// The derivative of `function` at `a`.
    pub fn slope_of(&mut self, function: Unary, a: Expr) -> Expr {
        let square = self.powi(a, 2);
        let (coefficient, base, exponent) = match function {
            Unary::Floor | Unary::Ceil | Unary::Sign | Unary::Not => return Expr::ZERO,
            Unary::Exp => (1, self.unary(Unary::Exp, a), 1),
            Unary::Ln => (1, a, -1),
            Unary::Log10 => {
                let ten = self.number(10);
                let ln_ten = self.unary(Unary::Ln, ten);
                (1, self.mul(a, ln_ten), -1)
            }
            Unary::Sqrt => {
                let root = self.unary(Unary::Sqrt, a);
                (1, self.scale(2.into(), root), -1)
            }
            Unary::Abs => (1, self.unary(Unary::Sign, a), 1),
            Unary::Sin => (1, self.unary(Unary::Cos, a), 1),
            Unary::Cos => (-1, self.unary(Unary::Sin, a), 1),
            Unary::Tan => (1, self.unary(Unary::Cos, a), -2),
            Unary::Asin | Unary::Acos => {
                let rest = self.sub(Expr::ONE, square);
                (if function == Unary::Asin { 1 } else { -1 }, self.unary(Unary::Sqrt, rest), -1)
            }
            Unary::Atan => (1, self.add(Expr::ONE, square), -1),
            Unary::Sinh => (1, self.unary(Unary::Cosh, a), 1),
            Unary::Cosh => (1, self.unary(Unary::Sinh, a), 1),
            Unary::Tanh => (1, self.unary(Unary::Cosh, a), -2),
        };
        self.product_of_powers(coefficient.into(), [Factor { base, exponent }])
    }
}
