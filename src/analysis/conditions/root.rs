//! A coordinate that is a root of a polynomial, and what Descartes' rule of signs says of it.

use std::collections::BTreeSet;

use super::eliminate::Problem;
use super::point::Point;
use super::workspace::{Workspace, length, negated};
use crate::symbolic::algebra::{Fraction, Polynomial};
use crate::symbolic::{Rational, Signs};

const STEPS: usize = 100_000;

pub struct Root {
    pub unknown: usize,
    /// In the unknown and the parameters.
    pub explicit: Polynomial,
    /// A polynomial with the same roots, which may use coordinates that do not depend on them.
    pub shown: Polynomial,
    /// The coefficients of `shown`, from the constant up.
    pub coefficients: Vec<Fraction>,
    /// Their signs, wherever those coordinates are positive.
    pub signs: Vec<Signs>,
}

impl Root {
    /// `point` must so far have only the coordinates that do not depend on the root.
    pub fn of(space: &mut Workspace, problem: &Problem, point: &Point) -> Option<Self> {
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
        Some(Self { unknown, explicit, shown, coefficients, signs })
    }

    /// Every number of sign changes that the coefficients may have.
    pub fn sign_changes(&self) -> BTreeSet<usize> {
        let mut ends = BTreeSet::from([(None, 0)]);
        for signs in self.signs.iter().filter(|&&signs| signs != Signs::ZERO) {
            let options = [(false, Signs::NEGATIVE), (true, Signs::POSITIVE)];
            let options = options.into_iter().filter(|(_, sign)| signs.meets(*sign));
            let extend = |(next, _): (bool, Signs)| {
                ends.iter()
                    .map(move |&(last, n)| (Some(next), n + usize::from(last == Some(!next))))
            };
            ends = options.flat_map(extend).collect();
        }
        ends.into_iter().map(|(_, changes)| changes).collect()
    }

    /// Whether there is at most one positive root, beyond which the polynomial is positive.
    pub fn is_unique(&self, space: &Workspace) -> bool {
        space.face[self.unknown] == Signs::POSITIVE
            && (self.signs.last() == Some(&Signs::POSITIVE) || self.signs[0] == Signs::NEGATIVE)
            && self.sign_changes().last() <= Some(&1)
    }

    /// What must be positive for there to be a root of the right sign. `None` if there never is.
    pub fn requirements(&self, space: &Workspace) -> Option<Vec<Fraction>> {
        if space.face[self.unknown] == Signs::POSITIVE && self.sign_changes().last() == Some(&0) {
            return None;
        }
        let ends = vec![self.coefficients.last()?.clone(), negated(self.coefficients[0].clone())];
        Some(if self.is_unique(space) { ends } else { Vec::new() })
    }
}

fn sign(space: &mut Workspace, point: &Point, polynomial: Polynomial) -> (Fraction, Signs) {
    let whole = Fraction::from(polynomial);
    let factored =
        space.within(STEPS, |space| whole.factorised(&mut space.effort)).unwrap_or(whole);
    let signs = point.positive(space, &factored).verdict().unwrap_or(Signs::ANY);
    (factored, signs)
}

/// The polynomial that results when the coordinates found so far count as parameters, if it is
/// shorter and is proved to have the same roots.
fn in_coordinates(space: &mut Workspace, problem: &Problem, point: &Point) -> Option<Polynomial> {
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
