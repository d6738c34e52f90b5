//! A species reaches zero in finite time, and what follows from that.

use super::Prover;
use crate::analysis::prove::Finding;
use crate::analysis::prove::check::vanishing::{root_of_loss, stays_non_negative};
use crate::analysis::prove::digits;
use crate::symbolic::Rational;
use crate::symbolic::prose::say;

impl Prover<'_> {
    /// Refutes positivity, if `species` is lost in finite time from some positive starts.
    pub fn vanishes(&mut self, species: usize) -> Option<Finding<()>> {
        let (mut point, root) = [1.0, 10.0, 1000.0, 0.1].into_iter().find_map(|factor| {
            let point = self.sizes.iter().map(|size| digits::rounded(factor * size, 2));
            let point: Vec<_> = point.chain([0.0]).collect();
            root_of_loss(&mut self.system, species, &point).map(|root| (point, root))
        })?;
        (point[species], self.vanishing) = (0.0, Some(species));
        self.is_non_negative = stays_non_negative(&mut self.system);
        let (own, power) =
            (self.system.variable(species), self.system.graph.number(Rational::ONE - root));
        let (name, coordinate) = (self.name(species), self.system.graph.pow(own, power));
        let reason = say!(
            "{} reaches zero in finite time, from the positive starts near {}.",
            name,
            self.start(&point[..self.system.n()])
        );
        let proof = say!(
            "There the derivative of ${}$ stays below some negative number, however small {} is.",
            self.math(coordinate),
            name
        );
        Some(Finding::refuted(reason, vec![proof], None))
    }

    /// Refutes a claim that a lost species would have to come back for.
    pub fn by_vanishing<C>(&mut self) -> Option<Finding<C>> {
        let name = self.name(self.vanishing?);
        let reason = say!(
            "From some positive starts {} reaches zero in finite time, and can stay there.",
            name
        );
        Some(Finding::refuted(reason, Vec::new(), None))
    }
}
