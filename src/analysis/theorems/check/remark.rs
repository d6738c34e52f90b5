//! The sentences of a proof, kept as templates until the proof is chosen for printing.

use crate::analysis::theorems::set::Set;
use crate::symbolic::Expr;

/// A [`Remark`] from a template, as [`say`](crate::symbolic::prose::say) takes it, and its pieces.
macro_rules! remark {
    ($template:expr $(, $piece:expr)* $(,)?) => {
        $crate::analysis::theorems::check::Remark { template: $template, pieces: vec![$($piece.into()),*] }
    };
}
pub(in crate::analysis::theorems) use remark;

#[derive(Clone, Debug)]
pub struct Remark {
    pub template: &'static str,
    pub pieces: Vec<Piece>,
}

#[derive(Clone, Debug)]
pub enum Piece {
    /// Each of its terms is tidied.
    Formula(Expr),
    /// The same, in brackets if it is a sum.
    Factor(Expr),
    /// A sum, in this order.
    Sum(Vec<Multiple>),
    /// "x, y and z".
    States(Set),
    /// "a, b and c".
    List(Vec<Remark>),
    /// One after another, with nothing between them.
    Run(Vec<Remark>),
}

/// A weight, which is tidied, times something that is printed as it stands.
#[derive(Clone, Copy, Debug)]
pub struct Multiple {
    pub weight: Expr,
    pub of: Expr,
}

impl From<Expr> for Piece {
    fn from(expr: Expr) -> Self {
        Self::Formula(expr)
    }
}

impl From<Set> for Piece {
    fn from(states: Set) -> Self {
        Self::States(states)
    }
}

impl From<Vec<Multiple>> for Piece {
    fn from(terms: Vec<Multiple>) -> Self {
        Self::Sum(terms)
    }
}

impl From<Vec<Remark>> for Piece {
    fn from(items: Vec<Remark>) -> Self {
        Self::List(items)
    }
}

impl From<Remark> for Piece {
    fn from(remark: Remark) -> Self {
        Self::Run(vec![remark])
    }
}

impl From<Option<Remark>> for Piece {
    fn from(remark: Option<Remark>) -> Self {
        Self::Run(remark.into_iter().collect())
    }
}
