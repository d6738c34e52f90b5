//! All species persist from every positive start.

use super::Prover;
use crate::analysis::prove::check::permanence::{
    AuxiliaryFunction, AverageLyapunov, Face, first_unfed, is_flow,
};
use crate::analysis::prove::check::trap::TrappingBox;
use crate::analysis::prove::search::bounds::tighten;
use crate::analysis::prove::search::permanence::{Drift, Repulsion, repulsion};
use crate::analysis::prove::{BoundaryFace, Convergence, Finding, Persistence, Prose};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Rational, Unary, to_f64};

/// With more populations, there are too many faces to try.
const MAX_POPULATIONS: usize = 8;
/// The proof shows at most so many faces. The certificate has them all.
const MAX_SHOWN_FACES: usize = 16;
const CLAIM: &str = "From every positive start, all species end up above one positive bound";

impl Prover<'_> {
    pub fn permanent(&mut self) -> Finding<Persistence> {
        if let Some(found) =
            self.not_permanent().or_else(|| self.by_vanishing()).or_else(|| self.needs_positivity())
        {
            return found;
        }
        let Some(inner) = self.inner_trap.clone() else {
            return self
                .gave_up(say!("The proofs need one bound for all solutions, and none was found."));
        };
        let certificate =
            Persistence { bounds: self.pairs(inner.ranges()), ..Persistence::default() };
        if self.system.species().into_iter().all(|state| inner.ranges()[state].low > 0.0) {
            let ranges = self.ranges(inner.ranges(), 0..self.system.n());
            let proof = say!(
                "Within the bounds on all solutions, a positive species that is outside its \
                 range is driven into it. Applying that to each in turn gives the ranges."
            );
            return Finding::proved(
                say!("Every positive solution ends up with {}.", ranges),
                vec![proof],
                certificate,
            );
        }
        self.by_invasion(&inner, certificate).unwrap_or_else(|tried| self.gave_up(tried))
    }

    fn by_invasion(
        &mut self,
        inner: &TrappingBox,
        mut certificate: Persistence,
    ) -> Result<Finding<Persistence>, Prose> {
        let populations = self.system.populations.clone();
        let trap = &self.trap.clone().ok_or_else(|| say!("Comparison gives no positive floor."))?;
        if !is_flow(&mut self.system, trap) {
            return Err(say!(
                "Comparison gives no positive floor, and an average Lyapunov function needs \
                 equations that do not depend on time and are Lipschitz up to the boundary."
            ));
        } else if populations.len() > MAX_POPULATIONS {
            return Err(say!(
                "Comparison gives no positive floor, and there are too many faces to try."
            ));
        } else if let Some(species) = first_unfed(&mut self.system, inner) {
            return Err(say!(
                "Nothing was found that keeps {} away from zero.",
                self.name(species)
            ));
        }
        let mut faces = Vec::new();
        for mask in (1..1u32 << populations.len()).rev() {
            let absent = populations.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
            let mut face =
                Face::new(&mut self.system, trap, absent.flat_map(|p| p.1.clone()).collect());
            if face.trap.doomed().is_none() {
                tighten(&mut self.system, &mut face.trap);
                faces.extend(face.trap.doomed().is_none().then_some(face));
            }
        }
        faces.sort_by_key(|face| std::cmp::Reverse(face.absent().len()));
        let mut proof = Vec::new();
        if !faces.is_empty() {
            let found = repulsion(&mut self.system, &faces, Drift::Inwards);
            if matches!(found, Err(None)) {
                return self.by_attracting_boundary(faces).ok_or_else(|| {
                    say!(
                        "Each face can be invaded, but no one set of weights serves for all. There \
                         may be an attracting cycle between them."
                    )
                });
            }
            let found = found.map_err(|face| {
                say!(
                    "It was not shown that the boundary with no {} is invaded, at its \
                     equilibria and on any cycles.",
                    self.names(faces[face.unwrap_or_default()].absent())
                )
            })?;
            proof = self.repelling(&faces, &found, &mut certificate);
        }
        if self.system.species().into_iter().any(|state| !self.system.is_lone(state)) {
            proof.push(say!(
                "A stage or a species with an inflow cannot vanish on a limit set, since all \
                 that feeds it would have to vanish too."
            ));
        }
        Ok(Finding::proved(say!("{}.", say!(CLAIM)), proof, certificate))
    }

    fn repelling(
        &mut self,
        faces: &[Face],
        found: &Repulsion,
        certificate: &mut Persistence,
    ) -> Vec<Prose> {
        let mut logarithms = Vec::new();
        for (index, members) in self.system.populations.clone().iter().enumerate() {
            let total =
                AverageLyapunov::total(&mut self.system, members, &found.average.stages[index]);
            self.staged.extend((members.len() > 1).then_some(total));
            certificate.weights.insert(self.code(total), to_f64(&found.average.weights[index]));
            logarithms.push(self.system.graph.unary(Unary::Ln, total));
        }
        let function = self.system.weighted(&found.average.weights, &logarithms);
        certificate.function = Some(self.code(function));
        let mut proof = vec![say!(
            "Let $P = {}$. On a face of the boundary, let $r$ be the part of $P'$ that is due \
             to the absent species. The long-run average of $P'$ there is that of $r + U'$, for \
             any $U$ made of bounded functions and logarithms of the species present.",
            self.math(function)
        )];
        for (face, auxiliaries) in faces.iter().zip(&found.auxiliaries) {
            let (step, summary) = self.face(face, found, auxiliaries);
            proof.extend((certificate.faces.len() < MAX_SHOWN_FACES).then_some(step));
            certificate.faces.push(summary);
        }
        if faces.len() > MAX_SHOWN_FACES {
            proof.push(say!("The JSON output has the same for the remaining faces."));
        }
        if faces.len() + 1 < 1 << self.system.populations.len() {
            proof.push(say!("On every other face, some species dies out."));
        }
        proof.push(say!(
            "So $P$ rises on average along every solution on the boundary, cycles included, and \
             the boundary repels (Hutson's theorem on average Lyapunov functions)."
        ));
        proof
    }

    fn face(
        &mut self,
        face: &Face,
        found: &Repulsion,
        auxiliaries: &[(Rational, AuxiliaryFunction)],
    ) -> (Prose, BoundaryFace) {
        let invasion =
            found.average.invasion(&mut self.system, face).expect("the checker accepted it");
        let (auxiliary, free) = (self.sum_of(auxiliaries), face.free(&self.system));
        let place = match free.is_empty() {
            true => say!("With no species,"),
            false => say!(
                "With no {}, solutions end up with {}. There",
                self.names(face.absent()),
                self.ranges(face.trap.ranges(), free)
            ),
        };
        let mut step = match auxiliary {
            Expr::ZERO => say!("{} $r = {} > 0$.", place, self.math(invasion)),
            _ => say!(
                "{} $r = {}$, and $r + U' > 0$ for $U = {}$.",
                place,
                self.math(invasion),
                self.math(auxiliary)
            ),
        };
        let dulac = self.dulac(face, 1).map(|it| it.function);
        if let Some(dulac) = dulac {
            step = say!(
                "{} This plane has no cycle, by the Dulac function $B = {}$.",
                step,
                self.math(dulac)
            );
        }
        let names = self.system.model.state_names();
        let summary = BoundaryFace {
            absent: face.absent().iter().map(|&state| names[state].clone()).collect(),
            bounds: self.pairs(face.trap.ranges()),
            invasion: self.code(invasion),
            auxiliary: self.code(auxiliary),
            dulac: dulac.map(|dulac| self.code(dulac)),
        };
        (step, summary)
    }

    pub fn sum_of(&mut self, auxiliaries: &[(Rational, AuxiliaryFunction)]) -> Expr {
        let (weights, functions): (Vec<_>, Vec<_>) = auxiliaries
            .iter()
            .map(|(weight, auxiliary)| (weight.clone(), auxiliary.function(&mut self.system)))
            .unzip();
        self.system.weighted(&weights, &functions)
    }

    /// What global stability says about permanence.
    pub fn permanence_from(
        &mut self,
        stable: &Finding<Convergence>,
    ) -> Option<Finding<Persistence>> {
        let Convergence { state, bounds, .. } = stable.certificate.as_ref()?;
        let reason = say!("Every positive solution tends to {}.", self.point(state));
        Some(match self.system.species().into_iter().all(|species| state[species] > 0.0) {
            true => Finding::proved(
                reason,
                Vec::new(),
                Persistence { bounds: bounds.clone(), ..Persistence::default() },
            ),
            false => Finding::refuted(reason, Vec::new(), Some(self.typical_start())),
        })
    }
}
