//! Sentences with mathematics in them, which can be written as plain text, LaTeX or HTML.

use std::fmt;

use serde::{Serialize, Serializer};

use super::{Formula, latex_name, latex_text};

/// Signs that are written one way in a template, and another in LaTeX.
const SIGNS: [(&str, &str); 15] = [
    ("≈", "\\approx "),
    ("≤", "\\le "),
    ("≥", "\\ge "),
    ("±", "\\pm "),
    ("Σ", "\\sum "),
    ("→", "\\to "),
    ("∞", "\\infty "),
    ("ε", "\\varepsilon "),
    ("ᵀ", "^\\top "),
    ("·", "\\,"),
    ("x*", "x^*"),
    ("lim sup", "\\limsup "),
    ("lim inf", "\\liminf "),
    ("ln(", "\\ln("),
    ("div(", "\\nabla\\cdot("),
];

/// [`Prose::fill`], with any [`Part`]s as arguments.
macro_rules! say {
    ($template:expr $(, $part:expr)* $(,)?) => {
        $crate::symbolic::prose::Prose::fill(
            $template,
            &[$($crate::symbolic::prose::Part::prose(&$part)),*],
        )
    };
}
pub(crate) use say;

/// Text with formulas. It displays and serialises as plain text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Prose {
    plain: String,
    latex: String,
    spans: Vec<Span>,
}

/// A stretch of [`Prose`] that is set in one way.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Span {
    Words(String),
    /// In LaTeX, without its dollar signs.
    Math(String),
    /// Something to type.
    Code(String),
    /// A wide space, as between a formula and a remark on it.
    Gap,
}

/// What can fill a gap in a template. A string is taken as plain words, whatever signs it holds.
pub(crate) trait Part {
    fn prose(&self) -> Prose;
}

impl Prose {
    /// The same as LaTeX, with formulas between dollar signs.
    pub fn latex(&self) -> &str {
        &self.latex
    }

    pub(crate) fn spans(&self) -> &[Span] {
        &self.spans
    }

    fn of(plain: String, span: Span) -> Self {
        let latex = match &span {
            Span::Words(words) if words.is_empty() => return Self::default(),
            Span::Words(words) => latex_text(words),
            Span::Math(source) => format!("${source}$"),
            Span::Code(code) => format!("\\texttt{{{}}}", latex_text(code)),
            Span::Gap => "\\quad ".to_owned(),
        };
        Self { plain, latex, spans: vec![span] }
    }

    pub(crate) fn formula(plain: impl Into<String>, latex: &str) -> Self {
        Self::of(plain.into(), Span::Math(latex.to_owned()))
    }

    /// A name from the model, as mathematics.
    pub(crate) fn name(name: &str) -> Self {
        Self::formula(name, &latex_name(name))
    }

    /// "x, y and z".
    pub(crate) fn names(names: &[impl AsRef<str>]) -> Self {
        Self::list(names.iter().map(|name| Self::name(name.as_ref())))
    }

    pub(crate) fn code(code: &str) -> Self {
        Self::of(format!("`{code}`"), Span::Code(code.to_owned()))
    }

    /// One of our own messages, in which code stands between backticks.
    pub(crate) fn message(text: &str) -> Self {
        if text.matches('`').count() % 2 == 1 {
            return text.prose();
        }
        let piece = |(index, piece): (usize, &str)| match index % 2 {
            0 => piece.prose(),
            _ => Self::code(piece),
        };
        Self::join(text.split('`').enumerate().map(piece), "")
    }

    pub(crate) fn gap() -> Self {
        Self::of("  ".to_owned(), Span::Gap)
    }

