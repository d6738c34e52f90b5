//! Events and switches during a run, against closed forms.

use std::f64::consts::{LN_2, PI};

use ecoc::analysis::Vary;
use ecoc::analysis::run::{Backend, Cause, Method, Options, Stop, Times, ensemble, run};

use crate::support::*;

/// The last row of a run by each method, and on several grids.
fn last_rows(text: &str, end: f64) -> Vec<Vec<f64>> {
    let model = model(text);
    let methods = [Method::Auto, Method::Explicit, Method::Stiff];
    let last_row = |(method, rows): (Method, u64)| {
        let mut options = Options::default();
        (options.to, options.times, options.method) = (Some(end), Times::Evenly(rows), method);
        let mut trajectory = run(&model, &options).unwrap();
        assert_eq!(trajectory.stopped, None, "{text} by {method:?}");
        assert_eq!(trajectory.negative, [], "{text} by {method:?}");
        trajectory.values.pop().unwrap()
    };
    methods.into_iter().flat_map(|it| [1, 7, 1001].map(|rows| (it, rows))).map(last_row).collect()
}

#[track_caller]
fn assert_ends_at(text: &str, end: f64, expected: &[f64], tolerance: f64) {
    last_rows(text, end).iter().for_each(|row| assert_all_near(row, expected, tolerance));
}

fn stop_of(text: &str) -> Stop {
    run(&model(text), &Options::default()).unwrap().stopped.expect("the run stops")
}

#[test]
fn a_short_pulse_is_not_stepped_over() {
    let text = "species x = 0; x' = -0.1*x + (if t >= 50 and t < 50.01 then 100 else 0)";
    assert_ends_at(text, 60.0, &[0.3680634], 1e-7);
}

#[test]
fn a_pulse_is_found_however_it_is_written() {
    let width = 2.0 * (1.0f64 - 1e-12).acos();
    for (pulse, area) in [
        ("if abs(t - 37) < 1e-7 then 1e7 else 0", 2.0),
        ("if (t - 37)^2 < 1e-14 then 1e7 else 0", 2.0),
        ("if exp(-(t - 37)^2*1e12) > 0.5 then 1e6 else 0", 2.0 * LN_2.sqrt()),
        ("max(0, 1e6 - 1e12*abs(t - 37))", 1.0),
        ("1e6*(sign(t - 37) - sign(t - 37.000001))", 2.0),
        ("1e6*(floor(t/70) - floor((t - 1e-6)/70))", 2.0),
        ("1e6*(ceil(t/70) - ceil((t - 1e-6)/70))", 2.0),
        ("if mod(t, 10) > 9.999999 then 1e6 else 0", 10.0),
        ("if sin(t) > 1 - 1e-12 then 1e3 else 0", 16e3 * width),
    ] {
        assert_ends_at(&format!("var x = 0; x' = {pulse}"), 100.0, &[area], 1e-4 * area);
    }
}

#[test]
fn a_switch_that_a_peak_only_grazes_is_found() {
    let text = "var x = 0, y = 1, z = 0; x' = y; y' = -x; z' = if x > 0.9999 then 1 else 0";
    for row in last_rows(text, 10.0) {
        assert_relative(row[2], 4.0 * 0.9999f64.acos(), 2e-3);
    }
}

#[test]
fn an_event_on_a_narrow_band_fires_once_whatever_the_grid() {
    let text = "species x = 1; var count = 0, fired = 0; x' = x; count' = 0; fired' = 0;
                when x > 1.5 and x < 1.501 { count = count + 1, fired = t }";
    for row in last_rows(text, 5.0) {
        assert_eq!(row[1], 1.0);
        assert_near(row[2], 0.4054651, 1e-7);
    }
}

