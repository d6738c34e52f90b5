//! Whether the hypotheses of a theorem hold at given values.

use std::sync::OnceLock;
use std::time::Duration;

use super::check::{Algebra, Statement};
use super::result::Claim;
use super::set::Set;
use crate::Model;
use crate::analysis::equilibria::{self, Equilibria, Equilibrium, equilibria};
use crate::symbolic::{Expr, Interval, Rational, Signs, Symbol, shortest_decimal};

/// The time for finding the equilibria at one set of values.
const SEARCH_TIME: Duration = Duration::from_secs(3);

/// A model at one set of values.
pub struct Case {
    model: Model,
    parameters: OnceLock<Vec<Exact>>,
    equilibria: OnceLock<Option<Equilibria>>,
}

/// The value of a parameter.
struct Exact {
    fraction: Option<Rational>,
    range: Interval,
}

/// `model` with each parameter a number.
pub fn with_values(model: &Model, values: &[f64]) -> Model {
    values
        .iter()
        .enumerate()
        .fold(model.clone(), |model, (at, &value)| with_value(model, at, value))
}

pub fn with_value(mut model: Model, parameter: usize, value: f64) -> Model {
    model.parameters[parameter].value =
        model.graph.number(shortest_decimal(value).unwrap_or_default());
    model
}

impl Case {
    pub fn new(model: Model) -> Self {
        Self { model, parameters: OnceLock::new(), equilibria: OnceLock::new() }
    }

    /// Saves finding the equilibria again.
    pub fn knowing(self, known: Option<&Equilibria>) -> Self {
        Self { equilibria: known.map_or(self.equilibria, |it| Some(it.clone()).into()), ..self }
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
        // A value such as `cos(pi/2)` may have got its sign from rounding.
        let mut pairs = self.parameters().iter().zip(&algebra.space.system.parameter_signs);
        pairs.all(|(own, &signs)| Signs::from(own.range).is_within(signs)).then_some(())?;
        let mut verdicts = Vec::new();
        for hypothesis in &statement.hypotheses {
            let quantity = hypothesis.quantity;
            let Some(face) = hypothesis.at else {
                verdicts.push(self.is_positive(algebra, quantity, &[]));
                continue;
            };
            let (points, is_complete) = self.on(face);
            verdicts.extend(
                points
                    .into_iter()
                    .map(|point| self.is_positive(algebra, quantity, &point.enclosure)),
            );
            verdicts.push(is_complete.then_some(true));
        }
        if statement.claim == Claim::GloballyStable && !verdicts.contains(&Some(false)) {
            let (points, is_complete) = self.on(statement.support);
            let exists = points.iter().any(|point| point.certified);
            verdicts.push((exists || (is_complete && points.is_empty())).then_some(exists));
        }
        if verdicts.contains(&Some(false)) {
            Some(false)
        } else {
            verdicts.into_iter().try_fold(true, |_, it| it)
        }
    }

    /// A range for `quantity` at `point`. Parameters that are fractions are put in exactly.
    pub fn enclose(&self, algebra: &mut Algebra, quantity: Expr, point: &[Interval]) -> Interval {
        let (quantity, exact) = (algebra.space.unfolded(quantity), self.parameters());
        let numbers: Vec<_> =
            exact.iter().map(|it| it.fraction.clone().map(|it| algebra.number(it))).collect();
        let quantity = algebra.substitute(quantity, |symbol| match symbol {
            Symbol::Parameter(index) => numbers[index],
            _ => None,
        });
        algebra.enclose(quantity, |symbol| match symbol {
            Symbol::Parameter(index) => exact[index].range,
            Symbol::State(state) => point[state],
            Symbol::Time => Interval::ALL,
        })
    }

    fn parameters(&self) -> &[Exact] {
        self.parameters.get_or_init(|| {
            let (mut graph, count) = (self.model.graph.clone(), self.model.parameters.len());
            let symbols: Vec<_> =
                (0..count).map(|it| graph.symbol(Symbol::Parameter(it))).collect();
            let values = self.model.with_exact_parameters(&mut graph, &symbols).into_iter();
            values
                .map(|it| Exact {
                    fraction: graph.as_number(it).cloned(),
                    range: graph.enclose(it, |_| Interval::ALL),
                })
                .collect()
        })
    }

    fn is_positive(
        &self,
        algebra: &mut Algebra,
        quantity: Expr,
        point: &[Interval],
    ) -> Option<bool> {
        let range = self.enclose(algebra, quantity, point);
        (range.low > 0.0 || range.high <= 0.0).then_some(range.low > 0.0 && !range.is_empty())
    }

    pub fn equilibria(&self) -> Option<&Equilibria> {
        let options = equilibria::Options { time_limit: SEARCH_TIME };
        self.equilibria.get_or_init(|| equilibria(&self.model, &options).ok()).as_ref()
    }

    /// The equilibria with just these species, and whether there are no others.
    pub fn on(&self, face: Set) -> (Vec<&Equilibrium>, bool) {
        let Some(found) = self.equilibria() else {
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
        (found.equilibria.iter().filter(|it| is_on(&it.state)).collect(), is_complete)
    }
}
