//! Global stability by a Lyapunov function, written so that a reader can check it.

use super::Prover;
use crate::analysis::prove::check::lyapunov::{Descent, Domain, Fall, Lyapunov};
use crate::analysis::prove::check::means::{Kind, Mean};
use crate::analysis::prove::search::coupled::{Coupled, coupled, sum_of};
use crate::analysis::prove::search::lyapunov::{lyapunov, summand};
use crate::analysis::prove::{Convergence, Finding, Prose, digits};
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Rational, to_f64};

/// The matrix of a form in more states is not written out.
const MAX_SHOWN_STATES: usize = 5;

/// A checked function.
pub struct Descending {
    /// With the coordinates of the equilibrium as the checker has them.
    pub function: Expr,
    /// The same with their starred names.
    pub starred: Lyapunov,
    pub written: Prose,
    pub descent: Descent,
    /// The weight of each state, if it is a sum of the usual terms.
    pub weights: Option<Vec<f64>>,
}

impl Prover<'_> {
    /// A sum of one term for each state.
    pub fn separable(&mut self, domain: &Domain) -> Option<Descending> {
        let found = lyapunov(&mut self.system, domain)?;
        let (centre, is_per_capita) = (self.stars(domain), found.lyapunov.is_per_capita);
        let term =
            |state: usize| summand(&mut self.system, state, centre[state], is_per_capita[state]);
        let terms: Vec<_> = (0..centre.len()).map(term).collect();
        Some(Descending {
            function: found.lyapunov.function,
            starred: Lyapunov {
                function: self.system.weighted(&found.weights, &terms),
                is_per_capita,
            },
            written: self.combination(found.weights.iter().cloned().zip(terms)),
            descent: found.descent,
            weights: Some(found.weights.iter().map(to_f64).collect()),
        })
    }

    /// Volterra terms and a quadratic form.
    pub fn coupled(&mut self, domain: &Domain) -> Option<Descending> {
        let Coupled { summands, descent } = coupled(&mut self.system, domain)?;
        let centre = self.stars(domain);
        let terms = summands
            .iter()
            .map(|(weight, it)| (weight.clone(), it.function(&mut self.system, &centre)));
        let terms: Vec<_> = terms.collect();
        let function = sum_of(&mut self.system, &summands, &centre);
        Some(Descending {
            function: sum_of(&mut self.system, &summands, &domain.equilibrium.coordinates),
            starred: Lyapunov { function, is_per_capita: vec![true; centre.len()] },
            written: self.combination(terms),
            descent,
            weights: None,
        })
    }

    pub fn stars(&mut self, domain: &Domain) -> Vec<Expr> {
        domain.equilibrium.starred(&mut self.system).coordinates
    }

    pub fn descending(&mut self, domain: &Domain, found: Descending) -> Finding<Convergence> {
        let Descending { function, starred, written, descent, weights } = found;
        let mut proof = Vec::from_iter(self.trapped(domain));
        if function != Expr::ZERO {
            proof.push(say!("Let $V = {}$. A star marks a value at the equilibrium.", written));
            proof.extend(match &descent.fall {
                Fall::Form { damped, pinned } => {
                    vec![self.by_form(domain, &starred, damped), self.by_lasalle(pinned)]
                }
                Fall::Means { means, multiplier } => self.by_means(domain, means, *multiplier),
                Fall::Strict => strictly(),
            });
        }
        for &state in &descent.followers {
            let template = "The rate of {} falls strictly as it rises, and depends otherwise \
                only on states that converge, so it converges too.";
            proof.push(say!(template, self.name(state)));
        }
        let exact = domain.equilibrium.rounded(&mut self.system, function, 17);
        let function = (function != Expr::ZERO).then(|| self.code(exact));
        let mut finding = self.converges(domain, proof, function, None);
        finding.certificate.iter_mut().for_each(|it| it.weights.clone_from(&weights));
        finding
    }

    fn by_form(&mut self, domain: &Domain, starred: &Lyapunov, damped: &[usize]) -> Prose {
        let is_everywhere = domain.ranges == self.system.domain;
        let entries = self.entries(domain, starred, damped).map(|entries| {
            say!(" Its entries on and above the diagonal are {}.", Prose::list(entries))
        });
        say!(
            "Let $d$ hold the deviations of {} from the equilibrium. Writing each growth rate as its \
             value there plus divided differences times $d$ gives $V' ≤ -dᵀ·N·d$ for a symmetric \
             matrix $N$.{} Cholesky's elimination in interval arithmetic shows that $N$ is positive \
             definite {}.",
            self.names(damped),
            entries,
            say!(if is_everywhere { "at every positive state" } else { "all over that box" })
        )
    }

    /// The entries of the matrix that are not zero, unless they are too many or hold mean values.
    fn entries(
        &mut self,
        domain: &Domain,
        starred: &Lyapunov,
        damped: &[usize],
    ) -> Option<Vec<Prose>> {
        (damped.len() <= MAX_SHOWN_STATES).then_some(())?;
        let mut equilibrium = domain.equilibrium.starred(&mut self.system);
        let matrix = starred.form(&mut self.system, &mut equilibrium, &domain.ranges).ok()?.matrix;
        let last = self.system.variables_in(matrix.as_slice()).into_iter().max();
        last.is_none_or(|it| it <= 2 * self.system.n()).then_some(())?;
        let mut entries = Vec::new();
        for (i, j) in (0..damped.len()).flat_map(|i| (i..damped.len()).map(move |j| (i, j))) {
            let twice = matrix[(damped[i], damped[j])];
            let entry = self.system.graph.scale(Rational::ONE / Rational::from(2), twice);
            if entry != Expr::ZERO {
                let (name, entry) =
                    (Prose::name(&format!("N{}{}", i + 1, j + 1)), self.shortest(entry));
                entries.push(say!("${} = {}$", name, self.starred(entry)));
            }
        }
        Some(entries)
    }

    fn by_lasalle(&mut self, pinned: &[(usize, usize)]) -> Prose {
        let pin = |&(state, by): &(usize, usize)| {
            say!("${}' = 0$ puts {} at rest", self.name(by), self.name(state))
        };
        match pinned {
            [] => say!("So $V$ falls until these are at rest."),
            _ => say!(
                "Along a solution with $V' = 0$ these are at rest, and then {}. LaSalle's \
                 principle gives convergence.",
                Prose::list(pinned.iter().map(pin))
            ),
        }
    }

    fn by_means(&mut self, domain: &Domain, means: &[Mean], multiplier: Expr) -> Vec<Prose> {
        let stars = self.stars(domain);
        let unit = |(state, star): (usize, Expr)| {
            let own = self.system.variable(state);
            if star == Expr::ZERO { own } else { self.system.graph.div(own, star) }
        };
        let ratios: Vec<_> = stars.into_iter().enumerate().map(unit).collect();
        let term = |mean: &Mean| {
            let shape = mean.term.shape(&mut self.system, &ratios);
            let template = match mean.kind {
                Kind::Volterra => "${}·H({})$",
                Kind::Square => "${}·({} - 1)^2$",
                Kind::Absent => "${}·{}$",
            };
            say!(template, self.exactly(digits::rounded(mean.weight, 4)), self.starred(shape))
        };
        let terms = Prose::join(means.iter().map(term), " + ");
        let multiplier =
            (multiplier != Expr::ONE).then(|| say!("$({})·$", self.starred(multiplier)));
        vec![
            say!(
                "Let $H(m) = m - 1 - ln(m)$, which is positive unless $m = 1$. With the equations of the \
                 equilibrium, $-{}V' = {}$, where the weights are rounded. The logarithms cancel, so this \
                 is the inequality of arithmetic and geometric means.",
                multiplier,
                terms
            ),
            say!(
                "Along a solution with $V' = 0$ each term is zero, and so is the rate of each state that \
                 this puts at rest. That leaves only $x*$, and LaSalle's principle gives convergence."
            ),
        ]
    }
}

fn strictly() -> Vec<Prose> {
    vec![
        say!(
            "Over a positive divisor, $-V'$ is a sum of terms $c·m$, where $m$ is a product of powers of \
             the states over its value at $x*$. It has a double zero at $x*$, so it equals \
             $Σ c·(m - 1 - ln(m))$, a quadratic form in the logarithms of the states."
        ),
        say!(
            "On each of the smaller boxes of a cover, interval arithmetic shows that this form is positive \
             definite, or that the sum is positive. So $V' < 0$ at every positive point of the box but $x*$."
        ),
        say!("No limit set of a positive solution meets the boundary, so each is $x*$."),
    ]
}
