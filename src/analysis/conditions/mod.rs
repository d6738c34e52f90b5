//! Every equilibrium in symbols: when it exists, and when it is stable.
//!
//! Each face of the orthant is taken through the same steps: `eliminate` solves its equations,
//! `point` and `root` find when the solution is positive, `jacobian` and `stability` when it is
//! stable, `thresholds` where that changes, and `describe` writes the formulas. `facts` and `prover` decide signs for all of them.
//! `corners` says where there is no Jacobian, and `check` what the formulas leave out.

mod assemble;
mod branch;
mod case;
mod check;
mod corners;
mod current;
mod describe;
mod eliminate;
mod facts;
mod jacobian;
mod laws;
mod point;
mod prover;
mod result;
mod root;
mod stability;
mod system;
mod thresholds;
mod workspace;
mod writing;

use std::convert::Infallible;
use std::time::{Duration, Instant};

pub(crate) use facts::Inequality;
pub(crate) use prover::sign as proved_sign;
pub use result::{
    Block, Candidate, Coincidence, Conditions, Conserved, Descartes, Equilibrium, Form, Stability,
    Threshold, ThresholdKind,
};
pub(crate) use result::{Definition, Quadratic};
use serde::Deserialize;
pub(crate) use system::SymbolicSystem;
use system::{Doubt, FaceSolutions};
pub(crate) use workspace::Workspace;

use super::Formula;
use crate::model::{Face, faces_at_rest, switching_surfaces};
use crate::symbolic::Signs;
use crate::symbolic::algebra::Effort;
use crate::{Error, Model, parallel};

/// Nobody reads the formulas of more states, or of more faces.
const MAX_STATES: usize = 60;
const MAX_FACES: usize = 1024;
/// The effort for listing the faces.
const FACE_STEPS: usize = 1_000_000;

/// The choices for the analysis.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// After about this long, no further face is begun.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(10) }
    }
}

/// Finds the equilibria with the parameters as symbols. One that is positive now is taken to be
/// positive, and the results hold for all such values apart from exact ties among them.
///
/// ```
/// use ecoc::analysis::conditions::{Options, Stability, conditions};
///
/// let model = ecoc::Model::parse("species n = 1 \n param r = 2, d = 1 \n n' = n*(r - d - n)")?;
/// let alive = &conditions(&model, &Options::default())?.equilibria[1];
/// assert_eq!(alive.state[0].eco, "r - d");
/// assert_eq!(alive.exists_if[0].text, "d < r");
/// assert_eq!(alive.stability, Stability::Always);
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn conditions(model: &Model, options: &Options) -> Result<Conditions, Error> {
    if model.states.len() > MAX_STATES {
        let count = model.states.len();
        let message = format!(
            "the model has {count} states, and conditions are found for up to {MAX_STATES}"
        );
        return Err(Error::usage(message, "`ecoc equilibria` works in numbers, on larger models"));
    }
    model.refuse_events("the equilibria and conditions")?;
    let (deadline, system) =
        (Instant::now().checked_add(options.time_limit), SymbolicSystem::new(model)?);
    let mut found = nothing_yet(&system);
    let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
    let effort = &mut Effort::new(FACE_STEPS, None);
    let faces = faces_at_rest(&system.graph, &system.rates, &is_species, MAX_FACES, effort);
    let mut faces = faces.unwrap_or_else(|_| {
        found.undecided.push(format!(
            "There are more than {MAX_FACES} sets of species. Only those with all and with none were examined."
        ));
        vec![system.extreme_face(Signs::ZERO), system.extreme_face(Signs::POSITIVE)]
    });
    faces.sort_by_cached_key(|face| {
        (system.support(face).len(), Vec::from_iter(face.iter().map(|&signs| signs == Signs::ZERO)))
    });
    let is_late = || deadline.is_some_and(|deadline| Instant::now() >= deadline);
    let (survey, mut surveys) =
        (|face: &Face| (!is_late()).then(|| system.survey(face)), Vec::new());
    let Ok(()) = parallel::in_order(faces.iter(), survey, |survey| {
        surveys.push(survey);
        Ok::<_, Infallible>(())
    });
    let untried = surveys.iter().filter(|survey| survey.is_none()).count();
    for (face, survey) in faces.iter().zip(surveys) {
        let support = system.support(face);
        let place = if support.is_empty() { "no species".to_owned() } else { support.join(", ") };
        let Some(FaceSolutions { points, coincidence, doubts }) = survey else { continue };
        found.equilibria.extend(points);
        found.coincidences.extend(coincidence);
        let sentence = |doubt| format!("With {place} present, {}.", in_words(&system, doubt));
        found.undecided.extend(doubts.into_iter().map(sentence));
    }
    found.undecided.extend((untried > 0).then(|| {
        format!("The time ran out with {untried} of {} sets of species untried.", faces.len())
    }));
    if !is_late() {
        found.undecided.extend(system.omissions(&found));
    }
    found.equilibria.iter_mut().enumerate().for_each(|(i, point)| point.name = format!("E{i}"));
    found.complete = found.undecided.is_empty();
    Ok(found)
}

fn in_words(system: &SymbolicSystem, doubt: Doubt) -> String {
    match doubt {
        Doubt::WhereZero(quantities) => format!(
            "there may be more equilibria, or a continuum of them, wherever {} = 0",
            quantities.join(" = 0 and ")
        ),
        Doubt::Exponent(exponent) => format!("the case {exponent} <= 0 was not examined"),
        Doubt::Undefined(state) => format!(
            "the equation of {} is undefined, and no single limit was found",
            system.names[state]
        ),
        Doubt::OutOfEffort => {
            "the equations are too large to put over a common denominator".to_owned()
        }
    }
}

/// The quantities at whose zeros inside the orthant the equations may jump.
fn jumps(system: &SymbolicSystem) -> Vec<Formula> {
    let (mut graph, inside) = (system.graph.clone(), system.extreme_face(Signs::POSITIVE));
    let surfaces = switching_surfaces(&mut graph, &system.rates).into_iter();
    let functions = surfaces.filter(|surface| surface.has_jump).map(|surface| surface.function);
    functions
        .filter(|&function| system.signs_on(&graph, function, &inside).may_be_zero())
        .map(|function| Formula::new(&graph, system.model, function))
        .collect()
}

fn nothing_yet(system: &SymbolicSystem) -> Conditions {
    let formula = |expr| Formula::new(&system.graph, system.model, expr);
    let conserved = system
        .laws
        .iter()
        .map(|law| Conserved { sum: formula(law.sum), total: formula(law.total) });
    Conditions {
        states: system.model.state_names(),
        non_negative: system.parameters_with(Signs::NON_NEGATIVE),
        any_sign: system.parameters_with(Signs::ANY),
        conserved: conserved.collect(),
        equilibria: Vec::new(),
        coincidences: Vec::new(),
        jumps: jumps(system),
        complete: false,
        undecided: Vec::new(),
    }
}
