//! What the analysis returns.

use serde::Serialize;

use crate::analysis::Formula;
use crate::model::Smoothness;

/// The equilibria of a model, with its parameters as symbols.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conditions {
    /// The name of each coordinate of a state.
    pub states: Vec<String>,
    /// The parameters that are zero now, and are taken to be zero or positive.
    pub non_negative: Vec<String>,
    /// The parameters that are negative now, and may have any sign. All others are positive.
    pub any_sign: Vec<String>,
    /// The totals that never change. Only equilibria with their initial values are listed.
    pub conserved: Vec<Conserved>,
    /// Those with the fewest species come first.
    pub equilibria: Vec<Equilibrium>,
    /// Sets of species that can be at rest only where the parameters are exactly related.
    pub coincidences: Vec<Coincidence>,
    /// The equations may jump where one of these is zero. Such a switch can hold a state at rest
    /// that is no equilibrium, and is not listed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub jumps: Vec<Formula>,
    /// Whether every set of species was examined. If not, `undecided` says why.
    pub complete: bool,
    /// What was left out, in sentences.
    pub undecided: Vec<String>,
}

/// A linear conservation law.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Conserved {
    /// A weighted sum of states.
    pub sum: Formula,
    /// Its initial value.
    pub total: Formula,
}

/// An equilibrium, or several that share their formulas. A state's name stands for that coordinate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Equilibrium {
    /// `E0`, `E1` and so on, by its place in the list.
    pub name: String,
    /// The species that are present.
    pub support: Vec<String>,
    /// How the point is given.
    pub form: Form,
    /// The coordinates, in the parameters and in the states that have no formula, which are
    /// themselves.
    pub state: Vec<Formula>,
    /// The state that is a root of `polynomial`.
    pub unknown: Option<String>,
    /// A polynomial in `unknown` and the parameters. Each real root gives a candidate.
    pub polynomial: Option<Formula>,
    /// What the signs of its coefficients say, if `unknown` is a species.
    pub descartes: Option<Descartes>,
    /// What must be zero, if the form is implicit or a family.
    pub equations: Vec<Formula>,
    /// The point is feasible exactly if all of these are positive.
    pub exists_if: Vec<Formula>,
    /// Where it is feasible, all eigenvalues have negative real parts exactly if all of these are
    /// positive. `None` if the stability is undecided.
    pub stable_if: Option<Vec<Formula>>,
    /// What `stable_if` comes to.
    pub stability: Stability,
    /// Where one of these is zero the point lies on a corner or a jump, and `stable_if` says nothing.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub corners: Vec<Formula>,
    /// The diagonal blocks of the Jacobian, once it is made block triangular.
    pub blocks: Vec<Block>,
    /// The relations among the parameters at which it bifurcates.
    pub thresholds: Vec<Threshold>,
    /// The candidates at the current parameter values.
    pub current: Vec<Candidate>,
    /// The positions in `state`, in an order in which each text uses only those before it.
    #[serde(skip)]
    pub(crate) order: Vec<usize>,
    /// The worst that the equations do at the point.
    #[serde(skip)]
    pub(crate) smoothness: Smoothness,
    /// The states that are not species.
    #[serde(skip)]
    pub(crate) variables: Vec<String>,
    /// How many of the first in `order` do not depend on the unknowns.
    #[serde(skip)]
    pub(crate) closed: usize,
    /// The roots of `polynomial`, if its degree is two.
    #[serde(skip)]
    pub(crate) quadratic: Option<Quadratic>,
    /// Whether `polynomial` has exactly one positive root wherever the rest of `exists_if` holds.
    #[serde(skip)]
    pub(crate) is_single: bool,
    /// The position of the block that gives each of `stable_if`, if it is a block's own condition.
    #[serde(skip)]
    pub(crate) sources: Vec<Option<usize>>,
    /// The names in the coordinates and in `exists_if`.
    #[serde(skip)]
    pub(crate) definitions: Vec<Definition>,
    /// The further names in `blocks` and `stable_if`.
    #[serde(skip)]
    pub(crate) later_definitions: Vec<Definition>,
}

