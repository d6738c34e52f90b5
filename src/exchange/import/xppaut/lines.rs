//! The lines of a file up to `done`, with continuations joined and arrays written out.

use std::ops::{Range, RangeInclusive};

use crate::exchange::import::fault::{Budget, Notices, Result, malformed, unsupported};
use crate::syntax::Span;

/// A line, or a copy of one for one index of an array.
#[derive(Clone)]
pub struct Line {
    pub code: String,
    pub comment: Option<String>,
    /// Whether it has a range of its own, as `x[1..5]` is.
    pub is_array: bool,
    pub span: Span,
}

impl Line {
    /// Its first word in lower case and the rest, unless it is an equation or a definition.
    pub fn command(&self) -> Option<(String, &str)> {
        let (word, rest) = self.code.split_once(char::is_whitespace).unwrap_or((&self.code, ""));
        let rest = rest.trim_start();
        let defines = rest.starts_with(['=', '(', '\'', '/']) && rest.contains('=');
        let is_word = !word.is_empty() && word.chars().all(|c| c.is_ascii_alphabetic());
        (is_word && !defines).then(|| (word.to_ascii_lowercase(), rest))
    }
}

pub fn lines(text: &str, notices: &mut Notices) -> Result<Vec<Line>> {
    let (mut lines, mut budget) = (Vec::new(), Budget::default());
    // The indices of an open `%[1..5]` block, and its lines so far.
    let mut block: Option<(RangeInclusive<i64>, Vec<Line>)> = None;
    let mut rows = rows(text);
    while let Some(line) = joined(&mut rows, notices)? {
        if let Some((word, _)) = line.command().filter(|(word, _)| word.starts_with('d')) {
            if !"done".starts_with(&word) {
                notices.add("XPPAUT takes this line for `done`, and reads no further", line.span);
            }
            break;
        }
        let range = range_in(&line)?;
        if line.code.starts_with('%') {
            let opened = range.map(|(_, indices)| (indices, Vec::new()));
            if let Some((indices, body)) = std::mem::replace(&mut block, opened) {
                repeat(&body, indices, &mut lines, &mut budget)?;
            }
        } else if let Some((_, body)) = &mut block {
            body.push(line);
        } else if let Some((place, indices)) = range {
            let mut line = Line { is_array: true, ..line };
            line.code.replace_range(place, "[j]");
            repeat(&[line], indices, &mut lines, &mut budget)?;
        } else {
            lines.push(Line { code: indexed(&line, None)?, ..line });
        }
    }
    match block.and_then(|(_, body)| body.into_iter().next()) {
        Some(first) => malformed("the `%` block that starts here is never closed", first.span),
        None => Ok(lines),
    }
}

fn rows(text: &str) -> impl Iterator<Item = (&str, Span)> {
    text.split_inclusive('\n').scan(0, |start, row| {
        let span = Span { start: *start, end: *start + row.trim_end().len() };
        *start += row.len();
        Some((row.trim(), span))
    })
}

/// The next line. A backslash ends a row and joins the next to it, even in a comment.
fn joined<'a>(
    rows: &mut impl Iterator<Item = (&'a str, Span)>,
    notices: &mut Notices,
) -> Result<Option<Line>> {
    let Some((mut row, mut span)) = rows.next() else { return Ok(None) };
    let mut text = String::new();
    let mut in_comment = row.starts_with('"');
    while let Some((before, _)) = row.split_once('\\') {
        in_comment |= before.contains('#');
        text += if in_comment { row } else { before };
        let next;
        (row, next) = rows.next().unwrap_or(("", span));
        if in_comment && !row.is_empty() && !row.starts_with(['#', '"']) {
            notices.add(format!("after a `\\` in a comment, XPPAUT skips the line `{row}`"), next);
        }
        text.push(' ');
        span = span.through(next);
    }
    text += row;
    if text.starts_with("#include") {
        return unsupported("`#include`; paste that file in its place", span);
    }
    let is_prose =
        text.starts_with('"') || (text.starts_with('%') && !text.contains('[') && text.len() > 1);
    let (code, comment) = match text.split_once('#') {
        _ if is_prose => (&text[..usize::from(text.starts_with('%'))], Some(&text[1..])),
        Some((code, comment)) => (code, Some(comment)),
        None => (&text[..], None),
    };
    let plain = code.to_ascii_lowercase().replace(' ', "");
    let is_integral = |(at, _): (usize, &str)| {
        plain[at + 3..].starts_with(['{', '['])
            && plain[..at].ends_with(['=', '+', '-', '*', '/', '(', ','])
    };
    if plain.match_indices("int").any(is_integral) && plain.contains('{') {
        return unsupported("Volterra integral equations (`int`)", span);
    }
    let comment = comment.map(|comment| comment.trim_matches('#').trim().to_owned());
    Ok(Some(Line { code: code.trim().to_owned(), comment, is_array: false, span }))
}

