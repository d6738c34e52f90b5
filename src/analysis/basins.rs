//! The attractors that coexist, and the share of the starts that reaches each.

use std::convert::Infallible;
use std::ops::Range;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::equilibria::{self, Stability, landmarks};
use super::fate::{self, AttractorMapper, Detail, Fate, Kind};
use crate::model::grid::{Axis, Choice, Grid, Vary};
use crate::model::{State, Values};
use crate::symbolic::rounded;
use crate::{Error, Model, Progress, parallel};

/// How many starts there are by default, and along each side of a slice. There are fewer of both
/// where a fate is slow to find, as chaos is.
const SAMPLES: [u64; 2] = [1000, 100];
const SLICE_SIDE: [u64; 2] = [120, 40];
const MAX_SAMPLES: u64 = 1_000_000;
/// Past this many attractors, those alike in kind and survivors are taken to form a continuum.
const MAX_ATTRACTORS: usize = 40;
/// By default the starts reach this far beyond the largest value known for each state.
const HEADROOM: f64 = 1.25;

/// Which starts to try.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The initial values that vary. Plain ranges are filled evenly but not on a grid; a count or a
    /// list asks for a grid. If there are none, every state varies over its declared range, or else
    /// from zero to beyond the largest value that it takes at an equilibrium or on the run.
    pub varied: Vec<Vary>,
    /// How many starts fill the ranges.
    pub samples: Option<u64>,
    /// Two states over which also to draw a slice. The others keep their initial values.
    pub slice: Option<[String; 2]>,
    /// The limits on the searches.
    pub fate: fate::Options,
}

/// What the starts reach.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Basins {
    /// The names of the states.
    pub states: Vec<String>,
    /// The lowest and highest start of each state that varies.
    pub region: IndexMap<String, [f64; 2]>,
    /// How many starts were tried.
    pub samples: u64,
    /// Largest share first. A stable equilibrium that no start reached has a share of zero.
    pub attractors: Vec<Attractor>,
    /// The slice, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slice: Option<Slice>,
}

/// One outcome of [`basins`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Attractor {
    /// The fate of the first start that reached it.
    #[serde(flatten)]
    pub fate: Fate,
    /// The fraction of the starts that reach it.
    pub share: f64,
    /// That first start.
    pub from: Vec<f64>,
    /// Whether it stands for a continuum of attractors, such as a line of equilibria.
    pub is_family: bool,
}

/// Which attractor each start on a plane reaches.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Slice {
    /// The states along its two sides.
    pub axes: [String; 2],
    /// Their values.
    pub values: [Vec<f64>; 2],
    /// Indices into the attractors. The second state changes fastest.
    pub cells: Vec<usize>,
}

/// Follows many starts to their fates, on all cores, and sorts them by attractor.
pub fn basins(model: &Model, options: &Options) -> Result<Basins, Error> {
    basins_with_progress(model, options, &())
}

/// The same, telling `progress` of each start.
pub fn basins_with_progress(
    model: &Model,
    options: &Options,
    progress: &dyn Progress,
) -> Result<Basins, Error> {
    let sampler = BasinSampler::new(model, options)?;
    progress.begin(sampler.len(), "starts");
    Ok(sampler.run(&|count| progress.advance(count)))
}

/// The starts of [`basins`], ready to be followed.
struct BasinSampler<'a> {
    mapper: AttractorMapper<'a>,
    /// The same in full detail, for one start of each attractor.
    close_up: AttractorMapper<'a>,
    grid: Grid,
    /// How many starts fill the grid's ranges, unless its own points are the starts.
    scattered: Option<u64>,
    slice: Option<Grid>,
    stable_points: Vec<Vec<f64>>,
}

