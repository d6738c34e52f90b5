//! Entering declarations in the scope, and working out which elements each one makes.

use std::rc::Rc;
use std::sync::Arc;

use super::{Locals, Lowered, Lowerer, Selection};
use crate::model::error::ModelError;
use crate::model::index::Index;
use crate::model::scope::{Entry, Kind, Meaning, Scope};
use crate::model::{Formula, MAX_ELEMENTS};
use crate::symbolic::{Expr, Symbol};
use crate::syntax::ast::{Declaration, Name, Role};

/// One element of a declaration.
#[derive(Clone)]
pub struct Instance<'a> {
    pub declaration: &'a Declaration,
    selection: Rc<Selection>,
    turn: usize,
}

impl Instance<'_> {
    pub fn name(&self) -> String {
        format!("{}{}", self.declaration.place.name.text, self.index())
    }

    pub fn locals(&self) -> Locals<'_> {
        self.selection.locals(self.turn)
    }

    fn index(&self) -> Index {
        self.selection.indices[self.turn]
    }
}

/// A function, or one element of a `let` or a `const`.
pub struct Definition<'a> {
    pub instance: Instance<'a>,
    /// Once it has been worked out.
    pub value: Option<Lowered>,
    pub is_called: bool,
}

impl<'a> Definition<'a> {
    pub fn arguments(&self) -> &'a [Name] {
        match &self.instance.declaration.role {
            Role::Function { arguments } => arguments,
            _ => &[],
        }
    }
}

/// What remains to be done about one name.
#[derive(Default)]
pub struct Declared<'a> {
    /// The declarations of a definition wait until it is needed, since one may size another.
    waiting: Vec<&'a Declaration>,
    /// Whether a mistake has left some of its elements unknown.
    is_broken: bool,
}

/// What each state and each parameter comes from.
#[derive(Default)]
pub struct Symbols<'a> {
    pub states: Vec<Instance<'a>>,
    pub parameters: Vec<Instance<'a>>,
}

