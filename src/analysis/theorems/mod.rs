//! Theorems with the parameters as symbols: positivity, bounds, extinction, planes without cycles,
//! permanence and global stability.
//!
//! `search` proposes proofs, and ranks them by the share of random parameter values that meet their
//! hypotheses. `check` accepts or rejects each step in exact arithmetic. `words` and `writer` print what
//! was accepted, and `values` finds an example and the verdict at the current values.

mod check;
mod result;
mod search;
mod set;
mod values;
mod words;
mod writer;

use std::time::{Duration, Instant};

use check::{Algebra, Checker, Proof, Solution};
pub use result::{Claim, Hypothesis, Open, Theorem, Theorems};
use search::{Basis, Finding, Sample, Search};
use serde::Deserialize;
use set::Set;
use values::{Case, with_values};

use super::conditions::SymbolicSystem;
use crate::symbolic::prose::{Prose, say};
use crate::symbolic::{Expr, Signs, rounded};
use crate::{Error, Model, parallel};

/// The steps of algebra for all claims together, and the most for any one.
const TOTAL_STEPS: usize = 24_000_000;
const CLAIM_STEPS: usize = 3_000_000;
/// So many samples are tried as the example of a theorem.
const MAX_EXAMPLES: usize = 6;

/// The choices for the analysis.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// After about this long, whatever has no theorem is left open.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
}

impl Default for Options {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(30) }
    }
}

/// Finds theorems that hold for all parameters with the signs of the current ones, or under hypotheses
/// on them.
///
/// ```
/// use ecoc::analysis::theorems::{Claim, Options, theorems};
///
/// let model = ecoc::Model::parse("species n = 1 \n param r = 2, d = 1 \n n' = n*(r - d - n)")?;
/// let found = theorems(&model, &Options::default())?.theorems;
/// let extinction = found.iter().find(|theorem| theorem.claim == Claim::DiesOut).unwrap();
/// assert_eq!(extinction.hypotheses[0].positive.text, "r < d");
/// assert_eq!(extinction.holds, Some(false));
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn theorems(model: &Model, options: &Options) -> Result<Theorems, Error> {
    model.refuse_events("the theorems")?;
    let count = model.states.len();
    if count > Set::CAPACITY {
        let message = format!(
            "the model has {count} states, and theorems are sought for up to {}",
            Set::CAPACITY
        );
        return Err(Error::usage(message, "`ecoc prove` works in numbers, on larger models"));
    } else if model.depends_on_time() {
        let message =
            "the equations depend on `t`, and theorems in symbols are only for those that do not";
        return Err(Error::usage(
            message,
            "`ecoc prove` shows positivity and bounds at the current values",
        ));
    }
    let deadline = Instant::now().checked_add(options.time_limit);
    let mut neutral = with_values(model, &neutral_values(model));
    let r0 = reproduction_number(&mut neutral);
    let (system, orthant) = (SymbolicSystem::new(&neutral)?, vec![Signs::POSITIVE; count]);
    let mut algebra = Algebra::new(&system, &orthant);
    let rates = algebra.with_simple_fractions(&neutral.rates(), count);
    let rates = neutral.without_idle_corners(&mut algebra, &rates);
    let presumed = search::presumptions(&mut algebra, &rates);
    let draws = search::draw(&algebra, &presumed);
    algebra.deadline = deadline;
    let mut search = Search::new(algebra);
    search.begin(draws.iter(), CLAIM_STEPS);
    let editor = Editor { current: Case::new(model.clone()), model, r0 };
    let outcomes = match search.basis(rates, presumed) {
        Some(basis) => editor.outcomes(search, &basis, &draws),
        None => vec![editor.without_positivity(&search)],
    };
    let (non_negative, any_sign) =
        (system.parameters_with(Signs::NON_NEGATIVE), system.parameters_with(Signs::ANY));
    let mut found = Theorems {
        states: model.state_names(),
        non_negative,
        any_sign,
        theorems: Vec::new(),
        open: Vec::new(),
    };
    for Outcome { theorems, open } in outcomes {
        found.theorems.extend(theorems);
        found.open.extend(open);
    }
    found.theorems.sort_by_key(|theorem| theorem.claim);
    found.open.sort_by_key(|open| open.claim);
    Ok(found)
}

/// Values below 1 with the signs of the model's own, and nothing else of them.
fn neutral_values(model: &Model) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(3);
    let neutral = |value: f64| {
        let size = rounded(0.1 + 0.3 * random.f64(), 4);
        if value == 0.0 { 0.0 } else { size.copysign(value) }
    };
    model.values().parameters.into_iter().map(neutral).collect()
}

