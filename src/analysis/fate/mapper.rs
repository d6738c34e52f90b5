//! The map from a start to its attractor: a model compiled for finding fates.

use std::sync::Arc;

use super::deadline::TimeLimit;
use super::finding::{Finding, Isolation};
use super::forcing::Forcing;
use super::state_space::RTOL;
use super::totals::Laws;
use super::{Fate, Kind, MAX_STEPS_FOR_MANY, MAX_STEPS_FOR_ONE, Options};
use crate::analysis::run::Negative;
use crate::integrate::{Backend, CompiledSystem, Integrator, Method, Settings};
use crate::model::{SmoothnessTest, Trigger};
use crate::symbolic::prose::{Prose, say};
use crate::symbolic::{Expr, Symbol};
use crate::{Error, Model};

/// The tests use dense matrices.
const MAX_STATES: usize = 500;
/// A reason names at most this many states.
const MAX_NAMED: usize = 8;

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

pub struct AttractorMapper<'a> {
    pub model: &'a Model,
    pub system: CompiledSystem,
    /// Of the rates, and then of the growth rates per head.
    pub smoothness: SmoothnessTest,
    pub laws: Laws,
    pub settings: Settings,
    pub detail: Detail,
    /// The states that only keep count.
    pub tallies: Vec<usize>,
    pub time_limit: Arc<TimeLimit>,
}

impl<'a> AttractorMapper<'a> {
    pub fn new(model: &'a Model, options: &Options, detail: Detail) -> Result<Self, Error> {
        let time_limit = Arc::new(TimeLimit::starting_now(options.time_limit));
        Forcing::of(model, &model.values().parameters, &[])?;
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
        let system = CompiledSystem::new(model, Backend::Auto);
        Ok(Self {
            model,
            system,
            smoothness: smoothness_test(model),
            laws: Laws::of(model),
            settings,
            detail,
            tallies: tallies(model),
            time_limit,
        })
    }

    /// "`x`, `y` and `z`".
    pub(super) fn quoted(&self, states: &[usize]) -> String {
        let name = |&index: &usize| say!("`{}`", self.model.states[index].start.name);
        let more = (states.len() > MAX_NAMED).then(|| say!("{} more", states.len() - MAX_NAMED));
        Prose::list(states.iter().take(MAX_NAMED).map(name).chain(more)).to_string()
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
            isolation,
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
            is_neutral: isolation != Isolation::Isolated,
        }
    }
}

fn smoothness_test(model: &Model) -> SmoothnessTest {
    let (mut graph, mut exprs) = (model.graph.clone(), model.rates());
    let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
    for (index, state) in model.states.iter().enumerate() {
        let growth = state.is_species.then(|| graph.quotient(state.rate, index));
        exprs.push(growth.flatten().unwrap_or(Expr::ZERO));
    }
    SmoothnessTest::of(&graph, &exprs, &is_species, &model.values().parameters)
}

/// The states on which nothing depends, and to which events only add.
fn tallies(model: &Model) -> Vec<usize> {
    let (mut graph, mut roots) = (model.graph.clone(), model.rates());
    for event in &model.events {
        if let Trigger::When(condition) = event.trigger {
            roots.push(condition);
        }
        for change in &event.changes {
            let old = graph.symbol(Symbol::State(change.state));
            roots.push(graph.sub(change.value, old));
        }
    }
    let used = graph.symbols(&roots);
    (0..model.states.len()).filter(|&i| used.binary_search(&Symbol::State(i)).is_err()).collect()
}
