//! Theorems in symbols: for global stability, for what numbers leave open, and within conserved totals.

use std::time::Instant;

use super::Prover;
use crate::analysis::prove::check::trap::TrappingBox;
use crate::analysis::prove::search::bounds::tighten;
use crate::analysis::prove::{
    Bounds, Convergence, Finding, Persistence, Prose, WithinTotals, digits,
};
use crate::analysis::theorems::{Applied, Claim, applying};
use crate::symbolic::prose::say;

/// The starts that a theorem is about.
#[derive(Clone, Copy, PartialEq)]
pub enum Starts {
    All,
    WithinTotals,
}

impl Starts {
    fn in_words(self) -> &'static str {
        match self {
            Self::All => "every positive start",
            Self::WithinTotals => "every positive start with the initial totals",
        }
    }
}

impl Prover<'_> {
    /// The theorems are sought once, on a share of the time that is their own.
    pub fn theorem(&mut self, claim: Claim, starts: Starts) -> Option<Applied> {
        let (model, deadline) =
            (self.system.model, Instant::now().checked_add(self.time_for_theorems));
        // They say nothing of a `var` that is negative.
        let may_apply = self.is_positive && model.states.iter().all(|state| state.is_species);
        let known = self.equilibria.as_ref();
        let all = self.theorems.get_or_insert_with(|| {
            if may_apply { applying(model, known, deadline) } else { Vec::new() }
        });
        let fits = |it: &&Applied| {
            it.theorem.claim == claim && it.has_totals == (starts == Starts::WithinTotals)
        };
        all.iter().find(fits).cloned()
    }

    /// Its bounds also serve the proofs in numbers that follow.
    pub fn bounded_by_theorem(&mut self) -> Option<Finding<Bounds>> {
        let applied = self.theorem(Claim::Bounded, Starts::All)?;
        self.inner_trap = TrappingBox::below(&mut self.system, &applied.ceilings);
        self.inner_trap.iter_mut().for_each(|trap| tighten(&mut self.system, trap));
        let reason = say!("Every solution exists for all time, and ends up in one bounded set.");
        let certificate = Bounds { bounds: Some(bounds(&applied)), totals: Vec::new() };
        Some(Finding::proved(reason, steps(&applied), certificate))
    }

    pub fn permanent_by_theorem(&mut self, starts: Starts) -> Option<Finding<Persistence>> {
        let applied = self.theorem(Claim::Permanent, starts)?;
        let reason =
            say!("From {}, all species end up above one positive bound.", starts.in_words());
        let certificate = Persistence { bounds: bounds(&applied), ..Persistence::default() };
        Some(Finding::proved(reason, steps(&applied), certificate))
    }

    pub fn stable_by_theorem(&mut self, starts: Starts) -> Option<Finding<Convergence>> {
        let applied = self.theorem(Claim::GloballyStable, starts)?;
        let state = applied.state.clone()?;
        let reason = say!(
            "The equilibrium $x* = {}$ is stable, and attracts {}.",
            self.point(&state),
            starts.in_words()
        );
        let certificate = Convergence {
            state,
            bounds: bounds(&applied),
            function: applied.theorem.function.as_ref().map(|formula| formula.eco.clone()),
            weights: None,
            dulac: None,
            auxiliary: None,
        };
        Some(Finding::proved(reason, steps(&applied), certificate))
    }

    pub fn within_totals(&mut self) -> Option<WithinTotals> {
        let permanent = self.permanent_by_theorem(Starts::WithinTotals);
        let stable = self.stable_by_theorem(Starts::WithinTotals);
        let unknown = || say!("No theorem in symbols was found that applies.");
        (permanent.is_some() || stable.is_some()).then(|| WithinTotals {
            permanent: permanent.unwrap_or_else(|| Finding::unknown(unknown())),
            globally_stable: stable.unwrap_or_else(|| Finding::unknown(unknown())),
        })
    }
}

fn bounds(applied: &Applied) -> Vec<[f64; 2]> {
    applied.ceilings.iter().map(|&it| [0.0, digits::up(it.max(f64::MIN_POSITIVE), 4)]).collect()
}

fn steps(Applied { theorem, .. }: &Applied) -> Vec<Prose> {
    let statement = Prose::join(theorem.statement.iter().cloned(), " ");
    let opening = say!(
        "This theorem applies at the current values, and the steps below prove it. {}",
        statement
    );
    [opening].into_iter().chain(theorem.proof.iter().cloned()).collect()
}
