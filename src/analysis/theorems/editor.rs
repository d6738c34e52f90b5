//! Puts every claim to the search, and makes theorems of what it finds.

use super::question::{Faces, Question, possible_faces, questions};
use super::result::{Claim, Open, Theorem};
use super::search::{self, Basis, CLAIM_STEPS, Finding, Sample, Search};
use super::values::{Case, with_values};
use super::words;
use crate::symbolic::Expr;
use crate::symbolic::prose::{Prose, say};
use crate::{Model, parallel};

/// The steps of algebra for all claims together.
const TOTAL_STEPS: usize = 24_000_000;
/// So many samples are tried as the example of a theorem.
const MAX_EXAMPLES: usize = 6;

/// What was found for one claim.
#[derive(Default)]
pub struct Outcome {
    pub theorems: Vec<Theorem>,
    pub open: Option<Open>,
}

pub struct Editor<'m> {
    pub model: &'m Model,
    pub current: Case,
    pub r0: Option<Expr>,
}

impl Editor<'_> {
    pub fn without_positivity(&self, search: &Search) -> Outcome {
        let question = Question { claim: Claim::Positive, support: search.algebra.all() };
        let reason = say!(
            "It needs equations that are smooth inside the orthant, and losses that vanish with their state, and all other claims rest on it"
        );
        Outcome { open: Some(open(search, question, Some(reason))), ..Outcome::default() }
    }

    pub fn outcomes<'a>(
        &self,
        mut search: Search<'a>,
        basis: &Basis,
        draws: &[Sample],
    ) -> Vec<Outcome> {
        let all = search.algebra.all();
        let mut outcomes = Vec::new();
        for (claim, proof) in
            [(Claim::Positive, Some(&basis.positive)), (Claim::Bounded, basis.bounded.as_ref())]
        {
            let findings = proof.and_then(|proof| search.finding(basis, proof, claim, all));
            outcomes.push(self.outcome(
                &mut search,
                Question { claim, support: all },
                findings.into_iter().collect(),
                true,
            ));
        }
        let known = basis.bounded.as_ref().unwrap_or(&basis.positive);
        let Faces { examined: faces, skipped } = possible_faces(&mut search.algebra, known);
        if let Some(reason) = skipped {
            let sentence = say!("Global stability with most sets of species. {}.", reason);
            let open = Open { claim: Claim::GloballyStable, support: Vec::new(), sentence };
            outcomes.push(Outcome { open: Some(open), ..Outcome::default() });
        }
        if faces.is_empty() {
            return outcomes;
        }
        let samples = &search::with_equilibria(&mut search.algebra, known, &faces, draws);
        let questions = questions(&mut search, known, &faces);
        let asked = questions
            .iter()
            .filter(|it| samples.iter().any(|sample| it.looks_true(sample)))
            .count();
        let steps = (TOTAL_STEPS / asked.max(1)).min(CLAIM_STEPS);
        let answers = parallel::map(questions, |question| {
            let (search, Question { claim, support }) = (&mut search.clone(), question);
            search.begin(samples.iter().filter(|it| question.looks_true(it)), steps);
            let findings = match claim {
                Claim::DiesOut => search.dies_out(basis, support),
                Claim::NoCycles => search.no_cycles(basis, support),
                _ => search.globally_stable(basis, support),
            };
            let proofs: Vec<_> = findings.iter().map(|it| it.statement.proof.clone()).collect();
            let is_possible = question.may_be_true(&mut search.algebra, known, samples);
            let mut outcomes = vec![self.outcome(search, question, findings, is_possible)];
            if claim == Claim::GloballyStable && support == all {
                let question = Question { claim: Claim::Permanent, support };
                search.begin(samples.iter().filter(|it| question.looks_true(it)), steps);
                let findings = search.permanent(basis, &proofs);
                let is_possible = samples.iter().any(|it| question.looks_true(it));
                outcomes.push(self.outcome(search, question, findings, is_possible));
            }
            outcomes
        });
        outcomes.extend(answers.into_iter().flatten());
        outcomes
    }

    /// The findings that have an example. If there is none and the claim `is_possible`, it is open.
    fn outcome<'a>(
        &self,
        search: &mut Search<'a>,
        question: Question,
        findings: Vec<Finding<'a>>,
        is_possible: bool,
    ) -> Outcome {
        let algebra = &mut search.algebra;
        let theorem = |Finding { statement, examples }: Finding<'a>| {
            let holds = self.current.meets(algebra, &statement);
            let example = if holds == Some(true) {
                self.current.values()
            } else {
                let cases =
                    examples.iter().map(|it| Case::new(with_values(self.model, &it.parameters)));
                let (usable, rest): (Vec<_>, Vec<_>) =
                    cases.take(8 * MAX_EXAMPLES).partition(Case::is_usable);
                let mut cases = usable.into_iter().chain(rest).take(MAX_EXAMPLES);
                cases.find(|case| case.meets(algebra, &statement) == Some(true))?.values()
            };
            let example = self.model.parameter_names().into_iter().zip(example).collect();
            let style = words::Style {
                r0: self.r0,
                typical: &examples.first()?.parameters,
                cites_bounds: true,
            };
            Some(Theorem { example, holds, ..words::theorem(algebra, &statement, style) })
        };
        let theorems: Vec<_> = findings.into_iter().filter_map(theorem).collect();
        let open = (theorems.is_empty() && is_possible).then(|| open(search, question, None));
        Outcome { theorems, open }
    }
}

fn open(search: &Search, Question { claim, support }: Question, reason: Option<Prose>) -> Open {
    let support = search.algebra.names(support);
    let reason = match reason {
        _ if search.algebra.is_late() => say!("The time ran out"),
        Some(reason) => reason,
        None => say!("No proof was found"),
    };
    Open {
        claim,
        sentence: say!("{}. {}.", words::title(claim, &support).capitalised(), reason),
        support,
    }
}
