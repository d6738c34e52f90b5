//! The verdict on a Lyapunov function that the user gives.

use super::Prover;
use crate::analysis::prove::check::equilibrium::EnclosedEquilibrium;
use crate::analysis::prove::check::lyapunov::Lyapunov;
use crate::analysis::prove::check::sign::Sign;
use crate::analysis::prove::check::system::as_printed;
use crate::analysis::prove::search::samples;
use crate::analysis::prove::{Convergence, Finding, Prose, digits};
use crate::symbolic::Expr;
use crate::symbolic::prose::say;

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
        let domains = self.domains(is_permanent);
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
        let function = self.system.graph.substitute(function, |symbol| {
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
        let n = self.system.n();
        let lone = (0..n).map(|state| self.system.is_lone(state)).collect();
        for is_per_capita in [vec![true; n], lone, vec![false; n]] {
            let lyapunov = Lyapunov { function, is_per_capita };
            for domain in domains.iter().filter(|it| {
                equilibrium.as_ref().is_some_and(|r| r.enclosure == it.equilibrium.enclosure)
            }) {
                if let Ok(descent) = lyapunov.check(&mut self.system, domain) {
                    return self.descending(domain, function, &descent);
                }
            }
        }
        let change = self.system.along_flow(function);
        if self.system.cancelled(change) == Expr::ZERO {
            let reason =
                say!("$V' = 0$ everywhere: the function is conserved, so it shows no convergence.");
            return Finding::refuted(reason, Vec::new(), Some(self.typical_start()));
        }
        self.gave_up(say!(
            "No point was found at which $V$ rises, but $V'$ was not shown to be negative. For \
             that, $V$ must be least exactly at a stable equilibrium. {}",
            say!(STARS)
        ))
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
