//! The model as this analysis sees it, and the work on one face.

use std::sync::OnceLock;
use std::time::Duration;

use super::branch::{Branch, Solutions};
use super::describe::describe;
use super::eliminate::Problem;
use super::laws::{Law, laws};
use super::point::Point;
use super::result::{Coincidence, Equilibrium};
use super::workspace::{Work, Workspace};
use crate::analysis::equilibria::{self, Equilibria, equilibria};
use crate::model::{Face, Limit, limit_on};
use crate::symbolic::algebra::Fraction;
use crate::symbolic::{Expr, Graph, Node, Signs};
use crate::{Error, Model};

/// The effort for putting the equations of a face over common denominators.
const EQUATION_STEPS: usize = 300_000;
/// The time for finding the points that have no formula, at the current values.
const SEARCH_TIME: Duration = Duration::from_secs(2);
/// Of those points, only so many are marked on a face.
const MAX_MARKED: usize = 12;
/// No formulas are written for larger equations.
const MAX_WRITTEN_SIZE: usize = 200_000;

pub struct System<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub rates: Vec<Expr>,
    pub laws: Vec<Law>,
    /// Those of the states, then those of the parameters.
    pub names: Vec<String>,
    pub values: Vec<f64>,
    pub parameter_signs: Vec<Signs>,
    numerical: OnceLock<Option<Equilibria>>,
}

/// What was found on one face.
pub enum Survey {
    Points(Vec<Equilibrium>),
    Coincidence(Coincidence),
    /// Like a coincidence, but with corners, so that it may hold over a range.
    Piecewise(Coincidence),
    /// The rate of this state has no single limit there.
    Undefined(usize),
    OutOfEffort,
}

impl<'a> System<'a> {
    pub fn new(model: &'a Model) -> Result<Self, Error> {
        let (mut graph, rates) = (model.graph.clone(), model.rates());
        if model.depends_on_time() {
            let message = "the equations depend on `t`, so the model has no equilibria in symbols";
            return Err(Error::usage(message, "replace the forcing by a parameter"));
        } else if rates.iter().map(|&rate| graph.written_size(rate)).sum::<usize>()
            > MAX_WRITTEN_SIZE
        {
            let message = format!(
                "the equations take more than {MAX_WRITTEN_SIZE} names and signs to write out"
            );
            return Err(Error::usage(message, "`ecoc equilibria` works in numbers"));
        }
        let values = model.values().parameters;
        let signs = |&value: &f64| match value {
            0.0 => Signs::NON_NEGATIVE,
            _ if value > 0.0 => Signs::POSITIVE,
            _ => Signs::ANY,
        };
        let rates = graph.with_simple_fractions(&rates, rates.len());
        let laws = laws(model, &mut graph, &rates);
        let total = |expr| laws.iter().find(|law| law.sum == expr && law.total != Expr::ZERO);
        let rates = graph.replace_all(&rates, |expr, node| {
            total(expr).filter(|_| matches!(node, Node::Sum(_))).map(|law| law.total)
        });
        Ok(Self {
            model,
            laws,
            names: [model.state_names(), model.parameter_names()].concat(),
            parameter_signs: values.iter().map(signs).collect(),
            numerical: OnceLock::new(),
            graph,
            rates,
            values,
        })
    }

    /// The face on which all species are present, or none.
    pub fn extreme_face(&self, signs: Signs) -> Face {
        self.model
            .states
            .iter()
            .map(|own| if own.is_species { signs } else { Signs::ANY })
            .collect()
    }

    pub fn support(&self, face: &[Signs]) -> Vec<String> {
        let present = face.iter().zip(&self.names).filter(|(signs, _)| **signs == Signs::POSITIVE);
        present.map(|(_, name)| name.clone()).collect()
    }

