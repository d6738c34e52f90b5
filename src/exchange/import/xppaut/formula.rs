//! XPPAUT's formulas. Its operators all group to the left, on three levels:
//!
//! | Tightest | `^ ** < > <= >= == !=` |
//! |---|---|
//! | | `* / &`, `not`, and `-` as a sign |
//! | Loosest | `+ - \|` |
//!
//! Names come out in lower case, and every call as a [`Operator::Call`].

use rustc_hash::FxHashSet;

use crate::exchange::import::fault::{Fault, MAX_DEPTH, Notices, Result, malformed};
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::recurse;
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

/// The index of a `sum`.
pub const INDEX: &str = "i'";
/// XPPAUT itself takes about ten characters.
pub const MAX_NAME: usize = 100;

/// The names of parameters that have signs in them, such as `k'` or `x(0)`, in lower case.
pub type Irregular = FxHashSet<String>;

const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::LessOrEqual),
    (">=", Comparison::GreaterOrEqual),
    ("==", Comparison::Equal),
    ("!=", Comparison::NotEqual),
    ("<", Comparison::Less),
    (">", Comparison::Greater),
];

pub fn parse(text: &str, irregular: &Irregular, span: Span, notices: &mut Notices) -> Result<Term> {
    let plain = text.replace(char::is_whitespace, "").to_ascii_lowercase();
    let mut parser = Parser { rest: &plain, irregular, span, depth: 0, binds_oddly: false };
    let term = parser.sum()?;
    if !parser.rest.is_empty() {
        return parser.expected("an operator");
    } else if parser.binds_oddly {
        notices.add(
            "XPPAUT compares before it adds or multiplies: `a < b + c` is `(a < b) + c`",
            span,
        );
    }
    let binds_tightly = |before: &str| {
        before.ends_with(['*', '/', '&', '^', '<', '>', '='])
            || before == "-"
            || before.ends_with("(-")
    };
    if plain.match_indices("not(").any(|(at, _)| binds_tightly(&plain[..at])) {
        let notice = "XPPAUT miscomputes `a&not(b)` and the like; ecoc reads it as `a&(not(b))`";
        notices.add(notice, span);
    }
    Ok(term)
}

/// A name may start with a digit, as `5ht` does, unless it could be part of a number.
pub fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphanumeric() || c == '_')
        && text.chars().all(is_in_name)
        && leading_number(text).is_none_or(|(_, rest)| !matches!(rest, "" | "e" | "E"))
}

fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.')
}

/// The number with which `text` starts, and what follows it.
pub fn leading_number(text: &str) -> Option<(f64, &str)> {
    let digits =
        |text: &'_ str| text.len() - text.trim_start_matches(|c: char| c.is_ascii_digit()).len();
    let after = |end: usize, signs: &[char]| end + usize::from(text[end..].starts_with(signs));
    let mut end = after(0, &['+', '-']);
    end = after(end + digits(&text[end..]), &['.']);
    end += digits(&text[end..]);
    if text[end..].starts_with(['e', 'E']) {
        let exponent = after(end + 1, &['+', '-']);
        if digits(&text[exponent..]) > 0 {
            end = exponent + digits(&text[exponent..]);
        }
    }
    Some((text[..end].parse().ok()?, &text[end..]))
}

struct Parser<'a> {
    rest: &'a str,
    irregular: &'a Irregular,
    span: Span,
    depth: usize,
    /// Whether a comparison with no brackets is an operand of arithmetic.
    binds_oddly: bool,
}

/// A part of a formula, and whether it starts or ends with a comparison that has no brackets.
type Part = (Term, bool);

