//! The values that parameters and initial values take over many runs.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Target, Values};
use crate::symbolic::rounded;
use crate::{Error, Model};

/// The most points in a grid.
const MAX_POINTS: u64 = 1 << 40;

/// One parameter or initial value, and the values that it takes.
///
/// It deserialises from `{"name": "K"}` for the declared range, with `"values": {"between": [1, 5]}`
/// or `"values": {"list": [1, 2]}` for others, and with `"count"` and `"log"` if wanted.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Vary {
    pub(crate) name: String,
    #[serde(default)]
    pub(crate) values: Choice,
    pub(crate) count: Option<u64>,
    #[serde(default, rename = "log")]
    pub(crate) is_log: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Choice {
    #[default]
    Declared,
    Between(f64, f64),
    List(Vec<f64>),
}

impl Vary {
    fn new(name: &str, values: Choice) -> Self {
        Self { name: name.to_owned(), values, count: None, is_log: false }
    }

    /// Evenly spaced values over the range that the model declares.
    pub fn declared(name: &str) -> Self {
        Self::new(name, Choice::Declared)
    }

    /// Evenly spaced values, both ends included.
    pub fn between(name: &str, first: f64, last: f64) -> Self {
        Self::new(name, Choice::Between(first, last))
    }

    /// Just these values.
    pub fn list(name: &str, values: &[f64]) -> Self {
        Self::new(name, Choice::List(values.to_vec()))
    }

    /// This many values in a range, in place of the analysis's default.
    pub fn count(self, count: u64) -> Self {
        Self { count: Some(count), ..self }
    }

    /// Spaces the values of a range by equal factors.
    pub fn logarithmic(self) -> Self {
        Self { is_log: true, ..self }
    }

    /// What is varied.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// A checked [`Vary`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Axis {
    pub name: String,
    /// Whether it is the initial value of a state.
    pub is_initial: bool,
    pub spacing: Spacing,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Spacing {
    Linear { first: f64, last: f64, count: u64 },
    Log { first: f64, last: f64, count: u64 },
    List(Vec<f64>),
}

impl Axis {
    fn new(model: &Model, target: Target, vary: &Vary, default_count: u64) -> Result<Self, Error> {
        let name = model.constant(target).name.clone();
        let count = vary.count.unwrap_or(default_count);
        let range = |first: f64, last: f64| match vary.is_log {
            _ if count == 0 || (count == 1 && first != last) => Err(Error::usage(
                format!("a range of `{name}` needs at least 2 values"),
                "both ends are included",
            )),
            true if first <= 0.0 || last <= 0.0 => Err(Error::usage(
                format!("`{name}` cannot go from {first} to {last} by equal factors"),
                "both ends of a logarithmic range must be positive",
            )),
            true => Ok(Spacing::Log { first, last, count }),
            false => Ok(Spacing::Linear { first, last, count }),
        };
        let spacing = match (&vary.values, model.constant(target).range) {
            (Choice::List(values), _) if values.is_empty() => {
                return Err(Error::usage(
                    format!("`{name}` is given no values"),
                    "list at least one",
                ));
            }
            (Choice::List(values), _) => Spacing::List(values.clone()),
            (&Choice::Between(first, last), _) => range(first, last)?,
            (Choice::Declared, Some(bounds)) => {
                let declared = model.evaluate_range(
                    &format!("the range of `{name}`"),
                    bounds,
                    &model.values(),
                )?;
                range(*declared.start(), *declared.end())?
            }
            (Choice::Declared, None) => {
                let help = format!(
                    "give one, as in `--vary {name}=0.1..2`, or add `in 0.1..2` to its declaration"
                );
                return Err(Error::usage(format!("`{name}` has no declared range"), help));
            }
        };
        Ok(Self { name, is_initial: matches!(target, Target::Initial(_)), spacing })
    }

    pub fn len(&self) -> u64 {
        match &self.spacing {
            Spacing::Linear { count, .. } | Spacing::Log { count, .. } => *count,
            Spacing::List(values) => values.len() as u64,
        }
    }

    pub fn value(&self, index: u64) -> f64 {
        let tidy = |value: f64| rounded(value, 15);
        match self.spacing {
            Spacing::List(ref values) => values[index as usize],
            Spacing::Linear { first, .. } | Spacing::Log { first, .. } if index == 0 => first,
            Spacing::Linear { last, count, .. } | Spacing::Log { last, count, .. }
                if index + 1 == count =>
            {
                last
            }
            Spacing::Linear { first, last, count } => {
                // 0.3 is what the user means, and may be a bifurcation; 0.30000000000000004 is not.
                let value = between(first, last, index, count - 1);
                if (last - first).abs() > 1e-9 * count as f64 * value.abs() {
                    tidy(value)
                } else {
                    value
                }
            }
            Spacing::Log { first, last, count } => {
                tidy(libm::exp10(between(libm::log10(first), libm::log10(last), index, count - 1)))
            }
        }
    }

    pub fn values(&self) -> Vec<f64> {
        (0..self.len()).map(|index| self.value(index)).collect()
    }

