//! A report: `sections` puts the results into words as one [`Document`] of typed blocks, and `write`
//! turns that into HTML or LaTeX.

mod call;
mod document;
mod sections;
mod write;

pub use call::Call;
pub use document::Document;
pub use sections::{document, sheet};
pub use write::{html, latex};
