//! Lays a figure out as a page. All lengths are in printer's points.
//!
//! Each panel is drawn around a data area of fixed size, and the page grows to hold the labels,
//! the legend and the title. Nothing is squeezed, so text has the same size in every figure.

mod area;
mod field;
mod frame;
mod grid;
mod label;
mod legend;
mod line;
mod marker;
mod network;
mod panels;
mod plane;
mod simplify;
mod space;
mod tag;

use super::geometry::Point;
use super::scene::{Page, Scene};
use super::{Figure, Layout, text};
use label::Paragraph;
use legend::Legend;

const MARGIN: f64 = 8.0;
const TITLE_GAP: f64 = 9.0;

pub fn page(figure: &Figure) -> Page {
    let panels::Arrangement { mut scene, data_area, vacancy } =
        panels::arrange(&figure.panels, figure.layout);
    let has_room_beside = figure.layout == Layout::Spacious || figure.panels.len() == 1;
    let legend = Legend::of(&figure.panels);
    if !vacancy.is_some_and(|room| legend.draw_within(&mut scene, room)) {
        legend.draw(&mut scene, data_area, has_room_beside);
    }

    // The title is centred over the data, as far as that keeps it within the rest.
    let bounds = scene.bounds();
    let title = Paragraph::title(&figure.title, bounds.width().max(200.0));
    let half_width = title.width() / 2.0;
    let x = data_area.centre().x.min(bounds.right - half_width).max(bounds.left + half_width);
    title.draw_beyond(&mut scene, Point::new(x, bounds.top - TITLE_GAP), label::UP);

    let bounds = scene.bounds();
    let mut placed = Scene::default();
    placed.place(scene, Point::new(MARGIN - bounds.left, MARGIN - bounds.top));
    Page {
        title: text::printable(&figure.title),
        width: (bounds.width() + 2.0 * MARGIN).ceil(),
        height: (bounds.height() + 2.0 * MARGIN).ceil(),
        scene: placed,
    }
}
