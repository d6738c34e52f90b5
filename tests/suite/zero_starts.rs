//! States that leave zero, and states that fall far below the smallest double.

use ecoc::analysis::run::{Cause, Method, run};

use crate::support::*;

/// The rows of a run by each method, each of which must finish with no warning.
#[track_caller]
fn rows_of(text: &str, times: &[f64]) -> [Vec<Vec<f64>>; 3] {
    let (model, mut options) = (model(text), options_at(times));
    [Method::Auto, Method::Explicit, Method::Stiff].map(|method| {
        options.method = method;
        let trajectory = run(&model, &options).unwrap();
        assert_eq!((trajectory.stopped, trajectory.negative), (None, vec![]), "{method:?}: {text}");
        trajectory.values
    })
}

/// The chance of `k` events where `mean` are expected.
fn poisson(k: u32, mean: f64) -> f64 {
    (1..=k).fold((-mean).exp(), |chance, k| chance * mean / f64::from(k))
}

#[test]
fn a_unit_that_passes_down_a_chain_arrives_whole() {
    let text = "species a = 1, b = 0, c = 0; a' = -0.001*a; b' = 0.001*a - 1e4*b; c' = 1e4*b";
    for method in [Method::Auto, Method::Stiff] {
        let mut options = options_at(&[1.0, 1e5]);
        options.method = method;
        let rows = run(&model(text), &options).unwrap().values;
        assert_relative(rows[0][2], 1.0 - (-0.001f64).exp() / (1.0 - 1e-7), 1e-7);
        assert_near(rows[1][2], 1.0, 1e-8);
    }
}

#[test]
fn an_empty_tank_fills_the_same_however_long_the_run() {
    let text = "species N = 0, P = 0; N' = 25 - 100*N/(0.1 + N); P' = 100*N/(0.1 + N) - 0.001*P";
    for rows in rows_of(text, &[1.0, 1e3]) {
        assert_near(rows[0][1], 24.954204, 1e-6);
    }
    assert_near(run_at(&model(text), &[1.0, 1e5]).values[0][1], 24.954204, 1e-6);
}

#[test]
fn a_power_of_time_is_relatively_accurate_at_every_row() {
    let times = [1e-9, 1e-3, 1.0, 1e5];
    for power in [0.1, 0.5, 2.5, 4.0, 9.0, 20.0] {
        for rows in rows_of(&format!("species x = 0; x' = t^{power}"), &times) {
            for (time, row) in times.iter().zip(rows) {
                assert_relative(row[0], time.powf(power + 1.0) / (power + 1.0), 1e-6);
            }
        }
    }
}

#[test]
fn a_dose_into_an_empty_chain_is_relatively_accurate_at_any_time_and_rate() {
    for (dosed, rate) in [(0.0, 1.0), (1.0, 1.0), (4096.0, 1024.0), (65536.0, 2f64.powi(30))] {
        let text = format!(
            "species s[0..30] = 0; param k = {rate}; s[0]' = -k*s[0]
            s[i]' = k*(s[i-1] - s[i]) for i in 1..30; at t = {dosed} {{ s[0] = 1 }}"
        );
        let means = [0.125, 16.0];
        for rows in rows_of(&text, &means.map(|mean| dosed + mean / rate)) {
            for (row, mean) in rows.iter().zip(means) {
                (0..=30).for_each(|k| assert_relative(row[k as usize], poisson(k, mean), 1e-6));
            }
        }
    }
}

#[test]
fn a_hill_function_of_a_stage_that_is_just_filling_is_a_number() {
    let text = "species s[1..7] = 0, y = 0; s[1]' = -s[1]; s[i]' = s[i-1] - s[i] for i in 2..7
        y' = s[7]^2.5/(1 + s[7]^2.5) - y; at t = 1 { s[1] = 1 }";
    for rows in rows_of(text, &[20.0]) {
        assert_relative(rows[0][7], 7.96844e-7, 1e-6);
    }
}

#[test]
fn a_transient_too_fast_for_the_clock_is_followed() {
    let binding = "species a = 0, b = 0; a' = -1e14*a; b' = 1e14*a - b; at t = 1990 { a = 1 }";
    let saturated = binding.replace("1e14*a", "1e14*min(a, 0.25)");
    for text in [binding, &saturated] {
        assert_all_near(&run_at(&model(text), &[1991.0]).values[0], &[0.0, (-1f64).exp()], 1e-7);
    }
    let logistic = "species x = 1; var k = 1; k' = 0; x' = 1e14*x*(k - x); at t = 1990 { k = 50 }";
    assert_near(run_at(&model(logistic), &[1991.0]).values[0][0], 50.0, 1e-6);
}

#[test]
fn a_pole_in_time_is_not_taken_for_a_transient() {
    for rate in ["1/(2 - t)", "1/(2 - t)^2", "tan(pi*t/4)"] {
        let stop = run(&model(&format!("var x = 1; x' = {rate}")), &options_at(&[3.0])).unwrap();
        assert_near(stop.stopped.expect("it stops").t, 2.0, 1e-9);
    }
}

const TWO_STAGES: &str = "species a = 1, b = 1; a' = b - T*a; b' = T*a - 2*T*b";

#[test]
fn stages_that_die_ever_faster_do_not_hold_the_run_back() {
    let trajectory = run_at(&model(&format!("species T = 1; T' = 0.5*T; {TWO_STAGES}")), &[100.0]);
    assert_relative(trajectory.values[0][0], 50f64.exp(), 1e-8);
    assert_eq!(trajectory.values[0][1..], [0.0, 0.0]);
}

