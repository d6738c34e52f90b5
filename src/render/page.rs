//! Indented lines of prose and formulas, as text or as LaTeX.

use super::number;
use crate::analysis::Formula;
use crate::symbolic::{latex_name, latex_text};

/// Text is wrapped to this many columns.
const WIDTH: usize = 100;

/// The spelling of the pieces of a line.
#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Text,
    Latex,
}

impl Style {
    pub fn prose(self, text: &str) -> String {
        if self == Self::Latex { latex_text(text) } else { text.to_owned() }
    }

    /// Mathematics that is put together from the pieces below. In LaTeX it is set within a
    /// paragraph, where a long sum breaks across lines.
    pub fn math(self, source: &str) -> String {
        if self == Self::Latex { format!("$\\displaystyle {source}$") } else { source.to_owned() }
    }

    /// One of two spellings.
    pub fn pick<'a>(self, text: &'a str, latex: &'a str) -> &'a str {
        if self == Self::Latex { latex } else { text }
    }

    pub fn source(self, formula: &Formula) -> &str {
        self.pick(&formula.text, &formula.latex)
    }

    pub fn symbol(self, name: &str) -> String {
        if self == Self::Latex { latex_name(name) } else { name.to_owned() }
    }

    pub fn number(self, value: f64) -> String {
        if self == Self::Latex { number::latex(value) } else { number::short(value) }
    }

    /// "x, y and z".
    pub fn names(self, names: &[String]) -> String {
        super::list(&Vec::from_iter(names.iter().map(|name| self.math(&self.symbol(name)))))
    }

    /// "name = formula".
    pub fn equation(self, name: &str, value: &Formula) -> String {
        self.math(&format!("{} = {}", self.symbol(name), self.source(value)))
    }
}

/// The LaTeX is a fragment for a document that loads `amsmath`.
pub struct Page {
    pub style: Style,
    text: String,
}

impl Page {
    pub fn new(style: Style) -> Self {
        let preamble = "\\begingroup\\raggedright\\parindent=0pt\\parskip=3pt\\lineskiplimit=3pt\\lineskip=3pt\n";
        Self { style, text: style.pick("", preamble).to_owned() }
    }

    pub fn heading(&mut self, title: &str) {
        self.text += &match self.style {
            Style::Text => format!("\n{title}\n"),
            Style::Latex => format!("\n\\subsection*{{\\boldmath {title}}}\n"),
        };
    }

    pub fn gap(&mut self) {
        self.text += self.style.pick("\n", "\\medskip\n");
    }

    pub fn line(&mut self, depth: usize, line: &str) {
        if self.style == Style::Latex {
            let hang = if depth > 0 { "\\hangindent=2em " } else { "" };
            self.text += &format!(
                "{{\\leftskip={}em {hang}{line}\\par}}\n",
                1.5 * depth.saturating_sub(1) as f64
            );
            return;
        }
        let (mut rest, mut indent) = (line, 2 * depth);
        while let Some(end) = break_within(rest, WIDTH - indent) {
            self.text += &format!("{:indent$}{}\n", "", &rest[..end]);
            (rest, indent) = (&rest[end + 1..], if depth > 0 { 2 * depth + 4 } else { 0 });
        }
        self.text += &format!("{:indent$}{rest}\n", "");
    }

    pub fn finish(self) -> String {
        self.text + self.style.pick("", "\\endgroup\n")
    }
}

/// The space at which to break a line that is too long. A sign goes to the next line with its term.
fn break_within(line: &str, width: usize) -> Option<usize> {
    let (limit, _) = line.char_indices().nth(width)?;
    let spaces = line.match_indices(' ').map(|(at, _)| at);
    let mut spaces =
        spaces.filter(|&at| at > 0 && !line[..at].ends_with(['+', '-', '<', '=', ' ']));
    spaces.clone().take_while(|&at| at <= limit).last().or_else(|| spaces.next())
}
