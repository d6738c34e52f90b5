//! Writing expressions out. The printer decides order, signs and brackets; a [`Notation`] spells
//! the pieces.

mod latex;
mod plain;

use dashu_base::{Abs, UnsignedAbs};

pub use latex::{Latex, STAR, greek_name, latex_name, latex_text};
pub use plain::Plain;

use super::arithmetic::Monomial;
use super::number::{Decimal, Written};
use super::{Binary, Expr, Factor, Graph, Node, Rational, Symbol, Unary, recurse};

/// What the symbols are called.
pub trait Names {
    fn name(&self, symbol: Symbol) -> &str;

    /// Whether something is called `pi`, so that the number needs its other name.
    fn hides_pi(&self) -> bool {
        false
    }

    /// Whether a half is written `x/2`, and not `0.5*x`.
    fn prefers_fractions(&self) -> bool {
        false
    }
}

/// How tightly a piece of text holds together, loosest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Binding {
    Choice,
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Power,
    Atom,
}

/// Part of an expression, written out.
#[derive(Clone, Debug)]
pub struct Piece {
    pub text: String,
    pub binding: Binding,
}

impl Piece {
    pub fn new(text: impl Into<String>, binding: Binding) -> Self {
        Self { text: text.into(), binding }
    }
}

/// The spelling of one output language. The defaults are those of a model.
pub trait Notation {
    fn pi(&self) -> &'static str;
    fn number(&self, mantissa: &str, exponent: Option<isize>) -> Piece;
    fn power(&self, base: Piece, exponent: Piece) -> Piece;
    fn call(&self, function: &str, arguments: &[Piece]) -> Piece;
    /// The spelling of a comparison, `and`, `or` or `not`, given its spelling in a model.
    fn logic(&self, operator: &'static str) -> &'static str;
    fn choice(&self, condition: Piece, a: Piece, b: Piece) -> Piece;

    fn name(&self, name: &str) -> String {
        name.to_owned()
    }

    fn brackets(&self, text: &str) -> String {
        format!("({text})")
    }

    fn product(&self, factors: Vec<Piece>) -> Piece {
        let factors: Vec<_> =
            factors.into_iter().map(|f| self.operand(f, Binding::Product)).collect();
        Piece::new(factors.join("*"), Binding::Product)
    }

    fn fraction(&self, numerator: Piece, denominator: Piece) -> Piece {
        let numerator = self.operand(numerator, Binding::Product);
        let denominator = self.operand(denominator, Binding::Power);
        Piece::new(format!("{numerator}/{denominator}"), Binding::Product)
    }

    /// A comparison, `and` or `or`.
    fn condition(&self, operator: Binary, a: Piece, b: Piece) -> Piece {
        let (binding, left, right) = match operator {
            Binary::Or => (Binding::Or, Binding::Or, Binding::And),
            Binary::And => (Binding::And, Binding::And, Binding::Not),
            _ => (Binding::Comparison, Binding::Sum, Binding::Sum),
        };
        let (a, b) = (self.operand(a, left), self.operand(b, right));
        Piece::new(format!("{a} {} {b}", self.logic(operator.name())), binding)
    }

    /// The text of `piece`, in brackets if it is looser than `needed`.
    fn operand(&self, piece: Piece, needed: Binding) -> String {
        if piece.binding < needed { self.brackets(&piece.text) } else { piece.text }
    }
}

/// Writes the expressions of one graph. The text grows with [`Graph::written_size`], which the
/// caller checks first.
pub struct Printer<'a, N> {
    graph: &'a Graph,
    names: &'a dyn Names,
    notation: N,
}

impl<'a, N: Notation> Printer<'a, N> {
    pub fn new(graph: &'a Graph, names: &'a dyn Names, notation: N) -> Self {
        Self { graph, names, notation }
    }

    pub fn print(&self, expr: Expr) -> String {
        self.piece(expr).text
    }

