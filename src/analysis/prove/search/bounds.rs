//! Bounds on the states: first any at all, and then the tightest that comparison gives.

use super::total::Totals;
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::check::total::{Balance, Total};
use crate::analysis::prove::check::trap::{End, TrappingBox};
use crate::analysis::prove::digits;

/// The passes over all states in which bounds are tightened against each other.
const MAX_PASSES: usize = 60;

/// A step that the checker accepted.
pub enum Step {
    Comparison { state: usize, end: End, value: f64 },
    Total { total: Total, balance: Balance, leans: bool },
}

/// Bounds as many states as it can.
pub fn confine(system: &mut ExactSystem, trap: &mut TrappingBox, sizes: &[f64]) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut has_total = cap(system, trap, sizes, &system.species(), false, &mut steps);
    while !trap.is_bounded() && !system.is_overdue() {
        let before = steps.len();
        for (state, &size) in sizes.iter().enumerate() {
            for end in [End::Ceiling, End::Floor] {
                let value = end_of(trap, state, end).is_infinite();
                let value = value.then(|| first_bound(system, trap, state, end, size));
                steps.extend(value.flatten().map(|value| Step::Comparison { state, end, value }));
            }
        }
        if steps.len() > before {
            continue;
        }
        let mut open = system.species();
        open.retain(|&state| !trap.ranges()[state].is_bounded());
        let leans = open.len() < system.n();
        let groups = [&open[..]].into_iter().filter(|_| leans || has_total).chain(open.chunks(1));
        let mut groups = groups.filter(|members| !members.is_empty());
        has_total = groups.any(|members| cap(system, trap, sizes, members, leans, &mut steps));
        if !has_total {
            break;
        }
    }
    steps
}

fn cap(
    system: &mut ExactSystem,
    trap: &mut TrappingBox,
    sizes: &[f64],
    members: &[usize],
    leans: bool,
    steps: &mut Vec<Step>,
) -> bool {
    if members.is_empty() || system.is_overdue() {
        return false;
    }
    let ranges = if leans { trap.ranges().to_vec() } else { system.domain.clone() };
    let mut proposals = Totals::new(system, &ranges, sizes).dissipative(system, members);
    proposals.retain(|total| members.iter().all(|&state| !total.weights[state].is_zero()));
    let accepted =
        |total| Some(Step::Total { balance: trap.cap(system, &total, leans)?, total, leans });
    proposals.into_iter().find_map(accepted).map(|step| steps.push(step)).is_some()
}

/// A total of all species that never rises.
pub fn falling_total(system: &mut ExactSystem, sizes: &[f64]) -> Option<(Total, Balance)> {
    let ranges = system.domain.clone();
    let proposals = Totals::new(system, &ranges, sizes).falling(system);
    proposals.into_iter().find_map(|total| total.balance(system, &ranges).map(|b| (total, b)))
}

fn end_of(trap: &TrappingBox, state: usize, end: End) -> f64 {
    match end {
        End::Floor => trap.ranges()[state].low,
        End::Ceiling => trap.ranges()[state].high,
    }
}

fn first_bound(
    system: &mut ExactSystem,
    trap: &mut TrappingBox,
    state: usize,
    end: End,
    size: f64,
) -> Option<f64> {
    let sign = if end == End::Floor { -1.0 } else { 1.0 };
    let mut values =
        [0, 1, 2, 4, 8, 16, 32].into_iter().map(|power| sign * size * 10f64.powi(power));
    values.find(|&value| trap.narrow(system, state, end, digits::rounded(2.0 * value, 1)))?;
    push(system, trap, state, end);
    Some(end_of(trap, state, end))
}

/// Moves the ends of a bounded trap inwards until they stop, or a species is seen to die out.
pub fn tighten(system: &mut ExactSystem, trap: &mut TrappingBox) {
    for _ in 0..MAX_PASSES {
        let before = trap.ranges().to_vec();
        for state in 0..system.n() {
            if system.is_overdue() || !trap.is_bounded() {
                return;
            }
            [End::Ceiling, End::Floor].into_iter().for_each(|end| push(system, trap, state, end));
        }
        if trap.ranges().iter().zip(before).all(|(new, old)| new.width() >= 0.99 * old.width()) {
            return;
        }
    }
}

/// Bisects for the farthest that one end can go.
fn push(system: &mut ExactSystem, trap: &mut TrappingBox, state: usize, end: End) {
    let (range, near) = (trap.ranges()[state], end_of(trap, state, end));
    let other = if end == End::Floor { range.high } else { range.low };
    let far = if other.is_finite() { other } else { -near };
    if range.width() < 1e-4 * range.magnitude() || range.magnitude() < 1e-12 {
        return;
    }
    let mut moves = |share: f64| {
        let value = near + share * (far - near);
        let places = (value.abs() / ((far - near).abs() * share.min(1.0 - share))).log10();
        let value = digits::rounded(value, places.clamp(1.0, 8.0) as usize + 2);
        value == end_of(trap, state, end) || trap.narrow(system, state, end, value)
    };
    let is_fresh = end == End::Floor && near == 0.0;
    if !moves(0.004) {
        // Any floor above zero is worth having.
        _ = is_fresh && [1e-4, 1e-6, 1e-9].into_iter().any(moves);
        return;
    }
    let (mut good, mut bad) = (0.004, 1.0);
    for _ in 0..9 {
        let share = 0.5 * (good + bad);
        *(if moves(share) { &mut good } else { &mut bad }) = share;
    }
}
