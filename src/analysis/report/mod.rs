//! Every analysis of one model, for a report. Each part has its own share of the time, and may be
//! missing without harm to the rest.

mod course;
mod interactions;
mod part;

use std::time::Duration;

pub(crate) use course::{Course, Series};
pub(crate) use interactions::{Effect, Sign};
use part::{Agenda, Clock, Turn};
pub(crate) use part::{Omission, Part, Stage};
use serde::Deserialize;

use super::Vary;
use super::basins::{self, Basins};
use super::bifurcations::{self, Bifurcations};
use super::conditions::{self, Conditions};
use super::equilibria::{self, Equilibria};
use super::fate::Kind;
use super::prove::{self, Proofs};
use super::r0::{self, Reproduction};
use super::sweep::{self, Sweep};
use super::theorems::{self, Theorems};
use crate::{Model, Progress};

/// The time for a whole report, unless another is given.
pub(crate) const TIME_LIMIT: Duration = Duration::from_secs(60);
/// Nobody reads more scenarios than this, or more parameters with ranges.
const MAX_SCENARIOS: usize = 60;
const MAX_RANGES: usize = 40;
/// The number of points in a sweep for which there is little time.
pub(crate) const ROUGH_SWEEP: usize = 41;

/// The choices for a report.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Whatever is not done after about this long is left out.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { time_limit: TIME_LIMIT }
    }
}

/// The model as one of its scenarios has it.
pub(crate) struct Scenario {
    pub name: String,
    pub description: Option<String>,
    /// Or else why its values cannot be used.
    pub model: Part<Model>,
}

/// The results of every analysis, to be written as [`html`](Self::html) or [`latex`](Self::latex).
pub struct Report {
    pub(crate) model: Model,
    pub(crate) scenarios: Vec<Scenario>,
    pub(crate) time_limit: Duration,
    pub(crate) interactions: Part<Vec<Effect>>,
    pub(crate) equilibria: Part<Equilibria>,
    pub(crate) conditions: Part<Conditions>,
    pub(crate) theorems: Part<Theorems>,
    pub(crate) reproduction: Part<Reproduction>,
    pub(crate) proofs: Part<Proofs>,
    pub(crate) course: Course,
    /// One for each scenario.
    pub(crate) courses: Vec<Course>,
    pub(crate) basins: Part<Basins>,
    pub(crate) responses: Vec<Response>,
}

/// What changes over the declared range of one parameter.
pub(crate) struct Response {
    /// Its place among the model's parameters.
    pub parameter: usize,
    pub sweep: Part<Sweep>,
    pub diagram: Part<Bifurcations>,
}

/// Analyses the model at its current values, and in each of its scenarios unless one is applied
/// already. The parts are done on all threads, the most basic first.
pub fn report(model: &Model, options: &Options) -> Report {
    report_with_progress(model, options, &())
}

