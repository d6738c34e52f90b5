//! The questions that can be put to a [`Model`](crate::Model). Each takes a model and options, and
//! returns plain data that serialises to the JSON of the matching command.

pub mod equilibria;
pub mod jacobian;
pub mod run;
