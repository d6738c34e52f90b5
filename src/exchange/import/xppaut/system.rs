//! The statements of a file as the lines of a model, in the same order and with the same comments.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::leading_number;
use super::resolve::{Locals, Resolver};
use super::scope::Scope;
use super::statement::{Definition, Form, Statement};
use crate::exchange::import::draft::{Block, Draft, Head, Item, Population, Readout, Role};
use crate::exchange::import::fault::{Notices, Result, malformed};
use crate::exchange::import::names::{Names, is_allowed};
use crate::exchange::import::term::Term;
use crate::syntax::Span;

/// How long a run is if the file does not say.
const DEFAULT_TOTAL: f64 = 20.0;
const MAX_TITLE: usize = 80;

struct OdeFile<'a> {
    resolver: Resolver<'a>,
    start: f64,
    /// The initial values, by key.
    initial: FxHashMap<String, Term>,
    /// The declarations of the states, which go first.
    states: Vec<Item>,
    /// The keys of the states that comments call species.
    species: FxHashSet<String>,
    scenarios: Names,
    draft: Draft,
}

pub fn draft(statements: &[Statement], notices: Notices) -> Result<Draft> {
    let (scope, names) = Scope::new(statements)?;
    if !scope.entries.values().any(|entry| matches!(entry.definition, Definition::State(_))) {
        return malformed("this file has no differential equation", Span::default());
    }
    let (mut start, mut total) = (0.0, DEFAULT_TOTAL);
    for statement in statements {
        match statement.form {
            Form::Start(time) => start = time,
            Form::Total(time) if time > 0.0 => total = time,
            Form::Total(_) => return malformed("`total` must be positive", statement.span),
            _ => {}
        }
    }
    let mut system = OdeFile {
        resolver: Resolver::new(&scope, notices),
        start,
        initial: FxHashMap::default(),
        states: Vec::new(),
        species: statements.iter().filter_map(|it| listed_species(it, &scope)).flatten().collect(),
        scenarios: Names::default(),
        draft: Draft { names, ..Draft::default() },
    };
    system.initial_values(statements)?;
    for (position, statement) in statements.iter().enumerate() {
        system.resolver.span = statement.span;
        system.statement(statement, position)?;
    }
    Ok(system.finish(start + total))
}

/// The states in a comment such as `# species: prey, predator`, which names nothing else.
fn listed_species(statement: &Statement, scope: &Scope) -> Option<Vec<String>> {
    let list = statement.remark.as_ref()?.strip_prefix("species:")?.to_ascii_lowercase();
    let is_state = |key: &&str| matches!(scope.definition(key), Some(Definition::State(_)));
    list.split(',').map(|key| Some(key.trim()).filter(is_state).map(str::to_owned)).collect()
}