/// The ways to give an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Form {
    /// Every coordinate is a formula in the parameters.
    Closed,
    /// Through a root of one polynomial.
    Root,
    /// By its equations, which are not rational.
    Transcendental,
    /// By its equations, since elimination takes too much work.
    TooLarge,
    /// There are fewer equations than unknowns, so the points form a line or a surface.
    Family,
}

/// What linearisation says of an equilibrium, for all parameters at which it exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stability {
    /// It is stable, and `stable_if` is empty.
    Always,
    /// It is unstable, and `stable_if` is `-1`.
    Never,
    /// It depends on `stable_if`.
    Conditional,
    /// Some eigenvalue never has a negative real part, as at a centre. `stable_if` starts with `0`,
    /// and the point is unstable if one of the rest is negative.
    Marginal,
    /// There is no Jacobian, or a block is too large.
    Undecided,
}

/// Descartes' rule of signs, wherever the other coordinates are positive.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Descartes {
    /// `+`, `-`, `0` or `?` for each coefficient, from the highest power down.
    pub signs: Vec<char>,
    /// The numbers of positive roots that this allows, counted with multiplicity.
    pub positive_roots: Vec<usize>,
}

/// The states whose eigenvalues can be found without the others.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Block {
    /// The names of its rows and of its columns.
    pub states: Vec<String>,
    /// Its entries; a lone one is an eigenvalue. Empty if they do not all exist.
    pub jacobian: Vec<Vec<Formula>>,
    /// The definitions of its entries, and of the coefficients that conditions use.
    #[serde(skip)]
    pub(crate) definitions: Vec<Definition>,
    /// The names of the coefficients of its characteristic polynomial, if conditions use any.
    #[serde(skip)]
    pub(crate) coefficients: Vec<String>,
}

/// Where an equilibrium meets a bifurcation, as long as it exists.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Threshold {
    /// What happens there.
    pub kind: ThresholdKind,
    /// The species that invade, the unknown whose roots meet, or the states that oscillate.
    pub states: Vec<String>,
    /// It is zero there. For an invasion, it is positive on the side on which they can invade.
    pub zero: Formula,
    /// What must also be positive there.
    pub provided: Vec<Formula>,
    /// For a Hopf point, the square of the angular frequency.
    pub frequency_squared: Option<Formula>,
    /// For an invasion, a quantity at the threshold. If it is positive, the equilibrium with the
    /// invaders lies on the side on which they can invade; if it is negative, on the other. It is `1`
    /// or `-1` if that is settled, and `None` if it is zero or was not found.
    pub forward_if: Option<Formula>,
}

/// The kinds of [`Threshold`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ThresholdKind {
    /// The growth rate of an absent population changes sign.
    Invasion,
    /// Two roots of the polynomial meet.
    Fold,
    /// A pair of eigenvalues is on the imaginary axis.
    Hopf,
}

impl ThresholdKind {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Invasion => "invasion",
            Self::Fold => "fold",
            Self::Hopf => "hopf",
        }
    }
}

/// What the formulas give at the current parameter values, for one root.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The coordinates. They are not finite where a formula is undefined.
    pub state: Vec<f64>,
    /// Whether each of `exists_if` holds.
    pub exists_if: Vec<bool>,
    /// Whether each of `stable_if` holds.
    pub stable_if: Vec<bool>,
    /// Whether the point is feasible.
    pub exists: bool,
    /// Whether it is feasible and stable, if that is decided.
    pub stable: Option<bool>,
}

/// A set of species with no equilibrium for almost all parameters.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Coincidence {
    /// The species that are present.
    pub support: Vec<String>,
    /// There is none unless all of these are zero.
    pub equations: Vec<Formula>,
    /// Whether they are zero at the current values. False if they hold a state.
    pub holds: bool,
}

/// The roots `(centre ± sqrt(radicand))/divisor`.
#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    pub centre: Formula,
    pub radicand: Formula,
    pub divisor: Formula,
    /// When there are two, if that is short and not always so.
    pub real_if: Option<Formula>,
}

/// What a name in the text stands for.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: String,
    /// `None` if it is too long to read.
    pub value: Option<Formula>,
}