impl Parser<'_> {
    fn takes(&mut self, sign: &str) -> bool {
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        let found = match self.rest.chars().take(12).collect::<String>() {
            end if end.is_empty() => "the end of the formula".to_owned(),
            text => format!("`{text}`"),
        };
        malformed(format!("expected {what}, but found {found}"), self.span)
    }

    fn sum(&mut self) -> Result<Term> {
        let (first, mut is_bare) = self.product()?;
        let mut terms = vec![first];
        loop {
            if self.takes("|") {
                let (left, right) = (Operator::Sum.of(terms), self.product()?);
                is_bare = right.1;
                terms = vec![Operator::Or.of([left, right.0]).within_limits(self.span)?];
            } else if self.rest.starts_with(['+', '-']) {
                let is_negative = self.takes("-") || !self.takes("+");
                let (term, is_comparison) = self.product()?;
                self.binds_oddly |= is_bare || is_comparison;
                terms.push(if is_negative { -term } else { term });
            } else {
                return Operator::Sum.of(terms).within_limits(self.span);
            }
        }
    }

    fn product(&mut self) -> Result<Part> {
        let (first, mut is_bare) = self.signed(Self::power)?;
        let mut factors = vec![first];
        loop {
            if self.takes("&") {
                let (left, right) = (Operator::Product.of(factors), self.signed(Self::power)?);
                is_bare = right.1;
                factors = vec![Operator::And.of([left, right.0]).within_limits(self.span)?];
            } else if self.rest.starts_with(['*', '/']) {
                let divides = self.takes("/") || !self.takes("*");
                let (factor, is_comparison) = self.signed(Self::power)?;
                self.binds_oddly |= is_bare || is_comparison;
                factors.push(if divides { Operator::Reciprocal.of([factor]) } else { factor });
            } else {
                return Ok((Operator::Product.of(factors), is_bare));
            }
        }
    }

    /// XPPAUT allows a sign only at the start of a formula, but elsewhere it has just one meaning.
    fn signed(&mut self, operand: fn(&mut Self) -> Result<Part>) -> Result<Part> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Fault::TooDeep { span: self.span });
        }
        let part = recurse(|| {
            if self.takes("-") {
                let (term, is_bare) = self.signed(operand)?;
                self.binds_oddly |= is_bare;
                Ok((-term, false))
            } else if self.rest.starts_with("not(") && self.takes("not") {
                Ok((Operator::Not.of([self.signed(operand)?.0]), false))
            } else if self.takes("+") {
                self.signed(operand)
            } else {
                operand(self)
            }
        });
        self.depth -= 1;
        part
    }

    fn power(&mut self) -> Result<Part> {
        let (mut left, mut is_comparison) = self.atom()?;
        loop {
            let operator = if self.takes("^") || self.takes("**") {
                self.binds_oddly |= is_comparison;
                Operator::Power
            } else if let Some((_, sign)) = COMPARISONS.into_iter().find(|it| self.takes(it.0)) {
                Operator::Compare(sign)
            } else {
                return Ok((left, is_comparison));
            };
            is_comparison = operator != Operator::Power;
            left = operator.of([left, self.signed(Self::atom)?.0]).within_limits(self.span)?;
        }
    }

    fn atom(&mut self) -> Result<Part> {
        let (name, rest) =
            self.rest.split_at(self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len()));
        if let Some(name) = self.irregular_name(name.len()) {
            return Ok((name, false));
        } else if let Some((value, rest)) = leading_number(self.rest).filter(|_| !is_name(name)) {
            self.rest = rest;
            return Ok((Term::number(value), false));
        } else if self.takes(INDEX) {
            return Ok((Term::name(INDEX), false));
        } else if self.rest.starts_with('(') {
            return Ok((self.bracket("")?, false));
        } else if !is_name(name) {
            return self.expected("a number, a name or `(`");
        }
        self.rest = rest;
        let term = if name == "if" {
            Operator::Choice.of([self.bracket("")?, self.bracket("then")?, self.bracket("else")?])
        } else if self.takes("(") {
            let mut arguments = vec![self.sum()?];
            while self.takes(",") {
                arguments.push(self.sum()?);
            }
            self.close()?;
            arguments.extend((name == "sum").then(|| self.bracket("of")).transpose()?);
            Operator::Call(name.to_owned()).of(arguments)
        } else {
            Term::name(name)
        };
        Ok((term, false))
    }

    /// Takes the longest irregular name that comes next, unless it is shorter than `shortest`.
    fn irregular_name(&mut self, shortest: usize) -> Option<Term> {
        if self.irregular.is_empty() {
            return None;
        }
        let mut splits =
            (shortest..=MAX_NAME).rev().filter_map(|at| self.rest.split_at_checked(at));
        let (name, rest) = splits.find(|(name, _)| self.irregular.contains(*name))?;
        self.rest = rest;
        Some(Term::name(name))
    }

    /// A formula in brackets, after `word`.
    fn bracket(&mut self, word: &str) -> Result<Term> {
        if !self.takes(&format!("{word}(")) {
            return self.expected(&format!("`{word}(`"));
        }
        let inside = self.sum()?;
        self.close().map(|()| inside)
    }

    fn close(&mut self) -> Result<()> {
        if self.takes(")") { Ok(()) } else { self.expected("an operator or `)`") }
    }
}
