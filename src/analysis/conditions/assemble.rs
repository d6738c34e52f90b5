//! From a branch of solutions to a point: its coordinates in order, its root, and its conditions.

use super::branch::Branch;
use super::eliminate::Problem;
use super::facts::Facts;
use super::point::SymbolicPoint;
use super::root::Root;
use super::workspace::{Workspace, length};
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Rational, Signs};

/// The effort for writing a root's polynomial in the other coordinates.
const STEPS: usize = 100_000;

impl SymbolicPoint {
    /// `None` if the signs show that the branch has no positive point.
    pub fn new(space: &mut Workspace, problem: &Problem, branch: Branch) -> Option<Self> {
        let mut values = branch.values.clone();
        values.retain(|(variable, _)| *variable < space.face.len());
        values.sort_by_key(|(_, value)| (space.has_states(value), space.weight_of(value)));
        let dependent =
            values.split_off(values.partition_point(|(_, value)| !space.has_states(value)));
        let (coordinates, exists_if, facts) = Default::default();
        let mut point = Self { branch, coordinates, root: None, exists_if, facts };
        let equations = problem.essential_equations(space);

        for guard in point.branch.guards.clone() {
            point.require(space, &[guard])?;
        }
        for (state, value) in values {
            point.add_coordinate(space, &equations, state, value, false)?;
        }
        point.root = root_of(space, problem, &point);
        for quantity in
            point.root.as_ref().map_or(Some(Vec::new()), |root| root.requirements(space))?
        {
            point.require(space, &[quantity])?;
        }
        for (state, value) in dependent {
            point.add_coordinate(space, &equations, state, value, true)?;
        }

        // A claim about a coordinate leans on the claims that make that coordinate positive.
        let unknowns = &point.branch.unknowns;
        let claims = std::mem::take(&mut point.exists_if);
        let claims = Facts::default()
            .conjunction(space, claims, |space, claim| claim.states(space).is_subset(unknowns));
        for claim in claims {
            point.assume((!claim.is_impossible()).then_some(claim)?);
        }
        Some(point)
    }
}

/// `point` must so far have only the coordinates that do not depend on the root.
fn root_of(space: &mut Workspace, problem: &Problem, point: &SymbolicPoint) -> Option<Root> {
    let (unknown, explicit) = point.branch.root(space)?;
    let upright = |space: &mut Workspace, polynomial: Polynomial| {
        let ends = [polynomial.lead_in(unknown), polynomial.coefficients_in(unknown).remove(0)];
        match ends.map(|end| sign(space, point, end).1) {
            [Signs::NEGATIVE, _] | [Signs::ANY, Signs::POSITIVE] => {
                polynomial.scaled(&Rational::NEG_ONE)
            }
            _ => polynomial,
        }
    };
    let shown = in_coordinates(space, problem, point).unwrap_or_else(|| explicit.clone());
    let [explicit, shown] = [explicit.clone(), shown].map(|own| upright(space, own));
    let coefficients = shown.coefficients_in(unknown).into_iter();
    let (coefficients, signs) = coefficients.map(|own| sign(space, point, own)).unzip();
    Some(Root { unknown, explicit, shown, coefficients, signs })
}

fn sign(space: &mut Workspace, point: &SymbolicPoint, polynomial: Polynomial) -> (Fraction, Signs) {
    let whole = Fraction::from(polynomial);
    let factored =
        space.within(STEPS, |space| whole.factorised(&mut space.effort)).unwrap_or(whole);
    let signs = point.positive(space, &factored).verdict().unwrap_or(Signs::ANY);
    (factored, signs)
}

/// The polynomial that results when the coordinates found so far count as parameters, if it is
/// shorter and is proved to have the same roots.
fn in_coordinates(
    space: &mut Workspace,
    problem: &Problem,
    point: &SymbolicPoint,
) -> Option<Polynomial> {
    let (unknown, explicit) = point.branch.root(space).filter(|_| !point.coordinates.is_empty())?;
    let mut rest = problem.clone();
    point.coordinates.iter().for_each(|known| _ = rest.unknowns.remove(&known.state));
    rest.equations = problem.essential_equations(space);
    rest.equations
        .retain(|own| own.factors().any(|(f, _)| !space.states_in(f).is_disjoint(&rest.unknowns)));
    let [branch] = &rest.solve_for(space, unknown)?.branches[..] else { return None };
    let (_, shorter) = branch.root(space).filter(|&(own, _)| own == unknown)?;
    let mut whole = Fraction::from(shorter.clone());
    for known in &point.coordinates {
        whole = space.within(STEPS, |space| space.put(&whole, known.state, &known.explicit))??;
    }
    let is_same = shorter.degree_in(unknown) == explicit.degree_in(unknown)
        && whole.factors().any(|(factor, _)| factor == explicit);
    (is_same && length([shorter]) < length([explicit])).then(|| shorter.clone())
}
