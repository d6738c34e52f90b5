//! Building expressions in canonical form: constants fold exactly, like terms add, and equal bases
//! multiply. Products are never multiplied out here, since that can lose digits.

use dashu_base::{Abs, Signed};

use super::number::bits;
use super::{Binary, Expr, Factor, Graph, Node, Rational, Unary};

/// A longer sum stays a unit within another sum, so that a total used by every equation of a large
/// model is stored and computed once.
pub(super) const MAX_MERGED_TERMS: usize = 24;
/// Whole powers up to this size are repeated multiplication; larger ones are left to `pow`.
const MAX_EXPONENT: i32 = 1024;
/// Arithmetic on numbers is left undone once the result would need more bits than this.
const MAX_BITS: usize = 8192;

/// An expression seen as a coefficient times factors.
#[derive(Clone, Debug)]
pub struct Monomial {
    pub coefficient: Rational,
    pub factors: Vec<Factor>,
}

impl Graph {
    /// The terms of `expr`: itself, unless it is a sum.
    pub fn terms(&self, expr: Expr) -> Vec<Expr> {
        match self.node(expr) {
            Node::Sum(terms) => terms.to_vec(),
            _ if expr == Expr::ZERO => Vec::new(),
            _ => vec![expr],
        }
    }

    /// The coefficient and factors of `expr`: itself, unless it is a product or a number.
    pub fn monomial(&self, expr: Expr) -> Monomial {
        let (coefficient, factors) = match self.node(expr) {
            Node::Number(value) => (value.clone(), Vec::new()),
            Node::Product(coefficient, factors) => (coefficient.clone(), factors.to_vec()),
            _ => (Rational::ONE, vec![Factor { base: expr, exponent: 1 }]),
        };
        Monomial { coefficient, factors }
    }

    /// Whether `expr` is written with a leading minus sign.
    pub fn has_minus_sign(&self, expr: Expr) -> bool {
        matches!(self.node(expr), Node::Number(c) | Node::Product(c, _) if c.is_negative())
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Expr>) -> Expr {
        let mut terms = Vec::from_iter(terms);
        if terms.len() > MAX_MERGED_TERMS && self.sort_if_unlike(&mut terms) {
            return self.intern(Node::Sum(terms.into()));
        }
        let mut parts = Vec::with_capacity(terms.len());
        for term in terms {
            if term == Expr::UNDEFINED {
                return term;
            }
            self.push_terms(self.monomial(term), &mut parts);
        }
        parts.sort_unstable_by(|a, b| a.factors.cmp(&b.factors));
        parts.dedup_by(|next, kept| {
            let alike = next.factors == kept.factors && bits(&kept.coefficient) <= MAX_BITS;
            if alike {
                kept.coefficient += &next.coefficient;
            }
            alike
        });
        parts.retain(|part| !part.coefficient.is_zero());
        let terms: Vec<Expr> = parts.into_iter().map(|part| self.canonical_product(part)).collect();
        match terms[..] {
            [] => Expr::ZERO,
            [only] => only,
            _ => self.intern(Node::Sum(terms.into())),
        }
    }

    /// Puts `terms` in the order of a sum, and returns true, if no two of them merge and none holds a sum.
    fn sort_if_unlike(&self, terms: &mut [Expr]) -> bool {
        // The first factor of a term, and the others.
        let factors = |term: Expr| match self.node(term) {
            Node::Product(_, factors) => (factors.first().copied(), &factors[1..]),
            Node::Number(_) => (None, &[][..]),
            _ => (Some(Factor { base: term, exponent: 1 }), &[][..]),
        };
        let mut keyed = Vec::from_iter(terms.iter().map(|&term| (factors(term), term)));
        keyed.sort_unstable();
        let holds_sum = |first: Option<Factor>| {
            first.is_some_and(|it| matches!(self.node(it.base), Node::Sum(_) | Node::Undefined))
        };
        let is_plain =
            keyed.iter().all(|&((first, _), term)| term != Expr::ZERO && !holds_sum(first))
                && keyed.is_sorted_by(|a, b| a.0 < b.0);
        if is_plain {
            terms.iter_mut().zip(keyed).for_each(|(term, keyed)| *term = keyed.1);
        }
        is_plain
    }

