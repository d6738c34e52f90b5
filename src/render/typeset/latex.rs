//! Prose and tables as LaTeX that stays within the page.

use super::{Column, Size, pieces, width};
use crate::render::table::{Cell, Table};
use crate::symbolic::latex_text;
use crate::symbolic::prose::{Prose, Span};

/// A `tabular` cannot break across pages, so none gets more lines than this.
const MAX_LINES: usize = 32;

/// A formula between dollar signs, in which a line may break.
pub fn math(source: &str, size: Size) -> String {
    let (mut text, mut may_break) = (String::new(), true);
    for piece in pieces(source, size) {
        text += if may_break { "" } else { "\\allowbreak " };
        text += &piece.source;
        may_break = piece.ends_in_sign;
    }
    format!("${}{text}$", if size == Size::Display { "\\displaystyle " } else { "" })
}

pub fn code(code: &str) -> String {
    format!("\\texttt{{{}}}", latex_text(code).replace('\'', "\\textquotesingle{}"))
}

pub fn prose(prose: &Prose, size: Size) -> String {
    let span = |span: &Span| match span {
        Span::Words(words) => latex_text(words),
        Span::Math(source) => math(source, size),
        Span::Code(typed) => code(typed),
        Span::Gap => "\\quad ".to_owned(),
    };
    prose.spans().iter().map(span).collect()
}

/// The commands for the lines above a table, under its header, and below it.
pub type Rules = [&'static str; 3];

impl Table {
    /// The table for any document that loads `amsmath`. It fits the page of a plain `article`, in smaller
    /// type if that keeps it in one piece.
    pub fn latex(&self) -> String {
        const RULES: Rules = ["\\hline"; 3];
        // The width of that page less an indent, in ems of normal and of small type.
        const ROOM: [f64; 2] = [32.5, 38.5];
        let [normal, small] = ROOM.map(|room| self.fitted(room));
        let is_small = small.len() < normal.len();
        let groups = if is_small { small } else { normal };
        let parts = tabulars(self, &groups, RULES).join("\\par\\medskip\n");
        match is_small {
            true => {
                format!("\\begingroup\\footnotesize\\tabcolsep=0.6em\n{parts}\\par\\endgroup\n")
            }
            false => parts,
        }
    }
}

/// A `tabular` for each group of columns and each pageful of rows, all with the header.
pub fn tabulars(
    table: &Table,
    groups: &[Vec<Column>],
    [top, middle, bottom]: Rules,
) -> Vec<String> {
    let Some((header, body)) = table.rows().split_first() else { return Vec::new() };
    let mut parts = Vec::new();
    for columns in groups {
        let alignment: String =
            columns.iter().map(|column| if column.is_numeric { 'r' } else { 'l' }).collect();
        let head = row(header, columns).text;
        let mut pages = vec![Lines::default()];
        for Lines { text, count } in body.iter().map(|cells| row(cells, columns)) {
            match pages.last_mut().filter(|page| page.count == 0 || page.count + count <= MAX_LINES)
            {
                Some(page) => {
                    page.text += &text;
                    page.count += count;
                }
                None => pages.push(Lines { text, count }),
            }
        }
        parts.extend(pages.into_iter().map(|Lines { text, .. }| {
            format!(
                "\\begin{{tabular}}{{{alignment}}}\n{top}\n{head}{middle}\n{text}{bottom}\n\\end{{tabular}}\n"
            )
        }));
    }
    parts
}

/// Some rows of a `tabular`, and about how many lines they take.
#[derive(Default)]
struct Lines {
    text: String,
    count: usize,
}

fn row(cells: &[Cell], columns: &[Column]) -> Lines {
    let mut count = 1;
    let cell = |column: &Column| {
        let content = cells.get(column.index).map(Cell::prose).unwrap_or_default();
        let text = prose(&content, Size::Text);
        let Some(room) = column.wrapped else { return text };
        count = count.max((width(&content) / room).ceil() as usize);
        format!("\\parbox[t]{{{room:.1}em}}{{\\raggedright\\strut {text}\\strut}}")
    };
    let text = Vec::from_iter(columns.iter().map(cell)).join(" & ") + " \\\\\n";
    // These would be read as an option of the `\\` before them.
    let guard = if text.trim_start().starts_with(['[', '*']) { "{}" } else { "" };
    Lines { text: format!("{guard}{text}"), count }
}
