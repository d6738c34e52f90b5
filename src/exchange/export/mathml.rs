//! Expressions as the content MathML that SBML allows.

use dashu_base::{Abs, Signed};

use super::outline::Outline;
use crate::symbolic::{Binary, Expr, Factor, Names, Node, Rational, Symbol, Unary, to_f64};

const TIME: &str =
    r#"<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#;

/// The functions that SBML lacks, which a document defines if it calls them.
pub fn definitions() -> [(&'static str, String); 2] {
    let (a, b, zero) = (name("a"), name("b"), "<cn>0</cn>");
    let turns = apply("floor", &[&apply("divide", &[&a, &b])]);
    let remainder = apply("minus", &[&a, &apply("times", &[&b, &turns])]);
    let not_positive = choice(&apply("lt", &[&a, zero]), "<cn>-1</cn>", zero);
    let sign = choice(&apply("gt", &[&a, zero]), "<cn>1</cn>", &not_positive);
    [
        ("mod", format!("<lambda><bvar>{a}</bvar><bvar>{b}</bvar>{remainder}</lambda>")),
        ("sign", format!("<lambda><bvar>{a}</bvar>{sign}</lambda>")),
    ]
}

/// Recursion is safe here, since an outline's formulas are shallow.
pub fn content(outline: &Outline, expr: Expr) -> String {
    let write = |expr| content(outline, expr);
    match *outline.graph.node(expr) {
        Node::Number(_) | Node::Product(..) => {
            let monomial = outline.graph.monomial(expr);
            product(outline, &monomial.coefficient, &monomial.factors)
        }
        Node::Sum(ref terms) => sum(outline, terms),
        Node::Pi => "<pi/>".to_owned(),
        Node::Truth(truth) => format!("<{truth}/>"),
        Node::Undefined => "<notanumber/>".to_owned(),
        Node::Symbol(Symbol::Time) => TIME.to_owned(),
        Node::Symbol(symbol) => name(outline.name(symbol)),
        Node::Unary(Unary::Sign, a) => format!("<apply>{}{}</apply>", name("sign"), write(a)),
        Node::Unary(function, a) => apply(unary(function), &[&write(a)]),
        Node::Binary(operator, a, b) => match binary(operator) {
            Some(operator) => apply(operator, &[&write(a), &write(b)]),
            None => format!("<apply>{}{}{}</apply>", name("mod"), write(a), write(b)),
        },
        Node::If(condition, a, b) => choice(&write(condition), &write(a), &write(b)),
    }
}

pub fn apply(operator: &str, operands: &[&str]) -> String {
    format!("<apply><{operator}/>{}</apply>", operands.concat())
}

pub fn name(name: &str) -> String {
    format!("<ci>{name}</ci>")
}

pub fn number(value: f64) -> String {
    match format!("{value:?}").split_once('e') {
        Some((mantissa, power)) => format!(r#"<cn type="e-notation">{mantissa}<sep/>{power}</cn>"#),
        None => format!("<cn>{value}</cn>"),
    }
}

fn choice(condition: &str, a: &str, b: &str) -> String {
    format!("<piecewise><piece>{a}{condition}</piece><otherwise>{b}</otherwise></piecewise>")
}

/// `operator` on all of `operands`, unless there is just one.
fn joined(operator: &str, operands: Vec<String>) -> Option<String> {
    match operands.len() {
        0 | 1 => operands.into_iter().next(),
        _ => Some(apply(operator, &[&operands.concat()])),
    }
}

fn sum(outline: &Outline, terms: &[Expr]) -> String {
    let (mut gains, mut losses) = (Vec::new(), Vec::new());
    for term in terms.iter().map(|&term| outline.graph.monomial(term)) {
        let side = if term.coefficient.is_negative() { &mut losses } else { &mut gains };
        side.push(product(outline, &term.coefficient.abs(), &term.factors));
    }
    match (joined("plus", gains), joined("plus", losses)) {
        (gain, Some(loss)) => apply("minus", &[&gain.unwrap_or_default(), &loss]),
        (gain, None) => gain.unwrap_or_default(),
    }
}

fn product(outline: &Outline, coefficient: &Rational, factors: &[Factor]) -> String {
    let (mut above, mut below) = (Vec::new(), Vec::new());
    // A fraction such as 1/3 stays exact.
    let size = coefficient.clone().abs();
    if crate::symbolic::shortest_decimal(to_f64(&size)).as_ref() == Some(&size) {
        above.extend((!size.is_one()).then(|| number(to_f64(&size))));
    } else {
        above.push(number(to_f64(&size.numerator().clone().into())));
        below.push(number(to_f64(&size.denominator().clone().into())));
    }
    for &Factor { base, exponent } in factors {
        let power = match (content(outline, base), exponent.abs()) {
            (base, 1) => base,
            (base, size) => apply("power", &[&base, &number(size.into())]),
        };
        if exponent > 0 { above.push(power) } else { below.push(power) }
    }
    let mut text = joined("times", above).unwrap_or_else(|| number(1.0));
    if let Some(divisor) = joined("times", below) {
        text = apply("divide", &[&text, &divisor]);
    }
    if coefficient.is_negative() { apply("minus", &[&text]) } else { text }
}

fn unary(function: Unary) -> &'static str {
    match function {
        Unary::Log10 => "log",
        Unary::Sqrt => "root",
        Unary::Asin => "arcsin",
        Unary::Acos => "arccos",
        Unary::Atan => "arctan",
        Unary::Ceil => "ceiling",
        _ => function.name(),
    }
}

/// `None` for `mod`, since SBML's `rem` has the sign of the dividend.
fn binary(operator: Binary) -> Option<&'static str> {
    Some(match operator {
        Binary::Mod => return None,
        Binary::Power => "power",
        Binary::Less => "lt",
        Binary::LessOrEqual => "leq",
        Binary::Equal => "eq",
        Binary::NotEqual => "neq",
        Binary::Min | Binary::Max | Binary::And | Binary::Or => operator.name(),
    })
}
