//! Finding the numbers of a table among its title, names and notes.
//!
//! The size that the model declares settles most doubts. A number is left out only if it is plainly
//! part of a title, or counts the rows or columns.

use super::grid::Row;
use super::labels::MAX_NAME_COLUMNS;
use super::{Labels, TableError, heading};

/// The cells that should hold the numbers.
pub struct Body<'a> {
    heading: Option<&'a Row>,
    pub rows: &'a [Row],
    pub columns: Vec<usize>,
}

impl<'a> Body<'a> {
    /// The table in `all`, which must have this height and width.
    pub fn of_size(all: &'a [Row], [height, width]: [usize; 2]) -> Result<Self, TableError> {
        let (heading, rows) = split(all, height, width);
        let filled = filled_columns(rows);
        let mut columns = &filled[..];
        let is_text = |column: &Column| column.numbers == 0;
        while let [first, _, ..] = columns
            && (is_text(first)
                || columns.len() > width
                    && (first.is_mostly_text()
                        || heading.is_some() && counts(rows.iter().map(|row| row.text(first.at)))))
        {
            columns = &columns[1..];
        }
        while columns.len() > width
            && columns.last().is_some_and(|last| {
                let has_names = rows.len() > 1 && last.filled == rows.len();
                is_text(last) && heading.is_some_and(|row| has_names || row.width() > last.at)
            })
        {
            columns = &columns[..columns.len() - 1];
        }
        let body =
            Self { heading, rows, columns: columns.iter().map(|column| column.at).collect() };
        if let Some(extra) = columns.get(width).filter(|column| column.numbers < rows.len()) {
            let row = rows.iter().find(|row| !row.text(extra.at).is_empty()).unwrap_or(&rows[0]);
            let problem = format!("is beyond the {width} numbers that a row needs");
            return Err(TableError::in_cell(
                row,
                extra.at,
                &problem,
                "remove it, or look for a stray delimiter in that row",
            ));
        }
        body.check([height, width]).map(|()| body)
    }

    /// The column of `all` under `name`, which must have this height.
    pub fn under(all: &'a [Row], name: &str, height: usize) -> Result<Self, TableError> {
        let (at, mut column) = heading::find(all, name)?;
        let (heading, mut rows) = (&all[at], without_notes(&all[at + 1..], height));
        // A row of units may come first.
        if rows.len() > height && rows[0].numbers() == 0 {
            rows = &rows[1..];
        }
        // R leaves out the heading of the names of the rows, so every other stands one too far left.
        let has_extra = |row: &Row| row.width() == heading.width() + 1;
        let are_numbered =
            heading.width() > 1 && rows.len() > 1 && counts(rows.iter().map(|row| row.text(0)));
        if rows.iter().all(|row| has_extra(row) && (are_numbered || !row.is_number(0)))
            && !heading.text(0).is_empty()
        {
            column += 1;
        } else if let Some(row) = rows.iter().find(|row| row.width() > heading.width()) {
            return Err(TableError::in_cell(
                row,
                row.width() - 1,
                "has no heading",
                "head every column, or look for a stray delimiter in that row",
            ));
        }
        let body = Self { heading: Some(heading), rows, columns: vec![column] };
        body.check([height, 1]).map(|()| body)
    }

    fn check(&self, [height, width]: [usize; 2]) -> Result<(), TableError> {
        for row in self.rows {
            if let Some(&column) =
                self.columns.iter().take(width).find(|&&column| !row.is_number(column))
            {
                return Err(match row.text(column) {
                    "" => TableError::new(
                        format!("cell {} is empty", row.address(column)),
                        "every row needs all its numbers: write 0 if that is what is meant",
                    ),
                    _ => TableError::in_cell(
                        row,
                        column,
                        "is not a number",
                        "write it in digits alone, with no units",
                    ),
                });
            }
        }
        match (self.rows, &self.columns[..]) {
            (rows, columns) if [rows.len(), columns.len()] == [height, width] => Ok(()),
            ([first, ..], &[left, ..]) => {
                let (rows, columns) = (self.rows.len(), self.columns.len());
                let [from, to] =
                    [first.address(left), self.rows[rows - 1].address(self.columns[columns - 1])];
                let help = if width == 1 && columns > 1 {
                    "to take one column, give its heading, as in `csv(\"traits.csv\", \"growth\")`"
                } else {
                    "check the declared size; head rows and columns with names, and leave out totals"
                };
                let problem = format!(
                    "its numbers, in cells {from} to {to}, are {rows} by {columns}, but {height} by {width} are needed"
                );
                match self.heading.filter(|row| rows < height && !row.text(left).is_empty()) {
                    Some(row) => Err(TableError::in_cell(
                        row,
                        left,
                        &format!("is taken for a heading, and {problem}"),
                        help,
                    )),
                    None => Err(TableError::new(problem, help)),
                }
            }
            _ => Err(TableError::new(
                "it holds no numbers",
                "save the sheet that has the table as CSV",
            )),
        }
    }

