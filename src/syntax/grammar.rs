//! The parser that pest generates from `grammar/eco.pest`, and a way to read its results.

use super::Span;
use super::ast::Name;

#[derive(pest_derive::Parser)]
#[grammar = "grammar/eco.pest"]
pub struct Grammar;

/// A matched rule, which knows its place in the whole file.
#[derive(Clone)]
pub struct Match<'a> {
    pub pair: pest::iterators::Pair<'a, Rule>,
    /// Where the parsed statement starts in the file.
    pub offset: usize,
}

/// A part of a match that has no rule of its own.
pub struct Piece<'a> {
    pub text: &'a str,
    pub span: Span,
}

impl<'a> Match<'a> {
    pub fn rule(&self) -> Rule {
        self.pair.as_rule()
    }

    pub fn text(&self) -> &'a str {
        self.pair.as_str().trim_ascii_end()
    }

    pub fn span(&self) -> Span {
        let matched = self.pair.as_span();
        let start = self.offset + matched.start();
        Span { start, end: start + matched.as_str().trim_ascii_end().len() }
    }

    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a> {
        let offset = self.offset;
        self.pair.clone().into_inner().map(move |pair| Self { pair, offset })
    }

    /// The direct children that matched `rule`.
    pub fn all(&self, rule: Rule) -> impl Iterator<Item = Self> + use<'a> {
        self.children().filter(move |child| child.rule() == rule)
    }

    pub fn optional(&self, rule: Rule) -> Option<Self> {
        self.all(rule).next()
    }

    /// The first child that matched `rule`, which the grammar requires.
    pub fn required(&self, rule: Rule) -> Self {
        self.optional(rule).expect("the grammar requires this part")
    }

    /// The text within a `string`. Control characters would act on a terminal, so they go.
    pub fn unquoted(&self) -> String {
        let mut characters = self.text().chars();
        characters.next();
        characters.next_back();
        characters.map(|c| if c.is_control() { ' ' } else { c }).collect()
    }

    /// The sign, the number, the `*` and the name of a `linear_term`.
    pub fn linear_parts(&self) -> [Piece<'a>; 4] {
        let (text, start) = (self.pair.as_str(), self.span().start);
        let times = text.bytes().position(|byte| byte == b'*').expect("the grammar requires it");
        let number = 1 + usize::from(text[1..].starts_with(' '));
        [0..1, number..times, times..times + 1, times + 1..text.len()].map(|part| Piece {
            span: Span { start: start + part.start, end: start + part.end },
            text: &text[part],
        })
    }

    pub fn to_name(&self) -> Name {
        Name { text: canonical_name(self.text()), span: self.span() }
    }
}

/// The micro sign and the Greek mu look the same, so they are the same letter.
pub fn canonical_name(text: &str) -> String {
    if text.is_ascii() { text.to_owned() } else { text.replace('\u{b5}', "μ") }
}
