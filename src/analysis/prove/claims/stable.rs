//! One equilibrium is stable and attracts every positive start.

use super::{Attractor, Prover, Starts};
use crate::analysis::fate::{self, Kind};
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::lyapunov::Domain;
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::search::auxiliary::auxiliaries_for;
use crate::analysis::prove::{Convergence, Finding, Prose};
use crate::symbolic::Expr;
use crate::symbolic::prose::say;

/// The steps of a run that looks for a cycle, before time is spent on ruling one out.
const FATE_STEPS: u64 = 100_000;
/// Auxiliary functions are sought for at most so many states, up to this degree.
const MAX_RETURN_STATES: usize = 5;
const MAX_RETURN_DEGREE: usize = 4;

impl Prover<'_> {
    pub fn globally_stable(&mut self, is_permanent: bool) -> Finding<Convergence> {
        // No other equilibrium can attract a positive one, and that one cannot attract a lost species.
        let has_interior = !self.interior().is_empty();
        let refuted =
            self.not_globally_stable().or_else(|| self.by_vanishing().filter(|_| has_interior));
        if let Some(found) = refuted.or_else(|| self.needs_positivity()) {
            return found;
        } else if !self.system.is_autonomous {
            return Finding::unknown(say!(
                "The equations depend on time, so no equilibrium was sought."
            ));
        }
        let domains = self.domains(is_permanent);
        let found = domains
            .iter()
            .find_map(|domain| self.separable(domain).map(|it| self.descending(domain, it)));
        let last = domains.last().cloned();
        let found = found.or_else(|| self.by_contraction(last.as_ref()?));
        if let Some(found) = found {
            return found;
        }
        let Some(domain) = last else {
            let tried = say!("No equilibrium was found that could attract every start.");
            return self.stable_by_theorem(Starts::All).unwrap_or_else(|| self.gave_up(tried));
        };
        let point = self.point(&domain.equilibrium.state());
        let time_limit = Some(self.system.time_left());
        let options = fate::Options { max_steps: Some(FATE_STEPS), time_limit };
        let run = (!self.system.is_overdue()).then(|| fate::fate(self.system.model, &options).ok());
        if let Some(run) = run.flatten()
            && run.survivors.len() == self.system.species().len()
            && matches!(run.kind, Kind::Cycle | Kind::Torus | Kind::Chaos)
        {
            let template = "It is probably false: in floating point, the model's own start does \
                not tend to {}, as `ecoc fate` shows. A run is no proof.";
            return Finding::unknown(say!(template, point));
        }
        let found = self.by_plane(&domain).or_else(|| self.stable_by_theorem(Starts::All));
        let found = found.or_else(|| self.coupled(&domain).map(|it| self.descending(&domain, it)));
        found.or_else(|| self.by_return(&domain)).unwrap_or_else(|| {
            self.gave_up(say!(
                "No weighted sum of Volterra terms, linear terms and products was found to be a \
                 Lyapunov function for {}, and cycles were not ruled out. `ecoc basins` looks \
                 for other attractors.",
                point
            ))
        })
    }

    /// For each equilibrium that is not known to be unstable: the orthant, and then the trap.
    pub fn domains(&mut self, is_permanent: bool) -> Vec<Domain> {
        let mut equilibria: Vec<_> =
            self.attractors.iter().map(|it| it.equilibrium.clone()).collect();
        let is_linearly_stable = !equilibria.is_empty();
        if !is_linearly_stable {
            let points = self.equilibria.iter().flat_map(|found| &found.equilibria);
            let neutral = points.filter(|point| point.unstable_directions == 0).take(4);
            equilibria.extend(
                neutral
                    .filter_map(|point| EnclosedEquilibrium::near(&mut self.system, &point.state)),
            );
        }
        let mut boxes = vec![self.system.domain.clone()];
        boxes.extend(self.inner_trap.iter().map(|inner| inner.ranges().to_vec()));
        let pairs = equilibria.iter().flat_map(|equilibrium| {
            boxes.iter().map(move |ranges| (equilibrium.clone(), ranges.clone()))
        });
        pairs
            .map(|(equilibrium, ranges)| Domain {
                equilibrium,
                ranges,
                is_permanent,
                is_linearly_stable,
                goal: (0..self.system.n()).collect(),
            })
            .collect()
    }

    pub fn trapped(&mut self, domain: &Domain) -> Option<Prose> {
        (domain.ranges != self.system.domain).then(|| {
            let ranges = self.ranges(&domain.ranges, 0..self.system.n());
            say!("By comparison, every positive solution ends up with {}.", ranges)
        })
    }

    pub fn converges(
        &mut self,
        domain: &Domain,
        proof: Vec<Prose>,
        function: Option<String>,
        dulac: Option<String>,
    ) -> Finding<Convergence> {
        let (state, bounds) = (domain.equilibrium.state(), self.pairs(&domain.ranges));
        let reason = say!(
            "The equilibrium $x* = {}$ is stable, and attracts every positive start.",
            self.point(&state)
        );
        Finding::proved(
            reason,
            proof,
            Convergence { state, bounds, function, weights: None, dulac, auxiliary: None },
        )
    }

    /// Comparison alone brings every solution into the region of attraction.
    fn by_contraction(&mut self, domain: &Domain) -> Option<Finding<Convergence>> {
        self.widen_regions();
        let [attractor] = &self.attractors[..] else { return None };
        if !attractor.attracts(&domain.ranges) {
            return None;
        }
        let mut proof = Vec::from_iter(self.trapped(domain));
        proof.push(say!("That box lies inside the proved region of attraction of $x*$."));
        Some(self.converges(domain, proof, None, None))
    }

    /// The positive solutions, in the tightest trap.
    pub fn whole_face(&mut self) -> Option<Face> {
        let inner = self.inner_trap.as_ref()?;
        Some(Face::new(&mut self.system, inner, Vec::new()))
    }

    /// A function that is positive only in the region of attraction has a positive long-run
    /// average.
    fn by_return(&mut self, domain: &Domain) -> Option<Finding<Convergence>> {
        let [Attractor { equilibrium, region: Some((ellipsoid, level)) }] =
            &self.attractors.clone()[..]
        else {
            return None;
        };
        let face = self
            .whole_face()
            .filter(|_| domain.is_permanent && self.system.n() <= MAX_RETURN_STATES)?;
        let places = ellipsoid.places(equilibrium, *level);
        let (function, level) = (
            ellipsoid.function(&mut self.system, &equilibrium.state(), places),
            self.system.decimal(*level),
        );
        let graph = &mut self.system.graph;
        let (twice, sum) = (graph.add(level, level), graph.add(level, function));
        let ratio = graph.div(twice, sum);
        let base = graph.sub(ratio, Expr::ONE);
        let auxiliaries =
            auxiliaries_for(&mut self.system, &face, base, &self.staged, MAX_RETURN_DEGREE)?;
        let auxiliary = self.sum_of(&auxiliaries);
        let mut proof = Vec::from_iter(self.trapped(domain));
        proof.push(say!(
            "Let $V < c$ be the proved region of attraction of $x*$, and $U = {}$. All over the \
             box, $(c - V)/(c + V) + U' > 0$.",
            self.math(auxiliary)
        ));
        proof.push(say!(
            "The system is permanent, so $U$ is bounded along each positive solution, and $U'$ \
             averages to zero. Hence $V < c$ at some time."
        ));
        let mut finding = self.converges(domain, proof, None, None);
        finding.certificate.as_mut()?.auxiliary = Some(self.code(auxiliary));
        Some(finding)
    }
}
