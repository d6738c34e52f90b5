//! Points at which to try a proposal, and values there.

use crate::analysis::prove::check::system::{ExactSystem, as_box};
use crate::kernel::{Enclosure, Tape};
use crate::symbolic::{Expr, Interval};

/// Seeded points of `ranges`: on its corners and sides, inside, and near its lower ends. Where it
/// is unbounded, they spread over some decades around `sizes`.
pub fn points(ranges: &[Interval], sizes: &[f64], count: usize) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(6);
    let mut coordinate = |index: usize, variable: usize| {
        let (Interval { low, high }, share) = (ranges[variable], random.f64());
        let far = sizes.get(variable).unwrap_or(&1.0) * 10f64.powf(5.0 * share - 2.5);
        match random.usize(..if index.is_multiple_of(4) { 2 } else { 8 }) {
            kind if low.is_infinite() => (if kind % 2 == 0 { far } else { -far }).min(high),
            0 => low,
            _ if high.is_infinite() => low + far,
            1 => high,
            2 | 3 => low + (high - low) * share.powi(4),
            _ => low + (high - low) * share,
        }
    };
    (0..count).map(|index| (0..ranges.len()).map(|v| coordinate(index, v)).collect()).collect()
}

/// `centre`, and points of the bounded `ranges` at many distances from it.
pub fn around(centre: &[f64], ranges: &[Interval], count: usize) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(5);
    let point = |index: usize| {
        let reach = if index == 0 { 0.0 } else { 0.5f64.powi(1 + index as i32 % 8) };
        let coordinate = |(&x, range): (&f64, &Interval)| {
            let step = reach * (random.f64() - 0.5) * range.width();
            (if step.is_finite() { x + step } else { x }).clamp(range.low, range.high)
        };
        centre.iter().zip(ranges).map(coordinate).collect()
    };
    (0..=count).map(point).collect()
}

/// Points around each equilibrium in `ranges`.
pub fn near_landmarks(system: &ExactSystem, ranges: &[Interval], count: usize) -> Vec<Vec<f64>> {
    let inside =
        system.landmarks.iter().filter(|x| x.iter().zip(ranges).all(|(&x, r)| r.contains(x)));
    inside.take(16).flat_map(|state| around(&[state, &[0.0][..]].concat(), ranges, count)).collect()
}

/// The values of `exprs` at each point where they are all finite.
pub fn values(system: &ExactSystem, exprs: &[Expr], points: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let tape = Tape::of(&system.graph, exprs, system.n() + 1);
    let mut enclosure = Enclosure::new(&tape);
    let row = |point: &Vec<f64>| finite(enclosure.run(&as_box(point)).outputs());
    points.iter().filter_map(row).collect()
}

pub fn finite(ranges: impl IntoIterator<Item = Interval>) -> Option<Vec<f64>> {
    ranges.into_iter().map(|range| range.is_bounded().then(|| range.estimate())).collect()
}

/// Points with short coordinates, for a witness that is easy to type. The plainest come first.
pub fn plain_points(system: &ExactSystem, sizes: &[f64], count: usize) -> Vec<Vec<f64>> {
    const FACTORS: [f64; 12] = [1.0, 2.0, 0.5, 0.1, 5.0, 10.0, 0.2, 0.01, 100.0, 1e-4, 1e4, 1e-8];
    let mut random = fastrand::Rng::with_seed(7);
    let mut coordinate = |index: usize, state: usize| {
        let factor = FACTORS[random.usize(..FACTORS.len().min(1 + index.isqrt()))];
        let sign = if system.is_species(state) || random.bool() { 1.0 } else { -1.0 };
        sign * crate::analysis::prove::digits::rounded(factor * sizes[state], 1)
    };
    let start = system.domain[system.n()].low;
    let point = |index| (0..system.n()).map(|s| coordinate(index, s)).chain([start]).collect();
    (0..count).map(point).collect()
}

/// Positive points of the bounded `ranges`: near `centre`, anywhere, and with several states
/// decades smaller at once. Each ends with a time.
pub fn in_logarithms(centre: &[f64], ranges: &[Interval], count: usize) -> Vec<Vec<f64>> {
    let mut random = fastrand::Rng::with_seed(8);
    let point = |index: usize| {
        let mut signed = || 2.0 * random.f64() - 1.0;
        let (shift, spread) =
            (8.0 * signed().powi(3) - 2.0 * signed().abs(), 10f64.powf(1.5 * signed() - 1.0));
        let coordinate = |(&x, range): (&f64, &Interval)| {
            let (share, kind) = (random.f64(), random.usize(..8));
            let near = x * (spread * (2.0 * share - 1.0)).exp();
            let value = match (index % 4, kind) {
                (0, _) | (1, 0..3) => near,
                (1, _) => near * shift.exp(),
                (_, 0) => range.high,
                (_, 1) => range.high * 1e-9f64.powf(share),
                (_, 2 | 3) => x * 1e-3f64.powf(share),
                (_, 4) => x * (4.0 * share - 2.0).exp(),
                _ => range.low + share * range.width(),
            };
            value.max(range.low).min(range.high)
        };
        let states = centre.iter().zip(&ranges[..ranges.len() - 1]);
        states.map(coordinate).chain([0.0]).collect()
    };
    (0..count).map(point).collect()
}
