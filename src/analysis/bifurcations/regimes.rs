//! What attracts where, read off the branches.

use super::cycle::NARROW_WINDOW;
use super::diagram::{Diagram, SAME};
use super::family::Family;
use super::result::{Attractor, Branch, BranchKind, End, Kind, Point, Regime, Sample};
use crate::analysis::equilibria::Stability;

/// A cycle that is stable amid chaos over less than this share of a unit is one of its windows.
const WINDOW_IN_CHAOS: f64 = 0.02;
/// Two cycles whose periods and extremes differ by less than this all along are one.
const SAME_CYCLE: f64 = 5e-3;

/// An interval of the parameter over which a branch attracts.
#[derive(Clone)]
pub struct Span {
    pub branch: usize,
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn new(branch: usize, [a, b]: [f64; 2]) -> Self {
        Self { branch, from: a.min(b), to: a.max(b) }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.from..=self.to).contains(&value)
    }

    pub fn middle(&self) -> f64 {
        self.from.midpoint(self.to)
    }
}

/// What a run can show besides an attractor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Unbounded,
    Negative,
    Undecided,
}

/// A branch at one value of the parameter, by linear interpolation.
pub struct Cut {
    pub branch: usize,
    /// With the state of a neighbour, if it is no equilibrium.
    pub sample: Sample,
    /// How far off its extremes and the logarithm of its period may be.
    pub error: f64,
}

impl Diagram {
    /// Each place at which a branch passes `value`.
    pub fn cuts(&self, family: &Family, value: f64) -> Vec<Cut> {
        let cut = |branch: usize, pair: &[Sample]| {
            let [a, b] = [&pair[0], &pair[1]];
            let share = (value - a.value) / (b.value - a.value);
            if !(0.0..=1.0).contains(&share) {
                return None;
            }
            let mix = |a: &f64, b: &f64| a + share * (b - a);
            let [min, max] = [0, 1].map(|side| {
                let ends = a.extremes()[side].iter().zip(b.extremes()[side]);
                Vec::from_iter(ends.map(|(a, b)| mix(a, b)))
            });
            let state = if a.max.is_some() { a.state.clone() } else { max.clone() };
            let periods = a.period.zip(b.period);
            let change = periods.map_or(0.0, |(a, b)| libm::log(a / b).abs());
            let sample = Sample {
                period: periods.map(|(a, b)| mix(&a, &b)),
                min: Some(min),
                max: Some(max),
                ..Sample::new(value, state, Sample::stability_between(pair))
            };
            Some(Cut { branch, sample, error: 0.5 * change.max(family.apart(a, b)) })
        };
        let steps =
            self.branches.iter().enumerate().flat_map(|(index, branch)| {
                branch.samples.windows(2).map(move |pair| (index, pair))
            });
        steps.filter_map(|(index, pair)| cut(index, pair)).collect()
    }

    /// Whether a branch draws in starts at `cut`.
    pub fn attracts(&self, cut: &Cut) -> bool {
        let is_here = |span: &Span| span.branch == cut.branch && span.holds(cut.sample.value);
        cut.sample.stability == Stability::Stable || self.partial.iter().any(is_here)
    }

    /// The values at which something is known to happen.
    pub fn landmarks(&self, family: &Family) -> Vec<f64> {
        let tips = self.branches.iter().flat_map(|it| it.ends.into_iter().zip(it.tips()));
        let singular = tips.filter(|tip| tip.0 == End::Singular).map(|tip| tip.1.value);
        let mut values = Vec::from_iter(self.points.iter().map(Point::value));
        values.extend([family.range.low, family.range.high]);
        for value in singular.chain(self.partial.iter().flat_map(|span| [span.from, span.to])) {
            if values.iter().all(|known| (known - value).abs() > 1e-5 * family.range.unit(value)) {
                values.push(value);
            }
        }
        values
    }

    /// The stable pieces of the branches, each going one way in the parameter.
    pub fn stable_spans(&self, family: &Family) -> Vec<Span> {
        let mut spans = Vec::new();
        for (index, branch) in self.branches.iter().enumerate() {
            for (_, samples) in branch.stretches().into_iter().filter(|stretch| stretch.0) {
                if is_narrow_window(family, samples) {
                    continue;
                }
                // A stable piece can turn back, as it does through a pitchfork.
                let mut values: Vec<_> = samples.iter().map(|sample| sample.value).collect();
                if branch.kind == BranchKind::Cycle {
                    // A vertical branch wavers by its error, which is no turn.
                    let unit = |value: f64| family.range.unit(value);
                    values.dedup_by(|next, kept| (*next - *kept).abs() < 1e-6 * unit(*kept));
                }
                let steps: Vec<_> = values.windows(2).map(|w| [w[0], w[1]]).collect();
                for run in steps.chunk_by(|a, b| (a[0] < a[1]) == (b[0] < b[1])) {
                    spans.push(Span::new(index, [run[0][0], run[run.len() - 1][1]]));
                }
            }
        }
        let is_in_chaos = |span: &&Span| {
            let own = &self.branches[span.branch];
            let surrounds = |wide: &Span| {
                let other = &self.branches[wide.branch];
                (other.kind.has_windows() && other.support == own.support)
                    && (wide.from < span.from && span.to < wide.to)
            };
            own.kind == BranchKind::Cycle
                && span.to - span.from < WINDOW_IN_CHAOS * family.range.unit(span.from)
                && spans.iter().any(surrounds)
        };
        spans.iter().filter(|span| !is_in_chaos(span)).cloned().collect()
    }

