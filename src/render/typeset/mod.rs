//! Fitting formulas and tables to the width of a page, and writing them as LaTeX. Widths are
//! estimates, in ems.

mod formula;
pub mod latex;
mod table;

pub use formula::{Size, pieces};
pub use table::Column;

use crate::symbolic::prose::{Prose, Span};

/// About how wide `prose` is on one line.
pub fn width(prose: &Prose) -> f64 {
    let span = |span: &Span| match span {
        Span::Words(words) => text_width(words),
        Span::Math(source) => formula::width(source),
        Span::Code(code) => 0.53 * code.chars().count() as f64,
        Span::Gap => 1.0,
    };
    prose.spans().iter().map(span).sum()
}

/// About how wide the widest word or piece of a formula is, with a stop after it.
fn least_width(prose: &Prose) -> f64 {
    /// A line may break inside a word that is wider.
    const WIDEST_WORD: f64 = 14.0;
    let span = |span: &Span| match span {
        Span::Words(text) | Span::Code(text) => {
            text.split(' ').map(text_width).fold(0.0, f64::max).min(WIDEST_WORD)
        }
        Span::Math(source) => {
            pieces(source, Size::Text).iter().map(|it| it.width).fold(0.0, f64::max)
        }
        Span::Gap => 0.0,
    };
    prose.spans().iter().map(span).fold(0.0, f64::max) + 0.4
}

fn text_width(text: &str) -> f64 {
    let letter = |letter| match letter {
        'i' | 'j' | 'l' | 'f' | '.' | ',' | ';' | ':' | '\'' => 0.29,
        ' ' | 'r' | 's' | 't' | '(' | ')' | '-' => 0.38,
        'm' | 'w' | '%' | 'A'..='Z' => 0.8,
        '\0'..='\u{17f}' => 0.52,
        '\u{180}'..='\u{2dff}' => 0.7,
        // pdfLaTeX has to spell out the number of such a character.
        _ => 3.0,
    };
    text.chars().map(letter).sum()
}
