//! Subscripts, and the loops that run over them.

use super::ast::{Loop, Place, Range, Subscript};
use super::expression::nested;
use super::grammar::{Match, Rule};
use super::{MAX_INDICES, SyntaxError};

/// What a statement is about: its first name, with the subscripts and loops that go with it.
pub fn place(statement: &Match) -> Result<Place, SyntaxError> {
    let left = statement.optional(Rule::leibniz).unwrap_or_else(|| statement.clone());
    let (name, mut loops) = (left.required(Rule::name).to_name(), loops(statement)?);
    let Some(brackets) = left.optional(Rule::subscripts) else {
        return Ok(Place { span: name.span, name, subscripts: Vec::new(), loops });
    };
    let mut subscripts = subscripts(&brackets, 0)?;
    if statement.optional(Rule::loops).is_some_and(|loops| repeats_ranges(&brackets, &loops)) {
        let named = |Loop { index, range }| Subscript::Range { index: Some(index), range };
        subscripts = loops.drain(..).map(named).collect();
    }
    Ok(Place { span: name.span.through(brackets.span()), name, subscripts, loops })
}

/// Whether loops only name the ranges in the brackets, as in `r[1..N] = i/N for i in 1..N`.
fn repeats_ranges(brackets: &Match, loops: &Match) -> bool {
    let bare = |part: Match| part.text().replace(' ', "");
    let ranges = loops.all(Rule::binding).map(|binding| binding.required(Rule::range));
    brackets.all(Rule::subscript).map(bare).eq(ranges.map(bare))
}

/// The `for` of a statement, if it has one.
pub fn loops(statement: &Match) -> Result<Vec<Loop>, SyntaxError> {
    statement.optional(Rule::loops).map_or(Ok(Vec::new()), |loops| bindings(&loops, 0))
}

/// Each `i in 1..N` directly within `matched`.
pub fn bindings(matched: &Match, depth: usize) -> Result<Vec<Loop>, SyntaxError> {
    few(matched, Rule::binding, |part| binding(&part, depth))
}

pub fn subscripts(brackets: &Match, depth: usize) -> Result<Vec<Subscript>, SyntaxError> {
    few(brackets, Rule::subscript, |part| {
        Ok(if let Some(named) = part.optional(Rule::binding) {
            let Loop { index, range } = binding(&named, depth)?;
            Subscript::Range { index: Some(index), range }
        } else if part.optional(Rule::dots).is_some() {
            Subscript::Range { index: None, range: range(&part, depth)? }
        } else {
            Subscript::One(nested(&part.required(Rule::expression), depth)?)
        })
    })
}

pub fn range(matched: &Match, depth: usize) -> Result<Range, SyntaxError> {
    let high = matched.all(Rule::expression).last().expect("a range has two ends");
    Ok(Range {
        low: nested(&matched.required(Rule::expression), depth)?,
        high: nested(&high, depth)?,
    })
}

fn binding(matched: &Match, depth: usize) -> Result<Loop, SyntaxError> {
    let range = range(&matched.required(Rule::range), depth)?;
    Ok(Loop { index: matched.required(Rule::name).to_name(), range })
}

fn few<T>(
    matched: &Match,
    rule: Rule,
    build: impl Fn(Match) -> Result<T, SyntaxError>,
) -> Result<Vec<T>, SyntaxError> {
    match matched.all(rule).nth(MAX_INDICES) {
        Some(extra) => Err(SyntaxError::TooManyIndices { span: extra.span() }),
        None => matched.all(rule).map(build).collect(),
    }
}
