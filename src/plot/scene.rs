//! A finished drawing: painted paths and placed text, with no trace of the data behind them.

use super::font::{Glyph, Run};
use super::geometry::{Path, Point, Rect};
use super::{Color, Dash, font};

/// A scene on white paper whose top left corner is the origin.
#[derive(Debug)]
pub struct Page {
    /// The title for the file's metadata, made printable.
    pub title: String,
    pub width: f64,
    pub height: f64,
    pub scene: Scene,
}

/// Items in the order in which they are painted.
#[derive(Debug, Default)]
pub struct Scene {
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub enum Item {
    Fill(Path, Color),
    Stroke(Path, Pen),
    Text(Text),
}

impl Scene {
    pub fn fill(&mut self, path: &Path, color: Color) {
        if !path.steps.is_empty() {
            self.items.push(Item::Fill(path.clone(), color));
        }
    }

    pub fn stroke(&mut self, path: &Path, pen: Pen) {
        if !path.steps.is_empty() {
            self.items.push(Item::Stroke(path.clone(), pen));
        }
    }

    pub fn write(&mut self, text: Text) {
        self.items.push(Item::Text(text));
    }

    /// Paints `other` on top, moved by `shift`.
    pub fn place(&mut self, mut other: Self, shift: Point) {
        for item in &mut other.items {
            match item {
                Item::Fill(path, _) | Item::Stroke(path, _) => path.transform(|p| p + shift),
                Item::Text(text) => text.origin = text.origin + shift,
            }
        }
        self.items.append(&mut other.items);
    }

    /// The rectangle around every item, leaving out the thickness of strokes.
    pub fn bounds(&self) -> Rect {
        let boxes = self.items.iter().filter_map(|item| match item {
            Item::Fill(path, _) | Item::Stroke(path, _) => {
                path.points().map(|point| Rect::between(point, point)).reduce(Rect::union)
            }
            Item::Text(text) => Some(text.bounds()),
        });
        boxes.reduce(Rect::union).unwrap_or_default()
    }
}

/// How a path is stroked. Ends and corners are always round.
#[derive(Clone, Copy, Debug)]
pub struct Pen {
    pub color: Color,
    pub width: f64,
    pub dash: Dash,
}

impl Pen {
    pub const fn solid(color: Color, width: f64) -> Self {
        Self { color, width, dash: Dash::Solid }
    }

    /// The lengths of ink and gap in turn; empty for a solid line.
    pub fn pattern(self) -> Vec<f64> {
        // The round ends take one width out of every gap.
        let gap = 1.6 + self.width;
        match self.dash {
            Dash::Solid => vec![],
            Dash::Dashed => vec![4.0, gap + 0.4],
            Dash::Dotted => vec![0.1, gap],
            Dash::Chain => vec![5.5, gap, 0.1, gap],
        }
    }
}

/// One line of black text.
#[derive(Clone, Debug)]
pub struct Text {
    /// What it says, in printable characters.
    pub content: String,
    run: Run,
    size: f64,
    /// The start of the baseline.
    origin: Point,
    /// The unit vector along the baseline.
    direction: Point,
}

impl Text {
    /// Level text whose baseline starts at the origin.
    pub fn new(content: &str, size: f64) -> Self {
        Self {
            content: content.to_owned(),
            run: Run::new(content),
            size,
            origin: Point::default(),
            direction: Point::new(1.0, 0.0),
        }
    }

    pub fn width(&self) -> f64 {
        self.run.width * self.size
    }

    /// Half the width, and half the height of the capitals.
    pub fn half_size(&self) -> Point {
        Point::new(self.width(), font::CAP_HEIGHT * self.size) * 0.5
    }

    /// Runs the text along the unit vector `direction`, with its middle at `centre`.
    pub fn along(self, direction: Point, centre: Point) -> Self {
        let half = self.half_size();
        let origin = centre - direction * half.x + direction.turned() * half.y;
        Self { origin, direction, ..self }
    }

    /// Sets the text level and just clear of `anchor`, on the side of the unit vector `side`.
    pub fn beside(self, anchor: Point, side: Point) -> Self {
        let half = self.half_size();
        let lean = |component: f64| (2.0 * component).clamp(-1.0, 1.0);
        let centre = anchor + Point::new(half.x * lean(side.x), half.y * lean(side.y));
        self.along(Point::new(1.0, 0.0), centre)
    }

    pub fn bounds(&self) -> Rect {
        let [top, bottom] = [-font::CAP_HEIGHT - 0.1, font::DESCENT];
        let diagonal = |from: f64, to: f64| {
            Rect::between(
                self.on_page(Point::new(0.0, from)),
                self.on_page(Point::new(self.run.width, to)),
            )
        };
        diagonal(top, bottom).union(diagonal(bottom, top))
    }

    pub fn glyphs(&self) -> impl Iterator<Item = PlacedGlyph> {
        self.run.glyphs.iter().map(|&glyph| PlacedGlyph {
            glyph,
            origin: self.on_page(glyph.offset),
            em: self.direction * (self.size * glyph.scale),
        })
    }

    fn on_page(&self, ems: Point) -> Point {
        self.origin + (self.direction * ems.x + self.direction.turned() * ems.y) * self.size
    }
}

/// A glyph on the page.
#[derive(Clone, Copy, Debug)]
pub struct PlacedGlyph {
    pub glyph: Glyph,
    /// The start of its baseline.
    pub origin: Point,
    /// One em along its baseline.
    pub em: Point,
}
