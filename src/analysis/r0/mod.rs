//! The basic reproduction number, or the invasion number of a species, by the next-generation
//! matrix (van den Driessche and Watmough, 2002).
//!
//! `compartments` chooses who is infected and what is a new infection, and `disease_free` finds the
//! states without them. At each, `formula` gives R0 in symbols, `numbers` its value and elasticities,
//! and `direction` the side on which endemic states branch off.

mod compartments;
mod direction;
mod disease_free;
mod formula;
mod numbers;
mod result;

use std::time::Duration;

use compartments::Compartments;
use disease_free::State;
use indexmap::IndexMap;
use numbers::{Generations, Linearisation};
pub use result::{Direction, DiseaseFree, Reproduction, Stability, Threshold};
use serde::Deserialize;

use super::Formula;
use crate::model::SmoothnessTest;
use crate::symbolic::Expr;
use crate::symbolic::matrix::Matrix;
use crate::{Error, Model};

/// The relative error of a disease-free state in doubles.
const ROUNDING: f64 = 1e-13;

/// The choices for a reproduction number.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The infected states, or the stages of an invader. If there are none, a set is proposed.
    pub infected: Vec<String>,
    /// The rate of new infections in infected states, as expressions; the others then have none. If
    /// it is empty, a new infection is a gain that takes a susceptible.
    pub new: IndexMap<String, String>,
    /// After about this long, no further disease-free state is looked for.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { infected: Vec::new(), new: IndexMap::new(), time_limit: Duration::from_secs(10) }
    }
}

/// Finds R0 at each disease-free state that exists at the current values.
///
/// ```
/// use ecoc::analysis::r0::{Options, r0};
///
/// let model = ecoc::Model::parse(
///     "species S = 1, I = 0.1
///      param mu = 0.5, beta = 3, gamma = 1
///      S' = mu - beta*S*I - mu*S
///      I' = beta*S*I - (gamma + mu)*I",
/// )?;
/// let state = &r0(&model, &Options::default())?.disease_free[0];
/// assert_eq!(state.r0.as_ref().unwrap().eco, "beta/(mu + gamma)");
/// assert_eq!(state.value, Some(2.0));
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn r0(model: &Model, options: &Options) -> Result<Reproduction, Error> {
    model.refuse_events("the reproduction number")?;
    if model.depends_on_time() {
        let message = "the equations depend on `t`, so the model has no disease-free equilibrium";
        return Err(Error::usage(message, "replace the forcing by a parameter, such as its mean"));
    }
    let model = &mut model.clone();
    let mut compartments = Compartments::new(model, options)?;
    let (states, mut undecided) = disease_free::states(model, &compartments, options.time_limit)?;
    let states = with_jacobians(model, states, &mut undecided);
    if options.new.is_empty() && !has_generations(model, &compartments, &states)? {
        compartments.count_births_as_new(model);
    }
    let mut disease_free = Vec::new();
    for state in &states {
        disease_free.push(describe(model, &compartments, state)?);
    }
    let is_barren = |state: &DiseaseFree| state.f.iter().flatten().all(|entry| entry.eco == "0");
    disease_free.sort_by_key(|state| {
        (state.stable_without_disease, is_barren(state), std::cmp::Reverse(state.support.len()))
    });
    // A state at which nobody can be infected is of interest only if it is the one that decides.
    let mut is_first = true;
    disease_free.retain(|state| std::mem::take(&mut is_first) || !is_barren(state));

    let name = |&state: &usize| model.states[state].start.name.clone();
    let new = compartments.infected.iter().zip(&compartments.new);
    let new = new.filter(|(_, rate)| **rate != Expr::ZERO);
    Ok(Reproduction {
        states: model.state_names(),
        infected: compartments.infected.iter().map(name).collect(),
        proposed: options.infected.is_empty(),
        new_infections: new.map(|(state, &rate)| (name(state), written(model, rate))).collect(),
        disease_free,
        undecided,
    })
}

fn written(model: &Model, expr: Expr) -> Formula {
    Formula::new(&model.graph, model, expr)
}

/// `meant` for programs, and the equal `shown` for people.
fn abbreviated(model: &Model, meant: Expr, shown: Expr) -> Formula {
    Formula { eco: written(model, meant).eco, ..written(model, shown) }
}