#[test]
fn stages_that_were_given_up_and_may_be_back_stop_the_run() {
    // They fall by 6e6 e-folds, and then grow at a rate of 1e6.
    let text = "species a = 1, b = 1; let g = if t < 30 then -exp(t/2) else 1e6
        a' = b - a + g*a; b' = a - b + g*b";
    assert_eq!(run_at(&model(text), &[32.0]).values, [[0.0, 0.0]]);
    let stop = run(&model(text), &options_at(&[40.0])).unwrap().stopped.unwrap();
    assert_eq!(stop.cause, Cause::Stalled);
}

#[test]
fn a_ratio_of_dying_states_is_followed_below_the_smallest_double() {
    // w/x tends to 2, so z does too.
    let ratio = "x' = -x; w' = 4*x - 3*w; z' = w/x - z";
    let share = "x' = -x; w' = 4*x - 3*w; z' = 3*w/(w + x) - z";
    let compared = "x' = -x; w' = 4*x - 3*w; z' = (if w > 1.9*x then 2 else 0) - z";
    for rates in [ratio, share, compared] {
        for kind in ["species", "var"] {
            for rows in rows_of(&format!("{kind} x = 1, w = 0, z = 0; {rates}"), &[800.0, 2000.0]) {
                rows.iter().for_each(|row| assert_all_near(row, &[0.0, 0.0, 2.0], 1e-6));
            }
        }
    }
    let model = model(&format!("species x = 1, w = 0, z = 0; let share = w/(w + x); {ratio}"));
    let mut options = options_at(&[2000.0]);
    options.columns = vec!["share".to_owned()];
    assert_near(run(&model, &options).unwrap().values[0][0], 2.0 / 3.0, 1e-7);
}

#[test]
fn a_ratio_is_right_when_a_rare_state_is_emptied_or_flooded() {
    let rates = "species x = 1, w = 0, z = 0; x' = -x; z' = 3*w/(w + x) - z";
    let emptied = format!("{rates}; w' = 4*x - 3*w; at t = 1000 {{ w = 0 }}");
    let opened = format!("{rates}; w' = (if t > 1000 then 4*x else 0) - 3*w");
    for text in [emptied, opened] {
        rows_of(&text, &[1050.0]).iter().for_each(|rows| assert_near(rows[0][2], 2.0, 1e-6));
    }
    let flooded = format!("{rates}; w' = 4*x - 3*w + (if t > 2000 then 3 else 0)");
    for rows in rows_of(&flooded, &[2050.0]) {
        assert_all_near(&rows[0], &[0.0, 1.0, 3.0], 1e-6);
    }
}

#[test]
fn consumers_that_starve_at_steady_ratios_go_on_falling() {
    let text = "species x = 1, y = 1, w = 0; let fed = min(1, w/(x + 100*y))
        x' = x*(0.06*fed - 0.04); y' = y*(0.06*min(1, 100*fed) - 0.04)
        w' = 2*x - 0.1*fed*(x + 100*y)";
    let trajectory = run_at(&model(text), &[1e5]);
    assert_eq!(trajectory.values, [[0.0; 3]]);
    assert!(trajectory.stats.steps < 20_000, "{} steps", trajectory.stats.steps);
}

#[test]
fn what_rounding_error_feeds_does_not_stall_the_run() {
    // The three shares add up to 1, so M and F hold nothing but rounding error.
    let text = "species S = 0.7, I = 0.2, R = 0.1, M = 0, F = 0; let dead = 1 - S - I - R
        S' = R - 3*S*I; I' = 3*S*I - I; R' = I - R; M' = dead - M; F' = 2.5e5*M - 19*F";
    for method in [Method::Auto, Method::Explicit, Method::Stiff] {
        let mut options = options_at(&[100.0]);
        options.method = method;
        let trajectory = run(&model(text), &options).unwrap();
        assert_all_near(&trajectory.values[0], &[1.0 / 3.0, 1.0 / 3.0, 1.0 / 3.0, 0.0, 0.0], 1e-7);
        assert!(trajectory.stats.steps < 5000, "{method:?}: {} steps", trajectory.stats.steps);
    }
}

#[test]
fn the_rows_within_reach_are_made_even_if_the_end_is_not() {
    let mut options = options_at(&[1.0, 2e5, 1e12]);
    options.method = Method::Explicit;
    let trajectory = run(&model("var x = 1, v = 0; x' = v; v' = -x"), &options).unwrap();
    assert_eq!(trajectory.stopped.unwrap().cause, Cause::TooSlow);
    assert_near(trajectory.values[1][0], 2e5f64.cos(), 1e-2);
}

#[test]
fn a_root_of_a_product_of_rare_states_does_not_underflow() {
    // F = M = exp(-t/2) until t = 2000, and then they come back as fast.
    let text = "species F = 1, M = 1; let d = if t < 2000 then 1.5 else 0.5
        F' = sqrt(F*M) - d*F; M' = sqrt(F*M) - d*M";
    for rows in rows_of(text, &[1000.0, 4000.0]) {
        assert_relative(rows[0][0], (-500f64).exp(), 1e-5);
        assert_all_near(&rows[1], &[1.0, 1.0], 1e-4);
    }
}

#[test]
fn the_stiff_method_takes_steps_of_any_length() {
    let text = "species S = 500, Z = 1, R = 0; S' = 0.05 - 0.0095*S*Z - 0.0001*S
        Z' = 0.0045*S*Z + 0.0001*R; R' = 0.005*S*Z + 0.0001*S - 0.0001*R";
    let row = &run_at(&model(text), &[1e100]).values[0];
    assert_relative(row[1], 5e98, 1e-7);
    assert_relative(row[2], 5000.0 / 19.0, 1e-7);
}
