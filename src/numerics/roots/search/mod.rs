//! Branch and prune over the whole domain, in intervals that may reach to infinity.
//!
//! A box is narrowed by each constraint in turn and by interval Newton steps. It is dropped once it
//! is proved to hold no solution, or to lie in a region that holds exactly one; else it is halved.

mod balance;
mod forms;
mod newton;
mod split;

use std::collections::VecDeque;

use super::exact::Hints;
use super::{Gap, Limits, Problem, Root, Solutions};
use crate::kernel::Enclosure;
use crate::symbolic::{Graph, Interval, Signs};
use balance::Balances;
use forms::Forms;
use newton::{IntervalNewton, Unique};

/// With more unknowns, a search gets nowhere.
const MAX_UNKNOWNS: usize = 40;
/// This bounds the memory: it is the most intervals that may wait in boxes.
const MAX_WAITING: usize = 1 << 21;
/// A continuum would swallow any number of boxes, so a search that may have one gets only these.
const MAX_UNDERDETERMINED_BOXES: usize = 3000;
/// More boxes than this that doubles cannot resolve are no isolated trouble.
const MAX_BLURRED: usize = 5000;
/// How many of the boxes left at the end give Newton's method a start.
const LAST_TRIES: usize = 64;

pub fn solve(graph: &mut Graph, problem: &Problem, hints: &Hints, limits: Limits) -> Solutions {
    let unknowns = problem.unknowns();
    let forms =
        (unknowns.len() <= MAX_UNKNOWNS).then(|| Forms::new(graph, problem, Some(hints), limits));
    let Some(forms) = forms.flatten() else {
        return Solutions { roots: Vec::new(), gaps: vec![Gap::Unfinished] };
    };
    let balances = Balances::new(graph, hints, problem.domain.len(), &unknowns);
    let mut search = Search::new(problem, &forms);
    let is_underdetermined = hints.is_underdetermined || forms.n_equations < unknowns.len();
    let boxes = if is_underdetermined { MAX_UNDERDETERMINED_BOXES } else { limits.boxes };
    let is_finished = search.run(&balances, Limits { boxes, ..limits });
    let mut gaps = Vec::new();
    if is_finished && (!is_underdetermined || search.blurred.is_empty()) {
        let near = search.blurs().into_iter().map(|blur| search.root(&blur).state());
        gaps.extend(near.map(|near| Gap::Blur { near }));
    } else {
        gaps.push(if is_underdetermined { Gap::Underdetermined } else { Gap::Unfinished });
    }
    let roots = search.accepted.iter().map(|enclosure| search.root(enclosure)).collect();
    Solutions { roots, gaps }
}

pub fn polish(graph: &mut Graph, problem: &Problem, start: &[f64], limits: Limits) -> Option<Root> {
    let forms = Forms::new(graph, problem, None, limits)?;
    let mut search = Search::new(problem, &forms);
    search.try_from(search.unknowns.iter().map(|&state| start[state]).collect(), limits);
    search.accepted.first().map(|enclosure| search.root(enclosure))
}

/// Whether two boxes have a point in common.
fn overlap(a: &[Interval], b: &[Interval]) -> bool {
    a.iter().zip(b).all(|(a, b)| !a.intersection(*b).is_empty())
}

fn encloses(outer: &[Interval], inner: &[Interval]) -> bool {
    outer.iter().zip(inner).all(|(outer, inner)| outer.encloses(*inner))
}

struct Search<'a> {
    forms: &'a Forms,
    n_states: usize,
    unknowns: Vec<usize>,
    domain: Vec<Signs>,
    scales: Vec<f64>,
    constraints: Enclosure<'a>,
    newton: IntervalNewton<'a>,
    /// The roots of the equations so far, whether or not they meet the inequalities.
    known: Vec<Unique>,
    accepted: Vec<Vec<Interval>>,
    blurred: Vec<Vec<Interval>>,
}

impl<'a> Search<'a> {
    fn new(problem: &Problem, forms: &'a Forms) -> Self {
        let unknowns = problem.unknowns();
        Self {
            forms,
            n_states: problem.domain.len(),
            domain: unknowns.iter().map(|&state| problem.domain[state]).collect(),
            scales: unknowns.iter().map(|&state| problem.scales[state]).collect(),
            constraints: Enclosure::new(&forms.constraints),
            newton: IntervalNewton::new(forms, unknowns.len()),
            unknowns,
            known: Vec::new(),
            accepted: Vec::new(),
            blurred: Vec::new(),
        }
    }

    /// Tells whether it covered the domain. It goes breadth first, so that trouble in one place does
    /// not hide the roots in others.
    fn run(&mut self, balances: &Balances, limits: Limits) -> bool {
        let whole: Vec<_> = self.domain.iter().map(|signs| signs.range()).collect();
        let mut waiting = VecDeque::from([(whole, 0)]);
        for _ in 0..limits.boxes {
            let is_swamped = waiting.len() * (self.domain.len() + 3) > MAX_WAITING
                || self.blurred.len() > MAX_BLURRED;
            if is_swamped || limits.is_overdue() {
                break;
            }
            let Some((mut ranges, depth)) = waiting.pop_front() else { break };
            let Some(influence) = self.prune(&mut ranges, balances) else { continue };
            match split::halves(&ranges, &self.scales, &influence, depth) {
                Some(halves) => waiting.extend(halves.map(|half| (half, depth + 1))),
                None => self.give_up_on(ranges),
            }
        }
        for (ranges, _) in waiting.iter().step_by(1 + waiting.len() / LAST_TRIES) {
            if ranges.iter().all(|range| range.is_bounded()) {
                self.try_from(ranges.iter().map(|range| range.middle()).collect(), limits);
            }
        }
        waiting.is_empty()
    }

