//! A model compiled for finding fates, one at a time or many together.

use super::calendar::Calendar;
use super::chart::Chart;
use super::extremes::Extremes;
use super::rest::{RestPoint, Sought};
use super::search::Search;
use super::tally::tallies;
use super::{Fate, Kind, MAX_STEPS_FOR_MANY, MAX_STEPS_FOR_ONE, Options};
use crate::analysis::run::Negative;
use crate::model::Values;
use crate::solve::{Backend, Integrator, Method, Settings, System, sail};
use crate::{Error, Model};

/// Tight, since a slow drift has to be told from no drift at all.
pub const RTOL: f64 = 1e-11;
/// The tests use dense matrices.
const MAX_STATES: usize = 500;

/// How much to work out about an attractor once its kind is sure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// What a map of regimes shows.
    Outline,
    /// Also the points of an orbit diagram.
    Orbit,
    /// The whole Lyapunov spectrum, to three digits or so.
    Full,
}

pub struct Oracle<'a> {
    pub model: &'a Model,
    pub system: System,
    pub settings: Settings,
    pub detail: Detail,
    /// The states that only keep count.
    pub tallies: Vec<usize>,
}

/// The eigenvalue with the largest real part.
pub struct Leading {
    pub value: nalgebra::Complex<f64>,
    /// Whether it is the growth rate of an absent species.
    pub is_invasion: bool,
}

/// What a test found, with states by their index.
#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: Kind,
    /// The states, in which those that die out are exactly zero.
    pub state: Vec<f64>,
    /// The states that persist.
    pub live: Vec<usize>,
    pub declining: Vec<(usize, f64)>,
    pub period: Option<f64>,
    pub extremes: Option<Extremes>,
    pub exponents: Option<Vec<f64>>,
    pub multipliers: Option<Vec<[f64; 2]>>,
    pub reason: Option<String>,
}

impl Finding {
    pub fn new(kind: Kind, state: Vec<f64>, live: Vec<usize>) -> Self {
        let declining = Vec::new();
        Self {
            kind,
            state,
            live,
            declining,
            period: None,
            extremes: None,
            exponents: None,
            multipliers: None,
            reason: None,
        }
    }

    pub fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }
}

impl<'a> Oracle<'a> {
    pub fn new(model: &'a Model, options: &Options, detail: Detail) -> Result<Self, Error> {
        Calendar::of(model, &model.values().parameters, &[])?;
        if model.states.len() > MAX_STATES {
            let message = format!("long-term behaviour is found for at most {MAX_STATES} states");
            return Err(Error::usage(message, "follow a larger model with `ecoc run`"));
        }
        let max_steps = options.max_steps.unwrap_or(if detail == Detail::Full {
            MAX_STEPS_FOR_ONE
        } else {
            MAX_STEPS_FOR_MANY
        });
        let settings = Settings {
            rtol: RTOL,
            atol: 0.0,
            method: Method::Auto,
            max_step: f64::INFINITY,
            max_steps,
            lookahead: 0.0,
        };
        let system = System::new(model, Backend::Auto);
        Ok(Self { model, system, settings, detail, tallies: tallies(model) })
    }

    pub fn fate(&self, values: &Values) -> Fate {
        let mut search = Search::new(self, values, 0);
        search.finish();
        search.into_fate()
    }

    /// The fate of each of `starts`, in order. Their first steps are taken in vector lanes.
    pub fn fates(&self, starts: impl Iterator<Item = Values>) -> Vec<Fate> {
        let searches =
            starts.enumerate().map(|(number, values)| Search::new(self, &values, number));
        let mut fates = Vec::new();
        sail(&self.system, self.settings.method, searches, |search| {
            fates.push((search.number, search.into_fate()))
        });
        fates.sort_by_key(|&(number, _)| number);
        fates.into_iter().map(|(_, fate)| fate).collect()
    }

    /// Follows the equilibrium at `state` to other `values`, with the same species present, and gives
    /// the eigenvalue whose real part changes sign if it loses its stability.
    pub fn leading_eigenvalue(&self, state: &[f64], values: &Values) -> Option<Leading> {
        let calendar = Calendar::of(self.model, &values.parameters, &[]).ok()?;
        let mut chart = calendar.period.is_none().then(|| Chart::new(self, values, calendar))?;
        let start: Vec<_> =
            chart.kinds.iter().zip(state).map(|(kind, &state)| kind.of_state(state)).collect();
        let is_gone = |&index: &usize| state[index] == 0.0 && self.model.states[index].is_species;
        let present = chart.active(&chart.coordinates(&values.initial));
        let (dying, live) =
            (0..state.len()).filter(|i| state[*i] != 0.0 || present.contains(i)).partition(is_gone);
        let point = RestPoint::solve(&mut chart, &start, Sought { live, dying })?;
        let value = *point.spectrum.first()?;
        Some(Leading { value, is_invasion: point.modes.first() != Some(&value) })
    }

    pub(super) fn describe(&self, finding: Finding, integrator: &Integrator) -> Fate {
        let Finding {
            kind,
            state,
            live,
            declining,
            period,
            extremes,
            exponents,
            multipliers,
            reason,
        } = finding;
        let name = |index: usize| self.model.states[index].start.name.clone();
        let survivors = live
            .into_iter()
            .filter(|&index| self.model.states[index].is_species && kind != Kind::Undecided);
        let at_rest = || (kind == Kind::Equilibrium).then(|| state.clone());
        let sorted = |mut exponents: Vec<f64>| {
            exponents.retain(|exponent| exponent.is_finite());
            exponents.sort_by(|a, b| b.total_cmp(a));
            exponents
        };
        Fate {
            kind,
            survivors: survivors.map(name).collect(),
            period,
            forcing_period: None,
            min: extremes.as_ref().map(|extremes| extremes.min.clone()).or_else(at_rest),
            max: extremes.as_ref().map(|extremes| extremes.max.clone()).or_else(at_rest),
            lyapunov: exponents.map(sorted),
            multipliers,
            declining: declining
                .into_iter()
                .filter(|(_, rate)| rate.is_finite())
                .map(|(i, rate)| (name(i), rate))
                .collect(),
            reason,
            negative: Negative::all(self.model, integrator),
            turns: extremes
                .filter(|_| self.detail == Detail::Orbit)
                .map_or(Vec::new(), |extremes| extremes.turns),
            state,
        }
    }
}
