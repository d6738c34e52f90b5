//! The diagram checked against runs. Whatever a run reaches must be among the attractors: a cycle
//! is continued, anything else is traced by more runs, and a disagreement is left undecided.

mod runner;
mod starts;
mod trace;

use runner::{Run, Runner};
use starts::Purpose;

use super::cycle::Cycles;
use super::diagram::Diagram;
use super::equilibrium::EquilibriumBranch;
use super::family::Family;
use super::regimes::{Cut, Mark};
use super::result::{BranchKind, Undecided};
use crate::analysis::equilibria::Stability;
use crate::analysis::fate;
use crate::parallel;

/// A run is on a branch if its extremes are this near, and the extremes of chaos are only sampled.
const NEAR: f64 = 0.02;
const NEAR_CHAOS: f64 = 0.3;
/// The most runs that are looked into, since an attractor may come in no end of forms.
const MAX_EXAMINED: usize = 200;
/// Short runs are made longer until this many have been no use.
const MAX_IN_VAIN: usize = 3;

struct Explorer<'a> {
    family: &'a Family<'a>,
    runner: Runner<'a>,
    cycles: Cycles,
    diagram: &'a mut Diagram,
    /// The runs that have not been held against the diagram yet.
    pending: Vec<Run>,
    /// How many runs have stayed undecided when they were made longer.
    in_vain: usize,
}

pub fn explore(
    family: &Family,
    tracks: &[EquilibriumBranch],
    cycles: Cycles,
    diagram: &mut Diagram,
) {
    let first = starts::first(family, tracks, diagram);
    if first.is_empty() && starts::in_gaps(family, diagram).is_empty() {
        return;
    }
    let Some(runner) = Runner::new(family) else { return };
    let mut explorer =
        Explorer { family, runner, cycles, diagram, pending: Vec::new(), in_vain: 0 };
    explorer.try_starts(first);
    explorer.try_starts(starts::in_gaps(family, explorer.diagram));
}

