//! A report: `sections` puts the results into words as one [`Document`] of typed blocks, and `write`
//! turns that into HTML or LaTeX.

mod call;
mod document;
mod sections;
mod write;

use std::path::Path;

use sections::document;
pub use sections::sheet;
pub use write::{Attachment, Latex, latex};

use crate::Error;
use crate::analysis::report::Report;
use crate::file::{extension, write_whole};

impl Report {
    /// Writes it, whole or not at all, to a file whose name ends in `.html`, or in `.tex` with its
    /// figures in a folder beside it.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        match &extension(path)[..] {
            "html" | "htm" => write_whole(path, self.html()),
            "tex" => {
                let latex = self.latex(path)?;
                latex.save_figures()?;
                write_whole(path, latex.text)
            }
            _ => Err(Error::usage(
                "a report is written as HTML or LaTeX",
                "end its name with .html or .tex",
            )),
        }
    }

    /// One page that needs no other file.
    pub fn html(&self) -> String {
        write::html(&document(self))
    }

    /// A document that is to be saved at `path`. Nothing is written.
    pub fn latex(&self, path: impl AsRef<Path>) -> Result<Latex, Error> {
        latex(&document(self), path.as_ref())
    }
}

impl Latex {
    /// Writes the figures. Do it before the document, so that it never names one that is not there.
    pub fn save_figures(&self) -> Result<(), Error> {
        for Attachment { path, bytes } in &self.figures {
            path.parent().map_or(Ok(()), std::fs::create_dir_all).map_err(Error::writing)?;
            write_whole(path, bytes)?;
        }
        Ok(())
    }
}
