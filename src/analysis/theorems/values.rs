//! Whether the hypotheses of a theorem hold at given values.

use std::sync::OnceLock;
use std::time::Duration;

use super::check::{Algebra, Statement};
use super::result::Claim;
use super::set::Set;
use crate::Model;
use crate::analysis::equilibria::{self, Equilibria, equilibria};
use crate::symbolic::{Expr, Interval, Symbol, shortest_decimal};

/// The time for finding the equilibria at one set of values.
const SEARCH_TIME: Duration = Duration::from_secs(3);
/// A coordinate of an equilibrium is taken to have this relative error at most.
const ROUNDING: f64 = 1e-10;

/// A model at one set of values.
pub struct Case {
    model: Model,
    equilibria: OnceLock<Option<Equilibria>>,
}

/// `model` with each parameter a number.
pub fn with_values(model: &Model, values: &[f64]) -> Model {
    let mut model = model.clone();
    for (parameter, &value) in model.parameters.iter_mut().zip(values) {
        parameter.value = model.graph.number(shortest_decimal(value).unwrap_or_default());
    }
    model
}

impl Case {
    pub fn new(model: Model) -> Self {
        Self { model, equilibria: OnceLock::new() }
    }

    pub fn values(&self) -> Vec<f64> {
        self.model.values().parameters
    }

    /// Whether the model could be run as it is.
    pub fn is_usable(&self) -> bool {
        self.model.check(&self.model.values()).is_ok()
    }

    /// `None` if that cannot be told, as when the list of equilibria may be incomplete.
    pub fn meets(&self, algebra: &mut Algebra, statement: &Statement) -> Option<bool> {
        let mut verdicts = Vec::new();
        for hypothesis in &statement.hypotheses {
            let quantity = self.with_parameters(algebra, hypothesis.quantity);
            let Some(face) = hypothesis.at else {
                verdicts.push(is_positive(algebra, quantity, &[]));
                continue;
            };
            let (points, is_complete) = self.on(face);
            verdicts.extend(points.into_iter().map(|point| is_positive(algebra, quantity, point)));
            verdicts.push(is_complete.then_some(true));
        }
        if statement.claim == Claim::GloballyStable && !verdicts.contains(&Some(false)) {
            let (points, is_complete) = self.on(statement.support);
            verdicts.push(if points.is_empty() {
                is_complete.then_some(false)
            } else {
                Some(true)
            });
        }
        if verdicts.contains(&Some(false)) {
            Some(false)
        } else {
            verdicts.into_iter().try_fold(true, |_, it| it)
        }
    }

    fn with_parameters(&self, algebra: &mut Algebra, quantity: Expr) -> Expr {
        let (mut graph, count) = (self.model.graph.clone(), self.model.parameters.len());
        let symbols: Vec<_> =
            (0..count).map(|index| graph.symbol(Symbol::Parameter(index))).collect();
        let exact = self.model.with_exact_parameters(&mut graph, &symbols);
        let numbers: Vec<_> = exact
            .into_iter()
            .map(|it| graph.as_number(it).map(|it| algebra.number(it.clone())))
            .collect();
        let (quantity, values) = (algebra.space.unfolded(quantity), self.values());
        let numbers: Vec<_> = (0..count)
            .map(|at| {
                numbers[at].or_else(|| shortest_decimal(values[at]).map(|it| algebra.number(it)))
            })
            .collect();
        algebra.substitute(quantity, |symbol| match symbol {
            Symbol::Parameter(index) => numbers[index],
            _ => None,
        })
    }

    /// The equilibria with just these species, and whether there are no others.
    fn on(&self, face: Set) -> (Vec<&[f64]>, bool) {
        let options = equilibria::Options { time_limit: SEARCH_TIME };
        let Some(found) = self.equilibria.get_or_init(|| equilibria(&self.model, &options).ok())
        else {
            return (Vec::new(), false);
        };
        let is_on = |state: &[f64]| {
            state
                .iter()
                .enumerate()
                .all(|(at, &it)| if face.has(at) { it > 0.0 } else { it == 0.0 })
        };
        let names: Vec<_> = face
            .iter()
            .filter(|&it| self.model.states[it].is_species)
            .map(|it| found.states[it].clone())
            .collect();
        let is_complete = found
            .undecided
            .iter()
            .all(|doubt| doubt.support.as_ref().is_some_and(|it| *it != names));
        (
            found.equilibria.iter().map(|point| &point.state[..]).filter(|it| is_on(it)).collect(),
            is_complete,
        )
    }
}

fn is_positive(algebra: &Algebra, quantity: Expr, point: &[f64]) -> Option<bool> {
    if quantity == Expr::UNDEFINED || quantity == Expr::ZERO {
        return Some(false);
    }
    let around = |value: f64| Interval::new(value * (1.0 - ROUNDING), value * (1.0 + ROUNDING));
    let range =
        algebra.enclose(quantity, |symbol| around(symbol.state().map_or(0.0, |it| point[it])));
    (range.low > 0.0 || range.high <= 0.0).then_some(range.low > 0.0 && !range.is_empty())
}
