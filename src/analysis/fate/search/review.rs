//! The checks on a finding that come before it is given out.

use super::Search;
use crate::analysis::fate::Kind;
use crate::analysis::fate::finding::{Finding, Isolation};

impl Search<'_> {
    /// The finding of a search that has ended, held against what else is known.
    pub(super) fn reviewed(&mut self) -> Finding {
        let mut finding = self.finding.take().expect("a search ends with a finding");
        self.space.forcing = self.forcing;
        if finding.isolation == Isolation::Unknown
            && self.detector.as_ref().is_some_and(|detector| detector.has_extrapolated())
        {
            // An extrapolation may have crossed to a neighbouring attractor, which nothing would
            // bring it back from.
            self.may_extrapolate = false;
            let mut again = Self { is_aside: self.is_aside, ..self.aside(&self.start) };
            again.finish();
            match again.reviewed() {
                followed if followed.kind != Kind::Undecided => finding = followed,
                _ => return self.extrapolated(finding),
            }
        }
        if finding.kind < Kind::Unbounded && !self.space.keeps_totals(&finding.state) {
            return self
                .undecided("the run does not keep a total that the equations conserve".to_owned());
        }
        if self.integrator.steps > 0 { self.confirm(finding) } else { finding }
    }

    /// What can be said of a neutral attractor that only extrapolations could reach.
    fn extrapolated(&mut self, finding: Finding) -> Finding {
        match finding.kind {
            Kind::Equilibrium => self.undecided(
                "it spirals in to one of a continuum of equilibria, too slowly to tell which".to_owned(),
            ),
            _ => finding.because(
                "it is neutral or nearly so, and was reached by extrapolation, so its size is only approximate",
            ),
        }
    }
}
