//! The numbers and operators of MathML.

use super::xml::Element;
use crate::exchange::import::fault::{Result, malformed, unsupported};
use crate::exchange::import::helper::MATHML;
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::{Binary, Unary};
use crate::syntax::ast::Comparison;

/// A `<cn>`.
pub fn number(element: Element) -> Result<Term> {
    let texts = element.texts();
    let real = |text: &str| text.parse().ok().map(Term::number);
    let base = element.attribute("base").unwrap_or("10");
    let number = match (element.attribute("type").unwrap_or("real"), &texts[..]) {
        ("integer", [digits]) if base != "10" => {
            let base = base.parse().ok().filter(|base| (2..=36).contains(base));
            let whole = base.and_then(|base| i64::from_str_radix(digits, base).ok());
            whole.map(|whole| Term::number(whole as f64))
        }
        _ if base != "10" => None,
        ("real" | "integer" | "double", [digits]) => real(digits),
        ("e-notation", [mantissa, exponent]) => real(&format!("{mantissa}e{exponent}"))
            .or_else(|| Some(real(mantissa)? * real(&format!("1e{exponent}"))?)),
        ("rational", [above, below]) => real(above).zip(real(below)).map(|(a, b)| a / b),
        _ => None,
    };
    number.map_or_else(|| malformed("cannot read this number", element.span()), Ok)
}

/// An element that stands for a constant.
pub fn constant(tag: &str) -> Option<Term> {
    Some(match tag {
        "true" => Operator::And.of([]),
        "false" => Operator::Or.of([]),
        "pi" => Operator::Pi.of([]),
        "exponentiale" => Operator::Unary(Unary::Exp).of([Term::number(1.0)]),
        "infinity" => Term::number(f64::INFINITY),
        "notanumber" => Term::number(f64::NAN),
        _ => return None,
    })
}

/// An operator on its operands. The `qualifier` is the degree of a root or the base of a logarithm.
pub fn apply(operator: Element, qualifier: Option<Term>, operands: Vec<Term>) -> Result<Term> {
    let (tag, span) = (operator.tag(), operator.span());
    let unary = |function, a: &Term| Operator::Unary(function).of([a.clone()]);
    let is = |value| qualifier.as_ref().is_none_or(|term| term.as_number() == Some(value));
    let helper = MATHML.into_iter().find(|helper| helper.name == tag);
    let function = Unary::FUNCTIONS.into_iter().find(|function| match tag {
        "ceiling" => *function == Unary::Ceil,
        _ => {
            tag.strip_prefix("arc").map_or(tag.to_owned(), |rest| format!("a{rest}"))
                == function.name()
        }
    });
    Ok(match (tag, &operands[..]) {
        ("plus", _) => Operator::Sum.of(operands),
        ("times", _) => Operator::Product.of(operands),
        ("minus", [a]) => -a.clone(),
        ("minus", [a, b]) => a.clone() - b.clone(),
        ("divide", [a, b]) => a.clone() / b.clone(),
        ("power", [a, b]) if Some(a) == constant("exponentiale").as_ref() => unary(Unary::Exp, b),
        ("power", [_, _]) => Operator::Power.of(operands),
        ("root", [a]) if is(2.0) => unary(Unary::Sqrt, a),
        ("root", [a]) => Operator::Power.of([a.clone(), Operator::Reciprocal.of(qualifier)]),
        ("log", [a]) if is(10.0) => unary(Unary::Log10, a),
        ("log", [a]) => unary(Unary::Ln, a) / Operator::Unary(Unary::Ln).of(qualifier),
        ("min" | "max", [a]) => a.clone(),
        ("min", [_, _, ..]) => Operator::Function(Binary::Min).of(operands),
        ("max", [_, _, ..]) => Operator::Function(Binary::Max).of(operands),
        ("and", _) => Operator::And.of(operands),
        ("or", _) => Operator::Or.of(operands),
        ("not", [_]) => Operator::Not.of(operands),
        ("implies", [a, b]) => Operator::Or.of([Operator::Not.of([a.clone()]), b.clone()]),
        ("xor", _) => {
            let count = Operator::Sum.of(operands.into_iter().map(|operand| {
                Operator::Choice.of([operand, Term::number(1.0), Term::number(0.0)])
            }));
            let parity = Operator::Function(Binary::Mod).of([count, Term::number(2.0)]);
            parity.compare(Comparison::Greater, Term::number(0.5))
        }
        (_, [a, b]) if let Some(sign) = comparison(tag) => a.clone().compare(sign, b.clone()),
        _ if let Some(sign) = comparison(tag).filter(|_| tag != "neq") => Operator::And
            .of(operands.windows(2).map(|pair| Operator::Compare(sign).of(pair.iter().cloned()))),
        (_, [a]) if let Some(function) = function => unary(function, a),
        _ if let Some(helper) = helper.filter(|it| it.arguments.len() == operands.len()) => {
            Operator::Helper(helper).of(operands)
        }
        _ => {
            let counted =
                ["minus", "divide", "power", "root", "log", "min", "max", "not", "implies", "neq"];
            return match counted.contains(&tag) || helper.is_some() || function.is_some() {
                true => {
                    malformed(format!("`<{tag}>` cannot take {} operands", operands.len()), span)
                }
                false => unsupported(format!("the MathML operator `<{tag}>`"), span),
            };
        }
    })
}

fn comparison(tag: &str) -> Option<Comparison> {
    Some(match tag {
        "lt" => Comparison::Less,
        "leq" => Comparison::LessOrEqual,
        "gt" => Comparison::Greater,
        "geq" => Comparison::GreaterOrEqual,
        "eq" => Comparison::Equal,
        "neq" => Comparison::NotEqual,
        _ => return None,
    })
}
