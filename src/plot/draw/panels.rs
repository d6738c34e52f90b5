//! Sizes the panels and sets them in rows and columns, with their data areas in line.

use super::label::{DOWN, LEFT, Paragraph, UP};
use super::{network, plane, space};
use crate::plot::geometry::{Point, Rect};
use crate::plot::scene::Scene;
use crate::plot::{Aspect, Layout, Panel};

const GUTTER: Point = Point::new(14.0, 12.0);
const NAME_GAP: f64 = 5.0;

/// All the panels, drawn.
pub struct Arrangement {
    pub scene: Scene,
    /// The rectangle around all the data areas.
    pub data_area: Rect,
    /// The place of the first panel that a compact grid lacks.
    pub vacancy: Option<Rect>,
}

pub fn arrange(panels: &[Panel], layout: Layout) -> Arrangement {
    let (n_columns, areas) = match layout {
        Layout::Spacious => spacious(panels),
        Layout::Compact => compact(panels),
    };
    let scenes = draw_all(panels, &areas, n_columns, layout);

    let bounds: Vec<Rect> = scenes.iter().map(Scene::bounds).collect();
    let cell = bounds.iter().copied().reduce(Rect::union).unwrap_or_default();
    let mut all =
        Arrangement { scene: Scene::default(), data_area: Rect::default(), vacancy: None };
    let mut shift = Point::default();
    let mut row_bottom = 0.0_f64;
    for (i, scene) in scenes.into_iter().enumerate() {
        if i > 0 && i % n_columns == 0 {
            let tops = bounds[i..].iter().take(n_columns).map(|rect| rect.top);
            shift = Point::new(0.0, row_bottom + GUTTER.y - tops.fold(0.0, f64::min));
        }
        all.scene.place(scene, shift);
        all.data_area = all.data_area.union(Rect::between(shift, shift + areas[i].at([1.0, 0.0])));
        row_bottom = row_bottom.max(shift.y + bounds[i].bottom);
        let column = |first: usize| bounds.iter().skip(first).step_by(n_columns).copied();
        let [own, next] = [0, 1].map(|step| column(i % n_columns + step).reduce(Rect::union));
        shift.x += GUTTER.x
            + match (layout, own.zip(next)) {
                (Layout::Compact, Some((own, next))) => own.right - next.left,
                _ => cell.width(),
            };
    }
    if layout == Layout::Compact && !panels.len().is_multiple_of(n_columns) {
        let corner = Point::new(all.data_area.right, row_bottom);
        all.vacancy = Some(Rect::between(shift - Point::new(16.0, 0.0), corner));
    }
    all
}

fn is_wide(panel: &Panel) -> bool {
    matches!(panel, Panel::Plane(plane) if plane.aspect == Aspect::Wide)
}

/// The number of columns, and the data area of each panel.
fn spacious(panels: &[Panel]) -> (usize, Vec<Rect>) {
    let n_columns = match panels.len() {
        0..=4 if panels.iter().all(is_wide) => 1,
        n_panels @ 0..=1 => n_panels,
        n_panels => (n_panels - 1).isqrt().max(2),
    };
    let area = |panel| match (is_wide(panel), panels.len(), n_columns) {
        (true, 1, _) => Rect::sized(340.0, 210.0),
        (true, _, 1) => Rect::sized(340.0, 120.0),
        (true, _, _) => Rect::sized(200.0, 120.0),
        (false, 1, _) => Rect::sized(280.0, 280.0),
        (false, _, _) => Rect::sized(200.0, 200.0),
    };
    (n_columns, panels.iter().map(area).collect())
}

fn compact(panels: &[Panel]) -> (usize, Vec<Rect>) {
    let n_columns = if panels.len() == 4 { 2 } else { panels.len().clamp(1, 3) };
    let has_square = !panels.iter().all(is_wide);
    let area = |panel| match (is_wide(panel), n_columns) {
        (true, 1) => Rect::sized(320.0, 140.0),
        (true, _) if has_square => Rect::sized(235.0, 150.0),
        (true, 2) => Rect::sized(210.0, if panels.len() == 2 { 125.0 } else { 88.0 }),
        (true, _) => Rect::sized(128.0, if panels.len() == 3 { 115.0 } else { 82.0 }),
        (false, 1) => Rect::sized(210.0, 210.0),
        (false, _) => Rect::sized(175.0, 150.0),
    };
    (n_columns, panels.iter().map(area).collect())
}

/// Draws each panel about its own origin, with its heading and the names of its axes.
fn draw_all(panels: &[Panel], areas: &[Rect], n_columns: usize, layout: Layout) -> Vec<Scene> {
    let mut scenes: Vec<Scene> = (panels.iter().zip(areas))
        .map(|(panel, &area)| match panel {
            Panel::Plane(panel) => plane::draw(panel, area),
            Panel::Space(panel) => space::draw(panel, area),
            Panel::Network(panel) => network::draw(panel),
        })
        .collect();
    let bounds: Vec<Rect> = scenes.iter().map(Scene::bounds).collect();
    for (i, (panel, scene)) in panels.iter().zip(&mut scenes).enumerate() {
        let (area, centre) = (areas[i], areas[i].centre());
        let title = match panel {
            Panel::Network(_) | Panel::Space(_) => continue,
            Panel::Plane(plane) => {
                let column = bounds[i % n_columns..].iter().step_by(n_columns);
                let left = column.map(|rect| rect.left).fold(0.0, f64::min);
                let anchor = Point::new(left - NAME_GAP - 2.0, centre.y);
                Paragraph::name(&plane.y.label, area.height()).draw_beyond(scene, anchor, LEFT);

                let is_named_below = (n_columns == 1 || layout == Layout::Compact)
                    && matches!(panels.get(i + n_columns), Some(Panel::Plane(below)) if below.x == plane.x);
                if !is_named_below {
                    let anchor = Point::new(centre.x, bounds[i].bottom + NAME_GAP);
                    Paragraph::name(&plane.x.label, area.width()).draw_beyond(scene, anchor, DOWN);
                }
                &plane.title
            }
        };
        let anchor = Point::new(centre.x, bounds[i].top.min(-2.0) - NAME_GAP);
        Paragraph::name(title, area.width()).draw_beyond(scene, anchor, UP);
    }
    scenes
}
