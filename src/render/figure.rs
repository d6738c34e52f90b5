//! A figure, and the files that can be made of it.

use std::io;
use std::path::Path;

use crate::file::write_whole;
pub use crate::plot::Format as ImageFormat;
use crate::{Error, plot};

/// The picture of a result. Equal figures give equal bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct Figure(pub(crate) plot::Figure);

impl Figure {
    /// Writes it, whole or not at all, to a file whose name ends in `.svg`, `.png` or `.pdf`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        write_whole(path, self.encode(ImageFormat::of_file(path)?)?)
    }

    /// The contents of such a file. A figure of very many panels is too large for a PNG.
    pub fn encode(&self, format: ImageFormat) -> Result<Vec<u8>, Error> {
        self.0.render(format).map_err(|error| Error::writing(io::Error::other(error)))
    }

    /// The text of an SVG file.
    pub fn svg(&self) -> String {
        self.0.inline_svg(plot::ID_PREFIX)
    }
}

impl ImageFormat {
    /// The one that the extension of `path` stands for.
    pub fn of_file(path: &Path) -> Result<Self, Error> {
        let help = "end its name with .svg, .png or .pdf";
        Self::from_path(path).map_err(|error| Error::usage(error.to_string(), help))
    }
}
