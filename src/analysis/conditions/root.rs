//! A coordinate that is a root of a polynomial, and what Descartes' rule of signs says of it.

use std::collections::BTreeSet;

use super::workspace::{Workspace, negated};
use crate::symbolic::Signs;
use crate::symbolic::algebra::{Fraction, Polynomial};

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
