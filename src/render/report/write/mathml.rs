//! Prose as HTML, with its formulas as MathML.

use std::sync::LazyLock;

use math_core::{LatexToMathML, MathDisplay};

use crate::plot::escaped;
use crate::render::typeset::{Size, pieces};
use crate::symbolic::prose::{Prose, Span};

static CONVERTER: LazyLock<LatexToMathML> = LazyLock::new(LatexToMathML::default);

/// A browser breaks no line inside a `<math>` element, so a long formula becomes several.
pub fn math(source: &str, size: Size) -> String {
    let (all, style) =
        (pieces(source, size), if size == Size::Display { "\\displaystyle " } else { "" });
    let elements = all.iter().enumerate().map(|(index, piece)| {
        // A sign at the end keeps its spacing only if something follows it.
        let tail = if index + 1 < all.len() { "\\hspace{0em}" } else { "" };
        let latex = format!("{style}{}{tail}", piece.source);
        match CONVERTER.convert_with_local_state(&latex, MathDisplay::Inline) {
            Ok(converted) => converted.mathml,
            Err(_) => format!("<code class=\"unset\">{}</code>", escaped(&piece.source)),
        }
    });
    elements.collect::<Vec<_>>().join("<wbr>")
}

pub fn prose(prose: &Prose, size: Size) -> String {
    let (mut html, mut spans) = (String::new(), prose.spans().iter().peekable());
    // How much of the next words has been written already.
    let mut taken = 0;
    while let Some(span) = spans.next() {
        html += &match span {
            Span::Words(words) => escaped(&words[std::mem::take(&mut taken)..]),
            Span::Code(code) => format!("<code>{}</code>", escaped(code)),
            Span::Gap => "<span class=\"gap\"> </span>".to_owned(),
            Span::Math(source) => {
                // A line could break between a formula and the stop that follows it.
                let next = match spans.peek() {
                    Some(Span::Words(words)) => &words[..],
                    _ => "",
                };
                taken = next.len() - next.trim_start_matches([',', '.', ';', ':', ')']).len();
                let elements = math(source, size);
                let (most, last) = elements.split_at(elements.rfind("<math").unwrap_or(0));
                match &next[..taken] {
                    "" => elements.clone(),
                    stop => format!("{most}<span class=\"tied\">{last}{stop}</span>"),
                }
            }
        };
    }
    html
}
