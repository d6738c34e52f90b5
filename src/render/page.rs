//! Indented lines of prose and formulas, as text or as LaTeX.

use super::typeset::{Size, latex};
use crate::symbolic::prose::{Part, Prose};

/// Text is wrapped to this many columns.
const WIDTH: usize = 100;

#[derive(Clone, Debug, Default)]
pub struct Page {
    pub lines: Vec<Line>,
}

#[derive(Clone, Debug)]
pub enum Line {
    Heading(Prose),
    Gap,
    /// A paragraph at depth 0, and else an item whose later lines hang.
    Indented {
        depth: usize,
        prose: Prose,
    },
}

impl Page {
    pub fn heading(&mut self, title: Prose) {
        self.lines.push(Line::Heading(title));
    }

    pub fn gap(&mut self) {
        self.lines.push(Line::Gap);
    }

    pub fn line(&mut self, depth: usize, line: impl Part) {
        self.lines.push(Line::Indented { depth, prose: line.prose() });
    }

    pub fn text(&self) -> String {
        let line = |line: &Line| match *line {
            Line::Heading(ref title) => format!("\n{title}\n"),
            Line::Gap => "\n".to_owned(),
            Line::Indented { depth, ref prose } => {
                let hang = if depth > 0 { 2 * depth + 4 } else { 0 };
                wrapped(&" ".repeat(2 * depth), prose, hang)
            }
        };
        self.lines.iter().map(line).collect()
    }

    /// A fragment for a document that loads `amsmath`.
    pub fn latex(&self) -> String {
        let line = |line: &Line| match *line {
            Line::Heading(ref title) => {
                format!("\n\\subsection*{{\\boldmath {}}}\n", latex::prose(title, Size::Display))
            }
            Line::Gap => "\\medskip\n".to_owned(),
            Line::Indented { depth, ref prose } => format!(
                "{{\\leftskip={}em {}{}\\par}}\n",
                1.5 * depth.saturating_sub(1) as f64,
                if depth > 0 { "\\hangindent=2em " } else { "" },
                latex::prose(prose, Size::Display)
            ),
        };
        format!(
            "\\begingroup\\raggedright\\parindent=0pt\\parskip=3pt\\lineskiplimit=3pt\\lineskip=3pt\n{}\\endgroup\n",
            self.lines.iter().map(line).collect::<String>()
        )
    }
}

/// `prose` as text after `label`, with later lines indented by `hang`.
pub fn wrapped(label: &str, prose: &Prose, hang: usize) -> String {
    let line = prose.to_string();
    let (mut text, mut rest, mut indent) = (label.to_owned(), &line[..], label.len());
    while let Some(end) = break_within(rest, WIDTH - indent) {
        text += &format!("{}\n{:hang$}", &rest[..end], "");
        (rest, indent) = (rest[end..].trim_start(), hang);
    }
    text + rest + "\n"
}

/// The space at which to break a line that is too long: the last of those in its second half that are
/// inside fewest brackets. A sign goes to the next line with its term.
fn break_within(line: &str, width: usize) -> Option<usize> {
    let (limit, _) = line.char_indices().nth(width)?;
    let (mut depth, mut spaces) = (0, Vec::new());
    for (at, letter) in line.char_indices() {
        match letter {
            '(' | '[' => depth += 1,
            ')' | ']' => depth -= 1,
            ' ' if at > limit && !spaces.is_empty() => break,
            ' ' if line[at..].starts_with(" sup ") => {}
            ' ' if at > 0 && !line[..at].ends_with(['+', '-', '<', '=', '≤', '≥', ' ']) => {
                spaces.push((at, depth))
            }
            _ => {}
        }
    }
    spaces.into_iter().max_by_key(|&(at, depth)| (2 * at > limit, -depth, at)).map(|(at, _)| at)
}
