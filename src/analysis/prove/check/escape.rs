//! A corner of a face from which solutions grow without bound.

use super::orthant::regularity_is_closed;
use super::sign::Sign;
use super::system::{ExactSystem, as_printed};
use crate::symbolic::{Expr, Interval, Rational};

const BOXES: usize = 200;

/// A proposal. The region has each species at least as large as at `corner`, and absent if it is
/// absent there.
#[derive(Clone, Debug)]
pub struct Escape {
    pub corner: Vec<f64>,
    /// The exponents of a product of the species that grows exponentially in the region. With none,
    /// the sum of the species grows at least linearly.
    pub exponents: Option<Vec<Rational>>,
}

impl Escape {
    pub fn absent(&self) -> Vec<usize> {
        (0..self.corner.len()).filter(|&state| self.corner[state] == 0.0).collect()
    }

    pub fn region(&self, system: &ExactSystem) -> Vec<Interval> {
        let range = |x: Interval| if x == Interval::ZERO { x } else { x + Interval::NON_NEGATIVE };
        as_printed(&self.corner).into_iter().map(range).chain([system.domain[system.n()]]).collect()
    }

    /// Whether solutions that start in the region stay there. The equations must be regular.
    pub fn is_invariant(&self, system: &mut ExactSystem) -> bool {
        let (absent, region) = (self.absent(), self.region(system));
        absent.len() < system.n()
            && system.domain.iter().zip(&region).all(|(all, part)| all.encloses(*part))
            && (0..system.n()).all(|state| {
                let rate = system.without(system.rates[state], &absent);
                if !system.is_species(state) || self.corner[state] < 0.0 {
                    return false;
                } else if absent.contains(&state) {
                    return rate == Expr::ZERO && regularity_is_closed(system, system.rates[state]);
                }
                let mut side = region.clone();
                side[state] = as_printed(&self.corner)[state];
                system.enclose(rate, &side).high > 0.0
                    && Sign::of(system, rate).is_positive(&side, BOXES).is_ok()
            })
    }

    /// The rate of the sum, or of the logarithm of the product, if the proposal is right.
    pub fn growth(&self, system: &mut ExactSystem) -> Option<Expr> {
        let absent = self.absent();
        let mut parts = Vec::new();
        for state in (0..system.n()).filter(|state| !absent.contains(state)) {
            parts.push(match &self.exponents {
                None => system.rates[state],
                Some(exponents) if exponents[state] < Rational::ZERO => return None,
                Some(exponents) => {
                    let rate = system.per_capita(state);
                    system.graph.scale(exponents[state].clone(), rate)
                }
            });
        }
        let growth = system.graph.sum(parts);
        let (growth, region) = (system.without(growth, &absent), self.region(system));
        let grows = Sign::of(system, growth).is_positive(&region, BOXES).is_ok();
        (grows && self.is_invariant(system)).then_some(growth)
    }
}
