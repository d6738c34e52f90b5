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
//!
//! | Module | For |
//! |---|---|
//! | [`analysis`] | The questions, and their results as data |
//! | [`render`] | Results as text, CSV, JSON, LaTeX and figures |
//! | [`batch`] | Runs too large to hold, and grids in parts |
//! | [`arguments`] | Values written as on the command line |
//! | [`bundled`] | The example models |
//! | [`mod@file`] | Finding models, and writing files whole |

pub mod analysis;
pub mod arguments;
pub mod batch;
pub mod bundled;
#[doc(hidden)]
pub mod cli;
mod error;
mod exchange;
pub mod file;
mod integrate;
mod json;
mod kernel;
mod model;
mod numerics;
mod parallel;
mod plot;
mod progress;
pub mod render;
mod symbolic;
mod syntax;
#[cfg(test)]
mod testing;

pub use error::Error;
pub use exchange::reformat::{Reformatted, reformat};
pub use model::Model;
pub use parallel::limit_threads;
pub use progress::Progress;
pub use syntax::Diagnostics;
