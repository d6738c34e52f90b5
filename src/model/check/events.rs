//! Checking events.

use rustc_hash::FxHashMap;

use super::{Checker, Found};
use crate::model::error::{ModelError, Warning};
use crate::model::lower::Locals;
use crate::model::scope::Kind;
use crate::model::{Change, Event, Model, Trigger};
use crate::symbolic::Expr;
use crate::syntax::ast::{self, Assignment, Name, Place, Statement};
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
        for statement in statements {
            let Statement::Event(event) = statement else { continue };
            line += source.text[counted..event.span.start].matches('\n').count();
            counted = event.span.start;
            if event.assignments.is_empty() {
                self.lowerer.warn(Warning::EmptyEvent { span: event.span });
            }
            self.event(event, start, line, &mut events);
        }
        events
    }

    /// Warns of each `at` whose time is over before the run begins.
    pub(super) fn warn_of_early_events(&mut self, model: &Model) {
        if model.events.is_empty() {
            return;
        }
        let parameters = model.values().parameters;
        let start = model.evaluate(model.time.low, &parameters);
        for (event, &span) in model.events.iter().zip(&self.event_spans) {
            if matches!(event.trigger, Trigger::At(time) if model.evaluate(time, &parameters) < start)
            {
                self.lowerer.warn(Warning::EarlyEvent { start, span });
            }
        }
    }

    /// Adds one event for each turn of its loops, and for each time in its list.
    fn event(
        &mut self,
        event: &ast::Event,
        start: Expr,
        line: usize,
        events: &mut Vec<Event>,
    ) -> Option<()> {
        let (description, earlier) = (&event.description, self.lowerer.errors.len());
        let turns = self.lowerer.run_through(&event.loops, &[], Locals::default(), event.span)?;
        for (_, locals) in turns.turns() {
            let triggers = self.triggers(event, start, locals);
            let changes = self.changes(&event.assignments, locals);
            if self.lowerer.errors.len() != earlier || self.lowerer.has_enough_errors() {
                return None;
            }
            for (trigger, span) in triggers {
                let size = 2 + changes.len() + description.as_ref().map_or(0, String::len) / 32;
                self.lowerer.spend(size, span)?;
                events.push(Event {
                    trigger,
                    changes: changes.clone(),
                    description: description.clone(),
                    line,
                });
                self.event_spans.push(span);
            }
        }
        Some(())
    }

    fn triggers(
        &mut self,
        event: &ast::Event,
        start: Expr,
        locals: Locals,
    ) -> Vec<(Trigger, Span)> {
        let mut constant = |expression, what: &str| {
            self.value(expression, |lowerer, it| {
                lowerer.constant(it, locals, || format!("the {what} of an event"))
            })
        };
        match &event.trigger {
            ast::Trigger::At(times) => {
                times.iter().map(|time| (Trigger::At(constant(time, "time")), time.span)).collect()
            }
            ast::Trigger::Every { period, from } => {
                let period = constant(period, "period");
                let first = match from {
                    Some(from) => constant(from, "time"),
                    None => self.lowerer.graph.sum([start, period]),
                };
                vec![(Trigger::Every { period, first }, event.span)]
            }
            ast::Trigger::When(written) => {
                let Some(condition) = self.lowerer.condition(written, locals) else {
                    return Vec::new();
                };
                // A condition on its indices may rule out some turns of a loop on purpose.
                if !self.lowerer.graph.varies(condition) && event.loops.is_empty() {
                    self.lowerer.warn(Warning::SettledCondition { span: written.span });
                }
                vec![(Trigger::When(condition), event.span)]
            }
        }
    }

    fn changes(&mut self, assignments: &[Assignment], outer: Locals) -> Vec<Change> {
        let (mut changes, mut places) = (Vec::new(), FxHashMap::default());
        for Assignment { target, value } in assignments {
            let Some(found) = self.changed_states(target, outer) else {
                self.check_alone(target, value, outer);
                continue;
            };
            let mut clash = None;
            for (index, symbol, locals) in found.turns() {
                let value = self.value(value, |lowerer, it| lowerer.quantity(it, locals));
                changes.extend(symbol.state().map(|state| Change { state, value }));
                clash = clash.or(places.insert(symbol, target.span).map(|first| (index, first)));
            }
            if let Some((index, first)) = clash {
                let name = format!("{}{index}", target.name.text);
                self.lowerer.report::<()>(ModelError::ChangedTwice {
                    name,
                    first,
                    second: target.span,
                });
            }
        }
        changes
    }

    fn changed_states(&mut self, target: &Place, outer: Locals) -> Option<Found> {
        let Name { text: name, span } = target.name.clone();
        let kind = self.lowerer.scope.get(&name).map(|entry| entry.kind);
        let help = match kind {
            Some(Kind::Param | Kind::Const) => format!(
                "a value that jumps is a state: declare it as `var {name} = …`, with `{name}' = 0`"
            ),
            Some(Kind::Let) => format!(
                "`{name}` follows its formula: change a state in that formula, or write the switch \
                 into it with `if`"
            ),
            _ => return self.states_at(target, outer),
        };
        self.lowerer.report(ModelError::NotAState { name, is: kind?.described(), help, span })
    }
}
