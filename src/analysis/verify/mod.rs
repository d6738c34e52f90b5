//! Whether a model still does what its `expect` lines and its saved snapshot say.

mod bifurcation;
pub(crate) mod snapshot;

use std::cell::OnceCell;
use std::path::Path;

use snapshot::{Difference, Purpose, Snapshot};

use super::equilibria::{self, equilibria};
use super::fate::{self, AttractorMapper, Detail, Fate, Kind};
use super::prove::{self, Finding, Proofs, Verdict, prove};
use super::run::{self, Times};
use crate::syntax::ast::{Claim, Expectation, Figure, Reading};
use crate::syntax::{Source, Span};
use crate::{Error, Model, parallel};

/// Runs for tests are this accurate, so that a claim can have many digits.
const RTOL: f64 = 1e-12;
/// Far more than a proof needs, so that a busy machine does not fail a true claim.
const PROOF_TIME: std::time::Duration = std::time::Duration::from_secs(120);

/// The verdicts on a model's `expect` lines.
pub struct Verification {
    /// The first is the model as it stands.
    pub(crate) cases: Vec<TestCase>,
    pub(crate) checks: Vec<Check>,
}

/// Checks every `expect` line of the model and of its scenarios, on all cores.
pub fn verify(model: &Model) -> Result<Verification, Error> {
    let cases = cases(model)?;
    Ok(Verification { checks: check(&cases), cases })
}

impl Verification {
    /// How many `expect` lines there are. [`failures`](Self::failures) has those that do not hold.
    pub fn expectations(&self) -> usize {
        self.checks.len()
    }

    /// The text of a snapshot: a record of the model's results, for later ones to be compared with.
    pub fn snapshot(&self) -> String {
        Snapshot::take(&self.cases, Purpose::Saving).to_text()
    }

    /// The entries of the snapshot in a file that no longer hold.
    pub(crate) fn differences(&self, snapshot: &Path) -> Result<Vec<Difference>, Error> {
        let Source { name, text, .. } = Source::read_up_to(snapshot, usize::MAX / 2)?;
        Ok(Snapshot::parse(&name, &text)?
            .differences(&Snapshot::take(&self.cases, Purpose::Comparing)))
    }
}

/// The model as it stands, or under one of its scenarios.
pub(crate) struct TestCase {
    pub scenario: Option<String>,
    pub model: Model,
    expectations: Vec<Expectation>,
}

/// The verdict on one `expect` line.
#[derive(Debug)]
pub(crate) struct Check {
    pub scenario: Option<String>,
    pub span: Span,
    /// What was found instead, if the claim does not hold.
    pub failure: Option<Actual>,
}

#[derive(Debug)]
pub(crate) enum Actual {
    Fate(Box<Fate>),
    /// No bifurcation of the claimed kind lies in this range of a parameter.
    NoSuchPoint {
        name: String,
        range: [f64; 2],
    },
    /// The values of the claimed figures, and the first that is off.
    Numbers {
        found: Vec<f64>,
        claimed: Vec<Figure>,
        wrong: usize,
    },
    /// Why the claim is false.
    Refuted(String),
    /// Why the claim could not be checked.
    Unknown(String),
}

/// The top level of the model, and each of its scenarios.
fn cases(model: &Model) -> Result<Vec<TestCase>, Error> {
    let mut cases = vec![TestCase {
        scenario: None,
        model: model.clone(),
        expectations: model.expectations.clone(),
    }];
    for scenario in &model.scenarios {
        let mut model = model.clone();
        model.apply_scenario(&scenario.name)?;
        cases.push(TestCase {
            scenario: Some(scenario.name.clone()),
            model,
            expectations: scenario.expectations.clone(),
        });
    }
    Ok(cases)
}

fn check(cases: &[TestCase]) -> Vec<Check> {
    let check_case = |case: &TestCase| {
        let checker =
            Checker { model: &case.model, fate: OnceCell::new(), proofs: OnceCell::new() };
        let check = |Expectation { claim, span }: &Expectation| Check {
            scenario: case.scenario.clone(),
            span: *span,
            failure: checker.check(claim).err(),
        };
        case.expectations.iter().map(check).collect::<Vec<_>>()
    };
    parallel::map(cases.iter().collect(), check_case).into_iter().flatten().collect()
}

fn fate_of(model: &Model) -> Result<Fate, Error> {
    let options = fate::Options { max_steps: Some(fate::MAX_STEPS_FOR_ONE), time_limit: None };
    Ok(AttractorMapper::new(model, &options, Detail::Outline)?.fate(&model.values()))
}

struct Checker<'a> {
    model: &'a Model,
    fate: OnceCell<Result<Fate, Error>>,
    proofs: OnceCell<Result<Proofs, Error>>,
}