impl<'a> BasinSampler<'a> {
    fn new(model: &'a Model, options: &Options) -> Result<Self, Error> {
        let mapper = AttractorMapper::new(model, &options.fate, Detail::Outline)?;
        let own_fate = mapper.fate(&model.values());
        let pace =
            usize::from(matches!(own_fate.kind, Kind::Chaos | Kind::Torus | Kind::Undecided));
        let found = landmarks(model, options.fate.time_limit);
        let ranges = default_ranges(model, &own_fate, &found);
        let varied = if options.varied.is_empty() { &ranges } else { &options.varied };
        let is_grid = varied
            .iter()
            .any(|vary| vary.count.is_some() || matches!(vary.values, Choice::List(_)));
        let grid = starts(model, varied, if is_grid { 21 } else { 2 })?;
        let scattered = (!is_grid).then(|| options.samples.unwrap_or(SAMPLES[pace]));
        if !(1..=MAX_SAMPLES).contains(&scattered.unwrap_or(grid.len())) {
            return Err(Error::usage(
                "that number of starts is out of range",
                format!("ask for 1 to {MAX_SAMPLES}"),
            ));
        }
        let side = |name: &String| {
            let mut known = options.varied.iter().chain(&ranges);
            known.find(|vary| vary.name == *name).cloned().unwrap_or_else(|| Vary::declared(name))
        };
        let slice = options
            .slice
            .as_ref()
            .map(|names| starts(model, &names.each_ref().map(side), SLICE_SIDE[pace]));
        let stable = found.into_iter().filter(|point| point.stability == Stability::Stable);
        Ok(Self {
            close_up: AttractorMapper {
                time_limit: mapper.time_limit.clone(),
                ..AttractorMapper::new(model, &options.fate, Detail::Full)?
            },
            slice: slice.transpose()?,
            stable_points: stable.map(|point| point.state).collect(),
            mapper,
            grid,
            scattered,
        })
    }

    fn samples(&self) -> u64 {
        self.scattered.unwrap_or(self.grid.len())
    }

    /// How many fates it takes.
    fn len(&self) -> u64 {
        self.samples() + self.slice.as_ref().map_or(0, Grid::len)
    }

    fn run(&self, progress: &(dyn Fn(u64) + Sync)) -> Basins {
        let model = self.mapper.model;
        let mut attractors = Vec::new();
        let start = |point| {
            let at = if self.scattered.is_some() {
                scatter(&self.grid.axes, point)
            } else {
                self.grid.at(point)
            };
            self.grid.values(model, &at)
        };
        let reached = self.sort(self.samples(), start, &mut attractors, progress);
        let mut cells = self.slice.as_ref().map(|grid| {
            self.sort(
                grid.len(),
                |point| grid.values(model, &grid.at(point)),
                &mut attractors,
                progress,
            )
        });
        for state in &self.stable_points {
            // Absent species get a trace, so that their failure to invade is part of the fate.
            let trace = |(&value, state): (&f64, &State)| {
                if value == 0.0 && state.is_species { 1e-100 } else { value }
            };
            let values = Values {
                initial: state.iter().zip(&model.states).map(trace).collect(),
                ..model.values()
            };
            let fate = self.mapper.fate(&values);
            if fate.kind == Kind::Equilibrium {
                file(&mut attractors, fate, values.initial);
            }
        }
        reached.iter().for_each(|&index| attractors[index].share += 1.0);

        let mut order: Vec<_> = (0..attractors.len()).collect();
        order.sort_by(|&a, &b| attractors[b].share.total_cmp(&attractors[a].share));
        for cell in cells.iter_mut().flatten() {
            *cell = order.iter().position(|index| index == cell).unwrap_or(*cell);
        }
        let finish = |index: usize| {
            let Attractor { fate, share, from, is_family } = attractors[index].clone();
            let is_worth_more = matches!(fate.kind, Kind::Cycle | Kind::Torus | Kind::Chaos);
            let detailed = is_worth_more
                .then(|| self.close_up.fate(&Values { initial: from.clone(), ..model.values() }));
            let fate = detailed.filter(|detailed| detailed.is_like(&fate)).unwrap_or(fate);
            Attractor { fate, share: share / self.samples() as f64, from, is_family }
        };
        Basins {
            states: model.state_names(),
            region: self.grid.axes.iter().map(|axis| (axis.name.clone(), axis.ends())).collect(),
            samples: self.samples(),
            attractors: parallel::map(order, finish),
            slice: self.slice.as_ref().zip(cells).map(|(grid, cells)| {
                let sides = [&grid.axes[0], &grid.axes[1]];
                Slice {
                    axes: sides.map(|axis| axis.name.clone()),
                    values: sides.map(Axis::values),
                    cells,
                }
            }),
        }
    }

