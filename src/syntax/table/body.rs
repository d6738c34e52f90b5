//! Finding the numbers of a table among its title, names and notes.
//!
//! The size that the model declares settles most doubts. A number is left out only if it is plainly
//! part of a title, or counts the rows or columns.

use super::TableError;
use super::grid::Row;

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
        let is_mostly_text = |column: &Column| 2 * column.numbers <= column.filled;
        while let [first, _, ..] = columns
            && (is_text(first)
                || columns.len() > width
                    && (is_mostly_text(first)
                        || heading.is_some() && counts(rows.iter().map(|row| row.text(first.at)))))
        {
            columns = &columns[1..];
        }
        while columns.len() > width
            && columns.last().is_some_and(|last| {
                is_text(last) && heading.is_some_and(|row| row.width() > last.at)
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
        body.check([height, width])?;
        for labels in [filled.first(), filled.last()].into_iter().flatten() {
            if body.columns.binary_search(&labels.at).is_err() {
                body.check_order(labels.at)?;
            }
        }
        Ok(body)
    }

    /// The column of `all` under `name`, which must have this height.
    pub fn under(all: &'a [Row], name: &str, height: usize) -> Result<Self, TableError> {
        let named = |row: &'a Row| {
            row.filled().filter(|(_, cell)| *cell.text == *name).map(|(column, _)| column)
        };
        let first = all
            .iter()
            .position(|row| row.filled().count() > 1 && row.numbers() > 0)
            .unwrap_or(all.len());
        let found = all[..first].iter().rposition(|row| named(row).next().is_some());
        let Some(at) = found.or_else(|| all.iter().position(|row| named(row).next().is_some()))
        else {
            let headings = all[..first].iter().flat_map(Row::filled).map(|(_, cell)| &*cell.text);
            let help = match crate::syntax::nearest(name, headings) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "name it as its heading does".to_owned(),
            };
            return Err(TableError::new(format!("no column is headed `{name}`"), &help));
        };
        let (heading, mut rows) = (&all[at], without_notes(&all[at + 1..], height));
        // A row of units may come first.
        if rows.len() > height && rows[0].numbers() == 0 {
            rows = &rows[1..];
        }
        let mut columns: Vec<_> = named(heading).collect();
        if let [_, second, ..] = columns[..] {
            return Err(TableError::in_cell(
                heading,
                second,
                "heads a second column",
                "rename one of them",
            ));
        }
        // R leaves out the heading of the names of the rows, so every other stands one too far left.
        let has_extra = |row: &Row| row.width() == heading.width() + 1;
        let are_numbered =
            heading.width() > 1 && rows.len() > 1 && counts(rows.iter().map(|row| row.text(0)));
        if rows.iter().all(|row| has_extra(row) && (are_numbered || !row.is_number(0)))
            && !heading.text(0).is_empty()
        {
            columns[0] += 1;
        } else if let Some(row) = rows.iter().find(|row| row.width() > heading.width()) {
            return Err(TableError::in_cell(
                row,
                row.width() - 1,
                "has no heading",
                "head every column, or look for a stray delimiter in that row",
            ));
        }
        let body = Self { heading: Some(heading), rows, columns };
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

    /// Where rows and columns have the same names, they must come in the same order.
    fn check_order(&self, labels: usize) -> Result<(), TableError> {
        let Some(heading) = self.heading else { return Ok(()) };
        // R writes `Daphnia magna` as `Daphnia.magna` in a heading.
        let letters = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let down: Vec<_> = self.rows.iter().map(|row| letters(row.text(labels))).collect();
        let across: Vec<_> = self.columns.iter().map(|&it| letters(heading.text(it))).collect();
        let [mut sorted_down, mut sorted_across] = [down.clone(), across.clone()];
        sorted_down.sort_unstable();
        sorted_across.sort_unstable();
        match down.iter().zip(&across).position(|(row, column)| row != column) {
            Some(at) if sorted_down == sorted_across => {
                let problem =
                    format!("does not match its row, in cell {}", self.rows[at].address(labels));
                Err(TableError::in_cell(
                    heading,
                    self.columns[at],
                    &problem,
                    "put the rows and the columns in the same order",
                ))
            }
            _ => Ok(()),
        }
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
