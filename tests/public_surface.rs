//! Compiles the command outside the library, where it can reach only what is public. `.ci/run`
//! checks it; it has nothing to run.

#[path = "../src/cli/mod.rs"]
pub mod cli;

use ecoc::*;
