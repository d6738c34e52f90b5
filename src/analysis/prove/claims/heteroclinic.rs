//! The boundary attracts although no equilibrium on it is stable, by Hofbauer's criterion.

use super::Prover;
use crate::analysis::prove::Finding;
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::search::permanence::{Drift, repulsion};
use crate::symbolic::prose::say;
use crate::symbolic::{Interval, Unary};

impl Prover<'_> {
    /// Refutes permanence. `faces` are all those of a flow on which a solution can stay.
    pub fn by_attracting_boundary<C>(&mut self, mut faces: Vec<Face>) -> Option<Finding<C>> {
        let n = self.system.n();
        let origin = vec![Interval::ZERO; n + 1];
        let leaves_origin = (0..n).all(|state| {
            let growth = self.system.graph.quotient(self.system.rates[state], state);
            self.system.is_lone(state)
                && growth.is_some_and(|it| self.system.enclose(it, &origin).low > 0.0)
        });
        faces.retain(|face| face.absent().len() < n);
        (leaves_origin && !faces.is_empty()).then_some(())?;
        let found = repulsion(&mut self.system, &faces, Drift::Outwards).ok()?;
        let states: Vec<_> = self.system.populations.iter().map(|members| members[0]).collect();
        let logarithm = |state| {
            let state = self.system.variable(state);
            self.system.graph.unary(Unary::Ln, state)
        };
        let logarithms: Vec<_> = states.into_iter().map(logarithm).collect();
        let function = self.system.weighted(&found.average.weights, &logarithms);
        let mut proof = vec![say!(
            "Every species grows at the origin, so solutions keep away from it. Let $P = {}$, and on \
             a face let $r$ be the part of $P'$ that is due to the absent species.",
            self.math(function)
        )];
        for (face, auxiliaries) in faces.iter().zip(&found.auxiliaries) {
            let auxiliary = self.sum_of(auxiliaries);
            let (absent, auxiliary) = (self.names(face.absent()), self.math(auxiliary));
            proof.push(say!(
                "Without {}, $r < U'$ within the bounds for $U = {}$.",
                absent,
                auxiliary
            ));
        }
        proof.push(say!(
            "So $P$ falls on average wherever a solution can stay on the boundary, which then attracts \
             the starts near it (Hofbauer's criterion)."
        ));
        let reason =
            say!("The boundary attracts some positive starts, as a heteroclinic cycle on it can.");
        Some(Finding::refuted(reason, proof, None))
    }
}
