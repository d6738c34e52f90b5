//! How far an attractor reaches along the parameter, found by runs that each start where the last
//! one ended. Its ends are narrowed by bisection.

use super::runner::Run;
use super::{Explorer, NEAR};
use crate::analysis::bifurcations::regimes::Span;
use crate::analysis::bifurcations::result::{Branch, BranchKind, End, Sample};
use crate::analysis::bifurcations::zeros::Findings;
use crate::analysis::equilibria::Stability;
use crate::analysis::fate;
use crate::parallel;

/// A run costs most on chaos, whose ends are also the least sharp.
const BISECTIONS: usize = 8;
const BISECTIONS_IN_CHAOS: usize = 5;
/// Runs keep this share of a unit inside the range, whose ends are often degenerate.
const MARGIN: f64 = 1e-4;
/// Next to a bifurcation runs are too slow to tell, over up to this share of a unit.
const UNRESOLVED: f64 = 0.01;
/// Runs that creep towards an equilibrium often stay undecided, so this many in a row are passed over.
const MAX_MISSES: usize = 2;

/// The runs on an attractor, going one way from the first.
struct Trail {
    runs: Vec<Run>,
    /// The first value at which it was not reached, or else the end of the range.
    limit: f64,
    /// The run there.
    beyond: Option<Run>,
}

