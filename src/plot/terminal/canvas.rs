//! A grid of braille characters, each two dots wide and four high.

use super::key::Key;

/// The bit of each dot of a braille character, by row and then column.
const BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BLANK_BRAILLE: u32 = 0x2800;
/// The number of columns between repeats of a curve's letter.
const LETTER_SPACING: usize = 24;

pub struct Canvas {
    n_columns: usize,
    n_rows: usize,
    cells: Vec<Cell>,
    /// The cells through which each curve passes.
    visits: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    dots: u8,
    /// The curve whose colour the cell takes.
    owner: Option<usize>,
    is_shared: bool,
    letter: Option<char>,
}

/// The column that holds a position between 0 and 1.
pub fn column(fraction: f64, n_columns: usize) -> usize {
    dot(fraction, 2 * n_columns) / 2
}

/// The row, counted from the top, that holds a position between 0 and 1.
pub fn row(fraction: f64, n_rows: usize) -> usize {
    dot(1.0 - fraction, 4 * n_rows) / 4
}

fn dot(fraction: f64, n_dots: usize) -> usize {
    (fraction.clamp(0.0, 1.0) * (n_dots - 1) as f64).round() as usize
}

impl Canvas {
    pub fn new(n_columns: usize, n_rows: usize) -> Self {
        Self {
            n_columns,
            n_rows,
            cells: vec![Cell::default(); n_columns * n_rows],
            visits: Vec::new(),
        }
    }

    /// Draws the next curve, whose pieces lie in the unit square.
    pub fn trace(&mut self, pieces: &[Vec<[f64; 2]>]) {
        let mut visited = Vec::new();
        for piece in pieces {
            for (i, &[x1, y1]) in piece.iter().enumerate() {
                let [x0, y0] = piece[i.saturating_sub(1)];
                let across = (x1 - x0).abs() * (2 * self.n_columns) as f64;
                let up = (y1 - y0).abs() * (4 * self.n_rows) as f64;
                let n_steps = across.max(up) as usize + 1;
                for step in 1..=n_steps {
                    let t = step as f64 / n_steps as f64;
                    self.set(x0 + t * (x1 - x0), y0 + t * (y1 - y0), &mut visited);
                }
            }
        }
        self.visits.push(visited);
    }

    fn set(&mut self, across: f64, up: f64, visited: &mut Vec<usize>) {
        let series = self.visits.len();
        let (x, y) = (dot(across, 2 * self.n_columns), dot(1.0 - up, 4 * self.n_rows));
        let index = y / 4 * self.n_columns + x / 2;
        let cell = &mut self.cells[index];
        cell.dots |= BITS[y % 4][x % 2];
        if cell.owner != Some(series) {
            cell.is_shared = cell.owner.replace(series).is_some();
            visited.push(index);
        }
    }

    /// Writes each curve's letter on it at intervals, where it runs alone if it can.
    pub fn add_letters(&mut self, key: &Key) {
        let n_columns = self.n_columns;
        let n_stretches = n_columns.div_ceil(LETTER_SPACING);
        for (series, visited) in self.visits.iter().enumerate() {
            let Some(letter) = key.letter(series) else {
                break;
            };
            let stagger = (series + 1) as f64 / (self.visits.len() + 1) as f64;
            for stretch in 0..n_stretches {
                let target =
                    ((stretch as f64 + stagger) / n_stretches as f64 * n_columns as f64) as usize;
                let best = (visited.iter().copied())
                    .filter(|&i| i % n_columns * n_stretches / n_columns == stretch)
                    .filter(|&i| self.cells[i].letter.is_none())
                    .min_by_key(|&i| (self.cells[i].is_shared, (i % n_columns).abs_diff(target)));
                if let Some(i) = best {
                    self.cells[i].letter = Some(letter);
                    self.cells[i].owner = Some(series);
                }
            }
        }
    }

    /// The rows as text, from the top.
    pub fn rows(&self, key: &Key) -> impl Iterator<Item = String> {
        self.cells.chunks(self.n_columns).map(|row| {
            let runs = row.chunk_by(|a, b| a.owner == b.owner);
            runs.map(|run| match run[0].owner {
                Some(series) => key.paint(series, &String::from_iter(run.iter().map(Cell::symbol))),
                None => " ".repeat(run.len()),
            })
            .collect()
        })
    }
}

impl Cell {
    fn symbol(&self) -> char {
        let braille = char::from_u32(BLANK_BRAILLE + u32::from(self.dots));
        self.letter.or(braille).unwrap_or(' ')
    }
}
