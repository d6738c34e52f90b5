//! Theorems with the parameters as symbols: positivity, bounds, extinction, planes without cycles,
//! permanence and global stability.
//!
//! `search` proposes proofs, and ranks them by the share of random parameter values that meet their
//! hypotheses. `check` accepts or rejects each step in exact arithmetic. `words` and `writer` print what
//! was accepted, and `values` finds an example and the verdict at the current values. `editor` does all
//! that for each `question`, `current` only for what holds now, and `span` along a range.

mod check;
mod current;
mod editor;
mod question;
mod result;
mod search;
mod set;
mod span;
mod values;
mod words;
mod writer;

use std::time::{Duration, Instant};

use check::Algebra;
pub(crate) use current::{Applied, applying};
use editor::{Editor, Outcome};
pub use result::{Claim, Hypothesis, Open, Theorem, Theorems};
use search::{CLAIM_STEPS, Search};
use serde::Deserialize;
use set::Set;
pub(crate) use span::{Span, along, over_span};
use values::{Case, with_values};

use super::conditions::SymbolicSystem;
use crate::symbolic::{Expr, Signs, rounded};
use crate::{Error, Model};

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
    let deadline = Instant::now().checked_add(options.time_limit);
    in_symbols(model, deadline, |Symbols { algebra, rates, presumed, r0 }| {
        let (system, draws) = (algebra.space.system, search::draw(&algebra, &presumed));
        let mut search = Search::new(algebra);
        search.begin(draws.iter(), CLAIM_STEPS);
        let editor = Editor { current: Case::new(model.clone()), model, r0 };
        let outcomes = match search.basis(rates, presumed) {
            Some(basis) => editor.outcomes(search, &basis, &draws),
            None => vec![editor.without_positivity(&search)],
        };
        let mut found = Theorems {
            states: model.state_names(),
            non_negative: system.parameters_with(Signs::NON_NEGATIVE),
            any_sign: system.parameters_with(Signs::ANY),
            theorems: Vec::new(),
            open: Vec::new(),
        };
        for Outcome { theorems, open } in outcomes {
            found.theorems.extend(theorems);
            found.open.extend(open);
        }
        found.theorems.sort_by_key(|theorem| theorem.claim);
        found.open.sort_by_key(|open| open.claim);
        found
    })
}

/// A model of which only the signs of the values are left.
struct Symbols<'a> {
    algebra: Algebra<'a>,
    rates: Vec<Expr>,
    /// Constants that a proof may take to be positive.
    presumed: Vec<Expr>,
    r0: Option<Expr>,
}

fn in_symbols<T>(
    model: &Model,
    deadline: Option<Instant>,
    work: impl FnOnce(Symbols) -> T,
) -> Result<T, Error> {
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
    let mut neutral = with_values(model, &neutral_values(model));
    let r0 = reproduction_number(&mut neutral);
    let (system, orthant) = (SymbolicSystem::new(&neutral)?, vec![Signs::POSITIVE; count]);
    let mut algebra = Algebra::new(&system, &orthant);
    let rates = algebra.with_simple_fractions(&neutral.rates(), count);
    let rates = neutral.without_idle_corners(&mut algebra, &rates);
    let presumed = search::presumptions(&mut algebra, &rates);
    algebra.deadline = deadline;
    Ok(work(Symbols { algebra, rates, presumed, r0 }))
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
