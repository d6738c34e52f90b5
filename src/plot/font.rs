//! The embedded font, DejaVu Sans, which is parsed on first use. All lengths are in ems.

use std::sync::LazyLock;

use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::{GlyphMetrics, Metrics};
use skrifa::outline::pen::PathStyle;
use skrifa::outline::{DrawSettings, OutlineGlyphCollection, OutlinePen};
use skrifa::raw::TableProvider;
use skrifa::raw::tables::kern::{Subtable0, SubtableKind};
use skrifa::{FontRef, MetadataProvider};

use super::geometry::{Path, Point, Step};

/// The height of capitals and digits.
pub const CAP_HEIGHT: f64 = 0.73;
/// How far letters hang below the baseline.
pub const DESCENT: f64 = 0.22;

/// The number of a glyph in the font.
pub type GlyphId = u16;

/// The tables of the font, in its own units.
struct Font {
    metrics: Metrics,
    characters: Charmap<'static>,
    advances: GlyphMetrics<'static>,
    outlines: OutlineGlyphCollection<'static>,
    kerning: Option<Subtable0<'static>>,
}

static FONT: LazyLock<Font> = LazyLock::new(|| {
    let font = FontRef::new(file()).expect("the embedded font is valid");
    let (size, location) = (Size::unscaled(), LocationRef::default());
    let mut tables = font.kern().into_iter().flat_map(|kern| kern.subtables()).flatten();
    Font {
        metrics: font.metrics(size, location),
        characters: font.charmap(),
        advances: font.glyph_metrics(size, location),
        outlines: font.outline_glyphs(),
        kerning: tables.find_map(|table| match table.kind() {
            Ok(SubtableKind::Format0(pairs)) => Some(pairs),
            _ => None,
        }),
    }
});

/// The TrueType file.
pub fn file() -> &'static [u8] {
    dejavu::sans::regular()
}

/// The measures of the whole font, in its own units.
pub fn metrics() -> Metrics {
    FONT.metrics
}

/// A length in the font's own units, in ems.
pub fn ems(units: impl Into<f64>) -> f64 {
    units.into() / f64::from(FONT.metrics.units_per_em)
}

/// The glyph of `character`, if the font has one.
pub fn glyph(character: char) -> Option<GlyphId> {
    FONT.characters.map(character)?.to_u32().try_into().ok()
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
                None if glyph(c).is_some() => run.push(c, 1.0, 0.0),
                None => c.escape_unicode().for_each(|c| run.push(c, 1.0, 0.0)),
            }
        }
        run
    }

    fn push(&mut self, character: char, scale: f64, rise: f64) {
        let id = glyph(character).unwrap_or_default();
        if let Some(previous) = self.glyphs.last() {
            self.width += scale * kerning(previous.id, id);
        }
        self.glyphs.push(Glyph { id, character, offset: Point::new(self.width, -rise), scale });
        self.width += scale * advance(id);
    }
}

/// The room that a glyph takes on a line.
pub fn advance(id: GlyphId) -> f64 {
    ems(FONT.advances.advance_width(id.into()).unwrap_or(0.0))
}

fn kerning(left: GlyphId, right: GlyphId) -> f64 {
    FONT.kerning
        .as_ref()
        .and_then(|pairs| pairs.kerning(left.into(), right.into()))
        .map_or(0.0, ems)
}

/// The shape of a glyph, with `y` downwards from the baseline.
pub fn outline(id: GlyphId) -> Path {
    let mut tracer = Tracer::default();
    // This style keeps the half units of the points that lie between two control points.
    let settings = DrawSettings::from(Size::unscaled()).with_path_style(PathStyle::HarfBuzz);
    if let Some(glyph) = FONT.outlines.get(id.into()) {
        _ = glyph.draw(settings, &mut tracer);
    }
    tracer.path.transform(|point| Point::new(ems(point.x), -ems(point.y)));
    tracer.path
}

#[derive(Default)]
struct Tracer {
    path: Path,
    /// Where the present contour began.
    start: Point,
    pen: Point,
}

fn point(x: f32, y: f32) -> Point {
    Point::new(x.into(), y.into())
}

impl OutlinePen for Tracer {
    fn move_to(&mut self, x: f32, y: f32) {
        self.pen = point(x, y);
        self.start = self.pen;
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
        if self.pen != self.start || matches!(self.path.steps.last(), Some(Step::Move(_))) {
            self.path.steps.push(Step::Line(self.start));
        }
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
