//! The model as this analysis sees it, and the work on one face.

use std::sync::OnceLock;
use std::time::Duration;

use super::branch::{Branch, Solutions};
use super::corners::Powers;
use super::describe::describe;
use super::eliminate::Problem;
use super::laws::{Law, laws};
use super::point::SymbolicPoint;
use super::result::{Coincidence, Equilibrium};
use super::workspace::{Work, Workspace};
use crate::analysis::Formula;
use crate::analysis::equilibria::{self, Equilibria, equilibria};
use crate::model::{Face, Limit, SmoothnessTest, limit_on};
use crate::symbolic::algebra::Fraction;
use crate::symbolic::{Expr, Graph, Node, SignRules, Signs, Symbol};
use crate::{Error, Model};

/// The effort for putting the equations of a face over common denominators.
const EQUATION_STEPS: usize = 300_000;
/// The time for finding the points that have no formula, at the current values.
const SEARCH_TIME: Duration = Duration::from_secs(2);
/// Of those points, only so many are marked on a face.
const MAX_MARKED: usize = 12;
/// No formulas are written for larger equations.
const MAX_WRITTEN_SIZE: usize = 200_000;

pub struct SymbolicSystem<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub rates: Vec<Expr>,
    pub laws: Vec<Law>,
    /// Those of the states, then those of the parameters.
    pub names: Vec<String>,
    pub values: Vec<f64>,
    pub parameter_signs: Vec<Signs>,
    pub smoothness: SmoothnessTest,
    /// Whether the rates are smooth on the closed orthant, for all parameters of those signs.
    pub is_smooth: bool,
    numerical: OnceLock<Option<Equilibria>>,
}

/// What was found on one face.
#[derive(Default)]
pub struct FaceSolutions {
    pub points: Vec<Equilibrium>,
    pub coincidence: Option<Coincidence>,
    pub doubts: Vec<Doubt>,
}

/// Why a face may have more equilibria.
#[derive(PartialEq)]
pub enum Doubt {
    /// There may be some where these are zero, which is over a range of parameters or now.
    WhereZero(Vec<String>),
    /// Nothing is known where this exponent is negative.
    Exponent(String),
    /// The rate of this state has no single limit there.
    Undefined(usize),
    OutOfEffort,
}

