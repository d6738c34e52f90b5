//! The notation of `.eco` files. What it writes parses back to the same expression.

use super::{Binding, Notation, Piece};

/// Expressions as they are typed in a model.
pub struct Plain;

impl Notation for Plain {
    fn pi(&self) -> &'static str {
        "pi"
    }

    fn number(&self, mantissa: &str, exponent: Option<isize>) -> Piece {
        match exponent {
            Some(exponent) => Piece::new(format!("{mantissa}e{exponent}"), Binding::Atom),
            None => Piece::new(mantissa, Binding::Atom),
        }
    }

    fn power(&self, base: Piece, exponent: Piece) -> Piece {
        let [base, exponent] = [base, exponent].map(|piece| self.operand(piece, Binding::Atom));
        Piece::new(format!("{base}^{exponent}"), Binding::Power)
    }

    fn call(&self, function: &str, arguments: &[Piece]) -> Piece {
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.text.as_str()).collect();
        Piece::new(format!("{function}({})", arguments.join(", ")), Binding::Atom)
    }

    fn logic(&self, operator: &'static str) -> &'static str {
        operator
    }

    fn choice(&self, condition: Piece, a: Piece, b: Piece) -> Piece {
        let a = self.operand(a, Binding::Or);
        Piece::new(format!("if {} then {a} else {}", condition.text, b.text), Binding::Choice)
    }
}
