//! What the analysis returns. Lists of numbers follow the order of the states, and expressions are
//! valid `.eco`.

use indexmap::IndexMap;
use serde::Serialize;

use super::Prose;

/// What holds for every start, at the model's parameter values.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proofs {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// No species turns negative.
    pub positive: Finding<()>,
    /// Every solution exists for all time and is bounded.
    pub bounded: Finding<Bounds>,
    /// From every positive start, all species end up between the same positive bounds.
    pub permanent: Finding<Persistence>,
    /// One equilibrium is stable and attracts every positive start.
    pub globally_stable: Finding<Convergence>,
    /// A region of attraction for each stable equilibrium.
    pub attracting: Vec<Region>,
    /// What holds on a part of the orthant, if the whole is not invariant.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub restricted: Option<Restricted>,
    /// What holds where the conserved totals have their initial values, if something more is proved there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub within_totals: Option<WithinTotals>,
    /// The verdict on the caller's own Lyapunov function.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lyapunov: Option<Finding<Convergence>>,
}

/// The verdict on one claim.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Finding<C> {
    /// Whether it holds.
    pub verdict: Verdict,
    /// What was shown, or what was tried.
    pub reason: Prose,
    /// The steps of the argument.
    pub proof: Vec<Prose>,
    /// A state that shows the claim to be false.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<Vec<f64>>,
    /// The time at which to start from `witness`, if that is not the model's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness_time: Option<f64>,
    /// Whether `witness` is only the nearest doubles to an equilibrium, so that a run may drift away.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub witness_is_rounded: bool,
    /// What the checker accepted.
    #[serde(flatten)]
    pub certificate: Option<C>,
}

/// Whether a claim holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// It is certain to hold.
    Proved,
    /// It is certain not to.
    Refuted,
    /// Neither was shown.
    Unknown,
}

/// The certificate of boundedness.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Bounds {
    /// The range in which each state ends up. There is none if that depends on the start.
    pub bounds: Option<Vec<[f64; 2]>>,
    /// The weighted totals that were used.
    pub totals: Vec<WeightedTotal>,
}

/// A total `W` with `W' + decay*W <= supply`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WeightedTotal {
    /// The `W`.
    pub function: String,
    /// The weight of each state.
    pub weights: Vec<f64>,
    /// It is zero, as `supply` then is, for a total that merely never rises.
    pub decay: f64,
    /// The right-hand side.
    pub supply: f64,
    /// Whether it holds only once the earlier bounds do.
    pub eventually: bool,
}

/// The certificate of permanence.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Persistence {
    /// The range in which each state ends up. A floor of zero means that no number is known.
    pub bounds: Vec<[f64; 2]>,
    /// The average Lyapunov function, if one was needed.
    pub function: Option<String>,
    /// The weight in it of each population, by its total.
    pub weights: IndexMap<String, f64>,
    /// The parts of the boundary on which a solution can stay.
    pub faces: Vec<BoundaryFace>,
}

/// A face of the orthant, and why it repels.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BoundaryFace {
    /// The species that are absent.
    pub absent: Vec<String>,
    /// The range in which each state ends up on it.
    pub bounds: Vec<[f64; 2]>,
    /// The weighted sum of their growth rates when rare.
    pub invasion: String,
    /// A function whose derivative, added to `invasion`, makes it positive within `bounds`.
    pub auxiliary: String,
    /// A Dulac function, if the face is a plane and is proved to have no cycle.
    pub dulac: Option<String>,
}

/// The certificate of global stability.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Convergence {
    /// The equilibrium.
    pub state: Vec<f64>,
    /// A box that every positive solution ends up in, and on which the rest was checked.
    pub bounds: Vec<[f64; 2]>,
    /// A Lyapunov function, if the proof has one.
    pub function: Option<String>,
    /// The weight of each state in it, if it is of the usual family.
    pub weights: Option<Vec<f64>>,
    /// A Dulac function, if the proof rules out cycles in the plane.
    pub dulac: Option<String>,
    /// An auxiliary function, if the proof shows that all solutions enter the region of attraction.
    pub auxiliary: Option<String>,
}

/// The starts with `function < level`, and no negative species, all tend to `state`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Region {
    /// The stable equilibrium.
    pub state: Vec<f64>,
    /// A quadratic Lyapunov function.
    pub function: String,
    /// It falls along solutions wherever it is below this.
    pub level: f64,
    /// How far each state alone can be moved, down and up, without leaving the region.
    pub extent: Vec<[f64; 2]>,
    /// Whether the equilibrium is proved to attract every positive start outside the region too.
    pub global: bool,
    /// The same as a sentence.
    pub reason: Prose,
}

/// The claims for starts in an invariant part of the orthant.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Restricted {
    /// The conditions that define it, beside that no species is negative.
    pub region: Vec<String>,
    /// No solution leaves it.
    pub positive: Finding<()>,
    /// Every solution in it is bounded.
    pub bounded: Finding<Bounds>,
    /// All species persist from every positive start in it.
    pub permanent: Finding<Persistence>,
}

/// The claims for the starts that have the same conserved totals as the model's own.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WithinTotals {
    /// All species persist from every such start that is positive.
    pub permanent: Finding<Persistence>,
    /// One equilibrium is stable, and attracts every such start that is positive.
    pub globally_stable: Finding<Convergence>,
}

impl Proofs {
    /// The verdict on permanence that textbooks mean: within the conserved totals, if it is proved there.
    pub fn permanence(&self) -> &Finding<Persistence> {
        let within = self.within_totals.as_ref().map(|it| &it.permanent);
        within.filter(|it| it.is_proved()).unwrap_or(&self.permanent)
    }

    /// The same for global stability.
    pub fn stability(&self) -> &Finding<Convergence> {
        let within = self.within_totals.as_ref().map(|it| &it.globally_stable);
        within.filter(|it| it.is_proved()).unwrap_or(&self.globally_stable)
    }
}

impl<C> Finding<C> {
    pub(super) fn proved(reason: Prose, proof: Vec<Prose>, certificate: C) -> Self {
        Self {
            verdict: Verdict::Proved,
            proof,
            certificate: Some(certificate),
            ..Self::unknown(reason)
        }
    }

    pub(super) fn refuted(reason: Prose, proof: Vec<Prose>, witness: Option<Vec<f64>>) -> Self {
        Self { verdict: Verdict::Refuted, proof, witness, ..Self::unknown(reason) }
    }

    pub(super) fn unknown(reason: Prose) -> Self {
        Self {
            verdict: Verdict::Unknown,
            reason,
            proof: Vec::new(),
            witness: None,
            witness_time: None,
            witness_is_rounded: false,
            certificate: None,
        }
    }

    pub(super) fn is_proved(&self) -> bool {
        self.verdict == Verdict::Proved
    }
}

impl Verdict {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Refuted => "refuted",
            Self::Unknown => "unknown",
        }
    }
}
