//! Draws curves and their arrowheads.

use super::frame::Viewport;
use super::simplify;
use super::tag::Tags;
use crate::plot::geometry::{Path, Point};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Dash, Line, LineStyle, Weight, clip};

/// A longer curve covers itself so often that its dashes merge, and are only slow to paint.
const LONGEST_DASHED: f64 = 100_000.0;
/// The curve is stroked in parts of about this many steps, as painters are slow on long tangles.
const STEPS_PER_STROKE: usize = 250;

const FIRST_ARROW: f64 = 45.0;
const ARROW_SPACING: f64 = 170.0;
const MAX_ARROWS: usize = 4;

pub fn draw<const N: usize>(
    scene: &mut Scene,
    line: &Line<N>,
    viewport: &Viewport<'_, N>,
    tags: &mut Tags,
) {
    let pieces: Vec<Vec<Point>> = clip::curve(&viewport.rulers, &line.points)
        .into_iter()
        .map(|piece| simplify::polyline(piece.into_iter().map(viewport.project).collect()))
        .collect();
    let mut pen = pen(line.style);
    let heads =
        if line.arrows { arrowheads(&pieces, 4.0 + 2.0 * pen.width) } else { Path::default() };
    let pieces = simplify::without_retracing(pieces);
    if length(&pieces) > LONGEST_DASHED {
        pen.dash = Dash::Solid;
    }

    let mut path = Path::default();
    for piece in &pieces {
        tags.avoid_curve(piece);
        if let [only] = piece[..] {
            path.polyline(&speck(only));
        }
        for start in (0..piece.len() - 1).step_by(STEPS_PER_STROKE) {
            path.polyline(&piece[start..piece.len().min(start + STEPS_PER_STROKE + 1)]);
            if path.steps.len() >= STEPS_PER_STROKE {
                scene.stroke(&std::mem::take(&mut path), pen);
            }
        }
    }
    scene.stroke(&path, pen);
    scene.fill(&heads, pen.color);
}

pub fn pen(style: LineStyle) -> Pen {
    let width = match style.weight {
        Weight::Thin => 0.6,
        Weight::Normal => 1.2,
        Weight::Bold => 2.0,
    };
    Pen { color: style.color, width, dash: style.dash }
}

/// A stroke that shows as a dot. Some viewers drop one with no length at all.
pub fn speck(at: Point) -> [Point; 2] {
    [at, at + Point::new(0.0, 0.02)]
}

/// The corners of an arrowhead that points along the unit vector `direction`.
pub fn arrowhead(tip: Point, direction: Point, size: f64) -> [Point; 4] {
    let base = tip - direction * size;
    let wing = direction.turned() * (0.4 * size);
    [tip, base + wing, tip - direction * (0.78 * size), base - wing]
}

/// A few arrowheads along the first part of a curve, none on top of another.
fn arrowheads(pieces: &[Vec<Point>], size: f64) -> Path {
    let mut path = Path::default();
    let mut centres: Vec<Point> = Vec::new();
    let mut ahead = (length(pieces) / 2.0).clamp(size, FIRST_ARROW);
    for &[from, to] in segments(pieces) {
        let Some(direction) = (to - from).unit() else {
            continue;
        };
        while ahead <= (to - from).length() {
            let centre = from + direction * ahead;
            if centres.iter().all(|&other| (other - centre).length() > 4.0 * size) {
                path.polygon(&arrowhead(centre + direction * (size / 2.0), direction, size));
                centres.push(centre);
            }
            if centres.len() == MAX_ARROWS {
                return path;
            }
            ahead += ARROW_SPACING;
        }
        ahead -= (to - from).length();
    }
    path
}

fn segments(pieces: &[Vec<Point>]) -> impl Iterator<Item = &[Point; 2]> {
    pieces.iter().flat_map(|piece| piece.array_windows())
}

fn length(pieces: &[Vec<Point>]) -> f64 {
    segments(pieces).map(|&[from, to]| (to - from).length()).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_arrowhead_points_the_way_the_curve_runs() {
        let leftwards = vec![Point::new(60.0, 0.0), Point::new(0.0, 0.0)];
        let corners: Vec<Point> = arrowheads(&[leftwards], 6.0).points().collect();
        assert_eq!(corners[0], Point::new(27.0, 0.0));
        assert!(corners[1..].iter().all(|corner| corner.x > 27.0));
    }
}
