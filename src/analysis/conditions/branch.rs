//! The solutions of a face's equations, as far as elimination has taken them.

use std::collections::BTreeSet;

use super::workspace::{Workspace, length_of};
use crate::symbolic::algebra::{Fraction, Polynomial};

/// Some of the solutions of a face. Those of different branches are distinct.
#[derive(Clone, Default)]
pub struct Branch {
    /// Values of states and atoms, in parameters and `unknowns`.
    pub values: Vec<(usize, Fraction)>,
    /// The states that have no value.
    pub unknowns: BTreeSet<usize>,
    /// What they must satisfy.
    pub equations: Vec<Fraction>,
    /// What must be positive for the inverse functions in `values` to apply.
    pub guards: Vec<Fraction>,
}

#[derive(Default)]
pub struct Solutions {
    pub branches: Vec<Branch>,
    /// Sets of equations that have a solution only where the parameters are exactly related.
    pub coincidences: Vec<Vec<Fraction>>,
    /// What holds only parameters, and was taken not to be zero although that solves an equation.
    pub cancelled: BTreeSet<Polynomial>,
    /// The `[b, a]` of each `a*x + b` that was solved for `x`, where neither holds an unknown.
    pub pivots: BTreeSet<[Polynomial; 2]>,
}

impl Branch {
    /// The unknown and its polynomial, if that is all that is left.
    pub fn root(&self, space: &Workspace) -> Option<(usize, &Polynomial)> {
        let (&unknown, [equation]) = (self.unknowns.first()?, &self.equations[..]) else {
            return None;
        };
        let polynomial = sole_factor(equation)?;
        let is_rational = space.atoms_with(unknown).iter().all(|&a| polynomial.degree_in(a) == 0);
        (self.unknowns.len() == 1 && is_rational).then_some((unknown, polynomial))
    }

    pub fn length(&self) -> usize {
        self.values.iter().map(|(_, value)| value).chain(&self.equations).map(length_of).sum()
    }
}

pub fn sole_factor(equation: &Fraction) -> Option<&Polynomial> {
    let mut factors = equation.factors();
    factors.next().filter(|_| factors.next().is_none()).map(|(factor, _)| factor)
}
