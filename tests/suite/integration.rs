//! Small systems on which solvers go wrong, against their known solutions.

use ecoc::Model;
use ecoc::analysis::jacobian::jacobian;
use ecoc::analysis::run::{Cause, Method, Options, Stop, Trajectory, run};

use crate::support::*;

const METHODS: [Method; 4] = [Method::Auto, Method::Taylor, Method::Explicit, Method::Stiff];

/// The same run by every method.
fn by_each_method(text: &str, times: &[f64]) -> impl Iterator<Item = Trajectory> {
    let (model, mut options) = (model(text), options_at(times));
    METHODS.into_iter().map(move |method| {
        options.method = method;
        run(&model, &options).unwrap()
    })
}

/// The rows of the same run by every method, each of which must finish with no warning.
fn rows_by_each_method(text: &str, times: &[f64]) -> impl Iterator<Item = Vec<Vec<f64>>> {
    by_each_method(text, times).map(|trajectory| {
        assert_eq!((trajectory.stopped, trajectory.negative), (None, Vec::new()));
        trajectory.values
    })
}

fn stop_of(text: &str) -> Stop {
    run(&model(text), &Options::default()).unwrap().stopped.expect("the run must stop")
}

#[test]
fn a_huge_lotka_volterra_cycle_keeps_its_period_minima_and_invariant() {
    let text = "species x = 50, y = 1; x' = x*(1 - y); y' = y*(x - 1)";
    let times: Vec<_> = (0..=55_107).map(|k| f64::from(k) / 1000.0).chain([55.1078]).collect();
    for rows in rows_by_each_method(text, &times) {
        for row in &rows {
            assert_relative(row[0] - row[0].ln() + row[1] - row[1].ln(), 51.0 - 50f64.ln(), 1e-7);
        }
        // y passes 1 at a rate of 49, so this puts the period within 1e-5.
        assert_near(rows[rows.len() - 1][1], 1.0, 49e-5);
        for column in 0..2 {
            assert_relative(
                rows.iter().map(|row| row[column]).fold(1.0, f64::min),
                9.6437e-21,
                1e-4,
            );
        }
    }
}

#[test]
fn a_rare_species_grows_on_time() {
    for rows in rows_by_each_method("species x = 1e-30; x' = x*(1 - x)", &[69.07755]) {
        assert_near(rows[0][0], 1.0 / (1.0 + (1e30 - 1.0) * (-69.07755f64).exp()), 1e-8);
    }
}

#[test]
fn zero_stays_exactly_zero() {
    let single = "species x = 0.1, y = 0; x' = x*(1 - x); y' = y*(2 - x - y)";
    let staged =
        "species x = 0.1, y = 0, z = 0; x' = x*(1 - x) - 9*z; y' = 1e3*z*x - y; z' = 1e3*y - z";
    let variable = "var x = 0.1, y = 0; x' = x*(1 - x) + 1e3*y; y' = y*(2 - x - y)";
    for text in [single, staged, variable] {
        for rows in rows_by_each_method(text, &[0.5, 10.0, 1e4]) {
            assert!(rows.iter().all(|row| row[1..].iter().all(|&value| value == 0.0)), "{rows:?}");
            assert_near(rows[2][0], 1.0, 1e-7);
        }
    }
}

const RATIO_DEPENDENT: &str = "x' = x*(1 - x) - 3*x*y/(x + y); y' = y*(x/(x + y) - 1/2)";

#[test]
fn ratio_dependence_is_followed_into_the_origin() {
    for rows in rows_by_each_method(
        &format!("species x = 0.1, y = 1; {RATIO_DEPENDENT}"),
        &[20.0, 1000.0, 5000.0],
    ) {
        assert_relative(rows[0][0], 4.908e-19, 2e-4);
        assert_relative(rows[0][1], 4.848e-5, 2e-4);
        assert_relative(rows[1][1], rows[0][1] * (-490f64).exp(), 1e-6);
        assert_eq!(rows[2], [0.0, 0.0], "underflow must not bring the prey back");
    }
}

#[test]
fn zero_over_zero_at_the_origin_is_no_error() {
    let text = format!("species x = 0, y = 0, z = 1; {RATIO_DEPENDENT}; z' = x*y/(x + y) + 2 - z");
    for rows in rows_by_each_method(&text, &[1.0]) {
        assert_eq!(rows[0][..2], [0.0, 0.0]);
        assert_near(rows[0][2], 2.0 - (-1f64).exp(), 1e-8);
    }
    assert!(jacobian(&model(&text), &Default::default()).unwrap().values[0][0].is_nan());
}

