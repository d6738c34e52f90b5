//! The Taylor method, with the series of the solution generated from the equations (Jorba and Zou,
//! 2005).
//!
//! The step is the one at which the last two terms fall to the tolerance. That is a guess, which is
//! then checked: at the end of the step, the polynomial must still satisfy the equations.

use super::{Start, Traced, total_ratio};
use crate::integrate::methods::dense_output::DenseOutput;
use crate::integrate::system::{CompiledSystem, Coordinate, SolutionPoint};
use crate::kernel::{Builder, Expansion, Value};

/// Within a few per cent of the best for all tolerances from 1e-6 to 1e-14, and a power of two, so
/// that the step comes from a shift.
const ORDER: usize = 16;
/// The most that one step may exceed the last by.
const GROWTH: f64 = 2.5;
/// The series of a rare species that grows by more e-folds than this has not begun to converge by
/// its last term, which then says nothing of the error.
const MAX_E_FOLDS: f64 = 8.0;
/// The error that the defect shows may be this many tolerances: it is normally below one.
const DEFECT_ALLOWANCE: f64 = 4.0;
/// Below this logarithm a species counts as zero in the equations.
const UNDERFLOW: f64 = -709.0;

/// About how many operations a step takes, if the method applies.
pub fn cost(system: &CompiledSystem) -> Option<usize> {
    let logs = system.coordinates.iter().filter(|&&kind| kind == Coordinate::Log).count();
    Some(
        system.smooth()?.cost(ORDER)
            + logs * ORDER * (ORDER + 3) / 2
            + 5 * ORDER * system.dimension(),
    )
}

/// The memory is the states, which saves their exponentials.
pub fn prime(system: &CompiledSystem, from: &SolutionPoint, memory: &mut [f64]) {
    for ((state, kind), &y) in memory.iter_mut().zip(&system.coordinates).zip(&from.y) {
        *state = kind.to_state(y);
    }
}

pub fn trace(builder: &mut Builder, start: &Start) -> Traced {
    let series = series(builder, start);
    let size = |(kind, series): (&Coordinate, &Series)| {
        let size = builder.abs(series.position[0]);
        let change = builder.abs(series.position[1]);
        let nearby = builder.scale(0.1, change);
        if *kind == Coordinate::Log { size } else { builder.add(size, nearby) }
    };
    let sizes: Vec<_> = start.system.coordinates.iter().zip(&series).map(size).collect();
    let allowed = start.allowed(builder, &sizes, start.memory);

    // The step is rounded so that time advances by exactly that much.
    let shortening = shortening(builder, start, &series, &allowed);
    let wanted = builder.div(start.step, shortening);
    let time = builder.add(start.time, wanted);
    let step = builder.sub(time, start.time);
    let one = builder.constant(1.0);
    let per_step = builder.div(one, start.step);
    let fraction = builder.mul(step, per_step);

    // All coordinates share the powers of the fraction.
    let mut powers = vec![one, fraction];
    (2..ORDER).for_each(|k| powers.push(builder.mul(powers[k / 2], powers[k - k / 2])));
    let means: Vec<_> = (1..)
        .zip(&powers)
        .map(|(order, &power)| builder.scale(1.0 / f64::from(order), power))
        .collect();
    let position = |series: &Series| {
        let mean_velocity = builder.dot(&means, &series.velocity);
        builder.mul_add(step, mean_velocity, series.position[0])
    };
    let y: Vec<_> = series.iter().map(position).collect();
    let states = start.system.trace_states(builder, &y);
    let velocity = start.system.trace_velocity(builder, time, &states);
    let defect = |(series, velocity): (&Series, Value)| {
        let slope = builder.dot(&powers, &series.velocity);
        builder.sub(slope, velocity)
    };
    let defects: Vec<_> = series.iter().zip(velocity).map(defect).collect();
    let defect = total_ratio(builder, &defects, &allowed);
    let weight = builder.scale(1.0 / (DEFECT_ALLOWANCE * (ORDER + 1) as f64), step);
    Traced {
        time,
        next_step: builder.scale(GROWTH, step),
        y,
        memory: states,
        ratio: builder.mul(defect, weight),
        detail: series
            .iter()
            .flat_map(|series| &series.velocity)
            .copied()
            .chain([start.step])
            .collect(),
    }
}