    /// The lowest value and the highest.
    pub fn ends(&self) -> [f64; 2] {
        match self.spacing {
            Spacing::Linear { first, last, .. } | Spacing::Log { first, last, .. } => {
                [first.min(last), first.max(last)]
            }
            Spacing::List(ref values) => {
                [f64::min, f64::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(0.0))
            }
        }
    }

    /// The value that lies this `fraction` of the way between the ends.
    pub fn at_fraction(&self, fraction: f64) -> f64 {
        let [low, high] = self.ends();
        match self.spacing {
            Spacing::Log { .. } => low * libm::pow(high / low, fraction),
            _ => low + fraction * (high - low),
        }
    }

    /// Makes the values rise.
    pub fn put_in_order(&mut self) {
        let ends = self.ends();
        match &mut self.spacing {
            Spacing::Linear { first, last, .. } | Spacing::Log { first, last, .. } => {
                [*first, *last] = ends
            }
            Spacing::List(values) => {
                values.sort_by(f64::total_cmp);
                values.dedup();
            }
        }
    }

    /// Its name where that must differ from a state's.
    pub fn heading(&self) -> String {
        if self.is_initial { format!("{}(0)", self.name) } else { self.name.clone() }
    }
}

/// The point `part/whole` of the way from `low` to `high`. Dividing last gives 0.3, where adding up
/// tenths would give 0.30000000000000004.
pub(crate) fn between(low: f64, high: f64, part: u64, whole: u64) -> f64 {
    let (part, whole) = (part as f64, whole as f64);
    let value = (low * (whole - part) + high * part) / whole;
    if value.is_finite() && part > 0.0 { value } else { low + (high - low) * (part / whole) }
}

/// Every combination of the values of some axes. The last varies fastest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
    targets: Vec<Target>,
    /// Sets of changes to choose from. If there are several, the first axis numbers them from 1.
    starts: Vec<Vec<(Target, f64)>>,
}

impl Grid {
    pub fn new(model: &Model, varied: &[Vary], default_count: u64) -> Result<Self, Error> {
        let mut grid = Self::default();
        for vary in varied {
            let target = model.target(&vary.name)?;
            if grid.targets.contains(&target) {
                return Err(Error::usage(
                    format!("`{}` is varied twice", vary.name),
                    "give all its values at once",
                ));
            }
            let axis = Axis::new(model, target, vary, default_count)?;
            let extremes = match &axis.spacing {
                Spacing::List(values) => values.clone(),
                Spacing::Linear { first, last, .. } | Spacing::Log { first, last, .. } => {
                    vec![*first, *last]
                }
            };
            // A parameter that is defined by this one may fail at some values. Those runs say so.
            for value in extremes {
                model.check_one(target, value)?;
            }
            if grid.len().checked_mul(axis.len()).is_none_or(|points| points > MAX_POINTS) {
                return Err(Error::usage(
                    format!("the grid has more than {MAX_POINTS} points"),
                    "ask for fewer values",
                ));
            }
            grid.axes.push(axis);
            grid.targets.push(target);
        }
        Ok(grid)
    }

    /// The whole grid from each of `starts`.
    pub fn with_starts(mut self, starts: Vec<Vec<(Target, f64)>>) -> Self {
        if starts.len() > 1 {
            let spacing = Spacing::List((1..=starts.len()).map(|number| number as f64).collect());
            let is_taken = self.axes.iter().any(|axis| axis.name == "start");
            let name = if is_taken { "start number" } else { "start" }.to_owned();
            self.axes.insert(0, Axis { name, is_initial: false, spacing });
        }
        Self { starts, ..self }
    }

    pub fn len(&self) -> u64 {
        self.axes.iter().map(Axis::len).product()
    }

    pub fn varies_only_its_start(&self) -> bool {
        self.targets.is_empty()
    }

    /// The value of each axis at a point.
    pub fn at(&self, mut point: u64) -> Vec<f64> {
        let mut at = vec![0.0; self.axes.len()];
        for (value, axis) in at.iter_mut().zip(&self.axes).rev() {
            *value = axis.value(point % axis.len());
            point /= axis.len();
        }
        at
    }

    /// The numbers for a run with the axes `at` these values, which need not be a point.
    pub fn values(&self, model: &Model, at: &[f64]) -> Values {
        let (start, varied) = at.split_at(at.len() - self.targets.len());
        let start = self.starts.get(start.first().map_or(0, |&number| number as usize - 1));
        let given = start
            .into_iter()
            .flatten()
            .copied()
            .chain(self.targets.iter().copied().zip(varied.iter().copied()));
        model.values_with(&Vec::from_iter(given))
    }

    /// The numbers at the first and the last point from each start, which tell one job from another.
    pub fn sample_values(&self, model: &Model) -> Vec<Values> {
        let each = self.len() / self.starts.len().max(1) as u64;
        let points =
            (0..self.len()).step_by(each as usize).flat_map(|first| [first, first + each - 1]);
        points.map(|point| self.values(model, &self.at(point))).collect()
    }

    /// The points of one of `count` nearly equal parts, numbered from 1.
    pub fn part(&self, number: u64, count: u64) -> Range<u64> {
        let edge =
            |part: u64| (u128::from(self.len()) * u128::from(part) / u128::from(count)) as u64;
        edge(number - 1)..edge(number)
    }
}
