//! The canonical layout of a model.
//!
//! The author decides where lines break, and what is said in which order. The spaces, the
//! indentation and the spelling of signs are decided here.

mod tokens;

use unicode_width::UnicodeWidthStr;

use tokens::{Kind, Token};

const INDENT: usize = 2;
/// A line that goes on is not aligned with anything further right than this.
const MAX_ALIGNMENT: usize = 48;

/// `text` in the canonical layout. `None` if it cannot be read, or would then be read differently.
pub fn format(text: &str) -> Option<String> {
    let statements = tokens::statements(text)?;
    let mut writer = Writer { source: text, at: 0, lines: Vec::new(), block: Block::None };
    for (index, statement) in statements.iter().enumerate() {
        writer.statement(statement, &statements[index + 1..]);
    }
    writer.comments_before(text.len(), 0, false);
    let formatted = writer.finish();
    let words = |statements: Vec<Vec<Token>>| -> Vec<Vec<_>> {
        let word = |token: Token| (token.kind, token.text);
        statements.into_iter().map(|tokens| tokens.into_iter().map(word).collect()).collect()
    };
    (words(tokens::statements(&formatted)?) == words(statements)).then_some(formatted)
}

struct Writer<'a> {
    source: &'a str,
    /// How much of the source has been written.
    at: usize,
    lines: Vec<Line<'a>>,
    block: Block,
}

#[derive(Default)]
struct Line<'a> {
    code: String,
    width: usize,
    comment: Option<&'a str>,
}

/// The braces that are open.
#[derive(Clone, Copy, PartialEq)]
enum Block {
    None,
    OnOneLine,
    Indented,
}

/// The columns by which the later lines of a statement are aligned.
struct Alignment {
    margin: usize,
    /// That of the first item of a list such as `param a = 1, b = 2`.
    item: usize,
    /// That of the value after the latest `=`.
    value: Option<usize>,
    /// For each open bracket, that of its contents and that of its end.
    brackets: Vec<[usize; 2]>,
}

impl Alignment {
    fn of(&self, previous: &Token, token: &Token) -> usize {
        let hanging = self.margin + 2 * INDENT;
        let is_operator = matches!(token.kind, Kind::Operator | Kind::Tight);
        let column = match (self.brackets.last(), self.value) {
            _ if token.kind == Kind::OpenBrace => self.margin,
            (Some(&[_, end]), _) if token.kind == Kind::Close => end,
            (Some(&[contents, _]), _) => contents,
            _ if previous.text == "," => self.item,
            (_, Some(value)) if previous.kind != Kind::Equals => {
                value - if is_operator { "= ".len() } else { 0 }
            }
            _ => hanging,
        };
        if column > MAX_ALIGNMENT { hanging } else { column }
    }
}

impl<'a> Writer<'a> {
    fn statement(&mut self, tokens: &[Token], later: &[Vec<Token>]) {
        let (first, last) = (&tokens[0], &tokens[tokens.len() - 1]);
        let is_closing = first.kind == Kind::CloseBrace;
        let inner = if self.block == Block::Indented { INDENT } else { 0 };
        let margin = if is_closing { 0 } else { inner };
        if self.block != Block::OnOneLine {
            self.comments_before(first.span.start, inner, !is_closing);
            self.start_line(margin);
        } else if !(is_closing && self.line().code.ends_with('{')) {
            self.push(" ");
        }
        let mut alignment = Alignment { margin, item: margin, value: None, brackets: Vec::new() };
        for (index, token) in tokens.iter().enumerate() {
            if let Some(previous) = tokens[..index].last() {
                let earlier = tokens[..index - 1].last();
                let starts_line = earlier.is_some_and(|it| self.has_break(it, previous));
                self.separate(previous, token, starts_line, &alignment);
            }
            let column = self.line().width;
            self.push(&token.text);
            self.at = token.span.end;
            match token.kind {
                Kind::Equals => alignment.value = Some(column + "= ".len()),
                Kind::Open | Kind::Call if self.has_break(token, &tokens[index + 1]) => {
                    let line = &self.line().code;
                    let indent = line.len() - line.trim_start().len();
                    alignment.brackets.push([indent + INDENT, indent]);
                }
                Kind::Open | Kind::Call => alignment.brackets.push([column + 1, column]),
                Kind::Close => _ = alignment.brackets.pop(),
                Kind::Spaced if index == 1 => alignment.item = column,
                _ => {}
            }
        }
        if is_closing {
            self.block = Block::None;
        } else if last.kind == Kind::OpenBrace {
            let end = later.iter().flatten().find(|token| token.kind == Kind::CloseBrace);
            let is_short = end.is_some_and(|end| !self.has_break(last, end));
            self.block = if is_short { Block::OnOneLine } else { Block::Indented };
        }
    }

