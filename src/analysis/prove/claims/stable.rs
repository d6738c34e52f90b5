//! One equilibrium is stable and attracts every positive start.

use super::Case;
use crate::analysis::prove::check::lyapunov::{Arena, Descent};
use crate::analysis::prove::check::permanence::Face;
use crate::analysis::prove::check::rest::Rest;
use crate::analysis::prove::prose::say;
use crate::analysis::prove::search::bounds::tighten;
use crate::analysis::prove::search::lyapunov::lyapunov;
use crate::analysis::prove::{Convergence, Finding, Prose};
use crate::symbolic::{Expr, to_f64};

impl Case<'_> {
    pub fn globally_stable(&mut self, is_permanent: bool) -> Finding<Convergence> {
        if let Some(found) = self.not_globally_stable().or_else(|| self.needs_positivity()) {
            return found;
        } else if !self.system.is_autonomous {
            return Finding::unknown(say!("The equations depend on time, so no equilibrium was sought."));
        }
        let arenas = self.arenas(is_permanent);
        let found = arenas.iter().find_map(|arena| self.by_lyapunov(arena));
        let last = arenas.last().cloned();
        let found = found.or_else(|| self.by_contraction(last.as_ref()?));
        found.or_else(|| self.by_dulac(last.as_ref()?)).unwrap_or_else(|| {
            let tried = match last {
                None => say!("No equilibrium was found that could attract every start."),
                Some(arena) => say!(
                    "No weighted sum of Volterra terms, linear terms and squares was found to be a Lyapunov \
                     function for {}, and cycles were not ruled out. `ecoc basins` looks for other attractors.",
                    self.point(&arena.rest.state())
                ),
            };
            self.gave_up(tried)
        })
    }

    /// For each equilibrium that is not known to be unstable: the orthant, and then the trap.
    pub fn arenas(&mut self, is_permanent: bool) -> Vec<Arena> {
        let mut rests: Vec<_> = self.attractors.iter().map(|it| it.rest.clone()).collect();
        let is_linearly_stable = !rests.is_empty();
        if !is_linearly_stable {
            let points = self.equilibria.iter().flat_map(|found| &found.equilibria);
            let neutral = points.filter(|point| point.unstable_directions == 0).take(4);
            rests.extend(neutral.filter_map(|point| Rest::near(&mut self.system, &point.state)));
        }
        let mut boxes = vec![self.system.domain.clone()];
        boxes.extend(self.traps.iter().map(|[_, inner]| inner.ranges().to_vec()));
        let pairs = rests.iter().flat_map(|rest| boxes.iter().map(move |ranges| (rest.clone(), ranges.clone())));
        pairs.map(|(rest, ranges)| Arena { rest, ranges, is_permanent, is_linearly_stable }).collect()
    }

    fn by_lyapunov(&mut self, arena: &Arena) -> Option<Finding<Convergence>> {
        let found = lyapunov(&mut self.system, arena)?;
        let mut finding = self.descending(arena, found.lyapunov.function, &found.descent);
        finding.certificate.as_mut()?.weights = Some(found.weights.iter().map(to_f64).collect());
        Some(finding)
    }

    /// The proof by a checked Lyapunov function.
    pub fn descending(&mut self, arena: &Arena, function: Expr, descent: &Descent) -> Finding<Convergence> {
        let mut proof = Vec::from_iter(self.trapped(arena));
        let place = say!(if proof.is_empty() { "for all positive $x$" } else { "all over that box" });
        if function != Expr::ZERO {
            let short = self.rounded(function, &arena.rest, 6);
            proof.push(say!("Let $V = {}$, and $d = x - x*$.", self.math(short)));
            proof.push(say!(
                "Writing each growth rate as its value at $x*$ plus divided differences times $d$ gives \
                 $V' ≤ -dᵀ·N(x)·d$, a form in {}. Cholesky's elimination in interval arithmetic shows that \
                 $N(x)$ is positive definite {}.",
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
                    "Along a solution with $V' = 0$ these are at rest, and then {}. LaSalle's principle \
                     gives convergence.",
                    Prose::list(pins)
                ),
            });
        }
        for &state in &descent.followers {
            let template = "The rate of {} falls strictly as it rises, and depends otherwise only on states \
                that converge, so it converges too.";
            proof.push(say!(template, self.name(state)));
        }
        let exact = self.rounded(function, &arena.rest, 17);
        let function = (function != Expr::ZERO).then(|| self.code(exact));
        self.converges(arena, proof, function, None)
    }

    fn trapped(&mut self, arena: &Arena) -> Option<Prose> {
        (arena.ranges != self.system.domain).then(|| {
            let ranges = self.ranges(&arena.ranges, 0..self.system.n());
            say!("By comparison, every positive solution ends up with {}.", ranges)
        })
    }

    fn converges(&mut self, arena: &Arena, proof: Vec<Prose>, function: Option<String>, dulac: Option<String>) -> Finding<Convergence> {
        let (state, bounds) = (arena.rest.state(), self.pairs(&arena.ranges));
        let reason = say!("The equilibrium $x* =$ {} is stable, and attracts every positive start.", self.point(&state));
        Finding::proved(reason, proof, Convergence { state, bounds, function, weights: None, dulac })
    }

    /// Comparison alone brings every solution into the region of attraction.
    fn by_contraction(&mut self, arena: &Arena) -> Option<Finding<Convergence>> {
        let [attractor] = &self.attractors[..] else { return None };
        attractor.attracts(&arena.ranges).then_some(())?;
        let mut proof = Vec::from_iter(self.trapped(arena));
        proof.push(say!("That box lies inside the proved region of attraction of $x*$."));
        Some(self.converges(arena, proof, None, None))
    }

    /// In one or two dimensions, a limit set with no other equilibrium and no cycle is the attractor.
    fn by_dulac(&mut self, arena: &Arena) -> Option<Finding<Convergence>> {
        let is_alone = self.is_complete() && self.interior().len() == 1 && arena.is_linearly_stable;
        let [trap, _] = self.traps.clone().filter(|_| is_alone && arena.is_permanent)?;
        let mut proof = vec![say!("The system is permanent, and $x*$ is its only positive equilibrium, and is stable.")];
        if self.system.n() == 1 {
            proof.push(say!("On a line, every bounded solution tends to an equilibrium."));
            return Some(self.converges(arena, proof, None, None));
        }
        let mut face = Face::new(&mut self.system, &trap, Vec::new());
        tighten(&mut self.system, &mut face.trap);
        let arena = Arena { ranges: face.trap.ranges().to_vec(), ..arena.clone() };
        let dulac = self.dulac(&face, usize::MAX)?;
        proof.extend(self.trapped(&arena));
        proof.push(say!("There $div(B·f) < 0$ for $B = {}$, so there is no cycle (Bendixson-Dulac).", self.math(dulac)));
        proof.push(say!("By the Poincaré-Bendixson theorem, every positive solution tends to $x*$."));
        let dulac = self.code(dulac);
        Some(self.converges(&arena, proof, None, Some(dulac)))
    }
}