impl Explorer<'_> {
    fn try_starts(&mut self, starts: Vec<starts::Start>) {
        self.runner.allow_long_runs(false);
        let runs = parallel::map(starts, |start| self.runner.run(start));
        self.pending.extend(runs.into_iter().flatten());
        self.runner.allow_long_runs(true);
        // Chaos, and what may prove to be, goes first, so that the cycles in its windows are not
        // continued. What stays undecided goes last, since an attractor may yet account for it.
        let urgency = |run: &Run| match BranchKind::of(run.fate.kind) {
            Some(kind) if kind.has_windows() => 3,
            Some(_) => 1,
            None if run.start.purpose != Purpose::First => 0,
            None => 2,
        };
        for _ in 0..MAX_EXAMINED.max(4 * self.pending.len()) {
            let next = (0..self.pending.len()).rev().max_by_key(|&i| urgency(&self.pending[i]));
            let Some(index) = next.filter(|_| !self.family.time_left().is_zero()) else { break };
            let run = self.pending.remove(index);
            self.examine(run);
        }
    }

    fn examine(&mut self, run: Run) {
        let (family, value) = (self.family, run.start.value);
        if run.is_negative(family) {
            return self.diagram.marks.push((value, Mark::Negative));
        } else if run.fate.kind == fate::Kind::Unbounded {
            return self.diagram.marks.push((value, Mark::Unbounded));
        }
        let Some(kind) = BranchKind::of(run.fate.kind) else {
            return match run.start.purpose {
                Purpose::First => self.lengthen(run),
                _ => self.leave_open(&run),
            };
        };
        if let Some(branch) = run.start.beside
            && self.cuts_under(&run).iter().all(|cut| cut.branch != branch)
        {
            self.mark_undecided(
                value,
                format!("Branch {branch} seems stable, but a run leaves it."),
            );
        }
        if kind == BranchKind::Cycle && self.cuts_under(&run).is_empty() {
            // A cycle has a caveat if it is neutral, which beside a conserved total says nothing.
            if run.fate.reason.is_some() && family.laws.is_empty() && !self.is_critical(value) {
                let reason =
                    "A run stays on one of a family of neutral cycles, which is not drawn.";
                return self.mark_undecided(value, reason.to_owned());
            }
            self.continue_cycle(&run);
        }
        if self.is_listed(&run) {
            return;
        }
        // What attracts is reached again after a nudge, and with a trace of each absent species.
        let Some(again) = self.runner.run(run.start_nearby(family, value)) else { return };
        if !again.fate.is_same_attractor(&run.fate) {
            return self.pending.extend((run.start.purpose != Purpose::Check).then_some(again));
        }
        let cuts = self.cuts_under(&run);
        let unstable = cuts.iter().find(|cut| cut.sample.stability == Stability::Unstable);
        let is_refuted = match kind {
            BranchKind::Equilibrium => family.is_lipschitz_near(&run.fate.state, value),
            _ => family.is_smooth(),
        };
        match unstable.map(|cut| cut.branch) {
            Some(branch) if is_refuted => self.mark_undecided(
                value,
                format!("Branch {branch} seems unstable, but a run ends on it."),
            ),
            branch => self.trace(again, kind, branch.is_some() && kind == BranchKind::Equilibrium),
        }
    }

    fn continue_cycle(&mut self, run: &Run) {
        let (mapper, value) = (&self.runner.mapper, run.start.value);
        self.cycles.follow(self.family, mapper, value, &run.fate, self.diagram);
    }

    /// The branches on which `run` has ended.
    fn cuts_under(&self, run: &Run) -> Vec<Cut> {
        let reached = run.sample();
        let is_under = |cut: &Cut| {
            let branch = &self.diagram.branches[cut.branch];
            let is_seen = |&i: &usize| {
                let least = runner::NEGLIGIBLE * self.family.scales[i];
                self.family.is_species(i) && cut.sample.extremes()[1][i] > least
            };
            let seen = self.family.names((0..reached.state.len()).filter(is_seen));
            let has_survivors = [&branch.support, &seen].contains(&&run.fate.survivors);
            let is_loose = branch.kind.has_windows();
            let is_near = match branch.kind {
                BranchKind::Heteroclinic => true,
                _ if is_loose => self.family.apart(&cut.sample, &reached) < NEAR_CHAOS + cut.error,
                _ => self.family.are_alike(&cut.sample, &reached, NEAR + cut.error),
            };
            branch.kind.includes(run.fate.kind) && has_survivors && is_near
        };
        self.diagram.cuts(self.family, run.start.value).into_iter().filter(is_under).collect()
    }

    fn is_listed(&self, run: &Run) -> bool {
        self.cuts_under(run).iter().any(|cut| self.diagram.attracts(cut))
    }

    /// Whether an undecided `run` has come within the extremes of an attractor of a kind that `suits`.
    fn is_closing_in(&self, run: &Run, suits: impl Fn(BranchKind) -> bool) -> bool {
        let state = &run.fate.state;
        let surrounds = |cut: &Cut| {
            let [min, max] = cut.sample.extremes();
            let nearest =
                Vec::from_iter((0..state.len()).map(|i| state[i].max(min[i]).min(max[i])));
            suits(self.diagram.branches[cut.branch].kind)
                && self.diagram.attracts(cut)
                && self.family.distance(state, &nearest) < NEAR + cut.error
        };
        self.diagram.cuts(self.family, run.start.value).iter().any(surrounds)
    }

    /// Makes a short run that was undecided again, with more steps.
    fn lengthen(&mut self, mut run: Run) {
        // Chaos may lie within the extremes of a cycle.
        if self.is_closing_in(&run, |kind| kind != BranchKind::Cycle) {
            return;
        }
        run.start.purpose = Purpose::Longer;
        if self.in_vain < MAX_IN_VAIN {
            let Some(longer) = self.runner.run(run.start) else { return };
            self.in_vain += usize::from(longer.fate.kind == fate::Kind::Undecided);
            run = longer;
        }
        self.pending.push(run);
    }

    /// Notes a run with no sure fate, unless it was only slow: to settle on a known attractor, or
    /// because a bifurcation is near.
    fn leave_open(&mut self, run: &Run) {
        let value = run.start.value;
        if self.is_critical(value) || self.is_closing_in(run, |_| true) {
            return;
        }
        if !self.diagram.marks.iter().any(|mark| mark.1 == Mark::Undecided) {
            let why = run.fate.reason.as_deref().unwrap_or("no test gave an answer");
            self.diagram.doubt(Undecided::new(value, format!("A run has no sure fate: {why}.")));
        }
        self.diagram.marks.push((value, Mark::Undecided));
    }

    /// Whether `value` is so near a bifurcation that runs hardly move.
    fn is_critical(&self, value: f64) -> bool {
        let reach = starts::NARROW * self.family.range.unit(value);
        self.diagram.points.iter().any(|point| (point.value() - value).abs() < reach)
    }

    fn mark_undecided(&mut self, value: f64, reason: String) {
        self.diagram.marks.push((value, Mark::Undecided));
        self.diagram.doubt(Undecided::new(value, reason));
    }
}