    fn piece(&self, expr: Expr) -> Piece {
        let notation = &self.notation;
        recurse(|| match *self.graph.node(expr) {
            Node::Number(_) | Node::Product(..) => self.sum(vec![expr]),
            Node::Sum(ref terms) => self.sum(terms.to_vec()),
            Node::Pi if self.names.hides_pi() => Piece::new(notation.name("π"), Binding::Atom),
            Node::Pi => Piece::new(notation.pi(), Binding::Atom),
            Node::Undefined => notation.fraction(self.piece(Expr::ZERO), self.piece(Expr::ZERO)),
            Node::Truth(truth) => {
                self.infix(Binary::Equal, if truth { Expr::ONE } else { Expr::ZERO }, Expr::ONE)
            }
            Node::Symbol(symbol) => {
                Piece::new(notation.name(self.names.name(symbol)), Binding::Atom)
            }
            Node::Unary(Unary::Not, a) => {
                let operand = notation.operand(self.piece(a), Binding::Atom);
                Piece::new(format!("{} {operand}", notation.logic("not")), Binding::Not)
            }
            Node::Unary(function, a) => notation.call(function.name(), &[self.piece(a)]),
            Node::Binary(Binary::Power, a, b) => notation.power(self.piece(a), self.piece(b)),
            Node::Binary(operator, a, b) if operator.is_condition() => self.infix(operator, a, b),
            Node::Binary(function, a, b) => {
                notation.call(function.name(), &[self.piece(a), self.piece(b)])
            }
            Node::If(condition, a, b) => {
                notation.choice(self.piece(condition), self.piece(a), self.piece(b))
            }
        })
    }

    fn infix(&self, operator: Binary, a: Expr, b: Expr) -> Piece {
        self.notation.condition(operator, self.piece(a), self.piece(b))
    }

    /// Constants first, then terms in the order of their states, with a positive term in front.
    fn sum(&self, mut terms: Vec<Expr>) -> Piece {
        if terms.len() > 1 {
            terms.sort_by_cached_key(|&term| self.term_order(term));
        }
        if let Some(positive) = terms.iter().position(|&term| !self.graph.has_minus_sign(term)) {
            terms[..=positive].rotate_right(1);
        }
        let mut text = String::new();
        for &term in &terms {
            let is_negative = self.graph.has_minus_sign(term);
            let magnitude = self.magnitude(self.graph.monomial(term));
            text += match (text.is_empty(), is_negative) {
                (true, false) if terms.len() == 1 => return magnitude,
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &self.notation.operand(magnitude, Binding::Product);
        }
        Piece::new(text, Binding::Sum)
    }

    fn term_order(&self, term: Expr) -> impl Ord + use<N> {
        let mut factors = self.graph.monomial(term).factors;
        factors.retain(|factor| self.graph.varies(factor.base));
        let key = |factor: &Factor| (self.factor_order(factor.base), factor.exponent);
        let mut keys: Vec<_> = factors.iter().map(key).collect();
        keys.sort_unstable_by(|a, b| b.cmp(a));
        keys
    }

    /// Parameters, brackets of parameters, time, states, then everything else.
    fn factor_order(&self, base: Expr) -> impl Ord + use<N> {
        let symbol = match *self.graph.node(base) {
            Node::Symbol(symbol) => Some(symbol),
            _ => None,
        };
        let is_compound = self.graph.node(base).operands().next().is_some();
        (self.graph.varies(base), is_compound, symbol, base)
    }

    /// A product without its sign.
    fn magnitude(&self, Monomial { coefficient, mut factors }: Monomial) -> Piece {
        let (mut above, mut below) = (Vec::new(), Vec::new());
        let has_numerator = factors.iter().any(|factor| factor.exponent > 0);
        let is_simple = !coefficient.is_int() && *coefficient.denominator() <= 16_u8.into();
        let decimal =
            Decimal::of(&coefficient).filter(|_| !(is_simple && self.names.prefers_fractions()));
        let top = match decimal {
            Some(_) => coefficient.abs(),
            None => {
                below.push(self.decimal(&coefficient.denominator().clone().into()));
                coefficient.numerator().unsigned_abs().into()
            }
        };
        if !top.is_one() || !has_numerator {
            above.push(self.decimal(&top));
        }
        factors.sort_by_cached_key(|factor| self.factor_order(factor.base));
        for Factor { base, exponent } in factors {
            let mut piece = self.piece(base);
            if exponent.abs() > 1 {
                piece = self.notation.power(piece, self.decimal(&exponent.into()));
            }
            if exponent.is_positive() { above.push(piece) } else { below.push(piece) }
        }
        let product = |mut pieces: Vec<Piece>| match pieces.len() {
            1 => pieces.remove(0),
            _ => self.notation.product(pieces),
        };
        if below.is_empty() {
            product(above)
        } else {
            self.notation.fraction(product(above), product(below))
        }
    }

    /// The magnitude of a number whose decimal expansion ends.
    fn decimal(&self, value: &Rational) -> Piece {
        let decimal = Decimal::of(value).expect("integers and checked coefficients terminate");
        let Written { mantissa, exponent } = decimal.written();
        self.notation.number(&mantissa, exponent)
    }
}
