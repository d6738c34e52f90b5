//! The sentences of a proof, kept as templates until the proof is chosen for printing.

use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Graph};

/// A [`Remark`] from a template, as [`say`](crate::symbolic::prose::say) takes it, and its pieces.
/// A letter after `@` is replaced if the model has that name.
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
    /// The same with a dot after it, or nothing if it is 1.
    Coefficient(Expr),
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

impl Remark {
    /// Puts `value` for `state` in every formula.
    pub(super) fn substitute(&mut self, graph: &mut Graph, state: usize, value: Expr) {
        let put = |graph: &mut Graph, expr: &mut Expr| {
            *expr =
                graph.substitute(*expr, |symbol| (symbol.state() == Some(state)).then_some(value));
        };
        for piece in &mut self.pieces {
            match piece {
                Piece::Formula(expr) | Piece::Factor(expr) | Piece::Coefficient(expr) => {
                    put(graph, expr)
                }
                Piece::Sum(terms) => {
                    terms
                        .iter_mut()
                        .flat_map(|it| [&mut it.weight, &mut it.of])
                        .for_each(|it| put(graph, it));
                }
                Piece::List(items) | Piece::Run(items) => {
                    items.iter_mut().for_each(|item| item.substitute(graph, state, value));
                }
                Piece::States(_) => {}
            }
        }
    }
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