    /// Pushes `term`, or its own terms if it is plus or minus a short sum.
    fn push_terms(&self, term: Monomial, parts: &mut Vec<Monomial>) {
        if let [Factor { base, exponent: 1 }] = term.factors[..]
            && let Node::Sum(inner) = self.node(base)
            && inner.len() <= MAX_MERGED_TERMS
            && term.coefficient.clone().abs().is_one()
        {
            parts.extend(inner.iter().map(|&inner| {
                let mut part = self.monomial(inner);
                part.coefficient *= &term.coefficient;
                part
            }));
        } else {
            parts.push(term);
        }
    }

    /// The product of `coefficient` and any expressions raised to whole powers.
    pub fn product_of_powers(
        &mut self,
        mut coefficient: Rational,
        powers: impl IntoIterator<Item = Factor>,
    ) -> Expr {
        let mut factors = Vec::new();
        for power in powers.into_iter().filter(|power| power.exponent != 0) {
            if power.base == Expr::UNDEFINED || (power.base == Expr::ZERO && power.exponent < 0) {
                return Expr::UNDEFINED;
            }
            match self.node(power.base) {
                _ if !self.can_distribute(power, &coefficient) => {
                    let exponent = self.number(power.exponent);
                    let base = self.intern(Node::Binary(Binary::Power, power.base, exponent));
                    factors.push(Factor { base, exponent: 1 });
                }
                Node::Number(value) => multiply(&mut coefficient, value, power.exponent),
                Node::Product(value, inner) => {
                    multiply(&mut coefficient, value, power.exponent);
                    factors.extend(inner.iter().map(|factor| Factor {
                        base: factor.base,
                        exponent: factor.exponent * power.exponent,
                    }));
                }
                _ => factors.push(power),
            }
        }
        factors.sort_unstable();
        factors.dedup_by(|next, kept| {
            let alike = next.base == kept.base;
            if alike {
                kept.exponent = kept.exponent.saturating_add(next.exponent);
            }
            alike
        });
        factors.retain(|factor| factor.exponent != 0);
        self.canonical_product(Monomial { coefficient, factors })
    }

    /// Whether `power` can join a product without an exponent or the coefficient getting too large.
    fn can_distribute(&self, power: Factor, coefficient: &Rational) -> bool {
        let exponent = power.exponent.unsigned_abs() as usize;
        let fits = |inner: i32| inner.unsigned_abs() as usize * exponent <= MAX_EXPONENT as usize;
        let is_short = |value: &Rational| {
            bits(value) <= 2 || bits(coefficient) + bits(value) * exponent <= MAX_BITS
        };
        match self.node(power.base) {
            Node::Number(value) => is_short(value),
            Node::Product(value, inner) => {
                is_short(value) && inner.iter().all(|f| fits(f.exponent))
            }
            _ => fits(1),
        }
    }

    fn canonical_product(&mut self, Monomial { coefficient, factors }: Monomial) -> Expr {
        match factors[..] {
            _ if coefficient.is_zero() => Expr::ZERO,
            [] => self.number(coefficient),
            [Factor { base, exponent: 1 }] if coefficient.is_one() => base,
            _ => self.intern(Node::Product(coefficient, factors.into())),
        }
    }

    pub fn product(&mut self, factors: impl IntoIterator<Item = Expr>) -> Expr {
        let powers = factors.into_iter().map(|base| Factor { base, exponent: 1 });
        self.product_of_powers(Rational::ONE, powers)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.sum([a, b])
    }

    pub fn sub(&mut self, a: Expr, b: Expr) -> Expr {
        let negated = self.neg(b);
        self.sum([a, negated])
    }

    pub fn neg(&mut self, a: Expr) -> Expr {
        self.scale(Rational::NEG_ONE, a)
    }

