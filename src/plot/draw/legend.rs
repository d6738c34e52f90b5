//! The legend: one column to the right of the panels if that fits, or else columns below them.

use super::label::Paragraph;
use super::{area, line, marker};
use crate::plot::geometry::{Path, Point, Rect};
use crate::plot::scene::{Pen, Scene};
use crate::plot::{Color, Fill, Layer, Line, LineStyle, MarkerStyle, Markers, Panel, SpaceLayer};
use std::collections::HashSet;

/// Further entries are only counted.
const MAX_ENTRIES: usize = 200;
const MAX_LINES: usize = 6;
/// The width of the words, and the most lines of them, in a legend at the side.
const SIDE_WIDTH: f64 = 115.0;
const SIDE_LINES: usize = 3;
const SWATCH_GAP: f64 = 5.0;
const ROW_GAP: f64 = 6.5;
const GAP: f64 = 14.0;

pub struct Legend {
    entries: Vec<Entry>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Entry {
    label: String,
    swatch: Swatch,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Swatch {
    Line(LineStyle),
    Symbol(MarkerStyle),
    Area(Fill),
    Blank,
}

/// An entry whose words are wrapped.
struct Row {
    words: Paragraph,
    swatch: Swatch,
}

impl Legend {
    /// The distinct entries of all panels, in order of first appearance.
    pub fn of(panels: &[Panel]) -> Self {
        let mut entries = Vec::new();
        for panel in panels {
            match panel {
                Panel::Plane(plane) => {
                    entries.extend(plane.layers.iter().flat_map(Entry::of_layer))
                }
                Panel::Network(_) => {}
                Panel::Space(space) => {
                    entries.extend(space.layers.iter().filter_map(|layer| match layer {
                        SpaceLayer::Line(line) => Entry::of_line(line),
                        SpaceLayer::Markers(markers) => Entry::of_markers(markers),
                    }))
                }
            }
        }
        let mut seen = HashSet::new();
        entries.retain(|entry| seen.insert(entry.clone()));
        if entries.len() > MAX_ENTRIES {
            let label = format!("and {} more", entries.len() - MAX_ENTRIES);
            entries.truncate(MAX_ENTRIES);
            entries.push(Entry { label, swatch: Swatch::Blank });
        }
        Self { entries }
    }

    /// Adds the legend outside everything that is in `scene`.
    pub fn draw(&self, scene: &mut Scene, data_area: Rect, has_room_beside: bool) {
        let bounds = scene.bounds();
        let rows = self.rows(SIDE_WIDTH);
        let is_brief = rows.iter().all(|row| row.words.n_lines() <= SIDE_LINES);
        if has_room_beside && is_brief && height(&rows) <= bounds.bottom - data_area.top {
            self.draw_column(scene, &rows, Point::new(bounds.right + 10.0, data_area.top + 5.0));
            return;
        }

        let width = bounds.right - data_area.left;
        let indent = self.swatch_width() + SWATCH_GAP;
        let rows = self.rows(if is_brief { (width - GAP) / 2.0 - indent } else { width - indent });
        let pitch = rows.iter().map(|row| row.words.width()).fold(0.0, f64::max) + indent + GAP;
        let n_columns = (((width + GAP) / pitch + 1e-9) as usize).max(1);
        for (i, column) in rows.chunks(rows.len().div_ceil(n_columns).max(1)).enumerate() {
            let start = Point::new(data_area.left + i as f64 * pitch, bounds.bottom + GAP);
            self.draw_column(scene, column, start);
        }
    }

    /// Adds the legend inside `room` if it fits there, and tells whether it did.
    pub fn draw_within(&self, scene: &mut Scene, room: Rect) -> bool {
        let rows = self.rows(room.width() - self.swatch_width() - SWATCH_GAP);
        let fits = height(&rows) <= room.height();
        if fits {
            self.draw_column(scene, &rows, Point::new(room.left, room.top + 6.0));
        }
        fits
    }

    fn rows(&self, width: f64) -> Vec<Row> {
        let row = |entry: &Entry| Row {
            words: Paragraph::small(&entry.label, width, MAX_LINES),
            swatch: entry.swatch,
        };
        self.entries.iter().map(row).collect()
    }

    /// A line needs more room than a symbol or an area, to show its pattern.
    fn swatch_width(&self) -> f64 {
        let has_line = self.entries.iter().any(|entry| matches!(entry.swatch, Swatch::Line(_)));
        if has_line { 20.0 } else { 13.0 }
    }

    /// Draws rows downwards, with the middle of the first swatch's left edge at `start`.
    fn draw_column(&self, scene: &mut Scene, rows: &[Row], mut start: Point) {
        let half = Point::new(self.swatch_width() / 2.0, 0.0);
        for row in rows {
            let centre = start + half;
            match row.swatch {
                Swatch::Line(style) => {
                    scene.stroke(
                        Path::default().polyline(&[start, centre + half]),
                        line::pen(style),
                    );
                }
                Swatch::Symbol(style) => marker::draw_symbol(scene, centre, style),
                Swatch::Area(fill) => {
                    let rect = Rect::around(centre, Point::new(half.x, 4.5));
                    area::draw_rect(scene, rect, fill);
                    scene.stroke(Path::default().rect(rect), Pen::solid(Color::hex(0x555555), 0.4));
                }
                Swatch::Blank => {}
            }
            row.words.draw_from(scene, centre + half + Point::new(SWATCH_GAP, 0.0));
            start.y += row.words.height() + ROW_GAP;
        }
    }
}

fn height(rows: &[Row]) -> f64 {
    rows.iter().map(|row| row.words.height() + ROW_GAP).sum()
}

impl Entry {
    fn new(label: Option<&str>, swatch: Swatch) -> Option<Self> {
        Some(Self { label: label?.to_owned(), swatch })
    }

    fn of_line<const N: usize>(line: &Line<N>) -> Option<Self> {
        Self::new(line.label.as_deref(), Swatch::Line(line.style))
    }

    fn of_markers<const N: usize>(markers: &Markers<N>) -> Option<Self> {
        Self::new(markers.label.as_deref(), Swatch::Symbol(markers.style))
    }

    fn of_layer(layer: &Layer) -> Vec<Self> {
        match layer {
            Layer::Line(line) => Vec::from_iter(Self::of_line(line)),
            Layer::Markers(markers) => Vec::from_iter(Self::of_markers(markers)),
            Layer::Band(band) => Vec::from_iter(Self::new(
                band.label.as_deref(),
                Swatch::Area(area::band_fill(band)),
            )),
            Layer::Grid(grid) => (grid.categories.iter())
                .filter_map(|category| {
                    Self::new(Some(&category.label), Swatch::Area(category.fill))
                })
                .collect(),
            Layer::Field(_) => Vec::new(),
        }
    }
}