#[test]
fn a_row_at_the_time_of_an_event_shows_its_effect() {
    let rows = |event: &str, times: &[f64]| -> Vec<f64> {
        let model = model(&format!("var n = 0; n' = 0; {event} {{ n = n + 1 }}"));
        run_at(&model, times).values.concat()
    };
    assert_eq!(rows("at t = 5", &[4.999, 5.0]), [0.0, 1.0]);
    assert_eq!(rows("at t = 0, 2", &[0.0, 1.0, 2.0]), [1.0, 1.0, 2.0]);
    assert_eq!(rows("at t = -1", &[0.0, 1.0]), [0.0, 0.0]);
    assert_eq!(rows("when t >= 5", &[4.999, 5.0]), [0.0, 1.0]);
    assert_eq!(rows("when t > 5", &[5.0, 5.001]), [0.0, 1.0]);
    assert_eq!(rows("when t >= 0", &[0.0, 9.0]), [0.0, 0.0]);
    assert_eq!(rows("every 1 from 10", &[9.9, 10.0, 12.0]), [0.0, 1.0, 3.0]);
    assert_eq!(rows("every 2 from -3", &[0.0, 1.0, 3.0]), [0.0, 1.0, 2.0]);
    let tenths: Vec<_> = (0..=100).map(|k| f64::from(k) / 10.0).collect();
    assert_eq!(rows("every 0.1", &tenths), Vec::from_iter((0..=100).map(f64::from)));
}

#[test]
fn an_equality_fires_as_it_is_crossed() {
    let count = |condition: &str| {
        let text =
            format!("var x = 0, n = 0; x' = cos(t); n' = 0; when {condition} {{ n = n + 1 }}");
        run_at(&model(&text), &[10.05]).values[0][1]
    };
    assert_eq!(count("x == 0.3"), 4.0);
    assert_eq!(count("t == pi"), 1.0);
    assert_eq!(count("mod(t, 0.1) == 0"), 100.0);
    assert_eq!(count("mod(t, 1) == 0.35"), 10.0);
}

#[test]
fn assignments_read_the_old_values_and_events_go_in_order() {
    let start = "var a = 1, b = 2; a' = 0; b' = 0;";
    let after = |events: &str| run_at(&model(&format!("{start}{events}")), &[2.0]).values.concat();
    assert_eq!(after("at t = 1 { a = b, b = a }"), [2.0, 1.0]);
    assert_eq!(after("when t >= 1 { a = 10*a }; at t = 1 { b = a }"), [10.0, 10.0]);
    assert_eq!(
        after("when a > 5 { b = b + a }; at t = 1 { a = 7 }; at t = 1 { a = 0 }"),
        [0.0, 2.0]
    );
    assert_eq!(after("when a > 5 { b = b + a }; at t = 1 { a = 7 }"), [7.0, 9.0]);
}

#[test]
fn events_remove_and_bring_back_species() {
    let culled = "species x = 1; x' = -x; when x < 0.01 { x = 0 }";
    assert!(last_rows(culled, 5.0).iter().all(|row| row == &[0.0]));
    let released = "species x = 0; x' = x*(1 - x); at t = 3 { x = x + 0.5 }";
    assert_ends_at(released, 4.0, &[1.0 / (1.0 + (-1.0f64).exp())], 1e-7);
}

#[test]
fn a_harvest_acts_on_a_species_too_rare_for_a_double() {
    let rate = "(if t < 1000 then -1 else 1)";
    let halved = format!("species x = 1; x' = {rate}*x; at t = 1000 {{ x = x/2 }}");
    assert_relative(run_at(&model(&halved), &[2000.0]).values[0][0], 0.5, 1e-6);
    let moved = format!(
        "species x = 1, y = 0; x' = {rate}*x; y' = {rate}*y; at t = 1000 {{ y = y + x/4, x = 0 }}"
    );
    assert_all_near(&run_at(&model(&moved), &[2000.0]).values[0], &[0.0, 0.25], 1e-4);
}

#[test]
fn a_branch_need_not_be_defined_beyond_its_switch() {
    assert_ends_at("var x = 0; x' = if t < 1 then sqrt(1 - t) else 0", 3.0, &[2.0 / 3.0], 1e-6);
    assert_ends_at("var x = 0; x' = max(0, t - 1)^1.5", 2.0, &[0.4], 1e-6);
    assert_ends_at("var x = 1; x' = -sqrt(max(x, 0))", 3.0, &[0.0], 1e-9);
}