/// R0, if the equations suggest who is infected and it has a formula.
fn reproduction_number(model: &mut Model) -> Option<Expr> {
    (model.states.len() <= check::MAX_FACED_STATES && !model.declares("R0")).then_some(())?;
    let found = super::r0::r0(model, &Default::default()).ok()?;
    let r0 =
        model.read_formula("R0", &found.disease_free.first()?.r0.as_ref()?.eco, Vec::new()).ok()?;
    (!model.graph.has_state(r0)).then_some(r0)
}

/// What was found for one claim.
#[derive(Default)]
struct Outcome {
    theorems: Vec<Theorem>,
    open: Option<Open>,
}

/// Puts the claims to the search, and makes theorems of what it finds.
struct Editor<'m> {
    model: &'m Model,
    current: Case,
    r0: Option<Expr>,
}

/// A claim about some species.
#[derive(Clone, Copy)]
struct Question {
    claim: Claim,
    support: Set,
}

impl Editor<'_> {
    fn without_positivity(&self, search: &Search) -> Outcome {
        let question = Question { claim: Claim::Positive, support: search.algebra.all() };
        let reason = say!(
            "It needs equations that are smooth inside the orthant, and losses that vanish with their state, and all other claims rest on it"
        );
        Outcome { open: Some(open(search, question, Some(reason))), ..Outcome::default() }
    }

    fn outcomes<'a>(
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
            Some(Theorem {
                example,
                holds,
                ..words::theorem(algebra, &statement, self.r0, &examples.first()?.parameters)
            })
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

/// The faces that can have an equilibrium for more than exactly related parameters.
struct Faces {
    examined: Vec<Set>,
    /// Why there may be others.
    skipped: Option<Prose>,
}

fn possible_faces(algebra: &mut Algebra, known: &Proof) -> Faces {
    let (all, checker) = (algebra.all(), &mut Checker::new(algebra, known));
    let Some(mut examined) = checker.faces(Set::EMPTY, all) else {
        let reason =
            say!("Beyond bounds, theorems are sought for up to {} states", check::MAX_FACED_STATES);
        return Faces { examined: Vec::new(), skipped: Some(reason) };
    };
    let skipped = (examined.len() > check::MAX_FACES).then(|| {
        examined.retain(|&face| face.len() <= 1 || face == all);
        say!("There are more than {} sets, so only those with all species or at most one were examined", check::MAX_FACES)
    });
    examined.retain(|&face| {
        !matches!(checker.solution(face), Solution::Impossible | Solution::Coincidental)
    });
    Faces { examined, skipped }
}

fn questions(search: &mut Search, known: &Proof, faces: &[Set]) -> Vec<Question> {
    let populations = search.populations(&known.rates, search.algebra.all());
    let checker = &mut Checker::new(&mut search.algebra, known);
    let mut is_plane = |face: Set| {
        face.len() == 2
            && known.levels.is_empty()
            && checker.restless_blocks(face).is_some_and(|it| !it.is_empty())
    };
    let planes: Vec<_> = faces.iter().copied().filter(|&face| is_plane(face)).collect();
    let kinds = [
        (Claim::DiesOut, populations),
        (Claim::NoCycles, planes),
        (Claim::GloballyStable, faces.to_vec()),
    ];
    kinds
        .into_iter()
        .flat_map(|(claim, all)| all.into_iter().map(move |support| Question { claim, support }))
        .collect()
}

impl Question {
    /// Whether the equilibria at `sample` agree with the claim.
    fn looks_true(self, sample: &Sample) -> bool {
        let support = self.support;
        match self.claim {
            Claim::DiesOut => {
                sample.equilibria.iter().all(|it| {
                    (it.support & support).is_empty()
                        || !it.is_stable && it.support.len() < it.state.len()
                }) && sample.stable().next().is_some()
            }
            Claim::NoCycles => sample.on(support).next().is_some(),
            Claim::Permanent => {
                sample.on(support).next().is_some() && sample.stable().all(|it| it == support)
            }
            _ => sample.favours(support),
        }
    }

    /// Whether the claim is worth naming as open.
    fn may_be_true(self, algebra: &mut Algebra, known: &Proof, samples: &[Sample]) -> bool {
        if self.claim != Claim::GloballyStable {
            return samples.iter().any(|sample| self.looks_true(sample));
        }
        let checker = &mut Checker::new(algebra, known);
        let conditions =
            checker.point(self.support).and_then(|it| checker.local_conditions(self.support, &it));
        conditions.is_none_or(|it| {
            it.quantities.into_iter().all(|it| checker.signs(it) != Signs::NEGATIVE)
        })
    }
}
