//! The link from data to page, and the frame and ticks that show it.

use super::label::{DOWN, LEFT, SMALL};
use crate::plot::Color;
use crate::plot::axis::{Notation, Room, Ruler, Ticks};
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::{Pen, Scene, Text};

pub const PEN: Pen = Pen::solid(Color::BLACK, 0.6);
const MAJOR_LENGTH: f64 = 3.5;
const MINOR_LENGTH: f64 = 1.8;
const NUMBER_GAP: f64 = 3.0;

/// Where data with `N` coordinates go on the page.
pub struct Viewport<'a, const N: usize> {
    pub rulers: [Ruler; N],
    /// Takes positions along the rulers to the page.
    pub project: &'a dyn Fn([f64; N]) -> Point,
}

/// Draws the box around a data area, with ticks below it and to its left.
pub fn draw(scene: &mut Scene, rulers: &[Ruler; 2], area: Rect) {
    scene.stroke(Path::default().rect(area), PEN);
    let from = area.at([0.0, 0.0]);
    let bottom = Edge { from, to: area.at([1.0, 0.0]), outward: DOWN };
    let left = Edge { from, to: area.at([0.0, 1.0]), outward: LEFT };
    for (edge, ruler) in [bottom, left].iter().zip(rulers) {
        edge.draw(scene, &edge.ticks(ruler));
    }
}

/// A side of a frame that carries ticks.
pub struct Edge {
    pub from: Point,
    pub to: Point,
    /// The unit vector along which the ticks point.
    pub outward: Point,
}

impl Edge {
    pub fn ticks(&self, ruler: &Ruler) -> Ticks {
        let span = self.to - self.from;
        let length = span.length();
        // Neighbouring numbers must clear each other either sideways or vertically.
        let footprint = |label: &str| {
            let sideways = (Text::new(label, SMALL).width() + SMALL) / span.x.abs();
            length * sideways.min(1.5 * SMALL / span.y.abs())
        };
        let spacing = if span.x.abs() > span.y.abs() { 36.0 } else { 20.0 };
        ruler.ticks(&Room { length, spacing, footprint: &footprint, notation: Notation::Typeset })
    }

    /// Draws the ticks and their numbers, and returns how far they reach from the edge.
    pub fn draw(&self, scene: &mut Scene, ticks: &Ticks) -> f64 {
        let at = |fraction: f64| self.from + (self.to - self.from) * fraction;
        let normal = self.normal();
        let mut marks = Path::default();
        let mut reach = MAJOR_LENGTH;
        for &fraction in &ticks.minor {
            marks.polyline(&[at(fraction), at(fraction) + self.outward * MINOR_LENGTH]);
        }
        for tick in &ticks.major {
            let foot = at(tick.fraction);
            marks.polyline(&[foot, foot + self.outward * MAJOR_LENGTH]);
            let anchor = foot + self.outward * (MAJOR_LENGTH + NUMBER_GAP);
            let number = Text::new(&tick.label, SMALL).beside(anchor, self.outward);
            let corner = number.bounds().at([normal.x > 0.0, normal.y < 0.0].map(f64::from));
            reach = reach.max((corner - foot).dot(normal));
            scene.write(number);
        }
        scene.stroke(&marks, PEN);
        reach
    }

    /// The unit vector at right angles to the edge, on the side of the ticks.
    pub fn normal(&self) -> Point {
        let normal = (self.to - self.from).turned().unit().unwrap_or(self.outward);
        normal * normal.dot(self.outward).signum()
    }
}
