//! Every analysis of one model, for a report. Each part has its own share of the time, and may be
//! missing without harm to the rest.

mod course;
mod interactions;
mod part;

use std::time::Duration;

pub use course::{Course, Series};
pub use interactions::{Effect, Sign};
use part::{Agenda, Clock, Turn};
pub use part::{Omission, Part, Stage};

use super::Vary;
use super::basins::{self, Basins};
use super::bifurcations::{self, Bifurcations};
use super::conditions::{self, Conditions};
use super::equilibria::{self, Equilibria};
use super::fate::Kind;
use super::prove::{self, Proofs};
use super::sweep::{self, Sweep};
use crate::Model;

/// The time for a whole report, unless another is given.
pub const TIME_LIMIT: Duration = Duration::from_secs(60);
/// Nobody reads more scenarios than this, or more parameters with ranges.
pub const MAX_SCENARIOS: usize = 60;
const MAX_RANGES: usize = 40;
/// The number of points in a sweep for which there is little time.
pub const ROUGH_SWEEP: usize = 41;

/// The model as one of its scenarios has it.
pub struct Scenario {
    pub name: String,
    pub description: Option<String>,
    /// Or else why its values cannot be used.
    pub model: Part<Model>,
}

pub struct Report {
    pub time_limit: Duration,
    pub interactions: Part<Vec<Effect>>,
    pub equilibria: Part<Equilibria>,
    pub conditions: Part<Conditions>,
    pub proofs: Part<Proofs>,
    pub course: Course,
    /// One for each scenario.
    pub courses: Vec<Course>,
    pub basins: Part<Basins>,
    pub responses: Vec<Response>,
}

/// What changes over the declared range of one parameter.
pub struct Response {
    /// Its place among the model's parameters.
    pub parameter: usize,
    pub sweep: Part<Sweep>,
    pub diagram: Part<Bifurcations>,
}

/// Does the parts on all threads, the most basic first. `progress` is told how many there are each
/// time that one ends.
pub fn report(
    model: &Model,
    scenarios: &[Scenario],
    time_limit: Duration,
    progress: &(dyn Fn(usize) + Sync),
) -> Report {
    let ranged = (0..model.parameters.len()).filter(|&i| model.parameters[i].range.is_some());
    let response = |parameter| Response {
        parameter,
        sweep: Err(Omission::Late),
        diagram: Err(Omission::Late),
    };
    let mut report = Report {
        time_limit,
        interactions: Err(Omission::Late),
        equilibria: Err(Omission::Late),
        conditions: Err(Omission::Late),
        proofs: Err(Omission::Late),
        course: Course::omitted(&Omission::Late),
        courses: scenarios.iter().map(|_| Course::omitted(&Omission::Late)).collect(),
        basins: Err(Omission::Late),
        responses: ranged.take(MAX_RANGES).map(response).collect(),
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
    for (scenario, course) in scenarios.iter().zip(&mut report.courses) {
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
