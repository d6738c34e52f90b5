//! Writes a page as SVG. Glyphs are outlines, defined once; `aria-label` keeps the words.

use crate::plot::font;
use crate::plot::geometry::{Path, Point, Step};
use crate::plot::scene::{Item, Page, Pen, Text};
use crate::plot::text::escaped;
use std::collections::BTreeSet;
use std::fmt::{Display, Formatter, Result, Write};

/// Glyphs are defined at this size, which is large enough to survive rounding.
const GLYPH_SIZE: f64 = 10.0;

/// Displays a page as an SVG document.
pub struct Svg<'a> {
    pub page: &'a Page,
    /// What the id of each glyph starts with.
    pub prefix: &'a str,
}

impl Display for Svg<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let Page { title, width, height, scene } = self.page;
        writeln!(
            f,
            r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}pt" height="{height}pt" viewBox="0 0 {width} {height}" stroke-linecap="round" stroke-linejoin="round">"#
        )?;
        writeln!(f, "<title>{}</title>", escaped(title))?;
        writeln!(f, r##"<rect width="{width}" height="{height}" fill="#ffffff"/>"##)?;
        define_glyphs(f, &scene.items, self.prefix)?;
        for item in &scene.items {
            match item {
                Item::Fill(path, color) => {
                    writeln!(f, r#"<path fill="{color}" d="{}"/>"#, Data(path))?
                }
                Item::Stroke(path, pen) => write_stroke(f, path, *pen)?,
                Item::Text(text) => write_text(f, text, self.prefix)?,
            }
        }
        writeln!(f, "</svg>")
    }
}

fn define_glyphs(f: &mut Formatter<'_>, items: &[Item], prefix: &str) -> Result {
    let mut ids = BTreeSet::new();
    for item in items {
        if let Item::Text(text) = item {
            ids.extend(text.glyphs().map(|placed| placed.glyph.id));
        }
    }
    writeln!(f, "<defs>")?;
    for id in ids {
        let mut outline = font::outline(id);
        outline.transform(|point| point * GLYPH_SIZE);
        writeln!(f, r#"<path id="{prefix}{}" d="{}"/>"#, id, Data(&outline))?;
    }
    writeln!(f, "</defs>")
}

fn write_stroke(f: &mut Formatter<'_>, path: &Path, pen: Pen) -> Result {
    write!(f, r#"<path fill="none" stroke="{}" stroke-width="{:.2}""#, pen.color, pen.width)?;
    let pattern: Vec<_> = pen.pattern().iter().map(|length| format!("{length:.1}")).collect();
    if !pattern.is_empty() {
        write!(f, r#" stroke-dasharray="{}""#, pattern.join(" "))?;
    }
    writeln!(f, r#" d="{}"/>"#, Data(path))
}

fn write_text(f: &mut Formatter<'_>, text: &Text, prefix: &str) -> Result {
    write!(f, r#"<g aria-label="{}">"#, escaped(&text.content))?;
    for placed in text.glyphs().filter(|placed| placed.glyph.character != ' ') {
        let [a, b] = [placed.em.x, placed.em.y].map(|v| (v / GLYPH_SIZE * 1e3).round() / 1e3);
        let Point { x, y } = placed.origin;
        write!(
            f,
            r##"<use xlink:href="#{prefix}{}" transform="matrix({a} {b} {} {a} {x:.2} {y:.2})"/>"##,
            placed.glyph.id,
            0.0 - b,
        )?;
    }
    writeln!(f, "</g>")
}

/// Displays a path in relative steps.
///
/// Points are rounded to whole hundredths before they are subtracted, so errors do not add up.
struct Data<'a>(&'a Path);

impl Display for Data<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> Result {
        let round = |point: Point| Point::new((point.x * 100.0).round(), (point.y * 100.0).round());
        let (mut pen, mut start) = (Point::default(), Point::default());
        for step in &self.0.steps {
            match *step {
                Step::Move(to) => {
                    start = round(to);
                    command(f, 'm', &[start.x - pen.x, start.y - pen.y])?;
                    pen = start;
                }
                Step::Line(to) => {
                    let Point { x, y } = round(to) - pen;
                    match (x, y) {
                        (_, 0.0) => command(f, 'h', &[x])?,
                        (0.0, _) => command(f, 'v', &[y])?,
                        _ => command(f, 'l', &[x, y])?,
                    }
                    pen = round(to);
                }
                Step::Curve(points) => {
                    let [a, b, end] = points.map(|point| round(point) - pen);
                    command(f, 'c', &[a.x, a.y, b.x, b.y, end.x, end.y])?;
                    pen = pen + end;
                }
                Step::Close => {
                    f.write_char('z')?;
                    pen = start;
                }
            }
        }
        Ok(())
    }
}

fn command(f: &mut Formatter<'_>, letter: char, hundredths: &[f64]) -> Result {
    f.write_char(letter)?;
    for (i, &number) in hundredths.iter().enumerate() {
        let separator = if number < 0.0 {
            "-"
        } else if i > 0 {
            " "
        } else {
            ""
        };
        write!(f, "{separator}{}", number.abs() / 100.0)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::geometry::Rect;

    #[test]
    fn steps_after_a_close_count_from_the_start_of_the_outline() {
        let mut path = Path::default();
        path.rect(Rect::sized(2.0, 1.5)).polyline(&[Point::new(1.0, 1.0), Point::new(0.254, 3.0)]);
        assert_eq!(Data(&path).to_string(), "m0 1.5v-1.5h2v1.5zm1-0.5l-0.75 2");
    }
}
