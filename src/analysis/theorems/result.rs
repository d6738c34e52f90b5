//! What the analysis returns.

use indexmap::IndexMap;
use serde::Serialize;

use crate::analysis::Formula;
use crate::symbolic::prose::Prose;

/// What holds for all parameters, or under stated hypotheses on them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Theorems {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// The parameters that are zero now, and are taken to be zero or positive.
    pub non_negative: Vec<String>,
    /// The parameters that are negative now, and may have any sign. All others are positive.
    pub any_sign: Vec<String>,
    /// In the order of [`Claim`]. A claim may have several, whose hypotheses are alternatives.
    pub theorems: Vec<Theorem>,
    /// The claims that may be true for some parameters, and have no theorem.
    pub open: Vec<Open>,
}

/// The kinds of theorem. Each is about the solutions that start with every state positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Claim {
    /// They stay positive.
    Positive,
    /// They exist for all time, and end up within the same bounds.
    Bounded,
    /// Some species tend to zero.
    DiesOut,
    /// There is no periodic orbit on which just two species are present.
    NoCycles,
    /// Every species ends up between the same positive bounds.
    Permanent,
    /// An equilibrium is stable, and they tend to it.
    GloballyStable,
}

impl Claim {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Positive => "positive",
            Self::Bounded => "bounded",
            Self::DiesOut => "dies_out",
            Self::NoCycles => "no_cycles",
            Self::Permanent => "permanent",
            Self::GloballyStable => "globally_stable",
        }
    }
}

/// A claim with its hypotheses and its proof.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Theorem {
    /// What it concludes.
    pub claim: Claim,
    /// The species that die out, those of the plane, or those that are present at the equilibrium,
    /// whose existence is then one more hypothesis. For the other claims, all of them.
    pub support: Vec<String>,
    /// All of them must hold.
    pub hypotheses: Vec<Hypothesis>,
    /// Whether the claim fails as soon as one hypothesis is reversed.
    pub necessary: bool,
    /// If there are any, the theorem is about the invariant set on which none is negative.
    pub region: Vec<Formula>,
    /// The total, Lyapunov function or Dulac function that the proof turns on. `None` if there is none,
    /// or if it holds coordinates that have no formula; the proof gives it in any case.
    pub function: Option<Formula>,
    /// An upper limit of each state in the long run, if the claim is [`Claim::Bounded`].
    pub bounds: IndexMap<String, Formula>,
    /// A few words that name it.
    pub title: Prose,
    /// The theorem in sentences, with its hypotheses and the names that they use.
    pub statement: Vec<Prose>,
    /// One step after another.
    pub proof: Vec<Prose>,
    /// A value for each parameter, at which the hypotheses hold.
    pub example: IndexMap<String, f64>,
    /// Whether they hold at the current values, if that is decided.
    pub holds: Option<bool>,
}

/// An inequality.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hypothesis {
    /// The quantity that must be positive.
    pub positive: Formula,
    /// If there is a list, the names of states stand for the coordinates of an equilibrium with just
    /// these species present, and the hypothesis must hold at each such equilibrium.
    pub at: Option<Vec<String>>,
}

/// A claim without a theorem. In JSON it is its sentence.
#[derive(Clone, Debug, Serialize)]
#[serde(into = "Prose")]
#[non_exhaustive]
pub struct Open {
    /// What is not settled.
    pub claim: Claim,
    /// As for a theorem.
    pub support: Vec<String>,
    /// The same in a sentence, with the reason.
    pub sentence: Prose,
}

impl From<Open> for Prose {
    fn from(open: Open) -> Self {
        open.sentence
    }
}
