//! Finding a column by its heading, in any letter case where that leaves no doubt.

use super::grid::Row;
use super::{TableError, shown};
use crate::syntax::nearest;

/// The most headings that a message names.
const MAX_LISTED: usize = 8;

/// The row and the column of the heading `name`. One that is spelt just so prevails.
pub fn find(all: &[Row], name: &str) -> Result<(usize, usize), TableError> {
    let lower = name.to_lowercase();
    let has_several = |row: &Row| row.filled().nth(1).is_some();
    let first = all.iter().position(|row| has_several(row) && row.numbers() > 0);
    let above = &all[..first.unwrap_or(all.len())];
    let found = |at: usize, is_exact: bool| {
        let fits = |text: &str| text == name || !is_exact && text.to_lowercase() == lower;
        let cells = all[at].filled().filter(|(_, cell)| fits(&cell.text));
        Some((at, Vec::from_iter(cells.map(|(column, _)| column)))).filter(|it| !it.1.is_empty())
    };
    let in_headings = |is_exact| {
        let mut rows = (0..above.len()).rev().filter(|&at| has_several(&all[at]));
        rows.find_map(|at| found(at, is_exact))
    };
    let anywhere = |is_exact| {
        (0..above.len()).rev().chain(above.len()..all.len()).find_map(|at| found(at, is_exact))
    };
    // A title above the headings may have the same word.
    let is_title = |at: usize| {
        !has_several(&all[at]) && in_headings(false).is_some_and(|(below, _)| below > at)
    };
    let chosen = anywhere(true).filter(|&(at, _)| !is_title(at)).or_else(|| in_headings(false));
    let Some((at, columns)) = chosen.or_else(|| anywhere(false)) else {
        let headings = above.iter().flat_map(Row::filled).map(|(_, cell)| &*cell.text);
        let help = match nearest(name, headings) {
            Some(near) => format!("did you mean `{near}`?"),
            None => "name it as its heading does".to_owned(),
        };
        return Err(TableError::new(format!("no column is headed `{name}`"), &help));
    };
    let row = &all[at];
    match columns[..] {
        [only] => Ok((at, only)),
        [first, second, ..] if row.text(first) == row.text(second) => {
            Err(TableError::in_cell(row, second, "heads a second column", "rename one of them"))
        }
        _ => {
            let cell =
                |&at: &usize| format!("`{}` in cell {}", shown(row.text(at)), row.address(at));
            let cells: Vec<_> = columns.iter().take(MAX_LISTED).map(cell).collect();
            let problem = format!("`{name}` may mean {}", cells.join(" or "));
            Err(TableError::new(problem, "write it in the letter case of the one that is meant"))
        }
    }
}
