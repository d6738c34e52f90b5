//! The diagram as it grows, and the regimes that can be read off it at the end.

use super::Options;
use super::crossings::Findings;
use super::family::{Family, Range};
use super::result::{
    Attractor, Bifurcations, Branch, BranchKind, End, Kind, Point, Regime, Sample, Undecided,
};
use crate::analysis::equilibria::Stability;

/// A branch that ends this near to a bifurcation of the right kind ends on it.
const NEAR_VALUE: f64 = 2e-3;
const NEAR_STATE: f64 = 0.05;
/// Values that differ by less are the same. All three are shares of a unit.
const SAME: f64 = 1e-8;

pub struct Diagram {
    range: Range,
    pub branches: Vec<Branch>,
    pub points: Vec<Point>,
    undecided: Vec<Undecided>,
}

impl Diagram {
    pub fn new(range: Range) -> Self {
        Self { range, branches: Vec::new(), points: Vec::new(), undecided: Vec::new() }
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
        for (end, sample) in branch.ends.into_iter().zip(tips(&branch)) {
            let why = match end {
                End::Stalled => "no further step converges",
                End::Budget => "it has used up the steps or the time allowed",
                _ => continue,
            };
            let number = self.branches.len();
            let reason = format!("Branch {number}, of {what}, stops early: {why}.");
            self.doubt(Undecided::new(sample.value, reason));
        }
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
            (End::Boundary, BranchKind::Equilibrium) => Kind::Transcritical,
            (End::Boundary, BranchKind::Cycle) => Kind::CycleTranscritical,
            (End::Hopf, _) => Kind::Hopf,
            (End::PeriodDoubling, _) => Kind::PeriodDoubling,
            _ => return None,
        };
        let tip = tips(branch)[side];
        let apart = |point: &Point| {
            let state = point.max.as_ref().unwrap_or(&point.state);
            let across = (point.value() - tip.value).abs() / family.range.unit(tip.value);
            let up = family.distance(state, tip.max.as_ref().unwrap_or(&tip.state));
            (across / NEAR_VALUE).max(up / NEAR_STATE)
        };
        let candidates = self.points.iter().filter(|p| p.kind == sought && apart(p) < 1.0);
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

    fn regimes(&self, family: &Family) -> Vec<Regime> {
        let range = family.range;
        let landmarks = || self.points.iter().map(Point::value).chain([range.low, range.high]);
        // Next to a bifurcation, stability is too weak to measure.
        let snapped = |value: f64| {
            let apart = |other: &f64| (other - value).abs();
            let nearest = landmarks().min_by(|a, b| apart(a).total_cmp(&apart(b)));
            let near = nearest.filter(|other| apart(other) < 1e-4 * range.unit(value));
            near.unwrap_or(value).clamp(range.low, range.high)
        };
        let mut spans = Vec::new();
        for (index, branch) in self.branches.iter().enumerate() {
            for (_, samples) in branch.stretches().into_iter().filter(|stretch| stretch.0) {
                // A stable piece can turn back, as it does through a pitchfork.
                let mut values: Vec<_> = samples.iter().map(|sample| sample.value).collect();
                if branch.kind == BranchKind::Cycle {
                    // A vertical branch wavers by its error, which is no turn.
                    values.dedup_by(|next, kept| (*next - *kept).abs() < 1e-6 * range.unit(*kept));
                }
                let steps: Vec<_> = values.windows(2).map(|w| [w[0], w[1]]).collect();
                for run in steps.chunk_by(|a, b| (a[0] < a[1]) == (b[0] < b[1])) {
                    let [a, b] = [run[0][0], run[run.len() - 1][1]].map(snapped);
                    spans.push((a.min(b)..a.max(b), index));
                }
            }
        }
        let ends = spans.iter().flat_map(|(span, _)| [span.start, span.end]);
        let mut cuts: Vec<_> = ends.chain([range.low, range.high]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, kept| *next - *kept < SAME * range.unit(*kept));
        let regime = |pair: &[f64]| {
            let inside = spans.iter().filter(|(span, _)| span.contains(&pair[0].midpoint(pair[1])));
            let attractors = inside.map(|&(_, branch)| {
                let Branch { kind, support, .. } = &self.branches[branch];
                Attractor { kind: *kind, survivors: support.clone(), branch }
            });
            Regime { from: pair[0], to: pair[1], attractors: attractors.collect() }
        };
        let mut regimes: Vec<_> = cuts.windows(2).map(regime).collect();
        regimes.dedup_by(|next, kept| {
            let is_same = next.attractors == kept.attractors;
            kept.to = if is_same { next.to } else { kept.to };
            is_same
        });
        regimes
    }

    pub fn finish(mut self, family: &Family, options: &Options) -> Bifurcations {
        if family.time_left().is_zero() {
            let reason = "The time ran out, so branches and points may be missing anywhere.";
            self.doubt(Undecided::new(self.range.low, reason));
        }
        self.join(family);
        self.points.sort_by(|a, b| a.value().total_cmp(&b.value()).then(a.kind.cmp(&b.kind)));
        self.undecided.sort_by(|a, b| a.value.total_cmp(&b.value));
        Bifurcations {
            states: family.model.state_names(),
            parameter: family.name.clone(),
            range: [family.range.low, family.range.high],
            cycles: options.cycles,
            regimes: self.regimes(family),
            points: self.points,
            branches: self.branches,
            undecided: self.undecided,
        }
    }
}

fn tips(branch: &Branch) -> [&Sample; 2] {
    [&branch.samples[0], &branch.samples[branch.samples.len() - 1]]
}
