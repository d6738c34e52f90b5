//! Whether endemic states branch off forwards or backwards at R0 = 1: the sign of the quadratic
//! coefficient on the centre manifold (Castillo-Chavez and Song, 2004).

use nalgebra::{DMatrix, DVector, RowDVector};

use super::compartments::Compartments;
use super::disease_free::State;
use super::numbers::{Generations, Linearisation, NEGLIGIBLE, slopes, sum_of_terms, value};
use super::result::{Direction, Threshold};
use crate::Model;
use crate::model::{ConservationLaw, LAW_STEPS, Target, conservation_laws};
use crate::numerics::find_root;
use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Symbol, rounded, to_f64};

/// A parameter is scaled by at most this many powers of two.
const MAX_DOUBLINGS: i32 = 40;

type Reason = &'static str;

/// The direction, and the values of the parameters that were moved to find it.
pub fn at_threshold(
    model: &Model,
    compartments: &Compartments,
    linear: &Linearisation,
    state: &State,
    elasticities: &[f64],
) -> Result<(Direction, Threshold), Reason> {
    let family = Family { model, linear, state };
    let critical = family.choices(elasticities).into_iter().find_map(|it| family.threshold(&it));
    let critical = critical.ok_or("no parameter takes R0 there while this state exists")?;
    let (at, generations) = family.at(&critical).ok_or("the state is undefined there")?;
    let vectors = generations.perron_vectors().ok_or("two eigenvalues are zero there")?;
    let mut there = model.clone();
    there.set_numbers(&critical).map_err(|_| "the model is undefined there")?;
    let direction = direction(&mut there, compartments, &at, vectors)?;
    let name = |&(target, value): &(Target, f64)| {
        (model.constant(target).name.clone(), rounded(value, 12))
    };
    Ok((direction, critical.iter().map(name).collect()))
}

/// One disease-free state, as the parameters change.
struct Family<'a> {
    model: &'a Model,
    linear: &'a Linearisation,
    state: &'a State,
}

impl Family<'_> {
    /// The sets of parameters to scale, the most natural first: one that only transmits, then all
    /// of those together, and then any other.
    fn choices(&self, elasticities: &[f64]) -> Vec<Vec<usize>> {
        let symbols = |exprs: &[Expr]| self.model.graph.symbols(exprs);
        let in_f = symbols(self.linear.f.as_slice());
        let elsewhere = symbols(&[self.linear.v.as_slice(), &self.state.coordinates].concat());
        let mut all: Vec<_> = (0..elasticities.len()).collect();
        let strength = |index: usize| (1e6 * elasticities[index].abs()).round();
        all.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
        let (mut transmitting, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|&index| {
            let symbol = Symbol::Parameter(index);
            elasticities[index] >= 0.0 && in_f.contains(&symbol) && !elsewhere.contains(&symbol)
        });
        let alone = |set: &[usize]| {
            Vec::from_iter(set.iter().filter(|&&it| elasticities[it] != 0.0).map(|&it| vec![it]))
        };
        let (first, last) = (alone(&transmitting), alone(&others));
        transmitting.sort_unstable();
        [first, vec![transmitting], last].concat()
    }

    /// The values, nearest to the present ones, at which these parameters together make R0 one.
    fn threshold(&self, scaled: &[usize]) -> Option<Vec<(Target, f64)>> {
        let now = self.model.values().parameters;
        let changes = |doublings: f64| {
            let change = |&index: &usize| (Target::Parameter(index), now[index] * doublings.exp2());
            Vec::from_iter(scaled.iter().map(change))
        };
        let excess =
            |doublings| self.at(&changes(doublings)).map_or(f64::NAN, |it| it.1.radius - 1.0);
        let mut brackets = (0..MAX_DOUBLINGS)
            .flat_map(|far| [-1.0, 1.0].map(|side| [far, far + 1].map(|it| side * f64::from(it))));
        let bracket =
            brackets.find(|&[a, b]| excess(a) * excess(b) <= 0.0 && !scaled.is_empty())?;
        let root = find_root(bracket, excess);
        (excess(root).abs() < 1e-3 * NEGLIGIBLE).then(|| changes(root))
    }

    /// The state and its matrices after some `changes`, if it still exists and can be followed.
    fn at(&self, changes: &[(Target, f64)]) -> Option<(Vec<f64>, Generations)> {
        let (State { coordinates, equations, at, .. }, graph) = (self.state, &self.model.graph);
        let [now, then] =
            [self.model.values(), self.model.values_with(changes)].map(|it| it.parameters);
        let has_moved =
            |symbol: &Symbol| matches!(*symbol, Symbol::Parameter(it) if now[it] != then[it]);
        let moved: Vec<_> = coordinates.iter().map(|&own| value(graph, own, at, &then)).collect();
        let is_lost =
            |it: usize| self.model.states[it].is_species && at[it] > 0.0 && moved[it] <= 0.0;
        if graph.symbols(equations).iter().any(has_moved) || (0..at.len()).any(is_lost) {
            return None;
        }
        let [f, v] = self.linear.at(self.model, &moved, &then);
        Some((moved, Generations::new(&f, &v).ok()?))
    }
}

