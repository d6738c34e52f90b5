//! The left of a statement: a name, its subscripts, and the loops that run over them.

use super::SyntaxError;
use super::ast::{Loop, Place, Subscript};
use super::expression::{bindings, subscripts};
use super::grammar::{Match, Rule};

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