    /// Narrows a box as far as is cheap. `None` if that settles it; else how much each unknown moves
    /// the equations, where that is known.
    fn prune(&mut self, ranges: &mut [Interval], balances: &Balances) -> Option<Vec<f64>> {
        const MAX_ROUNDS: usize = 12;
        let mut influence = Vec::new();
        for round in 0..MAX_ROUNDS {
            let before = ranges.to_vec();
            self.constraints.narrow(ranges, &self.forms.signs)?;
            let is_inside =
                ranges.iter().zip(&self.domain).all(|(&r, signs)| signs.meets(r.into()));
            if !is_inside || self.known.iter().any(|root| encloses(&root.region, ranges)) {
                return None;
            } else if round % 3 != 2 && split::has_shrunk(&before, ranges) {
                continue;
            } else if balances.exclude(ranges)
                || self.forms.hidden_factors.iter().any(|equation| equation.excludes(ranges))
                || self.newton.runs_off(ranges)
            {
                return None;
            }
            let Some(line) = self.newton.linearise(ranges) else { break };
            if !line.may_vanish() {
                return None;
            }
            influence = line.influence();
            if let Some(step) = line.preconditioned() {
                if step.contracts()
                    && let Some(root) = self.newton.isolate(ranges)
                {
                    self.record(root);
                    return None;
                }
                step.narrow(ranges)?;
            }
            if line.is_all_rounding() {
                self.give_up_on(ranges.to_vec());
                return None;
            } else if !split::has_shrunk(&before, ranges) {
                break;
            }
        }
        Some(influence)
    }

    /// Deals with a box that is too small to cut.
    fn give_up_on(&mut self, ranges: Vec<Interval>) {
        match self.newton.isolate(&ranges) {
            Some(root) => self.record(root),
            None => self.blurred.push(ranges),
        }
    }

    fn try_from(&mut self, start: Vec<f64>, limits: Limits) {
        let point = self.newton.converge(start, &self.domain, limits);
        if let Some(root) = point.and_then(|point| self.newton.isolate(&point)) {
            self.record(root);
        }
    }

    /// Notes a root of the equations, and accepts it if it is new and meets the inequalities.
    fn record(&mut self, root: Unique) {
        let is_same = |old: &Unique| {
            encloses(&old.region, &root.enclosure) || encloses(&root.region, &old.enclosure)
        };
        // Stages that feed each other share no factor, so their joint absence is a root too.
        let may_be_absent =
            |i: usize| self.domain[i] == Signs::POSITIVE && root.enclosure[i].contains(0.0);
        let is_on_face = (0..self.domain.len()).any(may_be_absent)
            && self.newton.is_on_face(&root, may_be_absent) == Some(true);
        if !is_on_face && !self.known.iter().any(is_same) {
            let is_apart = !self.known.iter().any(|old| overlap(&old.enclosure, &root.enclosure));
            let values = self.constraints.run(&root.enclosure).outputs();
            let conditions = values.zip(&self.forms.signs).take(self.forms.n_inequalities);
            let all = root.enclosure.iter().copied().zip(&self.domain).chain(conditions);
            let pairs: Vec<_> = all.map(|(range, &wanted)| (Signs::from(range), wanted)).collect();
            if pairs.iter().all(|(signs, wanted)| signs.meets(*wanted)) {
                let is_sure =
                    is_apart && pairs.iter().all(|(signs, wanted)| signs.is_within(*wanted));
                let list = if is_sure { &mut self.accepted } else { &mut self.blurred };
                list.push(root.enclosure.clone());
            }
        }
        self.known.push(root);
    }

    /// The unresolved boxes, with neighbours joined.
    fn blurs(&self) -> Vec<Vec<Interval>> {
        const NEARBY: f64 = 1e-3;
        let mut joined: Vec<Vec<Interval>> = Vec::new();
        for ranges in &self.blurred {
            let margin = |(range, scale): (&Interval, &f64)| {
                *range + Interval::within(NEARBY * range.magnitude().max(*scale).min(f64::MAX))
            };
            let around: Vec<_> = ranges.iter().zip(&self.scales).map(margin).collect();
            match joined.iter_mut().find(|blur| overlap(blur, &around)) {
                Some(blur) => blur.iter_mut().zip(ranges).for_each(|(a, b)| *a = a.hull(*b)),
                None => joined.push(ranges.clone()),
            }
        }
        joined
    }

    fn root(&self, ranges: &[Interval]) -> Root {
        let mut enclosure = vec![Interval::ZERO; self.n_states];
        self.unknowns.iter().zip(ranges).for_each(|(&state, &range)| enclosure[state] = range);
        Root { enclosure, exact: None }
    }
}
