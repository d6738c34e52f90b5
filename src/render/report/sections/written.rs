//! Formulas as LaTeX, in the order and the form in which they were written.

use crate::render::number;
use crate::symbolic::{Binary, Binding, Latex, Notation, Piece, Unary, latex_name, to_f64};
use crate::syntax::ast::{
    Comparison, Expression, Form, Link, Loop, Operator, Place, Range, Reduction, Subscript,
};

/// A formula of more characters is not shown.
const MAX_LENGTH: usize = 1500;

pub fn formula(expression: &Expression) -> String {
    match expression.span.end - expression.span.start {
        ..=MAX_LENGTH => piece(expression).text,
        _ => "\\text{(too long to print)}".to_owned(),
    }
}

/// A name with its indices below it.
pub fn place(Place { name, subscripts, .. }: &Place) -> String {
    let indices = subscripts.iter().map(|subscript| match subscript {
        Subscript::One(index) => piece(index).text,
        Subscript::Range { index: Some(index), .. } => latex_name(&index.text),
        Subscript::Range { index: None, range } => span(range),
    });
    let (name, indices) = (latex_name(&name.text), Vec::from_iter(indices).join(","));
    match name.strip_suffix('}').filter(|name| name.contains("_{")) {
        _ if indices.is_empty() => name,
        Some(open) => format!("{open},{indices}}}"),
        None => format!("{name}_{{{indices}}}"),
    }
}

/// "1, …, N".
pub fn span(Range { low, high }: &Range) -> String {
    format!("{}, \\dots, {}", formula(low), formula(high))
}

fn reduction(Reduction { function, loops, term }: &Reduction) -> Piece {
    let sign = |Loop { index, range }: &Loop| {
        let (index, low, high) =
            (latex_name(&index.text), formula(&range.low), formula(&range.high));
        match &function.text[..] {
            sign @ ("sum" | "prod") => format!("\\{sign}_{{{index} = {low}}}^{{{high}}} "),
            extreme => format!("\\{extreme}_{{{low} \\le {index} \\le {high}}} "),
        }
    };
    let signs: String = loops.iter().map(sign).collect();
    Piece::new(signs + &Latex.operand(piece(term), Binding::Product), Binding::Product)
}

/// Brackets are dropped here, and come back wherever the layout needs them.
fn piece(expression: &Expression) -> Piece {
    match &expression.form {
        Form::Number(value) => {
            let text = number::latex_with(to_f64(value), 15);
            let binding = if text.contains('^') { Binding::Product } else { Binding::Atom };
            Piece::new(text, binding)
        }
        Form::Name(name) => Piece::new(latex_name(name), Binding::Atom),
        Form::Call(name, arguments) => call(&name.text, arguments.iter().map(piece).collect()),
        Form::Element(element) => Piece::new(place(element), Binding::Atom),
        Form::Reduction(own) => reduction(own),
        Form::List(items) => {
            let items = Vec::from_iter(items.iter().map(|item| piece(item).text));
            Piece::new(format!("[{}]", items.join(", ")), Binding::Atom)
        }
        Form::File(_) => Piece::new("\\text{(from a file)}", Binding::Atom),
        Form::Brackets(inner) => piece(inner),
        Form::Negative(inner) => negative(piece(inner)),
        Form::Not(inner) => {
            let operand = Latex.operand(piece(inner), Binding::Atom);
            Piece::new(format!("{} {operand}", Latex.logic("not")), Binding::Not)
        }
        Form::Power(sides) => Latex.power(piece(&sides[0]), piece(&sides[1])),
        Form::Chain(first, links) => match links.first().map(|link| link.operator) {
            Some(Operator::Multiply | Operator::Divide) => product(first, links),
            _ => links.iter().fold(piece(first), joined),
        },
        Form::If(parts) => Latex.choice(piece(&parts[0]), piece(&parts[1]), piece(&parts[2])),
    }
}

fn negative(operand: Piece) -> Piece {
    Piece::new(format!("-{}", Latex.operand(operand, Binding::Product)), Binding::Sum)
}

