//! DOP853 with the equations written into each stage. It serves `--method explicit`, models whose
//! series would cost too much, and those with both a switch and a root or logarithm.

use super::{Start, Traced, total_ratio};
use crate::integrate::methods::dense_output::DenseOutput;
use crate::integrate::methods::dop853::{A, C, ERRORS, SHARE_OF_BEND, STAGES, Stages};
use crate::integrate::methods::stepper::Controller;
use crate::integrate::system::{CompiledSystem, SolutionPoint, VectorField};
use crate::kernel::{Builder, Value};

const MAX_GROWTH: f64 = 6.0;

/// About how many operations a step takes.
pub fn cost(system: &CompiledSystem) -> usize {
    (STAGES - 1) * (system.cost() + 8 * system.dimension())
}

/// The memory is the velocity, and the step that would just have met the tolerance last time.
pub fn prime(field: &mut VectorField, from: &SolutionPoint, step: f64, memory: &mut [f64]) {
    let (velocity, ideal) = memory.split_at_mut(from.y.len());
    field.velocity(from.time, &from.y, velocity);
    ideal[0] = step;
}

pub fn trace(builder: &mut Builder, start: &Start) -> Traced {
    let (system, n) = (start.system, start.y.len());
    let time = builder.add(start.time, start.step);
    let step = builder.sub(time, start.time);
    let (mut y, mut slopes) = (start.y.to_vec(), vec![start.memory[..n].to_vec()]);
    let combine = |builder: &mut Builder, slopes: &[Vec<Value>], weights| -> Vec<_> {
        (0..n)
            .map(|index| builder.combine(weights, slopes.iter().map(|slope| slope[index])))
            .collect()
    };
    for stage in 1..STAGES {
        let mean_slopes = combine(builder, &slopes, A[stage]);
        y = mean_slopes
            .into_iter()
            .zip(start.y)
            .map(|(slope, &y)| builder.mul_add(step, slope, y))
            .collect();
        let offset = builder.scale(C[stage], step);
        let (stage_time, states) =
            (builder.add(start.time, offset), system.trace_states(builder, &y));
        slopes.push(system.trace_velocity(builder, stage_time, &states));
    }

    let size = |(&before, &after)| {
        let [before, after] = [before, after].map(|y| builder.abs(y));
        builder.at_least(before, after)
    };
    let sizes: Vec<_> = start.y.iter().zip(&y).map(size).collect();
    let states = system.trace_states(builder, start.y);
    let allowed = start.allowed(builder, &sizes, &states);
    let [fifth, third] = ERRORS.map(|weights| {
        let errors = combine(builder, &slopes, weights);
        let ratio = total_ratio(builder, &errors, &allowed);
        builder.mul(ratio, ratio)
    });
    // Together the two estimates behave like one of order 8.
    let blend = builder.combine(&[1.0, 0.01], [fifth, third]);
    let tiny = builder.constant(f64::MIN_POSITIVE);
    let blend = builder.add(blend, tiny);
    let blend = builder.root(blend, 1);
    let mut per_time = builder.div(fifth, blend);
    if system.peaks.is_some() {
        let [means, errors] = [A[STAGES - 1], ERRORS[1]].map(|it| combine(builder, &slopes, it));
        let unresolved = |index: usize| {
            let bend = builder.sub(slopes[STAGES - 1][index], slopes[0][index]);
            let [mean, bend, error] = [means[index], bend, errors[index]].map(|it| builder.abs(it));
            let motion = builder.combine(&[1.0, SHARE_OF_BEND, 1.0], [mean, bend, tiny]);
            let motion = builder.at_least(motion, error);
            let part = builder.div(error, motion);
            let square = builder.mul(part, part);
            builder.mul(error, square)
        };
        let errors: Vec<_> = (0..n).map(unresolved).collect();
        let unresolved = total_ratio(builder, &errors, &allowed);
        per_time = builder.add(per_time, unresolved);
    }
    let ratio = builder.mul(step, per_time);

    let ideal = ideal_step(builder, step, ratio);
    let next_step = next_step(builder, step, ideal, start.memory[n]);
    let memory = [&slopes[STAGES - 1][..], &[ideal]].concat();
    Traced {
        time,
        next_step,
        y,
        memory,
        ratio,
        detail: [&slopes[1..].concat()[..], &[step]].concat(),
    }
}

fn ideal_step(builder: &mut Builder, step: Value, ratio: Value) -> Value {
    let (root, least) = (builder.rough_root(ratio, 3), builder.constant(MAX_GROWTH.recip()));
    let root = builder.at_least(least, root);
    builder.div(step, root)
}

/// The rule of [`Controller`], without its branches.
fn next_step(builder: &mut Builder, step: Value, ideal: Value, last_ideal: Value) -> Value {
    let (trend, one) = (builder.div(ideal, last_ideal), builder.constant(1.0));
    let trend = builder.at_most(one, trend);
    let safe = builder.scale(Controller::SAFETY, ideal);
    let (next, shortest) = (builder.mul(safe, trend), builder.scale(Controller::MAX_SHRINK, step));
    builder.at_least(shortest, next)
}

pub fn describe(
    field: &mut VectorField,
    time: f64,
    y: &[f64],
    memory: &[f64],
    detail: &[f64],
    dense_output: &mut DenseOutput,
) {
    let (step, later_slopes) = detail.split_last().expect("the step comes last");
    let mut stages = Stages::new(y.len());
    stages.start(time, y, *step);
    let (first, later) = stages.slopes.split_at_mut(y.len());
    first.copy_from_slice(&memory[..y.len()]);
    later[..later_slopes.len()].copy_from_slice(later_slopes);
    stages.describe(field, dense_output);
}
