//! Switches and events: everything that breaks a trajectory into smooth pieces.
//!
//! Each switch is locked in its present mode, so a step only ever sees smooth equations. After the
//! step, [`location`] looks along it for the first instant at which a mode would change. The step
//! is cut there, the modes are read afresh, and any events that are due make their [`resets`].

mod chatter;
mod event_function;
mod location;
mod resets;
mod switches;
mod timetable;

use crate::symbolic::Expr;
pub use chatter::Chatter;
pub use event_function::EventFunctions;
pub use location::{first_change, locate_within_instant};
pub use resets::{Firing, Reset, Resets};
pub use switches::{Kind, Switch, Switches};
pub use timetable::{Timetable, Timing};

/// What makes a run switch back and forth without end, or sets a state to a value that it cannot have.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Discontinuity {
    /// One of the model's events.
    Event(usize),
    /// A part of an equation, in the model's graph.
    Switch(Expr),
}
