//! The Jacobian, in symbols or in numbers.

use super::page::Page;
use super::table::{Cell, Table};
use super::{Format, assignments, json, list, number};
use crate::analysis::jacobian::Jacobian;
use crate::symbolic::prose::Prose;

const OTHERS: &str = "All other entries are 0.\n";

/// Which side of a [`Jacobian`] to show. JSON has both.
#[derive(Clone, Copy, PartialEq)]
pub enum View {
    Symbols,
    Numbers,
}

pub fn render(jacobian: &Jacobian, view: View, format: Format) -> String {
    match (format, view) {
        (Format::Json, _) => json(jacobian),
        _ if jacobian.matrix.is_empty() => listed(jacobian, view, format),
        (Format::Csv, View::Symbols) => table(jacobian, &jacobian.matrix, Cell::text).csv(),
        (Format::Csv, View::Numbers) => numbers(jacobian).csv(),
        (Format::Text, View::Symbols) => entries(jacobian),
        (Format::Text, View::Numbers) => {
            let time = jacobian.t.map_or(String::new(), |t| format!(", t = {}", number::short(t)));
            let note = match &jacobian.not_smooth[..] {
                [] => String::new(),
                names => format!("\nThere is no Jacobian here: see the rate of {}.\n", list(names)),
            };
            format!(
                "At {}{time}:\n\n{}{note}",
                assignments(&jacobian.states, &jacobian.at),
                numbers(jacobian).text()
            )
        }
        (Format::Latex, View::Symbols) => latex_symbols(jacobian),
        (Format::Latex, View::Numbers) => {
            latex_matrix(&jacobian.values, |&value| number::latex(value))
        }
    }
}

/// A matrix too large to show in full, with a line for each entry that is not zero.
fn listed(jacobian: &Jacobian, view: View, format: Format) -> String {
    let header = || Table::new(["row", "column", "entry"].map(Cell::text));
    let mut table = if format == Format::Csv { header() } else { Table::default() };
    let mut page = Page::default();
    for entry in &jacobian.entries {
        let [rate, state] = [entry.row, entry.column].map(|index| &jacobian.states[index]);
        let is_number = view == View::Numbers;
        match format {
            Format::Csv => {
                let cell =
                    if is_number { Cell::Number(entry.value) } else { Cell::text(&entry.formula) };
                table.push([Cell::text(format!("{rate}'")), Cell::name(state), cell]);
            }
            Format::Latex => {
                let written =
                    if is_number { number::latex(entry.value) } else { entry.latex.clone() };
                let (row, column) = (entry.row + 1, entry.column + 1);
                page.line(1, Prose::formula("", &format!("J_{{{row},{column}}} = {written}")));
            }
            _ => {
                let written =
                    if is_number { number::short(entry.value) } else { entry.formula.clone() };
                table.push([format!("∂{rate}'/∂{state}"), format!("= {written}")].map(Cell::Text));
            }
        }
    }
    match format {
        Format::Csv => table.csv(),
        Format::Latex => page.latex() + OTHERS,
        _ => table.text() + OTHERS,
    }
}

fn numbers(jacobian: &Jacobian) -> Table {
    table(jacobian, &jacobian.values, |&value| Cell::Number(value))
}

fn table<'a, T>(jacobian: &Jacobian, matrix: &'a [Vec<T>], cell: impl Fn(&'a T) -> Cell) -> Table {
    let mut table =
        Table::new([Cell::text("")].into_iter().chain(jacobian.states.iter().map(Cell::name)));
    for (name, row) in jacobian.states.iter().zip(matrix) {
        table.push([Cell::text(format!("{name}'"))].into_iter().chain(row.iter().map(&cell)));
    }
    table
}

/// An entry to a line, since formulas are too wide to stand side by side.
fn entries(jacobian: &Jacobian) -> String {
    const MAX_WITH_ZEROS: usize = 8;
    let shows_zeros = jacobian.states.len() <= MAX_WITH_ZEROS;
    let mut table = Table::default();
    for (rate, row) in jacobian.states.iter().zip(&jacobian.matrix) {
        for (state, entry) in
            jacobian.states.iter().zip(row).filter(|(_, entry)| shows_zeros || *entry != "0")
        {
            table.push([format!("∂{rate}'/∂{state}"), format!("= {entry}")].map(Cell::Text));
        }
        table.push([]);
    }
    let text = table.text();
    if shows_zeros { text.trim_end().to_owned() + "\n" } else { text + OTHERS }
}

/// A matrix too wide for a page has names in place of its long entries, which follow it.
fn latex_symbols(jacobian: &Jacobian) -> String {
    // Both are in characters of the text form, which is wider than the typeset one.
    const PAGE_WIDTH: usize = 140;
    const SHORT_ENTRY: usize = 8;
    let size = jacobian.states.len();
    let column_width = |column: usize| jacobian.matrix.iter().map(|row| row[column].len()).max();
    if (0..size).filter_map(column_width).sum::<usize>() <= PAGE_WIDTH {
        return latex_matrix(&jacobian.latex, String::clone);
    }
    let (mut matrix, mut page) = (jacobian.latex.clone(), Page::default());
    for (row, entries) in matrix.iter_mut().enumerate() {
        for (column, entry) in entries.iter_mut().enumerate() {
            if jacobian.matrix[row][column].len() > SHORT_ENTRY {
                let name = format!("J_{{{},{}}}", row + 1, column + 1);
                page.line(1, Prose::formula("", &format!("{name} = {entry}")));
                *entry = name;
            }
        }
    }
    latex_matrix(&matrix, String::clone) + "\n" + &page.latex()
}

fn latex_matrix<T>(matrix: &[Vec<T>], entry: impl Fn(&T) -> String) -> String {
    let row = |row: &Vec<T>| row.iter().map(&entry).collect::<Vec<_>>().join(" & ");
    let rows: Vec<_> = matrix.iter().map(row).collect();
    // `array` has no limit on its columns, where `pmatrix` stops at ten.
    let columns = "c".repeat(matrix.len());
    format!(
        "\\[\nJ = \\left(\\begin{{array}}{{{columns}}}\n{}\n\\end{{array}}\\right)\n\\]\n",
        rows.join(" \\\\[1ex]\n")
    )
}
