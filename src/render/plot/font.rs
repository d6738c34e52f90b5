//! The embedded font, DejaVu Sans, which is parsed on first use. All lengths are in ems.

use super::geometry::{Path, Point, Step};
use std::sync::LazyLock;
use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// The height of capitals and digits.
pub const CAP_HEIGHT: f64 = 0.73;
/// How far letters hang below the baseline.
pub const DESCENT: f64 = 0.22;

static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

pub fn face() -> &'static Face<'static> {
    &FACE
}

/// A length in the font's own units, in ems.
pub fn ems(units: impl Into<f64>) -> f64 {
    units.into() / f64::from(FACE.units_per_em())
}

/// A line of text, set from left to right.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub glyphs: Vec<Glyph>,
    pub width: f64,
}

/// One character of a [`Run`].
#[derive(Clone, Copy, Debug)]
pub struct Glyph {
    pub id: GlyphId,
    pub character: char,
    /// Where its baseline starts, from the start of the run.
    pub offset: Point,
    /// Its size, relative to that of the run.
    pub scale: f64,
}

impl Run {
    /// Sets `text`. A character that the font lacks is spelt `\u{..}`, so names stay distinct.
    pub fn new(text: &str) -> Self {
        let mut run = Self::default();
        for c in text.chars() {
            // The font's own superscripts are too small to read as exponents in print.
            let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789−".chars()).find(|pair| pair.0 == c);
            match raised {
                Some((_, plain)) => run.push(plain, 0.75, 0.38),
                None if FACE.glyph_index(c).is_some() => run.push(c, 1.0, 0.0),
                None => c.escape_unicode().for_each(|c| run.push(c, 1.0, 0.0)),
            }
        }
        run
    }

    fn push(&mut self, character: char, scale: f64, rise: f64) {
        let id = FACE.glyph_index(character).unwrap_or_default();
        if let Some(previous) = self.glyphs.last() {
            self.width += scale * kerning(previous.id, id);
        }
        self.glyphs.push(Glyph { id, character, offset: Point::new(self.width, -rise), scale });
        self.width += scale * advance(id);
    }
}

/// The room that a glyph takes on a line.
pub fn advance(id: GlyphId) -> f64 {
    ems(FACE.glyph_hor_advance(id).unwrap_or(0))
}

fn kerning(left: GlyphId, right: GlyphId) -> f64 {
    let mut tables = FACE.tables().kern.into_iter().flat_map(|kern| kern.subtables);
    tables.find_map(|table| table.glyphs_kerning(left, right)).map_or(0.0, ems)
}

/// The shape of a glyph, with `y` downwards from the baseline.
pub fn outline(id: GlyphId) -> Path {
    let mut tracer = Tracer::default();
    FACE.outline_glyph(id, &mut tracer);
    tracer.path.transform(|point| Point::new(ems(point.x), -ems(point.y)));
    tracer.path
}

#[derive(Default)]
struct Tracer {
    path: Path,
    pen: Point,
}

fn point(x: f32, y: f32) -> Point {
    Point::new(x.into(), y.into())
}

impl OutlineBuilder for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.pen = point(x, y);
        self.path.steps.push(Step::Move(self.pen));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.pen = point(x, y);
        self.path.steps.push(Step::Line(self.pen));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let handle = |end: Point| end + (point(x1, y1) - end) * (2.0 / 3.0);
        let end = point(x, y);
        self.path.steps.push(Step::Curve([handle(self.pen), handle(end), end]));
        self.pen = end;
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.pen = point(x, y);
        self.path.steps.push(Step::Curve([point(x1, y1), point(x2, y2), self.pen]));
    }

    fn close(&mut self) {
        self.path.steps.push(Step::Close);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelling(text: &str) -> String {
        Run::new(text).glyphs.iter().map(|glyph| glyph.character).collect()
    }

    #[test]
    fn greek_and_subscripts_have_shapes() {
        let text = "αβγδλμΩ₀₁₉ₐᵢⱼ×−…";
        assert_eq!(spelling(text), text);
        assert!(Run::new(text).glyphs.iter().all(|glyph| !outline(glyph.id).steps.is_empty()));
    }

    #[test]
    fn missing_characters_are_spelt_out() {
        assert_eq!(spelling("狼"), r"\u{72fc}");
    }
}
