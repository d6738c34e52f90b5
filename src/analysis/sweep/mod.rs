//! The fate along one parameter or initial value, or over a grid of them.

mod boundary;
mod regime;

use std::convert::Infallible;
use std::ops::Range;
use std::sync::Arc;

use indexmap::IndexMap;
pub use regime::{Bifurcation, Boundary, Regime};
use serde::{Deserialize, Serialize};

use super::fate::{AttractorMapper, Detail, Fate, Options};
use crate::model::Constant;
use crate::model::grid::{Axis, Grid, Vary};
use crate::{Error, Model, Progress, parallel};

/// How many values a range has unless it says, in a sweep over one thing, two, and more.
const DEFAULT_COUNTS: [u64; 3] = [201, 101, 21];
/// All points are held in memory.
const MAX_POINTS: u64 = 1_000_000;
const MAX_BATCH: u64 = 64;

/// The fates at the points of a grid, and the regimes that they form.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// The names of the states.
    pub states: Vec<String>,
    /// The names of what is varied.
    pub varied: Vec<String>,
    /// The last thing that is varied changes fastest.
    pub points: Vec<Point>,
    /// Along one axis, the stretches with one kind of fate and one set of survivors, in rising
    /// order. Over several, each such outcome once.
    pub regimes: Vec<Regime>,
    /// Along one axis, where each regime gives way to the next.
    pub boundaries: Vec<Boundary>,
    #[serde(skip)]
    pub(crate) axes: Vec<Axis>,
}

/// One point of a [`Sweep`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The value of each thing that is varied.
    pub at: IndexMap<String, f64>,
    /// Where the run from the model's initial values ends up.
    #[serde(flatten)]
    pub fate: Fate,
}

/// Finds the fate at every combination of the `varied` values, on all cores. Along one axis, it then
/// narrows down each place where the fate changes. A regime that lies wholly between two points with
/// the same fate is missed.
pub fn sweep(model: &Model, varied: &[Vary], options: &Options) -> Result<Sweep, Error> {
    sweep_with_progress(model, varied, options, &())
}

/// The same, telling `progress` of each point.
pub fn sweep_with_progress(
    model: &Model,
    varied: &[Vary],
    options: &Options,
    progress: &dyn Progress,
) -> Result<Sweep, Error> {
    let sweeper = Sweeper::new(model, varied, options)?;
    progress.begin(sweeper.grid.len(), "points");
    Ok(sweeper.whole(progress))
}

/// A sweep of each parameter in turn: over its declared range, or else from half its value to double.
pub fn sweep_each(
    model: &Model,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Vec<Sweep>, Error> {
    let sweepers = Sweeper::for_each_parameter(model, options)?;
    progress.begin(sweepers.iter().map(|sweeper| sweeper.grid.len()).sum(), "points");
    Ok(sweepers.iter().map(|sweeper| sweeper.whole(progress)).collect())
}

/// A point, with the changes of fate between it and the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sample {
    point: Point,
    changes: Vec<regime::Change>,
}

impl Sample {
    /// Whether it has the shape that a sweep of these `axes` and so many states gives.
    pub fn fits(&self, axes: &[Axis], n_states: usize) -> bool {
        let Point { at, fate } = &self.point;
        let mut lists = [&fate.min, &fate.max].into_iter().flatten().chain([&fate.state]);
        at.keys().eq(axes.iter().map(|axis| &axis.name)) && lists.all(|list| list.len() == n_states)
    }
}

impl Sweep {
    pub(crate) fn of(states: Vec<String>, axes: Vec<Axis>, samples: Vec<Sample>) -> Self {
        let (points, changes): (Vec<_>, Vec<_>) =
            samples.into_iter().map(|s| (s.point, s.changes)).unzip();
        let (regimes, boundaries) = match axes.len() {
            1 => regime::along(&points, changes.concat()),
            _ => (regime::tally(&points), Vec::new()),
        };
        Self {
            states,
            varied: axes.iter().map(|axis| axis.name.clone()).collect(),
            points,
            regimes,
            boundaries,
            axes,
        }
    }
}

