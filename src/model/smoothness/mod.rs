//! Whether the equations are smooth at a point, or on a face of the orthant. An analysis asks here
//! before it takes a Jacobian or a limit.
//!
//! `germ` follows each part of an expression towards the point from all of the orthant at once, with
//! the orders of magnitude of `size`. So no answer depends on the order of the states. `point` does
//! that in numbers and `face` in symbols. `surface` finds where the switches are.

mod face;
mod germ;
mod point;
mod product;
mod size;
mod surface;
mod switch;
#[cfg(test)]
mod tests;

pub use face::{FacePoint, Limit, limit_on, smoothness_on};
pub use point::SmoothnessTest;
pub use surface::{Surface, branches, switching_surfaces, without_settled_switches};

use crate::symbolic::{Binary, Expr, Graph, Node, Signs, Unary};

/// How an expression behaves near a point, from the best to the worst. It errs on the bad side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Smoothness {
    /// It has a derivative, as far as the orthant reaches.
    Smooth,
    /// Its slope changes, as that of `min(x, y)` where they are equal.
    Corner,
    /// It vanishes in proportion to the distance, by a factor that depends on the direction, as
    /// `x*y/(x + y)` at the origin.
    DegreeOne,
    /// It is continuous, but steeper than any line, as `sqrt(x)` at zero.
    InfiniteSlope,
    /// A condition or a step changes its value.
    Jump,
    /// No single limit was found, as for `x/(x + y)` at the origin.
    NoLimit,
    /// It takes ever larger values nearby, as `y^2/x` at the origin.
    Pole,
}

impl Smoothness {
    pub fn has_jacobian(self) -> bool {
        self == Self::Smooth
    }

    pub fn is_continuous(self) -> bool {
        self <= Self::InfiniteSlope
    }

    /// What the equations have at such a point, to follow "the equations have".
    pub fn in_words(self) -> &'static str {
        match self {
            Self::Smooth => "a Jacobian",
            Self::Corner => "a corner",
            Self::DegreeOne => "a slope that depends on the direction",
            Self::InfiniteSlope => "an infinite slope",
            Self::Jump => "a jump",
            Self::NoLimit => "no single limit",
            Self::Pole => "a pole",
        }
    }
}

/// The way in which an operation can fail to be smooth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Singularity {
    Corner,
    Jump,
    /// Its first operand must stay within some range, as that of `asin` must.
    Edge,
    /// It needs a positive base, or divisors that are not zero: see [`required_signs`].
    Zero,
}

impl Singularity {
    /// `None` for an operation that is smooth wherever its operands are.
    pub fn of(node: &Node) -> Option<Self> {
        match *node {
            _ if !required_signs(node).is_empty() => Some(Self::Zero),
            Node::Unary(Unary::Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => {
                Some(Self::Corner)
            }
            Node::Unary(Unary::Tan | Unary::Asin | Unary::Acos, _) => Some(Self::Edge),
            Node::Unary(function, _) if function.is_smooth() => None,
            Node::Unary(..) | Node::Binary(..) => Some(Self::Jump),
            _ => None,
        }
    }
}

/// The operands of a quotient, root, power or logarithm, with the signs for which it is smooth.
pub fn required_signs(node: &Node) -> Vec<(Expr, Signs)> {
    match *node {
        Node::Product(_, ref factors) => {
            let divisors = factors.iter().filter(|factor| factor.exponent < 0);
            divisors.map(|factor| (factor.base, Signs::NON_ZERO)).collect()
        }
        Node::Unary(Unary::Ln | Unary::Log10 | Unary::Sqrt, base)
        | Node::Binary(Binary::Power, base, _) => vec![(base, Signs::POSITIVE)],
        _ => Vec::new(),
    }
}

/// Whether `expr` chooses between formulas anywhere, so that it may be zero over a whole range.
pub fn has_switch(graph: &Graph, expr: Expr) -> bool {
    let singularity = |part| Singularity::of(graph.node(part));
    let mut singularities = graph.reachable(&[expr]).into_iter().filter_map(singularity);
    singularities.any(|own| matches!(own, Singularity::Corner | Singularity::Jump))
}