impl Checker<'_> {
    fn check(&self, claim: &Claim) -> Result<(), Actual> {
        match claim {
            Claim::Equilibrium(state) => {
                let fate = self.fate_of_kind(Kind::Equilibrium)?;
                state.as_ref().map_or(Ok(()), |claimed| compare(claimed, &fate.state))
            }
            Claim::Cycle { period } => {
                compare(period.as_slice(), self.fate_of_kind(Kind::Cycle)?.period.as_slice())
            }
            Claim::Torus => self.fate_of_kind(Kind::Torus).map(drop),
            Claim::Chaos => self.fate_of_kind(Kind::Chaos).map(drop),
            Claim::Heteroclinic => self.fate_of_kind(Kind::Heteroclinic).map(drop),
            Claim::Unbounded => self.fate_of_kind(Kind::Unbounded).map(drop),
            Claim::Survivors(names) => {
                let is_claimed =
                    |survivor: &String| names.iter().any(|name| name.text == *survivor);
                let holds = |fate: &Fate| {
                    let are_all_there =
                        names.iter().all(|name| fate.survivors.contains(&name.text));
                    fate.kind != Kind::Undecided
                        && are_all_there
                        && fate.survivors.iter().all(is_claimed)
                };
                self.fate_that(holds).map(drop)
            }
            Claim::EquilibriumCount(count) => self.count_equilibria(*count),
            Claim::Values { time, readings } => self.read(time.value, readings),
            Claim::Bifurcation { kind, at } => bifurcation::check(self.model, &kind.text, at),
            Claim::Bounded => is_proved(&self.proofs()?.bounded),
            Claim::Permanent => is_proved(self.proofs()?.permanence()),
            Claim::GloballyStable => is_proved(self.proofs()?.stability()),
        }
    }

    fn proofs(&self) -> Result<&Proofs, Actual> {
        let options =
            prove::Options { wide_regions: false, time_limit: PROOF_TIME, lyapunov: None };
        let proofs = self.proofs.get_or_init(|| prove(self.model, &options));
        proofs.as_ref().map_err(unknown)
    }

    fn fate_of_kind(&self, kind: Kind) -> Result<&Fate, Actual> {
        self.fate_that(|fate| fate.kind == kind)
    }

    fn fate_that(&self, holds: impl Fn(&Fate) -> bool) -> Result<&Fate, Actual> {
        let fate = self.fate.get_or_init(|| fate_of(self.model)).as_ref().map_err(unknown)?;
        if holds(fate) { Ok(fate) } else { Err(Actual::Fate(Box::new(fate.clone()))) }
    }

    fn count_equilibria(&self, claimed: Figure) -> Result<(), Actual> {
        let found = equilibria(self.model, &equilibria::Options::default())
            .map_err(|error| unknown(&error))?;
        // A multiple root is still one point; anything else in doubt could hide more.
        match found.undecided.iter().find(|doubt| doubt.kind != equilibria::Doubt::MultipleRoot) {
            Some(doubt) => Err(Actual::Unknown(doubt.reason.clone())),
            None => {
                compare(&[Figure { tolerance: 0.0, ..claimed }], &[found.equilibria.len() as f64])
            }
        }
    }

    fn read(&self, time: f64, readings: &[Reading]) -> Result<(), Actual> {
        let columns = readings.iter().map(|reading| reading.name.text.clone()).collect();
        let options = run::Options {
            times: Times::At(vec![time]),
            rtol: RTOL,
            columns,
            ..Default::default()
        };
        let trajectory = run::run(self.model, &options).map_err(|error| unknown(&error))?;
        match trajectory.stopped {
            Some(stop) => Err(Actual::Unknown(format!(
                "the run stops at t = {}, because of `{}`",
                stop.t, stop.culprit
            ))),
            None => compare(
                &Vec::from_iter(readings.iter().map(|reading| reading.figure)),
                &trajectory.values[0],
            ),
        }
    }
}

fn is_proved<C>(finding: &Finding<C>) -> Result<(), Actual> {
    match finding.verdict {
        Verdict::Proved => Ok(()),
        Verdict::Refuted => Err(Actual::Refuted(finding.reason.to_string())),
        Verdict::Unknown => Err(Actual::Unknown(finding.reason.to_string())),
    }
}

fn unknown(error: &Error) -> Actual {
    Actual::Unknown(error.message())
}

fn compare(claimed: &[Figure], found: &[f64]) -> Result<(), Actual> {
    // The slack keeps a figure that is off by exactly its tolerance from failing on rounding.
    let holds = |(figure, found): (&Figure, &f64)| {
        (found - figure.value).abs() <= figure.tolerance * (1.0 + 1e-9)
    };
    match claimed.iter().zip(found).position(|pair| !holds(pair)) {
        Some(wrong) => {
            Err(Actual::Numbers { found: found.to_vec(), claimed: claimed.to_vec(), wrong })
        }
        None => Ok(()),
    }
}
