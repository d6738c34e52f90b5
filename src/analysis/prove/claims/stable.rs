//! One equilibrium is stable and attracts every positive start.

use super::{Attractor, Prover};
use crate::analysis::fate::{self, Kind};
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::lyapunov::{Descent, Domain};
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::search::auxiliary::auxiliaries_for;
use crate::analysis::prove::search::lyapunov::lyapunov;
use crate::analysis::prove::{Convergence, Finding, Prose};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, to_f64};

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
        let found = domains.iter().find_map(|domain| self.by_lyapunov(domain));
        let last = domains.last().cloned();
        let found = found.or_else(|| self.by_contraction(last.as_ref()?));
        if let Some(found) = found {
            return found;
        }
        let Some(domain) = last else {
            return self.gave_up(say!("No equilibrium was found that could attract every start."));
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
        self.by_plane(&domain).or_else(|| self.by_return(&domain)).unwrap_or_else(|| {
            self.gave_up(say!(
                "No weighted sum of Volterra terms, linear terms and squares was found to be a \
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
        boxes.extend(self.traps.iter().map(|[_, inner]| inner.ranges().to_vec()));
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

    fn by_lyapunov(&mut self, domain: &Domain) -> Option<Finding<Convergence>> {
        let found = lyapunov(&mut self.system, domain)?;
        let mut finding = self.descending(domain, found.lyapunov.function, &found.descent);
        finding.certificate.as_mut()?.weights = Some(found.weights.iter().map(to_f64).collect());
        Some(finding)
    }

    /// The proof by a checked Lyapunov function.
    pub fn descending(
        &mut self,
        domain: &Domain,
        function: Expr,
        descent: &Descent,
    ) -> Finding<Convergence> {
        let mut proof = Vec::from_iter(self.trapped(domain));
        let place =
            say!(if proof.is_empty() { "for all positive $x$" } else { "all over that box" });
        if function != Expr::ZERO {
            let (written, stars) = self.starred(function);
            proof.push(say!("Let $V = {}${}, and $d = x - x*$.", written, stars));
            proof.push(say!(
                "Writing each growth rate as its value at $x*$ plus divided differences times \
                 $d$ gives $V' ≤ -dᵀ·N(x)·d$, a form in {}. Cholesky's elimination in interval \
                 arithmetic shows that $N(x)$ is positive definite {}.",
                self.names(&descent.damped),
                place
            ));
            let pins = descent.pinned.iter().map(|&(state, by)| {
                say!("${}' = 0$ puts {} at rest", self.name(by), self.name(state))
            });
            let pins: Vec<_> = pins.collect();
            proof.push(match pins.is_empty() {
                true => say!("So $V$ falls until these are at rest."),
                false => say!(
                    "Along a solution with $V' = 0$ these are at rest, and then {}. LaSalle's \
                     principle gives convergence.",
                    Prose::list(pins)
                ),
            });
        }
        for &state in &descent.followers {
            let template = "The rate of {} falls strictly as it rises, and depends otherwise \
                only on states that converge, so it converges too.";
            proof.push(say!(template, self.name(state)));
        }
        let exact = domain.equilibrium.rounded(&mut self.system, function, 17);
        let function = (function != Expr::ZERO).then(|| self.code(exact));
        self.converges(domain, proof, function, None)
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
        let [_, inner] = self.traps.as_ref()?;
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
        // This is the slowest search, so it gives way to a theorem in symbols.
        (!self.is_stable_by_theorem()).then_some(())?;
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