#[test]
fn a_switch_may_stop_a_species_at_zero() {
    for rate in ["if x > 0 then -1 else 0", "-sign(x)", "-min(1, 100*x)"] {
        assert_ends_at(&format!("species x = 1; x' = {rate}"), 5.0, &[0.0], 1e-12);
    }
}

#[test]
fn a_parameter_can_choose_a_branch() {
    let text = "species x = 1; param a = 1; x' = if a > 0 then -x else sqrt(-x)";
    assert_ends_at(text, 1.0, &[(-1.0f64).exp()], 1e-7);
}

#[test]
fn twins_do_not_chatter_at_a_corner() {
    let text =
        "species x = 0.1, y = 0.1; x' = x*(1 - max(x, y)); y' = y - y*max(x, y)*(x + y)/(2*x)";
    let expected = 1.0 / (1.0 + 9.0 * (-5.0f64).exp());
    assert_ends_at(text, 5.0, &[expected; 2], 1e-6);
}

#[test]
fn chattering_names_the_switch_or_the_event() {
    let sliding = stop_of("species x = 0.5; x' = if x > 1 then -1 else 0.001; time 0..1000");
    assert_eq!(sliding.cause, Cause::Chattering);
    assert_eq!(sliding.trigger.as_deref(), Some("the switch `1 < x`"));
    assert_near(sliding.t, 500.0, 1e-6);

    // The bounces of a ball add up to a finite time.
    let ball = stop_of("var h = 1, v = 0; h' = v; v' = -2; when h < 0 { v = -v/2 }");
    assert_eq!(ball.cause, Cause::Chattering);
    assert_eq!(ball.trigger.as_deref(), Some("the event on line 4"));
    assert_near(ball.t, 3.0, 1e-8);

    for events in [
        "when x > 1 { x = 1 }",
        "every 1e-20 from 1 { x = x }",
        "when x > 1 { x = -5 }; when x < -1 { x = 5 }",
    ] {
        assert_eq!(stop_of(&format!("var x = 0; x' = 1; {events}")).cause, Cause::Chattering);
    }
}

#[test]
fn an_event_never_clamps_a_species() {
    let taken = run_at(&model("species x = 1; x' = 0; at t = 2 { x = x - 3 }"), &[4.0]);
    assert_eq!((taken.values[0][0], taken.negative[0].t), (-2.0, 2.0));
    for change in ["-x", "sqrt(-x)", "1/(t - 100)"] {
        let stop = stop_of(&format!("species x = 1; x' = -x; at t = 100 {{ x = {change} }}"));
        assert_eq!((stop.cause, stop.t), (Cause::BadEvent, 100.0));
    }
}

#[test]
fn every_back_end_and_an_ensemble_give_the_same_numbers() {
    let mut model = model(
        "species x = 1; param p = 1; x' = x*(max(0, sin(t)) - x/9); every p { x = x/2 }; time 0..20",
    );
    let runs = ensemble(&model, &[Vary::between("p", 1.0, PI)], &Options::default()).unwrap().runs;
    for member in runs {
        model.set("p", member.at[0]).unwrap();
        for backend in [Backend::Interpreter, Backend::Jit] {
            let mut options = Options::default();
            options.backend = backend;
            assert_eq!(run(&model, &options).unwrap().values, member.values);
        }
    }
}

#[test]
fn analyses_of_the_equations_alone_say_why_they_do_not_apply() {
    for command in ["equilibria", "conditions", "prove", "bifurcations --vary h"] {
        let call = ecoc(&format!("{command} models/fishery.eco"));
        assert_eq!(call.status, 2);
        assert!(call.stderr.contains("the event on line 18"), "{}", call.stderr);
    }
}

