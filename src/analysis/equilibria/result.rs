//! What the analysis returns.

use indexmap::IndexMap;
use serde::Serialize;

/// The equilibria at which no species is negative.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Equilibria {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// Whether it is proved that there are no others. If not, `undecided` says why.
    pub complete: bool,
    /// The totals that never change. Only equilibria with their initial values are listed.
    pub conserved: Vec<Conserved>,
    /// Those with the fewest species come first.
    pub equilibria: Vec<Equilibrium>,
    /// What could not be listed or ruled out.
    pub undecided: Vec<Undecided>,
    /// The states that would be equilibria but for a rate that has no limit there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub singular: Vec<SingularPoint>,
}

/// A state that is no equilibrium, but that solutions may tend to, as the origin is for `P^2/H`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SingularPoint {
    /// The coordinates.
    pub state: Vec<f64>,
    /// An absent species whose rate takes ever larger values nearby.
    pub species: String,
}

/// A linear conservation law.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conserved {
    /// A weighted sum of states, as a `.eco` expression.
    pub sum: String,
    /// Its value.
    pub total: f64,
}

/// A state at which nothing changes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Equilibrium {
    /// `E0`, `E1` and so on, by its place in the list.
    pub name: String,
    /// The coordinates. An absent species is exactly zero.
    pub state: Vec<f64>,
    /// A box that holds the true point.
    #[serde(skip)]
    pub(crate) enclosure: Vec<crate::symbolic::Interval>,
    /// The species that are present.
    pub support: Vec<String>,
    /// Whether it is proved that a true equilibrium lies here.
    pub certified: bool,
    /// Real and imaginary parts, by falling real part. Each conservation law takes one away, and
    /// there are none if there is no Jacobian.
    pub eigenvalues: Vec<[f64; 2]>,
    /// What the eigenvalues prove.
    pub stability: Stability,
    /// The shape of the flow nearby.
    #[serde(rename = "type")]
    pub kind: Kind,
    /// How many directions are proved to lead away. A non-hyperbolic point with any is unstable.
    pub unstable_directions: usize,
    /// The coefficients 1, a₁, …, aₙ of `det(λI - J)`. Empty for more than 30 eigenvalues.
    pub characteristic_polynomial: Vec<f64>,
    /// Its Hurwitz determinants Δ₁, …, Δₙ, which are all positive exactly at a stable point.
    pub hurwitz_determinants: Vec<f64>,
    /// The growth rate of each absent species when it is rare. Stages that feed each other share one.
    pub invasion_rates: IndexMap<String, f64>,
    /// For a stable point, the time in which the slowest disturbance shrinks by a factor of e.
    pub return_time: Option<f64>,
}

/// What is proved about the eigenvalues of an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stability {
    /// Every real part is negative.
    Stable,
    /// Some real part is positive and none is zero; or there is no Jacobian, but a species invades.
    Unstable,
    /// Some real part is zero or cannot be told from zero, or there is no Jacobian.
    NonHyperbolic,
}

/// The shape of the flow near an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kind {
    /// The eigenvalues are real and of one sign.
    Node,
    /// The real parts are of one sign, and some eigenvalues are complex.
    Focus,
    /// There are real parts of both signs.
    Saddle,
    /// Some real part is zero, or cannot be told from zero.
    NonHyperbolic,
    /// The equations have a corner, a jump, an infinite slope or `0/0` here.
    NoJacobian,
    /// There is a Jacobian, but its eigenvalues could not be computed.
    NoEigenvalues,
}

/// A reason why the list is not known to be complete.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Undecided {
    /// Which kind of reason.
    pub kind: Doubt,
    /// The reason, as a sentence.
    pub reason: String,
    /// The species that are present there, if it concerns one set of them.
    pub support: Option<Vec<String>>,
    /// A state in or near the trouble, if one is known.
    pub state: Option<Vec<f64>>,
}

/// The kinds of [`Undecided`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Doubt {
    /// There is a line or surface of equilibria.
    Continuum,
    /// A listed point is a multiple root, which the least change may split or remove.
    MultipleRoot,
    /// Equilibria could be neither found nor ruled out somewhere.
    Unresolved,
    /// The equations have no single limit on a face.
    Undefined,
    /// The time ran out, or the model has too many faces for it.
    Budget,
    /// A jump in the equations may hold a state at rest, although no rate is zero there.
    Sliding,
}
