//! `min`, `max`, `abs` and `if`, where signs tell which side applies.

use rustc_hash::FxHashMap;

use super::workspace::Workspace;
use crate::symbolic::{Binary, Expr, Node, Signs, Unary};

impl Workspace<'_> {
    /// `expr` without the choices that signs settle: `min(0, c)` is 0.
    pub fn without_settled_corners(&mut self, expr: Expr) -> Expr {
        let mut new = FxHashMap::default();
        for part in self.graph.reachable(&[expr]) {
            let rebuilt = self.graph.rebuild(part, |_, operand| new[&operand]);
            new.insert(part, self.settled(rebuilt).unwrap_or(rebuilt));
        }
        new[&expr]
    }

    /// Whether `expr` has a corner or a jump, so that it may be zero over a range of parameters.
    pub fn has_corner(&self, expr: Expr) -> bool {
        self.graph.reachable(&[expr]).into_iter().any(|part| match *self.graph.node(part) {
            Node::Unary(function, _) => !function.is_smooth(),
            Node::Binary(operator, ..) => operator != Binary::Power,
            _ => false,
        })
    }

    fn settled(&mut self, expr: Expr) -> Option<Expr> {
        match *self.graph.node(expr) {
            Node::Unary(function @ (Unary::Abs | Unary::Sign), a) => {
                let sign = self.sign_as_number(a)?;
                Some(if function == Unary::Abs { self.graph.mul(sign, a) } else { sign })
            }
            Node::Binary(Binary::Power | Binary::Mod | Binary::And | Binary::Or, ..) => None,
            Node::Binary(operator, a, b) => {
                let excess = self.graph.sub(a, b);
                let sign = self.sign_as_number(excess)?;
                Some(match operator {
                    Binary::Min | Binary::Max
                        if (sign == Expr::ONE) == (operator == Binary::Max) =>
                    {
                        a
                    }
                    Binary::Min | Binary::Max => b,
                    comparison => self.graph.binary(comparison, sign, Expr::ZERO),
                })
            }
            _ => None,
        }
    }

    fn sign_as_number(&mut self, expr: Expr) -> Option<Expr> {
        match self.signs_of(expr) {
            Signs::POSITIVE => Some(Expr::ONE),
            Signs::NEGATIVE => Some(self.graph.number(-1)),
            _ => None,
        }
    }
}
