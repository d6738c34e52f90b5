//! States that a jump in the equations may hold at rest, although no rate is zero there.
//!
//! These are the pseudo-equilibria of Filippov (1988): on the switch, a mixture of the rates on its two
//! sides is zero. The share of each side is one more unknown.

use super::result::{Doubt, Equilibrium, Undecided};
use super::system::EquilibriumSystem;
use crate::model::{Limit, Surface, faces_at_rest, limit_on, switching_surfaces};
use crate::numerics::roots::{Constraint, Gap, Limits, Problem};
use crate::symbolic::{Expr, Graph, Plain, Signs, Symbol};

/// Every set of switches is tried, so there may be only so many.
const MAX_SWITCHES: usize = 6;
/// The most faces for one set of switches.
const MAX_FACES: usize = 1024;
/// A state this close to an equilibrium, relatively, is that equilibrium.
const SAME: f64 = 1e-9;

/// The rates on some switches together.
struct Mixture {
    /// In the states, and then in the share of the upper side of each switch.
    rates: Vec<Expr>,
    functions: Vec<Expr>,
}

impl EquilibriumSystem<'_> {
    /// The doubts that jumps leave, beside the `known` equilibria.
    pub fn sliding(&self, known: &[Equilibrium], limits: Limits) -> Vec<Undecided> {
        if self.smoothness.is_smooth_everywhere(&[]) {
            return Vec::new();
        }
        let graph = &mut self.graph.clone();
        let mut surfaces = switching_surfaces(graph, &self.rates);
        surfaces.retain(|surface| surface.has_jump);
        if surfaces.len() > MAX_SWITCHES {
            return vec![untried()];
        }
        let mut doubts = Vec::new();
        for mask in 1..1usize << surfaces.len() {
            let chosen = surfaces.iter().enumerate().filter(|(index, _)| mask >> index & 1 == 1);
            let mixture = self.mixture(graph, &Vec::from_iter(chosen.map(|pair| pair.1)));
            for doubt in self.held(graph, &mixture, known, limits).unwrap_or(vec![untried()]) {
                if doubts.iter().all(|old: &Undecided| old.state != doubt.state) {
                    doubts.push(doubt);
                }
            }
        }
        doubts
    }

    fn mixture(&self, graph: &mut Graph, surfaces: &[&Surface]) -> Mixture {
        let mut rates = self.rates.clone();
        for (position, surface) in surfaces.iter().enumerate() {
            let share = graph.symbol(Symbol::State(self.rates.len() + position));
            let [above, below] = [1, -1].map(|side| surface.beside(graph, &rates, side));
            let mixed = |(above, below)| {
                let jump = graph.sub(above, below);
                let part = graph.mul(share, jump);
                graph.add(below, part)
            };
            rates = above.into_iter().zip(below).map(mixed).collect();
        }
        Mixture { rates, functions: surfaces.iter().map(|surface| surface.function).collect() }
    }

    /// `None` if the search did not finish.
    fn held(
        &self,
        graph: &mut Graph,
        mixture: &Mixture,
        known: &[Equilibrium],
        limits: Limits,
    ) -> Option<Vec<Undecided>> {
        let (n, count) = (self.rates.len(), mixture.functions.len());
        let equations = [&mixture.rates[..], &mixture.functions].concat();
        let is_species = [self.is_species.clone(), vec![false; count]].concat();
        let faces = faces_at_rest(graph, &equations, &is_species, MAX_FACES, &mut limits.effort());
        let mut doubts = Vec::new();
        for face in faces.ok()? {
            let Some(problem) = self.balance(graph, &equations, &face) else { continue };
            let solutions = problem.solve(graph, limits);
            let mut points: Vec<_> = solutions.roots.iter().map(|root| root.state()).collect();
            for gap in solutions.gaps {
                match gap {
                    Gap::Continuum { example: point, .. } | Gap::Blur { near: point } => {
                        points.push(point)
                    }
                    Gap::Underdetermined | Gap::Unfinished => return None,
                }
            }
            for point in points {
                let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME * a.abs();
                let is_known = known.iter().any(|old| old.state.iter().zip(&point).all(is_near));
                if !is_known && !repels(graph, mixture, &point) {
                    let printer = self.model.printer(graph, Plain);
                    let places = mixture.functions.iter().map(|&own| printer.print(own) + " = 0");
                    doubts.push(Undecided {
                        kind: Doubt::Sliding,
                        reason: format!(
                            "The switch at {} may hold a state at rest, since the rates on its two sides balance.",
                            Vec::from_iter(places).join(" and ")
                        ),
                        support: Some(self.support(&face[..n])),
                        state: Some(point[..n].to_vec()),
                    });
                }
            }
        }
        Some(doubts)
    }

    /// The `equations` on `face`, with each share between 0 and 1. `None` if one has no limit there.
    fn balance(&self, graph: &mut Graph, equations: &[Expr], face: &[Signs]) -> Option<Problem> {
        let (n, mut constraints) = (self.rates.len(), self.totals_on(graph, face));
        for (position, &equation) in equations.iter().enumerate() {
            let Limit::Value(value) = limit_on(graph, equation, face) else { return None };
            if value != Expr::ZERO {
                constraints.push(Constraint::equation(value, (position < n).then_some(position)));
            }
        }
        for share in n..face.len() {
            let share = graph.symbol(Symbol::State(share));
            for expr in [share, graph.sub(Expr::ONE, share)] {
                constraints.push(Constraint { expr, signs: Signs::NON_NEGATIVE, owner: None });
            }
        }
        let scales = [self.scales.clone(), vec![0.5; face.len() - n]].concat();
        Some(Problem { domain: face.to_vec(), scales, constraints })
    }
}

/// Whether the flow leaves a single switch on both sides of `point`.
fn repels(graph: &mut Graph, mixture: &Mixture, point: &[f64]) -> bool {
    let (n, &[function]) = (mixture.rates.len(), &mixture.functions[..]) else { return false };
    let pace =
        |_: &mut Graph, symbol: Symbol| symbol.state().map_or(Expr::ZERO, |s| mixture.rates[s]);
    let drift = graph.rates_along(&[function], pace)[0];
    let [below, above] = [0.0, 1.0].map(|share| {
        graph
            .evaluate(drift, |symbol| symbol.state().filter(|&s| s < n).map_or(share, |s| point[s]))
    });
    below < 0.0 && above > 0.0
}

fn untried() -> Undecided {
    let reason =
        "The equations jump, and it was not ruled out that a switch holds a state at rest.";
    Undecided { kind: Doubt::Sliding, reason: reason.to_owned(), support: None, state: None }
}
