//! Corners from which solutions might grow without bound.

use super::margin::{Limits, positive_weights};
use super::samples;
use crate::analysis::prove::check::escape::Escape;
use crate::analysis::prove::check::system::ExactSystem;
use crate::analysis::prove::digits;
use crate::symbolic::{Expr, Rational};

/// Pairs and triples of species are tried only in models with at most so many.
const MAX_FOR_GROUPS: usize = 8;

/// A checked escape, and the rate of growth that shows it. One with all species is preferred.
pub fn escape(system: &mut ExactSystem, sizes: &[f64]) -> Option<(Escape, Expr)> {
    let n = system.n();
    let mut groups = vec![Vec::from_iter(0..n)];
    groups.extend((0..n).map(|state| vec![state]));
    if n <= MAX_FOR_GROUPS {
        let masks = (0..1u32 << n).filter(|mask| matches!(mask.count_ones(), 2 | 3));
        groups.extend(masks.map(|mask| (0..n).filter(|state| mask >> state & 1 == 1).collect()));
    }
    groups.into_iter().find_map(|group| on_face(system, &group, sizes))
}

fn on_face(system: &mut ExactSystem, group: &[usize], sizes: &[f64]) -> Option<(Escape, Expr)> {
    let mut random = fastrand::Rng::with_seed(8);
    let tries = if group.len() == 1 { 1 } else { 60 };
    for power in [0, 1, 2, 4, 7, 10, 14, 20, 30] {
        for attempt in (0..tries).take_while(|_| !system.is_overdue()).collect::<Vec<_>>() {
            let spread = f64::from(attempt) / 20.0;
            let coordinate = |state| {
                let factor = 10f64.powf(f64::from(power) + spread * (random.f64() - 0.5));
                let size = if attempt % 2 == 0 { sizes[state] } else { sizes[group[0]] };
                if group.contains(&state) { digits::rounded(size * factor, 2) } else { 0.0 }
            };
            let corner: Vec<_> = (0..system.n()).map(coordinate).collect();
            let rate = |&state: &usize| {
                let value_of = |symbol: crate::symbolic::Symbol| {
                    symbol.state().and_then(|s| corner.get(s).copied()).unwrap_or(0.0)
                };
                system.graph.evaluate(system.rates[state], value_of)
            };
            if !group.iter().map(rate).all(|rate| rate > 0.0) {
                continue;
            }
            let mut escape = Escape { corner, exponents: None };
            if !escape.is_invariant(system) {
                continue;
            } else if let Some(growth) = escape.growth(system) {
                return Some((escape, growth));
            }
            escape.exponents = exponents(system, &escape, group, sizes);
            if let Some(growth) = escape.growth(system) {
                return Some((escape, growth));
            }
        }
    }
    None
}

fn exponents(
    system: &mut ExactSystem,
    escape: &Escape,
    group: &[usize],
    sizes: &[f64],
) -> Option<Vec<Rational>> {
    let rates: Vec<_> = group.iter().map(|&state| system.per_capita(state)).collect();
    let far: Vec<_> =
        escape.corner.iter().zip(sizes).map(|(x, size)| 100.0 * x.max(*size)).collect();
    let mut rows =
        samples::values(system, &rates, &samples::points(&escape.region(system), &far, 200));
    for row in &mut rows {
        let size = row.iter().fold(f64::MIN_POSITIVE, |size, value| size.max(value.abs()));
        row.iter_mut().for_each(|value| *value /= size);
    }
    let weights = positive_weights(Limits::shared(group.len(), 1e-4), &[rows], system)?.shared;
    let mut exponents = vec![Rational::ZERO; system.n()];
    group
        .iter()
        .zip(weights)
        .for_each(|(&state, weight)| exponents[state] = digits::decimal(weight, 3));
    Some(exponents)
}
