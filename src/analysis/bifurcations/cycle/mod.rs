//! Branches of cycles: from every Hopf point, from the bifurcations of other cycles, and from runs.

mod classify;
mod collocation;
mod curve;
mod ends;
mod floquet;
mod flow;
mod from_run;
mod mesh;
mod orbit;
mod seeds;

use std::sync::Arc;

use super::continuation::{Curve, Path, follow, follow_both_ways};
use super::equilibrium::EquilibriumBranch;
use super::zeros::{Findings, survey};
use curve::{Cycle, CycleCurve};
use ends::LEAST_SWING;
use flow::Flow;
use indexmap::IndexMap;
use seeds::Seed;

use super::diagram::Diagram;
use super::family::Family;
use super::result::{Branch, BranchKind, End, Kind, Sample, Undecided};
use super::subsystem::Subsystem;
use crate::analysis::equilibria::Stability;
use crate::analysis::fate::{AttractorMapper, Fate};
use crate::parallel;

/// A cascade of period doublings is followed through this many.
const MAX_DOUBLINGS: usize = 2;
/// A cycle that is stable over less than this share of a unit is a window in chaos, whose own
/// doublings are not followed.
pub const NARROW_WINDOW: f64 = 1e-3;
/// A model with no end of cycles gets no more rounds of branching than this.
const MAX_ROUNDS: usize = 12;

/// The branches on each face, by its absent species.
type BranchesByFace = IndexMap<Vec<bool>, Vec<Vec<Cycle>>>;

/// What one face gained in a round.
#[derive(Default)]
struct NewBranches {
    branches: Vec<(Branch, Findings)>,
    seeds: Vec<Seed>,
    doubts: Vec<Undecided>,
}

/// The branches of cycles that have been followed.
pub struct Cycles {
    atlas: BranchesByFace,
}

impl Cycles {
    pub fn from_hopf_points(
        family: &Family,
        tracks: &[EquilibriumBranch],
        diagram: &mut Diagram,
    ) -> Self {
        let hopf_points = diagram.points.iter().filter(|point| point.kind == Kind::Hopf);
        let seeds = hopf_points.filter_map(|p| Seed::at_hopf(family, &tracks[p.branch].system, p));
        let mut atlas = BranchesByFace::new();
        spread(family, seeds.collect(), &mut atlas, diagram);
        Self { atlas }
    }

    /// Follows the cycle on which a run at `value` has ended, unless it is on a known branch.
    pub fn follow(
        &mut self,
        family: &Family,
        mapper: &AttractorMapper,
        value: f64,
        fate: &Fate,
        diagram: &mut Diagram,
    ) {
        let seeds = Vec::from_iter(from_run::one_lap(family, mapper, value, fate));
        spread(family, seeds, &mut self.atlas, diagram);
    }
}

/// Follows `seeds`, and then whatever branches off them. Faces are independent within a round.
fn spread(
    family: &Family,
    mut seeds: Vec<Seed>,
    atlas: &mut BranchesByFace,
    diagram: &mut Diagram,
) {
    for _ in 0..MAX_ROUNDS {
        let mut faces = IndexMap::<Vec<bool>, Vec<Seed>>::new();
        for seed in seeds.drain(..) {
            atlas.entry(seed.system.is_absent.clone()).or_default();
            faces.entry(seed.system.is_absent.clone()).or_default().push(seed);
        }
        let work =
            atlas.iter_mut().filter_map(|(face, known)| Some((known, faces.swap_remove(face)?)));
        let follow_face = |(known, seeds): (&mut Vec<Vec<Cycle>>, Vec<Seed>)| {
            let (system, mut harvest) = (seeds[0].system.clone(), NewBranches::default());
            let mut curve = CycleCurve::new(Flow::new(family, &system), diagram);
            seeds.into_iter().for_each(|seed| curve.grow(seed, known, &mut harvest));
            harvest
        };
        for harvest in parallel::map(work.collect(), follow_face) {
            harvest
                .branches
                .into_iter()
                .for_each(|(branch, found)| _ = diagram.add(family, branch, found));
            harvest.doubts.into_iter().for_each(|doubt| diagram.doubt(doubt));
            seeds.extend(harvest.seeds);
        }
    }
    if let Some(seed) = seeds.first() {
        diagram.doubt(Undecided::new(
            seed.orbit.parameter,
            "More cycles branch off than are followed.",
        ));
    }
}

