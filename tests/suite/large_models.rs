//! Thousands of states, against closed forms. `benches/large.rs` has their times.

use std::f64::consts::TAU;

use ecoc::analysis::jacobian::jacobian;
use ecoc::analysis::run::{Method, run};

use crate::support::*;

const NEIGHBOURS: &str = "x[if i > 1 then i - 1 else N] - 2*x[i] + x[mod(i, N) + 1]";

#[test]
fn a_ring_of_5000_patches_has_15000_entries_and_runs() {
    let ring = model(&format!(
        "const N = 5000; species x[1..N] = 0.25; x[i]' = x[i]*(1 - x[i]) + {NEIGHBOURS} for i in 1..N"
    ));
    let entries = jacobian(&ring, &Default::default()).unwrap().entries;
    assert_eq!(entries.len(), 15_000);
    let first_row = entries[..3].iter().map(|entry| (entry.column, entry.value));
    assert_eq!(Vec::from_iter(first_row), [(0, -1.5), (1, 1.0), (4999, 1.0)]);
    let logistic = 1.0 / (1.0 + 3.0 * f64::exp(-1.0));
    assert_all_near(&run_at(&ring, &[1.0]).values[0], &[logistic; 5000], 1e-8);
}

#[test]
fn a_large_stiff_ring_takes_few_steps() {
    let ring = model(&format!(
        "const N = 1200; species x[i in 1..N] = 2 + cos(2*pi*i/N) + cos(2*pi*i/3);
         x[i]' = 1e4*({NEIGHBOURS}) for i in 1..N"
    ));
    let trajectory = run_at(&ring, &[5.0]);
    let left = f64::exp(-5e4 * (2.0 - 2.0 * f64::cos(TAU / 1200.0)));
    let exact: Vec<_> =
        (1..=1200).map(|i| 2.0 + left * f64::cos(TAU * f64::from(i) / 1200.0)).collect();
    assert_all_near(&trajectory.values[0], &exact, 1e-7);
    assert!(trajectory.stats.steps < 200, "{} steps", trajectory.stats.steps);
}

/// Written out, these Jacobians would have 16 million entries.
#[test]
fn a_shared_total_keeps_a_model_sparse() {
    let mut options = options_at(&[0.1]);
    options.method = Method::Stiff;
    let start =
        "const N = 4000; species n[i in 1..N] = 2*i/(N + 1); let mean = sum(j in 1..N, n[j])/N";
    let initial = |i: u32| 2.0 * f64::from(i) / 4001.0;
    let decay = f64::exp(-0.1);
    let cases: [(_, &dyn Fn(f64) -> f64); 2] = [
        ("n[i]' = 1e6*n[i]*(1 - mean)", &|start| start),
        ("n[i]' = 1e6*(1 - mean) + mean - n[i]", &|start| 1.0 + (start - 1.0) * decay),
    ];
    options.max_steps = 30;
    options.rtol = 1e-5;
    for (equation, solution) in cases {
        let trajectory =
            run(&model(&format!("{start}; {equation} for i in 1..N")), &options).unwrap();
        assert_eq!(trajectory.stopped, None, "{equation}");
        assert_all_near(
            &trajectory.values[0],
            &Vec::from_iter((1..=4000).map(initial).map(solution)),
            1e-6,
        );
    }
}

#[test]
fn empty_patches_stay_at_zero_or_above_unless_they_are_driven_below() {
    let mut options = options_at(&[0.01, 0.1]);
    (options.method, options.atol) = (Method::Stiff, 1e-6);
    let patches = "const N = 200; species x[1] = 1, x[2..N] = 0";
    let spread = model(&format!("{patches}; x[i]' = 100*({NEIGHBOURS}) for i in 1..N"));
    let trajectory = run(&spread, &options).unwrap();
    assert!(trajectory.negative.is_empty() && trajectory.values.concat().iter().all(|&x| x >= 0.0));
    // The first patch keeps exp(-2) I0(2) at t = 0.01.
    assert_near(trajectory.values[0][0], 0.308_508_322_6, 1e-5);
    assert_near(trajectory.values[1].iter().sum(), 1.0, 1e-4);

    let harvested = run(&model(&format!("{patches}; x' = -1")), &options).unwrap();
    assert_eq!(harvested.negative.len(), 199);
    assert_near(harvested.values[1][7], -0.1, 1e-9);
}
