//! Theorems in symbols that are sought for the current values alone.

use std::time::Instant;

use super::check::Algebra;
use super::result::{Claim, Theorem};
use super::search::{CLAIM_STEPS, Finding, Point, Sample, Search};
use super::values::Case;
use super::words::{self, Style};
use super::{Symbols, in_symbols};
use crate::Model;
use crate::analysis::equilibria::{Equilibrium, Stability};
use crate::symbolic::Expr;

/// A theorem whose hypotheses hold at the current values.
pub struct Applied {
    /// Its proof cites only that solutions stay positive.
    pub theorem: Theorem,
    /// Whether it is about the level of some conserved totals.
    pub has_totals: bool,
    /// No state ends up above these. They are infinite where no bound is needed.
    pub ceilings: Vec<f64>,
    /// For global stability, the equilibrium.
    pub state: Option<Vec<f64>>,
}

/// At most one theorem for each of boundedness, global stability and permanence. Each is about the whole
/// orthant, or about a level of the conserved totals in it.
pub fn applying(model: &Model, deadline: Option<Instant>) -> Vec<Applied> {
    let case = Case::new(model.clone());
    let found = in_symbols(model, deadline, |Symbols { algebra, rates, presumed, r0 }| {
        let equilibria = case.equilibria()?.equilibria.iter().map(point).collect();
        let sample = Sample { parameters: case.values(), equilibria };
        let (all, mut search) = (algebra.all(), Search::new(algebra));
        search.begin([&sample].into_iter(), CLAIM_STEPS);
        let basis = search.basis(rates, presumed).filter(|it| it.positive.facets.is_empty())?;
        let bounded =
            basis.bounded.iter().filter_map(|it| search.finding(&basis, it, Claim::Bounded, all));
        let mut findings: Vec<_> = bounded.collect();
        let mut stable = Vec::new();
        if let Some(support) = sample.stable().next().filter(|&it| sample.favours(it)) {
            stable = search.globally_stable(&basis, support);
        }
        if sample.stable().all(|support| support == all) && sample.on(all).next().is_some() {
            let proofs: Vec<_> = stable.iter().map(|it| it.statement.proof.clone()).collect();
            search.begin([&sample].into_iter(), CLAIM_STEPS);
            findings.extend(search.permanent(&basis, &proofs));
        }
        let applied = |finding| applied(&case, &mut search.algebra, finding, r0);
        Some(findings.into_iter().chain(stable).filter_map(applied).collect())
    });
    found.ok().flatten().unwrap_or_default()
}

fn point(equilibrium: &Equilibrium) -> Point {
    let state = equilibrium.state.clone();
    let support = (0..state.len()).filter(|&at| state[at] != 0.0).collect();
    Point { support, state, is_stable: equilibrium.stability == Stability::Stable }
}

fn applied<'a>(
    case: &Case,
    algebra: &mut Algebra<'a>,
    finding: Finding<'a>,
    r0: Option<Expr>,
) -> Option<Applied> {
    let Finding { statement, examples } = finding;
    case.meets(algebra, &statement).filter(|&holds| holds)?;
    let ceiling = |bound: &Option<Expr>| {
        // A bound that holds coordinates of the equilibrium has no value of its own.
        let bound =
            bound.filter(|&it| algebra.origin(it).is_some_and(|origin| origin.at.is_none()));
        bound.map_or(f64::INFINITY, |it| case.enclose(algebra, it, &[]).high)
    };
    let ceilings = statement.proof.bounds.upper.iter().map(ceiling).collect();
    let is_stability = statement.claim == Claim::GloballyStable;
    let state =
        is_stability.then(|| case.on(statement.support).0.first().map(|it| it.state.clone()));
    let style = Style { r0, typical: &examples.first()?.parameters, cites_bounds: false };
    Some(Applied {
        theorem: words::theorem(algebra, &statement, style),
        has_totals: !statement.proof.levels.is_empty(),
        ceilings,
        state: state.flatten(),
    })
}