/// The series of one coordinate and of its velocity, in the fraction of the longest step.
struct Series {
    position: Vec<Value>,
    velocity: Vec<Value>,
}

fn series(builder: &mut Builder, start: &Start) -> Vec<Series> {
    let smooth = start.system.smooth().expect("the method was chosen because the system is smooth");
    let (mut expansion, mut newest) =
        Expansion::new(smooth, builder, &[start.memory, &[start.time]].concat());
    let mut states: Vec<_> = start.memory.iter().map(|&state| vec![Some(state)]).collect();
    let mut velocities = vec![Vec::new(); states.len()];
    let mut positions: Vec<_> = start.y.iter().map(|&y| vec![Some(y)]).collect();
    for order in 1..=ORDER {
        let factor = builder.scale((order as f64).recip(), start.step);
        for (index, kind) in start.system.coordinates.iter().enumerate() {
            velocities[index].push(newest[index]);
            positions[index].push(newest[index].map(|velocity| builder.mul(factor, velocity)));
            // A species grows at its own size times the velocity of its logarithm.
            let rate = match kind {
                Coordinate::Log => builder.convolve(&velocities[index], &states[index], order - 1),
                _ => newest[index],
            };
            states[index].push(rate.map(|rate| builder.mul(factor, rate)));
        }
        if order < ORDER {
            let time = (order == 1).then_some(start.step);
            newest = expansion
                .extend(builder, &Vec::from_iter(states.iter().map(|s| s[order]).chain([time])));
        }
    }
    let zero = builder.constant(0.0);
    let filled =
        |terms: Vec<Option<Value>>| terms.into_iter().map(|term| term.unwrap_or(zero)).collect();
    positions
        .into_iter()
        .zip(velocities)
        .map(|(p, v)| Series { position: filled(p), velocity: filled(v) })
        .collect()
}

/// The factor, at least 1, by which the longest step is too long.
fn shortening(builder: &mut Builder, start: &Start, series: &[Series], allowed: &[Value]) -> Value {
    let [last, before] = [ORDER, ORDER - 1].map(|order| {
        let terms: Vec<_> = series.iter().map(|series| series.position[order]).collect();
        total_ratio(builder, &terms, allowed)
    });
    let error = builder.combine(&[0.5, 1.0], [before, last]);
    let [zero, underflow, mut growth] =
        [0.0, UNDERFLOW, MAX_E_FOLDS].map(|number| builder.constant(number));
    for (_, series) in
        start.system.coordinates.iter().zip(series).filter(|(kind, _)| **kind == Coordinate::Log)
    {
        let depth = builder.sub(underflow, series.position[0]);
        let free_rise = builder.at_least(zero, depth);
        let rise = builder.sub(series.position[1], free_rise);
        growth = builder.at_least(growth, rise);
    }
    let for_growth = builder.scale(MAX_E_FOLDS.recip(), growth);
    let for_error = builder.rough_root(error, ORDER.ilog2());
    builder.at_least(for_growth, for_error)
}

pub fn describe(time: f64, y: &[f64], detail: &[f64], dense_output: &mut DenseOutput) {
    let step = detail[y.len() * ORDER];
    let factors: [f64; ORDER] = std::array::from_fn(|k| ((k + 1) as f64).recip() * step);
    let polynomials = dense_output.reset([time, step], y.len(), ORDER + 1);
    for ((polynomial, &start), terms) in polynomials.zip(y).zip(detail.chunks_exact(ORDER)) {
        polynomial[0] = start;
        for ((position, velocity), factor) in polynomial[1..].iter_mut().zip(terms).zip(factors) {
            *position = factor * velocity;
        }
    }
}
