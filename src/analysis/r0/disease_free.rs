//! The equilibria without infection, in symbols: those of the model with its infected left out.

use std::time::Duration;

use super::compartments::{Compartments, Source};
use super::formula::tidy;
use crate::analysis::Formula;
use crate::analysis::conditions::{self, Equilibrium, Form, Quadratic, conditions};
use crate::symbolic::{Expr, Graph, Symbol, Unary};
use crate::{Error, Model};

/// A longer root of a quadratic is clearer as a coordinate with no formula.
const MAX_ROOT_SIZE: usize = 100;
/// A longer coordinate is clearer by its name.
const MAX_SPELT_OUT: usize = 16;

/// One that exists at the current values.
#[derive(Clone)]
pub struct State {
    pub support: Vec<String>,
    /// In the parameters, and in those coordinates that have no formula and so are themselves.
    pub coordinates: Vec<Expr>,
    /// What those must make zero.
    pub equations: Vec<Expr>,
    pub at: Vec<f64>,
    pub exists_if: Vec<Formula>,
}

impl State {
    /// The same with each long coordinate as its own name, for formulas that people read.
    pub fn abbreviated(&self, graph: &mut Graph) -> Self {
        let brief = |(state, &own): (usize, &Expr)| match graph.written_size(own) > MAX_SPELT_OUT {
            true => graph.symbol(Symbol::State(state)),
            false => own,
        };
        Self {
            coordinates: self.coordinates.iter().enumerate().map(brief).collect(),
            ..self.clone()
        }
    }
}

/// The states, and sentences on any that may be missing.
pub fn states(
    model: &mut Model,
    compartments: &Compartments,
    time_limit: Duration,
) -> Result<(Vec<State>, Vec<String>), Error> {
    let healthy = without_infection(model, compartments)?;
    let found = conditions(&healthy, &conditions::Options { time_limit })?;
    let (mut states, mut undecided) = (Vec::new(), found.undecided);
    for point in &found.equilibria {
        if point.form == Form::Family {
            let support = point.support.join(", ");
            undecided.push(format!("With {support} present, the disease-free states form a continuum, and none of them is chosen."));
        }
        for candidate in point.current.iter().filter(|candidate| candidate.exists) {
            states.push(read(model, point, &candidate.state)?);
        }
    }
    if states.is_empty() && undecided.is_empty() {
        undecided.push("There is no disease-free equilibrium at the current values.".to_owned());
    }
    Ok((states, undecided))
}

/// The model in which infection only fades. Where totals are conserved the start matters, and the
/// infected in it are put back among the susceptible.
fn without_infection(model: &mut Model, compartments: &Compartments) -> Result<Model, Error> {
    let (sources, mut healthy) = (compartments.sources(model), model.clone());
    let (graph, states) = (&mut healthy.graph, &mut healthy.states);
    for (state, own) in states.iter_mut().enumerate() {
        own.rate = graph.at_zero(own.rate, |state| compartments.is_infected(state));
        if compartments.is_infected(state) {
            let itself = graph.symbol(Symbol::State(state));
            own.rate = graph.neg(itself);
        } else if own.rate == Expr::UNDEFINED {
            let message = format!(
                "the equation of `{}` is undefined when nobody is infected",
                own.start.name
            );
            return Err(Error::usage(message, "check the states named after `--infected`"));
        }
    }
    for (&state, source) in compartments.infected.iter().zip(sources) {
        let count = std::mem::replace(&mut states[state].start.value, Expr::ZERO);
        if let Some(Source { susceptible, cost }) = source {
            let (start, returned) = (&mut states[susceptible].start, graph.mul(cost, count));
            start.value = graph.add(start.value, returned);
        }
    }
    Ok(healthy)
}

fn read(model: &mut Model, point: &Equilibrium, at: &[f64]) -> Result<State, Error> {
    let mut expr = |formula: &Formula| model.read_formula("a coordinate", &formula.eco, Vec::new());
    let mut coordinates = point.state.iter().map(&mut expr).collect::<Result<Vec<_>, _>>()?;
    let equations = point.polynomial.iter().chain(&point.equations);
    let mut equations = equations.map(&mut expr).collect::<Result<Vec<_>, _>>()?;
    let mut exists_if = point.exists_if.clone();
    exists_if.retain(|claim| !point.support.contains(&claim.eco));
    // Their text may use names that only `conditions` explains.
    for claim in exists_if.iter_mut().filter(|_| !point.definitions.is_empty()) {
        let quantity = model.read_formula("a condition", &claim.eco, Vec::new())?;
        let Formula { text, latex, .. } = super::written(model, quantity);
        (claim.text, claim.latex) = (text + " > 0", latex + " > 0");
    }
    let unknown = model.state_names().iter().position(|name| Some(name) == point.unknown.as_ref());
    if let Some((unknown, quadratic)) = unknown.zip(point.quadratic.as_ref())
        && let Some(root) = root_at(model, quadratic, at[unknown])
    {
        let value = |symbol| (symbol == Symbol::State(unknown)).then_some(root);
        let closed = model.graph.substitute_all(&coordinates, value);
        if closed.iter().all(|&own| !model.graph.has_state(own))
            && model.graph.written_size(root) <= MAX_ROOT_SIZE
        {
            (coordinates, equations) = (closed, Vec::new());
        }
    }
    Ok(State {
        support: point.support.clone(),
        coordinates: coordinates.into_iter().map(|own| tidy(&mut model.graph, own)).collect(),
        equations,
        at: at.to_vec(),
        exists_if,
    })
}

/// The root of `quadratic` that has this value now.
fn root_at(model: &mut Model, quadratic: &Quadratic, value: f64) -> Option<Expr> {
    let [centre, radicand, divisor] = [&quadratic.centre, &quadratic.radicand, &quadratic.divisor]
        .map(|part| model.read_formula("a root", &part.eco, Vec::new()).ok());
    let (centre, divisor, graph) = (centre?, divisor?, &mut model.graph);
    let spread = graph.unary(Unary::Sqrt, radicand?);
    let roots =
        [graph.add(centre, spread), graph.sub(centre, spread)].map(|it| graph.div(it, divisor));
    let parameters = model.values().parameters;
    roots
        .into_iter()
        .find(|&root| (model.evaluate(root, &parameters) - value).abs() <= 1e-9 * value.abs())
}
