//! Writes a page as a one-page PDF.

use super::PlotError;
use super::pdf_font::{Subset, deflate};
use crate::plot::Color;
use crate::plot::geometry::{Path, Step};
use crate::plot::scene::{Item, Page, Text};
use pdf_writer::types::{LineCapStyle, LineJoinStyle};
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref, Str, TextStr};

const FONT: Name<'static> = Name(b"F1");

pub fn encode(page: &Page) -> Result<Vec<u8>, PlotError> {
    let mut next = Ref::new(1);
    let [catalog, tree, sheet, contents, font, info] = std::array::from_fn(|_| next.bump());
    let mut pdf = Pdf::new();
    pdf.catalog(catalog).pages(tree);
    pdf.pages(tree).kids([sheet]).count(1);
    pdf.document_info(info).title(TextStr(&page.title));

    let mut writer = pdf.page(sheet);
    writer.parent(tree).contents(contents);
    writer.media_box(Rect::new(0.0, 0.0, page.width as f32, page.height as f32));
    writer.resources().fonts().pair(FONT, font);
    writer.finish();

    let mut subset = Subset::default();
    pdf.stream(contents, &deflate(&paint(page, &mut subset))).filter(Filter::FlateDecode);
    subset.embed(&mut pdf, font, &mut next)?;
    Ok(pdf.finish())
}

fn paint(page: &Page, subset: &mut Subset) -> Vec<u8> {
    let mut content = Content::new();
    // PDF counts `y` upwards from the bottom.
    content.transform([1.0, 0.0, 0.0, -1.0, 0.0, page.height as f32]);
    content.set_line_cap(LineCapStyle::RoundCap).set_line_join(LineJoinStyle::RoundJoin);
    for item in &page.scene.items {
        match item {
            Item::Fill(path, color) => {
                let [red, green, blue] = intensities(*color);
                trace(content.set_fill_rgb(red, green, blue), path).fill_nonzero();
            }
            Item::Stroke(path, pen) => {
                let [red, green, blue] = intensities(pen.color);
                content.set_stroke_rgb(red, green, blue).set_line_width(rounded(pen.width));
                content.set_dash_pattern(pen.pattern().into_iter().map(rounded), 0.0);
                trace(&mut content, path).stroke();
            }
            Item::Text(text) => write(&mut content, text, subset),
        }
    }
    content.finish().into_vec()
}

fn trace<'a>(content: &'a mut Content, path: &Path) -> &'a mut Content {
    for step in &path.steps {
        match *step {
            Step::Move(to) => content.move_to(rounded(to.x), rounded(to.y)),
            Step::Line(to) => content.line_to(rounded(to.x), rounded(to.y)),
            Step::Curve(points) => {
                let [[x1, y1], [x2, y2], [x, y]] = points.map(|p| [rounded(p.x), rounded(p.y)]);
                content.cubic_to(x1, y1, x2, y2, x, y)
            }
            Step::Close => content.close_path(),
        };
    }
    content
}

fn write(content: &mut Content, text: &Text, subset: &mut Subset) {
    content.set_fill_gray(0.0).begin_text().set_font(FONT, 1.0);
    for placed in text.glyphs() {
        let (em, origin) = (placed.em, placed.origin);
        content.set_text_matrix([em.x, em.y, em.y, -em.x, origin.x, origin.y].map(rounded));
        content.show(Str(&subset.code(placed.glyph).to_be_bytes()));
    }
    content.end_text();
}

fn intensities(color: Color) -> [f32; 3] {
    color.channels().map(|channel| f32::from(channel) / 255.0)
}

fn rounded(length: f64) -> f32 {
    ((length * 100.0).round() / 100.0) as f32
}