    pub fn scale(&mut self, coefficient: Rational, base: Expr) -> Expr {
        self.product_of_powers(coefficient, [Factor { base, exponent: 1 }])
    }

    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        self.product([a, b])
    }

    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        let powers = [Factor { base: a, exponent: 1 }, Factor { base: b, exponent: -1 }];
        self.product_of_powers(Rational::ONE, powers)
    }

    pub fn powi(&mut self, base: Expr, exponent: i32) -> Expr {
        self.product_of_powers(Rational::ONE, [Factor { base, exponent }])
    }

    pub fn pow(&mut self, base: Expr, exponent: Expr) -> Expr {
        self.binary(Binary::Power, base, exponent)
    }

    pub fn unary(&mut self, function: Unary, a: Expr) -> Expr {
        use Unary::*;
        match (function, self.node(a)) {
            (_, Node::Undefined) => a,
            (Not, &Node::Truth(value)) => self.intern(Node::Truth(!value)),
            (Abs, Node::Number(value)) => self.number(value.clone().abs()),
            (Floor, Node::Number(value)) => self.number(value.floor()),
            (Ceil, Node::Number(value)) => self.number(value.ceil()),
            (Sign, Node::Number(value)) => self.number(value.signum()),
            (Exp | Cos | Cosh, _) if a == Expr::ZERO => Expr::ONE,
            (Sqrt | Sin | Tan | Asin | Atan | Sinh | Tanh, _) if a == Expr::ZERO => a,
            (Ln | Log10 | Acos, _) if a == Expr::ONE => Expr::ZERO,
            (Sqrt, _) if a == Expr::ONE => a,
            _ => self.intern(Node::Unary(function, a)),
        }
    }

    pub fn binary(&mut self, operator: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::*;
        match (operator, self.node(a), self.node(b)) {
            (And, Node::Truth(false), _) | (Or, Node::Truth(true), _) => a,
            (And, _, Node::Truth(false)) | (Or, _, Node::Truth(true)) => b,
            (_, Node::Undefined, _) | (_, _, Node::Undefined) => Expr::UNDEFINED,
            (And | Or, Node::Truth(_), _) => b,
            (And | Or, _, Node::Truth(_)) => a,
            (Power, _, Node::Number(y)) if let Some(exponent) = small_integer(y) => {
                self.powi(a, exponent)
            }
            (Power, _, Node::Number(y)) if a == Expr::ZERO => {
                if y.is_positive() {
                    a
                } else {
                    Expr::UNDEFINED
                }
            }
            (Power, ..) if a == Expr::ONE => a,
            (Min, Node::Number(x), Node::Number(y)) => {
                if x < y {
                    a
                } else {
                    b
                }
            }
            (Max, Node::Number(x), Node::Number(y)) => {
                if x > y {
                    a
                } else {
                    b
                }
            }
            (Mod, ..) if b == Expr::ZERO => Expr::UNDEFINED,
            (Mod, Node::Number(x), Node::Number(y)) => self.number(x - y * (x / y).floor()),
            (Less, Node::Number(x), Node::Number(y)) => self.intern(Node::Truth(x < y)),
            (LessOrEqual, Node::Number(x), Node::Number(y)) => self.intern(Node::Truth(x <= y)),
            (Equal, Node::Number(x), Node::Number(y)) => self.intern(Node::Truth(x == y)),
            (NotEqual, Node::Number(x), Node::Number(y)) => self.intern(Node::Truth(x != y)),
            _ => self.intern(Node::Binary(operator, a, b)),
        }
    }

    /// `if condition then a else b`.
    pub fn select(&mut self, condition: Expr, a: Expr, b: Expr) -> Expr {
        match self.node(condition) {
            Node::Undefined => condition,
            Node::Truth(true) => a,
            Node::Truth(false) => b,
            _ if a == b => a,
            _ => self.intern(Node::If(condition, a, b)),
        }
    }
}

fn multiply(coefficient: &mut Rational, value: &Rational, exponent: i32) {
    match exponent {
        1 if coefficient.is_one() => coefficient.clone_from(value),
        1 if value.is_one() => {}
        1 if *coefficient == Rational::NEG_ONE => *coefficient = -value,
        1 => *coefficient *= value,
        _ => *coefficient *= value.pow(exponent as isize),
    }
}

fn small_integer(value: &Rational) -> Option<i32> {
    let whole = i32::try_from(value.numerator()).ok()?;
    (value.is_int() && (-MAX_EXPONENT..=MAX_EXPONENT).contains(&whole)).then_some(whole)
}