/// Those of `states` at which the equations can be linearised. The others are `undecided`.
fn with_jacobians(
    model: &Model,
    mut states: Vec<State>,
    undecided: &mut Vec<String>,
) -> Vec<State> {
    let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
    let parameters = model.values().parameters;
    let test = SmoothnessTest::of(&model.graph, &model.rates(), &is_species, &parameters);
    let is_only = states.len() == 1;
    states.retain(|state| {
        let smoothness = test.at(&state.at, &parameters, ROUNDING);
        // An incidence such as `S*I/N` has no slope where there is nobody, and nobody asks for one.
        if !smoothness.has_jacobian() && (is_only || !state.support.is_empty()) {
            undecided.push(format!(
                "With {} present the equations have {}, so there is no next-generation matrix.",
                if state.support.is_empty() {
                    "no species".to_owned()
                } else {
                    state.support.join(", ")
                },
                smoothness.in_words()
            ));
        }
        smoothness.has_jacobian()
    });
    states
}

/// Whether the choice of new infections gives a reproduction number other than zero at some state,
/// and gives one at every state that could decide.
fn has_generations(
    model: &mut Model,
    compartments: &Compartments,
    states: &[State],
) -> Result<bool, Error> {
    let (parameters, mut has_any) = (model.values().parameters, false);
    for state in states {
        let linear = Linearisation::new(model, compartments, state)?;
        let [f, v] = linear.at(model, &state.at, &parameters);
        let stability = numbers::stability_without_disease(model, compartments, &state.at)?;
        match Generations::new(&f, &v) {
            Ok(_) => has_any |= linear.f.iter().any(|&entry| entry != Expr::ZERO),
            Err(_) if stability == Stability::Unstable => {}
            Err(_) => return Ok(false),
        }
    }
    Ok(has_any || states.is_empty())
}

fn describe(
    model: &mut Model,
    compartments: &Compartments,
    state: &State,
) -> Result<DiseaseFree, Error> {
    let parameters = model.values().parameters;
    let linear = Linearisation::new(model, compartments, state)?;
    let [f, v] = linear.at(model, &state.at, &parameters);
    let brief = state.abbreviated(&mut model.graph);
    let shown = Linearisation::new(model, compartments, &brief)?;
    let rows = |meant: &Matrix, shown: &Matrix| {
        let entry = |row, column| abbreviated(model, meant[(row, column)], shown[(row, column)]);
        let row = |row| (0..meant.ncols()).map(|column| entry(row, column)).collect();
        (0..meant.nrows()).map(row).collect()
    };
    let mut found = DiseaseFree {
        support: state.support.clone(),
        state: state.coordinates.iter().map(|&own| written(model, own)).collect(),
        at: state.at.clone(),
        exists_if: state.exists_if.clone(),
        f: rows(&linear.f, &shown.f),
        v: rows(&linear.v, &shown.v),
        r0: None,
        value: None,
        growth_rate: numbers::abscissa(&(&f - &v)),
        stable_without_disease: numbers::stability_without_disease(model, compartments, &state.at)?,
        elasticities: IndexMap::new(),
        direction: None,
        threshold: None,
        remarks: Vec::new(),
    };
    let generations = match Generations::new(&f, &v) {
        Ok(generations) => generations,
        Err(reason) => return Ok(DiseaseFree { remarks: vec![reason.to_owned()], ..found }),
    };
    found.value = Some(generations.radius);
    // The formula and the number are found apart, and each checks the other.
    let agrees = |model: &Model, r0: Expr| {
        (model.evaluate(r0, &parameters) - generations.radius).abs() <= 1e-8 * generations.radius
    };
    if let Some(brief) = formula::spectral_radius(&mut model.graph, &shown.f, &shown.v) {
        let r0 = model.graph.substitute(brief, |symbol| Some(state.coordinates[symbol.state()?]));
        found.r0 = agrees(model, r0).then(|| abbreviated(model, r0, brief));
    }
    if generations.radius == 0.0 {
        return Ok(found);
    }
    match numbers::elasticities(model, &linear, state, &generations)? {
        Some(all) => found.elasticities = model.parameter_names().into_iter().zip(all).collect(),
        None => found.remarks.push("R0 has no elasticities here, since it is not smooth in the parameters, as when two strains tie.".to_owned()),
    }
    let elasticities = Vec::from_iter(found.elasticities.values().copied());
    match direction::at_threshold(model, compartments, &linear, state, &elasticities) {
        Ok((direction, threshold)) => {
            (found.direction, found.threshold) = (Some(direction), Some(threshold));
        }
        Err(reason) => found.remarks.push(format!("There is no direction at R0 = 1: {reason}.")),
    }
    Ok(found)
}
