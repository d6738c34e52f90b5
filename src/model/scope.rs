//! The names that a model declares, and advice for those that it does not.

use rustc_hash::FxHashMap;

use super::error::ModelError;
use crate::symbolic::{Binary, Symbol, Unary};
use crate::syntax::ast::{Declaration, Name, Role};
use crate::syntax::nearest;

/// A declared name.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub declaration: &'a Declaration,
    /// A `let` or a function has none: it is written out where it is used.
    pub symbol: Option<Symbol>,
}

impl Entry<'_> {
    /// What it is, in the modeller's words.
    pub fn kind(&self) -> &'static str {
        match self.declaration.role {
            Role::Species => "a species",
            Role::Var => "a variable",
            Role::Param => "a parameter",
            Role::Let => "a `let`",
            Role::Function { .. } => "a function",
        }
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

/// Everything declared at the top level.
#[derive(Default)]
pub struct Scope<'a> {
    entries: FxHashMap<&'a str, Entry<'a>>,
    pub states: Vec<&'a Declaration>,
    pub parameters: Vec<&'a Declaration>,
    /// The `let`s and functions.
    pub definitions: Vec<&'a Declaration>,
}

impl<'a> Scope<'a> {
    pub fn declare(&mut self, declaration: &'a Declaration) -> Result<(), ModelError> {
        let Name { text, span } = &declaration.name;
        if text == "t" {
            return Err(ModelError::DeclaresTime { span: *span });
        } else if let Some(earlier) = self.get(text) {
            let first = earlier.declaration.name.span;
            return Err(ModelError::Duplicate {
                what: format!("the name `{text}`"),
                first,
                second: *span,
            });
        }
        let (symbol, list) = match declaration.role {
            Role::Species | Role::Var => (Some(Symbol::State(self.states.len())), &mut self.states),
            Role::Param => (Some(Symbol::Parameter(self.parameters.len())), &mut self.parameters),
            Role::Let | Role::Function { .. } => (None, &mut self.definitions),
        };
        list.push(declaration);
        self.entries.insert(text, Entry { declaration, symbol });
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<Entry<'a>> {
        self.entries.get(name).copied()
    }

    pub fn name_of(&self, symbol: Symbol) -> &'a str {
        match symbol {
            Symbol::Parameter(index) => &self.parameters[index].name.text,
            Symbol::Time => "t",
            Symbol::State(index) => &self.states[index].name.text,
        }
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
        let near = nearest(name, self.entries.keys().copied().chain(locals.iter().copied()));
        match (product, near, name) {
            (Some(product), ..) => format!("did you mean `{product}`?"),
            (_, Some(near), _) => format!("did you mean `{near}`?"),
            (.., "e") => {
                "for Euler's number write `exp(…)`; for a parameter, `param e = …`".to_owned()
            }
            (.., "time" | "T") => "time is `t`".to_owned(),
            _ => format!("declare it, as in `param {name} = 1`"),
        }
    }

    /// Advice for an unknown name that is called.
    pub fn advise_function(&self, name: &str) -> String {
        let is_function = |entry: &&Entry| matches!(entry.declaration.role, Role::Function { .. });
        let own =
            self.entries.values().filter(is_function).map(|entry| &entry.declaration.name.text[..]);
        match (name, nearest(name, own.chain(Builtin::all().map(|(name, _)| name)))) {
            ("pow" | "power", _) => "a power is written `a^b`".to_owned(),
            ("heav" | "heaviside" | "step" | "ifelse", _) => {
                "write `if x > 0 then 1 else 0`".to_owned()
            }
            (_, Some(near)) => format!("did you mean `{near}`?"),
            _ => format!("define it, as in `fn {name}(u) = …`"),
        }
    }

    /// Advice for an unknown name that should be a state.
    pub fn advise_state(&self, name: &str) -> String {
        match nearest(name, self.states.iter().map(|state| &state.name.text[..])) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("declare it with its initial value, as in `species {name} = 1`"),
        }
    }
}