#[test]
fn a_limit_that_depends_on_the_direction_is_undefined_in_every_order() {
    // The rate of z is 0, unless b is far commoner than the other two.
    for order in ["a = 0, b = 0, c = 0", "b = 0, a = 0, c = 0"] {
        let rates = "a' = -a; b' = -b; c' = -c; z' = exp(-1e3*(a + c)/b)";
        assert_eq!(
            stop_of(&format!("species {order}; var z = 1; {rates}")).cause,
            Cause::Undefined
        );
    }
}

#[test]
fn a_power_of_zero_is_no_nan() {
    for (n, slope, expected) in [(1, -1.0, 1.0 - (-1f64).exp()), (2, 0.0, 1f64.tanh())] {
        let text = format!("species x = 0; param n = {n}; x' = 1 - x^n");
        assert_eq!(jacobian(&model(&text), &Default::default()).unwrap().values, [[slope]]);
        rows_by_each_method(&text, &[1.0]).for_each(|rows| assert_near(rows[0][0], expected, 1e-8));
    }
}

#[test]
fn a_species_can_die_out_in_finite_time() {
    for rows in rows_by_each_method("species x = 1; x' = -x^0.5", &[1.0, 1.9, 2.1, 50.0]) {
        assert_all_near(&rows.concat()[..2], &[0.25, 0.0025], 1e-8);
        assert_eq!(rows.concat()[2..], [0.0, 0.0]);
    }
    for rows in rows_by_each_method("species x = 1; x' = if x > 0 then -1 else 0", &[0.5, 3.0]) {
        assert_all_near(&rows.concat(), &[0.5, 0.0], 1e-12);
    }
}

#[test]
fn a_stiff_forced_equation_takes_few_steps_and_every_row_is_right() {
    for kind in ["species", "var"] {
        let times: Vec<_> = (1..=1000).map(|k| f64::from(k) / 1000.0).collect();
        let trajectory = run_at(&model(&format!("{kind} x = 0; x' = -1e6*(x - cos(t))")), &times);
        for (time, row) in times.iter().zip(&trajectory.values) {
            assert_near(row[0], time.cos() + 1e-6 * time.sin(), 1e-8);
        }
        assert!(trajectory.stats.steps < 400, "{} steps", trajectory.stats.steps);
    }
}

#[test]
fn a_blow_up_is_named_and_the_rows_before_it_are_kept() {
    for kind in ["species", "var"] {
        for end in [1.0, 2.0] {
            for trajectory in
                by_each_method(&format!("{kind} x = 1; x' = x^2"), &[0.5, 0.999, 1.0, end])
            {
                let stop = trajectory.stopped.unwrap();
                assert_eq!((stop.cause, &stop.culprit[..]), (Cause::BlowUp, "x"));
                assert_near(stop.t, 1.0, 1e-7);
                assert_all_near(&trajectory.values.concat(), &[2.0, 1000.0], 1e-2);
            }
        }
    }
}

#[test]
fn other_failures_name_their_time_and_state() {
    let overflow = stop_of("species x = 1; x' = 10*x");
    assert_eq!(overflow.cause, Cause::Overflow);
    assert_near(overflow.t, 30.0 * 10f64.ln(), 1e-6);

    let undefined = stop_of("var y = 0, x = 1; x' = sqrt(2 - t); y' = x");
    assert_eq!((undefined.cause, &undefined.culprit[..]), (Cause::Undefined, "x"));
    assert_near(undefined.t, 2.0, 1e-9);
    assert_eq!(stop_of("species x = 0; x' = 1/x").t, 0.0);

    let pole = stop_of("var x = 0; x' = 1/(1 - x)");
    assert_near(pole.t, 0.5, 1e-6);

    let chatter = stop_of("var x = 2; x' = -sign(x - 1) + 0.5*cos(t)");
    assert_eq!(chatter.cause, Cause::Chattering);
}

#[test]
fn a_species_driven_negative_is_reported_and_not_clamped() {
    for trajectory in by_each_method("species x = 1; x' = -x - 1", &[2.0]) {
        assert_eq!(trajectory.negative.len(), 1);
        assert_near(trajectory.negative[0].t, 2f64.ln(), 1e-7);
        assert_near(trajectory.values[0][0], 2.0 * (-2f64).exp() - 1.0, 1e-7);
    }
    let mut refuge = bundled("prey_refuge");
    for (name, value) in [("w1", 0.1), ("w2", 3.0), ("w3", 0.5), ("w4", 0.5)] {
        refuge.set(name, value).unwrap();
    }
    let trajectory = run(&refuge, &Options::default()).unwrap();
    assert_eq!(trajectory.negative[0].species, "w1");
    assert_eq!(trajectory.stopped.unwrap().cause, Cause::BlowUp);
}

