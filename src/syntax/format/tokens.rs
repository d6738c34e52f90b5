//! The words and signs of each statement, in their canonical spelling.

use pest::Parser;

use crate::symbolic::recurse;
use crate::syntax::expression::ascii_number;
use crate::syntax::grammar::{Grammar, Match, Piece, Rule};
use crate::syntax::{Span, layout};

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub kind: Kind,
    pub span: Span,
}

/// What decides the space around a token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A word, number, description or sign with a space on each side.
    Spaced,
    /// The same for `=` and for operators, which a later line may be aligned by.
    Equals,
    Operator,
    /// An operator with no space on either side.
    Tight,
    Prefix,
    /// It touches what comes before, as a prime or a comma does.
    Suffix,
    /// A bracket that opens a group, and one that opens the arguments or subscripts of a name.
    Open,
    Call,
    Close,
    OpenBrace,
    CloseBrace,
}

/// `None` if a statement cannot be read.
pub fn statements(text: &str) -> Option<Vec<Vec<Token>>> {
    let lines = layout::blank(text);
    let flat = lines.replace('\n', " ");
    let statement = |span: Span| {
        if span.of(&flat) == "}" {
            return Some(vec![Token { text: "}".to_owned(), kind: Kind::CloseBrace, span }]);
        }
        layout::check_brackets(&lines, span).ok()?;
        let pair = Grammar::parse(Rule::statement, span.of(&flat)).ok()?.next()?;
        let mut scan = Scan { flat: &flat, tokens: Vec::new() };
        scan.rule(&Match { pair, offset: span.start }, Rule::statement, false);
        Some(scan.tokens)
    };
    layout::statements(&lines).into_iter().map(statement).collect()
}

struct Scan<'a> {
    flat: &'a str,
    tokens: Vec<Token>,
}

impl Scan<'_> {
    /// Within an index or a range, sums have no spaces, as in `n[i-1]` and `2..N-1`.
    fn rule(&mut self, matched: &Match, parent: Rule, is_compact: bool) {
        let (rule, span) = (matched.rule(), matched.span());
        let is_compact = is_compact || matches!(rule, Rule::subscripts | Rule::range);
        let mut at = span.start;
        for child in matched.children() {
            self.unnamed(rule, Span { start: at, end: child.span().start });
            recurse(|| self.rule(&child, rule, is_compact));
            at = child.span().end;
        }
        if at > span.start {
            return self.unnamed(rule, Span { start: at, end: span.end });
        }
        let typed = matched.text();
        let sum = if is_compact { Kind::Tight } else { Kind::Operator };
        if rule == Rule::linear_term {
            let parts = matched.linear_parts().into_iter().zip([
                sum,
                Kind::Spaced,
                Kind::Tight,
                Kind::Spaced,
            ]);
            return self.tokens.extend(parts.map(|(Piece { text, span }, kind)| Token {
                text: text.to_owned(),
                kind,
                span,
            }));
        }
        let is_call = matches!(parent, Rule::arguments | Rule::subscripts | Rule::function);
        let typed = &match rule {
            Rule::number => ascii_number(typed).into_owned(),
            Rule::string => quoted(typed),
            _ => Vec::from_iter(typed.split_whitespace()).join(" "),
        }[..];
        let (kind, text) = match rule {
            Rule::plus => (sum, "+"),
            Rule::minus => (sum, "-"),
            Rule::times => (Kind::Tight, "*"),
            Rule::divide => (Kind::Tight, "/"),
            Rule::power => (Kind::Tight, "^"),
            Rule::dots => (Kind::Tight, typed),
            Rule::negative => (Kind::Prefix, "-"),
            Rule::positive => (Kind::Prefix, typed),
            Rule::prime => (Kind::Suffix, "'"),
            Rule::comma | Rule::colon | Rule::superscript => (Kind::Suffix, typed),
            Rule::open | Rule::open_square => {
                (if is_call { Kind::Call } else { Kind::Open }, typed)
            }
            Rule::close | Rule::close_square => (Kind::Close, typed),
            Rule::open_brace => (Kind::OpenBrace, typed),
            Rule::equals => (Kind::Equals, typed),
            Rule::comparison => (Kind::Operator, comparison(typed)),
            _ => (Kind::Spaced, typed),
        };
        self.tokens.push(Token { text: text.to_owned(), kind, span });
    }

    /// The letters that have no rule of their own: those of `dx/dt`, and the `t` of a claim.
    fn unnamed(&mut self, rule: Rule, gap: Span) {
        for (at, letter) in gap.of(self.flat).char_indices().filter(|&(_, c)| c != ' ') {
            let kind = match letter {
                'd' => Kind::Prefix,
                '/' if rule == Rule::leibniz => Kind::Tight,
                _ => Kind::Spaced,
            };
            let span = Span { start: gap.start + at, end: gap.start + at + letter.len_utf8() };
            self.tokens.push(Token { text: letter.to_string(), kind, span });
        }
    }
}

fn comparison(typed: &str) -> &str {
    match typed {
        "≤" => "<=",
        "≥" => ">=",
        "≠" => "!=",
        _ => typed,
    }
}

fn quoted(typed: &str) -> String {
    let mut inside = typed.chars();
    inside.next();
    inside.next_back();
    format!("\"{}\"", inside.as_str())
}
