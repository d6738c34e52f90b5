//! The claims for every value in a range of one parameter.

use std::time::Instant;

use serde::Serialize;

use super::{Options, Verdict, digits};
use crate::analysis::Vary;
use crate::analysis::theorems::{Claim, Span, Theorem, along, over_span};
use crate::model::Target;
use crate::model::grid::{Choice, Grid};
use crate::{Error, Model};

/// A part of the range is halved at most so many times, and at least so many while anything is unknown.
const MAX_DEPTH: usize = 13;
const MIN_DEPTH: usize = 4;

/// What holds along a range.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Ranges {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// The parameter that varies.
    pub parameter: String,
    /// They follow each other without gaps, and neighbours differ in some verdict.
    pub stretches: Vec<Stretch>,
    /// Those that the verdicts rest on. They have no example and no verdict of their own.
    pub theorems: Vec<Theorem>,
    /// Whether the time ran out, so that more may be unknown than need be.
    pub timed_out: bool,
}

/// The verdicts for every value from `from` to `to`, both included.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Stretch {
    /// The least value.
    pub from: f64,
    /// The greatest value.
    pub to: f64,
    /// Whether every positive start stays positive.
    pub positive: Verdict,
    /// Whether every positive solution is bounded.
    pub bounded: Verdict,
    /// Whether all species persist.
    pub permanent: Verdict,
    /// Whether one equilibrium is stable and attracts every positive start.
    pub globally_stable: Verdict,
    /// The species of that equilibrium, if it is proved.
    pub support: Option<Vec<String>>,
    /// The positions of the theorems that apply to some of it.
    pub theorems: Vec<usize>,
}

impl Stretch {
    /// Positive, bounded, permanent and globally stable.
    pub fn verdicts(&self) -> [Verdict; 4] {
        [self.positive, self.bounded, self.permanent, self.globally_stable]
    }
}

/// Proves or refutes each claim for every value in the range of `vary`, and not for samples of it.
///
/// ```
/// use ecoc::analysis::Vary;
/// use ecoc::analysis::prove::{Options, Verdict, prove_over};
///
/// let model = ecoc::Model::parse("species n = 1 \n param d = 1 \n n' = n*(2 - d - n)")?;
/// let found = prove_over(&model, &Vary::between("d", 1.0, 4.0), &Options::default())?;
/// let [persists, .., dies_out] = &found.stretches[..] else { panic!() };
/// assert!(persists.permanent == Verdict::Proved && persists.to > 1.99);
/// assert!(dies_out.permanent == Verdict::Refuted && dies_out.from < 2.01);
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn prove_over(model: &Model, vary: &Vary, options: &Options) -> Result<Ranges, Error> {
    let ends = Grid::new(model, std::slice::from_ref(vary), 2)?.axes[0].ends();
    let Target::Parameter(parameter) = model.target(vary.name())? else {
        let message =
            format!("the claims are about all starts, so `{}` cannot be varied", vary.name());
        return Err(Error::usage(message, "vary a parameter"));
    };
    if matches!(vary.values, Choice::List(_)) {
        let help =
            format!("give its ends, as in `--vary {}={}..{}`", vary.name(), ends[0], ends[1]);
        return Err(Error::usage("proofs are for a whole range, not for a list of values", help));
    } else if options.lyapunov.is_some() {
        return Err(Error::usage(
            "a Lyapunov function is checked at one value, not over a range",
            "use `--set` with it",
        ));
    } else if let Some(state) = model.states.iter().find(|state| !state.is_species) {
        let message = format!(
            "`{}` may be negative, and proofs over a range are for species",
            state.start.name
        );
        return Err(Error::usage(message, "declare it as a `species`, if it is never negative"));
    }
    let deadline = Instant::now().checked_add(options.time_limit);
    over_span(model, parameter, ends, deadline, |span| {
        let mut survey = Survey { span, n: model.states.len(), deadline, stretches: Vec::new() };
        let [first, last] = ends.map(|end| survey.stretch([end; 2]));
        survey.cover([&first, &last], 0);
        let Survey { span, mut stretches, .. } = survey;
        let mut used: Vec<_> = stretches.iter().flat_map(|it| it.theorems.clone()).collect();
        used.sort_unstable();
        used.dedup();
        for at in stretches.iter_mut().flat_map(|it| &mut it.theorems) {
            *at = used.partition_point(|other| other < at);
        }
        Ranges {
            states: model.state_names(),
            parameter: vary.name().to_owned(),
            theorems: used.into_iter().map(|at| span.theorems[at].clone()).collect(),
            timed_out: is_late(deadline),
            stretches,
        }
    })
}

