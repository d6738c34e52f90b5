//! From the bytes of a `.eco` file to statements with their places. pest's types stop here.

pub mod ast;
mod diagnostics;
mod error;
mod explain;
mod expression;
mod grammar;
mod layout;
mod source;
mod statement;
mod suggest;

pub use diagnostics::{Diagnostics, render};
pub use error::SyntaxError;
pub use source::{Source, Span};
pub use statement::{Parsed, parse, parse_formula};
pub use suggest::nearest;

/// The deepest that brackets, signs and conditionals may nest.
pub const MAX_NESTING: usize = 200;
/// A pass stops looking for more mistakes after this many.
pub const MAX_ERRORS: usize = 20;