/// A sweep that is ready to run, whole or in parts.
pub(crate) struct Sweeper<'a> {
    mapper: Arc<AttractorMapper<'a>>,
    pub grid: Grid,
}

impl<'a> Sweeper<'a> {
    pub fn new(model: &'a Model, varied: &[Vary], options: &Options) -> Result<Self, Error> {
        let detail = if varied.len() == 1 { Detail::Orbit } else { Detail::Outline };
        Self::with(AttractorMapper::new(model, options, detail)?.into(), varied)
    }

    fn for_each_parameter(model: &'a Model, options: &Options) -> Result<Vec<Self>, Error> {
        if model.parameters.is_empty() {
            return Err(Error::usage(
                "the model has no parameters to sweep",
                "`--vary` also takes an initial value",
            ));
        }
        let mapper = Arc::new(AttractorMapper::new(model, options, Detail::Orbit)?);
        let sweeper = |(parameter, value): (&Constant, f64)| {
            let vary = match parameter.range {
                Some(_) => Vary::declared(&parameter.name),
                None if value == 0.0 => Vary::between(&parameter.name, 0.0, 1.0),
                None => Vary::between(&parameter.name, value / 2.0, 2.0 * value),
            };
            Self::with(mapper.clone(), &[vary])
        };
        model.parameters.iter().zip(model.values().parameters).map(sweeper).collect()
    }

    fn with(mapper: Arc<AttractorMapper<'a>>, varied: &[Vary]) -> Result<Self, Error> {
        let default_count = DEFAULT_COUNTS[varied.len().clamp(1, 3) - 1];
        let mut grid = Grid::new(mapper.model, varied, default_count)?;
        if varied.is_empty() {
            return Err(Error::usage("nothing is varied", "name a parameter or an initial value"));
        } else if grid.len() > MAX_POINTS {
            let message =
                format!("the grid has {} points, and a sweep may have {MAX_POINTS}", grid.len());
            return Err(Error::usage(message, "ask for fewer values"));
        }
        grid.axes.iter_mut().for_each(Axis::put_in_order);
        Ok(Self { mapper, grid })
    }

    fn whole(&self, progress: &dyn Progress) -> Sweep {
        Sweep::of(
            self.mapper.model.state_names(),
            self.grid.axes.clone(),
            self.samples(0..self.grid.len(), progress),
        )
    }

    /// The samples at some `points`.
    pub fn samples(&self, points: Range<u64>, progress: &dyn Progress) -> Vec<Sample> {
        // Along one axis the next point is needed too, for what lies between.
        let is_line = self.grid.axes.len() == 1;
        let end = if is_line { self.grid.len().min(points.end + 1) } else { points.end };
        let mut samples = Vec::new();
        let work = |batch: Range<u64>| {
            let places: Vec<_> = batch.map(|point| self.grid.at(point)).collect();
            let starts = places.iter().map(|at| self.grid.values(self.mapper.model, at));
            let fates = self.mapper.fates(starts, &|count| progress.advance(count));
            let sample = |(at, fate): (Vec<f64>, _)| {
                let at = self.grid.axes.iter().map(|axis| axis.name.clone()).zip(at).collect();
                Sample { point: Point { at, fate }, changes: Vec::new() }
            };
            places.into_iter().zip(fates).map(sample).collect::<Vec<_>>()
        };
        let largest = if is_line { MAX_BATCH / 4 } else { MAX_BATCH };
        let Ok(()) =
            parallel::in_order(parallel::batches(points.start..end, largest), work, |batch| {
                samples.extend(batch);
                Ok::<(), Infallible>(())
            });
        if is_line {
            let differs =
                |&index: &usize| !samples[index].point.fate.is_like(&samples[index + 1].point.fate);
            let gaps: Vec<_> = (0..samples.len().saturating_sub(1)).filter(differs).collect();
            let refine = |index: usize| {
                boundary::changes(
                    &self.mapper,
                    &self.grid,
                    [index, index + 1].map(|i| &samples[i].point),
                )
            };
            for (index, changes) in gaps.clone().into_iter().zip(parallel::map(gaps, refine)) {
                samples[index].changes = changes;
            }
        }
        samples.truncate(points.count());
        samples
    }
}
