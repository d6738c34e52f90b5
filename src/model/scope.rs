//! The names that a model declares, and advice for those that it does not.

use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::index::Index;
use crate::symbolic::{Binary, Expr, Symbol, Unary};
use crate::syntax::ast::Role;
use crate::syntax::{Labels, Span, nearest};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Species,
    Var,
    Param,
    Const,
    Let,
    Function,
}

impl Kind {
    pub fn of(role: &Role) -> Self {
        match role {
            Role::Species => Self::Species,
            Role::Var => Self::Var,
            Role::Param => Self::Param,
            Role::Const => Self::Const,
            Role::Let => Self::Let,
            Role::Function { .. } => Self::Function,
        }
    }

    pub fn is_state(self) -> bool {
        matches!(self, Self::Species | Self::Var)
    }

    /// Whether it is a symbol of the graph, as opposed to being written out where it is used.
    pub fn is_symbol(self) -> bool {
        self.is_state() || self == Self::Param
    }

    /// What it is, in the modeller's words.
    pub fn described(self) -> &'static str {
        match self {
            Self::Species => "a species",
            Self::Var => "a variable",
            Self::Param => "a parameter",
            Self::Const => "a `const`",
            Self::Let => "a `let`",
            Self::Function => "a function",
        }
    }
}

/// A declared name.
#[derive(Clone, Debug)]
pub struct Entry {
    pub kind: Kind,
    /// Where it is first declared.
    pub span: Span,
    /// How many indices it takes. If none, it has just one element.
    pub rank: usize,
    pub elements: IndexMap<Index, Meaning, FxBuildHasher>,
}

/// What one element stands for.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Symbol(Symbol),
    /// One of the lowerer's definitions, while the model is being checked.
    Definition(usize),
    /// What a definition came to.
    Value(Expr),
}

impl Entry {
    pub fn new(kind: Kind, span: Span, rank: usize) -> Self {
        Self { kind, span, rank, elements: IndexMap::default() }
    }

    /// The lowest and the highest index in each place, as in `[1..3, 0..9]`.
    pub fn extent(&self) -> String {
        let along = |place: usize| {
            let values = || self.elements.keys().map(|index| index.values()[place]);
            format!("{}..{}", values().min().unwrap_or(1), values().max().unwrap_or(0))
        };
        format!("[{}]", Vec::from_iter((0..self.rank).map(along)).join(", "))
    }
}

/// A function that every model has.
#[derive(Clone, Copy)]
pub enum Builtin {
    Unary(Unary),
    Binary(Binary),
}

impl Builtin {
    fn all() -> impl Iterator<Item = (&'static str, Self)> {
        let unary = Unary::FUNCTIONS.into_iter().map(|f| (f.name(), Self::Unary(f)));
        let binary = Binary::FUNCTIONS.into_iter().map(|f| (f.name(), Self::Binary(f)));
        unary.chain(binary).chain([("log", Self::Unary(Unary::Ln))])
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::all().find(|&(known, _)| known == name).map(|(_, builtin)| builtin)
    }
}

/// Everything declared at the top level, in order.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    pub entries: IndexMap<String, Entry, FxBuildHasher>,
    pub named_axes: Vec<NamedAxis>,
}

/// The names that a table has for one subscript of the array that it fills.
#[derive(Clone, Debug)]
pub struct NamedAxis {
    pub array: String,
    pub place: usize,
    /// The values that the subscript takes.
    pub indices: Range<i64>,
    pub labels: Arc<Labels>,
    /// The file, and where the model reads it.
    pub path: String,
    pub span: Span,
    /// A number that the tables of one scenario share.
    pub scenario: Option<usize>,
}

impl Scope {
    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.get(name)
    }

    /// The names whose kind `fits`.
    pub fn names(&self, fits: impl Fn(Kind) -> bool) -> impl Iterator<Item = &str> {
        self.entries.iter().filter(move |(_, entry)| fits(entry.kind)).map(|(name, _)| &name[..])
    }

    /// The name of `symbol`, for a message. It takes a search.
    pub fn name_of(&self, symbol: Symbol) -> String {
        let within = |(name, entry): (&String, &Entry)| {
            let is_it =
                |meaning: &Meaning| matches!(meaning, Meaning::Symbol(own) if *own == symbol);
            let (index, _) = entry.elements.iter().find(|(_, meaning)| is_it(meaning))?;
            Some(format!("{name}{index}"))
        };
        self.entries.iter().find_map(within).unwrap_or("t".to_owned())
    }

    /// Advice for an unknown name that stands where a value should.
    pub fn advise_value(&self, name: &str, locals: &[&str]) -> String {
        let is_value =
            |name: &str| name == "t" || locals.contains(&name) || self.get(name).is_some();
        let splits = name.char_indices().skip(1).take(32).map(|(at, _)| name.split_at(at));
        let product = splits
            .filter(|(a, b)| is_value(a) && is_value(b))
            .map(|(a, b)| format!("{a}*{b}"))
            .next();
        let near = nearest(name, self.names(|_| true).chain(locals.iter().copied()));
        match (product, near, name) {
            (Some(product), ..) => format!("did you mean `{product}`?"),
            (_, Some(near), _) => format!("did you mean `{near}`?"),
            (.., "e") => {
                "for Euler's number write `exp(…)`; for a parameter, `param e = …`".to_owned()
            }
            (.., "time" | "T") => "time is `t`".to_owned(),
            (.., "i" | "j") if self.entries.values().any(|entry| entry.rank > 0) => {
                format!(
                    "say what an index runs over, as in `n[{name}] = … for {name} in 1..N` or `sum({name} in 1..N, …)`"
                )
            }
            _ => format!("declare it, as in `param {name} = 1`"),
        }
    }

    /// Advice for an unknown name that is called.
    pub fn advise_function(&self, name: &str) -> String {
        let own = self.names(|kind| kind == Kind::Function).chain(["sum", "prod", "csv"]);
        match (name, nearest(name, own.chain(Builtin::all().map(|(name, _)| name)))) {
            ("csv", _) => "put the name of the file in double quotes".to_owned(),
            ("sum" | "prod", _) => {
                format!("write `{name}(j in 1..N, n[j])`, or `{name}(n)` for a whole array")
            }
            ("pow" | "power", _) => "a power is written `a^b`".to_owned(),
            ("delay" | "lag" | "lagvalue" | "past", _) => "delays are not supported".to_owned(),
            ("heav" | "heaviside" | "step" | "ifelse", _) => {
                "write `if x > 0 then 1 else 0`".to_owned()
            }
            (_, Some(near)) => format!("did you mean `{near}`?"),
            _ => format!("define it, as in `fn {name}(u) = …`"),
        }
    }

    /// Advice for an unknown name that should be a state.
    pub fn advise_state(&self, name: &str) -> String {
        match nearest(name, self.names(Kind::is_state)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("declare it with its initial value, as in `species {name} = 1`"),
        }
    }
}
