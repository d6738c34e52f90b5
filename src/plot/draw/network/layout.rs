//! Where the nodes of a network go: in rows by level if they form levels, and else on a ring.

use std::f64::consts::TAU;

use crate::plot::geometry::Point;
use crate::plot::{Network, Tip};

const MAX_ROW: usize = 4;
const SWEEPS: usize = 400;
/// The clear space between neighbours in a row, and between rows.
const GAP: Point = Point::new(52.0, 40.0);

/// The centre of each node, given the size of the largest.
pub fn centres(network: &Network, size: Point) -> Vec<Point> {
    let (count, levels) = (network.nodes.len(), levels(network));
    let mut heights = levels.clone();
    heights.sort_unstable();
    let rows: Vec<_> = heights.chunk_by(|a, b| a == b).collect();
    let is_ring = count > 2 && (rows.len() == 1 || rows.iter().any(|row| row.len() > MAX_ROW));
    let pitch = size + GAP;
    let place = |node: usize| {
        if is_ring {
            let angle = TAU * node as f64 / count as f64;
            // Neighbours are at least as far apart as in a row, so that their line has room.
            let radius =
                0.5 / libm::sin(0.5 * TAU / count as f64) * if count > 4 { 1.15 } else { 1.0 };
            return Point::new(pitch.x * libm::sin(angle), -pitch.y * libm::cos(angle)) * radius;
        }
        let row = rows.iter().position(|row| row[0] == levels[node]).unwrap_or(0);
        let column = levels[..node].iter().filter(|&&level| level == levels[node]).count();
        let offset = column as f64 - (rows[row].len() - 1) as f64 / 2.0;
        Point::new(offset * pitch.x, -(row as f64) * pitch.y)
    };
    let mut centres: Vec<_> = (0..count).map(place).collect();
    let pairs = (0..count).flat_map(|a| (0..a).map(move |b| (a, b)));
    let swaps = pairs.filter(|&(a, b)| is_ring || levels[a] == levels[b]);
    for (a, b) in swaps.cycle().take(SWEEPS) {
        let before = length(network, &centres);
        centres.swap(a, b);
        if length(network, &centres) > before - 1e-6 {
            centres.swap(a, b);
        }
    }
    centres
}

fn length(network: &Network, centres: &[Point]) -> f64 {
    network.links.iter().map(|link| (centres[link.to] - centres[link.from]).length()).sum()
}

/// The levels that best put each node one above those from which it gains at no gain to them, and
/// level with those that it affects as they affect it. This is least squares, by Gauss-Seidel.
fn levels(network: &Network) -> Vec<i64> {
    let count = network.nodes.len();
    let tip = |from, to| network.link(from, to).map(|link| link.tip);
    // How far `node` should be above `other`, and the weight of that wish.
    let wish = |node, other| match (tip(other, node), tip(node, other)) {
        (None, None) => (0.0, 0.0),
        (Some(Tip::Arrow), Some(Tip::Arrow)) => (0.0, 0.2),
        (Some(Tip::Arrow), _) | (Some(Tip::Diamond), Some(Tip::Dot)) => (1.0, 1.0),
        (_, Some(Tip::Arrow)) | (Some(Tip::Dot), Some(Tip::Diamond)) => (-1.0, 1.0),
        (Some(Tip::Diamond), Some(Tip::Diamond)) => (0.0, 0.01),
        _ => (0.0, 0.2),
    };
    let wishes: Vec<Vec<(f64, f64)>> =
        (0..count).map(|node| (0..count).map(|other| wish(node, other)).collect()).collect();
    let mut heights = vec![0.0; count];
    for (node, wishes) in wishes.iter().enumerate().cycle().take(SWEEPS * count) {
        let pulls =
            wishes.iter().zip(&heights).map(|((rise, weight), other)| weight * (other + rise));
        heights[node] = pulls.sum::<f64>() / (1e-3 + wishes.iter().map(|wish| wish.1).sum::<f64>());
    }
    let lowest = heights.iter().copied().fold(0.0, f64::min);
    heights.iter().map(|height| (height - lowest + 0.1).round() as i64).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plot::{Link, Node};

    /// A network in which the second of each pair eats the first.
    fn web(count: usize, meals: &[(usize, usize)]) -> Network {
        let link = |from, to, tip| Link { from, to, tip, is_dashed: false };
        let links = meals.iter().flat_map(|&(a, b)| [link(a, b, Tip::Arrow), link(b, a, Tip::Dot)]);
        Network { nodes: vec![Node::default(); count], links: links.collect(), key: Vec::new() }
    }

    #[test]
    fn consumers_stand_above_their_food() {
        assert_eq!(levels(&web(4, &[(2, 0), (0, 1), (3, 0)])), [1, 2, 0, 0]);
        assert_eq!(levels(&web(3, &[(0, 1), (1, 2), (2, 0)])), [0, 0, 0]);
    }
}