/// `model` is at the threshold, and `left` and `right` are the null vectors among the infected.
fn direction(
    model: &mut Model,
    compartments: &Compartments,
    at: &[f64],
    [left, right]: [DVector<f64>; 2],
) -> Result<Direction, Reason> {
    const TOO_LARGE: Reason = "the derivatives are too large";
    let (all, parameters) = (Vec::from_iter(0..at.len()), model.values().parameters);
    let rates = model.rates();
    let jacobian = slopes(&mut model.graph, &rates, &all).map_err(|_| TOO_LARGE)?;
    let numbers = jacobian.map(|entry| sum_of_terms(&mut model.graph, entry, at, &parameters));
    let tangent = branch_tangent(model, compartments, numbers, &right)
        .ok_or("no single branch of endemic equilibria leaves this state, as in an epidemic without births")?;
    let (mut coefficient, mut size) = (0.0, 0.0);
    for (&state, weight) in compartments.infected.iter().zip(&left) {
        let row: Vec<_> = jacobian.row(state).iter().copied().collect();
        let hessian = slopes(&mut model.graph, &row, &all).map_err(|_| TOO_LARGE)?;
        let hessian = hessian.map(|entry| sum_of_terms(&mut model.graph, entry, at, &parameters));
        coefficient += weight * tangent.dot(&(&hessian * &tangent));
        size += weight.abs() * tangent.abs().dot(&(hessian.abs() * tangent.abs()));
    }
    match coefficient {
        _ if coefficient < -NEGLIGIBLE * size => Ok(Direction::Forward),
        _ if coefficient > NEGLIGIBLE * size => Ok(Direction::Backward),
        _ => Err("the terms of second order do not decide it"),
    }
}

/// The null vector of the whole Jacobian, `system`, that has this `infected` part and keeps every total.
fn branch_tangent(
    model: &Model,
    compartments: &Compartments,
    mut system: DMatrix<f64>,
    infected: &DVector<f64>,
) -> Option<DVector<f64>> {
    let (n, mut graph) = (system.nrows(), model.graph.clone());
    let rates = model.with_exact_parameters(&mut graph, &model.rates());
    let laws = conservation_laws(
        &mut graph,
        &rates,
        &vec![Expr::ZERO; n],
        &mut Effort::new(LAW_STEPS, None),
    );
    let weights = |law: &ConservationLaw| {
        RowDVector::from_fn(n, |_, it| law.relation.weights.get(&it).map_or(0.0, to_f64))
    };
    let mut laws: Vec<_> = laws.ok()?.iter().map(weights).collect();
    // A total takes the place of the equation of one healthy state, which follows from the others.
    while let Some(law) = laws.pop() {
        let is_pivot =
            |&it: &usize| !compartments.is_infected(it) && law[it].abs() > NEGLIGIBLE * law.amax();
        let pivot = (0..n).find(is_pivot)?;
        system.set_row(pivot, &law);
        laws.iter_mut().for_each(|other| *other -= &law * (other[pivot] / law[pivot]));
    }
    let mut right = DVector::zeros(n);
    for (&state, &share) in compartments.infected.iter().zip(infected) {
        system.row_mut(state).fill(0.0);
        (system[(state, state)], right[state]) = (1.0, share);
    }
    let factors = system.clone().lu();
    let tangent = factors.solve(&right)?;
    // Where only rounding keeps the system from being singular, its solution is all cancellation.
    let amplified = factors.try_inverse()?.abs() * (system.abs() * tangent.abs());
    (NEGLIGIBLE * amplified.amax() < tangent.amax()).then_some(tangent)
}
