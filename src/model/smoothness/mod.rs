//! Whether the equations are smooth at a point, or on a face of the orthant. An analysis asks here
//! before it takes a Jacobian or a limit.
//!
//! `germ` follows each part of an expression towards the point from all of the orthant at once, with
//! the orders of magnitude of `size`. So no answer depends on the order of the states. `point` does
//! that in numbers and `face` in symbols.

mod face;
mod germ;
mod point;
mod product;
mod size;
mod switch;
#[cfg(test)]
mod tests;

pub use face::{FacePoint, Limit, limit_on, smoothness_on};
pub use point::SmoothnessTest;

use crate::symbolic::{Binary, Expr, Graph, Node};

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

/// Whether `expr` chooses between formulas anywhere, so that it may be zero over a whole range.
pub fn has_switch(graph: &Graph, expr: Expr) -> bool {
    graph.reachable(&[expr]).into_iter().any(|part| is_switch(graph.node(part)))
}

fn is_switch(node: &Node) -> bool {
    match *node {
        Node::Unary(function, _) => !function.is_smooth(),
        Node::Binary(operator, ..) => operator != Binary::Power,
        _ => false,
    }
}
