//! The sizes of type, and text wrapped over several lines.

use crate::plot::geometry::Point;
use crate::plot::scene::{Scene, Text};
use crate::plot::{font, text};

/// The size of tick numbers and tags.
pub const SMALL: f64 = 8.5;
const LEADING: f64 = 1.25;

pub const UP: Point = Point::new(0.0, -1.0);
pub const DOWN: Point = Point::new(0.0, 1.0);
pub const LEFT: Point = Point::new(-1.0, 0.0);
pub const RIGHT: Point = Point::new(1.0, 0.0);

/// Wrapped text that has no position yet. Empty text has no lines.
#[derive(Debug)]
pub struct Paragraph {
    lines: Vec<Text>,
    size: f64,
}

impl Paragraph {
    /// The heading of a figure.
    pub fn title(content: &str, width: f64) -> Self {
        Self::new(content, 11.0, width, 8)
    }

    /// The name of an axis or a panel.
    pub fn name(content: &str, width: f64) -> Self {
        Self::new(content, 9.5, width, 4)
    }

    /// The words of a legend entry or a tag.
    pub fn small(content: &str, width: f64, max_lines: usize) -> Self {
        Self::new(content, SMALL, width, max_lines)
    }

    fn new(content: &str, size: f64, width: f64, max_lines: usize) -> Self {
        let lines = text::wrap(content, width, max_lines, |line| Text::new(line, size).width());
        Self { lines: lines.iter().map(|line| Text::new(line, size)).collect(), size }
    }

    pub fn n_lines(&self) -> usize {
        self.lines.len()
    }

    pub fn width(&self) -> f64 {
        self.lines.iter().map(Text::width).fold(0.0, f64::max)
    }

    /// From the top of the first line's capitals to the last baseline.
    pub fn height(&self) -> f64 {
        (self.lines.len().saturating_sub(1) as f64 * LEADING + font::CAP_HEIGHT) * self.size
    }

    /// Draws lines flush left, with the middle of the first line's left edge at `start`.
    pub fn draw_from(&self, scene: &mut Scene, start: Point) {
        for (i, line) in self.lines.iter().enumerate() {
            let anchor = start + DOWN * (i as f64 * LEADING * self.size);
            scene.write(line.clone().beside(anchor, RIGHT));
        }
    }

    /// Draws centred lines across the unit vector `outward`, just beyond `anchor`.
    pub fn draw_beyond(&self, scene: &mut Scene, anchor: Point, outward: Point) {
        let across = outward.turned();
        let reads_forwards = across.x > 0.0 || (across.x == 0.0 && across.y < 0.0);
        let direction = if reads_forwards { across } else { across * -1.0 };
        let middle = anchor + outward * (self.height() / 2.0);
        for (i, line) in self.lines.iter().enumerate() {
            let drop = (i as f64 - (self.lines.len() - 1) as f64 / 2.0) * LEADING * self.size;
            scene.write(line.clone().along(direction, middle + direction.turned() * drop));
        }
    }
}
