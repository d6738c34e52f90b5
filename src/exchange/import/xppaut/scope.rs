//! The names of a file, which XPPAUT reads in any case.

use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::INDEX;
use super::statement::{Definition, Form, Statement};
use crate::exchange::import::fault::{Result, malformed};
use crate::exchange::import::names::Names;
use crate::exchange::import::term::{Operator, Term, dependents};

pub struct Entry<'a> {
    /// Its name in `.eco`, which is spelt as it was declared.
    pub name: String,
    pub definition: &'a Definition,
    /// The number of its statement.
    pub position: usize,
}

/// All keys are in lower case.
pub struct Scope<'a> {
    pub entries: FxHashMap<String, Entry<'a>>,
    /// What `shift` counts along: the variables and then the fixed quantities; and the parameters.
    rows: [Vec<String>; 2],
    places: FxHashMap<String, (usize, usize)>,
    /// The function that gives the points of each table.
    pub table_entries: FxHashMap<String, String>,
    /// The parameters that a `global` assigns to.
    pub assigned: FxHashSet<String>,
    /// The derived parameters that follow those.
    pub unsteady: FxHashSet<String>,
    /// The functions that count along arrays, and so are written out at each call.
    pub macros: FxHashSet<String>,
    /// The functions that use a variable without being given it.
    pub state_readers: FxHashSet<String>,
}

impl<'a> Scope<'a> {
    pub fn new(statements: &'a [Statement]) -> Result<(Self, Names)> {
        let declared = statements.iter().filter_map(|statement| match &statement.form {
            Form::Define(name, _) | Form::Aux(name, _) => Some(&name[..]),
            _ => None,
        });
        let mut names = Names::promising(declared);
        let (mut entries, mut table_entries) = (FxHashMap::default(), FxHashMap::default());
        let (mut states, mut fixed, mut parameters) = (Vec::new(), Vec::new(), Vec::new());
        let mut assigned = FxHashSet::default();
        for (position, Statement { form, span, .. }) in statements.iter().enumerate() {
            if let Form::Global(global) = form {
                assigned.extend(global.assignments.iter().map(|(target, _)| target.clone()));
            }
            let Form::Define(written, definition) = form else { continue };
            let key = written.to_ascii_lowercase();
            let name = match definition {
                Definition::Function(..) | Definition::Table(_) => names.keep_function(written),
                _ => names.keep(written),
            };
            match definition {
                Definition::State(_) => states.push(key.clone()),
                Definition::Fixed(_) => fixed.push(key.clone()),
                Definition::Parameter(_) => parameters.push(key.clone()),
                Definition::Table(_) => {
                    _ = table_entries.insert(key.clone(), names.invent(&format!("{name}_at")))
                }
                _ => {}
            }
            if key == "t" {
                return malformed("`t` is time, and cannot be declared", *span);
            } else if entries.insert(key, Entry { name, definition, position }).is_some() {
                let problem =
                    format!("`{written}` is declared twice; XPPAUT ignores the case of names");
                return malformed(problem, *span);
            }
        }
        let rows = [[states, fixed].concat(), parameters];
        let places = (0..2)
            .flat_map(|row| (0..).zip(&rows[row]).map(move |(at, key)| (key.clone(), (row, at))));
        let (unsteady, macros, state_readers) = Default::default();
        let places = places.collect();
        let mut scope = Self {
            entries,
            rows,
            places,
            table_entries,
            assigned,
            unsteady,
            macros,
            state_readers,
        };
        scope.trace_dependencies();
        Ok((scope, names))
    }

    fn trace_dependencies(&mut self) {
        let (mut functions, mut derived) = (Vec::new(), Vec::new());
        for (key, entry) in &self.entries {
            match entry.definition {
                Definition::Function(arguments, body) => {
                    let is_argument =
                        |name: &str| arguments.iter().any(|it| it.eq_ignore_ascii_case(name));
                    let hide =
                        &mut |part: &Term| is_argument(part.as_name()?).then(|| Term::number(0.0));
                    functions.push((&key[..], body.replace(hide)));
                }
                Definition::Derived(formula) => derived.push((&key[..], formula)),
                _ => {}
            }
        }
        let functions = || functions.iter().map(|(key, body)| (*key, body));
        let counts = |part: &Term| match part.operator() {
            Operator::Call(name) => {
                matches!(&name[..], "sum" | "shift")
                    || matches!(self.definition(name), Some(Definition::Network(_)))
            }
            _ => part.as_name() == Some(INDEX),
        };
        let is_state = |part: &Term| {
            matches!(
                part.as_name().and_then(|name| self.definition(name)),
                Some(Definition::State(_))
            )
        };
        let is_assigned =
            |part: &Term| part.as_name().is_some_and(|name| self.assigned.contains(name));
        let (macros, state_readers) =
            (dependents(functions(), counts), dependents(functions(), is_state));
        self.unsteady = dependents(functions().chain(derived), is_assigned);
        (self.macros, self.state_readers) = (macros, state_readers);
    }

    pub fn definition(&self, key: &str) -> Option<&'a Definition> {
        Some(self.entries.get(key)?.definition)
    }

    /// The name that is declared `steps` after this one.
    pub fn shifted(&self, key: &str, steps: i64) -> Option<&str> {
        let &(row, at) = self.places.get(key)?;
        Some(self.rows[row].get(at.checked_add_signed(steps.try_into().ok()?)?)?)
    }
}
