//! Where to start the runs: wherever an attractor may be that continuation has not found.

use crate::analysis::bifurcations::diagram::Diagram;
use crate::analysis::bifurcations::equilibrium::EquilibriumBranch;
use crate::analysis::bifurcations::family::Family;
use crate::analysis::bifurcations::regimes::Cut;
use crate::analysis::bifurcations::result::{BranchKind, Kind, Regime, Sample};
use crate::analysis::equilibria::Stability;
use crate::symbolic::{Symbol, to_f64};

/// Where nothing hints at more, starts are tried at one value for this many at which equilibria are
/// listed.
const SEEDS_PER_RUN: usize = 3;
/// An absent species is given this share of its scale.
const TRACE: f64 = 1e-6;
/// An interval of less than this share of a unit gets no run of its own, which would be slow.
pub const NARROW: f64 = 5e-3;
/// Each of this many species in turn starts rare.
const MAX_SCATTERED: usize = 6;

#[derive(Clone)]
pub struct Start {
    pub value: f64,
    pub state: Vec<f64>,
    /// The stable branch to which it ought to return.
    pub beside: Option<usize>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To look for an attractor.
    First,
    /// To give more steps to a run that was undecided.
    Longer,
    /// To see whether the fate of another run is reached again.
    Check,
}

impl Start {
    /// `state` moved by about this `share`, unevenly, and with a trace of each absent species.
    pub fn near(family: &Family, value: f64, state: &[f64], share: f64) -> Self {
        let mut start = Self::within_face(family, value, state, share);
        for (index, x) in start.state.iter_mut().enumerate() {
            if family.is_species(index) && *x <= 0.0 {
                *x = TRACE * family.scales[index] * (1.0 + share / (index + 1) as f64);
            }
        }
        start
    }

    fn within_face(family: &Family, value: f64, state: &[f64], share: f64) -> Self {
        let moved = |(index, &x): (usize, &f64)| {
            let size = if family.is_species(index) { x } else { family.scales[index] };
            x + share * size / (index + 1) as f64
        };
        let state = state.iter().enumerate().map(moved).collect();
        Self { value, state, beside: None, purpose: Purpose::First }
    }

    /// The model's own, but off any border on which its symmetry would put it.
    fn own(family: &Family, value: f64) -> Self {
        Self::near(
            family,
            value,
            &family.model.values_with(&[(family.target, value)]).initial,
            1e-6,
        )
    }

    /// Its state, rescaled until each conserved total has the model's value.
    pub fn with_totals_kept(&self, family: &Family) -> Vec<f64> {
        let evaluate = |expr, state: &[f64]| {
            let value_of = |symbol: Symbol| symbol.state().and_then(|i| state.get(i).copied());
            family.graph.evaluate(expr, |symbol| value_of(symbol).unwrap_or(self.value))
        };
        let mut state = self.state.clone();
        for law in family.laws.iter().cycle().take(100 * family.laws.len()) {
            let weights = Vec::from_iter(law.relation.weights.iter().map(|(&i, w)| (i, to_f64(w))));
            let size = |i: usize| if family.is_species(i) { state[i] } else { family.scales[i] };
            let sizes =
                Vec::from_iter(weights.iter().map(|&(i, weight)| weight.signum() * size(i)));
            let reach: f64 = weights.iter().zip(&sizes).map(|(own, size)| own.1 * size).sum();
            let lack = evaluate(law.total, &state) - evaluate(law.sum, &state);
            let share = if reach > 0.0 { (lack / reach).clamp(-0.5, 0.5) } else { 0.0 };
            weights.iter().zip(sizes).for_each(|(own, size)| state[own.0] += share * size);
        }
        state
    }
}

/// The starts that the branches of equilibria, and the cycles from their Hopf points, call for.
pub fn first(family: &Family, tracks: &[EquilibriumBranch], diagram: &Diagram) -> Vec<Start> {
    let few = (family.n_seeds / SEEDS_PER_RUN).max(2);
    let may_be_chaotic =
        diagram.points.iter().any(|point| matches!(point.kind, Kind::PeriodDoubling | Kind::Torus));
    let is_plain = !may_be_chaotic && family.is_smooth();
    let mut values = family.range.spread(if is_plain { few } else { family.n_seeds.max(2) });
    // A run that ends on a cycle costs as much as the cycle's whole branch.
    let is_full_cycle = |cut: &Cut| {
        let branch = &diagram.branches[cut.branch];
        let n_species = family.model.states.iter().filter(|state| state.is_species).count();
        branch.kind == BranchKind::Cycle
            && branch.support.len() == n_species
            && diagram.attracts(cut)
    };
    values.retain(|&value| !is_plain || !diagram.cuts(family, value).iter().any(is_full_cycle));
    let mut starts = Vec::from_iter(values.into_iter().map(|value| Start::own(family, value)));
    starts.extend(beside_repelling_foci(family, tracks, diagram));
    starts.extend(beside_undecided_equilibria(family, diagram));
    if !family.is_smooth() {
        starts.extend(family.range.spread(few).into_iter().flat_map(|at| scattered(family, at)));
    }
    starts
}