    /// Writes what goes between two tokens of a statement.
    fn separate(&mut self, previous: &Token, token: &Token, starts_line: bool, by: &Alignment) {
        let gap = &self.source[self.at..token.span.start];
        if gap.contains('#') || (gap.contains('\n') && token.kind != Kind::OpenBrace) {
            let column = by.of(previous, token);
            self.comments_before(token.span.start, column, false);
            return self.start_line(column);
        }
        let is_spaced = match (previous.kind, token.kind) {
            // `1.` and `.5` must not run into `..`.
            _ if previous.text.ends_with('.') && token.text.starts_with('.') => true,
            (Kind::Tight, _) => starts_line,
            (Kind::Prefix | Kind::Open | Kind::Call, _) => false,
            (_, Kind::Tight | Kind::Suffix | Kind::Call | Kind::Close) => false,
            _ => true,
        };
        self.push(if is_spaced { " " } else { "" });
    }

    /// Writes the comments up to `end`, with one empty line wherever there were any. There is none
    /// at the start of a file or a block, and one at `end` only if it `may_end_empty`.
    fn comments_before(&mut self, end: usize, indent: usize, may_end_empty: bool) {
        let (gap, mut is_apart) = (&self.source[self.at..end], false);
        let last = gap.matches('\n').count();
        for (index, line) in gap.split('\n').enumerate() {
            match line.find('#').map(|at| line[at..].trim_ascii_end()) {
                Some(comment) if index == 0 && self.at > 0 => self.line().comment = Some(comment),
                Some(comment) => {
                    self.leave_empty_line(std::mem::take(&mut is_apart));
                    self.start_line(indent);
                    self.line().comment = Some(comment);
                }
                None => is_apart |= 0 < index && index < last,
            }
        }
        self.leave_empty_line(is_apart && may_end_empty);
    }

    fn leave_empty_line(&mut self, is_wanted: bool) {
        if is_wanted && self.lines.last().is_some_and(|line| !line.code.ends_with('{')) {
            self.start_line(0);
        }
    }

    fn has_break(&self, first: &Token, last: &Token) -> bool {
        self.source[first.span.end..last.span.start].contains('\n')
    }

    fn start_line(&mut self, indent: usize) {
        self.lines.push(Line { code: " ".repeat(indent), width: indent, comment: None });
    }

    fn line(&mut self) -> &mut Line<'a> {
        self.lines.last_mut().expect("a line has been started")
    }

    fn push(&mut self, text: &str) {
        self.line().code += text;
        self.line().width += text.width();
    }

    /// Comments at the ends of consecutive lines start in one column.
    fn finish(self) -> String {
        let has_both = |line: &Line| line.comment.is_some() && !line.code.trim().is_empty();
        let mut text = String::new();
        for run in self.lines.chunk_by(|a, b| has_both(a) && has_both(b)) {
            let column = run.iter().map(|line| line.width + INDENT).max().unwrap_or(0);
            for line in run {
                let padding = " ".repeat(if has_both(line) { column - line.width } else { 0 });
                text.extend([&line.code[..], &padding, line.comment.unwrap_or_default(), "\n"]);
            }
        }
        text
    }
}
