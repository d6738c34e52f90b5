//! The diagram as it grows.

use super::Options;
use super::cascades::cascades;
use super::family::{Family, Range};
use super::regimes::{Mark, Span};
use super::result::{Bifurcations, Branch, BranchKind, End, Kind, Point, Sample, Undecided};
use super::zeros::Findings;
use crate::analysis::Vary;
use crate::analysis::equilibria::Stability;

/// A branch that ends this near to a bifurcation of the right kind ends on it.
const NEAR_VALUE: f64 = 2e-3;
const NEAR_STATE: f64 = 0.05;
/// Values that differ by less are the same. All three are shares of a unit.
pub const SAME: f64 = 1e-8;

pub struct Diagram {
    range: Range,
    pub branches: Vec<Branch>,
    pub points: Vec<Point>,
    /// Where a branch that is unstable draws in some of the starts near it.
    pub partial: Vec<Span>,
    /// What runs have shown at single values.
    pub marks: Vec<(f64, Mark)>,
    undecided: Vec<Undecided>,
}

impl Diagram {
    pub fn new(range: Range) -> Self {
        let (branches, points, partial, marks, undecided) = Default::default();
        Self { range, branches, points, partial, marks, undecided }
    }

    /// Adds the part of `branch` that is inside the range, and tells whether there is any.
    pub fn add(&mut self, family: &Family, mut branch: Branch, findings: Findings) -> bool {
        let range = self.range;
        let tidy = |value: f64| {
            let is_rounding = value.abs() < 1e-14 * range.unit(value);
            if is_rounding { 0.0_f64 } else { value }.clamp(range.low, range.high)
        };
        for (index, mut point) in findings.points {
            let value = point.value();
            (point.branch, point.at[0]) = (self.branches.len(), tidy(value));
            branch.samples[index].bifurcation = Some(point.kind);
            let is_same = |known: &&mut Point| {
                let [a, b] = [&**known, &point].map(|p| p.max.as_ref().unwrap_or(&p.state));
                (known.kind, &known.species) == (point.kind, &point.species)
                    && (known.value() - value).abs() <= 10.0 * SAME * range.unit(value)
                    && family.distance(a, b) < 1e-5
            };
            match self.points.iter_mut().find(is_same) {
                Some(known) => known.borders_stable |= point.borders_stable,
                None if range.holds(value) => self.points.push(point),
                None => {}
            }
        }
        branch.samples.retain(|sample| range.holds(sample.value));
        branch.samples.iter_mut().for_each(|sample| sample.value = tidy(sample.value));
        if branch.samples.is_empty() {
            return false;
        }
        findings.doubts.into_iter().for_each(|doubt| self.doubt(doubt));
        let what = if branch.kind == BranchKind::Cycle { "cycles" } else { "equilibria" };
        for (end, sample) in branch.ends.into_iter().zip(branch.tips()) {
            let why = match end {
                End::Stalled => "no further step converges",
                End::Budget => "it has used up the steps or the time allowed",
                _ => continue,
            };
            let number = self.branches.len();
            let reason = format!("Branch {number}, of {what}, stops early: {why}.");
            self.doubt(Undecided::new(sample.value, reason));
        }
        let number = self.branches.len();
        let spans = findings.partial.into_iter().map(|ends| Span::new(number, ends.map(tidy)));
        self.partial.extend(spans);
        self.branches.push(branch);
        true
    }

    /// Notes a doubt, unless it lies outside the range or the same has been noted.
    pub fn doubt(&mut self, doubt: Undecided) {
        if self.range.holds(doubt.value)
            && self.undecided.iter().all(|known| known.reason != doubt.reason)
        {
            self.undecided.push(doubt);
        }
    }

    /// The bifurcation at which `branch` stops, on its first `side` or its second.
    pub fn terminus(&self, family: &Family, branch: &Branch, side: usize) -> Option<&Point> {
        let sought = match (branch.ends[side], branch.kind) {
            (End::Boundary | End::Singular, BranchKind::Equilibrium) => Kind::Transcritical,
            (End::Boundary, BranchKind::Cycle) => Kind::CycleTranscritical,
            (End::Hopf, _) => Kind::Hopf,
            (End::PeriodDoubling, _) => Kind::PeriodDoubling,
            _ => return None,
        };
        let tip = branch.tips()[side];
        let is_half_as_long = |point: &Point| {
            point.period.zip(tip.period).is_some_and(|(own, tip)| (tip / own - 2.0).abs() < 0.2)
        };
        let apart = |point: &Point| {
            let state = point.max.as_ref().unwrap_or(&point.state);
            let across = (point.value() - tip.value).abs() / family.range.unit(tip.value);
            let up = family.distance(state, tip.max.as_ref().unwrap_or(&tip.state));
            (across / NEAR_VALUE).max(up / NEAR_STATE)
        };
        let candidates = self.points.iter().filter(|p| p.kind == sought && apart(p) < 1.0);
        let candidates =
            candidates.filter(|p| p.kind != Kind::PeriodDoubling || is_half_as_long(p));
        candidates.min_by(|a, b| apart(a).total_cmp(&apart(b)))
    }

    /// Extends each branch to the bifurcation just short of which it stopped.
    fn join(&mut self, family: &Family) {
        for index in 0..self.branches.len() {
            for side in 0..2 {
                let branch = &self.branches[index];
                let Some(point) = self.terminus(family, branch, side) else { continue };
                let extreme = |own: &Option<Vec<f64>>| {
                    (branch.kind == BranchKind::Cycle)
                        .then(|| own.as_ref().unwrap_or(&point.state).clone())
                };
                let laps = if point.kind == Kind::PeriodDoubling { 2.0 } else { 1.0 };
                let cap = Sample {
                    period: point.period.map(|period| laps * period),
                    min: extreme(&point.min),
                    max: extreme(&point.max),
                    ..Sample::new(point.value(), point.state.clone(), Stability::NonHyperbolic)
                };
                let samples = &mut self.branches[index].samples;
                samples.insert(side * samples.len(), cap);
            }
        }
    }

    pub fn finish(mut self, family: &Family, vary: &Vary, options: &Options) -> Bifurcations {
        if family.time_left().is_zero() {
            let reason = "The time ran out, so branches and points may be missing anywhere.";
            self.doubt(Undecided::new(self.range.low, reason));
        }
        self.join(family);
        self.points.sort_by(|a, b| a.value().total_cmp(&b.value()).then(a.kind.cmp(&b.kind)));
        self.undecided.sort_by(|a, b| a.value.total_cmp(&b.value));
        Bifurcations {
            is_log: vary.is_log,
            states: family.model.state_names(),
            parameter: family.name.clone(),
            range: [family.range.low, family.range.high],
            cycles: options.cycles,
            regimes: self.regimes(family),
            cascades: cascades(family, &self),
            points: self.points,
            branches: self.branches,
            undecided: self.undecided,
        }
    }
}
