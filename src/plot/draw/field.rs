//! Draws a direction field as small grey arrows of one length.

use super::line;
use crate::plot::axis::Ruler;
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Arrow, Color, clip};

const PEN: Pen = Pen::solid(Color::hex(0xa6a6a6), 0.5);
const LONGEST: f64 = 11.0;

/// Leaves out arrows that have no direction, or that would cross the frame.
pub fn draw(scene: &mut Scene, arrows: &[Arrow], rulers: &[Ruler; 2], area: Rect) {
    let spacing = (area.width() * area.height() / arrows.len() as f64).sqrt();
    let length = (0.6 * spacing).min(LONGEST);
    let head = 0.4 * length;
    let (mut shafts, mut heads) = (Path::default(), Path::default());
    for arrow in arrows {
        let (Some(at), Some(direction)) =
            (clip::locate(rulers, arrow.at), heading(arrow, rulers, area))
        else {
            continue;
        };
        let [tail, tip] = [-0.5, 0.5].map(|share| area.at(at) + direction * (share * length));
        if area.contains(Rect::between(tail, tip)) {
            shafts.polyline(&[tail, tip - direction * (head / 2.0)]);
            heads.polygon(&line::arrowhead(tip, direction, head));
        }
    }
    scene.stroke(&shafts, PEN);
    scene.fill(&heads, PEN.color);
}

/// The unit vector on the page that is tangent to a curve with the arrow's rates.
fn heading(arrow: &Arrow, rulers: &[Ruler; 2], area: Rect) -> Option<Point> {
    let [across, up] = [0, 1].map(|i| rulers[i].speed(arrow.at[i], arrow.direction[i]));
    Point::new(across * area.width(), -up * area.height()).unit()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::axis::{Axis, Extent};

    #[test]
    fn arrows_are_tangent_to_curves_on_a_log_axis() {
        // On these axes the curve y = 10^x is the diagonal.
        let axes = [
            Axis::linear("").between(0.0, 4.0),
            Axis::new("", crate::plot::Scale::Log).between(1.0, 1e4),
        ];
        let rulers = axes.each_ref().map(|axis| Extent::new(axis).ruler());
        let arrow = Arrow { at: [2.0, 100.0], direction: [1.0, 100.0 * 10_f64.ln()] };
        let found = heading(&arrow, &rulers, Rect::sized(400.0, 300.0)).unwrap();
        assert!((found - Point::new(0.8, -0.6)).length() < 1e-12);
    }
}
