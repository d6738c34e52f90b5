//! A document as a file.

mod html;
mod latex;
mod mathml;

pub use html::html;
pub use latex::{Attachment, Latex, latex};

/// The width of the text on a printed page, in ems of the type of a table.
const TABLE_ROOM: f64 = 46.0;
