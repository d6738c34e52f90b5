//! The verdict on a Lyapunov function that the user gives.

use super::descent::Descending;
use super::{Prover, Starts};
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::interior::WORK;
use crate::analysis::prove::check::lyapunov::{Domain, Flaw, Lyapunov};
use crate::analysis::prove::check::sign::{Doubt, Sign};
use crate::analysis::prove::check::system::as_printed;
use crate::analysis::prove::search::samples;
use crate::analysis::prove::{Convergence, Finding, Prose, digits};
use crate::analysis::theorems::Claim;
use crate::model::Singularity;
use crate::symbolic::prose::say;
use crate::symbolic::{Expr, Rational};

const STARS: &str = "For the exact value of a state x there, write `x_star`.";

impl Prover<'_> {
    pub fn own_function(&mut self, function: Expr, is_permanent: bool) -> Finding<Convergence> {
        let function =
            self.system.model.with_exact_parameters(&mut self.system.graph, &[function])[0];
        if !self.system.is_autonomous {
            return Finding::unknown(say!(
                "The equations depend on time, so no equilibrium was sought."
            ));
        }
        let mut domains = self.domains(is_permanent);
        let equilibrium = domains.first().map(|domain| domain.equilibrium.clone()).or_else(|| {
            let point = self.interior().pop()?;
            EnclosedEquilibrium::near(&mut self.system, &point.state)
        });
        let first = self.system.n() + 1;
        if equilibrium.is_none()
            && self.system.variables_in(&[function]).iter().any(|&v| v >= first)
        {
            return self
                .gave_up(say!("No equilibrium was found for the starred names to stand for."));
        }
        let starred = function;
        let function = self.system.graph.substitute(starred, |symbol| {
            Some(equilibrium.as_ref()?.coordinates[symbol.state()?.checked_sub(first)?])
        });
        if function == Expr::UNDEFINED {
            return Finding::unknown(say!(
                "The function divides by zero. For an absent species, use a linear term."
            ));
        } else if let Some(found) =
            self.rise(function, equilibrium.as_ref()).or_else(|| self.needs_positivity())
        {
            return found;
        }
        domains.retain(|it| {
            equilibrium.as_ref().is_some_and(|own| own.enclosure == it.equilibrium.enclosure)
        });
        let flaw = match self.checked(function, starred, &domains) {
            Ok(found) => return found,
            Err(flaw) => flaw,
        };
        if let Some(found) = self.as_in_theorem(function) {
            return found;
        }
        let change = self.system.along_flow(function);
        if self.system.cancelled(change) == Expr::ZERO && !self.has_jump(function) {
            let reason =
                say!("$V' = 0$ everywhere: the function is conserved, so it shows no convergence.");
            return Finding::refuted(reason, Vec::new(), Some(self.typical_start()));
        }
        let step = self.in_words(flaw);
        self.gave_up(say!("No point was found at which $V$ rises, but {}", step))
    }

    /// The proof by `function` in one of `domains`, or else the step that got furthest.
    fn checked(
        &mut self,
        function: Expr,
        starred: Expr,
        domains: &[Domain],
    ) -> Result<Finding<Convergence>, Option<Flaw>> {
        let (n, mut flaws) = (self.system.n(), Vec::new());
        let lone = (0..n).map(|state| self.system.is_lone(state)).collect();
        // The last choice is to judge the derivative by its terms.
        for is_per_capita in [Some(vec![true; n]), Some(lone), Some(vec![false; n]), None] {
            for domain in domains {
                let found = match is_per_capita.clone() {
                    Some(is_per_capita) => {
                        Lyapunov { function, is_per_capita }.check(&mut self.system, domain)
                    }
                    None => {
                        Lyapunov::check_terms(function, &mut self.system, domain, &mut { WORK })
                    }
                };
                match found {
                    Ok(descent) => {
                        let written = self.starred(starred);
                        let starred = Lyapunov {
                            function: starred,
                            is_per_capita: is_per_capita.unwrap_or_default(),
                        };
                        return Ok(self.descending(
                            domain,
                            Descending { function, starred, written, descent, weights: None },
                        ));
                    }
                    Err(flaw) => flaws.push(flaw),
                }
            }
        }
        Err(flaws.into_iter().max_by_key(Flaw::progress))
    }

    /// The theorem in symbols, if its Lyapunov function is a multiple of `function`.
    fn as_in_theorem(&mut self, function: Expr) -> Option<Finding<Convergence>> {
        let applied =
            self.theorem(Claim::GloballyStable, Starts::All).filter(|it| it.is_by_lyapunov)?;
        self.is_multiple(function, &applied.theorem.function?.eco)?.then_some(())?;
        let found = self.stable_by_theorem(Starts::All)?;
        Some(Finding {
            reason: say!("{} Your function is a multiple of the $V$ of its proof.", found.reason),
            ..found
        })
    }

    /// Whether `function` may change at a place where its derivative does not show it.
    fn has_jump(&self, function: Expr) -> bool {
        let graph = &self.system.graph;
        graph
            .reachable(&[function])
            .into_iter()
            .any(|it| matches!(Singularity::of(graph.node(it)), Some(Singularity::Jump)))
    }

    fn in_words(&mut self, flaw: Option<Flaw>) -> Prose {
        match flaw {
            None | Some(Flaw::Outside | Flaw::Transcendental) => {
                say!("no stable equilibrium was found for it to be least at.")
            }
            Some(Flaw::Late) => say!("its check was not finished."),
            Some(Flaw::LeftOut) => {
                say!("the states that it leaves out were not shown to follow the others.")
            }
            Some(Flaw::Irregular) => say!("it may have a pole or a jump inside the orthant."),
            Some(Flaw::NotLeast) => {
                say!("it is not least exactly at the equilibrium. {}", say!(STARS))
            }
            Some(Flaw::Invaded) => say!("the term of an absent species was not shown to fall."),
            Some(Flaw::NotProper) => {
                say!("it was not shown to grow towards infinity and the boundary.")
            }
            Some(Flaw::Invariant) => {
                say!("other solutions than the equilibrium may keep $V' = 0$.")
            }
            Some(Flaw::Indefinite(doubt)) => say!(
                "$V'$, as a quadratic form in $x - x*$, was not shown to be negative definite{}.",
                self.near(doubt)
            ),
            Some(Flaw::Unbalanced(shape)) => say!(
                "in $V'$ the term in ${}$ has the wrong sign for the inequality of means.",
                self.starred(shape)
            ),
            Some(Flaw::Rising(doubt)) => say!(
                "the inequality of means does not apply, and $V'$ was not shown to be negative{}.",
                self.near(doubt)
            ),
        }
    }

    fn near(&mut self, Doubt(point): Doubt) -> Option<Prose> {
        Some(say!(" near {}", self.rounded_point(point.get(..self.system.n())?, 3)))
    }

    /// Whether `own` is a positive multiple of `other`, but for a constant.
    fn is_multiple(&mut self, own: Expr, other: &str) -> Option<bool> {
        (!self.has_jump(own)).then_some(())?;
        let mut model = self.system.model.clone();
        model.graph = self.system.graph.clone();
        let other = model.read_formula("the function", other, Vec::new()).ok()?;
        self.system.graph = model.graph;
        let other = self.system.model.with_exact_parameters(&mut self.system.graph, &[other])[0];
        let mut ratios = Vec::new();
        for state in self.system.variables_in(&[own, other]) {
            let [above, below] = [own, other].map(|function| self.system.partial(function, state));
            let ratio = self.system.graph.div(above, below);
            let ratio = self.system.cancelled(ratio);
            ratios.push(self.system.graph.as_number(ratio)?.clone());
        }
        Some(*ratios.first()? > Rational::ZERO && ratios.iter().all(|ratio| *ratio == ratios[0]))
    }

    /// A positive point at which the function is certain to rise along the solution.
    fn rise(
        &mut self,
        function: Expr,
        equilibrium: Option<&EnclosedEquilibrium>,
    ) -> Option<Finding<Convergence>> {
        let (n, change) = (self.system.n(), self.system.along_flow(function));
        let mut points = samples::plain_points(&self.system, &self.sizes, 2000);
        if let Some(state) = equilibrium.map(EnclosedEquilibrium::state) {
            let mut random = fastrand::Rng::with_seed(9);
            points.extend((0..4000).map(|index| {
                let places = 1 + index / 400;
                let near = state.iter().zip(&self.sizes).map(|(&x, size)| {
                    let step = (random.f64() - 0.5) * 0.1f64.powi(places as i32 - 1);
                    digits::rounded(
                        if x == 0.0 { size * step.abs() } else { x * (1.0 + step) },
                        places + 2,
                    )
                });
                near.chain([0.0]).collect()
            }));
        }
        let written = equilibrium
            .map_or(change, |equilibrium| equilibrium.rounded(&mut self.system, change, 17));
        let fall = self.system.graph.neg(written);
        let doubt =
            Sign::of(&mut self.system, fall).is_at_least(0.0, &self.system.domain, 2000).err();
        points.extend(doubt.map(|doubt| doubt.0));
        let exprs = [change, function];
        let (point, rate) =
            points.into_iter().take_while(|_| !self.system.is_overdue()).find_map(|point| {
                let is_positive =
                    (0..n).all(|state| !self.system.is_species(state) || point[state] > 0.0);
                let ranges = equilibrium.map_or(as_printed(&point), |equilibrium| {
                    equilibrium.inputs(&as_printed(&point))
                });
                let rate =
                    self.system.graph.enclose(change, |symbol| ranges[symbol.state().unwrap_or(n)]);
                let rises =
                    is_positive && rate.low > 0.0 && self.system.is_smooth_on(&exprs, &ranges);
                rises.then(|| (point[..n].to_vec(), rate.middle()))
            })?;
        let coordinates: Vec<_> = point.iter().map(|&x| self.exactly(x)).collect();
        let place = Prose::tuple(coordinates);
        let reason = say!("The function rises at {}, where $V' {}$.", place, self.equals(rate));
        let is_close = |equilibrium: &EnclosedEquilibrium| {
            let gaps = equilibrium.state().into_iter().zip(&point).zip(&self.sizes);
            gaps.into_iter().all(|((star, x), size)| (star - x).abs() < 0.02 * size)
        };
        let reason = match equilibrium.is_some_and(is_close) {
            true => say!(
                "{} That is close to the equilibrium, so rounding may be the cause. {}",
                reason,
                say!(STARS)
            ),
            false => reason,
        };
        Some(Finding::refuted(reason, Vec::new(), Some(point)))
    }
}
