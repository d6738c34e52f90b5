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
        }
    }

    pub fn because(self, reason: impl Into<String>) -> Self {
        Self { reason: Some(reason.into()), ..self }
    }
}
