//! The cells of a CSV file, whatever parts them.

use super::TableError;
use super::cell::Numeral;

/// In order of preference, where two find as many numbers.
const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
/// The delimiter is chosen from this many bytes at the end, where there is no title.
const SAMPLE: usize = 1 << 16;
/// The most cells in a file, names and empty ones included.
const MAX_CELLS: usize = 3_000_000;

/// A line with something on it.
pub struct Row {
    /// Counted from 1.
    pub line: usize,
    cells: Vec<Cell>,
}

pub struct Cell {
    pub text: Box<str>,
    pub is_number: bool,
}

impl Row {
    /// One more than the last column that is filled.
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    pub fn is_number(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.is_number)
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.cells.iter().enumerate().filter(|(_, cell)| !cell.text.is_empty())
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_number).count()
    }

    pub fn address(&self, column: usize) -> String {
        address(self.line, column)
    }
}

/// A cell as a spreadsheet calls it, such as `C4`.
pub fn address(line: usize, column: usize) -> String {
    let places = std::iter::successors(Some(column), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<_> = places.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{line}", String::from_iter(letters.into_iter().rev()))
}

/// The delimiter that the file declares, or else the one that finds the most numbers. A space
/// stands for any run of spaces.
pub fn delimiter(text: &str) -> char {
    let declared =
        text.trim_start_matches('"').strip_prefix("sep=").and_then(|rest| rest.chars().next());
    let sample = &text[text.floor_char_boundary(text.len().saturating_sub(SAMPLE))..];
    let numbers = |delimiter: char| {
        let cells = sample.split([delimiter, '\n']).map(|cell| cell.trim().trim_matches('"'));
        cells.filter(|cell| Numeral::of(cell).is_some()).count()
    };
    let present = DELIMITERS.into_iter().filter(|&delimiter| sample.contains(delimiter));
    let best =
        present.rev().map(|delimiter| (numbers(delimiter), delimiter)).max_by_key(|best| best.0);
    match (declared.filter(char::is_ascii), best) {
        (Some(delimiter), _) | (_, Some((1.., delimiter))) => delimiter,
        _ if numbers(',') == 0 => ' ',
        _ => ',',
    }
}

/// The rows of `text` that are neither empty nor comments.
pub fn rows(text: &str, delimiter: char) -> Result<Vec<Row>, TableError> {
    let too_many = || {
        TableError::new(format!("it has more than {MAX_CELLS} cells"), "keep only the table in it")
    };
    // The reader holds a whole row at once, so the count comes first.
    if delimiter != ' ' && text.matches([delimiter, '\n']).count() > MAX_CELLS {
        return Err(too_many());
    }
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter as u8)
        .from_reader(text.as_bytes());
    let (mut rows, mut record) = (Vec::new(), csv::StringRecord::new());
    let (mut line, mut counted, mut total) = (1, 0, 0);
    while reader
        .read_record(&mut record)
        .map_err(|error| TableError::new(error.to_string(), "save it again as CSV"))?
    {
        // The reader puts a row where the one before ended, before any empty lines.
        let before = record.position().map_or(counted, |position| position.byte() as usize);
        let start = text.len() - text[before..].trim_start_matches('\n').len();
        (line, counted) = (line + text[counted..start].matches('\n').count(), start);
        let texts = record.iter().filter(|cell| delimiter != ' ' || !cell.is_empty());
        let mut cells: Vec<_> = texts.take(MAX_CELLS + 1).map(cell).collect();
        total += cells.len();
        if total > MAX_CELLS {
            return Err(too_many());
        }
        cells.truncate(
            cells.iter().rposition(|cell| !cell.text.is_empty()).map_or(0, |last| last + 1),
        );
        // Neither `#N/A` nor a `#` that heads a column starts a comment.
        let is_comment = text[start..].starts_with("# ");
        if !cells.is_empty() && !is_comment {
            rows.push(Row { line, cells });
        }
    }
    Ok(rows)
}

fn cell(written: &str) -> Cell {
    let text =
        written.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
    // Quotes after a space are not the reader's to remove.
    let text = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(text);
    Cell { is_number: Numeral::of(text).is_some(), text: text.into() }
}