/// Where a line's first `[1..5]` is, and its indices.
fn range_in(line: &Line) -> Result<Option<(Range<usize>, RangeInclusive<i64>)>> {
    let found = line.code.split_once('[').and_then(|(before, rest)| {
        let (inside, _) = rest.split_once(']')?;
        Some((before.len()..before.len() + inside.len() + 2, inside.split_once("..")?))
    });
    let Some((place, (first, last))) = found else { return Ok(None) };
    // XPPAUT takes no notice of further dots, as in `[1...5]`.
    match [first, last].map(|end| end.trim_matches(['.', ' ', '\t']).parse::<i32>()) {
        [Ok(first), Ok(last)] if first <= last => Ok(Some((place, first.into()..=last.into()))),
        _ => malformed("a range is two whole numbers in rising order, as in `[1..5]`", line.span),
    }
}

fn repeat(
    body: &[Line],
    indices: RangeInclusive<i64>,
    lines: &mut Vec<Line>,
    budget: &mut Budget,
) -> Result<()> {
    let is_copied = |line: &&Line| !line.code.is_empty();
    let comments = body.iter().filter(|line| line.comment.is_some());
    lines.extend(comments.map(|line| Line { code: String::new(), ..line.clone() }));
    let body: Vec<_> = body.iter().filter(is_copied).collect();
    for index in indices.take_while(|_| !body.is_empty()) {
        for &&Line { is_array, span, ref code, .. } in &body {
            budget.spend(8 + code.len() / 4, span)?;
            let line = Line { code: code.clone(), comment: None, is_array, span };
            lines.push(Line { code: indexed(&line, Some(index))?, ..line });
        }
    }
    Ok(())
}

/// The code of a line with each `[j + 1]` and the like replaced by its digits.
fn indexed(line: &Line, j: Option<i64>) -> Result<String> {
    let mut pieces = line.code.split('[');
    let mut code = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let Some((inside, rest)) = piece.split_once(']') else {
            return malformed("a `[` is never closed", line.span);
        };
        let inside = inside.replace(' ', "");
        let number = |digits: &str| digits.parse::<u32>().ok().map(i64::from);
        let index = match inside.strip_prefix('j').map(|offset| offset.split_at_checked(1)) {
            None => number(&inside).or_else(|| Some(number(inside.strip_suffix("+j")?)? + j?)),
            Some(None) if inside == "j" => j,
            Some(Some(("+", digits))) => j.zip(number(digits)).map(|(j, n)| j + n),
            Some(Some(("-", digits))) => j.zip(number(digits)).map(|(j, n)| j - n),
            Some(Some(("*", digits))) => j.zip(number(digits)).and_then(|(j, n)| j.checked_mul(n)),
            Some(_) => None,
        };
        let Some(index) = index else {
            let forms = "`[3]` or, in an array, `[j]`, `[j+3]`, `[j-3]` or `[j*3]`";
            return malformed(
                format!("`[{inside}]` is no index that XPPAUT reads: {forms}"),
                line.span,
            );
        };
        code += &format!("{index}{rest}");
    }
    Ok(code)
}
