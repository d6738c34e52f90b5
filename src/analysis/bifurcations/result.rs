//! What the analysis returns. Lists of numbers follow the order of the states.

use indexmap::IndexMap;
use serde::Serialize;

use crate::analysis::equilibria::Stability;
use crate::analysis::fate;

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
    /// Whether cycles were looked for, and runs made.
    pub cycles: bool,
    /// The bifurcations, by rising value of the parameter.
    pub points: Vec<Point>,
    /// The range, cut wherever the set of attractors changes.
    pub regimes: Vec<Regime>,
    /// The sequences of period doublings that go on further than they are followed.
    pub cascades: Vec<Cascade>,
    /// The equilibria first, and then the cycles and what runs reach.
    pub branches: Vec<Branch>,
    /// What may be missing from the diagram, and why.
    pub undecided: Vec<Undecided>,
    #[serde(skip)]
    pub(crate) is_log: bool,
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
    /// An equilibrium meets a corner or a jump of the equations, and ends or changes its stability.
    BorderCollision,
}

/// Period doublings, each on the cycle that is born at the one before.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Cascade {
    /// Their positions in [`Bifurcations::points`], from the shortest period to the longest.
    pub points: Vec<usize>,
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

/// A curve of equilibria, of cycles or of other attractors, with the same species all along.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Branch {
    /// What it is made of.
    pub kind: BranchKind,
    /// The species that are present.
    pub support: Vec<String>,
    /// Why it stops at its first sample, and at its last.
    pub ends: [End; 2],
    /// Whether its samples are where runs ended, and not solutions of continuation.
    pub from_runs: bool,
    /// In order along the curve. The bifurcations on it are among them.
    pub samples: Vec<Sample>,
}

impl Branch {
    /// The branch in pieces that are stable (`true`) or not. Each starts where the last one ended.
    pub fn stretches(&self) -> Vec<(bool, &[Sample])> {
        let is_stable = |pair| Sample::stability_between(pair) == Stability::Stable;
        let steps: Vec<_> = self.samples.windows(2).map(is_stable).collect();
        let mut start = 0;
        let stretch = |run: &[bool]| {
            start += run.len();
            (run[0], &self.samples[start - run.len()..=start])
        };
        steps.chunk_by(|a, b| a == b).map(stretch).collect()
    }

    /// Its first sample and its last.
    pub(crate) fn tips(&self) -> [&Sample; 2] {
        [&self.samples[0], &self.samples[self.samples.len() - 1]]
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
    /// Tori, and the windows of cycles among them.
    Torus,
    /// Chaotic attractors, and the windows of cycles among them.
    Chaos,
    /// Heteroclinic cycles.
    Heteroclinic,
}

impl BranchKind {
    const FATES: [(Self, fate::Kind); 5] = [
        (Self::Equilibrium, fate::Kind::Equilibrium),
        (Self::Cycle, fate::Kind::Cycle),
        (Self::Torus, fate::Kind::Torus),
        (Self::Chaos, fate::Kind::Chaos),
        (Self::Heteroclinic, fate::Kind::Heteroclinic),
    ];

    /// The fate of a run that ends on such a branch.
    pub fn fate(self) -> fate::Kind {
        Self::FATES[self as usize].1
    }

    /// The kind of attractor that a fate is, if it is one.
    pub(super) fn of(fate: fate::Kind) -> Option<Self> {
        Self::FATES.into_iter().find(|pair| pair.1 == fate).map(|pair| pair.0)
    }

    /// Whether a run with this `fate` can be on such a branch.
    pub(super) fn includes(self, fate: fate::Kind) -> bool {
        self.fate() == fate || (fate == fate::Kind::Cycle && self.has_windows())
    }

    pub(super) fn has_windows(self) -> bool {
        matches!(self, Self::Torus | Self::Chaos)
    }
}

/// One equilibrium, cycle or other attractor of a branch.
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

    /// The lowest value of each state, and the highest.
    pub(crate) fn extremes(&self) -> [&[f64]; 2] {
        [&self.min, &self.max].map(|end| &end.as_ref().unwrap_or(&self.state)[..])
    }

    /// The stability of the step between a `pair` of neighbours.
    pub(super) fn stability_between(pair: &[Self]) -> Stability {
        let is_had = |&stability: &Stability| pair.iter().any(|own| own.stability == stability);
        let decided = [Stability::Unstable, Stability::Stable].into_iter().find(is_had);
        decided.unwrap_or(Stability::NonHyperbolic)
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
    /// Species reach zero at a state where the equations have no Jacobian.
    Singular,
    /// It meets a corner or a jump of the equations, and does not go on beyond it.
    Switch,
    /// The cycles repel so strongly, as they do within chaos, that they are followed no further.
    Repelling,
    /// Runs no longer reach it.
    Lost,
}

/// An interval of the parameter over which the same branches attract.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Regime {
    /// Its lower end.
    pub from: f64,
    /// Its upper end.
    pub to: f64,
    /// The attractors that were found there.
    pub attractors: Vec<Attractor>,
    /// For each end, whether it is known only to about three digits, as when runs have placed it.
    pub approximate: [bool; 2],
    /// Whether some run there grows without limit.
    pub unbounded: bool,
    /// Whether some run there ends with a species below zero.
    pub negative: bool,
    /// Whether some run there has no sure fate, or disagrees with the branches.
    pub undecided: bool,
}

/// A piece of a branch that attracts.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Attractor {
    /// What its branch is made of.
    pub kind: BranchKind,
    /// The species that are present.
    pub survivors: Vec<String>,
    /// The position of its branch in [`Bifurcations::branches`].
    pub branch: usize,
    /// Whether it is unstable, and yet draws in some of the starts near it. An equilibrium with no
    /// Jacobian can do that.
    pub partial: bool,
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