    /// The attractor of each of `count` starts. New ones are added to `attractors`.
    fn sort(
        &self,
        count: u64,
        start: impl Fn(u64) -> Values + Sync,
        attractors: &mut Vec<Attractor>,
        progress: &(dyn Fn(u64) + Sync),
    ) -> Vec<usize> {
        let mut reached = Vec::new();
        let work = |batch: Range<u64>| {
            batch.clone().zip(self.mapper.fates(batch.map(&start), progress)).collect::<Vec<_>>()
        };
        let Ok(()) = parallel::in_order(parallel::batches(0..count, 64), work, |batch| {
            reached.extend(
                batch.into_iter().map(|(point, fate)| file(attractors, fate, start(point).initial)),
            );
            Ok::<(), Infallible>(())
        });
        reached
    }
}

fn starts(model: &Model, varied: &[Vary], default_count: u64) -> Result<Grid, Error> {
    let grid = Grid::new(model, varied, default_count)?;
    match grid.axes.iter().find(|axis| !axis.is_initial) {
        Some(axis) => Err(Error::usage(
            format!("`{}` is a parameter, and basins are made of initial values", axis.name),
            "give it one value with `--set`, or vary it with `ecoc sweep`",
        )),
        None => Ok(grid),
    }
}

fn default_ranges(model: &Model, fate: &Fate, equilibria: &[equilibria::Equilibrium]) -> Vec<Vary> {
    let initial = model.values().initial;
    let known: Vec<_> = (equilibria.iter().map(|point| &point.state))
        .chain(&fate.min)
        .chain(&fate.max)
        .chain([&initial])
        .collect();
    let range = |(index, state): (usize, &State)| {
        let (name, size) =
            (&state.start.name, known.iter().fold(0.0, |most, point| point[index].abs().max(most)));
        let high = if size > 0.0 { rounded(HEADROOM * size, 2) } else { 1.0 };
        match state.start.range {
            Some(_) => Vary::declared(name),
            // A start at exactly zero would show the fates of a smaller community.
            None => Vary::between(name, if state.is_species { high / 1000.0 } else { -high }, high),
        }
    };
    model.states.iter().enumerate().map(range).collect()
}

/// A point of a sequence that fills the ranges of `axes` evenly: each coordinate advances by its own
/// irrational fraction, a power of the root of x^(d + 1) = x + 1.
fn scatter(axes: &[Axis], point: u64) -> Vec<f64> {
    let root = (0..50).fold(2.0, |x, _| libm::pow(1.0 + x, 1.0 / (axes.len() + 1) as f64));
    let fraction =
        |power: usize| (0.5 + (point + 1) as f64 * libm::pow(root, -(power as f64))).fract();
    axes.iter().zip(1..).map(|(axis, power)| axis.at_fraction(fraction(power))).collect()
}

/// The index of the attractor of `fate`, which is added if it is new.
fn file(attractors: &mut Vec<Attractor>, fate: Fate, from: Vec<f64>) -> usize {
    if let Some(index) = attractors.iter().position(|known| known.fate.is_same_attractor(&fate)) {
        return index;
    }
    // Only a neutral attractor can have others right beside it.
    let is_crowded = attractors.len() >= MAX_ATTRACTORS;
    let is_kin = |known: &Attractor| {
        known.fate.is_like(&fate) && (is_crowded || (known.fate.is_neutral && fate.is_neutral))
    };
    if let Some(index) = attractors.iter().rposition(is_kin) {
        attractors[index].is_family = true;
        return index;
    }
    attractors.push(Attractor { fate, share: 0.0, from, is_family: false });
    attractors.len() - 1
}
