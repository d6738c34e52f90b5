//! The store of expressions. Equal expressions are one node, and a node's operands are older than
//! it, so the order of creation is an order of evaluation.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::number::bits;
use super::{Binary, Rational, Unary};

/// The most that a graph may weigh, in nodes, operands and words of constants. Whatever can
/// multiply the size of a graph checks [`Graph::is_overweight`] as it goes.
pub const MAX_WEIGHT: usize = 10_000_000;

/// An expression in some [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

impl Expr {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);
    /// The result of dividing by an exact zero, and of any arithmetic on that.
    pub const UNDEFINED: Self = Self(2);

    pub(super) fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// An unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Parameter(usize),
    Time,
    State(usize),
}

impl Symbol {
    /// The index, if this is a state.
    pub fn state(self) -> Option<usize> {
        match self {
            Self::State(index) => Some(index),
            _ => None,
        }
    }
}

/// A base raised to a whole power other than zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Factor {
    pub base: Expr,
    pub exponent: i32,
}

/// The top of an expression.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Number(Rational),
    Pi,
    Truth(bool),
    Undefined,
    Symbol(Symbol),
    /// Two or more terms, sorted, no two alike.
    Sum(Box<[Expr]>),
    /// A coefficient times factors, which are sorted and have distinct bases. Quotients and whole
    /// powers are products.
    Product(Rational, Box<[Factor]>),
    Unary(Unary, Expr),
    Binary(Binary, Expr, Expr),
    If(Expr, Expr, Expr),
}

impl Node {
    /// The expressions directly below this one.
    pub fn operands(&self) -> impl Iterator<Item = Expr> {
        let (terms, factors, fixed): (&[Expr], &[Factor], _) = match *self {
            Self::Sum(ref terms) => (terms, &[], [None; 3]),
            Self::Product(_, ref factors) => (&[], factors, [None; 3]),
            Self::Unary(_, a) => (&[], &[], [Some(a), None, None]),
            Self::Binary(_, a, b) => (&[], &[], [Some(a), Some(b), None]),
            Self::If(c, a, b) => (&[], &[], [Some(c), Some(a), Some(b)]),
            _ => (&[], &[], [None; 3]),
        };
        // Only one of the three has any.
        (0..).map_while(move |at| {
            (terms.get(at).copied())
                .or_else(|| Some(factors.get(at)?.base))
                .or_else(|| *fixed.get(at)?)
        })
    }
}

/// What is known of a node without a walk.
#[derive(Clone, Copy, Debug)]
struct Summary {
    written_size: u32,
    has_state: bool,
    has_time: bool,
}

/// For each long sum that has been asked about, which of its terms hold which states.
#[derive(Clone, Debug, Default)]
pub struct LongSums(pub FxHashMap<Expr, Knowledge>);

#[derive(Clone, Debug)]
pub enum Knowledge {
    /// Making an index pays only for a sum that is asked about again and again.
    AskedFor(usize),
    Indexed(Arc<TermIndex>),
}

#[derive(Debug, Default)]
pub struct TermIndex {
    pub by_state: FxHashMap<usize, Vec<Expr>>,
    pub large: Vec<Expr>,
}

/// Expressions that share their common parts.
#[derive(Clone, Debug)]
pub struct Graph {
    nodes: IndexSet<Node, FxBuildHasher>,
    summaries: Vec<Summary>,
    weight: usize,
    pub(super) long_sums: LongSums,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Self {
            nodes: IndexSet::default(),
            summaries: Vec::new(),
            weight: 0,
            long_sums: LongSums::default(),
        };
        for node in [Node::Number(Rational::ZERO), Node::Number(Rational::ONE), Node::Undefined] {
            graph.intern(node);
        }
        graph
    }
}

impl Graph {
    pub fn node(&self, expr: Expr) -> &Node {
        &self.nodes[expr.index()]
    }

    /// Whether a state occurs in `expr`.
    pub fn has_state(&self, expr: Expr) -> bool {
        self.summaries[expr.index()].has_state
    }

    /// Whether time occurs in `expr`.
    pub fn has_time(&self, expr: Expr) -> bool {
        self.summaries[expr.index()].has_time
    }

    /// Whether `expr` can change during a run.
    pub fn varies(&self, expr: Expr) -> bool {
        self.has_state(expr) || self.has_time(expr)
    }

    /// About how many names, numbers and signs `expr` takes to write out, with nothing shared.
    pub fn written_size(&self, expr: Expr) -> usize {
        self.summaries[expr.index()].written_size as usize
    }

    /// Whether the graph has grown past [`MAX_WEIGHT`].
    pub fn is_overweight(&self) -> bool {
        self.weight > MAX_WEIGHT
    }

    /// The value of `expr`, if it is a plain number.
    pub fn as_number(&self, expr: Expr) -> Option<&Rational> {
        match self.node(expr) {
            Node::Number(value) => Some(value),
            _ => None,
        }
    }

    /// The value of `expr`, if it is a condition that is already settled.
    pub fn as_truth(&self, expr: Expr) -> Option<bool> {
        match self.node(expr) {
            &Node::Truth(value) => Some(value),
            _ => None,
        }
    }

    /// Whether `expr` is true or false, as opposed to a quantity.
    pub fn is_condition(&self, expr: Expr) -> bool {
        match self.node(expr) {
            Node::Truth(_) | Node::Unary(Unary::Not, _) => true,
            Node::Binary(operator, ..) => operator.is_condition(),
            _ => false,
        }
    }

    pub fn number(&mut self, value: impl Into<Rational>) -> Expr {
        self.intern(Node::Number(value.into()))
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Expr {
        self.intern(Node::Symbol(symbol))
    }

    /// The expression of `symbol`, if the graph has one.
    pub fn existing(&self, symbol: Symbol) -> Option<Expr> {
        self.nodes.get_index_of(&Node::Symbol(symbol)).map(Expr::at)
    }

    pub fn pi(&mut self) -> Expr {
        self.intern(Node::Pi)
    }

    /// Adds a node that is already in canonical form.
    pub(super) fn intern(&mut self, node: Node) -> Expr {
        let (index, is_new) = self.nodes.insert_full(node);
        if is_new {
            let node = &self.nodes[index];
            let mut summary = Summary {
                written_size: own_size(node),
                has_state: matches!(node, Node::Symbol(Symbol::State(_))),
                has_time: matches!(node, Node::Symbol(Symbol::Time)),
            };
            for operand in node.operands() {
                let below = self.summaries[operand.index()];
                summary.written_size = summary.written_size.saturating_add(below.written_size);
                summary.has_state |= below.has_state;
                summary.has_time |= below.has_time;
                self.weight += 1;
            }
            self.weight += 1;
            if let Node::Number(value) | Node::Product(value, _) = node {
                // Arithmetic on long fractions is quadratic, so they weigh that much.
                self.weight += (bits(value) / 256).pow(2);
            }
            self.summaries.push(summary);
        }
        Expr(index as u32)
    }
}

fn own_size(node: &Node) -> u32 {
    match node {
        Node::Product(coefficient, factors) => {
            let is_unit = coefficient.is_int() && bits(coefficient) <= 2;
            let powers = factors.iter().filter(|factor| factor.exponent.abs() > 1).count();
            u32::from(!is_unit) + powers as u32
        }
        _ => 1,
    }
}