fn is_late(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}

struct Survey<'a> {
    span: Span<'a>,
    n: usize,
    deadline: Option<Instant>,
    stretches: Vec<Stretch>,
}

impl Survey<'_> {
    /// Adds the stretches between two single values.
    fn cover(&mut self, [first, last]: [&Stretch; 2], depth: usize) {
        let whole = self.stretch([first.from, last.to]);
        let is_open = |claim: &usize| whole.verdicts()[*claim] == Verdict::Unknown;
        let [low, centre, high] = [2, 3, 4].map(|part| along([first.from, last.to], part, 6));
        let cut = (1..17).map(|places| digits::rounded(centre, places));
        let is_central = |cut: &f64| low < *cut && *cut < high;
        let may_split =
            depth < MAX_DEPTH && !is_late(self.deadline) && (0..4).any(|it| is_open(&it));
        if let Some(cut) = cut.into_iter().find(is_central).filter(|_| may_split) {
            let middle = self.stretch([cut; 2]);
            let is_decidable = |claim: usize| {
                [first, &middle, last].iter().any(|it| it.verdicts()[claim] != Verdict::Unknown)
            };
            if depth < MIN_DEPTH || (0..4).filter(is_open).any(is_decidable) {
                self.cover([first, &middle], depth + 1);
                return self.cover([&middle, last], depth + 1);
            }
        }
        match self
            .stretches
            .last_mut()
            .filter(|it| it.verdicts() == whole.verdicts() && it.support == whole.support)
        {
            Some(earlier) => {
                earlier.to = whole.to;
                earlier.theorems.extend(whole.theorems);
                earlier.theorems.sort_unstable();
                earlier.theorems.dedup();
            }
            None => self.stretches.push(whole),
        }
    }

    fn stretch(&mut self, [from, to]: [f64; 2]) -> Stretch {
        let facts = self.span.facts([from, to]);
        let theorems = &self.span.theorems;
        let first = |claim| facts.applying.iter().copied().find(|&at| theorems[at].claim == claim);
        let [positive, bounded, permanent, stable] =
            [Claim::Positive, Claim::Bounded, Claim::Permanent, Claim::GloballyStable].map(first);
        let support = stable.map(|at| theorems[at].support.clone());
        let keeps_all = support.as_ref().map(|support| support.len() == self.n);
        let permanent = permanent.filter(|_| keeps_all.is_none());
        let attracts_on_boundary =
            facts.equilibria.iter().any(|it| it.is_stable && !it.has_all_species);
        // Positive starts stay at a positive equilibrium, and tend to one that is stable.
        let limits =
            Vec::from_iter(facts.equilibria.iter().filter(|it| it.is_stable || it.has_all_species));
        let has_rivals = limits.iter().any(|it| !it.is_stable || it.is_apart_from(limits[0]));
        let verdict = |is_proved: bool, is_refuted: bool| match (is_proved, is_refuted) {
            (true, _) => Verdict::Proved,
            (_, true) => Verdict::Refuted,
            _ => Verdict::Unknown,
        };
        Stretch {
            from,
            to,
            positive: verdict(positive.is_some(), false),
            bounded: verdict(bounded.or(stable).is_some(), false),
            permanent: verdict(
                permanent.is_some() || keeps_all == Some(true),
                keeps_all == Some(false) || attracts_on_boundary,
            ),
            globally_stable: verdict(stable.is_some(), has_rivals),
            support,
            theorems: [positive, bounded, permanent, stable].into_iter().flatten().collect(),
        }
    }
}
