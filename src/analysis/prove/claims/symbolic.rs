//! Theorems in symbols: for global stability, for what numbers leave open, and within conserved totals.

use std::time::Instant;

use super::Prover;
use crate::analysis::prove::{
    Bounds, Convergence, Finding, Persistence, Proofs, Prose, Verdict, WithinTotals, digits,
};
use crate::analysis::theorems::{Applied, Claim, applying};
use crate::symbolic::prose::say;

impl Prover<'_> {
    /// The theorems that apply. They are sought once, on a share of the time that is their own.
    fn theorems(&mut self) -> &[Applied] {
        let (model, deadline) =
            (self.system.model, Instant::now().checked_add(self.time_for_theorems));
        // They say nothing of a `var` that is negative.
        let may_apply = self.is_positive && model.states.iter().all(|state| state.is_species);
        self.theorems
            .get_or_insert_with(|| if may_apply { applying(model, deadline) } else { Vec::new() })
    }

    pub fn is_stable_by_theorem(&mut self) -> bool {
        self.theorems().iter().any(|it| it.theorem.claim == Claim::GloballyStable && !it.has_totals)
    }

    /// Adds to `proofs` what theorems in symbols give at the current values.
    pub fn by_theorems(&mut self, proofs: &mut Proofs, has_totals: bool) {
        let verdicts =
            [proofs.bounded.verdict, proofs.permanent.verdict, proofs.globally_stable.verdict];
        if !(has_totals
            || verdicts.contains(&Verdict::Unknown)
            || proofs.globally_stable.is_proved())
        {
            return;
        }
        let unknown = || say!("No theorem in symbols was found that applies.");
        let mut within = WithinTotals {
            permanent: Finding::unknown(unknown()),
            globally_stable: Finding::unknown(unknown()),
        };
        for applied in self.theorems().to_vec() {
            let (permanent, stable) = match applied.has_totals {
                true => (&mut within.permanent, &mut within.globally_stable),
                false => (&mut proofs.permanent, &mut proofs.globally_stable),
            };
            let start = say!(if applied.has_totals {
                "every positive start with the initial totals"
            } else {
                "every positive start"
            });
            let bounds: Vec<_> = applied
                .ceilings
                .iter()
                .map(|&it| [0.0, digits::up(it.max(f64::MIN_POSITIVE), 4)])
                .collect();
            let function = applied.theorem.function.as_ref().map(|formula| formula.eco.clone());
            match (applied.theorem.claim, &applied.state) {
                (Claim::Bounded, _) if !applied.has_totals => {
                    let reason =
                        say!("Every solution exists for all time, and ends up in one bounded set.");
                    settle(
                        &mut proofs.bounded,
                        &applied,
                        reason,
                        Bounds { bounds: Some(bounds), totals: Vec::new() },
                    );
                }
                (Claim::Permanent, _) => {
                    let reason =
                        say!("From {}, all species end up above one positive bound.", start);
                    settle(
                        permanent,
                        &applied,
                        reason,
                        Persistence { bounds, ..Persistence::default() },
                    );
                }
                (Claim::GloballyStable, Some(state)) => {
                    let point = self.point(state);
                    let reason =
                        say!("The equilibrium $x* = {}$ is stable, and attracts {}.", point, start);
                    let certificate = Convergence {
                        state: state.clone(),
                        bounds,
                        function,
                        weights: None,
                        dulac: None,
                        auxiliary: None,
                    };
                    let own = proofs.lyapunov.as_mut().filter(|_| !applied.has_totals);
                    // A proof in symbols is easier to check than one in intervals.
                    if stable.is_proved() && own.as_ref().is_none_or(|own| !own.is_proved()) {
                        stable.proof = steps(&applied);
                    }
                    let function = certificate.function.as_ref().filter(|_| applied.is_by_lyapunov);
                    if let Some(own) = own
                        && function.and_then(|it| self.is_own_multiple_of(it)) == Some(true)
                    {
                        let reason =
                            say!("{} Your function is a multiple of the $V$ of its proof.", reason);
                        settle(own, &applied, reason, certificate.clone());
                    }
                    settle(stable, &applied, reason, certificate);
                }
                _ => {}
            }
        }
        let is_news = within.permanent.is_proved() || within.globally_stable.is_proved();
        proofs.within_totals = is_news.then_some(within);
    }
}

fn settle<C>(finding: &mut Finding<C>, applied: &Applied, reason: Prose, certificate: C) {
    if finding.verdict == Verdict::Unknown {
        *finding = Finding::proved(reason, steps(applied), certificate);
    }
}

fn steps(Applied { theorem, .. }: &Applied) -> Vec<Prose> {
    let statement = Prose::join(theorem.statement.iter().cloned(), " ");
    let opening = say!(
        "This theorem applies at the current values, and the steps below prove it. {}",
        statement
    );
    [opening].into_iter().chain(theorem.proof.iter().cloned()).collect()
}
