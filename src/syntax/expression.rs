//! Grouping a flat run of operands and operators by precedence.

use std::sync::LazyLock;

use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::ast::{
    Comparison, Expression, File, Form, Link, Loop, Name, Operator, Place, Range, Reduction,
    Subscript,
};
use super::grammar::{Match, Rule};
use super::{MAX_INDICES, MAX_NESTING, SyntaxError};
use crate::symbolic::{Rational, parse_decimal, recurse};

/// Loosest first.
static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(Op::prefix(Rule::not))
        .op(left(Rule::comparison))
        .op(left(Rule::plus) | left(Rule::minus) | Op::postfix(Rule::linear_term))
        .op(left(Rule::times) | left(Rule::divide))
        .op(Op::prefix(Rule::negative) | Op::prefix(Rule::positive))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::postfix(Rule::superscript)
            | Op::postfix(Rule::arguments)
            | Op::postfix(Rule::subscripts))
});

type Parsed = Result<Expression, SyntaxError>;

/// The tree of a matched `expression`.
pub fn expression(matched: &Match) -> Parsed {
    nested(matched, 0)
}

/// The exact value of a matched `number`.
pub fn number(matched: &Match) -> Result<Rational, SyntaxError> {
    parse_decimal(&ascii_number(matched.text()))
        .ok_or_else(|| SyntaxError::NumberRange { span: matched.span() })
}

/// A number with any typographic minus sign in its exponent made plain.
pub fn ascii_number(text: &str) -> std::borrow::Cow<'_, str> {
    if text.is_ascii() { text.into() } else { text.replace(|c: char| !c.is_ascii(), "-").into() }
}

/// [`expression`], within so many levels of nesting.
fn nested(matched: &Match, outer_depth: usize) -> Parsed {
    let depth = outer_depth + own_depth(matched);
    if depth > MAX_NESTING + 1 {
        return Err(SyntaxError::TooDeep { span: matched.span() });
    }
    let offset = matched.offset;
    recurse(|| {
        PRECEDENCE
            .map_primary(|pair: Pair<Rule>| primary(&Match { pair, offset }, depth))
            .map_prefix(|pair, operand| Ok(prefix(&Match { pair, offset }, operand?)))
            .map_postfix(|operand, pair| postfix(operand?, &Match { pair, offset }, depth))
            .map_infix(|left, pair, right| Ok(infix(left?, &Match { pair, offset }, right?)))
            .parse(matched.pair.clone().into_inner())
    })
}

/// A bound on how deeply the operators of one run nest: signs and powers pile up until a looser
/// operator comes, and `not` may pile up throughout.
fn own_depth(matched: &Match) -> usize {
    let (mut run, mut longest, mut nots) = (0, 0, 0);
    for part in matched.children() {
        match part.rule() {
            Rule::negative | Rule::positive | Rule::power => run += 1,
            Rule::not => nots += 1,
            Rule::plus | Rule::minus | Rule::times | Rule::divide | Rule::linear_term
                if nots == 0 =>
            {
                run = 0
            }
            _ => {}
        }
        longest = run.max(longest);
    }
    1 + longest + nots
}

fn primary(matched: &Match, depth: usize) -> Parsed {
    let form = match matched.rule() {
        Rule::number => Form::Number(number(matched)?),
        Rule::name => Form::Name(matched.to_name().text),
        Rule::list => Form::List(operands(matched, depth)?),
        Rule::group => {
            Form::Brackets(Box::new(nested(&matched.required(Rule::expression), depth)?))
        }
        _ => {
            let parts = operands(matched, depth)?.try_into();
            Form::If(parts.expect("a choice has a condition and two branches"))
        }
    };
    Ok(Expression { form, span: matched.span() })
}

fn operands(matched: &Match, depth: usize) -> Result<Vec<Expression>, SyntaxError> {
    matched.all(Rule::expression).map(|operand| nested(&operand, depth)).collect()
}

fn prefix(sign: &Match, operand: Expression) -> Expression {
    let span = sign.span().through(operand.span);
    let form = match sign.rule() {
        Rule::negative => Form::Negative(Box::new(operand)),
        Rule::not => Form::Not(Box::new(operand)),
        _ => Form::Brackets(Box::new(operand)),
    };
    Expression { form, span }
}

