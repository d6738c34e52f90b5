//! What the analysis returns. Lists of numbers follow the order of the states.

use indexmap::IndexMap;
use serde::Serialize;

use crate::analysis::equilibria::Stability;

/// A bifurcation diagram.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Bifurcations {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// What is varied.
    pub parameter: String,
    /// Its lowest value and its highest.
    pub range: [f64; 2],
    /// Whether cycles were looked for.
    pub cycles: bool,
    /// The bifurcations, by rising value of the parameter.
    pub points: Vec<Point>,
    /// The range, cut wherever the set of stable equilibria and cycles changes.
    pub regimes: Vec<Regime>,
    /// The equilibria first, and then the cycles.
    pub branches: Vec<Branch>,
    /// What may be missing from the diagram, and why.
    pub undecided: Vec<Undecided>,
}

/// A bifurcation.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// What happens there.
    #[serde(rename = "type")]
    pub kind: Kind,
    /// The name of the parameter, and its value.
    pub at: IndexMap<String, f64>,
    /// The equilibrium, a point on the cycle, or the equilibrium that a cycle runs into.
    pub state: Vec<f64>,
    /// The position of its branch in [`Bifurcations::branches`].
    pub branch: usize,
    /// Whether that branch is stable on one side of it.
    pub borders_stable: bool,
    /// The species that invades or is lost, with all its stages.
    pub species: Vec<String>,
    /// On which side of the point that species grows when it is rare.
    pub invades: Option<Side>,
    /// The angular frequency at a Hopf point.
    pub omega: Option<f64>,
    /// The first Lyapunov coefficient of a Hopf point, for an eigenvector of unit length.
    pub first_lyapunov: Option<f64>,
    /// What its sign says. There is none if the Hopf point is degenerate.
    pub criticality: Option<Criticality>,
    /// The period of the cycle, or that with which it is born.
    pub period: Option<f64>,
    /// The lowest value of each state on the cycle.
    pub min: Option<Vec<f64>>,
    /// The highest value of each state on the cycle.
    pub max: Option<Vec<f64>>,
}

impl Point {
    /// The value of the parameter.
    pub fn value(&self) -> f64 {
        self.at[0]
    }

    pub(super) fn new(kind: Kind, name: &str, value: f64, state: Vec<f64>) -> Self {
        Self {
            kind,
            at: IndexMap::from([(name.to_owned(), value)]),
            state,
            branch: 0,
            borders_stable: false,
            species: Vec::new(),
            invades: None,
            omega: None,
            first_lyapunov: None,
            criticality: None,
            period: None,
            min: None,
            max: None,
        }
    }
}

/// The kinds of bifurcation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// Two branches of equilibria cross, most often because a species invades.
    Transcritical,
    /// A pair of equilibria splits off from a third.
    Pitchfork,
    /// Two equilibria meet and vanish.
    Fold,
    /// A cycle is born from an equilibrium.
    Hopf,
    /// Two cycles meet and vanish.
    CycleFold,
    /// A species invades a cycle.
    CycleTranscritical,
    /// A cycle of twice the period splits off.
    PeriodDoubling,
    /// A cycle gains a second frequency.
    Torus,
    /// A cycle runs into an equilibrium.
    InfinitePeriod,
}

/// One side of a value of the parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    /// Lower values.
    Below,
    /// Higher values.
    Above,
}

/// How a cycle is born at a Hopf point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Criticality {
    /// It grows gently, on the side where the equilibrium repels.
    Supercritical,
    /// It repels, and lies on the side where the equilibrium attracts.
    Subcritical,
}

/// A curve of equilibria or of cycles, with the same species all along.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// What it is made of.
    pub kind: BranchKind,
    /// The species that are present.
    pub support: Vec<String>,
    /// Why it stops at its first sample, and at its last.
    pub ends: [End; 2],
    /// In order along the curve. The bifurcations on it are among them.
    pub samples: Vec<Sample>,
}

impl Branch {
    /// The branch in pieces that are stable (`true`) or not. Each starts where the last one ended.
    pub fn stretches(&self) -> Vec<(bool, &[Sample])> {
        let is_stable = |pair: &[Sample]| {
            let has = |stability| pair.iter().any(|sample| sample.stability == stability);
            has(Stability::Stable) && !has(Stability::Unstable)
        };
        let steps: Vec<_> = self.samples.windows(2).map(is_stable).collect();
        let mut start = 0;
        let stretch = |run: &[bool]| {
            start += run.len();
            (run[0], &self.samples[start - run.len()..=start])
        };
        steps.chunk_by(|a, b| a == b).map(stretch).collect()
    }
}

/// What a branch is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum BranchKind {
    /// Equilibria.
    Equilibrium,
    /// Periodic orbits.
    Cycle,
}

/// One equilibrium or cycle of a branch.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sample {
    /// The value of the parameter.
    pub value: f64,
    /// The equilibrium, or a point on the cycle.
    pub state: Vec<f64>,
    /// Against every disturbance, invasion by the absent species included.
    pub stability: Stability,
    /// The bifurcation that lies here, if any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bifurcation: Option<Kind>,
    /// The period of a cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period: Option<f64>,
    /// The lowest value of each state on a cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min: Option<Vec<f64>>,
    /// The highest value of each state on a cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max: Option<Vec<f64>>,
    /// The Floquet multipliers of a cycle as real and imaginary parts, largest first. The one that
    /// is always 1 is left out, and each absent species or set of stages has one.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub multipliers: Vec<[f64; 2]>,
}

impl Sample {
    pub(super) fn new(value: f64, state: Vec<f64>, stability: Stability) -> Self {
        let multipliers = Vec::new();
        Self {
            value,
            state,
            stability,
            bifurcation: None,
            period: None,
            min: None,
            max: None,
            multipliers,
        }
    }
}

/// Why a branch stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum End {
    /// It reaches an end of the range.
    Range,
    /// A species reaches zero.
    Boundary,
    /// It closes on itself.
    Closed,
    /// A state grows without limit.
    Unbounded,
    /// The cycle shrinks to an equilibrium.
    Hopf,
    /// The cycle merges with one of half its period.
    PeriodDoubling,
    /// The period grows without limit.
    InfinitePeriod,
    /// The cycles are a neutral family, all at one value of the parameter.
    Neutral,
    /// No further step converges.
    Stalled,
    /// The steps or the time allowed ran out.
    Budget,
}

/// An interval of the parameter over which the same branches attract.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Regime {
    /// Its lower end.
    pub from: f64,
    /// Its upper end.
    pub to: f64,
    /// The stable equilibria and cycles that were found there.
    pub attractors: Vec<Attractor>,
}

/// A stable piece of a branch.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Attractor {
    /// An equilibrium or a cycle.
    pub kind: BranchKind,
    /// The species that are present.
    pub survivors: Vec<String>,
    /// The position of its branch in [`Bifurcations::branches`].
    pub branch: usize,
}

/// A reason why the diagram may lack something.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Undecided {
    /// The value of the parameter at which it first came up.
    pub value: f64,
    /// The reason, as a sentence.
    pub reason: String,
}

impl Undecided {
    pub(super) fn new(value: f64, reason: impl Into<String>) -> Self {
        Self { value, reason: reason.into() }
    }
}
