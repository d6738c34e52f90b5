//! A model as it was written, before names are looked up.

use super::Span;
use crate::symbolic::Rational;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Statement {
    Title { text: String, span: Span },
    Declaration(Declaration),
    Equation { state: Place, rate: Expression },
    Time(Range),
    Scenario(Scenario),
    Event(Event),
    Expectation(Expectation<Place>),
}

/// Anything that introduces a name.
#[derive(Debug)]
pub struct Declaration {
    pub role: Role,
    pub place: Place,
    pub value: Expression,
    pub range: Option<Range>,
    pub description: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Species,
    Var,
    Param,
    Const,
    Let,
    Function { arguments: Vec<Name> },
}

/// A name, or some of its elements: `x`, `n[3]`, `n[1..N]`, or `n[i]` with `for i in 1..N`.
#[derive(Debug)]
pub struct Place {
    pub name: Name,
    pub subscripts: Vec<Subscript>,
    /// Outermost first.
    pub loops: Vec<Loop>,
    /// The name with its brackets.
    pub span: Span,
}

#[derive(Debug)]
pub enum Subscript {
    One(Expression),
    /// `1..N`, or `i in 1..N`.
    Range {
        index: Option<Name>,
        range: Range,
    },
}

/// `i in 1..N`.
#[derive(Debug)]
pub struct Loop {
    pub index: Name,
    pub range: Range,
}

#[derive(Debug)]
pub struct Range {
    pub low: Expression,
    pub high: Expression,
}

impl Range {
    pub fn span(&self) -> Span {
        self.low.span.through(self.high.span)
    }
}

#[derive(Debug)]
pub struct Scenario {
    pub name: Name,
    pub description: Option<String>,
    pub assignments: Vec<Assignment>,
    pub expectations: Vec<Expectation<Place>>,
}

#[derive(Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// It is one event for each turn of these.
    pub loops: Vec<Loop>,
    pub description: Option<String>,
    pub assignments: Vec<Assignment>,
    /// The place of the trigger.
    pub span: Span,
}

#[derive(Debug)]
pub enum Trigger {
    At(Vec<Expression>),
    Every { period: Expression, from: Option<Expression> },
    When(Expression),
}

#[derive(Debug)]
pub struct Assignment {
    pub target: Place,
    pub value: Expression,
}

/// It is about [`Place`]s as it is written, and about single [`Name`]s once it is checked.
#[derive(Clone, Debug)]
pub struct Expectation<N = Name> {
    pub claim: Claim<N>,
    pub span: Span,
}

/// What an `expect` line says.
#[derive(Clone, Debug)]
pub enum Claim<N = Name> {
    /// The run settles, and at this state if one is given.
    Equilibrium(Option<Vec<Figure>>),
    Cycle {
        period: Option<Figure>,
    },
    Torus,
    Chaos,
    Heteroclinic,
    Unbounded,
    Survivors(Vec<N>),
    EquilibriumCount(Figure),
    Values {
        time: Figure,
        readings: Vec<Reading<N>>,
    },
    Bifurcation {
        kind: Name,
        at: Reading<N>,
    },
    Bounded,
    Permanent,
    GloballyStable,
}

/// A claimed value of a named quantity.
#[derive(Clone, Debug)]
pub struct Reading<N = Name> {
    pub name: N,
    pub figure: Figure,
}

/// A claimed number, which holds to its `within`, or else to one unit in its last digit.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub value: f64,
    pub tolerance: f64,
    pub span: Span,
}

#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

#[derive(Debug)]
pub enum Form {
    Number(Rational),
    Name(String),
    Element(Box<Place>),
    Call(Name, Vec<Expression>),
    Reduction(Box<Reduction>),
    /// `[a, b]`, which like a file gives each element of an array its own value.
    List(Vec<Expression>),
    File(Box<File>),
    Brackets(Box<Expression>),
    Negative(Box<Expression>),
    Not(Box<Expression>),
    Power(Box<[Expression; 2]>),
    /// Operators of one precedence, applied from the left. A long sum is wide, not deep.
    Chain(Box<Expression>, Vec<Link>),
    If(Box<[Expression; 3]>),
}

/// `sum(j in 1..N, term)`, and the like.
#[derive(Debug)]
pub struct Reduction {
    pub function: Name,
    pub loops: Vec<Loop>,
    pub term: Expression,
}

/// `csv("path")`, or `csv("path", "heading")` for one column.
#[derive(Debug)]
pub struct File {
    pub path: String,
    pub heading: Option<String>,
}

impl Expression {
    /// Every plain name within it.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let mut pending = vec![self];
        let parts = std::iter::from_fn(move || {
            let part = pending.pop()?;
            part.push_operands(&mut pending);
            Some(part)
        });
        parts.filter_map(|part| match &part.form {
            Form::Name(name) => Some(&name[..]),
            _ => None,
        })
    }

    /// Adds the expressions that are directly within it to `parts`.
    pub fn push_operands<'a>(&'a self, parts: &mut Vec<&'a Self>) {
        match &self.form {
            Form::Number(_) | Form::Name(_) | Form::File(_) => {}
            Form::Brackets(inner) | Form::Negative(inner) | Form::Not(inner) => parts.push(inner),
            Form::Call(_, operands) | Form::List(operands) => parts.extend(operands),
            Form::Power(operands) => parts.extend(&**operands),
            Form::If(operands) => parts.extend(&**operands),
            Form::Chain(first, links) => {
                parts.extend(links.iter().map(|link| &link.operand).chain([&**first]))
            }
            Form::Element(place) => {
                for subscript in &place.subscripts {
                    match subscript {
                        Subscript::One(index) => parts.push(index),
                        Subscript::Range { range, .. } => parts.extend([&range.low, &range.high]),
                    }
                }
            }
            Form::Reduction(reduction) => {
                parts.push(&reduction.term);
                parts.extend(reduction.loops.iter().flat_map(|l| [&l.range.low, &l.range.high]));
            }
        }
    }

    /// Whether it is `t` plus or minus something.
    pub fn is_shifted_time(&self) -> bool {
        let is_time = |term: &Self| matches!(&term.form, Form::Name(name) if name == "t");
        let adds_time = |link: &Link| link.operator == Operator::Add && is_time(&link.operand);
        match &self.form {
            Form::Brackets(inner) => inner.is_shifted_time(),
            Form::Chain(first, links) => {
                matches!(links[0].operator, Operator::Add | Operator::Subtract)
                    && (is_time(first) || links.iter().any(adds_time))
            }
            _ => false,
        }
    }
}

#[derive(Debug)]
pub struct Link {
    pub operator: Operator,
    pub operand: Expression,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Compare(Comparison),
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}
