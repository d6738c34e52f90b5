//! Arithmetic on signs. Unlike an interval, it can tell "positive" from "not negative".

use std::ops::{Add, BitAnd, BitOr, Mul};

use dashu_base::Signed;
use rustc_hash::FxHashMap;

use super::{Binary, Expr, Graph, Interval, Node, Rational, Symbol, Unary};

/// The signs that a quantity may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Signs(u8);

impl Signs {
    pub const NONE: Self = Self(0);
    pub const NEGATIVE: Self = Self(1);
    pub const ZERO: Self = Self(2);
    pub const POSITIVE: Self = Self(4);
    pub const NON_ZERO: Self = Self(5);
    pub const NON_NEGATIVE: Self = Self(6);
    pub const ANY: Self = Self(7);

    /// Whether they have a sign in common.
    pub fn meets(self, other: Self) -> bool {
        self & other != Self::NONE
    }

    pub fn is_within(self, other: Self) -> bool {
        self & other == self
    }

    pub fn may_be_zero(self) -> bool {
        self.meets(Self::ZERO)
    }

    /// The signs of a whole power, where it is defined.
    pub fn powi(self, exponent: i32) -> Self {
        let base = if exponent < 0 { self & Self::NON_ZERO } else { self };
        if exponent % 2 == 0 { (base * base) & Self::NON_NEGATIVE } else { base }
    }

    /// The smallest closed interval with every number of these signs.
    pub fn range(self) -> Interval {
        let end = |sign| if self.meets(sign) { f64::INFINITY } else { 0.0 };
        Interval::new(-end(Self::NEGATIVE), end(Self::POSITIVE))
    }

    fn from_flags(negative: bool, zero: bool, positive: bool) -> Self {
        Self(u8::from(negative) | u8::from(zero) << 1 | u8::from(positive) << 2)
    }

    fn flags(self) -> [bool; 3] {
        [Self::NEGATIVE, Self::ZERO, Self::POSITIVE].map(|sign| self.meets(sign))
    }
}

impl From<&Rational> for Signs {
    fn from(value: &Rational) -> Self {
        // To the library, zero has the positive sign.
        Self::from_flags(
            value.is_negative(),
            value.is_zero(),
            !value.is_zero() && !value.is_negative(),
        )
    }
}

impl From<Interval> for Signs {
    fn from(range: Interval) -> Self {
        Self::from_flags(range.low < 0.0, range.contains(0.0), range.high > 0.0)
    }
}

impl BitAnd for Signs {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Signs {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Add for Signs {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let ([n, z, p], [m, y, q]) = (self.flags(), other.flags());
        Self::from_flags(n || m, (z && y) || (n && q) || (p && m), p || q)
    }
}

impl Mul for Signs {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let ([n, z, p], [m, y, q]) = (self.flags(), other.flags());
        Self::from_flags((n && q) || (p && m), z || y, (n && m) || (p && q))
    }
}

/// Some expressions, laid out so that their signs can be worked out many times.
pub struct SignRules<'a> {
    /// Each part, with the positions of its operands.
    parts: Vec<(&'a Node, Vec<usize>)>,
    roots: Vec<usize>,
}

impl<'a> SignRules<'a> {
    pub fn new(graph: &'a Graph, roots: &[Expr]) -> Self {
        let exprs = graph.reachable(roots);
        let positions: FxHashMap<_, _> = exprs.iter().copied().zip(0..).collect();
        let part = |&expr: &Expr| {
            let node = graph.node(expr);
            (node, node.operands().map(|operand| positions[&operand]).collect())
        };
        Self {
            parts: exprs.iter().map(part).collect(),
            roots: roots.iter().map(|root| positions[root]).collect(),
        }
    }

    /// About how many steps [`Self::apply`] takes.
    pub fn cost(&self) -> usize {
        self.parts.iter().map(|(_, operands)| 1 + operands.len()).sum()
    }

    /// The signs of each expression. One that may be undefined may have any sign.
    pub fn apply(&self, signs_of: impl Fn(Symbol) -> Signs) -> Vec<Signs> {
        let mut known: Vec<Option<Signs>> = Vec::with_capacity(self.parts.len());
        for (node, operands) in &self.parts {
            known.push(match **node {
                Node::Symbol(symbol) => Some(signs_of(symbol)),
                _ => rule(node, |position| known[operands[position]]),
            });
        }
        self.roots.iter().map(|&root| known[root].unwrap_or(Signs::ANY)).collect()
    }
}

/// The signs of `node`, or `None` if it may be undefined.
fn rule(node: &Node, operand: impl Fn(usize) -> Option<Signs>) -> Option<Signs> {
    use Unary::*;
    Some(match node {
        Node::Number(value) => value.into(),
        Node::Pi => Signs::POSITIVE,
        Node::Undefined => return None,
        Node::Sum(terms) => {
            (0..terms.len()).try_fold(Signs::ZERO, |sum, term| Some(sum + operand(term)?))?
        }
        Node::Product(coefficient, factors) => {
            let mut product = Signs::from(coefficient);
            for (position, factor) in factors.iter().enumerate() {
                let base = operand(position).filter(|b| factor.exponent > 0 || !b.may_be_zero())?;
                product = product * base.powi(factor.exponent);
            }
            product
        }
        Node::Unary(function, _) => match (function, operand(0)?) {
            (Exp | Cosh, _) => Signs::POSITIVE,
            (Abs, a) => a.powi(2),
            (Atan | Sinh | Tanh | Sign, a) => a,
            (Sqrt, a) if a.is_within(Signs::NON_NEGATIVE) => a,
            (Ln | Log10, Signs::POSITIVE) | (Sin | Cos | Floor | Ceil | Not, _) => Signs::ANY,
            _ => return None,
        },
        Node::Binary(operator, ..) => match (operator, operand(0)?, operand(1)?) {
            (Binary::Power, Signs::POSITIVE, _) => Signs::POSITIVE,
            (Binary::Power, a, Signs::POSITIVE) if a.is_within(Signs::NON_NEGATIVE) => a,
            (Binary::Power | Binary::Mod, ..) => return None,
            (Binary::Min | Binary::Max, a, b) => a | b,
            _ => Signs::ANY,
        },
        Node::If(..) => operand(1)? | operand(2)?,
        Node::Truth(_) | Node::Symbol(_) => Signs::ANY,
    })
}
