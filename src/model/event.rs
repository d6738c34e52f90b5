//! Sudden changes of state: harvests, stockings and thresholds.

use crate::symbolic::Expr;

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
    Every { period: Expr, first: Expr },
    /// As this condition turns from false to true, so never at the start.
    When(Expr),
}

/// The new value of one state.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub state: usize,
    pub value: Expr,
}
