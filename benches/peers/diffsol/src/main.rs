//! Times diffsol's BDF method on the stiff problems, with their equations compiled by rustc.
//!
//! `diffsol-peer PROBLEM RTOL ATOL` prints the best time in seconds, and then the end state.

use std::time::Instant;

use diffsol::{NalgebraLU, NalgebraMat, OdeBuilder, OdeSolverMethod, OdeSolverStopReason, Vector};

/// The equations are `linear(y) + quadratic(y, y)`, so that their Jacobian follows from them.
fn robertson(y: &[f64], a: &[f64], b: &[f64], _source: f64, rates: &mut [f64]) {
    let (decay, capture, pairing) = (0.04 * y[0], 1e4 * a[1] * b[2], 3e7 * a[1] * b[1]);
    rates.copy_from_slice(&[capture - decay, decay - capture - pairing, pairing]);
}

fn hires(y: &[f64], a: &[f64], b: &[f64], source: f64, rates: &mut [f64]) {
    let binding = 280.0 * a[5] * b[7];
    rates.copy_from_slice(&[
        -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007 * source,
        1.71 * y[0] - 8.75 * y[1],
        -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4],
        8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3],
        -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6],
        -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6],
        binding - 1.81 * y[6],
        1.81 * y[6] - binding,
    ]);
}

fn time(
    equations: impl Fn(&[f64], &[f64], &[f64], f64, &mut [f64]) + Copy,
    start: &[f64],
    end: f64,
    [rtol, atol]: [f64; 2],
) {
    let n = start.len();
    let along = move |y: &[f64], _: &[f64], _, v: &[f64], out: &mut [f64]| {
        let mut other = [0.0; 8];
        equations(v, v, y, 0.0, out);
        equations(&[0.0; 8], y, v, 0.0, &mut other[..n]);
        out.iter_mut().zip(other).for_each(|(out, other)| *out += other);
    };
    let mut problem = OdeBuilder::<NalgebraMat<f64>>::new()
        .rtol(rtol)
        .atol([atol])
        .rhs_implicit(move |y, _, _, rates| equations(y, y, y, 1.0, rates), along)
        .init(|_, _, y| y.copy_from_slice(start), n)
        .build()
        .unwrap();
    problem.ode_options.max_number_timesteps = usize::MAX;
    let solve = |_| {
        let clock = Instant::now();
        let mut solver = problem.bdf::<NalgebraLU<f64>>().unwrap();
        solver.set_stop_time(end).unwrap();
        while !matches!(solver.step().unwrap(), OdeSolverStopReason::TstopReached) {}
        (clock.elapsed(), solver.state().y.clone_as_vec())
    };
    let (best, state) = (0..200).map(solve).min_by_key(|run| run.0).unwrap();
    println!("[{}, {state:?}]", best.as_secs_f64());
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    let tolerances = [2, 3].map(|position| arguments[position].parse().unwrap());
    match &arguments[1][..] {
        "robertson" => time(robertson, &[1.0, 0.0, 0.0], 1e5, tolerances),
        _ => time(hires, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0057], 321.8122, tolerances),
    }
}