impl<'a> Lowerer<'a> {
    pub fn declare(&mut self, declarations: impl Iterator<Item = &'a Declaration>) -> Symbols<'a> {
        let entered: Vec<_> = declarations.filter_map(|d| Some((self.enter(d)?, d))).collect();
        let mut symbols = Symbols::default();
        self.is_sizing = true;
        for (id, declaration) in entered {
            match Kind::of(&declaration.role) {
                Kind::Species | Kind::Var => self.add_elements(id, declaration, |_, instance| {
                    symbols.states.push(instance);
                    Meaning::Symbol(Symbol::State(symbols.states.len() - 1))
                }),
                Kind::Param => self.add_elements(id, declaration, |_, instance| {
                    symbols.parameters.push(instance);
                    Meaning::Symbol(Symbol::Parameter(symbols.parameters.len() - 1))
                }),
                _ => _ = self.lay_out(id),
            }
        }
        self.is_sizing = false;
        (0..self.declared.len()).for_each(|id| self.check_has_elements(id));
        // The symbols come first in the graph, so that they sort as they were declared.
        let parameters = (0..symbols.parameters.len()).map(Symbol::Parameter);
        for symbol in
            parameters.chain([Symbol::Time]).chain((0..symbols.states.len()).map(Symbol::State))
        {
            self.graph.symbol(symbol);
        }
        symbols
    }

    /// The position of its name in the scope. An array may be declared in several parts.
    fn enter(&mut self, declaration: &'a Declaration) -> Option<usize> {
        let &Name { ref text, span } = &declaration.place.name;
        let (kind, rank) = (Kind::of(&declaration.role), declaration.place.subscripts.len());
        let id = match self.scope.entries.get_full(text) {
            _ if text == "t" => return self.report(ModelError::DeclaresTime { span }),
            Some((id, _, entry)) if rank > 0 && (entry.kind, entry.rank) == (kind, rank) => id,
            Some((.., entry)) => {
                let what = format!("the name `{text}`");
                return self.report(ModelError::Duplicate {
                    what,
                    first: entry.span,
                    second: span,
                });
            }
            None => {
                self.declared.push(Declared::default());
                Arc::make_mut(&mut self.scope)
                    .entries
                    .insert_full(text.clone(), Entry::new(kind, span, rank))
                    .0
            }
        };
        self.declared[id].waiting.extend((!kind.is_symbol()).then_some(declaration));
        Some(id)
    }

    /// Makes sure that the elements of an entry are known. `None` if a mistake has prevented that.
    pub(super) fn lay_out(&mut self, id: usize) -> Option<()> {
        let Some(declared) = self.declared.get_mut(id) else { return Some(()) };
        for declaration in std::mem::take(&mut declared.waiting) {
            let was_idle = std::mem::take(&mut self.is_idle);
            self.add_elements(id, declaration, |definitions, instance| {
                definitions.push(Definition { instance, value: None, is_called: false });
                Meaning::Definition(definitions.len() - 1)
            });
            self.is_idle = was_idle;
        }
        (!self.declared[id].is_broken).then_some(())
    }

    fn add_elements(
        &mut self,
        id: usize,
        declaration: &'a Declaration,
        mut add: impl FnMut(&mut Vec<Definition<'a>>, Instance<'a>) -> Meaning,
    ) {
        let Some(selection) = self.new_elements(declaration).map(Rc::new) else {
            return self.declared[id].is_broken = true;
        };
        let entry = &mut Arc::make_mut(&mut self.scope).entries[id];
        entry.elements.reserve_exact(if entry.elements.is_empty() {
            selection.indices.len()
        } else {
            0
        });
        for (turn, &index) in selection.indices.iter().enumerate() {
            let instance = Instance { declaration, selection: selection.clone(), turn };
            if entry.elements.contains_key(&index) {
                self.declared[id].is_broken = true;
                let problem = format!("`{}` is declared twice", instance.name());
                let help =
                    "declare each element once; to set one apart, write `n[1] = 0.5, n[2..N] = 0`";
                self.no_element::<()>(
                    problem,
                    help.to_owned(),
                    declaration.place.span,
                    instance.locals(),
                );
                return;
            }
            entry.elements.insert(index, add(&mut self.definitions, instance));
        }
    }

    fn new_elements(&mut self, declaration: &Declaration) -> Option<Selection> {
        let (place, description) =
            (&declaration.place, declaration.description.as_deref().unwrap_or_default());
        let selection = self.enumerate(place, Locals::default())?;
        self.n_elements += selection.indices.len();
        if self.n_elements > MAX_ELEMENTS {
            return self.report(ModelError::TooManyElements { span: place.span });
        }
        // Each element gets its own copy of these.
        let copied =
            selection.indices.len().saturating_mul(place.name.text.len() + description.len());
        self.spend(copied / 32, place.span)?;
        Some(selection)
    }

    fn check_has_elements(&mut self, id: usize) {
        let (name, entry) =
            self.scope.entries.get_index(id).expect("every declared name has an entry");
        if entry.elements.is_empty() && !std::mem::replace(&mut self.declared[id].is_broken, true) {
            let (problem, span) = (format!("`{name}` has no elements"), entry.span);
            let help = "a range runs upwards, and includes both its ends".to_owned();
            self.report::<()>(ModelError::BadShape { problem, help, span });
        }
    }

    /// Works out every `let` and `const`, used or not, and returns the `let`s.
    pub fn formulas(&mut self) -> Vec<Formula> {
        let (mut formulas, mut failed) = (Vec::new(), None);
        for definition in 0..self.definitions.len() {
            let instance = self.definitions[definition].instance.clone();
            let Declaration { role, place, description, .. } = instance.declaration;
            if matches!(role, Role::Function { .. }) || failed == Some(place.span) {
                continue;
            }
            match (self.defined(definition, place.name.span), role) {
                (None, _) => failed = Some(place.span),
                (Some(value), Role::Let) => formulas.push(Formula {
                    name: instance.name(),
                    description: description.clone(),
                    value,
                }),
                _ => {}
            }
        }
        formulas
    }

    /// Puts values in place of definitions, so that the scope can outlive the text.
    pub fn settle_scope(&mut self) {
        let Scope { entries, named_axes } = Arc::make_mut(&mut self.scope);
        named_axes.append(&mut self.named_axes);
        entries.retain(|_, entry| entry.kind != Kind::Function);
        for meaning in entries.values_mut().flat_map(|entry| entry.elements.values_mut()) {
            if let Meaning::Definition(definition) = *meaning {
                *meaning = Meaning::Value(
                    self.definitions[definition].value.flatten().unwrap_or(Expr::ZERO),
                );
            }
        }
    }
}
