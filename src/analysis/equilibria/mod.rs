//! Every equilibrium at which no species is negative, and its stability.
//!
//! The orthant is the union of its faces, one for each set of species that are present. Each face is
//! solved on its own, with the parameters as exact numbers, so an absent species is exactly zero.

mod landmarks;
mod linearise;
mod rescue;
mod result;
mod scan;
mod sliding;
mod stability;
mod survey;
mod system;

pub(crate) use landmarks::landmarks;
use std::time::{Duration, Instant};

use rayon::prelude::*;
pub use result::{
    Conserved, Doubt, Equilibria, Equilibrium, Kind, SingularPoint, Stability, Undecided,
};
pub use scan::{Scan, ScanPoint, scan};
use serde::Deserialize;
use survey::FaceEquilibria;
use system::EquilibriumSystem;

use crate::model::{Face, faces_at_rest};
use crate::numerics::roots::Limits;
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Plain, Signs};
use crate::{Error, Model, parallel};

/// Dense matrices of more states take too long and too much memory.
const MAX_STATES: usize = 1000;
/// No more faces are tried than could be solved in the time allowed, at about this pace.
const FACES_PER_SECOND: f64 = 8000.0;
/// Nor more than this many, whose results would not fit in memory.
const MAX_FACES: f64 = (1 << 20) as f64;
/// The steps of effort that listing one face may take, on average.
const STEPS_PER_FACE: usize = 200;
/// This many faces share a copy of the graph. It is fixed, so results do not depend on the threads.
const FACES_PER_BATCH: usize = 64;
/// The effort for elimination and the boxes for the search, in each round. Every face has a round
/// before any has the next, so a hard face cannot starve an easy one.
const ROUNDS: [(usize, usize); 3] =
    [(20_000, 4000), (1_000_000, 100_000), (20_000_000, usize::MAX)];

/// The choices for a search.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// After about this long, the search stops and reports what it has.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(10) }
    }
}

/// Finds the equilibria of the model at its current parameter values. It compiles nothing, so it is
/// cheap to call again after [`Model::set`].
///
/// ```
/// use ecoc::analysis::equilibria::{Options, Stability, equilibria};
///
/// let model = ecoc::Model::parse("species n = 1 \n n' = n*(1 - n/50)")?;
/// let found = equilibria(&model, &Options::default())?;
/// assert!(found.complete);
/// assert_eq!(found.equilibria[1].state, [50.0]);
/// assert_eq!(found.equilibria[1].stability, Stability::Stable);
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn equilibria(model: &Model, options: &Options) -> Result<Equilibria, Error> {
    if model.states.len() > MAX_STATES {
        let message = format!(
            "the model has {} states, and equilibria are found for up to {MAX_STATES}",
            model.states.len()
        );
        return Err(Error::usage(message, "`ecoc run` shows where a larger model settles"));
    }
    let after = |limit| Instant::now().checked_add(limit);
    model.refuse_events("the equilibria")?;
    let (deadline, system) = (after(options.time_limit), EquilibriumSystem::new(model)?);
    let max_faces =
        (options.time_limit.as_secs_f64() * FACES_PER_SECOND).clamp(256.0, MAX_FACES) as usize;
    let effort = &mut Effort::new(STEPS_PER_FACE * max_faces, deadline);
    let mut undecided = Vec::new();
    let faces = faces_at_rest(&system.graph, &system.rates, &system.is_species, max_faces, effort);
    let faces = faces.unwrap_or_else(|_| {
        undecided.push(out_of_time(
            "There are too many sets of species to try in the time allowed. Only those with all species, with none, and with the survivors of the model's run were tried.".to_owned(),
        ));
        vec![system.face(|_| true), system.face(|_| false)]
    });
    let mut surveys = survey_all(&system, faces, deadline, &mut undecided);
    if !undecided.is_empty() || surveys.iter().any(|survey| survey.is_unfinished) {
        let deadline = after(options.time_limit.max(Duration::from_secs(1)));
        system.rescue(&mut surveys, Limits { steps: ROUNDS[1].0, boxes: 0, deadline });
    }
    let mut found = report(&system, surveys, undecided);
    let (steps, boxes) = ROUNDS[1];
    found.undecided.extend(system.sliding(&found.equilibria, Limits { steps, boxes, deadline }));
    found.complete = found.undecided.is_empty();
    Ok(found)
}

