//! What a test of the long-term behaviour found.

use super::Kind;
use super::extremes::Extremes;

/// What a test found, with states by their index.
#[derive(Clone, Debug)]
pub struct Finding {
    pub kind: Kind,
    /// The states, in which those that die out are exactly zero.
    pub state: Vec<f64>,
    /// The states that persist.
    pub live: Vec<usize>,
    pub declining: Vec<(usize, f64)>,
    pub period: Option<f64>,
    pub extremes: Option<Extremes>,
    pub exponents: Option<Vec<f64>>,
    pub multipliers: Option<Vec<[f64; 2]>>,
    pub reason: Option<String>,
    pub isolation: Isolation,
}

/// Whether an attractor has others right beside it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Isolation {
    Isolated,
    /// Only those with other values of the conserved totals.
    WithinTotals,
    /// It is neutral in some further direction, as under a first integral that is no weighted total.
    Unknown,
}

impl Isolation {
    pub fn of(is_neutral: bool, n_totals: usize) -> Self {
        match (is_neutral, n_totals) {
            (true, _) => Self::Unknown,
            (false, 0) => Self::Isolated,
            (false, _) => Self::WithinTotals,
        }
    }
}

impl Finding {
    pub fn new(kind: Kind, state: Vec<f64>, live: Vec<usize>) -> Self {
        let declining = Vec::new();
        Self {
            kind,
            state,
            live,
            declining,
            period: None,
            extremes: None,
            exponents: None,
            multipliers: None,
            reason: None,
            isolation: Isolation::Isolated,
        }
    }

    pub fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }
}