impl CycleCurve<'_> {
    fn grow(&mut self, seed: Seed, known: &mut Vec<Vec<Cycle>>, harvest: &mut NewBranches) {
        let family = self.flow.family;
        self.doublings = seed.doublings;
        let Some(start) = self.start(&seed) else {
            let reason = match seed.origin {
                // Runs trace a cycle that crosses a jump.
                None if !family.is_smooth() => return,
                Some(_) => "The cycles that begin at a bifurcation could not be followed.",
                None => "A cycle could not be followed; it may be one of a neutral family.",
            };
            return harvest.doubts.push(Undecided::new(seed.orbit.parameter, reason));
        };
        if !family.range.holds(start.tests.value)
            || known.iter().any(|path| self.passes_through(path, &start))
        {
            return;
        }
        let mut path = match seed.origin {
            None => follow_both_ways(self, start),
            Some(origin) => {
                let (solutions, end) = follow(self, start);
                Path { solutions, ends: [origin, end] }
            }
        };
        if path.solutions.len() < 2 {
            return;
        }
        let obstacles = [0, 1].map(|side| {
            let mut pair =
                path.solutions.windows(2).nth(side * (path.solutions.len() - 2))?.to_vec();
            if side == 0 {
                pair.reverse();
                pair.iter_mut().for_each(Self::reverse);
            }
            (path.ends[side] == End::InfinitePeriod).then(|| self.obstacle([&pair[0], &pair[1]]))?
        });
        let mut findings = survey(self, &mut path);
        self.branch_off(&seed, &path, &findings, harvest);
        let mut samples: Vec<_> = path.solutions.iter().map(|cycle| self.sample(cycle)).collect();
        for (side, mut point) in (0..2).zip(obstacles).filter_map(|(side, p)| Some((side, p?))) {
            let tip = &samples[side * (samples.len() - 1)];
            point.borders_stable = tip.stability == Stability::Stable;
            (point.min, point.max) = (tip.min.clone(), tip.max.clone());
            let limit = Sample {
                value: point.value(),
                period: None,
                multipliers: Vec::new(),
                ..tip.clone()
            };
            let place = side * samples.len();
            findings
                .points
                .iter_mut()
                .for_each(|(index, _)| *index += usize::from(*index >= place));
            findings.points.push((place, point));
            samples.insert(place, limit);
        }
        let support = family.names(seed.system.support(family.model));
        if let Some(value) = self.goes_negative(&samples) {
            let reason = "On some cycles, the equations drive a species below zero.";
            harvest.doubts.push(Undecided::new(value, reason));
        }
        harvest.branches.push((
            Branch { kind: BranchKind::Cycle, support, ends: path.ends, from_runs: false, samples },
            findings,
        ));
        known.push(path.solutions);
    }

    /// The first cycle of the branch that `seed` leads to.
    fn start(&mut self, seed: &Seed) -> Option<Cycle> {
        let mut heading = seed.heading.clone();
        self.flow.metric(&seed.orbit).normalise(&mut heading);
        let lengths: &[f64] = match seed.origin {
            None | Some(End::Boundary) => &[0.0],
            _ => &[2.0, 0.2, 10.0],
        };
        lengths.iter().find_map(|length| {
            let mut guess = seed.orbit.clone();
            guess.add(length * LEAST_SWING, &heading);
            let found = self.settle(guess, &heading, seed.origin.is_none(), 1e-8)?.solution;
            (found.swing > 0.01 * LEAST_SWING).then_some(found)
        })
    }

    /// Gathers the seeds of the branches that meet `path`.
    fn branch_off(
        &mut self,
        seed: &Seed,
        path: &Path<Cycle>,
        findings: &Findings,
        harvest: &mut NewBranches,
    ) {
        let system: &Arc<Subsystem> = &seed.system;
        for (index, point) in &findings.points {
            let cycle = &path.solutions[*index];
            harvest.seeds.extend(match point.kind {
                Kind::PeriodDoubling
                    if seed.doublings < MAX_DOUBLINGS
                        && point.borders_stable
                        && !self.is_in_narrow_window(&path.solutions, *index) =>
                {
                    self.doubled(system, cycle, seed.doublings + 1)
                }
                Kind::CycleTranscritical => {
                    let is_named = |group: &&Vec<usize>| {
                        self.flow.family.names(group.iter().copied()) == point.species
                    };
                    system
                        .invaders
                        .iter()
                        .find(is_named)
                        .and_then(|group| self.invaded(cycle, group))
                }
                _ => None,
            });
        }
        for side in usize::from(seed.origin.is_some())..2 {
            let tip = &path.solutions[side * (path.solutions.len() - 1)];
            harvest.seeds.extend(match path.ends[side] {
                End::Boundary => self.deserted(tip),
                End::PeriodDoubling => Some(Self::halved(system, tip)),
                _ => None,
            });
        }
    }

    /// Whether the cycles next to this one are stable only for a moment, and unstable on both sides.
    fn is_in_narrow_window(&self, cycles: &[Cycle], index: usize) -> bool {
        let is_unstable = |cycle: &Cycle| cycle.tests.stability == Stability::Unstable;
        let before = cycles[..index].iter().rposition(is_unstable);
        let after = cycles[index + 1..].iter().position(is_unstable);
        let Some((before, after)) = before.zip(after) else { return false };
        let value = cycles[index].tests.value;
        let reach = NARROW_WINDOW * self.flow.family.range.unit(value);
        let window = &cycles[before + 1..=index + after];
        window.iter().all(|cycle| (cycle.tests.value - value).abs() < reach)
    }

    /// The first value at which a cycle takes a species below zero.
    fn goes_negative(&self, samples: &[Sample]) -> Option<f64> {
        let family = self.flow.family;
        let is_negative = |(state, &low): (usize, &f64)| {
            family.is_species(state) && low < -1e-6 * family.scales[state]
        };
        samples
            .iter()
            .find(|sample| sample.min.iter().flatten().enumerate().any(is_negative))
            .map(|s| s.value)
    }
}