#[test]
fn stages_that_breed_in_pulses_stay_accurate_at_any_depth() {
    let text = "species J = 1, A = 1; J' = -J; A' = J - A;
                every 1 { J = J + (if t < 2000 then 0.1 else 5)*A }";
    // The exact map of one period, with its scale kept on the side.
    let (mut young, mut adult, mut log_scale) = (1.0, 1.0, 0.0);
    for year in 1..=3000 {
        let grown = adult + young;
        young = young / grown + if year < 2000 { 0.1 } else { 5.0 };
        (adult, log_scale) = (1.0, log_scale + f64::ln(grown) - 1.0);
    }
    assert_near(run_at(&model(text), &[3000.0]).values[0][1].ln(), log_scale, 1e-3);

    let fed = model("species S = 1; S' = -100*S; every 24 { S = S + 1 }");
    assert_eq!(run_at(&fed, &[15.0, 23.0, 24.0]).values.concat(), [0.0, 0.0, 1.0]);
}

#[test]
fn rounding_does_not_decide_a_condition_on_the_time_of_an_event() {
    for (period, condition, expected) in [
        ("1/12", "mod(t, 1) < 1/3", 400.0),
        ("0.1", "mod(t, 1) < 0.3", 300.0),
        ("0.1", "t <= 0.3", 3.0),
        ("0.1", "mod(t, 1) == 0.3", 100.0),
        ("0.1", "mod(t, 0.7) != 0", 858.0),
        ("0.1", "floor(t/0.3) == ceil(t/0.3)", 333.0),
        ("0.1", "sign(t - 0.3) < 1", 3.0),
    ] {
        let text = format!(
            "var n = 0; n' = 0; every {period} {{ n = n + (if {condition} then 1 else 0) }}"
        );
        assert_eq!(run_at(&model(&text), &[100.0]).values[0][0], expected, "{condition}");
    }
}

#[test]
fn the_start_of_the_span_is_no_scale() {
    let text = "species x = 0.5; param r = 0.5, T = 0.2; x' = r*x*(1 - x); every T { x = 0.9*x }; time 1990..2000";
    let scaled = ecoc::analysis::nondim::nondim(&model(text)).unwrap();
    assert_eq!(scaled.parameters_after, 1);
    let last = |model: &ecoc::Model| run(model, &Options::default()).unwrap().values[990][0];
    assert_near(last(&ecoc::Model::parse(&scaled.model).unwrap()), last(&model(text)), 1e-7);
}

#[test]
fn a_threshold_that_swings_with_time_is_found_within_long_steps() {
    let count = |level: &str| {
        let text = format!(
            "var n = 0, x = 0; n' = 0; x' = 0.00041;
             when sin(2*pi*t) + sin(4*pi*t) + {level} > 2.16 {{ n = n + 1 }}"
        );
        run_at(&model(&text), &[1000.0]).values[0][0]
    };
    // The two sines peak at 1.76017, at t = 0.149 of each year, so from the year 976 on.
    assert_eq!([count("x"), count("0.00041*t")], [24.0; 2]);
    let twins = "var x = 0, y = 0; x' = 1 - max(x*cos(t), y*cos(t)); y' = 1 - x*cos(t)";
    assert!(run_at(&model(twins), &[20.0]).stats.steps < 2000);
}

#[test]
fn a_switch_tells_rare_species_apart_at_any_depth() {
    let start = "species x = 1, y = 0.001; var n = 0; x' = -10.08*x; y' = -10*y;";
    assert_ends_at(
        &format!("{start} n' = if x*y > 0 then 1 else 0"),
        100.0,
        &[0.0, 0.0, 100.0],
        1e-9,
    );
    let fired = 1000f64.ln() / 0.08;
    assert_ends_at(
        &format!("{start} n' = 0; when x < y {{ n = t }}"),
        100.0,
        &[0.0, 0.0, fired],
        1e-6,
    );
}

