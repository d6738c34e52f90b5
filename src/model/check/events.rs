//! Checking events.

use rustc_hash::FxHashMap;

use super::Checker;
use crate::model::error::{ModelError, Warning};
use crate::model::{Change, Event, Model, SettingError, Trigger, Values};
use crate::symbolic::Expr;
use crate::syntax::ast::{self, Assignment, Name, Role, Statement};
use crate::syntax::{Source, Span};

impl Checker<'_> {
    /// The events of `statements`, in a model whose time span begins at `start`.
    pub(super) fn events(
        &mut self,
        statements: &[Statement],
        start: Expr,
        source: &Source,
    ) -> Vec<Event> {
        let mut events = Vec::new();
        let (mut line, mut counted) = (1, 0);
        for event in written(statements) {
            line += source.text[counted..event.span.start].matches('\n').count();
            counted = event.span.start;
            if event.assignments.is_empty() {
                self.lowerer.warn(Warning::EmptyEvent { span: event.span });
            }
            let triggers = self.triggers(&event.trigger, start);
            let changes = self.changes(&event.assignments);
            let description = &event.description;
            for trigger in triggers {
                if self
                    .lowerer
                    .spend(changes.len() + description.as_ref().map_or(0, String::len), event.span)
                    .is_some()
                {
                    let (changes, description) = (changes.clone(), description.clone());
                    events.push(Event { trigger, changes, description, line });
                }
            }
        }
        events
    }

    /// One for each time in a list, and otherwise one.
    fn triggers(&mut self, trigger: &ast::Trigger, start: Expr) -> Vec<Trigger> {
        let lowerer = &mut self.lowerer;
        let mut constant = |expression, what: &str| {
            lowerer.constant(expression, || format!("the {what} of an event")).unwrap_or(Expr::ONE)
        };
        match trigger {
            ast::Trigger::At(times) => {
                times.iter().map(|time| Trigger::At(constant(time, "time"))).collect()
            }
            ast::Trigger::Every { period, from } => {
                let period = constant(period, "period");
                let first = match from {
                    Some(from) => constant(from, "time"),
                    None => lowerer.graph.sum([start, period]),
                };
                vec![Trigger::Every { period, first }]
            }
            ast::Trigger::When(written) => {
                let condition = lowerer.condition(written);
                if condition.is_some_and(|condition| !lowerer.graph.varies(condition)) {
                    lowerer.warn(Warning::SettledCondition { span: written.span });
                }
                Vec::from_iter(condition.map(Trigger::When))
            }
        }
    }

    fn changes(&mut self, assignments: &[Assignment]) -> Vec<Change> {
        let (mut changes, mut places) = (Vec::new(), FxHashMap::default());
        for Assignment { target, value } in assignments {
            let value = self.lowerer.quantity(value).unwrap_or(Expr::ZERO);
            let Some(state) = self.changed_state(target) else { continue };
            if let Some(first) = places.insert(state, target.span) {
                let (name, second) = (target.text.clone(), target.span);
                self.lowerer.report::<()>(ModelError::ChangedTwice { name, first, second });
            }
            changes.push(Change { state, value });
        }
        changes
    }

    fn changed_state(&mut self, target: &Name) -> Option<usize> {
        let Name { text: name, span } = target.clone();
        let Some(entry) = self.scope.get(&name) else { return self.state_index(target) };
        let help = match entry.declaration.role {
            Role::Param => format!(
                "a value that jumps is a state: declare it as `var {name} = …`, with `{name}' = 0`"
            ),
            Role::Let => format!(
                "`{name}` follows its formula: change a state in that formula, or write the switch \
                 into it with `if`"
            ),
            _ => return self.state_index(target),
        };
        self.lowerer.used.extend(entry.symbol);
        self.lowerer.report(ModelError::NotAState { name, is: entry.kind(), help, span })
    }
}

/// The times and periods of a sound model that cannot be used, with their places.
pub fn faults(
    model: &Model,
    values: &Values,
    statements: &[Statement],
) -> impl Iterator<Item = (SettingError, Span)> {
    let spans = written(statements).flat_map(|event| match &event.trigger {
        ast::Trigger::At(times) => times.iter().map(|time| time.span).collect(),
        _ => vec![event.span],
    });
    let events = model.events.iter().zip(spans);
    events.filter_map(|(event, span)| Some((model.check_times(event, values).err()?, span)))
}

fn written(statements: &[Statement]) -> impl Iterator<Item = &ast::Event> {
    statements.iter().filter_map(|statement| match statement {
        Statement::Event(event) => Some(event),
        _ => None,
    })
}
