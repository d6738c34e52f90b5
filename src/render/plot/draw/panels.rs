//! Sizes the panels and sets them in rows and columns, with their data areas in line.

use super::label::{DOWN, LEFT, Paragraph, UP};
use super::{plane, space};
use crate::render::plot::geometry::{Point, Rect};
use crate::render::plot::scene::Scene;
use crate::render::plot::{Aspect, Panel};

const GUTTER: Point = Point::new(14.0, 12.0);
const NAME_GAP: f64 = 5.0;

/// All the panels, drawn.
pub struct Arrangement {
    pub scene: Scene,
    /// The rectangle around all the data areas.
    pub data_area: Rect,
}

pub fn arrange(panels: &[Panel]) -> Arrangement {
    let is_wide = |panel: &Panel| matches!(panel, Panel::Plane(p) if p.aspect == Aspect::Wide);
    let n_columns = match panels.len() {
        0..=4 if panels.iter().all(is_wide) => 1,
        n_panels @ 0..=1 => n_panels,
        n_panels => (n_panels - 1).isqrt().max(2),
    };
    let areas: Vec<Rect> = (panels.iter())
        .map(|panel| match (is_wide(panel), panels.len(), n_columns) {
            (true, 1, _) => Rect::sized(340.0, 210.0),
            (true, _, 1) => Rect::sized(340.0, 120.0),
            (true, _, _) => Rect::sized(200.0, 120.0),
            (false, 1, _) => Rect::sized(280.0, 280.0),
            (false, _, _) => Rect::sized(200.0, 200.0),
        })
        .collect();
    let scenes = draw_all(panels, &areas, n_columns);

    let bounds: Vec<Rect> = scenes.iter().map(Scene::bounds).collect();
    let cell = bounds.iter().copied().reduce(Rect::union).unwrap_or_default();
    let mut all = Arrangement { scene: Scene::default(), data_area: Rect::default() };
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
        shift.x += cell.width() + GUTTER.x;
    }
    all
}

/// Draws each panel about its own origin, with its heading and the names of its axes.
fn draw_all(panels: &[Panel], areas: &[Rect], n_columns: usize) -> Vec<Scene> {
    let mut scenes: Vec<Scene> = (panels.iter().zip(areas))
        .map(|(panel, &area)| match panel {
            Panel::Plane(panel) => plane::draw(panel, area),
            Panel::Space(panel) => space::draw(panel, area),
        })
        .collect();
    let bounds: Vec<Rect> = scenes.iter().map(Scene::bounds).collect();
    for (i, (panel, scene)) in panels.iter().zip(&mut scenes).enumerate() {
        let (area, centre) = (areas[i], areas[i].centre());
        let title = match panel {
            Panel::Space(space) => &space.title,
            Panel::Plane(plane) => {
                let column = bounds[i % n_columns..].iter().step_by(n_columns);
                let left = column.map(|rect| rect.left).fold(0.0, f64::min);
                let anchor = Point::new(left - NAME_GAP - 2.0, centre.y);
                Paragraph::name(&plane.y.label, area.height()).draw_beyond(scene, anchor, LEFT);

                let is_named_below = n_columns == 1
                    && matches!(panels.get(i + 1), Some(Panel::Plane(below)) if below.x == plane.x);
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
