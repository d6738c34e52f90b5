//! Paints a page into pixels, and writes them as a PNG that records its resolution.

use super::PlotError;
use crate::plot::geometry::{Path, Step};
use crate::plot::scene::{Item, Page, Pen, Text};
use crate::plot::{Color, font};
use tiny_skia::{
    FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};

const PIXELS_PER_INCH: f64 = 300.0;
const PIXELS_PER_POINT: f64 = PIXELS_PER_INCH / 72.0;
const MAX_PIXELS: u64 = 100_000_000;

pub fn encode(page: &Page) -> Result<Vec<u8>, PlotError> {
    let [width, height] =
        [page.width, page.height].map(|side| (side * PIXELS_PER_POINT).ceil() as u32);
    let mut pixmap = (u64::from(width) * u64::from(height) <= MAX_PIXELS)
        .then(|| Pixmap::new(width, height))
        .flatten()
        .ok_or(PlotError::TooLarge { width, height })?;
    pixmap.fill(tiny_skia::Color::WHITE);
    for item in &page.scene.items {
        match item {
            Item::Fill(path, color) => fill(&mut pixmap, path, *color),
            Item::Stroke(path, pen) => stroke(&mut pixmap, path, *pen),
            Item::Text(text) => write(&mut pixmap, text),
        }
    }
    compress(&pixmap).map_err(PlotError::encoding)
}

fn fill(pixmap: &mut Pixmap, path: &Path, color: Color) {
    if let Some(path) = in_pixels(path) {
        pixmap.fill_path(&path, &paint(color), FillRule::Winding, Transform::identity(), None);
    }
}

fn stroke(pixmap: &mut Pixmap, path: &Path, pen: Pen) {
    let stroke = Stroke {
        width: pixels(pen.width),
        line_cap: LineCap::Round,
        line_join: LineJoin::Round,
        dash: StrokeDash::new(pen.pattern().into_iter().map(pixels).collect(), 0.0),
        ..Stroke::default()
    };
    if let Some(path) = in_pixels(path) {
        pixmap.stroke_path(&path, &paint(pen.color), &stroke, Transform::identity(), None);
    }
}

fn write(pixmap: &mut Pixmap, text: &Text) {
    for placed in text.glyphs() {
        let mut outline = font::outline(placed.glyph.id);
        outline.transform(|ems| placed.origin + placed.em * ems.x + placed.em.turned() * ems.y);
        fill(pixmap, &outline, Color::BLACK);
    }
}

fn pixels(length: f64) -> f32 {
    (length * PIXELS_PER_POINT) as f32
}

fn paint(color: Color) -> Paint<'static> {
    let [red, green, blue] = color.channels();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

/// The path in pixels, unless it is empty.
fn in_pixels(path: &Path) -> Option<tiny_skia::Path> {
    let mut builder = PathBuilder::new();
    for step in &path.steps {
        match *step {
            Step::Move(to) => builder.move_to(pixels(to.x), pixels(to.y)),
            Step::Line(to) => builder.line_to(pixels(to.x), pixels(to.y)),
            Step::Curve(points) => {
                let [[x1, y1], [x2, y2], [x, y]] = points.map(|p| [pixels(p.x), pixels(p.y)]);
                builder.cubic_to(x1, y1, x2, y2, x, y);
            }
            Step::Close => builder.close(),
        }
    }
    builder.finish()
}

/// Drops the alpha channel, which is opaque throughout and which some journals refuse.
fn compress(pixmap: &Pixmap) -> Result<Vec<u8>, png::EncodingError> {
    const INCHES_PER_METRE: f64 = 1.0 / 0.0254;
    let per_metre = (PIXELS_PER_INCH * INCHES_PER_METRE).round() as u32;
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, pixmap.width(), pixmap.height());
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_pixel_dims(Some(png::PixelDimensions {
        xppu: per_metre,
        yppu: per_metre,
        unit: png::Unit::Meter,
    }));
    let rgb: Vec<[u8; 3]> =
        pixmap.pixels().iter().map(|p| [p.red(), p.green(), p.blue()]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(rgb.as_flattened())?;
    writer.finish()?;
    Ok(bytes)
}
