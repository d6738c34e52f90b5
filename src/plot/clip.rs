//! Cuts curves to the unit square or cube, which stands for the ranges of the axes.

use super::axis::Ruler;

/// Rounding must not push a point that lies on an edge outside.
const SLACK: f64 = 1e-9;

/// The position of a data point along each axis, if every axis can show it.
pub fn locate<const N: usize>(rulers: &[Ruler; N], point: [f64; N]) -> Option<[f64; N]> {
    let mut fractions = [0.0; N];
    for i in 0..N {
        fractions[i] = rulers[i].fraction(point[i])?;
    }
    Some(fractions)
}

/// The positions of those data points that lie within the ranges of the axes.
pub fn points<const N: usize>(
    rulers: &[Ruler; N],
    points: &[[f64; N]],
) -> impl Iterator<Item = [f64; N]> {
    points.iter().filter_map(|&point| locate(rulers, point)).filter(is_inside)
}

/// The unbroken pieces of a curve that lie within the ranges of the axes.
///
/// A visible point with no drawable neighbour is a piece of its own.
pub fn curve<const N: usize>(rulers: &[Ruler; N], points: &[[f64; N]]) -> Vec<Vec<[f64; N]>> {
    let mut pieces: Vec<Vec<[f64; N]>> = Vec::new();
    let mut previous = None;
    for &point in points {
        let current = locate(rulers, point);
        match (previous, current) {
            (None, Some(to)) if is_inside(&to) => pieces.push(vec![to]),
            (Some(from), Some(to)) => {
                if let Some([entry, exit]) = segment(from, to) {
                    match pieces.last_mut() {
                        Some(piece) if is_inside(&from) => piece.push(exit),
                        _ => pieces.push(vec![entry, exit]),
                    }
                }
            }
            _ => {}
        }
        previous = current;
    }
    pieces
}

fn is_inside<const N: usize>(point: &[f64; N]) -> bool {
    point.iter().all(|fraction| (-SLACK..=1.0 + SLACK).contains(fraction))
}

/// The visible part of a segment, by the method of Liang and Barsky.
fn segment<const N: usize>(from: [f64; N], to: [f64; N]) -> Option<[[f64; N]; 2]> {
    let (mut entry, mut exit) = (0.0_f64, 1.0_f64);
    for i in 0..N {
        let change = to[i] - from[i];
        if change != 0.0 {
            let [a, b] = [-SLACK, 1.0 + SLACK].map(|wall| (wall - from[i]) / change);
            entry = entry.max(a.min(b));
            exit = exit.min(a.max(b));
        } else if !is_inside(&[from[i]]) {
            return None;
        }
    }
    let at = |t: f64| std::array::from_fn(|i| (from[i] + t * (to[i] - from[i])).clamp(0.0, 1.0));
    (entry <= exit).then(|| [at(entry), at(exit)])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::axis::{Axis, Extent};

    /// The pieces in percent, on axes from 0 to 1 and (log) from 1 to 100.
    fn pieces(points: &[[f64; 2]]) -> Vec<Vec<[i32; 2]>> {
        let axes = [
            Axis::linear("").between(0.0, 1.0),
            Axis::new("", crate::plot::Scale::Log).between(1.0, 100.0),
        ];
        let rulers = axes.each_ref().map(|axis| Extent::new(axis).ruler());
        let percent = |point: &[f64; 2]| point.map(|f| (100.0 * f).round() as i32);
        curve(&rulers, points).iter().map(|piece| piece.iter().map(percent).collect()).collect()
    }

    #[test]
    fn a_curve_that_leaves_and_returns_is_cut_at_the_edge() {
        let found = pieces(&[[0.0, 10.0], [0.5, 1000.0], [1.0, 10.0]]);
        assert_eq!(found, [[[0, 50], [25, 100]], [[75, 100], [100, 50]]]);
    }

    #[test]
    fn values_that_cannot_be_shown_break_the_curve() {
        for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
            let found = pieces(&[[0.0, 1.0], [0.1, 1.0], [0.2, bad], [0.3, 10.0]]);
            assert_eq!(found, [vec![[0, 0], [10, 0]], vec![[30, 50]]]);
        }
    }

    #[test]
    fn a_segment_between_distant_points_crosses_the_panel() {
        assert_eq!(pieces(&[[-f64::MAX, 10.0], [f64::MAX, 10.0]]), [[[0, 50], [100, 50]]]);
        assert!(pieces(&[[2.0, 1.0], [2.0, 100.0]]).is_empty());
    }
}
