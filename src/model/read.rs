//! Expressions that come from outside the model, as in `--set K=2*r`.

use std::fmt::Write;
use std::sync::Arc;

use super::check::check_parsed;
use super::index::Index;
use super::lower::{Locals, Lowerer, Pairing};
use super::names::{place, select, stem};
use super::scope::{Entry, Kind, Meaning, Scope};
use super::{Model, SettingError, Target};
use crate::Error;
use crate::symbolic::Expr;
use crate::syntax::ast::{Expression, Form, Statement};
use crate::syntax::{Source, Span, parse, parse_formula};

/// A `NAME=VALUE` as it was typed.
#[derive(Clone, Copy)]
pub struct Assignment<'a> {
    pub name: &'a str,
    pub value: &'a str,
}

impl Assignment<'_> {
    fn formula(&self) -> Result<Expression, SettingError> {
        parse_formula(self.value).map_err(|error| self.unreadable(&error))
    }

    fn unreadable(&self, error: &dyn miette::Diagnostic) -> SettingError {
        SettingError::Unreadable {
            name: self.name.to_owned(),
            text: self.value.to_owned(),
            problem: error.to_string(),
            help: error.help().map(|help| help.to_string()),
        }
    }
}

/// The `NAME=VALUE` pairs in the repeats of `flag`.
pub fn assignments_in<'a>(flag: &str, repeats: &'a [String]) -> Result<Vec<Assignment<'a>>, Error> {
    let mut assignments = Vec::new();
    for list in repeats {
        for (position, item) in items(list).enumerate() {
            let Some((name, value)) = item.split_once('=') else {
                let help = if position > 0 && item.starts_with(|c: char| c.is_ascii_digit()) {
                    "if that is a decimal comma, write a point".to_owned()
                } else {
                    format!("write it as in `{flag} a=1,b=0.5`")
                };
                return Err(Error::usage(
                    format!("`{item}` in `{flag} {list}` is not NAME=VALUE"),
                    help,
                ));
            };
            assignments.push(Assignment { name: name.trim(), value });
        }
    }
    Ok(assignments)
}

/// The parts of `list` between commas that are outside brackets.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c| {
        depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
        c == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim)
}

impl Model {
    /// The model with a scenario applied, and then `settings`. If those change a `const`, it is
    /// first compiled again.
    pub(super) fn with_settings(
        self,
        scenario: Option<&str>,
        settings: &[Assignment],
    ) -> Result<Self, Error> {
        let (consts, others): (Vec<_>, Vec<_>) =
            settings.iter().copied().partition(|setting| self.is_const(setting));
        let mut model = if consts.is_empty() { self } else { self.resized(&consts, &others)? };
        if let Some(name) = scenario {
            model.assign(&model.scenario(name)?.assignments.clone())?;
        }
        let each = others.into_iter().map(|setting| model.read_setting(setting));
        let assignments = each.collect::<Result<Vec<_>, _>>()?.concat();
        if !assignments.is_empty() {
            model.assign(&assignments)?;
        }
        Ok(model)
    }

    pub(super) fn is_const(&self, setting: &Assignment) -> bool {
        self.scope.get(&stem(setting.name)).is_some_and(|entry| entry.kind == Kind::Const)
    }

    /// The model whose text has the new values of `consts`. It also has those lists and files
    /// among `others` that fill a whole array, since the old ones may not fit its new size.
    fn resized(self, consts: &[Assignment], others: &[Assignment]) -> Result<Self, Error> {
        let (source, statements) = (self.source.clone(), parse(&self.source.text).statements);
        let declared_value = |setting: &Assignment| {
            let name = stem(setting.name);
            let mut values = statements.iter().filter_map(|statement| match statement {
                Statement::Declaration(own) if own.place.name.text == name => Some(own.value.span),
                _ => None,
            });
            values.next().filter(|_| values.next().is_none() && !setting.name.contains('['))
        };
        let mut edits = std::collections::BTreeMap::new();
        for (position, setting) in consts.iter().chain(others).enumerate() {
            let formula = setting.formula()?;
            let is_table = matches!(formula.form, Form::List(_) | Form::File(_));
            match (declared_value(setting), position < consts.len()) {
                (None, true) => return Err(SettingError::Const { name: stem(setting.name) }.into()),
                (Some(span), is_const) if is_const || is_table => {
                    edits.insert(
                        span.start,
                        (span, formula.span.of(setting.value).replace('\n', " ")),
                    );
                }
                _ => {}
            }
        }
        drop(self);
        let mut text = source.text.clone();
        for (span, value) in edits.into_values().rev() {
            // Every later line keeps its number.
            let breaks = "\n".repeat(span.of(&text).matches('\n').count());
            text.replace_range(span.start..span.end, &(breaks + &value));
        }
        let mut parsed = parse(&text);
        // They are claims about the model as it was.
        parsed.statements.retain(|statement| !matches!(statement, Statement::Expectation(_)));
        for statement in &mut parsed.statements {
            if let Statement::Scenario(scenario) = statement {
                scenario.expectations.clear();
            }
        }
        Ok(check_parsed(Source { text, ..Source::clone(&source) }, parsed)?)
    }

