//! Draws a network: boxes, and for each linked pair one line that bends around the other boxes.

mod layout;

use super::label::{DOWN, Paragraph, RIGHT};
use super::{line, marker, simplify, tag};
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Color, Dash, Interior, Link, MarkerStyle, Network, Shape, Tip};

const TEXT_WIDTH: f64 = 92.0;
const PADDING: Point = Point::new(8.0, 6.0);
const LINE_GAP: f64 = 5.0;
/// The clear space around a box, at which lines end.
const MARGIN: f64 = 2.0;
/// A line is traced in this many steps, at each of this many bends to either side.
const STEPS: usize = 200;
const BENDS: i32 = 14;
const BEND_STEP: f64 = 18.0;

pub fn draw(network: &Network) -> Scene {
    let labels: Vec<_> = (network.nodes.iter())
        .map(|node| {
            [Paragraph::title(&node.name, TEXT_WIDTH), Paragraph::small(&node.note, TEXT_WIDTH, 3)]
        })
        .collect();
    let extent = |[name, note]: &[Paragraph; 2]| {
        let below = if note.n_lines() > 0 { LINE_GAP + note.height() } else { 0.0 };
        Point::new(name.width().max(note.width()).max(24.0), name.height() + below)
    };
    let sizes = labels.iter().map(extent);
    let size =
        sizes.fold(Point::default(), |a, b| Point::new(a.x.max(b.x), a.y.max(b.y))) + PADDING * 2.0;
    let boxes: Vec<_> =
        layout::centres(network, size).into_iter().map(|at| Rect::around(at, size * 0.5)).collect();

    let (mut scene, mut routes) = (Scene::default(), Vec::new());
    let mut pairs: Vec<_> =
        network.links.iter().map(|l| [l.from.min(l.to), l.from.max(l.to)]).collect();
    let distance = |&[a, b]: &[usize; 2]| (boxes[a].centre() - boxes[b].centre()).length();
    pairs.sort_by(|a, b| distance(a).total_cmp(&distance(b)).then(a.cmp(b)));
    pairs.dedup();
    for [a, b] in pairs {
        let mut route = route(&boxes, [a, b], &routes);
        let is_shared = network.link(a, b).and(network.link(b, a)).is_some();
        for link in [network.link(a, b), network.link(b, a)] {
            let own = &route[if is_shared { route.len() / 2 - 1 } else { 0 }..];
            link.into_iter().for_each(|link| draw_link(&mut scene, own, link));
            route.reverse();
        }
        routes.push(route);
    }
    for (label, &rect) in labels.iter().zip(&boxes) {
        scene.fill(Path::default().rect(rect), Color::hex(0xf6f6f3));
        scene.stroke(Path::default().rect(rect), Pen::solid(Color::hex(0x555555), 0.6));
        let top = rect.centre() - DOWN * (extent(label).y / 2.0);
        label[0].draw_beyond(&mut scene, top, DOWN);
        label[1].draw_beyond(&mut scene, top + DOWN * (label[0].height() + LINE_GAP), DOWN);
    }
    draw_key(&mut scene, network);
    scene
}

fn widened(rect: Rect, by: f64) -> Rect {
    Rect::around(rect.centre(), Point::new(rect.width() / 2.0 + by, rect.height() / 2.0 + by))
}

fn holds(rect: Rect, point: Point) -> bool {
    rect.contains(Rect::between(point, point))
}

/// The straightest line between two boxes that keeps off the others, and off the earlier lines' ends.
fn route(boxes: &[Rect], ends: [usize; 2], earlier: &[Vec<Point>]) -> Vec<Point> {
    let [from, to] = ends.map(|end| boxes[end].centre());
    let aside = (to - from).turned().unit().unwrap_or(RIGHT);
    let trace = |bend: i32| -> Vec<Point> {
        let control = (from + to) * 0.5 + aside * (f64::from(bend) * BEND_STEP);
        let at = |s: f64| {
            from * ((1.0 - s) * (1.0 - s)) + control * (2.0 * s * (1.0 - s)) + to * (s * s)
        };
        let is_outside =
            |&point: &Point| ends.iter().all(|&end| !holds(widened(boxes[end], MARGIN), point));
        (0..=STEPS).map(|step| at(step as f64 / STEPS as f64)).filter(is_outside).collect()
    };
    let tips = |line: &[Point]| {
        [line.first(), line.last()].into_iter().flatten().copied().collect::<Vec<_>>()
    };
    let taken: Vec<_> = earlier.iter().flat_map(|line| tips(line)).collect();
    let cost = |bend: &i32| {
        let (line, others) = (trace(*bend), (0..boxes.len()).filter(|other| !ends.contains(other)));
        let hits =
            others.filter(|&i| line.iter().any(|&point| holds(widened(boxes[i], 9.0), point)));
        let is_near = |tip: &&Point| tips(&line).iter().any(|&own| (own - **tip).length() < 10.0);
        100 * hits.count() + 8 * taken.iter().filter(is_near).count() + bend.unsigned_abs() as usize
    };
    trace((-BENDS..=BENDS).min_by_key(cost).unwrap_or(0))
}

/// Draws a line that ends in the link's tip at the last of `points`.
fn draw_link(scene: &mut Scene, points: &[Point], link: &Link) {
    let Some(&end) = points.last() else { return };
    let stop = points.iter().rposition(|&point| (end - point).length() > 4.0).unwrap_or(0);
    let direction = (end - points[stop]).unit().unwrap_or(RIGHT);
    let color = Color::series(match link.tip {
        Tip::Arrow => 0,
        Tip::Dot => 1,
        Tip::Diamond => 2,
    });
    let pen =
        Pen { color, width: 1.1, dash: if link.is_dashed { Dash::Dashed } else { Dash::Solid } };
    scene.stroke(Path::default().polyline(&simplify::polyline(points[..=stop].to_vec())), pen);
    let shape = match link.tip {
        Tip::Arrow => {
            return scene
                .fill(Path::default().polygon(&line::arrowhead(end, direction, 8.0)), color);
        }
        Tip::Dot => Shape::Circle,
        Tip::Diamond => Shape::Diamond,
    };
    let centre = end - direction * tag::RADIUS;
    marker::draw_symbol(scene, centre, MarkerStyle::new(shape, Interior::Filled, color));
}

fn draw_key(scene: &mut Scene, network: &Network) {
    let bounds = scene.bounds();
    let mut start = Point::new(bounds.right + 26.0, bounds.top + 6.0);
    for (link, meaning) in &network.key {
        let points: Vec<_> = (0..=24).map(|step| start + RIGHT * f64::from(step)).collect();
        draw_link(scene, &points, link);
        let words = Paragraph::small(meaning, 90.0, 3);
        words.draw_from(scene, start + RIGHT * 31.0);
        start.y += words.height() + 9.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_bends_around_a_box_in_its_way() {
        let at = |y| Rect::around(Point::new(0.0, y), Point::new(50.0, 20.0));
        let boxes = [at(0.0), at(80.0), at(160.0)];
        assert!(route(&boxes, [0, 1], &[]).iter().all(|point| point.x == 0.0));
        assert!(route(&boxes, [0, 2], &[]).iter().all(|&point| !holds(boxes[1], point)));
    }
}