impl OdeFile<'_> {
    fn initial_values(&mut self, statements: &[Statement]) -> Result<()> {
        let mut given = Vec::new();
        for Statement { form, span, .. } in statements {
            if let Form::Initial(name, value) | Form::ArrayInitial(name, value) = form {
                given.push((matches!(form, Form::ArrayInitial(..)), name, value, *span));
            }
        }
        given.sort_by_key(|&(prevails, ..)| prevails);
        let at_start = Locals::from_iter([("t".to_owned(), Term::number(self.start))]);
        for (_, name, value, span) in given {
            let key = name.to_ascii_lowercase();
            if !matches!(self.resolver.scope.definition(&key), Some(Definition::State(_))) {
                return malformed(format!("`{name}` has an initial value, but no equation"), span);
            }
            self.resolver.span = span;
            self.initial.insert(key, self.resolver.resolve(value, &at_start)?);
        }
        Ok(())
    }

    fn statement(&mut self, statement: &Statement, position: usize) -> Result<()> {
        let description = statement.remark.clone().filter(|remark| !remark.is_empty());
        let item = match &statement.form {
            Form::Nothing if listed_species(statement, self.resolver.scope).is_some() => {
                return Ok(());
            }
            Form::Nothing => description.map_or(Item::Blank, Item::Comment),
            Form::Define(name, definition) => {
                self.resolver.fixed_position =
                    matches!(definition, Definition::Fixed(_)).then_some(position);
                self.define(&name.to_ascii_lowercase(), definition, description)?;
                self.resolver.fixed_position = None;
                return Ok(());
            }
            Form::Aux(column, formula) => {
                let value = self.resolver.resolve(formula, &Locals::default())?;
                let namesake = self.resolver.scope.entries.get(&column.to_ascii_lowercase());
                let name = match namesake {
                    Some(entry) if value.as_name() == Some(&entry.name) => entry.name.clone(),
                    Some(_) => self.draft.names.invent(&format!("{column}_aux")),
                    None => self.draft.names.keep(column),
                };
                if name != *column && namesake.is_none_or(|entry| entry.name != *column) {
                    self.draft
                        .readouts
                        .push(Readout { column: column.clone(), value: Term::name(&name) });
                }
                if value.as_name() == Some(&name) {
                    return Ok(());
                }
                Item::Declaration(Role::Let.declare(&name, value, description))
            }
            Form::Global(global) => match self.resolver.event(global, self.start)? {
                (_, assignments) if assignments.is_empty() => return Ok(()),
                (head, assignments) => Item::Block(Block { head, description, assignments }),
            },
            Form::Set(name, settings) => self.scenario(name, settings, description),
            Form::Initial(..) | Form::ArrayInitial(..) | Form::Start(_) | Form::Total(_) => {
                return Ok(());
            }
        };
        self.draft.items.push(item);
        Ok(())
    }

    fn define(
        &mut self,
        key: &str,
        definition: &Definition,
        description: Option<String>,
    ) -> Result<()> {
        let (scope, none) = (self.resolver.scope, &Locals::default());
        let name = &scope.entries[key].name;
        let (role, value) = match definition {
            &Definition::Parameter(value) if scope.assigned.contains(key) => {
                self.state(
                    Role::State(Population::No),
                    name,
                    Term::number(value),
                    Term::number(0.0),
                    description,
                );
                return Ok(());
            }
            Definition::State(rate) => {
                let start = self.initial.remove(key).unwrap_or(Term::number(0.0));
                let rate = self.resolver.resolve(rate, none)?;
                let population = match self.species.contains(key) {
                    true => Population::Yes,
                    false if self.species.is_empty() => Population::Unsaid,
                    false => Population::No,
                };
                self.state(Role::State(population), name, start, rate, description);
                return Ok(());
            }
            &Definition::Parameter(value) => (Role::Param, Term::number(value)),
            Definition::Derived(formula) if !scope.unsteady.contains(key) => {
                (Role::Param, self.resolver.resolve(formula, none)?)
            }
            Definition::Derived(formula) | Definition::Fixed(formula) => {
                (Role::Let, self.resolver.resolve(formula, none)?)
            }
            Definition::Function(arguments, body) if !scope.macros.contains(key) => {
                // An argument hides a name of the file, and nothing else.
                let own = |name: &String| match is_allowed(name) || name == "t" {
                    true => name.clone(),
                    false => self.draft.names.invent(name),
                };
                let names: Vec<_> = arguments.iter().map(own).collect();
                let keys = arguments.iter().map(|argument| argument.to_ascii_lowercase());
                let locals = keys.zip(names.iter().map(|name| Term::name(name))).collect();
                (Role::Function(names), self.resolver.resolve(body, &locals)?)
            }
            Definition::Table(table) => {
                let (entry, point) = (&scope.table_entries[key], self.draft.names.invent("point"));
                let locals = Locals::from_iter([("t".to_owned(), table.place(Term::name(&point)))]);
                let value = self.resolver.resolve(&table.formula, &locals)?;
                let entries = Role::Function(vec![point]).declare(entry, value, description);
                let lookups = table.functions(name, entry, &mut self.draft.names);
                self.draft
                    .items
                    .extend([entries].into_iter().chain(lookups).map(Item::Declaration));
                return Ok(());
            }
            Definition::Function(..) | Definition::Network(_) => return Ok(()),
        };
        self.draft.items.push(Item::Declaration(role.declare(name, value, description)));
        Ok(())
    }

    fn state(
        &mut self,
        role: Role,
        name: &str,
        start: Term,
        rate: Term,
        description: Option<String>,
    ) {
        self.states.push(Item::Declaration(role.declare(name, start, description)));
        self.draft.items.push(Item::Equation { state: name.to_owned(), rate });
    }

    /// A `set`. What it says of anything but parameters and variables is for XPPAUT's own use.
    fn scenario(
        &mut self,
        name: &str,
        settings: &[(String, String)],
        description: Option<String>,
    ) -> Item {
        let mut assignments = indexmap::IndexMap::new();
        for (target, text) in settings {
            let (key, span) = (target.to_ascii_lowercase(), self.resolver.span);
            let entry = self.resolver.scope.entries.get(&key).filter(|entry| {
                matches!(entry.definition, Definition::Parameter(_) | Definition::State(_))
            });
            match (entry, leading_number(text)) {
                (Some(entry), Some((value, ""))) if value.is_finite() => {
                    assignments.insert(entry.name.clone(), Term::number(value));
                }
                (None, _) if !matches!(&key[..], "total" | "t0") => {}
                _ => self
                    .resolver
                    .notices
                    .add(format!("`{target}={text}` is left out of the set `{name}`"), span),
            }
        }
        let head = Head::Scenario(self.scenarios.keep(name));
        Item::Block(Block { head, description, assignments: assignments.into_iter().collect() })
    }

    fn finish(self, end: f64) -> Draft {
        let Self { mut draft, resolver, states, start, .. } = self;
        // As a `let`, a parameter that has sized a sum cannot be set to something else.
        for item in &mut draft.items {
            if let Item::Declaration(declaration) = item
                && declaration.role == Role::Param
                && resolver.structural.contains(&declaration.name)
            {
                declaration.role = Role::Let;
                declaration
                    .description
                    .get_or_insert("the sums are written out for this value".to_owned());
            }
        }
        let is_prose = |item: &&Item| matches!(item, Item::Comment(_) | Item::Blank);
        let header: Vec<_> = draft.items.iter().take_while(is_prose).collect();
        let is_sentence = |&at: &usize| match header[at] {
            Item::Comment(text) => {
                !text.to_lowercase().ends_with(".ode") && !text.starts_with("Written by")
            }
            _ => false,
        };
        let sentences: Vec<_> = (0..header.len()).filter(is_sentence).collect();
        let below_header = header.len();
        draft.items.splice(
            below_header..below_header,
            [Item::Blank].into_iter().chain(states).chain([Item::Blank]),
        );
        if let [only] = sentences[..]
            && let Item::Comment(text) = &draft.items[only]
            && text.len() <= MAX_TITLE
        {
            draft.title = Some(text.clone());
            draft.items.remove(only);
        }
        draft.items.extend([Item::Blank, Item::Time { start, end }]);
        Draft { notices: resolver.notices, reciprocals: resolver.reciprocals, ..draft }
    }
}
