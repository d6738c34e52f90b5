//! Paints and hatches areas made of rectangles.

use crate::plot::axis::Ruler;
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Band, Color, Fill, Hatch};

/// The vertical distance between the lines of a hatching.
const PITCH: f64 = 5.0;
/// A narrower band is widened, so that it does not vanish.
const NARROWEST_BAND: f64 = 0.5;

pub fn draw_band(scene: &mut Scene, band: &Band, ruler: &Ruler, area: Rect) {
    let (Some(from), Some(to)) =
        (ruler.clamped_fraction(band.from), ruler.clamped_fraction(band.to))
    else {
        return;
    };
    if from.max(to) > 0.0 && from.min(to) < 1.0 {
        let rect = Rect::between(area.at([from, 0.0]), area.at([to, 1.0]));
        let sliver = Rect::around(rect.centre(), Point::new(NARROWEST_BAND, rect.height()) * 0.5);
        draw_rect(scene, rect.union(sliver), band_fill(band));
    }
}

/// The pale fill in which a band appears.
pub fn band_fill(band: &Band) -> Fill {
    Fill { color: band.fill.color.mixed(Color::WHITE, 0.72), ..band.fill }
}

pub fn draw_rect(scene: &mut Scene, rect: Rect, fill: Fill) {
    scene.fill(Path::default().rect(rect), fill.color);
    draw_hatching(scene, &[rect], fill);
}

/// Rules lines that run on unbroken from each rectangle into its neighbours.
pub fn draw_hatching(scene: &mut Scene, rects: &[Rect], fill: Fill) {
    let slopes: &[f64] = match fill.hatch {
        None => return,
        Some(Hatch::Rising) => &[-1.0],
        Some(Hatch::Falling) => &[1.0],
        Some(Hatch::Crossed) => &[-1.0, 1.0],
    };
    let mut path = Path::default();
    for &slope in slopes {
        let mut strokes: Vec<Stretch> =
            rects.iter().flat_map(|&rect| stretches(rect, slope)).collect();
        strokes.sort_by(|a, b| a.line.cmp(&b.line).then(a.left.total_cmp(&b.left)));
        for run in strokes.chunk_by(|a, b| a.line == b.line && b.left - a.right < 1e-6) {
            let point = |x: f64| Point::new(x, slope * x + f64::from(run[0].line) * PITCH);
            path.polyline(&[point(run[0].left), point(run[run.len() - 1].right)]);
        }
    }
    let ink = if fill.color.is_dark() { Color::WHITE } else { Color::BLACK };
    scene.stroke(&path, Pen::solid(fill.color.mixed(ink, 0.45), 0.4));
}

/// The part of the line `y = slope * x + line * PITCH` between two values of `x`.
struct Stretch {
    line: i32,
    left: f64,
    right: f64,
}

/// The parts of all lines with a slope of 1 or -1 that lie within `rect`.
fn stretches(rect: Rect, slope: f64) -> impl Iterator<Item = Stretch> {
    let middle = rect.centre().y - slope * rect.centre().x;
    let reach = rect.width().midpoint(rect.height());
    let lines =
        ((middle - reach) / PITCH).ceil() as i32..=((middle + reach) / PITCH).floor() as i32;
    lines
        .map(move |line| {
            let [a, b] = [rect.top, rect.bottom].map(|y| (y - f64::from(line) * PITCH) * slope);
            Stretch { line, left: a.min(b).max(rect.left), right: a.max(b).min(rect.right) }
        })
        .filter(|stretch| stretch.left < stretch.right)
}
