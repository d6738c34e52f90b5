//! Lists and counts within a sentence.

use super::number;
use crate::model::grid::Axis;
use crate::symbolic::prose::{Prose, say};

/// A list of values in a sentence has at most this many.
pub const MAX_SHOWN: usize = 12;

/// "a", "a and b", or "a, b and c".
pub fn list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<_> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// "1 parameter" or "2 parameters".
pub fn count(number: usize, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}

/// "x = 1, y = 2", cut short if there are very many.
pub fn assignments(names: &[impl AsRef<str>], values: &[f64]) -> String {
    let pairs = names.iter().zip(values).take(MAX_SHOWN);
    let shown: Vec<_> = pairs
        .map(|(name, &value)| format!("{} = {}", name.as_ref(), number::short(value)))
        .collect();
    shown.join(", ") + if names.len() > MAX_SHOWN { ", …" } else { "" }
}

/// "a = 1, x(0) = 2", for a point of a grid.
pub fn place(axes: &[Axis], at: &[f64]) -> String {
    assignments(&Vec::from_iter(axes.iter().map(Axis::heading)), at)
}

/// "(1, 2.5)", cut short if there are very many.
pub fn tuple(values: &[f64]) -> String {
    point(values, 6).to_string()
}

/// [`tuple`] as mathematics, with so many significant digits.
pub fn point(values: &[f64], digits: usize) -> Prose {
    let shown = values.iter().take(MAX_SHOWN).map(|&value| number::prose_with(value, digits));
    Prose::tuple(shown.chain((values.len() > MAX_SHOWN).then(|| Prose::formula("…", "\\dots"))))
}

/// "a, b and c", or "a, b and 5 more" if there are very many.
pub fn abridged(items: impl ExactSizeIterator<Item = Prose>) -> Prose {
    let more = items.len().saturating_sub(MAX_SHOWN);
    Prose::list(items.take(MAX_SHOWN).chain((more > 0).then(|| say!("{} more", more))))
}
