//! Where statements begin and end.
//!
//! A statement goes on while a bracket is open, after a line that ends in an operator, and when the
//! next line starts with one. A line that is plainly a new declaration always starts a statement,
//! so that one forgotten bracket does not swallow the rest of the file.

use super::{MAX_NESTING, Span, SyntaxError};

const OPERATOR_SIGNS: &str = "+-*/^<>=,−–‐‑·×⋅∙∗÷∕≤≥≠";
const OPERATOR_WORDS: [&str; 4] = ["and", "or", "then", "else"];
/// The words that start a statement.
pub const KEYWORDS: [&str; 10] =
    ["model", "species", "var", "param", "const", "let", "fn", "time", "scenario", "expect"];
/// The words that start an event.
pub const EVENT_WORDS: [&str; 3] = ["at", "every", "when"];

/// `text` with comments and all kinds of space turned into plain spaces, byte for byte. Line breaks
/// and quoted text stay.
pub fn blank(text: &str) -> String {
    let mut blanked = String::with_capacity(text.len());
    let (mut in_comment, mut quotes) = (false, Quotes::default());
    for line in text.split_inclusive('\n') {
        if is_plain(line) {
            blanked.push_str(line);
            continue;
        }
        for c in line.chars() {
            let is_code = !in_comment && quotes.is_code(c);
            in_comment = (in_comment || (is_code && c == '#')) && c != '\n';
            let is_space = c != '\n' && (c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'));
            if in_comment || (is_code && is_space) {
                blanked.extend(std::iter::repeat_n(' ', c.len_utf8()));
            } else {
                blanked.push(c);
            }
        }
    }
    blanked
}

/// Whether `text` is ASCII with no comment, no quotes and no odd spaces.
fn is_plain(text: &str) -> bool {
    text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b'\n' | b' ' | b'$'..=b'~'))
}

/// The statements of blanked text. An opening brace ends one, and a closing brace is one.
pub fn statements(text: &str) -> Vec<Span> {
    let mut statements: Vec<Span> = Vec::new();
    let mut open_brackets = 0;
    for fragment in fragments(text) {
        let piece = fragment.of(text);
        match statements.last_mut() {
            Some(last) if goes_on(last.of(text), piece, open_brackets > 0) => {
                last.end = fragment.end
            }
            _ => {
                statements.push(fragment);
                open_brackets = 0;
            }
        }
        for (_, sign) in code(piece) {
            open_brackets +=
                i64::from(matches!(sign, '(' | '[')) - i64::from(matches!(sign, ')' | ']'));
        }
    }
    statements
}

/// Checks that the brackets and quotes of a statement pair up, and do not nest too deeply.
pub fn check_brackets(text: &str, statement: Span) -> Result<(), SyntaxError> {
    let place = |at: usize, sign: char| Span {
        start: statement.start + at,
        end: statement.start + at + sign.len_utf8(),
    };
    let mut open = Vec::new();
    let mut quotes = Quotes::default();
    let mut last_quote = place(0, ' ');
    for (at, sign) in statement.of(text).char_indices().chain([(0, '\n')]) {
        let was_quoted = quotes.is_open;
        match (quotes.is_code(sign), sign) {
            (_, '\n') if was_quoted => {
                return Err(SyntaxError::Unclosed { sign: '"', closer: '"', span: last_quote });
            }
            (false, _) if !was_quoted => last_quote = place(at, sign),
            (true, '(' | '[') if open.len() == MAX_NESTING => {
                return Err(SyntaxError::TooDeep { span: place(at, sign) });
            }
            (true, '(' | '[') => open.push((sign, place(at, sign))),
            (true, ')' | ']') if open.pop().is_none() => {
                return Err(SyntaxError::Unopened { sign, span: place(at, sign) });
            }
            _ => {}
        }
    }
    match open.pop() {
        Some((sign, span)) => {
            Err(SyntaxError::Unclosed { sign, closer: if sign == '(' { ')' } else { ']' }, span })
        }
        None => Ok(()),
    }
}

pub fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The word with which `text` starts, which may be empty.
pub fn first_word(text: &str) -> &str {
    text.split(|c| !is_word_character(c)).next().unwrap_or_default()
}

/// The word with which `text` ends, which may be empty.
pub fn last_word(text: &str) -> &str {
    text.rsplit(|c| !is_word_character(c)).next().unwrap_or_default()
}

/// Tracks whether a scan is inside quotes, which end with their line at the latest.
#[derive(Default)]
struct Quotes {
    is_open: bool,
}

impl Quotes {
    /// Takes the next character, and says whether it is outside any quoted text.
    fn is_code(&mut self, c: char) -> bool {
        let was_open = self.is_open;
        self.is_open =
            if was_open { !matches!(c, '"' | '”' | '\n') } else { matches!(c, '"' | '“') };
        c == '\n' || !(was_open || self.is_open)
    }
}

/// The characters of `text` that are outside quotes, with their places.
fn code(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut quotes = Quotes::default();
    text.char_indices().filter(move |&(_, c)| quotes.is_code(c))
}

/// The non-empty pieces of `text` between line breaks and braces.
fn fragments(text: &str) -> Vec<Span> {
    let mut cuts = vec![0];
    for (at, sign) in code(text) {
        match sign {
            '\n' | '{' => cuts.push(at + 1),
            '}' => cuts.extend([at, at + 1]),
            _ => {}
        }
    }
    cuts.push(text.len());
    let trimmed = cuts.windows(2).map(|cut| {
        let piece = text[cut[0]..cut[1]].trim_start();
        let start = cut[1] - piece.len();
        Span { start, end: start + piece.trim_end().len() }
    });
    trimmed.filter(|span| span.start < span.end).collect()
}

fn goes_on(statement: &str, next: &str, is_bracket_open: bool) -> bool {
    if statement.ends_with(['{', '}']) || next == "}" || starts_declaration(next) {
        return false;
    }
    let is_sign = |c| OPERATOR_SIGNS.contains(c);
    is_bracket_open
        || statement.ends_with(is_sign)
        || statement.ends_with("..")
        || OPERATOR_WORDS.contains(&last_word(statement))
        || matches!(last_word(statement), "if" | "not")
        || next.starts_with(|c| is_sign(c) || matches!(c, '"' | '“' | '{'))
        || next.starts_with("!=")
        || OPERATOR_WORDS.contains(&first_word(next))
        || (starts_loop(next) && !next.ends_with('{'))
}

/// Whether `line` starts as `for i in` does.
pub fn starts_loop(line: &str) -> bool {
    let mut words = line.split_whitespace();
    words.next() == Some("for") && words.nth(1).map(first_word) == Some("in")
}

fn starts_declaration(line: &str) -> bool {
    let word = first_word(line);
    let rest = line[word.len()..].trim_start();
    let has_subject = rest.starts_with(|c| is_word_character(c) || c == '"');
    let is_keyword =
        KEYWORDS.contains(&word) || (EVENT_WORDS.contains(&word) && line.ends_with('{'));
    if is_keyword && has_subject && !OPERATOR_WORDS.contains(&first_word(rest)) {
        return true;
    }
    let after_subscripts = rest.strip_prefix('[').and_then(|inside| inside.split_once(']'));
    let rest = after_subscripts.map_or(rest, |(_, after)| after.trim_start());
    let is_leibniz = word.starts_with('d')
        && rest
            .strip_prefix("/dt")
            .map(str::trim_start)
            .is_some_and(|after| after.starts_with('=') && !after.starts_with("=="));
    is_leibniz || (!word.is_empty() && rest.starts_with(['\'', '′', '’']))
}
