//! Theorems in symbols that are sought for the current values alone.

use std::collections::BTreeSet;
use std::time::Instant;

use super::check::{Algebra, Step};
use super::question::Question;
use super::result::{Claim, Theorem};
use super::search::{CLAIM_STEPS, Finding, Point, Sample, Search};
use super::values::Case;
use super::words::{self, Style};
use super::{Symbols, in_symbols};
use crate::Model;
use crate::analysis::equilibria::{Equilibria, Equilibrium, Stability};
use crate::symbolic::Expr;

/// A theorem whose hypotheses hold at the current values.
#[derive(Clone)]
pub struct Applied {
    /// Its proof cites only that solutions stay positive.
    pub theorem: Theorem,
    /// Whether it is about the level of some conserved totals.
    pub has_totals: bool,
    /// Whether its function is a Lyapunov function that needs no more than the bounds.
    pub is_by_lyapunov: bool,
    /// No state ends up above these. They are infinite where no bound is needed.
    pub ceilings: Vec<f64>,
    /// For global stability, the equilibrium.
    pub state: Option<Vec<f64>>,
}

/// At most one theorem for each of positivity, boundedness, global stability and permanence. Each is about the whole
/// orthant, or about a level of the conserved totals in it.
pub fn applying(
    model: &Model,
    known: Option<&Equilibria>,
    deadline: Option<Instant>,
) -> Vec<Applied> {
    let case = Case::new(model.clone()).knowing(known.filter(|it| it.complete));
    let found = in_symbols(model, deadline, |Symbols { algebra, rates, presumed, r0 }| {
        let (samples, mut search) = ([sample(&case)?], Search::new(algebra));
        let findings = findings(&mut search, rates, presumed, &samples).into_iter();
        Some(
            findings
                .filter_map(|finding| applied(&case, &mut search.algebra, finding, r0))
                .collect(),
        )
    });
    found.ok().flatten().unwrap_or_default()
}

/// The theorems about the whole orthant, or a level in it, that cover the most of `samples`.
pub(super) fn findings<'a>(
    search: &mut Search<'a>,
    rates: Vec<Expr>,
    presumed: Vec<Expr>,
    samples: &'a [Sample],
) -> Vec<Finding<'a>> {
    let all = search.algebra.all();
    search.begin(samples.iter(), CLAIM_STEPS);
    let Some(basis) = search.basis(rates, presumed).filter(|it| it.positive.facets.is_empty())
    else {
        return Vec::new();
    };
    let mut findings =
        Vec::from_iter(search.finding(&basis, &basis.positive, Claim::Positive, all));
    findings.extend(
        basis.bounded.as_ref().and_then(|it| search.finding(&basis, it, Claim::Bounded, all)),
    );
    let supports =
        samples.iter().filter_map(|sample| sample.stable().next().filter(|&it| sample.favours(it)));
    let mut stable = Vec::new();
    for support in BTreeSet::from_iter(supports) {
        search.begin(samples.iter().filter(|it| it.favours(support)), CLAIM_STEPS);
        stable.extend(search.globally_stable(&basis, support));
    }
    let permanence = Question { claim: Claim::Permanent, support: all };
    if samples.iter().any(|sample| permanence.looks_true(sample)) {
        let whole = stable.iter().filter(|it| it.statement.support == all);
        let proofs: Vec<_> = whole.map(|it| it.statement.proof.clone()).collect();
        search.begin(samples.iter().filter(|it| permanence.looks_true(it)), CLAIM_STEPS);
        findings.extend(search.permanent(&basis, &proofs));
    }
    findings.extend(stable);
    findings.retain(|finding| !finding.examples.is_empty());
    findings
}

pub(super) fn sample(case: &Case) -> Option<Sample> {
    Some(Sample {
        parameters: case.values(),
        equilibria: case.equilibria()?.equilibria.iter().map(point).collect(),
    })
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
    let own = &statement.proof.steps[statement.proof.bounded_after..];
    let mut own = own.iter().filter(|step| !matches!(step, Step::Assume(_) | Step::Positive(_)));
    let is_by_lyapunov =
        matches!(own.next(), Some(Step::Lyapunov(_))) && !own.any(Step::has_function);
    let style = Style { r0, typical: &examples.first()?.parameters, cites_bounds: false };
    Some(Applied {
        theorem: words::theorem(algebra, &statement, style),
        has_totals: !statement.proof.levels.is_empty(),
        is_by_lyapunov,
        ceilings,
        state: state.flatten(),
    })
}
