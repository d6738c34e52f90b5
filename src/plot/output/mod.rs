//! The file formats, each of which paints a finished page.

mod pdf;
mod pdf_font;
mod png;
mod svg;
mod tex;

use super::scene::Page;
use std::path::{Path, PathBuf};
pub use tex::tex_glyph;

/// What the ids in an SVG file start with.
pub const ID_PREFIX: &str = "glyph";

pub fn svg(page: &Page, prefix: &str) -> String {
    svg::Svg { page, prefix }.to_string()
}

/// A kind of picture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Vector graphics with the text as outlines, so that every viewer shows the same thing.
    Svg,
    /// Pixels, at 300 to the inch.
    Png,
    /// Vector graphics with searchable text in an embedded font.
    Pdf,
}

impl Format {
    /// The format that the extension of `path` names, in either case.
    ///
    /// # Errors
    ///
    /// Fails unless the extension is `svg`, `png` or `pdf`.
    pub(crate) fn from_path(path: &Path) -> Result<Self, PlotError> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("svg") => Ok(Self::Svg),
            Some("png") => Ok(Self::Png),
            Some("pdf") => Ok(Self::Pdf),
            _ => Err(PlotError::UnknownFormat { path: path.to_owned() }),
        }
    }

    pub(super) fn encode(self, page: &Page) -> Result<Vec<u8>, PlotError> {
        match self {
            Self::Svg => Ok(svg(page, ID_PREFIX).into_bytes()),
            Self::Png => png::encode(page),
            Self::Pdf => pdf::encode(page),
        }
    }
}

/// Why a picture could not be made.
#[derive(Debug, thiserror::Error)]
pub enum PlotError {
    /// The name of the file does not say which format to write.
    #[error("cannot tell the picture format of {path:?}: end the name with .svg, .png or .pdf")]
    UnknownFormat {
        /// The name given.
        path: PathBuf,
    },
    /// The picture would take too much memory.
    #[error("the picture is too large for a PNG ({width} by {height} pixels): use .svg or .pdf")]
    TooLarge {
        /// The width in pixels.
        width: u32,
        /// The height in pixels.
        height: u32,
    },
    /// A library failed to encode the pixels or the font.
    #[error("cannot encode the picture")]
    Encoding(#[source] Box<dyn std::error::Error + Send + Sync>),
}

impl PlotError {
    fn encoding(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Encoding(Box::new(cause))
    }
}
