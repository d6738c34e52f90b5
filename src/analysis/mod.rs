//! The questions that can be put to a [`Model`](crate::Model). Each takes a model and options, and
//! returns plain data that serialises to the JSON of the matching command.

mod applies;
pub mod basins;
pub mod bifurcations;
pub mod conditions;
pub mod equilibria;
pub mod fate;
mod formula;
pub(crate) mod grid;
pub mod jacobian;
mod landmarks;
pub mod nondim;
mod null_is_nan;
pub mod phase;
pub(crate) mod prose;
pub mod prove;
pub(crate) mod report;
pub mod run;
pub mod sweep;
pub(crate) mod verify;

pub use formula::Formula;
pub use grid::Vary;