    pub fn regimes(&self, family: &Family) -> Vec<Regime> {
        let (range, landmarks) = (family.range, self.landmarks(family));
        // Next to a bifurcation, stability is too weak to measure.
        let snapped = |value: f64| {
            let apart = |other: &f64| (other - value).abs();
            let nearest = landmarks.iter().copied().min_by(|a, b| apart(a).total_cmp(&apart(b)));
            let near = nearest.filter(|other| apart(other) < 1e-4 * range.unit(value));
            near.unwrap_or(value).clamp(range.low, range.high)
        };
        let [stable, partial] = [self.stable_spans(family), self.partial.clone()].map(|spans| {
            let snap = |span: Span| Span::new(span.branch, [span.from, span.to].map(snapped));
            Vec::from_iter(spans.into_iter().map(snap))
        });
        let ends = stable.iter().chain(&partial).flat_map(|span| [span.from, span.to]);
        let mut cuts: Vec<_> = ends.chain([range.low, range.high]).collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, kept| *next - *kept < SAME * range.unit(*kept));
        let attractors_between = |pair: &[f64]| {
            let all =
                stable.iter().map(|it| (it, false)).chain(partial.iter().map(|it| (it, true)));
            let mut attractors: Vec<Attractor> = Vec::new();
            for (span, partial) in all.filter(|(span, _)| span.holds(pair[0].midpoint(pair[1]))) {
                let is_it =
                    |it: &Attractor| self.are_one_cycle(family, [it.branch, span.branch], pair);
                if !attractors.iter().any(is_it) {
                    let (branch, own) = (span.branch, &self.branches[span.branch]);
                    let survivors = own.support.clone();
                    attractors.push(Attractor { kind: own.kind, survivors, branch, partial });
                }
            }
            attractors.sort_by_key(|attractor| attractor.branch);
            (pair[0]..pair[1], attractors)
        };
        let mut pieces: Vec<_> = cuts.windows(2).map(attractors_between).collect();
        pieces.dedup_by(|next, kept| {
            let is_same = next.1 == kept.1;
            kept.0.end = if is_same { next.0.end } else { kept.0.end };
            is_same
        });
        let is_approximate = |value: f64| {
            let is_near = |tip: f64| (tip - value).abs() < 1e-5 * range.unit(value);
            let is_rough = |branch: &Branch| {
                // A cycle is seen to touch a jump only once a node of its mesh is beyond it.
                let end = if branch.from_runs { End::Lost } else { End::Switch };
                (0..2).any(|side| branch.ends[side] == end && is_near(branch.tips()[side].value))
            };
            !landmarks.contains(&value) && self.branches.iter().any(is_rough)
        };
        let regime = |(values, attractors): (std::ops::Range<f64>, _)| {
            let has = |mark| self.marks.iter().any(|own| own.1 == mark && values.contains(&own.0));
            Regime {
                from: values.start,
                to: values.end,
                attractors,
                approximate: [values.start, values.end].map(is_approximate),
                unbounded: has(Mark::Unbounded),
                negative: has(Mark::Negative),
                undecided: has(Mark::Undecided),
            }
        };
        pieces.into_iter().map(regime).collect()
    }

    /// Whether two different `branches` have the same stable cycles between these `ends`, as they
    /// do if one is followed past the place where the other stalled.
    fn are_one_cycle(&self, family: &Family, branches: [usize; 2], ends: &[f64]) -> bool {
        let [a, b] = branches.map(|index| &self.branches[index]);
        let agree_at = |share: f64| {
            let cuts = self.cuts(family, ends[0] + share * (ends[1] - ends[0]));
            let on = |branch| cuts.iter().find(|cut| cut.branch == branch && self.attracts(cut));
            on(branches[0]).zip(on(branches[1])).is_some_and(|(a, b)| {
                family.are_alike(&a.sample, &b.sample, SAME_CYCLE + 0.2 * a.error.max(b.error))
            })
        };
        branches[0] != branches[1]
            && [a.kind, b.kind] == [BranchKind::Cycle; 2]
            && a.support == b.support
            && [0.1, 0.5, 0.9].into_iter().all(agree_at)
    }
}

/// Whether these stable `samples` lie between a fold of cycles and a doubling that all but meet.
fn is_narrow_window(family: &Family, samples: &[Sample]) -> bool {
    let [first, last] = [&samples[0], &samples[samples.len() - 1]];
    let has = |kind| [first, last].iter().any(|tip| tip.bifurcation == Some(kind));
    has(Kind::CycleFold)
        && has(Kind::PeriodDoubling)
        && (last.value - first.value).abs() < NARROW_WINDOW * family.range.unit(first.value)
}