fn survey_all(
    system: &EquilibriumSystem,
    mut faces: Vec<Face>,
    deadline: Option<Instant>,
    undecided: &mut Vec<Undecided>,
) -> Vec<FaceEquilibria> {
    faces.dedup();
    let mut limits = ROUNDS.map(|(steps, boxes)| Limits { steps, boxes, deadline }).into_iter();
    let first = limits.next().expect("there are rounds");
    let batch = |faces: &[Face]| {
        let mut graph = system.graph.clone();
        let in_time = faces.iter().take_while(|_| !first.is_overdue());
        in_time.map(|face| system.survey(&mut graph, face, first)).collect::<Vec<_>>()
    };
    let mut surveys: Vec<_> = if faces.len() <= FACES_PER_BATCH {
        batch(&faces)
    } else {
        parallel::install(|| faces.par_chunks(FACES_PER_BATCH).flat_map_iter(batch).collect())
    };
    if surveys.len() < faces.len() {
        let (left, all) = (faces.len() - surveys.len(), faces.len());
        undecided.push(out_of_time(format!(
            "The time ran out with {left} of {all} sets of species untried."
        )));
    }
    for limits in limits {
        let unfinished: Vec<_> = surveys.iter_mut().filter(|survey| survey.is_unfinished).collect();
        let retry = |survey: &mut FaceEquilibria| {
            let new = (!limits.is_overdue())
                .then(|| system.survey(&mut system.graph.clone(), &survey.face, limits));
            // A round that the clock cut short may have found less than the one before.
            let is_better = |new: &FaceEquilibria| {
                !new.is_unfinished
                    || new.points.len() >= survey.points.len() + usize::from(limits.is_overdue())
            };
            if let Some(new) = new.filter(is_better) {
                *survey = new;
            }
        };
        if !unfinished.is_empty() {
            parallel::install(|| unfinished.into_par_iter().for_each(retry));
        }
    }
    surveys
}

fn out_of_time(reason: String) -> Undecided {
    Undecided { kind: Doubt::Budget, reason, support: None, state: None }
}

/// Puts the points in order and names them.
fn report(
    system: &EquilibriumSystem,
    mut surveys: Vec<FaceEquilibria>,
    mut undecided: Vec<Undecided>,
) -> Equilibria {
    surveys.sort_by_cached_key(|survey| {
        let absent: Vec<_> = survey.face.iter().map(|&signs| signs == Signs::ZERO).collect();
        (absent.iter().filter(|&&is_absent| !is_absent).count(), absent)
    });
    // The end of a line of equilibria is singular too, but that is no news.
    let mut doubts = surveys.iter().flat_map(|survey| &survey.undecided);
    let has_continuum = doubts.any(|doubt| doubt.kind == Doubt::Continuum);
    let (mut equilibria, mut singular) = (Vec::new(), Vec::new());
    for mut survey in surveys {
        survey.points.sort_by(|a, b| {
            a.point.state.partial_cmp(&b.point.state).unwrap_or(std::cmp::Ordering::Equal)
        });
        for described in survey.points {
            let point = Equilibrium { name: format!("E{}", equilibria.len()), ..described.point };
            undecided.extend((described.is_multiple && !has_continuum).then(|| Undecided {
                kind: Doubt::MultipleRoot,
                reason: format!("{} is a multiple root, or cannot be told from one: the least change of a parameter may split it or remove it.", point.name),
                support: Some(point.support.clone()),
                state: Some(point.state.clone()),
            }));
            equilibria.push(point);
        }
        singular.append(&mut survey.singular);
        undecided.append(&mut survey.undecided);
    }
    let conserved = system.laws.iter().map(|law| Conserved {
        sum: system.model.printer(&system.graph, Plain).print(law.sum),
        total: system.graph.evaluate(law.total, |_| f64::NAN),
    });
    Equilibria {
        states: system.model.state_names(),
        complete: undecided.is_empty(),
        conserved: conserved.collect(),
        equilibria,
        undecided,
        singular,
    }
}
