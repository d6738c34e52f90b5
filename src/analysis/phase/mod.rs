//! A phase portrait: trajectories in the plane of two states, with the nullclines, the direction
//! field and the equilibria; or in the space of three.

mod contour;

use serde::{Deserialize, Serialize};

use super::equilibria::{Equilibrium, Stability, landmarks};
use super::fate::{self, AttractorMapper, Detail};
use super::run::{self, Times};
use crate::integrate::{Backend, CompiledSystem, Coordinate, VectorField};
use crate::model::SettingError;
use crate::{Error, Model};

const TRAJECTORY_POINTS: u64 = 20_001;
/// The arrows along each side of the plane.
const ARROWS: usize = 17;
/// Where a model of two states gets extra starts, as fractions of the window.
const EXTRA_STARTS: [[f64; 2]; 5] =
    [[0.08, 0.12], [0.9, 0.1], [0.92, 0.85], [0.12, 0.9], [0.5, 0.6]];

/// What to draw.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Two or three states. If there are none, the first two.
    pub axes: Vec<Axis>,
    /// For each trajectory, the initial values that differ from the model's. If there are none, the
    /// model's own start is drawn, with a few others if it has just two states.
    pub starts: Vec<Vec<(String, f64)>>,
    /// The end time, in place of the model's.
    pub to: Option<f64>,
}

/// One side of a portrait.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Axis {
    /// The state along it.
    pub name: String,
    /// Its ends. By default they take in the trajectories and the equilibria.
    pub range: Option<[f64; 2]>,
}

impl Axis {
    /// The axis of the state `name`.
    pub fn new(name: &str, range: Option<[f64; 2]>) -> Self {
        Self { name: name.to_owned(), range }
    }
}

/// Everything in a portrait. Each point has one coordinate for each axis.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Portrait {
    /// The axes, each with its range.
    pub axes: Vec<Axis>,
    /// The values at which the other states are held for the nullclines and arrows: the middle of the
    /// attractor that the model's start reaches, or else that start.
    pub held: indexmap::IndexMap<String, f64>,
    /// The points of each trajectory.
    pub trajectories: Vec<Vec<Vec<f64>>>,
    /// For each of two axes, the short lines on which its state does not change.
    pub nullclines: Vec<Vec<[[f64; 2]; 2]>>,
    /// Points of the plane, each with the rates of change there.
    pub arrows: Vec<[[f64; 2]; 2]>,
    /// The equilibria that lie in the plane or the space, and every stable one.
    pub equilibria: Vec<Mark>,
}

/// An equilibrium in a [`Portrait`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Mark {
    /// Its name in `ecoc equilibria`.
    pub name: String,
    /// Where it is.
    pub at: Vec<f64>,
    /// Its stability in the whole model.
    pub stability: Stability,
    /// Whether it is unstable, yet attracts along some direction.
    pub is_saddle: bool,
}

/// Works out a portrait. A model that depends on time gets only its trajectories.
pub fn phase(model: &Model, options: &Options) -> Result<Portrait, Error> {
    let (axes, indices) = axes(model, options)?;
    let own_start = [Vec::new()];
    let starts = if options.starts.is_empty() { &own_start[..] } else { &options.starts };
    let mut trajectories = starts
        .iter()
        .map(|s| trajectory(model, &axes, s, options.to))
        .collect::<Result<Vec<_>, _>>()?;
    let (is_autonomous, held) = (!model.depends_on_time(), held_state(model, &indices));
    let found = if is_autonomous { landmarks(model, None) } else { Vec::new() };
    let equilibria: Vec<_> =
        found.into_iter().filter_map(|point| mark(point, &indices, &held)).collect();

    let range = |(side, axis): (usize, &Axis)| {
        let points = trajectories.iter().flatten().chain(equilibria.iter().map(|mark| &mark.at));
        axis.range.unwrap_or_else(|| {
            window(points.map(|point| point[side]), model.states[indices[side]].is_species)
        })
    };
    let ranges: Vec<_> = axes.iter().enumerate().map(range).collect();
    if options.starts.is_empty() && model.states.len() == 2 && is_autonomous {
        for fractions in EXTRA_STARTS {
            let start = |side: usize| {
                (axes[side].name.clone(), contour::part_way(ranges[side], fractions[side]))
            };
            // A window that reaches below zero holds starts that a species cannot have.
            trajectories.extend(trajectory(model, &axes, &[start(0), start(1)], options.to).ok());
        }
    }
    let (nullclines, arrows) = match (&indices[..], &ranges[..]) {
        (&[x, y], &[across, up]) if is_autonomous => flow(model, [x, y], [across, up], &held),
        _ => Default::default(),
    };
    let others = (0..held.len()).filter(|index| !indices.contains(index) && !arrows.is_empty());
    Ok(Portrait {
        axes: axes
            .into_iter()
            .zip(ranges)
            .map(|(axis, range)| Axis { range: Some(range), ..axis })
            .collect(),
        held: others.map(|index| (model.states[index].start.name.clone(), held[index])).collect(),
        trajectories,
        nullclines,
        arrows,
        equilibria,
    })
}