impl<'a> SymbolicSystem<'a> {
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
        let rates = model.without_idle_corners(&mut graph, &rates);
        let laws = laws(model, &mut graph, &rates);
        let total = |expr| laws.iter().find(|law| law.sum == expr && law.total != Expr::ZERO);
        let rates = graph.replace_all(&rates, |expr, node| {
            total(expr).filter(|_| matches!(node, Node::Sum(_))).map(|law| law.total)
        });
        let is_species: Vec<_> = model.states.iter().map(|state| state.is_species).collect();
        let smoothness = SmoothnessTest::of(&graph, &rates, &is_species, &values);
        Ok(Self {
            is_smooth: smoothness.is_smooth_everywhere(&values),
            smoothness,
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

    /// The names of the parameters that are taken to have these signs.
    pub fn parameters_with(&self, signs: Signs) -> Vec<String> {
        let names = self.model.parameter_names().into_iter().zip(&self.parameter_signs);
        names.filter(|(_, own)| **own == signs).map(|(name, _)| name).collect()
    }

    /// The face on which all species are present, or none.
    pub fn extreme_face(&self, signs: Signs) -> Face {
        self.model
            .states
            .iter()
            .map(|own| if own.is_species { signs } else { Signs::ANY })
            .collect()
    }

    /// The signs of `expr` on `face`, as far as the signs of its parts tell.
    pub fn signs_on(&self, graph: &Graph, expr: Expr, face: &[Signs]) -> Signs {
        SignRules::new(graph, &[expr]).apply(|symbol| match symbol {
            Symbol::State(state) => face[state],
            Symbol::Parameter(index) => self.parameter_signs[index],
            Symbol::Time => Signs::ANY,
        })[0]
    }

    pub fn support(&self, face: &[Signs]) -> Vec<String> {
        let present = face.iter().zip(&self.names).filter(|(signs, _)| **signs == Signs::POSITIVE);
        present.map(|(_, name)| name.clone()).collect()
    }

    /// The equilibria at the current values.
    pub fn numerical(&self) -> Option<&Equilibria> {
        let options = equilibria::Options { time_limit: SEARCH_TIME };
        self.numerical.get_or_init(|| equilibria(self.model, &options).ok()).as_ref()
    }

    /// Those on a face, nearest to the origin first.
    pub fn numerical_points(&self, face: &[Signs]) -> Vec<Vec<f64>> {
        let (points, support) =
            (self.numerical().into_iter().flat_map(|found| &found.equilibria), self.support(face));
        let mut points: Vec<_> = points
            .filter(|point| point.support == support)
            .map(|point| point.state.clone())
            .collect();
        let size = |point: &Vec<f64>| point.iter().map(|value| value.abs()).sum::<f64>();
        points.sort_by(|a, b| size(a).total_cmp(&size(b)));
        points.truncate(MAX_MARKED);
        points
    }

    pub fn survey(&self, face: &[Signs]) -> FaceSolutions {
        let (space, mut survey) = (&mut Workspace::new(self, face), FaceSolutions::default());
        let laws = self.laws.iter().map(|law| space.graph.sub(law.sum, law.total));
        let exprs: Vec<_> = self.rates.iter().copied().chain(laws).collect();
        let Powers { exprs, needed, assumed } = space.with_vanishing_powers(&exprs);
        let (mut equations, mut undefined) = (Vec::new(), None);
        for (state, expr) in exprs.into_iter().enumerate() {
            match limit_on(&mut space.graph, expr, face) {
                Limit::Value(value) => equations.push(space.without_settled_corners(value)),
                Limit::Pole => return survey,
                Limit::Unknown => {
                    undefined = Some(state);
                    equations.push(Expr::ZERO);
                }
            }
        }
        survey.doubts.extend(assumed.iter().map(|&own| Doubt::Exponent(written(space, own))));
        let exponents = [needed, assumed].concat();
        let posed = space.within(EQUATION_STEPS, |space| {
            let guards = exponents.iter().map(|&exponent| space.fraction(exponent));
            let guards: Option<Vec<_>> = guards.collect::<Work<_>>()?;
            Ok(problem(space, &equations)?.zip(guards))
        });
        let Some(posed) = posed else {
            return FaceSolutions { doubts: vec![Doubt::OutOfEffort], ..survey };
        };
        let Some((problem, guards)) = posed else { return survey };
        let mut solutions = problem.solve(space).unwrap_or_else(|| {
            let (equations, unknowns) =
                (problem.essential_equations(space), problem.unknowns.clone());
            let branches = vec![Branch { equations, unknowns, ..Branch::default() }];
            Solutions { branches, ..Solutions::default() }
        });
        survey.note_special_parameters(space, &problem, &solutions);
        solutions.branches.iter_mut().for_each(|branch| branch.guards.extend(guards.clone()));
        let points =
            solutions.branches.into_iter().filter_map(|b| SymbolicPoint::new(space, &problem, b));
        let points: Vec<_> = points.collect();
        match undefined.filter(|_| !points.is_empty()) {
            Some(state) => survey.doubts.push(Doubt::Undefined(state)),
            None => survey.points = points.iter().map(|point| describe(space, point)).collect(),
        }
        survey
    }
}

impl FaceSolutions {
    /// Notes the parameters at which there can be equilibria that `solutions` lacks.
    fn note_special_parameters(
        &mut self,
        space: &mut Workspace,
        problem: &Problem,
        solutions: &Solutions,
    ) {
        let mut doubts = Vec::new();
        let mut rates = problem.equations.iter().zip(space.face);
        let is_invariant = rates.all(|(rate, &signs)| signs != Signs::ZERO || rate.is_zero());
        for (position, relations) in solutions.coincidences.iter().enumerate() {
            let exprs: Vec<_> = relations.iter().map(|relation| space.raw(relation)).collect();
            let is_piecewise = space.are_zero_over_a_range(&exprs);
            let is_only = position == 0 && solutions.branches.is_empty();
            if is_piecewise {
                let equations = coincidence(space, relations).equations;
                doubts.push(equations.into_iter().map(|own| own.eco).collect());
            } else if is_only {
                let found = coincidence(space, relations);
                self.coincidence = (found.holds || is_invariant).then_some(found);
            }
        }
        for factor in solutions.cancelled.iter().filter(|_| !solutions.branches.is_empty()) {
            if space.is_often_zero(factor) {
                let expr = space.readable(&factor.clone().into());
                doubts.push(vec![written(space, expr)]);
            }
        }
        for parts in &solutions.pivots {
            let exprs = parts.each_ref().map(|part| space.expanded(part));
            if space.are_zero_over_a_range(&exprs) {
                doubts.push(exprs.map(|expr| written(space, expr)).to_vec());
            }
        }
        for doubt in doubts.into_iter().map(Doubt::WhereZero) {
            if !self.doubts.contains(&doubt) {
                self.doubts.push(doubt);
            }
        }
    }
}

fn written(space: &Workspace, expr: Expr) -> String {
    Formula::new(&space.graph, space, expr).eco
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
    let formula = |&expr: &Expr| Formula::new(&space.graph, space, expr);
    Coincidence {
        support: space.system.support(space.face),
        equations: exprs.iter().map(formula).collect(),
        holds: values.iter().all(|&value| value == Expr::ZERO),
    }
}
