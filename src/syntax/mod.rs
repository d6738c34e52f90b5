//! From the bytes of a `.eco` file to statements with their places. pest's types stop here.

mod archive;
pub mod ast;
mod diagnostics;
mod error;
mod explain;
mod expression;
mod format;
mod grammar;
mod layout;
mod place;
mod source;
mod statement;
mod suggest;
mod table;

pub use archive::{Archive, enclosing_file};
pub use diagnostics::{Diagnostics, render};
pub use error::SyntaxError;
pub use format::format;
pub use grammar::canonical_name;
pub use source::{ReadError, Source, Span, encoded_like};
pub use statement::{Parsed, parse, parse_formula, parse_place};
pub use suggest::nearest;
pub use table::{Labels, Mismatch, MismatchKind, Sheet, Table, TableError};

/// The deepest that brackets, signs and conditionals may nest.
pub const MAX_NESTING: usize = 200;
/// The most indices that an array, or one `for`, may have.
pub const MAX_INDICES: usize = 4;
/// A pass stops looking for more mistakes after this many.
pub const MAX_ERRORS: usize = 20;
