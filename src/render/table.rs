//! One table, written as aligned text, CSV or LaTeX.

use unicode_width::UnicodeWidthStr;

use super::number;
use crate::symbolic::{latex_name, latex_text};

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// A name from the model, which LaTeX sets as mathematics.
    Name(String),
    /// Rounded for people, and exact in CSV.
    Number(f64),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    fn written(&self, write_number: fn(f64) -> String) -> String {
        match self {
            Self::Text(text) | Self::Name(text) => text.clone(),
            Self::Number(value) => write_number(*value),
        }
    }

    fn latex(&self) -> String {
        match self {
            Self::Text(text) => latex_text(text),
            Self::Name(name) => format!("${}$", latex_name(name)),
            Self::Number(value) => format!("${}$", number::latex(*value)),
        }
    }
}

/// Rows of cells. The first is the header, unless the table was made without one.
#[derive(Clone, Debug, Default)]
pub struct Table {
    rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = Cell>) -> Self {
        Self { rows: vec![header.into_iter().collect()] }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = Cell>) {
        self.rows.push(row.into_iter().collect());
    }

    /// Whether each column holds a number, and so is set flush right.
    fn numeric_columns(&self) -> Vec<bool> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let is_numeric =
            |column| self.rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(_))));
        (0..columns).map(is_numeric).collect()
    }

    pub fn text(&self) -> String {
        let written =
            |row: &Vec<Cell>| row.iter().map(|cell| cell.written(number::short)).collect();
        let rows: Vec<Vec<String>> = self.rows.iter().map(written).collect();
        let is_numeric = self.numeric_columns();
        let width = |column| {
            rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.width()).max()
        };
        let widths: Vec<_> =
            (0..is_numeric.len()).map(|column| width(column).unwrap_or(0)).collect();
        let mut text = String::new();
        for row in &rows {
            for (column, cell) in row.iter().enumerate() {
                let padding = " ".repeat(widths[column] - cell.width());
                let [left, right] =
                    if is_numeric[column] { [&padding, cell] } else { [cell, &padding] };
                text.extend(["  ", left, right]);
            }
            text.truncate(text.trim_end_matches(' ').len());
            text.push('\n');
        }
        text
    }

    pub fn csv(&self) -> String {
        let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
        for row in &self.rows {
            let cells = row.iter().map(|cell| cell.written(number::exact));
            writer.write_record(cells).expect("writing to memory cannot fail");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }

    /// A `tabular` that needs no package but `amsmath`.
    pub fn latex(&self) -> String {
        let alignment: String =
            self.numeric_columns().iter().map(|&right| if right { 'r' } else { 'l' }).collect();
        let mut text = format!("\\begin{{tabular}}{{{alignment}}}\n\\hline\n");
        for (index, row) in self.rows.iter().enumerate() {
            text += &latex_row(row);
            text += if index == 0 { "\\hline\n" } else { "" };
        }
        text + "\\hline\n\\end{tabular}\n"
    }
}

/// One line of a `tabular`.
pub fn latex_row(row: &[Cell]) -> String {
    row.iter().map(Cell::latex).collect::<Vec<_>>().join(" & ") + " \\\\\n"
}
