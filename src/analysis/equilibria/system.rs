//! A model with exact numbers for its parameters, and its equations on each face.

use crate::kernel::Tape;
use crate::model::{
    ConservationLaw, Face, LAW_STEPS, Limit, SmoothnessTest, Structure, conservation_laws, limit_on,
};
use crate::numerics::roots::{Constraint, Problem};
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Graph, Signs};
use crate::{Error, Model};

pub struct EquilibriumSystem<'a> {
    pub model: &'a Model,
    /// Work on a face grows a copy of it.
    pub graph: Graph,
    pub rates: Vec<Expr>,
    pub is_species: Vec<bool>,
    pub populations: Vec<Vec<usize>>,
    pub laws: Vec<ConservationLaw>,
    pub smoothness: SmoothnessTest,
    /// The size of each initial value, or a stand-in where that is zero.
    pub scales: Vec<f64>,
    /// The rates, and then the `slopes`.
    pub tape: Tape,
    /// The entries of the Jacobian that are not always zero, with their rows and columns.
    pub slopes: Vec<((usize, usize), Expr)>,
}

/// The equations of the equilibria on one face.
pub struct Equations {
    pub problem: Problem,
    /// A state whose rate has no known limit there, and is left out of the problem.
    pub undefined: Option<usize>,
    /// An absent species whose rate is zero on the face but has no bound beside it.
    pub unbounded: Option<usize>,
}

impl<'a> EquilibriumSystem<'a> {
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let (n, mut graph) = (model.states.len(), model.graph.clone());
        let starts = model.states.iter().map(|state| state.start.value);
        let exprs: Vec<_> = model.rates().into_iter().chain(starts).collect();
        let mut rates = model.with_exact_parameters(&mut graph, &exprs);
        let initial = rates.split_off(n);
        let rates = graph.with_simple_fractions(&rates, n);
        let rates = model.without_idle_corners(&mut graph, &rates);
        check_rates(model, &graph, &rates)?;
        let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
        let gradients = graph.gradients(&rates, |_| true)?.into_iter().enumerate();
        let slopes = gradients.flat_map(|(row, gradient)| {
            gradient.into_iter().filter_map(move |p| Some(((row, p.symbol.state()?), p.slope)))
        });
        let slopes: Vec<_> = slopes.collect();
        let outputs: Vec<_> = rates.iter().copied().chain(slopes.iter().map(|s| s.1)).collect();
        let laws =
            conservation_laws(&mut graph, &rates, &initial, &mut Effort::new(LAW_STEPS, None));
        let sizes: Vec<_> = model.values().initial.iter().map(|value| value.abs()).collect();
        let largest = sizes.iter().copied().filter(|size| size.is_normal()).reduce(f64::max);
        let scale = |size: f64| if size.is_normal() { size } else { largest.unwrap_or(1.0) };
        Ok(Self {
            model,
            populations: Structure::of(&mut graph, &rates, &is_species).populations,
            smoothness: SmoothnessTest::of(&graph, &rates, &is_species, &[]),
            laws: laws.unwrap_or_default(),
            scales: sizes.into_iter().map(|size| scale(size).clamp(1e-30, 1e30)).collect(),
            tape: Tape::of(&graph, &outputs, n),
            slopes,
            is_species,
            rates,
            graph,
        })
    }

    /// The face on which just the species that pass the test are present.
    pub fn face(&self, is_present: impl Fn(usize) -> bool) -> Face {
        let signs = |(state, &is_species): (usize, &bool)| match is_species {
            true if is_present(state) => Signs::POSITIVE,
            true => Signs::ZERO,
            false => Signs::ANY,
        };
        self.is_species.iter().enumerate().map(signs).collect()
    }

    /// The names of the species that are present on `face`.
    pub fn support(&self, face: &[Signs]) -> Vec<String> {
        let present = (0..face.len()).filter(|&state| face[state] == Signs::POSITIVE);
        present.map(|state| self.name(state).to_owned()).collect()
    }

    pub fn name(&self, state: usize) -> &str {
        &self.model.states[state].start.name
    }

    /// For each state, whether its whole population is absent from `face`.
    fn are_gone(&self, face: &[Signs]) -> Vec<bool> {
        let mut is_gone = vec![false; face.len()];
        for members in self.populations.iter().filter(|p| p.iter().all(|&s| face[s] == Signs::ZERO))
        {
            members.iter().for_each(|&state| is_gone[state] = true);
        }
        is_gone
    }

    /// Each rate on `face`.
    pub fn rates_on(&self, graph: &mut Graph, face: &[Signs]) -> Vec<Limit> {
        let is_smooth = self.smoothness.is_smooth_everywhere(&[]);
        let rate = |(&rate, is_gone)| match is_gone && is_smooth {
            true => Limit::Value(Expr::ZERO),
            false => limit_on(graph, rate, face),
        };
        self.rates.iter().zip(self.are_gone(face)).map(rate).collect()
    }

    /// `None` if some rate is infinite all over the face.
    pub fn equations_on(&self, graph: &mut Graph, face: &[Signs]) -> Option<Equations> {
        let (mut constraints, mut undefined, mut unbounded) = (Vec::new(), None, None);
        for (state, rate) in self.rates_on(graph, face).into_iter().enumerate() {
            match rate {
                Limit::Value(Expr::ZERO) => {}
                Limit::Value(rate) => constraints.push(Constraint::equation(rate, Some(state))),
                Limit::Pole if self.are_gone(face)[state] => unbounded = Some(state),
                Limit::Pole => return None,
                Limit::Unknown => undefined = Some(state),
            }
        }
        constraints.extend(self.totals_on(graph, face));
        let problem = Problem { domain: face.to_vec(), scales: self.scales.clone(), constraints };
        Some(Equations { problem, undefined, unbounded })
    }

    /// That each conserved total has its initial value.
    pub fn totals_on(&self, graph: &mut Graph, face: &[Signs]) -> Vec<Constraint> {
        let constraint = |law: &ConservationLaw| {
            let sum = graph.at_zero(law.sum, |state| face[state] == Signs::ZERO);
            Constraint::equation(graph.sub(sum, law.total), None)
        };
        self.laws.iter().map(constraint).collect()
    }
}

fn check_rates(model: &Model, graph: &Graph, rates: &[Expr]) -> Result<(), Error> {
    for (state, &rate) in model.states.iter().zip(rates) {
        let name = &state.start.name;
        if graph.has_time(rate) {
            return Err(Error::usage(
                format!(
                    "the equation of `{name}` depends on `t`, so the model has no fixed equilibria"
                ),
                "set the strength of the forcing to zero with `--set`, or put a parameter in place of `t`",
            ));
        } else if rate == Expr::UNDEFINED {
            return Err(Error::usage(
                format!("with these parameter values, the equation of `{name}` divides by zero"),
                "look for a parameter that is zero, or for two that cancel",
            ));
        }
    }
    Ok(())
}