/// The starts for what is still missing, or still unchecked, once those have been looked into.
pub fn in_gaps(family: &Family, diagram: &Diagram) -> Vec<Start> {
    let is_wide = |from: f64, to: f64| to - from > NARROW * family.range.unit(from);
    let is_gap = |regime: &Regime| {
        let is_explained = regime.unbounded || regime.negative || regime.undecided;
        regime.attractors.is_empty() && !is_explained && is_wide(regime.from, regime.to)
    };
    let gaps = diagram.regimes(family).into_iter().filter(is_gap);
    let mut starts = Vec::from_iter(gaps.map(|gap| Start::own(family, gap.from.midpoint(gap.to))));
    for span in diagram.stable_spans(family) {
        let branch = &diagram.branches[span.branch];
        if branch.from_runs || !is_wide(span.from, span.to) {
            continue;
        }
        // A sample is a solution, so a start can be much nearer to it than to an interpolation.
        let nearest = |value: f64| {
            let stable = branch.samples.iter().filter(|own| own.stability == Stability::Stable);
            let apart = |own: &&Sample| (own.value - value).abs();
            stable.filter(|own| span.holds(own.value)).min_by(|a, b| apart(a).total_cmp(&apart(b)))
        };
        if let Some(Sample { value, state, .. }) = nearest(span.middle())
            && !family.is_smooth()
            && is_wide(span.from, *value)
            && is_wide(*value, span.to)
        {
            let start = Start::near(family, *value, state, 1e-5);
            starts.push(Start { beside: Some(span.branch), ..start });
        }
    }
    starts.extend(beyond_stable_cycles(family, diagram));
    starts
}

/// Within the face of each oscillating equilibrium that repels there, where no cycle accounts for it.
fn beside_repelling_foci(
    family: &Family,
    tracks: &[EquilibriumBranch],
    diagram: &Diagram,
) -> Vec<Start> {
    let mut starts = Vec::new();
    for (EquilibriumBranch { system, path }, branch) in tracks.iter().zip(&diagram.branches) {
        let has_cycle = |value: f64| {
            let all = diagram.branches.iter();
            let cycles =
                all.filter(|it| it.kind == BranchKind::Cycle && it.support == branch.support);
            let mut steps = cycles.flat_map(|cycles| cycles.samples.windows(2));
            steps.any(|pair| (pair[0].value - value) * (pair[1].value - value) <= 0.0)
        };
        let repels = |index: &usize| {
            let equilibrium = &path.solutions[*index];
            equilibrium
                .eigenvalues
                .iter()
                .filter(|value| value.re > equilibrium.tests.noise)
                .count()
                > 1
                && !has_cycle(equilibrium.tests.value)
        };
        let unexplained: Vec<_> = (0..path.solutions.len()).filter(repels).collect();
        for run in unexplained.chunk_by(|a, b| a + 1 == *b) {
            let equilibrium = &path.solutions[run[run.len() / 2]];
            let state = system.evaluator().state(&equilibrium.place).to_vec();
            starts.push(Start::within_face(family, equilibrium.tests.value, &state, 0.01));
        }
    }
    starts
}

/// Beside each stretch of equilibria of which the eigenvalues say nothing.
fn beside_undecided_equilibria(family: &Family, diagram: &Diagram) -> Vec<Start> {
    let equilibria = diagram.branches.iter().filter(|it| it.kind == BranchKind::Equilibrium);
    let stretches =
        equilibria.flat_map(|it| it.samples.chunk_by(|a, b| a.stability == b.stability));
    let is_open = |samples: &&[Sample]| {
        let (first, last) = (&samples[0], &samples[samples.len() - 1]);
        first.stability == Stability::NonHyperbolic
            && (last.value - first.value).abs() > NARROW * family.range.unit(first.value)
    };
    let middles = stretches.filter(is_open).map(|samples| &samples[samples.len() / 2]);
    middles.map(|own| Start::near(family, own.value, &own.state, 0.01)).collect()
}

/// Just past each end of a stretch of stable cycles, if nothing with the same species attracts there.
fn beyond_stable_cycles(family: &Family, diagram: &Diagram) -> Vec<Start> {
    let mut starts = Vec::new();
    for branch in diagram.branches.iter().filter(|it| it.kind == BranchKind::Cycle && !it.from_runs)
    {
        for (_, samples) in branch.stretches().into_iter().filter(|stretch| stretch.0) {
            let [first, last] = [&samples[0], &samples[samples.len() - 1]];
            for (tip, other) in [(first, last), (last, first)] {
                let step = NARROW * family.range.unit(tip.value);
                let value = tip.value + step.copysign(tip.value - other.value);
                let is_kin = |cut: &Cut| {
                    diagram.attracts(cut) && diagram.branches[cut.branch].support == branch.support
                };
                let may_lead_on = matches!(
                    tip.bifurcation,
                    None | Some(Kind::PeriodDoubling | Kind::Torus | Kind::CycleFold)
                );
                if may_lead_on
                    && family.range.holds(value)
                    && !diagram.cuts(family, value).iter().any(is_kin)
                {
                    starts.push(Start::near(family, value, &tip.state, 1e-3));
                }
            }
        }
    }
    starts
}

/// All states small, all large, and each species rare among the others.
fn scattered(family: &Family, value: f64) -> Vec<Start> {
    let own = Start::own(family, value).state;
    let scaled = |factor: &dyn Fn(usize) -> f64| {
        let size = |i: usize| own[i].abs().max(family.scales[i]).copysign(own[i]);
        Start::near(
            family,
            value,
            &Vec::from_iter((0..own.len()).map(|i| factor(i) * size(i))),
            1e-3,
        )
    };
    let species = (0..own.len()).filter(|&i| family.is_species(i) && own.len() > 1);
    let rare =
        species.take(MAX_SCATTERED).map(|rare| scaled(&|i| if i == rare { 0.02 } else { 2.0 }));
    rare.chain([0.03, 5.0].map(|factor| scaled(&|_| factor))).collect()
}
