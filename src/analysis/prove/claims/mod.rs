//! The claims, each joined together from checked facts and written out as a proof.

mod attracting;
mod bounded;
mod descent;
mod heteroclinic;
mod own;
mod permanent;
mod planar;
mod positive;
mod refutations;
mod stable;
mod symbolic;
mod vanishing;
mod words;

use std::time::{Duration, Instant};

use attracting::Attractor;
use symbolic::Starts;

use super::check::system::ExactSystem;
use super::check::trap::TrappingBox;
use super::search::bounds::tighten;
use super::{Bounds, Finding, Options, Proofs, Prose, Restricted, Verdict};
use crate::analysis::equilibria::{self, Equilibria, equilibria};
use crate::analysis::theorems::Applied;
use crate::symbolic::Expr;
use crate::symbolic::prose::say;
use crate::{Error, Model};

const MANY_POPULATIONS: usize = 5;

/// What is known so far.
struct Prover<'a> {
    system: ExactSystem<'a>,
    /// A typical size of each state, which only guides the search.
    sizes: Vec<f64>,
    /// Absent if the model depends on time, or if a conservation law limits the list to one total.
    equilibria: Option<Equilibria>,
    attractors: Vec<Attractor>,
    has_wide_regions: bool,
    /// Whether the domain is invariant, and positive species stay positive.
    is_positive: bool,
    /// Whether the orthant is invariant although a species may reach zero.
    is_non_negative: bool,
    /// A species that reaches zero in finite time from some positive starts.
    vanishing: Option<usize>,
    /// The theorems in symbols that apply, once they have been sought.
    theorems: Option<Vec<Applied>>,
    time_for_theorems: Duration,
    /// A bounded box for all solutions.
    trap: Option<TrappingBox>,
    /// One for the positive solutions.
    inner_trap: Option<TrappingBox>,
    /// A positive start whose solution is unbounded.
    runaway: Option<Vec<f64>>,
    /// The weighted totals of the populations with several stages, once permanence is proved by
    /// them.
    staged: Vec<Expr>,
    /// A total of all species that never rises.
    falling: Option<Expr>,
}

pub fn settle(model: &Model, own: Option<Expr>, options: &Options) -> Result<Proofs, Error> {
    // Each stage may use the time up to its own mark, so that a hard one cannot starve the rest.
    let (start, limit) = (Instant::now(), options.time_limit.min(Duration::from_secs(1 << 30)));
    let mark = |share: f64| start.checked_add(limit.mul_f64(share));
    let system = ExactSystem::new(model, mark(0.4))?;
    let quick = equilibria::Options { time_limit: limit.mul_f64(0.1) };
    let found = system.is_autonomous.then(|| equilibria(model, &quick).ok()).flatten();
    let mut case = Prover::new(system, sizes(model, found.as_ref()));
    case.system
        .landmarks
        .extend(found.iter().flat_map(|it| &it.equilibria).map(|it| it.state.clone()));
    case.time_for_theorems = limit.mul_f64(0.4);
    let has_totals = found.as_ref().is_some_and(|found| !found.conserved.is_empty());
    case.equilibria = found.filter(|found| found.conserved.is_empty());
    let (positive, leaking) = case.positive();
    let mut bounded = case.bounded();
    case.system.deadline = mark(0.55);
    case.find_attractors();
    if options.wide_regions {
        case.widen_regions();
    }
    case.system.deadline = mark(0.75);
    // With many species, a Lyapunov function is found far sooner than all faces are tried.
    let is_large = case.system.populations.len() > MANY_POPULATIONS;
    let early = is_large.then(|| case.globally_stable(false)).filter(Finding::is_proved);
    let implied = early.as_ref().and_then(|stable| case.permanence_from(stable));
    let mut permanent = implied.unwrap_or_else(|| case.permanent());
    if permanent.verdict == Verdict::Unknown {
        permanent = case.permanent_by_theorem(Starts::All).unwrap_or(permanent);
    }
    case.system.deadline = mark(1.0);
    let own = own.map(|function| case.own_function(function, permanent.is_proved()));
    let globally_stable = own.clone().filter(Finding::is_proved).unwrap_or_else(|| {
        let mut found = early.unwrap_or_else(|| case.globally_stable(permanent.is_proved()));
        // A proof in symbols is easier to check than one in intervals.
        if let Some(theorem) =
            found.is_proved().then(|| case.stable_by_theorem(Starts::All)).flatten()
        {
            found.proof = theorem.proof;
        }
        found
    });
    if permanent.verdict == Verdict::Unknown {
        permanent = case.permanence_from(&globally_stable).unwrap_or(permanent);
    }
    if !bounded.is_proved() && globally_stable.is_proved() && case.system.species().is_empty() {
        let certificate = Bounds { bounds: None, totals: Vec::new() };
        bounded = Finding::proved(
            say!("Every solution tends to one equilibrium."),
            Vec::new(),
            certificate,
        );
    }
    let restricted = (!leaking.is_empty()).then(|| case.restricted(&leaking)).flatten();
    Ok(Proofs {
        states: model.state_names(),
        attracting: case.regions(globally_stable.is_proved()),
        within_totals: has_totals.then(|| case.within_totals()).flatten(),
        positive,
        bounded,
        permanent,
        globally_stable,
        restricted,
        lyapunov: own,
    })
}

