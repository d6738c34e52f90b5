//! Formulas as their author wrote them. A [`Graph`](crate::symbolic::Graph) would sort and merge
//! their parts, and write out their names.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::fault::{Fault, MAX_DEPTH, MAX_SIZE, Result};
use super::helper::Helper;
use crate::symbolic::{Binary, Unary, recurse};
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

/// A wider sum stays in brackets within another, since merging at each level takes quadratic time.
const MAX_MERGED: usize = 512;
/// A name counts as one more part for each this many bytes.
const BYTES_IN_A_PART: usize = 16;

/// A number or a condition. Either may stand for the other: true is 1, and all but 0 is true.
#[derive(Clone, Debug, PartialEq)]
pub struct Term(Rc<Node>);

#[derive(Debug, PartialEq)]
struct Node {
    operator: Operator,
    operands: Vec<Term>,
    size: usize,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operator {
    /// It is not negative, but may be infinite or NaN.
    Number(f64),
    Name(String),
    Time,
    Pi,
    /// A function of the model.
    Call(String),
    Unary(Unary),
    /// `min`, `max` or `mod`.
    Function(Binary),
    Helper(Helper),
    Sum,
    Negative,
    Product,
    Reciprocal,
    Power,
    Compare(Comparison),
    /// With no operands it is true.
    And,
    /// With no operands it is false.
    Or,
    Not,
    /// Conditions and their values in turn, and then the value if none holds.
    Choice,
}

impl Operator {
    pub fn of(self, operands: impl IntoIterator<Item = Term>) -> Term {
        let mut flat = Vec::new();
        let is_associative = matches!(self, Self::Sum | Self::Product | Self::And | Self::Or);
        let merges = |term: &Term| *term.operator() == self && term.operands().len() <= MAX_MERGED;
        for operand in operands {
            if is_associative && merges(&operand) {
                flat.extend_from_slice(operand.operands());
            } else {
                flat.push(operand);
            }
        }
        if self == Self::Choice
            && let Some(rest) = flat.pop_if(|last| merges(last))
        {
            flat.extend_from_slice(rest.operands());
        }
        match (&self, &flat[..]) {
            (Self::Sum, []) => return Term::number(0.0),
            (Self::Product, []) => return Term::number(1.0),
            (Self::Sum | Self::Product | Self::Choice, [only]) => return only.clone(),
            _ => {}
        }
        let own = match &self {
            Self::Name(name) | Self::Call(name) => 1 + name.len() / BYTES_IN_A_PART,
            _ => 1,
        };
        let size = flat.iter().map(Term::size).fold(own, usize::saturating_add);
        let depth = 1 + flat.iter().map(|operand| operand.0.depth).max().unwrap_or(0);
        Term(Rc::new(Node { operator: self, operands: flat, size, depth }))
    }

    /// Its value on these operands, if it is arithmetic.
    pub fn apply(&self, values: &[f64]) -> Option<f64> {
        Some(match *self {
            Self::Number(value) => value,
            Self::Pi => std::f64::consts::PI,
            Self::Unary(function) => function.apply(values[0]),
            Self::Function(f) => values.iter().copied().reduce(|a, b| f.apply(a, b))?,
            Self::Sum => values.iter().sum(),
            Self::Negative => -values[0],
            Self::Product => values.iter().product(),
            Self::Reciprocal => 1.0 / values[0],
            Self::Power => Binary::Power.apply(values[0], values[1]),
            _ => return None,
        })
    }
}

impl Term {
    pub fn number(value: f64) -> Self {
        let magnitude = Operator::Number(value.abs()).of([]);
        if value < 0.0 { -magnitude } else { magnitude }
    }

    pub fn name(name: &str) -> Self {
        Operator::Name(name.to_owned()).of([])
    }

    pub fn compare(self, comparison: Comparison, other: Self) -> Self {
        Operator::Compare(comparison).of([self, other])
    }

    pub fn operator(&self) -> &Operator {
        &self.0.operator
    }

    pub fn operands(&self) -> &[Self] {
        &self.0.operands
    }

    /// How many parts it has, written out.
    pub fn size(&self) -> usize {
        self.0.size
    }

    pub fn within_limits(self, span: Span) -> Result<Self> {
        match *self.0 {
            Node { size, .. } if size > MAX_SIZE => Err(Fault::TooLarge { span }),
            Node { depth, .. } if depth > MAX_DEPTH => Err(Fault::TooDeep { span }),
            _ => Ok(self),
        }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let Operator::Name(name) = self.operator() { Some(name) } else { None }
    }

    /// Its value, if it is arithmetic on numbers alone.
    pub fn as_number(&self) -> Option<f64> {
        self.evaluate(&mut |_| None)
    }

    /// Its value, if it is arithmetic on numbers and on names that have one.
    pub fn evaluate(&self, value_of: &mut dyn FnMut(&str) -> Option<f64>) -> Option<f64> {
        if let Some(name) = self.as_name() {
            return value_of(name);
        }
        let values = self.operands().iter().map(|operand| recurse(|| operand.evaluate(value_of)));
        self.operator().apply(&values.collect::<Option<Vec<_>>>()?)
    }

    /// Tells it from every other term that is alive, apart from its clones.
    pub fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// It and all its parts.
    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|part| pending.extend(part.operands())))
    }

    /// The names and the functions of the model that it mentions, with repeats.
    pub fn mentions(&self) -> impl Iterator<Item = &str> {
        self.parts().filter_map(|part| match part.operator() {
            Operator::Name(name) | Operator::Call(name) => Some(&name[..]),
            _ => None,
        })
    }

    /// It, with each outermost part for which `replacement` has one replaced.
    pub fn replace(&self, replacement: &mut dyn FnMut(&Self) -> Option<Self>) -> Self {
        match replacement(self) {
            Some(new) => new,
            None if self.operands().is_empty() => self.clone(),
            None => recurse(|| {
                let operands = self.operands().iter().map(|operand| operand.replace(replacement));
                self.operator().clone().of(operands)
            }),
        }
    }
}

impl std::ops::Neg for Term {
    type Output = Self;

    fn neg(self) -> Self {
        match self.operator() {
            Operator::Negative => self.operands()[0].clone(),
            _ => Operator::Negative.of([self]),
        }
    }
}

impl std::ops::Add for Term {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Operator::Sum.of([self, other])
    }
}

impl std::ops::Sub for Term {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Operator::Sum.of([self, -other])
    }
}

impl std::ops::Mul for Term {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Operator::Product.of([self, other])
    }
}

impl std::ops::Div for Term {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        Operator::Product.of([self, Operator::Reciprocal.of([other])])
    }
}

/// The names among `definitions` whose formulas have a part that is `wanted`, or mention a name
/// whose formula does, and so on.
pub fn dependents<'a>(
    definitions: impl IntoIterator<Item = (&'a str, &'a Term)>,
    wanted: impl Fn(&Term) -> bool,
) -> FxHashSet<String> {
    let (mut users, mut pending) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
    for (name, formula) in definitions {
        formula.mentions().for_each(|used| users.entry(used).or_default().push(name));
        pending.extend(formula.parts().any(&wanted).then_some(name));
    }
    let mut found = FxHashSet::default();
    while let Some(name) = pending.pop() {
        pending.extend(users.remove(name).unwrap_or_default());
        found.insert(name.to_owned());
    }
    found
}
