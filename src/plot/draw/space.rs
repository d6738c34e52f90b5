//! Draws a panel with three axes as a box in parallel projection, open towards the viewer.

use super::frame::{Edge, Viewport};
use super::label::{DOWN, LEFT, Paragraph, RIGHT, UP};
use super::tag::Tags;
use super::{frame, line, marker};
use crate::plot::axis::{Extent, Margin, Ruler};
use crate::plot::geometry::{Path, Rect};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Color, Space, SpaceLayer};

/// The image of the origin in a unit square, and of each edge that leaves it.
const ORIGIN: [f64; 2] = [0.0, 0.15];
const EDGES: [[f64; 2]; 3] = [[0.62, -0.15], [0.38, 0.25], [0.0, 0.6]];

/// The coordinate at which each axis meets a far wall: the left wall, the back and the floor.
const WALLS: [f64; 3] = [0.0, 1.0, 0.0];
const WALL_COLOR: Color = Color::hex(0xf8f8f8);
const RULING: Pen = Pen::solid(Color::hex(0xdddddd), 0.4);
const OUTLINE: Pen = Pen::solid(Color::GREY, 0.5);

pub fn draw(space: &Space, area: Rect) -> Scene {
    let project = |point: [f64; 3]| {
        area.at([0, 1].map(|k| ORIGIN[k] + (0..3).map(|i| point[i] * EDGES[i][k]).sum::<f64>()))
    };
    let viewport = Viewport { rulers: rulers(space), project: &project };
    let mut scene = Scene::default();
    draw_box(&mut scene, space, &viewport);
    let mut tags = Tags::default();
    for layer in &space.layers {
        match layer {
            SpaceLayer::Line(curve) => line::draw(&mut scene, curve, &viewport, &mut tags),
            SpaceLayer::Markers(markers) => marker::draw(&mut scene, markers, &viewport, &mut tags),
        }
    }
    tags.draw(&mut scene, area);
    scene
}

fn rulers(space: &Space) -> [Ruler; 3] {
    let mut extents = [&space.x, &space.y, &space.z].map(Extent::new);
    for layer in &space.layers {
        let points = match layer {
            SpaceLayer::Line(line) => &line.points,
            SpaceLayer::Markers(markers) => &markers.points,
        };
        for (i, extent) in extents.iter_mut().enumerate() {
            extent.include(points.iter().map(|point| point[i]), Margin::Padded);
        }
    }
    extents.map(|extent| extent.ruler())
}

fn draw_box(scene: &mut Scene, space: &Space, viewport: &Viewport<'_, 3>) {
    let project = viewport.project;
    let edge = |from, to, outward| Edge { from: project(from), to: project(to), outward };
    // The numbers of each axis lean to their own side, which keeps them apart at the corners.
    let edges = [
        edge([0.0, 0.0, 0.0], [1.0, 0.0, 0.0], DOWN * 0.8 + LEFT * 0.6),
        edge([1.0, 0.0, 0.0], [1.0, 1.0, 0.0], DOWN * 0.28 + RIGHT * 0.96),
        edge([0.0, 0.0, 0.0], [0.0, 0.0, 1.0], LEFT * 0.99 + UP * 0.14),
    ];
    let ticks = [0, 1, 2].map(|i| edges[i].ticks(&viewport.rulers[i]));

    let (mut walls, mut rulings) = (Path::default(), Path::default());
    for wall in 0..3 {
        let (first, second) = ((wall + 1) % 3, (wall + 2) % 3);
        let on_wall = |[u, v]: [f64; 2]| {
            let mut point = WALLS;
            (point[first], point[second]) = (u, v);
            project(point)
        };
        walls.polygon(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].map(on_wall));
        for tick in &ticks[first].major {
            rulings.polyline(&[[tick.fraction, 0.0], [tick.fraction, 1.0]].map(on_wall));
        }
        for tick in &ticks[second].major {
            rulings.polyline(&[[0.0, tick.fraction], [1.0, tick.fraction]].map(on_wall));
        }
    }
    scene.fill(&walls, WALL_COLOR);
    scene.stroke(&rulings, RULING);
    scene.stroke(&walls, OUTLINE);

    for ((edge, ticks), axis) in edges.iter().zip(&ticks).zip([&space.x, &space.y, &space.z]) {
        scene.stroke(Path::default().polyline(&[edge.from, edge.to]), frame::PEN);
        let reach = edge.draw(scene, ticks);
        let anchor = (edge.from + edge.to) * 0.5 + edge.normal() * (reach + 5.0);
        let name = Paragraph::name(&axis.label, (edge.to - edge.from).length());
        name.draw_beyond(scene, anchor, edge.normal());
    }
}