/// The largest value of each state at any equilibrium, or else its initial value.
fn sizes(model: &Model, found: Option<&Equilibria>) -> Vec<f64> {
    let initial = model.values().initial;
    let largest = initial.iter().map(|x| x.abs()).filter(|x| x.is_normal()).reduce(f64::max);
    let size = |state: usize| {
        let points = found.into_iter().flat_map(|found| &found.equilibria);
        let resting = points.map(|point| point.state[state].abs()).fold(0.0, f64::max);
        let size = [resting, initial[state].abs()].into_iter().find(|size| size.is_normal());
        size.or(largest).unwrap_or(1.0).clamp(1e-30, 1e30)
    };
    (0..initial.len()).map(size).collect()
}

impl<'a> Prover<'a> {
    fn new(system: ExactSystem<'a>, sizes: Vec<f64>) -> Self {
        let (equilibria, attractors, trap, inner_trap, runaway, falling) = Default::default();
        Self {
            system,
            sizes,
            equilibria,
            attractors,
            staged: Vec::new(),
            has_wide_regions: false,
            is_positive: false,
            is_non_negative: false,
            vanishing: None,
            theorems: None,
            time_for_theorems: Duration::ZERO,
            trap,
            inner_trap,
            runaway,
            falling,
        }
    }

    /// Takes a bounded trap for all solutions, and tightens it.
    fn adopt(&mut self, mut trap: TrappingBox) {
        tighten(&mut self.system, &mut trap);
        let mut inner = trap.on_face(&mut self.system, &[]);
        tighten(&mut self.system, &mut inner);
        (self.trap, self.inner_trap) = (Some(trap), Some(inner));
    }

    fn restricted(&mut self, leaking: &[usize]) -> Option<Restricted> {
        let found =
            super::search::polytope::invariant_region(&mut self.system, leaking, &self.sizes);
        let (facets, system) = found?;
        let mut inner = Prover { is_positive: true, ..Prover::new(system, self.sizes.clone()) };
        let (region, positive) = inner.invariance(&facets);
        Some(Restricted {
            region,
            positive,
            bounded: inner.bounded(),
            permanent: inner.permanent(),
        })
    }

    /// A claim that is left open, for this reason or for lack of time.
    fn gave_up<C>(&self, tried: Prose) -> Finding<C> {
        Finding::unknown(match self.system.is_overdue() {
            true => say!("The time ran out. {}", tried),
            false => tried,
        })
    }

    fn needs_positivity<C>(&self) -> Option<Finding<C>> {
        let reason = "The proofs need solutions that stay in the orthant, which is not proved.";
        (!self.is_positive).then(|| Finding::unknown(say!(reason)))
    }
}
