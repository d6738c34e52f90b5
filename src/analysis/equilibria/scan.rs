//! The equilibria at each point of a grid of values.

use indexmap::IndexMap;

use serde::Serialize;

use super::{Equilibria, Options, equilibria};
use crate::analysis::Vary;
use crate::model::grid::Grid;
use crate::{Error, Model, parallel};

/// The number of values in a range that gives none.
const DEFAULT_COUNT: u64 = 11;
/// All results are held at once, so a grid has no more points than this.
const MAX_POINTS: u64 = 100_000;

/// The equilibria over a grid.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scan {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// One for each point of the grid. The last of the varied values changes fastest.
    pub runs: Vec<ScanPoint>,
}

/// The equilibria at one point of a grid.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScanPoint {
    /// The varied values.
    pub at: IndexMap<String, f64>,
    /// What was found there.
    #[serde(flatten)]
    pub found: Equilibria,
}

/// Calls [`equilibria`] at every combination of the `varied` values. The time limit is for each.
pub fn scan(model: &Model, varied: &[Vary], options: &Options) -> Result<Scan, Error> {
    let grid = Grid::new(model, varied, DEFAULT_COUNT)?;
    if grid.len() > MAX_POINTS {
        let message = format!("the grid has {} points, and the most is {MAX_POINTS}", grid.len());
        return Err(Error::usage(message, "give fewer values, as in `--vary a=0.1..2:50`"));
    }
    let solve = |point| {
        let (mut model, mut at) = (model.clone(), IndexMap::new());
        let mut given = Vec::new();
        for (axis, value) in grid.axes.iter().zip(grid.at(point)) {
            given.push((model.target(&axis.name)?, value));
            at.insert(axis.name.clone(), value);
        }
        model.set_numbers(&given)?;
        Ok(ScanPoint { at, found: equilibria(&model, options)? })
    };
    let runs: Vec<Result<_, Error>> = parallel::map((0..grid.len()).collect(), solve);
    Ok(Scan { states: model.state_names(), runs: runs.into_iter().collect::<Result<_, _>>()? })
}
