//! A vector or a matrix from a CSV file, however a spreadsheet saved it.

mod body;
mod cell;
mod grid;
mod heading;
mod labels;

use std::path::Path;

use body::Body;
use cell::{Mark, Numeral};
use grid::Row;
pub use labels::{Labels, Mismatch, MismatchKind};

use super::Source;
use super::source::ReadError;
use crate::symbolic::Rational;

const MAX_BYTES: usize = 32 << 20;
/// Longer cells are cut short in messages.
const MAX_QUOTED: usize = 40;

/// Why a file does not give the numbers that are needed.
#[derive(Debug)]
pub struct TableError {
    pub problem: String,
    pub help: String,
}

impl TableError {
    fn new(problem: impl Into<String>, help: &str) -> Self {
        Self { problem: problem.into(), help: help.to_owned() }
    }

    fn in_cell(row: &Row, column: usize, problem: &str, help: &str) -> Self {
        let text = shown(row.text(column));
        Self::new(format!("`{text}` in cell {} {problem}", row.address(column)), help)
    }
}

/// A cell as a message quotes it.
fn shown(cell: &str) -> String {
    cell.chars().take(MAX_QUOTED).map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// A vector or a matrix.
pub struct Table {
    /// Row by row.
    pub numbers: Vec<Rational>,
    /// For each of its indices.
    pub labels: Vec<Labels>,
}

/// The text of a CSV file.
pub struct Sheet {
    text: String,
    delimiter: char,
}

impl Sheet {
    pub fn read(path: &Path) -> Result<Self, TableError> {
        // A pipe or a terminal could keep a reader waiting for ever.
        if path.exists() && !path.is_file() {
            return Err(TableError::new("it is not a plain file", "name a .csv file"));
        }
        let source = Source::read_up_to(path, MAX_BYTES).map_err(|error| match error {
            ReadError::Unreadable { cause, .. } => {
                TableError::new(cause.to_string(), "a path starts from the folder of the model")
            }
            ReadError::TooLarge { .. } => TableError::new(
                format!("it is larger than {} MiB", MAX_BYTES >> 20),
                "keep only the table in it",
            ),
            ReadError::NotText { .. } | ReadError::Packed { .. } => {
                TableError::new("it is not text", "in the spreadsheet, save it as CSV")
            }
        })?;
        Ok(Self::of(source.text))
    }

    fn of(text: String) -> Self {
        Self { delimiter: grid::delimiter(&text), text }
    }

    /// About how much work it takes to read, in cells.
    pub fn effort(&self) -> usize {
        self.text.len() / 16 + self.text.matches('\n').count()
    }

    /// A matrix of this height and width.
    pub fn matrix(&self, size: [usize; 2]) -> Result<Table, TableError> {
        let rows = grid::rows(&self.text, self.delimiter)?;
        let body = Body::of_size(&rows, size)?;
        let labels = [body.row_labels(), body.column_labels()];
        if let Some(Mismatch { labels: [row, column], kind: MismatchKind::Permuted }) =
            labels[0].mismatch(&labels[1])
        {
            let problem = format!("{column} does not match its row, which has {row}");
            return Err(TableError::new(problem, "put the rows and the columns in the same order"));
        }
        Ok(Table { numbers: numbers(&body, self.delimiter)?, labels: labels.into() })
    }

    /// The one column or row that it has, or the column under `heading`.
    pub fn vector(&self, length: usize, heading: Option<&str>) -> Result<Table, TableError> {
        let read = |rows: &[Row], delimiter| {
            let body = match heading {
                Some(heading) => Body::under(rows, heading, length),
                None if length > 1 && is_one_row(rows, length) => Body::of_size(rows, [1, length]),
                None => Body::of_size(rows, [length, 1]),
            }?;
            let labels =
                if body.columns.len() > 1 { body.column_labels() } else { body.row_labels() };
            Ok(Table { numbers: numbers(&body, delimiter)?, labels: vec![labels] })
        };
        let rows = grid::rows(&self.text, self.delimiter)?;
        read(&rows, self.delimiter).or_else(|error| match self.delimiter {
            ',' if may_be_one_column(&rows, length) => {
                read(&grid::rows(&self.text, ';')?, ';').map_err(|_| error)
            }
            _ => Err(error),
        })
    }
}

/// Whether a vector runs across. The rows of a named column must not pass for titles.
fn is_one_row(rows: &[Row], length: usize) -> bool {
    let (heading, body) = body::split(rows, 1, length);
    matches!(body, [row] if row.numbers() > 1)
        && heading.is_none_or(|row| row.numbers() == 0 || row.text(0).is_empty())
}

/// Whether the commas of `rows` may be decimal ones: a file of one column has no semicolon to tell.
fn may_be_one_column(rows: &[Row], length: usize) -> bool {
    let (heading, body) = body::split(rows, length, 1);
    let is_numbered = length > 1 && body::counts(body.iter().map(|row| row.text(0)));
    heading.is_none_or(|heading| heading.width() == 1) && !is_numbered
}

/// The values of `body`, all read with one decimal mark.
fn numbers(body: &Body, delimiter: char) -> Result<Vec<Rational>, TableError> {
    let cells = || {
        let places =
            body.rows.iter().flat_map(|row| body.columns.iter().map(move |&column| (row, column)));
        places.filter_map(|(row, column)| Some((row, column, Numeral::of(row.text(column))?)))
    };
    let witness = cells().find_map(|(row, column, numeral)| match numeral.mark {
        Mark::Sure(mark) => Some((mark, row.address(column))),
        _ => None,
    });
    let usual = if delimiter == ';' { ',' } else { '.' };
    let value = |(row, column, numeral): (&Row, usize, Numeral)| {
        let fault = |problem: &str, help| TableError::in_cell(row, column, problem, help);
        match (numeral.mark, &witness) {
            (Mark::Sure(own), Some((mark, other))) if own != *mark => Err(fault(
                &format!("has another decimal mark than cell {other}"),
                "use points throughout, or commas throughout",
            )),
            (Mark::Doubtful(own), _)
                if own != witness.as_ref().map_or(usual, |witness| witness.0) =>
            {
                Err(fault(
                    &format!("is ambiguous: its `{own}` may mark decimals or thousands"),
                    "write thousands with no separator; if it is a decimal, add a 0 at its end",
                ))
            }
            _ => numeral.value().ok_or_else(|| {
                fault("is out of range", "a number other than 0 lies between 5e-324 and 1.7e308")
            }),
        }
    };
    cells().map(value).collect()
}

#[cfg(test)]
mod tests;
