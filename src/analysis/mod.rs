//! The questions that can be put to a [`Model`](crate::Model). Each takes a model and options, and
//! returns plain data that serialises to the JSON of the matching command. [`render`](crate::render)
//! gives the other forms.
//!
//! Options deserialise from their fields, each of which may be left out. A time limit is in seconds.

pub mod basins;
pub mod bifurcations;
pub mod conditions;
pub mod equilibria;
pub mod fate;
pub mod jacobian;
pub mod nondim;
pub mod phase;
pub mod prove;
pub mod r0;
pub mod report;
pub mod run;
pub mod sweep;
pub mod theorems;
pub mod verify;

pub use crate::model::grid::Vary;
pub use crate::symbolic::Formula;
