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
        match self {
            Self::Text => source.to_owned(),
            Self::Latex => format!("$\\displaystyle {}$", breakable(source)),
        }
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

/// TeX breaks no line between `\left` and `\right`, so this gives brackets one of two fixed sizes.
pub fn breakable(source: &str) -> String {
    let is_tall = |rest: &str| {
        let (mut depth, mut commands) = (0, rest.split('\\').skip(1));
        commands.find_map(|command| {
            depth +=
                i32::from(command.starts_with("left(")) - i32::from(command.starts_with("right)"));
            let is_tall = command.starts_with("frac") || command.starts_with("begin");
            (is_tall || depth == 0).then_some(is_tall)
        })
    };
    let (mut text, mut open, mut rest) = (String::new(), Vec::new(), source);
    while let Some(at) = ["\\left(", "\\right)"].iter().filter_map(|mark| rest.find(mark)).min() {
        text += &rest[..at];
        rest = if let Some(after) = rest[at..].strip_prefix("\\left(") {
            open.push(is_tall(&rest[at..]) == Some(true));
            text += if open.last() == Some(&true) { "\\biggl(" } else { "(" };
            after
        } else {
            text += if open.pop() == Some(true) { "\\biggr)" } else { ")" };
            &rest[at + "\\right)".len()..]
        };
    }
    text + rest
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
            (rest, indent) = (rest[end..].trim_start(), if depth > 0 { 2 * depth + 4 } else { 0 });
        }
        self.text += &format!("{:indent$}{rest}\n", "");
    }

    pub fn finish(self) -> String {
        self.text + self.style.pick("", "\\endgroup\n")
    }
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
            ' ' if at > 0 && !line[..at].ends_with(['+', '-', '<', '=', ' ']) => {
                spaces.push((at, depth))
            }
            _ => {}
        }
    }
    spaces.into_iter().max_by_key(|&(at, depth)| (2 * at > limit, -depth, at)).map(|(at, _)| at)
}
