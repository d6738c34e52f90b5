//! Draws the layers and the frame of a panel with two axes.

use super::frame::Viewport;
use super::tag::Tags;
use super::{area, field, frame, grid, line, marker};
use crate::plot::axis::{Extent, Margin, Ruler};
use crate::plot::geometry::Rect;
use crate::plot::scene::Scene;
use crate::plot::{Layer, Plane, Shape};

pub fn draw(plane: &Plane, data_area: Rect) -> Scene {
    let rulers = rulers(plane);
    let viewport = Viewport { rulers, project: &|fractions| data_area.at(fractions) };
    let mut scene = Scene::default();
    for layer in &plane.layers {
        match layer {
            Layer::Band(band) => area::draw_band(&mut scene, band, &rulers[0], data_area),
            Layer::Grid(cells) => grid::draw(&mut scene, cells, &rulers, data_area),
            Layer::Line(_) | Layer::Markers(_) | Layer::Field(_) => {}
        }
    }
    // The frame lies under the curves, which often run along it.
    frame::draw(&mut scene, &rulers, data_area);
    let mut tags = Tags::default();
    for layer in &plane.layers {
        match layer {
            Layer::Line(curve) => line::draw(&mut scene, curve, &viewport, &mut tags),
            Layer::Markers(markers) => marker::draw(&mut scene, markers, &viewport, &mut tags),
            Layer::Field(arrows) => {
                field::draw(&mut scene, arrows, &rulers, data_area);
                tags.has_field = true;
            }
            Layer::Band(_) | Layer::Grid(_) => {}
        }
    }
    tags.draw(&mut scene, data_area);
    scene
}

/// Fits the axes to the layers. Maps, and graphs over the horizontal axis, reach the frame.
fn rulers(plane: &Plane) -> [Ruler; 2] {
    let [mut x, mut y] = [&plane.x, &plane.y].map(Extent::new);
    for layer in &plane.layers {
        let (points, is_graph) = match layer {
            Layer::Line(line) => (&line.points, !line.arrows && is_monotonic(&line.points)),
            Layer::Markers(markers) => (&markers.points, markers.style.shape == Shape::Dot),
            Layer::Band(band) => {
                x.include([band.from, band.to], Margin::Flush);
                continue;
            }
            Layer::Field(arrows) => {
                x.include(arrows.iter().map(|arrow| arrow.at[0]), Margin::Padded);
                y.include(arrows.iter().map(|arrow| arrow.at[1]), Margin::Padded);
                continue;
            }
            Layer::Grid(grid) => {
                x.include(grid.xs.iter().copied(), Margin::Flush);
                y.include(grid.ys.iter().copied(), Margin::Flush);
                continue;
            }
        };
        let margin = if is_graph { Margin::Flush } else { Margin::Padded };
        x.include(points.iter().map(|point| point[0]), margin);
        y.include(points.iter().map(|point| point[1]), Margin::Padded);
    }
    [x.ruler(), y.ruler()]
}

/// Whether the curve never turns back along the horizontal axis.
fn is_monotonic(points: &[[f64; 2]]) -> bool {
    let steps = || points.array_windows().map(|[a, b]| b[0] - a[0]);
    !(steps().any(|step| step > 0.0) && steps().any(|step| step < 0.0))
}
