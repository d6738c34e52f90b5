//! A small line chart in braille characters.

mod canvas;
mod key;

use super::axis::{Extent, Margin, Notation, Room, Ruler, Ticks};
use super::{Axis, clip, text};
use canvas::Canvas;
use key::Key;
use unicode_width::UnicodeWidthStr;

/// Curves on two axes, for a terminal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TerminalChart {
    /// The horizontal axis.
    pub x: Axis,
    /// The vertical axis.
    pub y: Axis,
    /// The curves, later ones on top.
    pub series: Vec<Series>,
}

/// One curve of a [`TerminalChart`].
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// Its entry in the legend.
    pub label: String,
    /// The points in order.
    pub points: Vec<[f64; 2]>,
}

/// The space that a [`TerminalChart`] may take, with its axes and legend, and whether it may use
/// colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChartOptions {
    /// The number of columns, which is brought within 30 to 1000.
    pub width: usize,
    /// The number of lines, which is brought within 10 to 1000.
    pub height: usize,
    /// Whether to use ANSI colours. Where colour cannot tell the curves apart, letters do.
    pub color: bool,
}

impl TerminalChart {
    /// The chart as lines of text, each ending in a newline.
    pub fn render(&self, options: ChartOptions) -> String {
        let (width, height) = (options.width.clamp(30, 1000), options.height.clamp(10, 1000));
        let key = Key::new(self.series.len(), options.color);
        let mut lines = Vec::from_iter(shortened(&self.y.label, width));
        let x_name = shortened(&self.x.label, width / 2);
        let legend = key.legend(&self.series, width);
        let n_rows = height - lines.len() - 2 - usize::from(x_name.is_some()) - legend.len();

        let rulers = self.rulers();
        let y_numbers = row_numbers(&rulers[1], n_rows);
        let margin = y_numbers.iter().map(String::len).max().unwrap_or(0);
        let n_columns = width - margin - 2;
        let mut canvas = Canvas::new(n_columns, n_rows);
        for series in &self.series {
            canvas.trace(&clip::curve(&rulers, &series.points));
        }
        canvas.add_letters(&key);

        for (number, row) in y_numbers.iter().zip(canvas.rows(&key)) {
            let rule = if number.is_empty() { '│' } else { '┤' };
            lines.push(format!("{number:>margin$} {rule}{row}"));
        }
        lines.extend(bottom_axis(&rulers[0], margin + 2, n_columns));
        lines.extend(x_name.map(|name| {
            let indent = (margin + 2 + n_columns / 2).min(width - name.width().div_ceil(2));
            " ".repeat(indent - name.width() / 2) + &name
        }));
        lines.extend(legend);
        lines.iter().flat_map(|line| [line.trim_end(), "\n"]).collect()
    }

    fn rulers(&self) -> [Ruler; 2] {
        let mut extents = [&self.x, &self.y].map(Extent::new);
        for (i, extent) in extents.iter_mut().enumerate() {
            let points = self.series.iter().flat_map(|series| &series.points);
            extent.include(points.map(|point| point[i]), Margin::Flush);
        }
        extents.map(|extent| extent.ruler())
    }
}

/// Printable text of at most `width` columns, unless it is blank.
fn shortened(label: &str, width: usize) -> Option<String> {
    text::wrap(label, width as f64, 1, |line| line.width() as f64).pop()
}

fn ticks(ruler: &Ruler, n_cells: usize, spacing: f64, footprint: &dyn Fn(&str) -> f64) -> Ticks {
    ruler.ticks(&Room {
        length: (n_cells - 1) as f64,
        spacing,
        footprint,
        notation: Notation::Ascii,
    })
}

/// The number, or an empty string, beside each row from the top.
fn row_numbers(ruler: &Ruler, n_rows: usize) -> Vec<String> {
    let mut numbers = vec![String::new(); n_rows];
    for tick in ticks(ruler, n_rows, 2.0, &|_| 1.0).major {
        numbers[canvas::row(tick.fraction, n_rows)] = tick.label;
    }
    numbers
}

/// The rule under a canvas that starts at column `indent`, and the numbers under that.
fn bottom_axis(ruler: &Ruler, indent: usize, n_columns: usize) -> [String; 2] {
    let mut rule = vec!['─'; n_columns];
    let mut numbers = String::new();
    for tick in ticks(ruler, n_columns, 8.0, &|label| label.len() as f64 + 3.0).major {
        let column = canvas::column(tick.fraction, n_columns);
        let start = (indent + column).saturating_sub(tick.label.len() / 2);
        let start = start.min(indent + n_columns - tick.label.len());
        if numbers.is_empty() || start > numbers.len() {
            rule[column] = '┬';
            numbers = format!("{numbers:start$}{}", tick.label);
        }
    }
    [format!("{:>indent$}{}", '└', String::from_iter(rule)), numbers]
}

#[cfg(test)]
mod tests;
