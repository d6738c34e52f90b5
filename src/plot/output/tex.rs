//! Lends pdfLaTeX the shapes of characters that its own fonts lack.

use crate::plot::font;
use crate::plot::geometry::{Point, Step};

/// A box that shows `character` at a size of one point, if the embedded font has it.
pub fn tex_glyph(character: char) -> Option<String> {
    let id = font::glyph(character)?;
    let at = |point: Point| format!("{:.3} {:.3} ", point.x, 0.0 - point.y);
    let step = |step: &Step| match *step {
        Step::Move(to) => at(to) + "m ",
        Step::Line(to) => at(to) + "l ",
        Step::Curve(points) => points.map(at).concat() + "c ",
        Step::Close => "h ".to_owned(),
    };
    let outline: String = font::outline(id).steps.iter().map(step).collect();
    let paint = if outline.is_empty() { outline } else { format!("\\pdfliteral{{{outline}f}}") };
    Some(format!("\\hbox to {:.3}pt{{{paint}\\hss}}", font::advance(id)))
}
