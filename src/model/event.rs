//! Sudden changes of state: harvests, stockings and thresholds.

use super::{Model, SettingError, Values};
use crate::Error;
use crate::symbolic::{Expr, Graph, Node, Symbol};

/// Events that fall due at one instant happen in the order of their declaration.
#[derive(Clone, Debug)]
pub struct Event {
    pub trigger: Trigger,
    /// All read the values from before the event. No state is changed twice.
    pub changes: Vec<Change>,
    pub description: Option<String>,
    /// The line of the model on which it starts, counted from 1.
    pub line: usize,
}

/// When an event happens. Times and periods are expressions in parameters alone.
#[derive(Clone, Copy, Debug)]
pub enum Trigger {
    At(Expr),
    /// At `first`, and after each `period`. Without `from`, `first` is one period into the span.
    Every {
        period: Expr,
        first: Expr,
    },
    /// As this condition turns from false to true, so never at the start.
    When(Expr),
}

/// The new value of one state.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub state: usize,
    pub value: Expr,
}

impl Event {
    /// The expressions of its trigger, and then its new values.
    pub fn exprs(&self) -> impl Iterator<Item = Expr> {
        let (first, second) = match self.trigger {
            Trigger::At(expr) | Trigger::When(expr) => (expr, None),
            Trigger::Every { period, first } => (period, Some(first)),
        };
        [first].into_iter().chain(second).chain(self.changes.iter().map(|change| change.value))
    }

    /// Its changes as they are to be computed in doubles. `graph` is the model's, or a copy.
    pub fn changes_in_doubles(&self, graph: &mut Graph) -> Vec<Change> {
        if matches!(self.trigger, Trigger::When(_)) {
            return self.changes.clone();
        }
        let forgiving =
            |&change: &Change| Change { value: graph.forgiving_time(change.value), ..change };
        self.changes.iter().map(forgiving).collect()
    }

    /// Replaces each of its expressions by what `change` gives for it.
    pub fn rewrite(&mut self, mut change: impl FnMut(Expr) -> Expr) {
        match &mut self.trigger {
            Trigger::At(expr) | Trigger::When(expr) => *expr = change(*expr),
            Trigger::Every { period, first } => {
                [*period, *first] = [*period, *first].map(&mut change)
            }
        }
        self.changes.iter_mut().for_each(|part| part.value = change(part.value));
    }
}

impl Model {
    /// Refuses a model with events. `sought` is what the equations would give without them.
    pub(crate) fn refuse_events(&self, sought: &str) -> Result<(), Error> {
        let Some(event) = self.events.first() else { return Ok(()) };
        Err(Error::usage(
            format!(
                "the event on line {} moves the states by jumps, so {sought} of the equations need not \
             hold for this model",
                event.line
            ),
            "`ecoc fate`, `sweep` and `basins` allow for events; to study the equations alone, put a `#` \
         before each event",
        ))
    }

    /// A copy whose events any program can compute as they are written.
    pub(crate) fn with_events_in_doubles(&self) -> Self {
        let mut model = self.clone();
        for event in &mut model.events {
            event.changes = event.changes_in_doubles(&mut model.graph);
        }
        model
    }

    /// Checks that the time of `event` is finite, and its period positive.
    pub(super) fn check_times(&self, event: &Event, values: &Values) -> Result<(), SettingError> {
        let (line, evaluate) = (event.line, |expr| self.evaluate(expr, &values.parameters));
        let value = match event.trigger {
            Trigger::When(_) => return Ok(()),
            Trigger::At(time) => evaluate(time),
            Trigger::Every { period, first } => match evaluate(period) {
                value if value > 0.0 && value.is_finite() => evaluate(first),
                value => return Err(SettingError::BadPeriod { line, value }),
            },
        };
        if value.is_finite() { Ok(()) } else { Err(SettingError::BadTime { line, value }) }
    }

    /// An event whose period is just this parameter.
    pub(super) fn repeated_by(&self, parameter: usize) -> Option<&Event> {
        let symbol = Node::Symbol(Symbol::Parameter(parameter));
        self.events.iter().find(|event| {
            matches!(event.trigger, Trigger::Every { period, .. } if *self.graph.node(period) == symbol)
        })
    }
}
