//! The questions that can be put to a [`Model`](crate::Model). Each takes a model and options, and
//! returns plain data that serialises to the JSON of the matching command.

pub mod basins;
pub mod equilibria;
pub mod fate;
pub(crate) mod grid;
pub mod jacobian;
mod landmarks;
mod null_is_nan;
pub mod phase;
pub mod prove;
pub mod run;
pub mod sweep;
pub(crate) mod verify;

pub use grid::Vary;
