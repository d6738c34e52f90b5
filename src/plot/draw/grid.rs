//! Draws a map of categories as one path for each, made of merged cells.
//!
//! Where two colours only meet, a viewer that smooths edges lets the paper show through as a
//! seam. So each category also fills the adjoining cells that a later category will paint over.

use super::area;
use crate::plot::Grid;
use crate::plot::axis::Ruler;
use crate::plot::geometry::{Path, Rect};
use crate::plot::scene::Scene;
use std::collections::BTreeMap;
use std::ops::Range;

pub fn draw(scene: &mut Scene, grid: &Grid, rulers: &[Ruler; 2], data_area: Rect) {
    let n_columns = grid.xs.len();
    let n_cells = n_columns.saturating_mul(grid.ys.len()).min(grid.cells.len());
    let cells = &grid.cells[..n_cells];
    let mut members = vec![Vec::new(); grid.categories.len()];
    for (cell, &category) in cells.iter().enumerate() {
        if let Some(list) = members.get_mut(category) {
            list.push(cell);
        }
    }

    let (xs, ys) = (borders(&grid.xs, &rulers[0]), borders(&grid.ys, &rulers[1]));
    let rects = |cells: &[usize]| -> Vec<Rect> {
        let corner = |column: usize, row: usize| data_area.at([xs[column], ys[row]]);
        (blocks(cells, n_columns).into_iter())
            .map(|Block { columns, rows }| {
                Rect::between(corner(columns.start, rows.start), corner(columns.end, rows.end))
            })
            .filter(|rect| rect.width() > 0.0 && rect.height() > 0.0)
            .collect()
    };

    for (index, (own, category)) in members.iter().zip(&grid.categories).enumerate() {
        let is_later = |cell: &usize| {
            cells.get(*cell).is_some_and(|other| (index + 1..members.len()).contains(other))
        };
        let underlap = own.iter().flat_map(|&cell| neighbours(cell, n_columns)).filter(is_later);
        let mut covered: Vec<usize> = own.iter().copied().chain(underlap).collect();
        covered.sort_unstable();
        covered.dedup();
        let mut path = Path::default();
        for rect in rects(&covered) {
            path.rect(rect);
        }
        scene.fill(&path, category.fill.color);
        area::draw_hatching(scene, &rects(own), category.fill);
    }
}

/// The positions of the lines between cells, and of the two outer ones, cut to the panel.
fn borders(samples: &[f64], ruler: &Ruler) -> Vec<f64> {
    let centre = |&value| ruler.fraction(value).or(ruler.clamped_fraction(value)).unwrap_or(0.0);
    let centres: Vec<f64> = samples.iter().map(centre).collect();
    let (&[first, second, ..], &[.., penultimate, last]) = (&centres[..], &centres[..]) else {
        return vec![0.0, 1.0];
    };
    let mut borders = vec![first - (second - first) / 2.0];
    borders.extend(centres.array_windows().map(|[a, b]| a.midpoint(*b)));
    borders.push(last + (last - penultimate) / 2.0);
    borders.into_iter().map(|border| border.clamp(0.0, 1.0)).collect()
}

/// The cell itself and those that touch it, at a corner too. Some may lie beyond the last row.
fn neighbours(cell: usize, n_columns: usize) -> impl Iterator<Item = usize> {
    let (row, column) = (cell / n_columns, cell % n_columns);
    let columns = column.saturating_sub(1)..(column + 2).min(n_columns);
    (row.saturating_sub(1)..row + 2)
        .flat_map(move |row| columns.clone().map(move |column| row * n_columns + column))
}

/// A rectangle of cells.
#[derive(Debug, PartialEq)]
struct Block {
    columns: Range<usize>,
    rows: Range<usize>,
}

/// Merges cells, given in rising order, along each row and then with equal runs in the next.
fn blocks(cells: &[usize], n_columns: usize) -> Vec<Block> {
    let mut blocks: Vec<Block> = Vec::new();
    let mut latest_from: BTreeMap<usize, usize> = BTreeMap::new();
    for run in cells.chunk_by(|&a, &b| b == a + 1 && b % n_columns != 0) {
        let (row, column) = (run[0] / n_columns, run[0] % n_columns);
        let columns = column..column + run.len();
        match latest_from.get(&column).map(|&i| &mut blocks[i]) {
            Some(block) if block.columns == columns && block.rows.end == row => block.rows.end += 1,
            _ => {
                latest_from.insert(column, blocks.len());
                blocks.push(Block { columns, rows: row..row + 1 });
            }
        }
    }
    blocks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_merge_but_not_around_the_end_of_a_row() {
        let expected = [Block { columns: 1..3, rows: 0..2 }, Block { columns: 0..1, rows: 2..3 }];
        assert_eq!(blocks(&[1, 2, 4, 5, 6], 3), expected);
    }
}
