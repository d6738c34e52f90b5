//! Formulas as XPPAUT reads them. Its comparisons bind as tightly as `^`, `&` as `*` and `|` as `+`.

use crate::exchange::export::outline::Outline;
use crate::symbolic::{Binary, Binding, Expr, Notation, Piece, Plain};

/// XPPAUT's `mod` is right only for a positive divisor, and it has no `ceil`. A file defines these
/// if it calls them.
pub const DEFINITIONS: [&str; 2] = ["modulo(a,b)=a-b*flr(a/b)", "ceil_(a)=-flr(-a)"];

/// With no spaces, since a space can make XPPAUT take the start of a line for a command.
pub fn print(outline: &Outline, expr: Expr) -> String {
    outline.print(expr, Xpp { allows_equals: true }).replace(' ', "")
}

/// The same for a new value in an event, where XPPAUT takes any `=` for an assignment.
pub fn print_assigned(outline: &Outline, expr: Expr) -> String {
    outline.print(expr, Xpp { allows_equals: false }).replace(' ', "")
}

struct Xpp {
    allows_equals: bool,
}

impl Notation for Xpp {
    fn pi(&self) -> &'static str {
        "pi"
    }

    /// XPPAUT has room for 39 characters, which no double needs.
    fn number(&self, mantissa: &str, exponent: Option<isize>) -> Piece {
        let exact = Plain.number(mantissa, exponent);
        match exact.text.parse::<f64>() {
            Ok(value) if mantissa.len() > 20 => Piece::new(format!("{value:e}"), Binding::Atom),
            _ => exact,
        }
    }

    fn power(&self, base: Piece, exponent: Piece) -> Piece {
        Plain.power(base, exponent)
    }

    fn call(&self, function: &str, arguments: &[Piece]) -> Piece {
        let name = match function {
            "floor" => "flr",
            "ceil" => "ceil_",
            "mod" => "modulo",
            other => other,
        };
        Plain.call(name, arguments)
    }

    fn logic(&self, operator: &'static str) -> &'static str {
        match operator {
            "and" => "&",
            "or" => "|",
            other => other,
        }
    }

    fn choice(&self, condition: Piece, a: Piece, b: Piece) -> Piece {
        let text = format!("if({})then({})else({})", condition.text, a.text, b.text);
        Piece::new(text, Binding::Choice)
    }

    /// XPPAUT cannot read `!=` after a number.
    fn condition(&self, operator: Binary, a: Piece, b: Piece) -> Piece {
        let [a, b] = [a, b].map(|side| self.operand(side, Binding::Atom));
        let text = match operator {
            Binary::Equal if !self.allows_equals => format!("not({a}-{b})"),
            Binary::NotEqual if !self.allows_equals => format!("not(not({a}-{b}))"),
            Binary::LessOrEqual if !self.allows_equals => format!("not({a}>{b})"),
            Binary::NotEqual => format!("not({a}=={b})"),
            _ => format!("{a}{}{b}", self.logic(operator.name())),
        };
        Piece::new(text, Binding::Comparison)
    }
}
