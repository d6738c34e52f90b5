//! Draws symbols and clouds of dots.

use super::frame::Viewport;
use super::line;
use super::tag::{RADIUS, Tags};
use crate::plot::geometry::{Path, Point};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Color, Interior, MarkerStyle, Markers, Shape, clip};
use std::collections::{BTreeSet, HashSet};

/// Dots move to a lattice this fine, and symbols within one of its cells are drawn once.
const LATTICE: f64 = 0.2;

pub fn draw<const N: usize>(
    scene: &mut Scene,
    markers: &Markers<N>,
    viewport: &Viewport<'_, N>,
    tags: &mut Tags,
) {
    let centres = clip::points(&viewport.rulers, &markers.points).map(viewport.project);
    if markers.style.shape == Shape::Dot && markers.tag.is_none() {
        draw_cloud(scene, centres, markers.style.color);
        return;
    }
    let mut seen = HashSet::new();
    for centre in centres.filter(|&centre| seen.insert(node(centre))) {
        draw_symbol(scene, centre, markers.style);
        tags.add_symbol(centre, markers.tag.as_deref());
    }
}

pub fn draw_symbol(scene: &mut Scene, centre: Point, style: MarkerStyle) {
    let place = |corners: &[[f64; 2]]| -> Vec<Point> {
        corners.iter().map(|&[x, y]| centre + Point::new(x, y) * RADIUS).collect()
    };
    let (mut whole, mut left_half) = (Path::default(), Path::default());
    let mut polygon = |corners: &[[f64; 2]]| {
        whole.polygon(&place(corners));
        let folded: Vec<_> = corners.iter().map(|&[x, y]| [x.min(0.0), y]).collect();
        left_half.polygon(&place(&folded));
    };
    match style.shape {
        Shape::Diamond => polygon(&[[0.0, -1.2], [1.2, 0.0], [0.0, 1.2], [-1.2, 0.0]]),
        Shape::Circle => {
            whole.arc(centre, RADIUS, 4);
            left_half.arc(centre, RADIUS, 2);
        }
        Shape::Cross => {
            whole.polyline(&place(&[[-0.9, -0.9], [0.9, 0.9]]));
            whole.polyline(&place(&[[-0.9, 0.9], [0.9, -0.9]]));
            return scene.stroke(&whole, Pen::solid(style.color, 1.2));
        }
        // A lone dot, as in the legend, is enlarged so that its colour shows.
        Shape::Dot => return scene.fill(whole.arc(centre, 1.5, 4), style.color),
    }
    let is_filled = style.interior == Interior::Filled;
    scene.fill(&whole, if is_filled { style.color } else { Color::WHITE });
    if style.interior == Interior::Half {
        scene.fill(&left_half, style.color);
    }
    scene.stroke(&whole, Pen::solid(style.color, 0.9));
}

/// Draws dots, with one stroke for each vertical run that overlaps into a solid bar.
fn draw_cloud(scene: &mut Scene, centres: impl Iterator<Item = Point>, color: Color) {
    const RUNS_PER_STROKE: usize = 500;
    let nodes = Vec::from_iter(centres.map(node).collect::<BTreeSet<_>>());
    // Sparse dots must be large to be seen, and dense ones small to show the structure.
    let size = (110.0 / (nodes.len() as f64).sqrt()).clamp(0.45, 1.5);
    let overlap =
        |a: &[i32; 2], b: &[i32; 2]| a[0] == b[0] && f64::from(b[1] - a[1]) * LATTICE < size;
    let runs: Vec<_> = nodes.chunk_by(overlap).collect();
    let position = |[x, y]: [i32; 2]| Point::new(x.into(), y.into()) * LATTICE;
    for runs in runs.chunks(RUNS_PER_STROKE) {
        let mut path = Path::default();
        for run in runs {
            let [_, end] = line::speck(position(run[run.len() - 1]));
            path.polyline(&[position(run[0]), end]);
        }
        scene.stroke(&path, Pen::solid(color, size));
    }
}

fn node(point: Point) -> [i32; 2] {
    [point.x, point.y].map(|length| (length / LATTICE).round() as i32)
}
