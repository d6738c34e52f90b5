//! Exact algebra over the rationals: polynomials, their quotients, their real roots, and linear
//! equations. Any of it can swell without warning, so it all draws on an [`Effort`].

mod convert;
mod factorise;
mod fraction;
mod linear;
mod polynomial;
mod real_root;
#[cfg(test)]
mod tests;
mod univariate;

use std::time::Instant;

pub use convert::Converter;
pub use fraction::Fraction;
pub use linear::{Relation, solve_linear};
pub use polynomial::Polynomial;
pub use real_root::RealRoot;
pub use univariate::Univariate;

/// An allowance of work, in steps of roughly one operation on short fractions.
#[derive(Clone, Debug)]
pub struct Effort {
    left: usize,
    deadline: Option<Instant>,
    since_clock: usize,
}

/// The allowance of work or of time ran out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exhausted;

impl Effort {
    pub fn new(steps: usize, deadline: Option<Instant>) -> Self {
        Self { left: steps, deadline, since_clock: 0 }
    }

    /// The steps that have not been spent.
    pub fn left(&self) -> usize {
        self.left
    }

    /// Pays for work that is about to be done.
    pub fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        const STEPS_PER_LOOK: usize = 2000;
        self.left = self.left.checked_sub(steps).ok_or(Exhausted)?;
        self.since_clock += steps;
        if self.since_clock >= STEPS_PER_LOOK {
            self.since_clock = 0;
            if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                self.left = 0;
                return Err(Exhausted);
            }
        }
        Ok(())
    }
}

/// The steps in one product of numbers with these many bits.
fn product_cost(a: usize, b: usize) -> usize {
    1 + (a + b) / 512 + (a / 512) * (b / 512)
}
