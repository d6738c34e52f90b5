//! Equilibria for the analyses that only want to show them, or to be sure not to miss one.

use std::time::Duration;

use super::equilibria::{Equilibrium, Options, equilibria};
use crate::Model;

/// Those that a short search finds. There are none if it cannot be made.
pub fn landmarks(model: &Model) -> Vec<Equilibrium> {
    equilibria(model, &Options { time_limit: Duration::from_secs(2) })
        .map_or(Vec::new(), |found| found.equilibria)
}
