//! One table, written as aligned text, CSV or LaTeX.

use unicode_width::UnicodeWidthStr;

use super::number;
use crate::plot::printable;
use crate::symbolic::prose::{Part, Prose};

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// A name from the model, which LaTeX sets as mathematics.
    Name(String),
    /// Rounded for people, and exact in CSV.
    Number(f64),
    /// Words with mathematics in them.
    Prose(Prose),
    /// What the author of the model wrote, which no terminal or spreadsheet may act on.
    Description(String),
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn name(name: impl Into<String>) -> Self {
        Self::Name(name.into())
    }

    pub fn description(text: Option<&str>) -> Self {
        Self::Description(printable(text.unwrap_or_default()))
    }

    fn text_form(&self) -> String {
        match self {
            Self::Text(text) | Self::Name(text) | Self::Description(text) => text.clone(),
            Self::Number(value) => number::short(*value),
            Self::Prose(prose) => prose.to_string(),
        }
    }

    fn csv_form(&self) -> String {
        match self {
            Self::Number(value) => number::exact(*value),
            // A spreadsheet takes a cell that starts so for a formula, but not after an apostrophe.
            Self::Description(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                format!("'{text}")
            }
            _ => self.text_form(),
        }
    }

    pub fn prose(&self) -> Prose {
        match self {
            Self::Text(text) | Self::Description(text) => text.prose(),
            Self::Name(name) => Prose::name(name),
            Self::Number(value) => number::prose(*value),
            Self::Prose(prose) => prose.clone(),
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

    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    pub fn without_column(mut self, column: usize) -> Self {
        self.rows
            .iter_mut()
            .filter(|row| column < row.len())
            .for_each(|row| _ = row.remove(column));
        self
    }

    /// Whether each column holds a number, and so is set flush right.
    pub fn numeric_columns(&self) -> Vec<bool> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let is_numeric =
            |column| self.rows.iter().any(|row| matches!(row.get(column), Some(Cell::Number(_))));
        (0..columns).map(is_numeric).collect()
    }

    pub fn text(&self) -> String {
        let written = |row: &Vec<Cell>| row.iter().map(Cell::text_form).collect();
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
            let cells = row.iter().map(Cell::csv_form);
            writer.write_record(cells).expect("writing to memory cannot fail");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}