#[test]
fn populations_come_back_from_below_the_smallest_double() {
    // Each falls by about 1000 e-folds by t = 100, and is back where it began at t = 200.
    let single = "species x = 1; x' = x*(t - 100)/5";
    let staged = "species x = 1, y = 1; x' = y - x + x*(t - 100)/5; y' = x - y + y*(t - 100)/5";
    let ivlev = "species x = 1e-20; x' = (1 - exp(-x))*(t - 100)/5";
    for (text, start) in [(single, 1.0), (staged, 1.0), (ivlev, 1e-20)] {
        for rows in rows_by_each_method(text, &[100.0, 200.0]) {
            assert_eq!(rows[0][0], 0.0);
            assert_relative(rows[1][0], start, 1e-5);
        }
    }
}

#[test]
fn a_long_chain_that_starts_empty_is_relatively_accurate() {
    let stages: String =
        (1..=20).map(|k| format!("species n{k} = 0; n{k}' = n{} - n{k};", k - 1)).collect();
    for rows in rows_by_each_method(&format!("species n0 = 1; n0' = -n0; {stages}"), &[0.5]) {
        let poisson = (1..=20).fold((-0.5f64).exp(), |p, k| p * 0.5 / f64::from(k));
        assert_relative(rows[0][20], poisson, 1e-6);
    }
}

#[test]
fn a_state_made_of_rounding_error_does_not_stall_the_run() {
    let text = "var a = 1, b = 3, gap = 0; a' = -0.1*a; b' = -0.1*b; gap' = 3*a - b - gap";
    for trajectory in by_each_method(text, &[10.0]) {
        assert_near(trajectory.values[0][2], 0.0, 1e-13);
        assert!(trajectory.stats.steps < 500, "{} steps", trajectory.stats.steps);
    }
}

#[test]
fn a_jump_in_the_equations_is_crossed() {
    for start in [0.0, 1e-40, 1.0] {
        for rows in rows_by_each_method(
            &format!("species x = {start:e}; x' = (if t > 5 then 1 else 0) - x"),
            &[6.0],
        ) {
            assert_near(rows[0][0], 1.0 - (-1f64).exp() + start * (-6f64).exp(), 1e-6);
        }
    }
}

/// The end values are those of the Test Set for IVP Solvers, as the R package deTestSet has them.
#[test]
fn robertson_and_hires_need_no_method_named() {
    let robertson = [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505];
    let hires = [
        7.371312573325668e-4,
        1.442485726316185e-4,
        5.888729740967575e-5,
        1.175651343283149e-3,
        2.386356198831331e-3,
        6.238968252742796e-3,
        2.849998395185769e-3,
        2.850001604814231e-3,
    ];
    for (name, end, expected) in
        [("robertson", 1e11, &robertson[..]), ("hires", 321.8122, &hires[..])]
    {
        let trajectory = run_at(
            &Model::load(project_path(&format!("tests/models/{name}.eco"))).unwrap(),
            &[end],
        );
        for (&found, &expected) in trajectory.values[0].iter().zip(expected) {
            assert_relative(found, expected, 1e-7);
        }
        assert!(trajectory.stats.steps < 1000, "{name}: {} steps", trajectory.stats.steps);
    }
}

#[test]
fn stiffness_that_comes_and_goes_is_followed() {
    let text = "var x = 2, v = 0; param mu = 1000; x' = v; v' = mu*(1 - x^2)*v - x";
    // The period of this relaxation cycle is (3 - 2 ln 2) mu + 7.014 mu^(-1/3), to 0.01.
    let period = (3.0 - 2.0 * 2f64.ln()) * 1000.0 + 0.7014;
    let trajectory = run_at(&model(text), &[400.0, 400.0 + period / 2.0, 400.0 + period]);
    assert_near(trajectory.values[1][0], -trajectory.values[0][0], 2e-4);
    assert_near(trajectory.values[2][0], trajectory.values[0][0], 2e-4);
    assert!(trajectory.stats.steps < 3000, "{} steps", trajectory.stats.steps);
}

#[test]
fn a_model_too_large_for_a_fused_step_runs_in_loops() {
    let n = 60;
    let total = (0..n).map(|i| format!("x{i}")).collect::<Vec<_>>().join(" + ");
    let text: String =
        (0..n).map(|i| format!("species x{i} = 0.001; x{i}' = x{i}*(1 - total);")).collect();
    let row = &run_at(&model(&format!("{text} let total = {total}")), &[3.0]).values[0];
    assert_relative(row.iter().sum(), 1.0 / (1.0 + (1.0 / 0.06 - 1.0) * (-3f64).exp()), 1e-8);
}