#[test]
fn a_removable_zero_over_zero_fires_no_event_and_stops_no_run() {
    // The integral of v/(exp(v/25) - 1) from -10 to 13, by its series in Bernoulli numbers.
    let series = |u: f64| {
        u - u.powi(2) / 4.0 + u.powi(3) / 36.0 - u.powi(5) / 3600.0 + u.powi(7) / 211_680.0
            - u.powi(9) / 10_886_400.0
    };
    let integral = 625.0 * (series(0.52) - series(-0.4));
    for (start, flux) in [
        (-10.0, "v/(exp(v/25) - 1)"),
        (-50.0, "-(v + 40)/(1 - exp((v + 40)/25))"),
        (-50.0, "(v - rest)/(exp(v/scale - rest/scale) - 1)"),
        (0.0, "(t - 10)/(exp(0.04*t - 0.4) - 1)"),
    ] {
        let text = format!(
            "var v = {start}, n = 0, total = 0; param rest = -40, scale = 25; let flux = {flux}
            v' = 1; n' = 0; total' = flux; when flux > 150 or flux < 1 {{ n = n + 1 }}"
        );
        // The second event puts the end of a step on the zero itself.
        for text in [text.clone(), text + "; at t = 10 { n = 2*n }"] {
            assert_ends_at(&text, 23.0, &[start + 23.0, 0.0, integral], 1e-5);
        }
    }
}

#[test]
fn a_state_can_start_or_come_to_rest_on_a_removable_zero_over_zero() {
    for ratio in ["sin(x)/x", "(1 - exp(-x))/x", "ln(1 + x)/x", "x/tanh(x)"] {
        for start in ["var x = 0", "var x = 1", "species x = 1"] {
            let text = format!("{start}, y = 0; x' = -x; y' = {ratio} - y");
            assert_ends_at(&text, 100.0, &[0.0, 1.0], 1e-7);
        }
    }
}

#[test]
fn a_rate_may_spell_out_the_limit_of_its_removable_zero() {
    let rate = "(if v == -40 then 10 else (v + 40)/(1 - exp(-(v + 40)/10)))";
    let text = format!("var x = 1, v = -40; v' = 1; x' = {rate} - x");
    assert_ends_at(&text, 1.0, &[6.8752265, -39.0], 1e-7);
}

#[test]
fn a_remainder_is_zero_once_in_each_period_however_it_is_spelt() {
    let level_2 = "(if t < 0 then t - P*ceil(t/P) else t - P*floor(t/P)) == 0";
    let dosed = format!("species x = 1; x' = -0.1*x; when {} {{ x = x + 1 }}", level_2);
    assert_ends_at(&dosed.replace('P', "12"), 30.0, &[0.76389759], 1e-7);
    for condition in [
        level_2,
        "t - P*floor(t/P) <= 0",
        "t/P == floor(t/P)",
        "P*ceil(t/P) == t",
        "mod(t, P) == 0",
        "mod(t, P) <= 0",
        "clock - P*floor(clock/P) == 0",
    ] {
        for period in [0.1, 0.7, 7.0, 12.0] {
            let text = format!(
                "var n = 0, clock = 0; n' = 0; clock' = 1; when {condition} {{ n = n + 1 }}"
            );
            let (text, end) = (text.replace('P', &period.to_string()), 40.5 * period);
            last_rows(&text, end).iter().for_each(|row| assert_eq!(row[0], 40.0, "{text}"));
        }
    }
}

#[test]
fn a_condition_that_holds_for_one_instant_fires_an_event_and_moves_no_state() {
    for condition in ["x >= 2 and x <= 2", "not (x < 2 or x > 2)", "x*x == 4", "(t - 0.3)^2 <= 0"] {
        let text =
            format!("var x = 1, n = 0; x' = 300*x; n' = 0; when {condition} {{ n = n + 1 }}");
        last_rows(&text, 0.5).iter().for_each(|row| assert_eq!(row[1], 1.0, "{text}"));
    }
    for condition in ["t <= 0", "t == 0", "t == 0.5", "mod(t, 0.25) == 0"] {
        let text = format!("species x = 0; x' = if {condition} then -1 else 1 - x");
        assert_ends_at(&text, 1.0, &[1.0 - (-1f64).exp()], 1e-8);
    }
}
