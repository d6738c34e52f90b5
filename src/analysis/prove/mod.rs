//! What holds for every start: positivity, boundedness, permanence and global stability.
//!
//! `search` proposes certificates in floating point, `check` accepts or rejects them in exact or
//! outward-rounded arithmetic, and `claims` joins what was accepted into theorems.
//! `docs/proofs.md` states each theorem with its hypotheses.

mod check;
mod claims;
mod digits;
mod range;
mod result;
mod search;

use std::time::Duration;

pub use crate::symbolic::prose::Prose;
pub use range::{Ranges, Stretch, prove_over};
pub use result::{
    BoundaryFace, Bounds, Convergence, Finding, Persistence, Proofs, Region, Restricted, Verdict,
    WeightedTotal, WithinTotals,
};
use serde::Deserialize;

use crate::symbolic::{Expr, Symbol};
use crate::{Error, Model};

/// Certificates for more states take too long and too much memory.
const MAX_STATES: usize = 200;

/// The choices for a proof.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// After about this long, whatever is still open is unknown.
    #[serde(deserialize_with = "crate::json::seconds")]
    pub time_limit: Duration,
    /// A Lyapunov function to check, in the model's states, parameters and `let`s. `x_star` stands
    /// for the exact value of `x` at the equilibrium.
    pub lyapunov: Option<String>,
    /// Whether to make the regions of attraction as large as can be, which takes most of the time.
    pub wide_regions: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { time_limit: Duration::from_secs(20), lyapunov: None, wide_regions: true }
    }
}

/// Proves or refutes each claim at the model's current parameter values, or says that it could not.
///
/// ```
/// use ecoc::analysis::prove::{Options, Verdict, prove};
///
/// let model = ecoc::Model::parse("species n = 1 \n n' = n*(1 - n/50)")?;
/// let proofs = prove(&model, &Options::default())?;
/// assert_eq!(proofs.globally_stable.verdict, Verdict::Proved);
/// assert_eq!(proofs.globally_stable.certificate.unwrap().state, [50.0]);
/// # Ok::<(), ecoc::Error>(())
/// ```
pub fn prove(model: &Model, options: &Options) -> Result<Proofs, Error> {
    model.refuse_events("the proofs")?;
    let n = model.states.len();
    if n > MAX_STATES {
        let message =
            format!("the model has {n} states, and proofs are sought for up to {MAX_STATES}");
        return Err(Error::usage(
            message,
            "`ecoc fate` shows where one start of a larger model ends up",
        ));
    }
    let mut model = model.clone();
    let own = options.lyapunov.as_ref().map(|text| read_function(&mut model, text)).transpose()?;
    claims::settle(&model, own, options)
}

/// The coordinates of the equilibrium become the variables that follow time.
fn read_function(model: &mut Model, text: &str) -> Result<Expr, Error> {
    let n = model.states.len();
    let star = |(name, variable): (&String, _)| {
        (crate::model::with_suffix(name, "_star"), model.graph.symbol(Symbol::State(variable)))
    };
    let names = model.states.iter().map(|state| &state.start.name);
    let stars = names.zip(n + 1..).map(star).collect();
    let function = model.read_formula("--lyapunov", text, stars)?;
    let mut states = model.graph.symbols(&[function]).into_iter().filter_map(Symbol::state);
    if model.graph.has_time(function) || !states.any(|state| state < n) {
        return Err(Error::usage(
            "a Lyapunov function must depend on the states, and not on `t`",
            "for a species x, a usual term is `x - x_star*ln(x)`",
        ));
    }
    Ok(function)
}