    /// The equilibria on a face at the current values, nearest to the origin first.
    pub fn numerical_points(&self, face: &[Signs]) -> Vec<Vec<f64>> {
        let options = equilibria::Options { time_limit: SEARCH_TIME };
        let found = self.numerical.get_or_init(|| equilibria(self.model, &options).ok());
        let (points, support) =
            (found.iter().flat_map(|found| &found.equilibria), self.support(face));
        let mut points: Vec<_> = points
            .filter(|point| point.support == support)
            .map(|point| point.state.clone())
            .collect();
        let size = |point: &Vec<f64>| point.iter().map(|value| value.abs()).sum::<f64>();
        points.sort_by(|a, b| size(a).total_cmp(&size(b)));
        points.truncate(MAX_MARKED);
        points
    }

    pub fn survey(&self, face: &[Signs]) -> Survey {
        let space = &mut Workspace::new(self, face);
        let (mut equations, mut undefined) = (Vec::new(), None);
        let laws: Vec<_> =
            self.laws.iter().map(|law| space.graph.sub(law.sum, law.total)).collect();
        for (state, &expr) in self.rates.iter().chain(&laws).enumerate() {
            match limit_on(&mut space.graph, expr, face) {
                Limit::Value(value) => equations.push(space.without_settled_corners(value)),
                Limit::Pole => return Survey::Points(Vec::new()),
                Limit::Unknown => {
                    undefined = Some(state);
                    equations.push(Expr::ZERO);
                }
            }
        }
        let Some(problem) = space.within(EQUATION_STEPS, |space| problem(space, &equations)) else {
            return Survey::OutOfEffort;
        };
        let Some(problem) = problem else { return Survey::Points(Vec::new()) };
        let Solutions { branches, coincidences } = problem.solve(space).unwrap_or_else(|| {
            let (equations, unknowns) =
                (problem.essential_equations(space), problem.unknowns.clone());
            Solutions {
                branches: vec![Branch { equations, unknowns, ..Branch::default() }],
                coincidences: Vec::new(),
            }
        });
        if let Some(relations) = coincidences.first().filter(|_| branches.is_empty()) {
            let found = coincidence(space, relations);
            let is_invariant = problem
                .equations
                .iter()
                .zip(face)
                .all(|(rate, &signs)| signs != Signs::ZERO || rate.is_zero());
            let exprs: Vec<_> = relations.iter().map(|relation| space.raw(relation)).collect();
            if exprs.iter().all(|&expr| space.has_corner(expr)) {
                return Survey::Piecewise(found);
            } else if found.holds || is_invariant {
                return Survey::Coincidence(found);
            }
        }
        let points = branches.into_iter().filter_map(|branch| Point::new(space, &problem, branch));
        let points: Vec<_> = points.collect();
        match undefined.filter(|_| !points.is_empty()) {
            Some(state) => Survey::Undefined(state),
            None => Survey::Points(points.iter().map(|point| describe(space, point)).collect()),
        }
    }
}

/// `None` if an equation divides by zero.
fn problem(space: &mut Workspace, equations: &[Expr]) -> Work<Option<Problem>> {
    let equations: Work<Option<_>> = equations.iter().map(|&expr| space.fraction(expr)).collect();
    let Some(equations) = equations? else { return Ok(None) };
    let divisors = space.divisors().into_iter().map(|own| own.factorised(&mut space.effort));
    let divisors = divisors.collect::<Work<_>>()?;
    let unknowns = (0..space.face.len()).filter(|&state| space.face[state] != Signs::ZERO);
    Ok(Some(Problem { equations, divisors, unknowns: unknowns.collect() }))
}

fn coincidence(space: &mut Workspace, relations: &[Fraction]) -> Coincidence {
    let exprs: Vec<_> = relations.iter().map(|relation| space.readable(relation)).collect();
    let values = space.system.model.with_exact_parameters(&mut space.graph, &exprs);
    let formula = |&expr: &Expr| crate::analysis::Formula::new(&space.graph, space, expr);
    Coincidence {
        support: space.system.support(space.face),
        equations: exprs.iter().map(formula).collect(),
        holds: values.iter().all(|&value| value == Expr::ZERO),
    }
}