fn postfix(operand: Expression, suffix: &Match, depth: usize) -> Parsed {
    if suffix.rule() == Rule::linear_term {
        return linear_term(operand, suffix);
    }
    let span = operand.span.through(suffix.span());
    let form = match operand.form {
        Form::Name(text) if suffix.rule() == Rule::arguments => {
            call(Name { text, span: operand.span }, suffix, depth)?
        }
        Form::Name(text) if suffix.rule() == Rule::subscripts => {
            let (name, subscripts) =
                (Name { text, span: operand.span }, subscripts(suffix, depth)?);
            Form::Element(Box::new(Place { name, subscripts, loops: Vec::new(), span }))
        }
        _ => {
            let digit = |raised| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|pair| pair.0 == raised);
            let digits: String =
                suffix.text().chars().filter_map(digit).map(|pair| pair.1).collect();
            let size =
                parse_decimal(&digits).ok_or(SyntaxError::NumberRange { span: suffix.span() })?;
            let value = if suffix.text().starts_with('⁻') { -size } else { size };
            Form::Power(Box::new([
                operand,
                Expression { form: Form::Number(value), span: suffix.span() },
            ]))
        }
    };
    Ok(Expression { form, span })
}

fn linear_term(left: Expression, term: &Match) -> Parsed {
    let [sign, number, _, name] = term.linear_parts();
    let value = parse_decimal(number.text).ok_or(SyntaxError::NumberRange { span: number.span })?;
    let number = Expression { form: Form::Number(value), span: number.span };
    let name = Expression { form: Form::Name(name.text.to_owned()), span: name.span };
    let operator = if sign.text == "+" { Operator::Add } else { Operator::Subtract };
    Ok(chained(left, operator, chained(number, Operator::Multiply, name)))
}

fn call(function: Name, arguments: &Match, depth: usize) -> Result<Form, SyntaxError> {
    if let Some(file) = arguments.optional(Rule::file) {
        if function.text != "csv" {
            return Err(SyntaxError::Unexpected {
                expected: "a value".to_owned(),
                found: "text in quotes".to_owned(),
                help: Some("a table of numbers is read with `csv(\"file.csv\")`".to_owned()),
                span: file.span(),
            });
        }
        let mut texts = file.all(Rule::string).map(|string| string.unquoted());
        let (path, heading) = (texts.next().unwrap_or_default(), texts.next());
        return Ok(Form::File(Box::new(File { path, heading })));
    }
    let mut operands = operands(arguments, depth)?;
    let bindings = arguments.optional(Rule::loops).unwrap_or_else(|| arguments.clone());
    let loops = self::bindings(&bindings, depth)?;
    Ok(match loops.is_empty() {
        true => Form::Call(function, operands),
        false => Form::Reduction(Box::new(Reduction { function, loops, term: operands.remove(0) })),
    })
}

fn infix(left: Expression, sign: &Match, right: Expression) -> Expression {
    let span = left.span.through(right.span);
    let operator = match sign.rule() {
        Rule::power => return Expression { form: Form::Power(Box::new([left, right])), span },
        Rule::plus => Operator::Add,
        Rule::minus => Operator::Subtract,
        Rule::times => Operator::Multiply,
        Rule::divide => Operator::Divide,
        Rule::and => Operator::And,
        Rule::or => Operator::Or,
        _ => Operator::Compare(match sign.text() {
            "<" => Comparison::Less,
            "<=" | "≤" => Comparison::LessOrEqual,
            ">" => Comparison::Greater,
            ">=" | "≥" => Comparison::GreaterOrEqual,
            "==" => Comparison::Equal,
            _ => Comparison::NotEqual,
        }),
    };
    chained(left, operator, right)
}

#[inline]
fn chained(mut left: Expression, operator: Operator, right: Expression) -> Expression {
    let span = left.span.through(right.span);
    let link = Link { operator, operand: right };
    match &mut left.form {
        Form::Chain(_, links) if level(links[0].operator) == level(operator) => {
            links.push(link);
            Expression { span, ..left }
        }
        _ => Expression { form: Form::Chain(Box::new(left), vec![link]), span },
    }
}

/// One operator that stands for all those of the same precedence.
fn level(operator: Operator) -> Operator {
    match operator {
        Operator::Subtract => Operator::Add,
        Operator::Divide => Operator::Multiply,
        Operator::Compare(_) => Operator::Compare(Comparison::Equal),
        other => other,
    }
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
