//! Every solution of a system of equations, with no guess and no bounds, and with proof.
//!
//! A system with `min`, `max` or `if` is first cut into smooth pieces. Each piece goes to exact
//! elimination. Where that does not finish, because the equations are not rational or swell too
//! much, an interval search covers the whole domain, helped by what elimination derived.

mod charts;
mod exact;
mod pieces;
mod search;

use std::time::Instant;

use crate::symbolic::algebra::Effort;
use crate::symbolic::{Expr, Graph, Interval, Rational, Signs};

/// How many corners of one problem may be blown up, one inside another.
const MAX_BLOW_UPS: usize = 3;

/// Equations and inequalities in some of the states. No other symbol occurs in them.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The signs of each state: [`Signs::POSITIVE`], [`Signs::ANY`], or [`Signs::ZERO`] for one
    /// that is no unknown.
    pub domain: Vec<Signs>,
    /// A typical size of each state. It affects only the speed.
    pub scales: Vec<f64>,
    pub constraints: Vec<Constraint>,
}

/// An expression that must have one of some signs.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    pub expr: Expr,
    pub signs: Signs,
    /// The state whose rate this is, and so the likeliest to be a factor of it.
    pub owner: Option<usize>,
}

/// How much work one piece of a problem may take.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For elimination; see [`Effort`].
    pub steps: usize,
    /// For the interval search.
    pub boxes: usize,
    pub deadline: Option<Instant>,
}

/// All solutions of a problem are its `roots`, or lie in its `gaps`.
#[derive(Clone, Debug, Default)]
pub struct Solutions {
    pub roots: Vec<Root>,
    pub gaps: Vec<Gap>,
}

/// A solution that is proved to exist.
#[derive(Clone, Debug)]
pub struct Root {
    /// Narrow intervals around each state.
    pub enclosure: Vec<Interval>,
    /// The states, if they are known to be rational.
    pub exact: Option<Vec<Rational>>,
}

/// Solutions that cannot be listed, or a doubt.
#[derive(Clone, Debug)]
pub enum Gap {
    /// There are infinitely many. Each state has a formula in those that are `free`.
    Continuum { free: Vec<usize>, formulas: Vec<Expr>, example: Vec<f64> },
    /// There are fewer independent equations than unknowns, and no proof that none is real.
    Underdetermined,
    /// Doubles cannot tell whether there is none near this state, or one, or several.
    Blur { near: Vec<f64> },
    /// The limits were reached.
    Unfinished,
}

impl Problem {
    pub fn solve(&self, graph: &mut Graph, limits: Limits) -> Solutions {
        let mut all = Solutions::default();
        let mut pending = vec![self.clone()];
        while let Some(problem) = pending.pop() {
            if limits.is_overdue() || graph.is_overweight() {
                all.gaps.push(Gap::Unfinished);
                break;
            }
            match pieces::split(graph, &problem) {
                Some(pieces) => pending.extend(pieces),
                None => all.include(problem.solve_smooth(graph, limits, MAX_BLOW_UPS)),
            }
        }
        all
    }

    fn solve_smooth(&self, graph: &mut Graph, limits: Limits, blow_ups: usize) -> Solutions {
        let found = exact::solve(graph, self, limits.effort())
            .unwrap_or_else(|hints| search::solve(graph, self, &hints, limits));
        let is_worth_charts = found.is_unfinished() && blow_ups > 0 && !limits.is_overdue();
        let Some(charts) = is_worth_charts.then(|| charts::blow_up(graph, self)).flatten() else {
            return found;
        };
        let mut charted = Solutions::default();
        for chart in charts {
            let part = chart.problem.solve_smooth(graph, limits, blow_ups - 1);
            if !part.gaps.is_empty() {
                return found;
            }
            charted.roots.extend(chart.restored(part.roots));
        }
        charted
    }

    /// The solution that Newton's method reaches from `start`, if it can be proved to be one.
    pub fn polish(&self, graph: &mut Graph, start: &[f64], limits: Limits) -> Option<Root> {
        search::polish(graph, self, start, limits)
    }

    fn exprs(&self) -> Vec<Expr> {
        self.constraints.iter().map(|constraint| constraint.expr).collect()
    }

    fn unknowns(&self) -> Vec<usize> {
        (0..self.domain.len()).filter(|&state| self.domain[state] != Signs::ZERO).collect()
    }
}

impl Constraint {
    pub fn equation(expr: Expr, owner: Option<usize>) -> Self {
        Self { expr, signs: Signs::ZERO, owner }
    }
}

impl Limits {
    pub fn is_overdue(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    pub fn effort(&self) -> Effort {
        Effort::new(self.steps, self.deadline)
    }
}

impl Root {
    /// The nearest doubles, or doubles within the enclosure.
    pub fn state(&self) -> Vec<f64> {
        match &self.exact {
            Some(exact) => exact.iter().map(crate::symbolic::to_f64).collect(),
            None => self.enclosure.iter().map(|range| range.estimate()).collect(),
        }
    }
}

impl From<Vec<Rational>> for Root {
    fn from(exact: Vec<Rational>) -> Self {
        Self { enclosure: exact.iter().map(Interval::from).collect(), exact: Some(exact) }
    }
}

impl Solutions {
    fn include(&mut self, other: Self) {
        self.roots.extend(other.roots);
        self.gaps.extend(other.gaps);
    }

    /// Whether more work could change it.
    pub fn is_unfinished(&self) -> bool {
        self.gaps.iter().any(|gap| matches!(gap, Gap::Unfinished | Gap::Blur { .. }))
    }
}
