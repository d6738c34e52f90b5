//! The bifurcation diagram along one parameter: every branch of equilibria, the cycles that can be
//! reached from them, the points at which their stability changes, and what else runs reach.
//!
//! Each branch lies on one face of the orthant and is followed there, so absent species stay exactly
//! zero. The answers are numerical, not proved. `docs/bifurcations.md` gives the method.

mod cascades;
mod continuation;
mod cycle;
mod diagram;
mod equilibrium;
mod family;
mod regimes;
mod result;
mod runs;
mod subsystem;
mod zeros;

use std::time::Duration;

use diagram::Diagram;
use family::Family;
pub use result::{
    Attractor, Bifurcations, Branch, BranchKind, Cascade, Criticality, End, Kind, Point, Regime,
    Sample, Side, Undecided,
};
use serde::Deserialize;

use super::Vary;
use crate::{Error, Model};

/// The choices for a diagram.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Whether to follow cycles as well as equilibria, and to check the diagram by runs.
    pub cycles: bool,
    /// After about this long, the work stops and reports what it has.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { cycles: true, time_limit: Duration::from_secs(30) }
    }
}

/// Finds the diagram over the range of `vary`. Its count, if it has one, is the number of values at
/// which all equilibria are listed in search of branches.
///
/// ```
/// use ecoc::analysis::Vary;
/// use ecoc::analysis::bifurcations::{Kind, Options, bifurcations};
///
/// let model = ecoc::Model::parse("species n = 1 \n param h = 0.1 \n n' = n*(1 - n) - h")?;
/// let found = bifurcations(&model, &Vary::between("h", 0.1, 0.5), &Options::default())?;
/// assert_eq!(found.points[0].kind, Kind::Fold);
/// assert!((found.points[0].value() - 0.25).abs() < 1e-12);
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn bifurcations(model: &Model, vary: &Vary, options: &Options) -> Result<Bifurcations, Error> {
    model.refuse_events("the bifurcations")?;
    let mut family = Family::new(model, vary, options.time_limit)?;
    let mut diagram = Diagram::new(family.range);
    let equilibria = equilibrium::explore(&mut family, &mut diagram)?;
    if options.cycles {
        let cycles = cycle::Cycles::from_hopf_points(&family, &equilibria, &mut diagram);
        runs::explore(&family, &equilibria, cycles, &mut diagram);
    }
    Ok(diagram.finish(&family, vary, options))
}