/// The same, telling `progress` of each part.
pub fn report_with_progress(model: &Model, options: &Options, progress: &dyn Progress) -> Report {
    let (time_limit, scenarios) = (options.time_limit, scenarios(model));
    let ranged = (0..model.parameters.len()).filter(|&i| model.parameters[i].range.is_some());
    let response = |parameter| Response {
        parameter,
        sweep: Err(Omission::Late),
        diagram: Err(Omission::Late),
    };
    let mut report = Report {
        model: model.clone(),
        time_limit,
        interactions: Err(Omission::Late),
        equilibria: Err(Omission::Late),
        conditions: Err(Omission::Late),
        theorems: Err(Omission::Late),
        reproduction: Err(Omission::Late),
        proofs: Err(Omission::Late),
        course: Course::omitted(&Omission::Late),
        courses: scenarios.iter().map(|_| Course::omitted(&Omission::Late)).collect(),
        basins: Err(Omission::Late),
        responses: ranged.take(MAX_RANGES).map(response).collect(),
        scenarios,
    };
    let clock = Clock::start(time_limit);
    let mut agenda = Agenda::new(model, &clock);
    agenda.add_job(|| report.course = Course::of(model, &clock));
    agenda.add(Stage::Interactions, &mut report.interactions, |turn| interactions::of(model, turn));
    agenda.add(Stage::Equilibria, &mut report.equilibria, |turn| {
        Ok(equilibria::equilibria(model, &equilibria::Options { time_limit: turn.length })?)
    });
    agenda.add(Stage::Proofs, &mut report.proofs, |turn| {
        Ok(prove::prove(model, &prove::Options { time_limit: turn.length, ..Default::default() })?)
    });
    agenda.add(Stage::Conditions, &mut report.conditions, |turn| {
        Ok(conditions::conditions(model, &conditions::Options { time_limit: turn.length })?)
    });
    agenda.add(Stage::Theorems, &mut report.theorems, |turn| {
        Ok(theorems::theorems(model, &theorems::Options { time_limit: turn.length })?)
    });
    agenda.add(Stage::Reproduction, &mut report.reproduction, |turn| {
        Ok(r0::r0(model, &r0::Options { time_limit: turn.length, ..Default::default() })?)
    });
    for (scenario, course) in report.scenarios.iter().zip(&mut report.courses) {
        agenda.add_job(|| {
            *course =
                scenario.model.as_ref().map_or_else(Course::omitted, |it| Course::of(it, &clock));
        });
    }
    agenda.add(Stage::Basins, &mut report.basins, |turn| {
        let mut options = basins::Options { fate: turn.patience(), ..Default::default() };
        let found = turn.in_time(basins::basins(model, &options)?)?;
        options.slice = telling_states(&found);
        let sliced =
            options.slice.is_some().then(|| turn.in_time(basins::basins(model, &options)?));
        Ok(sliced.and_then(Result::ok).unwrap_or(found))
    });
    for Response { parameter, sweep, diagram } in &mut report.responses {
        let name = &model.parameters[*parameter].name;
        agenda.add(Stage::Sweep, sweep, |turn| affordable_sweep(model, name, turn));
        agenda.add(Stage::Bifurcations, diagram, |turn| {
            let options = bifurcations::Options { time_limit: turn.length, cycles: true };
            Ok(bifurcations::bifurcations(model, &Vary::declared(name), &options)?)
        });
    }
    agenda.run(progress);
    report
}

fn scenarios(model: &Model) -> Vec<Scenario> {
    let wanted = if model.history.call.scenario.is_some() { 0 } else { MAX_SCENARIOS };
    let scenarios = model.scenarios.iter().take(wanted).map(|scenario| Scenario {
        name: scenario.name.clone(),
        description: scenario.description.clone(),
        model: model.in_scenario(&scenario.name).map_err(Into::into),
    });
    scenarios.collect()
}

/// A whole sweep, or a rough one if that is too slow, as it can be through chaos.
fn affordable_sweep(model: &Model, name: &str, turn: Turn) -> Part<Sweep> {
    let sweep = |vary| turn.in_time(sweep::sweep(model, &[vary], &turn.patience())?);
    let rough = sweep(Vary::declared(name).count(ROUGH_SWEEP as u64))?;
    // The whole has five times as many points.
    let is_affordable = turn.time_left() > 5 * (turn.length - turn.time_left());
    Ok(is_affordable.then(|| sweep(Vary::declared(name))).and_then(Result::ok).unwrap_or(rough))
}

/// The two states that best tell the two commonest outcomes apart, if there are two of each: the one
/// that most favours the first, and the one that most favours the second.
fn telling_states(basins: &Basins) -> Option<[String; 2]> {
    let fates = basins.attractors.iter().map(|it| &it.fate).filter(|it| it.kind != Kind::Undecided);
    let mut fates = fates.clone().any(|fate| fate.kind != Kind::Unbounded).then_some(fates)?;
    let [first, second] =
        [fates.next()?, fates.next()?].map(|fate| fate.max.as_ref().unwrap_or(&fate.state));
    let lead = |state: usize| {
        let [low, high] = basins.region.get(&basins.states[state]).copied().unwrap_or([0.0, 1.0]);
        let size = first[state].abs() + second[state].abs() + 0.1 * (high - low);
        (first[state] - second[state]) / size
    };
    let mut states: Vec<_> = (0..first.len()).collect();
    states.sort_by(|&a, &b| lead(a).total_cmp(&lead(b)));
    let &[low, .., high] = &states[..] else { return None };
    Some([low.min(high), low.max(high)].map(|state| basins.states[state].clone()))
}
