//! Mesh adaptation by equidistribution of the error, with as many intervals as the cycle needs.

use super::flow::Flow;
use super::orbit::{BASIS, NODES, Orbit};

pub const FEWEST_INTERVALS: usize = 12;
const MOST_INTERVALS: f64 = 1000.0;
/// The length of an interval times the fifth root of the fifth derivative. The error inside it is
/// then a few millionths, and that at its ends far less.
const REACH: f64 = 0.6;
/// An interval lasts no longer than this over the fastest rate, or the multipliers would be wrong.
const MOST_DECAY: f64 = 2.5;
/// No more intervals than this are spent on that.
const MOST_FOR_DECAY: f64 = 150.0;

/// How many intervals each interval of `orbit` ought to be.
pub fn demand(flow: &mut Flow, orbit: &Orbit) -> Vec<f64> {
    let (m, count, period) = (orbit.dimension, orbit.intervals().len(), orbit.period());
    let weight = |i: usize| {
        let [low, high] = orbit.span(i);
        if flow.is_log(i) { 1.0 } else { 3.0 / (high - low + 0.1 * flow.scale(i)) }
    };
    let weights: Vec<_> = (0..m).map(weight).collect();
    let (mut fourths, mut lengths) = (Vec::with_capacity(count * m), Vec::with_capacity(count));
    for (length, nodes) in orbit.intervals() {
        let leading =
            |i: usize| (1..NODES).map(move |k| BASIS.leading[k] * (nodes[k * m + i] - nodes[i]));
        fourths
            .extend((0..m).map(|i| 24.0 * weights[i] * leading(i).sum::<f64>() / length.powi(4)));
        lengths.push(length);
    }
    let at_end = |own: usize| {
        let next = (own + 1) % count;
        let jumps = (0..m).map(|i| (fourths[next * m + i] - fourths[own * m + i]).abs());
        libm::pow(jumps.fold(0.0, f64::max) / lengths[own].midpoint(lengths[next]), 0.2) / REACH
    };
    let (at_ends, mut rows) = (Vec::from_iter((0..count).map(at_end)), vec![0.0; m * (m + 2)]);
    // A state that stays level has a fixed rate, whose sign comes out right on any mesh.
    let moves = |&i: &usize| weights[i] * (orbit.span(i)[1] - orbit.span(i)[0]) > 1e-7;
    let moving: Vec<_> = (0..m).filter(moves).collect();
    let demand = |(index, (length, nodes)): (usize, (f64, &[f64]))| {
        flow.linearise(&nodes[2 * m..3 * m], orbit.parameter, &mut rows);
        // Unlike a norm, this does not depend on the units of the coordinates.
        let slope = |i: usize, j: usize| rows[i * (m + 2) + j];
        let loops =
            moving.iter().flat_map(|&i| moving.iter().map(move |&j| slope(i, j) * slope(j, i)));
        let decay = period * loops.map(f64::abs).sum::<f64>().sqrt() / MOST_DECAY;
        let shape = at_ends[index].max(at_ends[(index + count - 1) % count]);
        length * shape.max(decay.min(MOST_FOR_DECAY)).max(FEWEST_INTERVALS as f64)
    };
    orbit.intervals().enumerate().map(demand).collect()
}

/// The mesh that meets the `demand` on each interval of `old`, unless it would be too large.
pub fn adapted(old: &[f64], demand: &[f64]) -> Option<Vec<f64>> {
    let total: f64 = demand.iter().sum();
    let count = (total <= MOST_INTERVALS).then(|| total.ceil())?;
    let (mut mesh, mut met, each) = (vec![0.0], 0.0, total / count);
    for (ends, &own) in old.windows(2).zip(demand) {
        while (mesh.len() as f64) < count && mesh.len() as f64 * each <= met + own {
            mesh.push(ends[0] + (ends[1] - ends[0]) * (mesh.len() as f64 * each - met) / own);
        }
        met += own;
    }
    mesh.push(1.0);
    Some(mesh)
}
