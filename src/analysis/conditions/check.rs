//! The formulas against `equilibria`, where the current values may be among those that they leave out.

use super::result::{Conditions, Form};
use super::system::SymbolicSystem;
use crate::analysis::equilibria::Doubt;
use crate::model::Smoothness;
use crate::symbolic::Signs;

/// Two states that agree to this share are the same.
const SAME: f64 = 1e-6;

impl SymbolicSystem<'_> {
    /// What is at rest now and is not in `found`, in sentences.
    pub fn omissions(&self, found: &Conditions) -> Vec<String> {
        if self.is_smooth && !self.parameter_signs.contains(&Signs::NON_NEGATIVE) {
            return Vec::new();
        }
        let Some(numerical) = self.numerical() else { return Vec::new() };
        let on = |support: &[String]| {
            Vec::from_iter(found.equilibria.iter().filter(|point| point.support == support))
        };
        let is_covered = |support: &[String]| {
            on(support).iter().any(|point| point.form == Form::Family)
                || found.coincidences.iter().any(|own| own.support == support && own.holds)
        };
        let mut omitted = Vec::new();
        for doubt in &numerical.undecided {
            let is_omitted = match doubt.kind {
                Doubt::Sliding => true,
                Doubt::Continuum => !doubt.support.as_deref().is_some_and(is_covered),
                Doubt::Unresolved => doubt.state.as_ref().is_some_and(|state| {
                    self.smoothness.at(state, &self.values, SAME) == Smoothness::Jump
                }),
                _ => false,
            };
            if is_omitted {
                omitted.push(format!("At the current values: {}", doubt.reason));
            }
        }
        let is_missing = numerical.equilibria.iter().any(|point| {
            let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME * b.abs();
            let gives_it = on(&point.support).iter().any(|own| {
                !matches!(own.form, Form::Closed | Form::Root)
                    || own.current.iter().any(|own| own.state.iter().zip(&point.state).all(is_near))
            });
            !gives_it && !is_covered(&point.support)
        });
        if is_missing && found.undecided.is_empty() {
            let reason = "At the current values there is an equilibrium that no formula gives: see `ecoc equilibria`.";
            omitted.push(reason.to_owned());
        }
        omitted.dedup();
        omitted
    }
}