    /// The names of its rows: its columns of text, or else a first column of whole numbers.
    pub fn row_labels(&self) -> Labels {
        let mut others = filled_columns(self.rows);
        others.retain(|column| self.columns.binary_search(&column.at).is_err());
        let texts = others.iter().filter(|column| column.is_mostly_text());
        let texts: Vec<_> = texts.map(|column| column.at).take(MAX_NAME_COLUMNS).collect();
        let is_whole = |row: &Row| row.text(0).parse::<u64>().is_ok();
        match self.heading.map(|heading| heading.text(0)) {
            Some(heading)
                if texts.is_empty()
                    && !heading.is_empty()
                    && self.columns[0] > 0
                    && self.rows.iter().all(is_whole) =>
            {
                let mut labels = Labels::down(self.rows, [0]);
                labels.numbered_by = Some(heading.to_lowercase());
                labels
            }
            _ => Labels::down(self.rows, texts),
        }
    }

    /// The names of its columns.
    pub fn column_labels(&self) -> Labels {
        let Some(heading) = self.heading else { return Labels::default() };
        // R leaves out the heading of the names of the rows.
        let is_shifted = self.columns[0] == 1
            && heading.width() == self.columns.len()
            && !heading.text(0).is_empty();
        Labels::across(heading, self.columns.iter().map(|column| column - usize::from(is_shifted)))
    }
}

/// The row of headings, if there is one, and the rows of numbers.
pub fn split(all: &[Row], height: usize, width: usize) -> (Option<&Row>, &[Row]) {
    let end = without_notes(all, 0).len();
    let starts_with_text = |row: &Row| row.filled().next().is_some_and(|(_, cell)| !cell.is_number);
    let is_above = |(at, row): &(usize, &Row)| {
        let is_spare = end > at + height;
        let is_title = starts_with_text(row)
            && (row.numbers() < width || all.get(at + 1).is_some_and(|next| next.numbers() == 0));
        row.numbers() == 0 || is_spare && (is_title || counts_columns(row, &all[at + 1..end]))
    };
    let start = all.iter().enumerate().take_while(is_above).count();
    (start.checked_sub(1).map(|last| &all[last]), without_notes(&all[start..], height))
}

/// `rows` without the lines of text that follow the first `height`.
fn without_notes(rows: &[Row], height: usize) -> &[Row] {
    let end = rows.iter().rposition(|row| row.numbers() > 0).map_or(0, |last| last + 1);
    &rows[..end.max(height.min(rows.len()))]
}

/// Whether `row` numbers the columns, beside a column that names or numbers the rows `below`.
fn counts_columns(row: &Row, below: &[Row]) -> bool {
    let Some((corner, _)) = below.first().and_then(|next| next.filled().next()) else {
        return false;
    };
    let has_labels = row.text(corner).is_empty()
        || !row.is_number(corner) && counts(below.iter().map(|row| row.text(corner)));
    has_labels && counts((corner + 1..row.width()).map(|column| row.text(column)))
}

/// Whether `cells` count up from 0 or 1.
pub fn counts<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let mut numbers = cells.map(|cell| cell.parse::<usize>().ok()).enumerate();
    let Some((_, Some(first @ (0 | 1)))) = numbers.next() else { return false };
    numbers.all(|(position, number)| number == Some(first + position))
}

#[derive(Clone, Copy, Default)]
struct Column {
    at: usize,
    filled: usize,
    numbers: usize,
}

impl Column {
    fn is_mostly_text(&self) -> bool {
        2 * self.numbers <= self.filled
    }
}

fn filled_columns(rows: &[Row]) -> Vec<Column> {
    let mut columns = vec![Column::default(); rows.iter().map(Row::width).max().unwrap_or(0)];
    for (at, cell) in rows.iter().flat_map(Row::filled) {
        let Column { filled, numbers, .. } = columns[at];
        columns[at] =
            Column { at, filled: filled + 1, numbers: numbers + usize::from(cell.is_number) };
    }
    columns.retain(|column| column.filled > 0);
    columns
}
