//! Figures as SVG, PNG or PDF, and line charts for a terminal. Knows nothing of models.
//!
//! A [`Figure`] is plain data. `draw` lays it out as a scene of paths and glyphs, and `output`
//! writes that one scene in each [`Format`], so the three formats show the same picture. A
//! [`TerminalChart`] shares only the axes.
//!
//! Any numbers can be drawn. A point that an axis cannot show (not finite, or not positive on a
//! log axis) is left out, and breaks the line that it belongs to.

mod axis;
mod clip;
mod draw;
mod figure;
mod font;
mod geometry;
mod layer;
mod network;
mod output;
mod palette;
mod scene;
mod style;
mod terminal;
#[cfg(test)]
mod tests;
mod text;

pub use axis::{Axis, Scale};
pub use figure::{Aspect, Figure, Layout, Panel, Plane, Space};
pub use layer::{Arrow, Band, Category, Grid, Layer, Line, Markers, SpaceLayer};
pub use network::{Link, Network, Node, Tip};
pub use output::{Format, ID_PREFIX, PlotError, tex_glyph};
pub use style::{Color, Dash, Fill, Hatch, Interior, LineStyle, MarkerStyle, Shape, Weight};
pub use terminal::{ChartOptions, Series, TerminalChart};
pub use text::{escaped, printable, xml_escaped};

impl Figure {
    /// The contents of a file that shows the figure. Equal figures give equal bytes.
    ///
    /// # Errors
    ///
    /// Fails if there are too many panels for one PNG, or if an encoder fails.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, PlotError> {
        format.encode(&draw::page(self))
    }

    /// An `<svg>` element for a page of several figures. Its ids start with `prefix`.
    pub fn inline_svg(&self, prefix: &str) -> String {
        output::svg(&draw::page(self), prefix)
    }
}
