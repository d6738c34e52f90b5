//! A compiler and analyser for population models written as ordinary differential equations.
//!
//! Load a [`Model`], change what you like, and put a question from [`analysis`] to it:
//!
//! ```
//! use ecoc::analysis::run::{Options, Times, run};
//!
//! let mut model = ecoc::Model::parse(
//!     "species n = 0.5
//!      param r = 1
//!      n' = r*n*(1 - n)",
//! )?;
//! model.set("r", 2.0)?;
//!
//! let mut options = Options::default();
//! options.times = Times::At(vec![1.0]);
//! let density = run(&model, &options)?.values[0][0];
//! assert!((density - 1.0 / (1.0 + f64::exp(-2.0))).abs() < 1e-8);
//! # Ok::<(), ecoc::Error>(())
//! ```

pub mod analysis;
#[doc(hidden)]
pub mod cli;
mod error;
mod exchange;
mod kernel;
mod model;
mod parallel;
mod render;
mod solve;
mod symbolic;
mod syntax;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use model::Model;
pub use syntax::Diagnostics;
