//! The questions that can be put to a [`Model`](crate::Model). Each takes a model and options, and
//! returns plain data that serialises to the JSON of the matching command.

pub mod equilibria;
pub(crate) mod grid;
pub mod jacobian;
mod null_is_nan;
pub mod run;

pub use grid::Vary;
