//! Finds a clear place beside each tagged symbol for its text.

use super::label::Paragraph;
use crate::plot::Color;
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::Scene;

/// The radius of a round symbol. The other shapes are sized to look as heavy.
pub const RADIUS: f64 = 3.0;
const MAX_WIDTH: f64 = 90.0;
/// More tags than this could not be read, and the search is quadratic.
const MAX_TAGS: usize = 200;
/// The sides of a symbol to try, best first.
const SIDES: [[f64; 2]; 8] = [
    [0.0, -1.0],
    [1.0, -1.0],
    [-1.0, -1.0],
    [0.0, 1.0],
    [1.0, 1.0],
    [-1.0, 1.0],
    [1.0, 0.0],
    [-1.0, 0.0],
];

/// The tags of one panel, and the things that they must keep clear of.
#[derive(Default)]
pub struct Tags {
    wanted: Vec<Tag>,
    /// The symbols, and the tags that have a place.
    taken: Vec<Rect>,
    segments: Vec<[Point; 2]>,
    /// Whether there are arrows all over the panel.
    pub has_field: bool,
}

struct Tag {
    symbol: Point,
    text: Paragraph,
}

impl Tags {
    pub fn add_symbol(&mut self, centre: Point, tag: Option<&str>) {
        self.taken.push(Rect::around(centre, Point::new(RADIUS, RADIUS)));
        if let Some(tag) = tag.filter(|_| self.wanted.len() < MAX_TAGS) {
            self.wanted.push(Tag { symbol: centre, text: Paragraph::small(tag, MAX_WIDTH, 1) });
        }
    }

    pub fn avoid_curve(&mut self, points: &[Point]) {
        self.segments.extend(points.array_windows());
    }

    /// Writes each tag within `area` and clear of symbols and other tags, or not at all.
    /// Where there is a choice, it keeps off the curves too, and else it hides what is under it.
    pub fn draw(mut self, scene: &mut Scene, area: Rect) {
        for Tag { symbol, text } in &self.wanted {
            let half = Point::new(text.width() / 2.0 + 1.0, text.height() / 2.0 + 1.5);
            let places = SIDES.map(|[x, y]| {
                let gap = RADIUS + if x * y == 0.0 { 2.0 } else { 0.1 };
                Rect::around(*symbol + Point::new(x * (half.x + gap), y * (half.y + gap)), half)
            });
            let best = (places.into_iter())
                .filter(|&place| area.contains(place))
                .filter(|&place| !self.taken.iter().any(|other| other.overlaps(place)))
                .min_by_key(|&place| self.segments.iter().any(|&segment| crosses(segment, place)));
            if let Some(place) = best {
                if self.has_field || self.segments.iter().any(|&segment| crosses(segment, place)) {
                    scene.fill(Path::default().rect(place), Color::WHITE);
                }
                text.draw_from(scene, place.centre() - Point::new(text.width() / 2.0, 0.0));
                self.taken.push(place);
            }
        }
    }
}

fn crosses([from, to]: [Point; 2], rect: Rect) -> bool {
    let normal = (to - from).turned();
    let reach = (normal.x.abs() * rect.width() + normal.y.abs() * rect.height()) / 2.0;
    Rect::between(from, to).overlaps(rect) && (rect.centre() - from).dot(normal).abs() <= reach
}
