//! Drops the points of a curve that make no visible difference, so that files stay small: by the
//! extremes in each column, and then by the method of Douglas and Peucker.

use crate::plot::geometry::{Point, Rect};

/// How far a simplified curve may stray.
const TOLERANCE: f64 = 0.04;
/// The width of a column within which only the extremes of a curve matter.
const COLUMN: f64 = 0.2;
/// Simplifying this many points at a time bounds the quadratic worst case.
const BATCH: usize = 512;
/// A curve with more points than this is searched for stretches that add no ink.
const CROWDED: usize = 8000;
/// The side of a cell in the record of inked places, which is less than the thinnest line.
const CELL: f64 = 0.45;

/// A polyline that looks the same, spikes included, with fewer points.
pub fn polyline(points: Vec<Point>) -> Vec<Point> {
    let points = column_extremes(&points);
    let mut kept = Vec::from_iter(points.first().copied());
    for start in (0..points.len().saturating_sub(1)).step_by(BATCH) {
        douglas_peucker(&points[start..points.len().min(start + BATCH + 1)], &mut kept);
    }
    kept.dedup();
    kept
}

/// Keeps the first, highest, lowest and last point of each visit to a column.
fn column_extremes(points: &[Point]) -> Vec<Point> {
    let mut kept = Vec::new();
    for visit in points.chunk_by(|a, b| (a.x / COLUMN) as i64 == (b.x / COLUMN) as i64) {
        if visit.len() <= 4 {
            kept.extend(visit);
            continue;
        }
        let by_height = |a: &usize, b: &usize| visit[*a].y.total_cmp(&visit[*b].y);
        let top = (0..visit.len()).min_by(by_height).unwrap_or(0);
        let bottom = (0..visit.len()).max_by(by_height).unwrap_or(0);
        kept.extend([0, top.min(bottom), top.max(bottom), visit.len() - 1].map(|i| visit[i]));
    }
    kept
}

/// Appends the points after the first that the method of Douglas and Peucker keeps.
fn douglas_peucker(points: &[Point], kept: &mut Vec<Point>) {
    let mut start = 0;
    let mut ends = vec![points.len() - 1];
    while let Some(&end) = ends.last() {
        let farthest = (start + 1..end)
            .map(|i| (i, distance(points[i], points[start], points[end])))
            .max_by(|a, b| a.1.total_cmp(&b.1));
        match farthest {
            Some((i, distance)) if distance > TOLERANCE => ends.push(i),
            _ => {
                kept.push(points[end]);
                start = end;
                ends.pop();
            }
        }
    }
}

/// The distance from `point` to the segment between `from` and `to`.
fn distance(point: Point, from: Point, to: Point) -> f64 {
    let (chord, offset) = (to - from, point - from);
    let along = offset.dot(chord) / chord.dot(chord).max(f64::MIN_POSITIVE);
    (offset - chord * along.clamp(0.0, 1.0)).length()
}

/// Removes from a crowded curve the segments that only go over earlier ones, as on a limit cycle.
pub fn without_retracing(pieces: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    if pieces.iter().map(Vec::len).sum::<usize>() <= CROWDED {
        return pieces;
    }
    let boxes = pieces.iter().flatten().map(|&point| Rect::between(point, point));
    let mut ink = Ink::new(boxes.reduce(Rect::union).unwrap_or_default());
    let mut kept: Vec<Vec<Point>> = Vec::new();
    for piece in pieces {
        if let [only] = piece[..]
            && ink.add(only, only)
        {
            kept.push(vec![only]);
        }
        for &[from, to] in piece.array_windows() {
            if ink.add(from, to) {
                match kept.last_mut() {
                    Some(last) if last.last() == Some(&from) => last.push(to),
                    _ => kept.push(vec![from, to]),
                }
            }
        }
    }
    kept
}

/// The cells through which a curve has passed.
struct Ink {
    corner: Point,
    n_columns: usize,
    cells: Vec<bool>,
}

impl Ink {
    fn new(bounds: Rect) -> Self {
        let [n_columns, n_rows] =
            [bounds.width(), bounds.height()].map(|side| (side / CELL) as usize + 2);
        let corner = Point::new(bounds.left, bounds.top);
        Self { corner, n_columns, cells: vec![false; n_columns * n_rows] }
    }

    /// Records a segment, and says whether it reached a new cell.
    fn add(&mut self, from: Point, to: Point) -> bool {
        let [from, to] = [from, to].map(|point| (point - self.corner) * (1.0 / CELL));
        let span = to - from;
        let n_steps = span.x.abs().max(span.y.abs()) as usize + 1;
        let step = span * (1.0 / n_steps as f64);
        let mut is_new = false;
        for i in 0..=n_steps {
            let Point { x, y } = from + step * i as f64;
            is_new |=
                !std::mem::replace(&mut self.cells[y as usize * self.n_columns + x as usize], true);
        }
        is_new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn distance_to(point: Point, pieces: &[Vec<Point>]) -> f64 {
        let segments = pieces.iter().flat_map(|piece| piece.array_windows());
        segments.map(|&[from, to]| distance(point, from, to)).fold(f64::MAX, f64::min)
    }

    #[test]
    fn a_spike_of_one_point_survives() {
        let mut points: Vec<_> =
            (0..100_000).map(|i| Point::new(f64::from(i) * 0.003, 0.0)).collect();
        points[54_321].y = 80.0;
        let kept = polyline(points.clone());
        assert!(kept.len() < 30 && kept.contains(&points[54_321]));
    }

    #[test]
    fn a_retraced_cycle_shrinks_and_keeps_its_shape() {
        let on_circle = |i| {
            let (sin, cos) = (f64::from(i) * 0.05).sin_cos();
            Point::new(150.0 + 100.0 * cos, 150.0 + 100.0 * sin)
        };
        let points: Vec<_> = (0..100_000).map(on_circle).collect();
        let kept = without_retracing(vec![polyline(points.clone())]);
        assert!(kept.iter().map(Vec::len).sum::<usize>() < 2000);
        assert!(points.iter().step_by(97).all(|&point| distance_to(point, &kept) < 0.1));
    }
}