impl Explorer<'_> {
    /// Adds the attractor that `first` has reached as a branch. If it `is_partial`, it is unstable.
    pub(super) fn trace(&mut self, first: Run, kind: BranchKind, is_partial: bool) {
        let range = self.family.range;
        let trails =
            parallel::map(vec![range.low, range.high], |end| self.march(&first, kind, end));
        // A wide window of cycles is a branch of its own, which then bounds the chaos.
        for beyond in trails.iter().flat_map(|trail| &trail.beyond) {
            if beyond.fate.kind == fate::Kind::Cycle && self.cuts_under(beyond).is_empty() {
                self.continue_cycle(beyond);
            }
            self.pending.push(beyond.clone());
        }
        let sides = parallel::map(trails, |trail| self.close(trail, kind));
        // Each side holds the first run and its own end.
        if sides.iter().all(|side| side.1.len() == 2) {
            let reason = "A run ends where those at values close by do not.".to_owned();
            return self.mark_undecided(first.start.value, reason);
        }
        let ends = [sides[0].0, sides[1].0];
        let mut samples = Vec::from_iter(sides[0].1.iter().rev().chain(&sides[1].1[1..]).cloned());
        samples.dedup_by(|a, b| a.value == b.value);
        let mut findings = Findings::default();
        if is_partial {
            samples.iter_mut().for_each(|sample| sample.stability = Stability::Unstable);
            findings.partial.push([samples[0].value, samples[samples.len() - 1].value]);
        }
        let branch = Branch { kind, support: first.fate.survivors, ends, from_runs: true, samples };
        match self.diagram.branches.iter().position(|known| self.adjoins(known, &branch)) {
            Some(index) => self.extend(index, branch),
            None => _ = self.diagram.add(self.family, branch, findings),
        }
    }

    /// Whether two traced branches are pieces of one, which runs from one start did not join.
    fn adjoins(&self, known: &Branch, new: &Branch) -> bool {
        let meet = |a: &Sample, b: &Sample| {
            (a.value - b.value).abs() < UNRESOLVED * self.family.range.unit(a.value)
                && a.stability == b.stability
                && self.family.are_alike(a, b, NEAR)
        };
        let ([first, last], [new_first, new_last]) = (known.tips(), new.tips());
        known.from_runs
            && (known.kind, &known.support) == (new.kind, &new.support)
            && (meet(last, new_first) || meet(new_last, first))
    }

    fn extend(&mut self, index: usize, new: Branch) {
        let known = &mut self.diagram.branches[index];
        let side = usize::from(new.samples[0].value > known.samples[0].value);
        known.ends[side] = new.ends[side];
        known.samples.extend(new.samples);
        known.samples.sort_by(|a, b| a.value.total_cmp(&b.value));
        let whole = Span::new(index, known.tips().map(|tip| tip.value));
        if let Some(span) = self.diagram.partial.iter_mut().find(|span| span.branch == index) {
            *span = whole;
        }
    }

    /// Whether `run` is on the attractor that `last` was on, and on no other branch that attracts.
    fn goes_on(&self, kind: BranchKind, last: &Run, run: &Run) -> bool {
        kind.includes(run.fate.kind)
            && run.fate.survivors == last.fate.survivors
            && !run.is_negative(self.family)
            && !self.is_listed(run)
    }

    fn run_on(&self, last: &Run, value: f64) -> Option<Run> {
        self.runner.run(last.start_nearby(self.family, value))
    }

    /// Goes towards `end` in even steps.
    fn march(&self, first: &Run, kind: BranchKind, end: f64) -> Trail {
        let (range, mut runs) = (self.family.range, vec![first.clone()]);
        let goal = end - (MARGIN * range.unit(end)).copysign(end - range.low.midpoint(range.high));
        let is_window = |run: &Run| run.fate.kind != kind.fate();
        loop {
            let last = &runs[runs.len() - 1];
            let (from, unit) = (last.start.value, range.unit(last.start.value));
            if (end - from).abs() < 3.0 * MARGIN * unit {
                return Trail { runs, limit: end, beyond: None };
            }
            let step = unit / self.family.n_seeds.max(2) as f64;
            let ahead =
                |steps: usize| goal.clamp(from - steps as f64 * step, from + steps as f64 * step);
            let (value, mut found) = (ahead(1), self.run_on(last, ahead(1)));
            let is_open = |run: &Run| run.fate.kind == fate::Kind::Undecided;
            if kind == BranchKind::Equilibrium && found.as_ref().is_some_and(is_open) {
                let mut later =
                    (2..=MAX_MISSES + 1).filter_map(|steps| self.run_on(last, ahead(steps)));
                let decided = later.find(|run| !is_open(run));
                found = decided.filter(|run| self.goes_on(kind, last, run)).or(found);
            }
            match found {
                Some(run)
                    if is_window(last) && is_window(&run) && self.goes_on(kind, last, &run) =>
                {
                    return Trail { limit: from, beyond: runs.pop(), runs };
                }
                Some(run) if self.goes_on(kind, last, &run) => runs.push(run),
                beyond => return Trail { runs, limit: value, beyond },
            }
        }
    }

    /// The samples of `trail` up to its very end, which is a known point if one is that near.
    fn close(&self, trail: Trail, kind: BranchKind) -> (End, Vec<Sample>) {
        let (range, Trail { mut runs, mut limit, mut beyond }) = (self.family.range, trail);
        let is_at_end = range.passed(limit).is_some();
        let count = if kind.has_windows() { BISECTIONS_IN_CHAOS } else { BISECTIONS };
        // A run that is undecided may be on the attractor, as weak chaos is, or not.
        let mut unsure = limit;
        for _ in (0..count).filter(|_| !is_at_end) {
            let last = &runs[runs.len() - 1];
            let value = last.start.value.midpoint(unsure);
            match self.run_on(last, value) {
                Some(run) if self.goes_on(kind, last, &run) => runs.push(run),
                Some(run) if run.fate.kind != fate::Kind::Undecided => {
                    (limit, unsure, beyond) = (value, value, Some(run))
                }
                _ => unsure = value,
            }
        }
        if beyond.is_some_and(|run| !self.is_listed(&run)) {
            limit += (UNRESOLVED * range.unit(limit)).copysign(limit - runs[0].start.value);
        }
        let mut samples: Vec<_> = runs.iter().map(Run::sample).collect();
        let last = samples[samples.len() - 1].clone();
        let ends =
            self.diagram.stable_spans(self.family).into_iter().flat_map(|it| [it.from, it.to]);
        let known = self.diagram.landmarks(self.family).into_iter().chain(ends);
        let within = known.filter(|known| (known - last.value) * (known - limit) <= 0.0);
        let apart = |value: &f64| (value - last.value).abs();
        let nearest = within.min_by(|a, b| apart(a).total_cmp(&apart(b)));
        let value = nearest.unwrap_or(last.value.midpoint(unsure));
        samples.push(Sample { value, ..last });
        (if range.passed(value).is_some() { End::Range } else { End::Lost }, samples)
    }
}
