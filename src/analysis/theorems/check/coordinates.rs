//! A linear change of one coordinate, such as the whole population for the susceptible.

use super::algebra::Role;
use super::signs::is_strict;
use super::{Checker, ensure};
use crate::analysis::theorems::set::Set;
use crate::symbolic::{Expr, Signs};

/// A linear function of the states that is not negative, and takes the place of one of them.
#[derive(Clone, Copy, Debug)]
pub struct Coordinate {
    pub state: usize,
    pub formula: Expr,
}

/// A closed subsystem, and an equilibrium that it may tend to.
#[derive(Clone)]
pub struct Subsystem {
    pub block: Set,
    pub rates: Vec<Expr>,
    pub point: Vec<Expr>,
}

impl Subsystem {
    /// The states of the block that are zero at the equilibrium.
    pub fn absent(&self) -> Set {
        self.block.iter().filter(|&state| self.point[state] == Expr::ZERO).collect()
    }

    pub fn present(&self) -> Set {
        self.block - self.absent()
    }
}

impl Checker<'_, '_> {
    /// `system` with the symbol of a state standing for the new coordinate, which must be positive at
    /// the equilibrium.
    pub fn changed(
        &mut self,
        system: &Subsystem,
        Coordinate { state, formula }: Coordinate,
    ) -> Option<Subsystem> {
        ensure(self.proof.facets.contains(&formula) || self.is_non_negative(formula))?;
        ensure(system.block.covers(self.algebra.states_in(formula)))?;
        let slopes = self.algebra.slopes(&[formula], self.algebra.all());
        ensure(
            slopes.iter().all(|&it| !self.algebra.has_state(it))
                && is_strict(self.signs(slopes[state])),
        )?;
        let (own, rest) =
            (self.algebra.state(state), self.algebra.without(formula, Set::of(state))?);
        let gap = self.algebra.sub(own, rest);
        let (old, mut changed) = (self.algebra.div(gap, slopes[state]), system.clone());
        changed.rates[state] = self.algebra.dot(&slopes, &system.rates);
        for member in system.block.iter() {
            let rate = self.algebra.at(changed.rates[member], state, old)?;
            changed.rates[member] = self.algebra.collected(rate)?;
        }
        let value = self.algebra.at_point(formula, &system.point)?;
        let value = self.algebra.normal(value)?;
        self.require_positive(value)?;
        let is_sum = self.algebra.terms(value).len() > 1 || self.algebra.has_minus_sign(value);
        changed.point[state] = if is_sum {
            self.algebra.constant(Role::Named("M"), value, Signs::POSITIVE)?
        } else {
            value
        };
        Some(changed)
    }

    /// Whether the new coordinate is positive at all later times, for a start that is positive.
    pub(super) fn leaves_zero(
        &mut self,
        changed: &Subsystem,
        Coordinate { state, formula }: Coordinate,
    ) -> bool {
        let inflow = self.algebra.without(changed.rates[state], Set::of(state));
        self.is_positive(formula) || inflow.is_some_and(|it| self.is_positive(it))
    }
}