/// The checked axes, and the index of each one's state.
fn axes(model: &Model, options: &Options) -> Result<(Vec<Axis>, Vec<usize>), Error> {
    let names = model.state_names();
    let first_two = || names.iter().take(2).map(|name| Axis::new(name, None)).collect();
    let axes: Vec<_> = if options.axes.is_empty() { first_two() } else { options.axes.clone() };
    let mut indices = Vec::new();
    for Axis { name, range } in &axes {
        let unknown = || {
            SettingError::unknown("state", name, &Vec::from_iter(names.iter().map(String::as_str)))
        };
        indices.push(names.iter().position(|known| known == name).ok_or_else(unknown)?);
        if let Some([low, high]) =
            range.filter(|&[low, high]| !(low < high && (high - low).is_finite()))
        {
            return Err(
                SettingError::BadRange { what: format!("the axis `{name}`"), low, high }.into()
            );
        }
    }
    let is_repeated = (1..indices.len()).any(|side| indices[..side].contains(&indices[side]));
    if !(2..=3).contains(&axes.len()) || is_repeated {
        return Err(Error::usage(
            "a portrait needs two or three different states",
            "name them, as in `--axes x,y`",
        ));
    }
    Ok((axes, indices))
}

fn trajectory(
    model: &Model,
    axes: &[Axis],
    start: &[(String, f64)],
    to: Option<f64>,
) -> Result<Vec<Vec<f64>>, Error> {
    let mut model = model.clone();
    start.iter().try_for_each(|(name, value)| model.set(name, *value))?;
    let columns = axes.iter().map(|axis| axis.name.clone()).collect();
    let options = run::Options {
        to,
        columns,
        times: Times::Evenly(TRAJECTORY_POINTS),
        max_steps: 1_000_000,
        ..Default::default()
    };
    Ok(run::run(&model, &options)?.values)
}

fn held_state(model: &Model, shown: &[usize]) -> Vec<f64> {
    let mapper = (shown.len() < model.states.len())
        .then(|| AttractorMapper::new(model, &fate::Options::default(), Detail::Outline).ok());
    let extremes = mapper
        .flatten()
        .map(|mapper| mapper.fate(&model.values()))
        .and_then(|fate| fate.min.zip(fate.max));
    extremes.map_or(model.values().initial, |(min, max)| {
        min.into_iter().zip(max).map(|(a, b)| a.midpoint(b)).collect()
    })
}

fn mark(point: Equilibrium, shown: &[usize], held: &[f64]) -> Option<Mark> {
    let is_in_view = |index: usize| {
        shown.contains(&index)
            || (point.state[index] - held[index]).abs() <= 1e-6 * held[index].abs()
    };
    ((0..held.len()).all(is_in_view) || point.stability == Stability::Stable).then(|| Mark {
        at: shown.iter().map(|&index| point.state[index]).collect(),
        is_saddle: point.stability == Stability::Unstable
            && point.eigenvalues.iter().any(|value| value[0] < 0.0),
        stability: point.stability,
        name: point.name,
    })
}

/// A range that holds `values` with a margin. That of a species starts at zero.
fn window(values: impl Iterator<Item = f64>, is_species: bool) -> [f64; 2] {
    let start = if is_species { [0.0; 2] } else { [f64::MAX, f64::MIN] };
    let [low, high] = values
        .filter(|value| value.abs() < 1e100)
        .fold(start, |[low, high], v| [low.min(v), high.max(v)]);
    let margin = if high > low { 0.12 * (high - low) } else { 1.0 };
    match low {
        _ if low > high => [-1.0, 1.0],
        0.0 if is_species => [0.0, high + margin],
        _ => [low - margin, high + margin],
    }
}

type Lines = Vec<[[f64; 2]; 2]>;

/// The nullclines and the arrows in the plane of two states.
fn flow(
    model: &Model,
    shown: [usize; 2],
    ranges: [[f64; 2]; 2],
    held: &[f64],
) -> (Vec<Lines>, Lines) {
    let system = CompiledSystem::new(model, Backend::Auto);
    let mut field = VectorField::new(&system, &model.values().parameters);
    let (mut y, mut velocity) = (vec![0.0; held.len()], vec![0.0; held.len()]);
    let is_log = shown.map(|index| system.coordinates[index] == Coordinate::Log);
    // For a logarithm this is the rate per head, whose zeros do not cross the species' own axis.
    let mut rates = |point: [f64; 2]| {
        for (index, (y, kind)) in y.iter_mut().zip(&system.coordinates).enumerate() {
            let side = shown.iter().position(|&shown| shown == index);
            *y = kind.of_state(side.map_or(held[index], |s| {
                if is_log[s] && point[s] == 0.0 { 1e-25 } else { point[s] }
            }));
        }
        field.velocity(0.0, &y, &mut velocity);
        let is_outside = (0..2).any(|side| is_log[side] && point[side] < 0.0);
        shown.map(|index| if is_outside { f64::NAN } else { velocity[index] })
    };
    let nullclines = [0, 1].map(|side| {
        let mut lines = contour::zeros(ranges, |point| rates(point)[side]);
        let on_axis = |along: f64| if side == 0 { [0.0, along] } else { [along, 0.0] };
        let is_still =
            |fraction| rates(on_axis(contour::part_way(ranges[1 - side], fraction)))[side] == 0.0;
        if is_log[side] || [0.13, 0.47, 0.89].into_iter().all(is_still) {
            lines.push(ranges[1 - side].map(on_axis));
        }
        lines
    });
    let arrow = |cell: usize| {
        let place = [cell % ARROWS, cell / ARROWS];
        let at = [0, 1].map(|side| {
            contour::part_way(ranges[side], (place[side] as f64 + 0.5) / ARROWS as f64)
        });
        let rates = rates(at);
        [at, [0, 1].map(|side| if is_log[side] { rates[side] * at[side] } else { rates[side] })]
    };
    (nullclines.into(), (0..ARROWS * ARROWS).map(arrow).collect())
}
