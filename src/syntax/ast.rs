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
    Equation { state: Name, rate: Expression },
    Time(Range),
    Scenario(Scenario),
    Event(Event),
    Expectation(Expectation),
}

/// Anything that introduces a name.
#[derive(Debug)]
pub struct Declaration {
    pub role: Role,
    pub name: Name,
    pub value: Expression,
    pub range: Option<Range>,
    pub description: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Role {
    Species,
    Var,
    Param,
    Let,
    Function { arguments: Vec<Name> },
}

#[derive(Debug)]
pub struct Range {
    pub low: Expression,
    pub high: Expression,
}

#[derive(Debug)]
pub struct Scenario {
    pub name: Name,
    pub description: Option<String>,
    pub assignments: Vec<Assignment>,
    pub expectations: Vec<Expectation>,
}

#[derive(Debug)]
pub struct Event {
    pub trigger: Trigger,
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
    pub target: Name,
    pub value: Expression,
}

#[derive(Clone, Debug)]
pub struct Expectation {
    pub claim: Claim,
    pub span: Span,
}

/// What an `expect` line says.
#[derive(Clone, Debug)]
pub enum Claim {
    /// The run settles, and at this state if one is given.
    Equilibrium(Option<Vec<Figure>>),
    Cycle {
        period: Option<Figure>,
    },
    Torus,
    Chaos,
    Heteroclinic,
    Unbounded,
    Survivors(Vec<Name>),
    EquilibriumCount(Figure),
    Values {
        time: Figure,
        readings: Vec<Reading>,
    },
    Bifurcation {
        kind: Name,
        at: Reading,
    },
    Bounded,
    Permanent,
    GloballyStable,
}

/// A claimed value of a named quantity.
#[derive(Clone, Debug)]
pub struct Reading {
    pub name: Name,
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
    Call(Name, Vec<Expression>),
    Brackets(Box<Expression>),
    Negative(Box<Expression>),
    Not(Box<Expression>),
    Power(Box<[Expression; 2]>),
    /// Operators of one precedence, applied from the left. A long sum is wide, not deep.
    Chain(Box<Expression>, Vec<Link>),
    If(Box<[Expression; 3]>),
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