    /// The new definition of each element that `setting` names.
    fn read_setting(&mut self, setting: Assignment) -> Result<Vec<(Target, Expr)>, SettingError> {
        let entry = self
            .scope
            .entries
            .get_full(&stem(setting.name))
            .filter(|(.., entry)| entry.kind.is_symbol());
        let (id, ..) = entry.ok_or_else(|| self.unknown_target(setting.name))?;
        let place = place(setting.name)?;
        self.read(setting, self.scope.clone(), |lowerer, formula| {
            let selection = select(lowerer, id, setting.name, &place)?;
            let assignment = |(index, locals)| {
                let Meaning::Symbol(symbol) = lowerer.meaning(id, index, place.span, locals)?
                else {
                    return None;
                };
                Target::of(symbol).zip(lowerer.constant(formula, locals, || "it".to_owned()))
            };
            Ok(selection.turns().map(assignment).collect())
        })
    }

    /// Reads an expression in numbers and parameters, to be the value of `name`.
    pub(crate) fn read_constant(&mut self, name: &str, value: &str) -> Result<Expr, SettingError> {
        self.read(Assignment { name, value }, self.scope.clone(), |lowerer, formula| {
            Ok(lowerer.constant(formula, Locals::default(), || "it".to_owned()))
        })
    }

    /// Reads an expression that may also use the states, and any of the `extra` names that the
    /// model does not have.
    pub(crate) fn read_formula(
        &mut self,
        name: &str,
        value: &str,
        extra: Vec<(String, Expr)>,
    ) -> Result<Expr, SettingError> {
        let mut scope = Scope::clone(&self.scope);
        for (name, value) in &extra {
            if let Some((stem, index)) = Index::split(name).filter(|(stem, _)| !self.declares(stem))
            {
                let new = || Entry::new(Kind::Let, Span::default(), index.values().len());
                scope
                    .entries
                    .entry(stem.to_owned())
                    .or_insert_with(new)
                    .elements
                    .insert(index, Meaning::Value(*value));
            }
        }
        self.read(Assignment { name, value }, Arc::new(scope), |lowerer, formula| {
            Ok(lowerer.quantity(formula, Locals::default()))
        })
    }

    fn read<T>(
        &mut self,
        assignment: Assignment,
        scope: Arc<Scope>,
        lower: impl FnOnce(&mut Lowerer, &Expression) -> Result<Option<T>, SettingError>,
    ) -> Result<T, SettingError> {
        let formula = assignment.formula()?;
        let mut lowerer = Lowerer::new(std::mem::take(&mut self.graph), scope, &self.source.folder);
        let outcome = lower(&mut lowerer, &formula);
        lowerer.check_orders(|| Pairing::of(&parse(&self.source.text).statements));
        self.graph = lowerer.graph;
        match (outcome?, lowerer.errors.first()) {
            (_, Some(error)) => Err(assignment.unreadable(error)),
            (value, None) => Ok(value.expect("a failure is always recorded")),
        }
    }

    /// Its text, followed by the values of its `const`s, some of which may come from files.
    pub(crate) fn fingerprint(&self) -> String {
        let mut text = self.source.text.clone();
        let consts = self.scope.entries.values().filter(|entry| entry.kind == Kind::Const);
        for meaning in consts.flat_map(|entry| entry.elements.values()) {
            if let &Meaning::Value(value) = meaning {
                _ = write!(text, "\n{:e}", self.evaluate(value, &[]));
            }
        }
        text
    }
}
