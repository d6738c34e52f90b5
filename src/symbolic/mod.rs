//! Expressions as mathematics: one deduplicated graph with exact constants, and what can be
//! derived from it. Nothing here knows of files or models.

pub mod algebra;
mod arithmetic;
mod components;
mod derivative;
mod factor;
mod formula;
mod graph;
mod interval;
pub mod matrix;
mod number;
mod operator;
mod print;
pub mod prose;
mod removable;
mod reshape;
mod rounding;
mod signs;
mod simplify;
#[cfg(test)]
mod tests;
mod totals;
mod walk;

pub use components::{dependency_components, triangular_blocks};
pub use formula::Formula;
pub use graph::{Expr, Factor, Graph, MAX_WEIGHT, Node, Symbol};
pub use interval::Interval;
pub use number::{Rational, is_double, parse_decimal, rounded, shortest_decimal, to_f64};
pub use operator::{Binary, Unary, select};
pub use print::{
    Binding, Latex, Names, Notation, Piece, Plain, Printer, STAR, greek_name, latex_name,
    latex_text,
};
pub use signs::{SignRules, Signs};

/// Runs one level of a recursive walk, on a fresh stack segment if this one is nearly full.
pub fn recurse<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 2 << 20, walk)
}