fn call(name: &str, arguments: Vec<Piece>) -> Piece {
    let name = if name == "log" { "ln" } else { name };
    let is_built_in = Unary::FUNCTIONS.iter().any(|function| function.name() == name)
        || ["min", "max", "mod"].contains(&name);
    if is_built_in {
        return Latex.call(name, &arguments);
    }
    let inside = Vec::from_iter(arguments.into_iter().map(|argument| argument.text)).join(", ");
    Piece::new(latex_name(name) + &Latex.brackets(&inside), Binding::Atom)
}

fn joined(left: Piece, Link { operator, operand }: &Link) -> Piece {
    let sum = |left, sign| {
        let right = Latex.operand(piece(operand), Binding::Product);
        Piece::new(format!("{} {sign} {right}", Latex.operand(left, Binding::Sum)), Binding::Sum)
    };
    let condition = |left, operator| Latex.condition(operator, left, piece(operand));
    match operator {
        Operator::Add => sum(left, '+'),
        Operator::Subtract => sum(left, '-'),
        Operator::Multiply => Latex.product(vec![left, piece(operand)]),
        Operator::Divide => Latex.fraction(left, piece(operand)),
        Operator::And => condition(left, Binary::And),
        Operator::Or => condition(left, Binary::Or),
        Operator::Compare(Comparison::Less) => condition(left, Binary::Less),
        Operator::Compare(Comparison::LessOrEqual) => condition(left, Binary::LessOrEqual),
        Operator::Compare(Comparison::Equal) => condition(left, Binary::Equal),
        Operator::Compare(Comparison::NotEqual) => condition(left, Binary::NotEqual),
        Operator::Compare(greater) => {
            let sign = if *greater == Comparison::Greater { ">" } else { "\\ge" };
            let [a, b] = [left, piece(operand)].map(|side| Latex.operand(side, Binding::Sum));
            Piece::new(format!("{a} {sign} {b}"), Binding::Comparison)
        }
    }
}

/// `a*b/c/d*e` is the fraction of `a b` over `c d`, times `e`. A leading minus goes in front.
fn product(first: &Expression, links: &[Link]) -> Piece {
    if let Form::Negative(inner) = &first.form {
        return negative(product(inner, links));
    }
    let whole = |mut factors: Vec<Piece>| match factors.len() {
        1 => factors.remove(0),
        count => {
            // The sign of a sum would reach over the factors that follow it.
            for factor in &mut factors[..count - 1] {
                let signs = ["\\sum_", "\\prod_", "\\min_", "\\max_"];
                if factor.binding == Binding::Product
                    && signs.iter().any(|it| factor.text.contains(it))
                {
                    factor.binding = Binding::Sum;
                }
            }
            Latex.product(factors)
        }
    };
    let (mut done, mut above) = (Vec::new(), vec![piece(first)]);
    for run in links.chunk_by(|a, b| a.operator == b.operator) {
        let operands = run.iter().map(|link| piece(&link.operand));
        match run[0].operator {
            Operator::Divide => done
                .push(Latex.fraction(whole(std::mem::take(&mut above)), whole(operands.collect()))),
            _ => above.extend(operands),
        }
    }
    whole(done.into_iter().chain(above).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_keep_their_order_and_their_meaning() {
        for (written, set) in [
            ("r*x*(1 - x/K)", r"r x \left(1 - \frac{x}{K}\right)"),
            ("-a*x/(h + x)/2*y", r"-\frac{a x}{\left(h + x\right) \cdot 2} y"),
            ("a - (b - c) + -x", r"a - \left(b - c\right) + \left(-x\right)"),
            ("(-x)^2 - x^(1/n)", r"\left(-x\right)^{2} - x^{\frac{1}{n}}"),
            ("2e-9*f(x, log(y))", r"2 \times 10^{-9} f\left(x, \ln\left(y\right)\right)"),
            (
                "sum(j in 1..N, a1[i, j] + 1)*n[i - 1]",
                r"\left(\sum_{j = 1}^{N} \left(a_{1,i,j} + 1\right)\right) n_{i - 1}",
            ),
            ("x >= 1 and not y < 2", r"x \ge 1 \text{ and } \text{not } \left(y < 2\right)"),
        ] {
            assert_eq!(formula(&crate::syntax::parse_formula(written).unwrap()), set);
        }
    }
}
