//! Equilibria for the analyses that only want to show them, or to be sure not to miss one.

use std::time::Duration;

use super::{Equilibrium, Options, equilibria};
use crate::Model;

const SEARCH_TIME: Duration = Duration::from_secs(2);

/// Those that a short search finds, in a small part of any `time_limit` that the caller has. There
/// are none if it cannot be made.
pub fn landmarks(model: &Model, time_limit: Option<Duration>) -> Vec<Equilibrium> {
    let time_limit = time_limit.map_or(SEARCH_TIME, |whole| SEARCH_TIME.min(whole / 4));
    equilibria(model, &Options { time_limit }).map_or(Vec::new(), |found| found.equilibria)
}
