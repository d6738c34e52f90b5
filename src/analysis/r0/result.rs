//! What the analysis returns.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use crate::analysis::Formula;

/// The reproduction numbers of a model, and the choices that they rest on.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reproduction {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// The infected states, which are the rows and columns of the matrices.
    pub infected: Vec<String>,
    /// Whether they were proposed, and not given.
    pub proposed: bool,
    /// The rate of new infections in each infected state that has any.
    pub new_infections: IndexMap<String, Formula>,
    /// Those that exist at the current values. The one that decides comes first.
    pub disease_free: Vec<DiseaseFree>,
    /// What was left out, in sentences.
    pub undecided: Vec<String>,
}

/// An equilibrium without infection, and how infection fares there.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct DiseaseFree {
    /// The species that are present.
    pub support: Vec<String>,
    /// The coordinates in the parameters. One that has no formula is its own name.
    pub state: Vec<Formula>,
    /// The coordinates at the current values.
    pub at: Vec<f64>,
    /// The state exists where all of these are positive.
    pub exists_if: Vec<Formula>,
    /// The rate at which each infected state, by column, makes new infections in each, by row.
    #[serde(rename = "F")]
    pub f: Vec<Vec<Formula>>,
    /// All other rates, with their signs changed, so that the Jacobian of the infected is `F - V`.
    #[serde(rename = "V")]
    pub v: Vec<Vec<Formula>>,
    /// The spectral radius of `F V⁻¹` in the parameters, if it has a closed form.
    pub r0: Option<Formula>,
    /// Its current value. `None` if `F` and `V` do not have the signs that the method needs.
    pub value: Option<f64>,
    /// The rate at which rare infection grows: the largest real part of an eigenvalue of `F - V`.
    pub growth_rate: Option<f64>,
    /// Whether the state attracts while there is no infection.
    pub stable_without_disease: Stability,
    /// The relative change in R0 for a relative change in each parameter. Whatever is defined in
    /// terms of that parameter follows it.
    pub elasticities: IndexMap<String, f64>,
    /// On which side of R0 = 1 the endemic states branch off.
    pub direction: Option<Direction>,
    /// Where that was found.
    pub threshold: Option<Threshold>,
    /// Why any of these is missing, in sentences.
    pub remarks: Vec<String>,
}

/// The stability of a disease-free state. In JSON it is `true`, `"neutral"` or `false`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stability {
    /// Every eigenvalue has a negative real part.
    Stable,
    /// None has a positive real part, but one has zero, as on a line of equilibria.
    Neutral,
    /// One has a positive real part.
    Unstable,
}

impl Serialize for Stability {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Neutral => serializer.serialize_str("neutral"),
            _ => serializer.serialize_bool(*self == Self::Stable),
        }
    }
}

/// The kinds of transcritical bifurcation at R0 = 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Small endemic states exist for R0 just above 1.
    Forward,
    /// They exist for R0 just below 1, and are unstable.
    Backward,
}

impl Direction {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Backward => "backward",
        }
    }
}

/// The parameters that were scaled together to make R0 equal to 1, with their values then.
pub type Threshold = IndexMap<String, f64>;
