//! Facts that rule out permanence or global stability.

use super::Prover;
use crate::analysis::equilibria::{Equilibrium, Stability};
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::lyapunov::Domain;
use crate::analysis::prove::check::wedge::Wedge;
use crate::analysis::prove::search::lyapunov::{cancelling_weights, function, summand};
use crate::analysis::prove::{Finding, Prose, digits};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Rational};

impl Prover<'_> {
    /// The certain equilibria at which every species is present.
    pub fn interior(&self) -> Vec<Equilibrium> {
        let points = self.equilibria.iter().flat_map(|found| &found.equilibria);
        let n_species = self.system.species().len();
        points
            .filter(|point| point.certified && point.support.len() == n_species)
            .cloned()
            .collect()
    }

    pub fn is_complete(&self) -> bool {
        self.equilibria.as_ref().is_some_and(|found| found.complete)
    }

    fn absent_at(&self, equilibrium: &EnclosedEquilibrium) -> Vec<usize> {
        (0..self.system.n()).filter(|&state| equilibrium.is_absent(&self.system, state)).collect()
    }

    /// A start with every species at its typical size.
    pub fn typical_start(&self) -> Vec<f64> {
        let sizes = self.sizes.iter().zip(&self.system.domain);
        // In a restricted region, the sum of all of them must stay below the ceiling.
        let parts = (2 * self.system.n()).max(4) as f64;
        sizes.map(|(size, range)| digits::rounded(size.min(range.high / parts), 1)).collect()
    }

    fn by_runaway<C>(&mut self) -> Option<Finding<C>> {
        let start = self.runaway.clone()?;
        let reason =
            say!("The solution from the positive start {} is unbounded.", self.start(&start));
        Some(Finding::refuted(reason, Vec::new(), Some(start)))
    }

    /// Both species of a plane die out from the starts in a wedge at the origin.
    fn by_wedge<C>(&mut self) -> Option<Finding<C>> {
        (self.is_positive && self.system.n() == 2).then_some(())?;
        let shapes =
            [1.0, 0.1, 1e-2, 1e-4, 1e-8].into_iter().flat_map(|share| [(share, 0), (share, 1)]);
        let sizes = self.sizes.clone();
        let mut wedges = shapes.map(|(share, scarce): (f64, usize)| Wedge {
            scarce,
            plentiful: 1 - scarce,
            ratio: digits::rounded(share * sizes[scarce] / sizes[1 - scarce], 1),
            ceiling: digits::rounded(share * sizes[1 - scarce], 1),
        });
        let Wedge { scarce, plentiful, ratio, ceiling } =
            wedges.find(|it| it.drains(&mut self.system))?;
        let mut start = vec![ceiling; 2];
        start[scarce] = digits::down(0.5 * ratio * ceiling, 1);
        let ([x, y], ratio) = ([scarce, plentiful].map(|it| self.name(it)), self.exactly(ratio));
        let proof = say!(
            "Where ${}/{} ≤ {}$ and ${} ≤ {}$, ${}'/{} ≤ -ε < 0$. Where also ${}/{} = {}$, that ratio falls. So \
             no solution leaves this wedge, and each in it tends to the origin.",
            x,
            y,
            ratio,
            y,
            self.exactly(ceiling),
            y,
            y,
            x,
            y,
            ratio
        );
        let reason = say!("Both species die out from the positive start {}.", self.start(&start));
        Some(Finding::refuted(reason, vec![proof], Some(start)))
    }

    /// A function of Volterra's that is constant along solutions, so that they keep their distance
    /// from the equilibrium and from the boundary.
    fn by_first_integral<C>(&mut self, consequence: &str) -> Option<Finding<C>> {
        let point =
            self.interior().pop().filter(|_| self.attractors.is_empty() && self.is_positive)?;
        let equilibrium = EnclosedEquilibrium::near(&mut self.system, &point.state)?;
        let ranges = self.system.domain.clone();
        let domain = Domain {
            equilibrium,
            ranges,
            is_permanent: false,
            is_linearly_stable: false,
            goal: (0..self.system.n()).collect(),
        };
        let weights = cancelling_weights(&mut self.system, &domain)?;
        if !weights.iter().all(|weight| *weight > Rational::ZERO) {
            return None;
        }
        let centre = &domain.equilibrium.coordinates;
        let function = function(&mut self.system, centre, &weights, &vec![true; weights.len()]);
        let change = self.system.along_flow(function);
        if self.system.cancelled(change) != Expr::ZERO {
            return None;
        }
        let stars = self.stars(&domain).into_iter().enumerate();
        let terms: Vec<_> =
            stars.map(|(state, star)| summand(&mut self.system, state, star, true)).collect();
        let proof = say!(
            "$V = {}$ has $V' = 0$, and takes every positive value. A star marks a value at the equilibrium.",
            self.combination(weights.into_iter().zip(terms))
        );
        let reason = say!(
            "Each positive solution keeps to its own level of a function $V$, so {}.",
            say!(consequence)
        );
        let start = point.state.iter().zip(&self.sizes);
        let start =
            start.map(|(&x, &size)| digits::rounded(if x == 0.0 { size } else { 2.0 * x }, 2));
        Some(Finding::refuted(reason, vec![proof], Some(start.collect())))
    }

    pub fn not_permanent<C>(&mut self) -> Option<Finding<C>> {
        let on_boundary =
            self.attractors.iter().find(|it| !self.absent_at(&it.equilibrium).is_empty());
        if let Some(attractor) = on_boundary.filter(|_| self.is_positive).cloned() {
            let (absent, start) =
                (self.absent_at(&attractor.equilibrium), self.start_near(&attractor));
            let reason = say!(
                "The equilibrium {}, which lacks {}, is stable.",
                self.point(&attractor.equilibrium.state()),
                self.names(&absent)
            );
            let mut proof = vec![say!(
                "Its eigenvalues all have negative real parts, so it attracts nearby starts."
            )];
            proof.extend(start.as_ref().map(|start| {
                say!(
                    "The positive start {} lies in its proved region of attraction.",
                    self.start(start)
                )
            }));
            return Some(Finding::refuted(reason, proof, start));
        } else if let Some(inner) = self.inner_trap.clone()
            && let Some(species) = inner.doomed()
        {
            let (name, all) = (self.name(species), 0..self.system.n());
            let proof = say!(
                "Positive solutions end up with {}, and there ${}'/{} ≤ -ε < 0$.",
                self.ranges(inner.ranges(), all),
                name,
                name
            );
            let reason = say!("{} dies out from every positive start.", name);
            return Some(Finding::refuted(reason, vec![proof], Some(self.typical_start())));
        } else if let Some(total) = self.falling {
            let reason =
                say!("${}$ never rises, so a start near zero stays near zero.", self.math(total));
            return Some(Finding::refuted(reason, Vec::new(), None));
        } else if self.is_positive
            && self.runaway.is_none()
            && (self.trap.is_some() || self.system.species().len() == self.system.n())
            && self.is_complete()
            && self.interior().is_empty()
        {
            let proof = say!(
                "A permanent system has one, by Brouwer's theorem, and the list of equilibria \
                 is complete."
            );
            return Some(Finding::refuted(
                say!("There is no equilibrium with all species."),
                vec![proof],
                None,
            ));
        }
        self.by_runaway()
            .or_else(|| self.by_wedge())
            .or_else(|| self.by_first_integral("no one compact set holds them all in the end"))
    }

    pub fn not_globally_stable<C>(&mut self) -> Option<Finding<C>> {
        let interior = self.interior();
        let reachable =
            self.attractors.iter().filter(|it| self.is_positive || self.start_near(it).is_some());
        let mut limits: Vec<_> =
            reachable.map(|it| (it.equilibrium.state(), self.start_near(it))).collect();
        let n_stable = limits.len();
        let others = interior.iter().filter(|point| point.stability != Stability::Stable);
        limits.extend(others.map(|point| (point.state.clone(), None)));
        if let [first, second, ..] = &limits[..] {
            let template = match n_stable {
                0 => "There are two positive equilibria, {} and {}.",
                1 => "{} is stable, but the positive equilibrium {} never moves towards it.",
                _ => "There are two stable equilibria, {} and {}.",
            };
            let reason = say!(template, self.point(&first.0), self.point(&second.0));
            let reached = [first, second].into_iter().filter_map(|(state, start)| {
                let start = self.start(start.as_ref()?);
                Some(say!(
                    "The start {} lies in the proved region of attraction of {}.",
                    start,
                    self.point(state)
                ))
            });
            let proof = reached.collect();
            return Some(match &second.1 {
                Some(start) => Finding::refuted(reason, proof, Some(start.clone())),
                None => self.by_equilibrium(reason, proof, &second.0),
            });
        } else if let Some(point) = interior.iter().find(|point| point.unstable_directions > 0) {
            let reason = say!("The positive equilibrium {} is unstable.", self.point(&point.state));
            let proof = say!(
                "It has an eigenvalue with a positive real part. No other equilibrium attracts \
                 every positive start, since this one stays where it is."
            );
            return Some(self.by_equilibrium(reason, vec![proof], &point.state));
        }
        self.by_runaway()
            .or_else(|| self.by_conservation())
            .or_else(|| self.by_wedge().filter(|_| !interior.is_empty()))
            .or_else(|| self.by_first_integral("it does not tend to the equilibrium"))
    }

    /// A refutation whose witness is an equilibrium, which decimals may only come near.
    fn by_equilibrium<C>(&mut self, reason: Prose, proof: Vec<Prose>, state: &[f64]) -> Finding<C> {
        let printed: Vec<_> = state.iter().map(|&x| self.system.decimal(x)).collect();
        let rates = self
            .system
            .graph
            .substitute_all(&self.system.rates, |symbol| printed.get(symbol.state()?).copied());
        Finding {
            witness_is_rounded: rates.iter().any(|&rate| rate != Expr::ZERO),
            ..Finding::refuted(reason, proof, Some(state.to_vec()))
        }
    }

    fn by_conservation<C>(&mut self) -> Option<Finding<C>> {
        let total = self.falling?;
        let change = self.system.along_flow(total);
        (self.system.cancelled(change) == Expr::ZERO).then(|| {
            let reason = say!(
                "${}$ never changes, so starts with different totals cannot have the same limit.",
                self.math(total)
            );
            Finding::refuted(reason, Vec::new(), Some(self.typical_start()))
        })
    }
}