    /// `template` with each `{}` replaced by the next of `parts`. Formulas stand between dollar
    /// signs, and code between backticks.
    pub(crate) fn fill(template: &str, parts: &[Self]) -> Self {
        let (mut filled, mut parts) = (Self::default(), parts.iter());
        for (index, span) in template.split('$').enumerate() {
            let (is_formula, mut whole) = (index % 2 == 1, Self::default());
            for (position, piece) in span.split("{}").enumerate() {
                if position > 0 {
                    whole.push(parts.next().expect("a template has a part for each gap"));
                }
                let signs = || SIGNS.iter().fold(piece.to_owned(), |it, (a, b)| it.replace(a, b));
                whole.push(&match is_formula {
                    true => Self::formula(piece, &signs()),
                    false => Self::message(piece),
                });
            }
            filled.push(&if is_formula { whole.into_formula() } else { whole });
        }
        filled
    }

    /// "a", "a and b", or "a, b and c".
    pub(crate) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        let mut items: Vec<_> = items.into_iter().collect();
        match items.pop() {
            Some(last) if items.is_empty() => last,
            Some(last) => say!("{} and {}", Self::join(items, ", "), last),
            None => Self::default(),
        }
    }

    /// "(a, b)", as one formula.
    pub(crate) fn tuple(items: impl IntoIterator<Item = Self>) -> Self {
        say!("$({})$", Self::join(items, ", "))
    }

    pub(crate) fn join(items: impl IntoIterator<Item = Self>, between: impl Part) -> Self {
        let (mut joined, between) = (Self::default(), between.prose());
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                joined.push(&between);
            }
            joined.push(&item);
        }
        joined
    }

    /// The same with a capital letter, unless it starts with a formula.
    pub(crate) fn capitalised(&self) -> Self {
        let Some((Span::Words(words), rest)) = self.spans.split_first() else {
            return self.clone();
        };
        let mut letters = words.chars();
        let first: String = letters.next().into_iter().flat_map(char::to_uppercase).collect();
        let mut prose = (first + letters.as_str()).prose();
        let plain = prose.plain.clone() + &self.plain[words.len()..];
        rest.iter().for_each(|span| prose.push(&Self::of(String::new(), span.clone())));
        Self { plain, ..prose }
    }

    fn push(&mut self, other: &Self) {
        self.plain += &other.plain;
        self.latex += &other.latex;
        for span in &other.spans {
            match (self.spans.last_mut(), span) {
                (Some(Span::Words(words)), Span::Words(more)) => *words += more,
                _ => self.spans.push(span.clone()),
            }
        }
    }

    /// All of it as one formula. Its words are taken to be digits and signs.
    fn into_formula(self) -> Self {
        let source = self.spans.iter().map(|span| match span {
            Span::Math(source) => source.clone(),
            Span::Words(words) | Span::Code(words) => latex_text(words),
            Span::Gap => "\\quad ".to_owned(),
        });
        Self::formula(self.plain, &source.collect::<String>())
    }
}

/// The species of an equilibrium: "no species", "x alone", or "x and y".
pub(crate) fn present(support: &[String]) -> Prose {
    match support {
        [] => say!("no species"),
        [_] => say!("{} alone", Prose::names(support)),
        _ => Prose::names(support),
    }
}

impl Part for Prose {
    fn prose(&self) -> Prose {
        self.clone()
    }
}

impl Part for Formula {
    fn prose(&self) -> Prose {
        Prose::formula(&self.text, &self.latex)
    }
}

impl Part for str {
    fn prose(&self) -> Prose {
        Prose::of(self.to_owned(), Span::Words(self.to_owned()))
    }
}

impl Part for String {
    fn prose(&self) -> Prose {
        self[..].prose()
    }
}

impl Part for usize {
    fn prose(&self) -> Prose {
        self.to_string().prose()
    }
}

impl<T: Part + ?Sized> Part for &T {
    fn prose(&self) -> Prose {
        (**self).prose()
    }
}

impl<T: Part> Part for Option<T> {
    fn prose(&self) -> Prose {
        self.as_ref().map(T::prose).unwrap_or_default()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_string_in_a_gap_is_never_read_as_a_template() {
        let prose = say!("{} if ${} ≤ 1$", "costs $5 {}", Prose::name("x1")).capitalised();
        assert_eq!(prose.to_string(), "Costs $5 {} if x1 ≤ 1");
        assert_eq!(prose.latex(), "Costs \\$5 \\{\\} if $x_{1} \\le  1$");
    }
}
