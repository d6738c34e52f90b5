//! The curves on which a function of two variables is zero, by marching squares.

use crate::numerics::find_root;

/// The cells along each side.
const CELLS: usize = 240;

type Vertex = [f64; 2];

/// The value `fraction` of the way through `range`.
pub fn part_way([low, high]: [f64; 2], fraction: f64) -> f64 {
    low + fraction * (high - low)
}

/// Short lines that make up every branch within `ranges` across which `function` changes sign.
pub fn zeros(ranges: [[f64; 2]; 2], mut function: impl FnMut(Vertex) -> f64) -> Vec<[Vertex; 2]> {
    let place = |node: [usize; 2]| {
        [0, 1].map(|side| part_way(ranges[side], node[side] as f64 / CELLS as f64))
    };
    let values: Vec<Vec<f64>> =
        (0..=CELLS).map(|i| (0..=CELLS).map(|j| function(place([i, j]))).collect()).collect();
    let mut lines = Vec::new();
    for [i, j] in (0..CELLS).flat_map(|i| (0..CELLS).map(move |j| [i, j])) {
        let corners = [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]];
        let crossing = |edge: usize| {
            let ends = [corners[edge], corners[(edge + 1) % 4]];
            let [a, b] = ends.map(|[i, j]| values[i][j]);
            let [from, to] =
                ((a < 0.0 && b >= 0.0) || (b < 0.0 && a >= 0.0)).then(|| ends.map(place))?;
            let along = |fraction| [0, 1].map(|side| part_way([from[side], to[side]], fraction));
            let point = along(find_root([0.0, 1.0], |fraction| function(along(fraction))));
            // The sign also changes across a pole or a jump.
            (function(point).abs() <= 1e-3 * a.abs().max(b.abs())).then_some(point)
        };
        let mut crossings: Vec<_> = (0..4).filter_map(crossing).collect();
        // Where two branches share a cell, the sign at its centre tells which corners they cut off.
        if crossings.len() == 4 {
            let centre =
                [0, 1].map(|side| place(corners[0])[side].midpoint(place(corners[2])[side]));
            crossings.rotate_left(usize::from((function(centre) < 0.0) != (values[i][j] < 0.0)));
        }
        lines.extend(crossings.chunks_exact(2).map(|pair| [pair[0], pair[1]]));
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_branch_is_found_and_a_pole_is_not() {
        let lines =
            zeros([[-2.0, 2.0]; 2], |[x, y]| (x * x + y * y - 1.0) * (y - 1.51) / (x - 1.703));
        let length: f64 = lines.iter().map(|[a, b]| (a[0] - b[0]).hypot(a[1] - b[1])).sum();
        assert!((length - std::f64::consts::TAU - 4.0).abs() < 0.03, "{length}");
        assert!(
            lines
                .concat()
                .iter()
                .all(|[x, y]| (x.hypot(*y) - 1.0).abs().min((y - 1.51).abs()) < 1e-9)
        );
    }
}
