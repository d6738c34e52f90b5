//! Sentences with mathematics in them, kept both as plain text and as LaTeX.

use std::fmt;

use serde::{Serialize, Serializer};

use crate::symbolic::latex_text;

/// Signs that are written one way in a template, and another in LaTeX.
const SIGNS: [(&str, &str); 12] = [
    ("≤", "\\le "),
    ("≥", "\\ge "),
    ("Σ", "\\sum "),
    ("→", "\\to "),
    ("∞", "\\infty "),
    ("ε", "\\varepsilon "),
    ("ᵀ", "^\\top "),
    ("·", "\\,"),
    ("x*", "x^*"),
    ("lim sup", "\\limsup "),
    ("ln(", "\\ln("),
    ("div(", "\\nabla\\cdot("),
];

/// [`Prose::fill`], with the parts as arguments.
macro_rules! say {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::analysis::prove::Prose::fill($template, &[$(&$part),*])
    };
}
pub(super) use say;

/// Text with formulas. It displays and serialises as plain text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prose {
    plain: String,
    latex: String,
}

impl Prose {
    /// The same as LaTeX, with formulas between dollar signs.
    pub fn latex(&self) -> &str {
        &self.latex
    }

    pub(super) fn formula(plain: String, latex: &str) -> Self {
        Self { plain, latex: format!("${latex}$") }
    }

    /// `template` with each `{}` replaced by the next of `parts`. Formulas stand between dollar
    /// signs.
    pub(super) fn fill(template: &str, parts: &[&Self]) -> Self {
        let (mut filled, mut parts) = (Self::default(), parts.iter());
        for (index, span) in template.split('$').enumerate() {
            let is_formula = index % 2 == 1;
            filled.latex += if index > 0 { "$" } else { "" };
            for (position, piece) in span.split("{}").enumerate() {
                if position > 0 {
                    let part = parts.next().expect("a template has a part for each gap");
                    filled.plain += &part.plain;
                    filled.latex +=
                        if is_formula { part.latex.trim_matches('$') } else { &part.latex };
                }
                filled.plain += piece;
                filled.latex += &match is_formula {
                    true => SIGNS.iter().fold(piece.to_owned(), |text, (a, b)| text.replace(a, b)),
                    false => latex_text(piece),
                };
            }
        }
        filled
    }

    /// "a", "a and b", or "a, b and c".
    pub(super) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        let mut items: Vec<_> = items.into_iter().collect();
        match items.pop() {
            Some(last) if items.is_empty() => last,
            Some(last) => say!("{} and {}", Self::join(items, ", "), last),
            None => Self::default(),
        }
    }

    /// "(a, b)", as one formula.
    pub(super) fn tuple(items: impl IntoIterator<Item = Self>) -> Self {
        let Self { plain, latex } = Self::join(items, ", ");
        Self::formula(format!("({plain})"), &format!("({})", latex.replace('$', "")))
    }

    fn join(items: impl IntoIterator<Item = Self>, between: &str) -> Self {
        let (plain, latex): (Vec<_>, Vec<_>) =
            items.into_iter().map(|it| (it.plain, it.latex)).unzip();
        Self { plain: plain.join(between), latex: latex.join(between) }
    }
}

impl fmt::Display for Prose {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.plain)
    }
}

impl Serialize for Prose {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.plain)
    }
}
