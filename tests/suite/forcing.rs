//! The long-term behaviour of models with seasons, harvests and thresholds.

use std::f64::consts::{E, LN_2, PI, TAU};

use ecoc::analysis::fate::{Fate, Kind, Options, fate};

use crate::support::*;

fn fate_of(text: &str) -> Fate {
    fate(&model(text), &Options::default()).unwrap()
}

#[track_caller]
fn assert_cycle(found: &Fate, period: f64) {
    assert_eq!(found.kind, Kind::Cycle, "{found:?}");
    assert_relative(found.period.unwrap(), period, 1e-7);
}

fn multipliers(found: &Fate) -> Vec<f64> {
    found.multipliers.iter().flatten().map(|multiplier| multiplier[0]).collect()
}

#[test]
fn a_yearly_harvest_gives_the_cycle_of_its_closed_form() {
    let found = fate(&bundled("fishery"), &Options::default()).unwrap();
    let (kept, growth) = (0.7, 0.8f64.exp());
    let after = 1000.0 * (kept * growth - 1.0) / (growth - 1.0);
    assert_cycle(&found, 1.0);
    assert_eq!(found.forcing_period, Some(1.0));
    assert_relative(found.state[0], after, 1e-7);
    assert_relative(found.min.as_ref().unwrap()[0], after, 1e-7);
    assert_relative(found.max.as_ref().unwrap()[0], after / kept, 1e-7);
    assert_all_near(&multipliers(&found), &[1.0 / (kept * growth)], 1e-6);
}

#[test]
fn a_sweep_finds_the_harvest_that_ends_a_stock() {
    let sweep = ecoc("sweep models/fishery.eco --vary h:19 --format json").json();
    let regimes = sweep["regimes"].as_array().unwrap();
    let last = regimes.last().unwrap();
    assert_eq!(last["survivors"], serde_json::json!([]));
    assert_eq!(regimes[regimes.len() - 2]["kind"], "cycle");
    assert_near(last["from"].as_f64().unwrap(), 1.0 - (-0.8f64).exp(), 3e-5);

    let gone = fate_of("species x = 1; x' = x*(1 - x); every 2 { x = x/10 }");
    assert_eq!((gone.kind, &gone.state[..]), (Kind::Equilibrium, &[0.0][..]));
    assert_near(gone.declining["x"], 1.0 - 10f64.ln() / 2.0, 1e-8);
}

#[test]
fn the_period_is_read_from_the_forcing() {
    for (forcing, period) in [
        ("sin(t)", TAU),
        ("cos(2*pi*t/365 + 1) + sin(2*pi*t/73)", 365.0),
        ("sin(2*t) + sin(3*t)", TAU),
        ("sin(t)^2", PI),
        ("abs(sin(t))", PI),
        ("sin(t)*cos(t)", PI),
        ("abs(sin(t) + cos(t))", PI),
        ("t - floor(t)", 1.0),
        ("if mod(t, 4) < 0.001 then 50 else 0", 4.0),
        ("if t < 30 then sin(t) else sin(2*t)", PI),
    ] {
        assert_cycle(&fate_of(&format!("var x = 0; x' = ({forcing}) - x")), period);
    }
    let found = fate_of("var x = 5; x' = cos(t) - x");
    assert_near(found.state[0], 0.5, 1e-8);
    assert_near(found.max.unwrap()[0], 0.5f64.sqrt(), 1e-8);
    assert_all_near(&found.lyapunov.unwrap(), &[-1.0], 1e-6);
}

#[test]
fn forcing_that_never_repeats_is_refused() {
    for forcing in ["t", "sin(t) + sin(pi*t)", "sin(t^2)", "1/(1 + t)"] {
        let model = model(&format!("var x = 0; x' = {forcing} - x"));
        let error = fate(&model, &Options::default()).unwrap_err();
        assert!(error.to_string().contains("no period can be read"), "{forcing}");
    }
}

#[test]
fn what_happens_once_is_lived_through() {
    let allee = "species x = 1; x' = x*(x - 0.3)*(1 - x)";
    assert_eq!(fate_of(&format!("{allee}; at t = 5000 {{ x = x/2 }}")).survivors, ["x"]);
    assert!(fate_of(&format!("{allee}; at t = 5000 {{ x = x/4 }}")).survivors.is_empty());
    assert!(
        fate_of(&format!("{allee} - (if t > 700 and t < 703 then x else 0)")).survivors.is_empty()
    );
    let ramp = fate_of("species x = 1; x' = x*(2 + tanh(t - 900) + exp(-t) - x)");
    assert_eq!(ramp.kind, Kind::Equilibrium);
    assert_near(ramp.state[0], 3.0, 1e-9);
}

#[test]
fn an_equilibrium_can_outlast_the_seasons() {
    let found = fate_of("species x = 0.1; x' = (1 + 2*sin(t))*x*(1 - x/3)");
    assert_eq!((found.kind, found.period), (Kind::Equilibrium, None));
    assert_near(found.state[0], 3.0, 1e-8);
}

#[test]
fn a_stocked_species_is_not_taken_for_a_dying_one() {
    let found = fate_of("species x = 1; x' = -x; every 1 { x = x + 1e-12 }");
    assert_cycle(&found, 1.0);
    assert_relative(found.state[0], 1e-12 / (1.0 - 1.0 / E), 1e-6);
    let restocked = fate_of("species x = 1; x' = -x; when x < 1e-20 { x = 1 }");
    assert_cycle(&restocked, 20.0 * 10f64.ln());
}

#[test]
fn a_threshold_harvest_gives_a_cycle_with_its_multiplier() {
    let found = fate_of("species x = 0.1; x' = x*(1 - x); when x > 0.8 { x = 0.2 }");
    assert_cycle(&found, 4.0 * LN_2);
    assert_all_near(&[found.min.unwrap()[0], found.max.unwrap()[0]], &[0.2, 0.8], 1e-9);
    let unreached = fate_of("species x = 0.1; x' = x*(1 - x); when x > 1.5 { x = 0.2 }");
    assert_eq!(unreached.kind, Kind::Equilibrium);

    let coupled = fate_of("var x = 0, y = 0.3; x' = 1; y' = 1; when x > 1 { x = 0.2*y, y = y/4 }");
    // With u the height of y at a reset, u -> u/4 + 1 - u/5.
    assert_cycle(&coupled, 1.0 - 0.2 / 0.95);
    assert_all_near(&multipliers(&coupled), &[1.0, 0.05], 1e-6);
}

#[test]
fn a_jump_in_the_equations_counts_in_the_multipliers() {
    // A damped spring that is pushed the way it moves. Each half turn scales a change by `decay`.
    let found = fate_of("var x = 1, v = 0.5; x' = v; v' = -x - 0.2*v + (if v > 0 then 1 else -1)");
    let half = PI / 0.99f64.sqrt();
    let decay = (-0.1 * half).exp();
    assert_cycle(&found, 2.0 * half);
    assert_all_near(&multipliers(&found), &[1.0, decay * decay], 1e-6);
    assert_relative(found.max.unwrap()[0], (1.0 + decay) / (1.0 - decay), 1e-7);
}

#[test]
fn yearly_breeding_follows_the_ricker_map_into_chaos() {
    let ricker =
        |r: f64| fate_of(&format!("species n = 0.5; n' = 0; every 1 {{ n = n*exp({r}*(1 - n)) }}"));
    assert_eq!(ricker(1.5).kind, Kind::Equilibrium);
    assert_cycle(&ricker(2.3), 2.0);
    assert_cycle(&ricker(2.6), 4.0);
    let logistic = fate_of("var x = 0.3; x' = 0; every 1 { x = 1 - 1.9999999*x^2 }");
    assert_eq!(logistic.kind, Kind::Chaos);
    assert_near(logistic.lyapunov.unwrap()[0], LN_2, 5e-3);
}

#[test]
fn a_stage_that_is_out_of_season_still_survives() {
    let found = fate_of(
        "species seeds = 1, plants = 0; seeds' = 0; plants' = -plants^2;
         every 1 from 0.5 { plants = seeds, seeds = 0 }; every 1 { seeds = 3*plants, plants = 0 }",
    );
    assert_cycle(&found, 1.0);
    assert_eq!(found.survivors, ["seeds", "plants"]);
    assert_all_near(&found.max.unwrap(), &[4.0, 4.0], 1e-6);
}

#[test]
fn forcing_beside_a_cycle_makes_a_torus_only_while_it_acts() {
    let oscillator = "var u = 1, v = 0; u' = u - v - u*(u^2 + v^2); v' = u + v - v*(u^2 + v^2)";
    let with_harvest = |kept: f64| {
        fate_of(&format!("{oscillator}; species x = 1; x' = x*(1 - x); every 1 {{ x = {kept}*x }}"))
    };
    assert_eq!(with_harvest(0.8).kind, Kind::Torus);
    let emptied = with_harvest(0.1);
    assert_cycle(&emptied, TAU);
    assert_near(emptied.declining["x"], 1.0 + 0.1f64.ln(), 1e-6);
}

#[test]
fn the_harvest_of_a_lost_species_does_not_lengthen_the_period() {
    let found = fate_of(
        "species x = 1, y = 1; x' = x*(1 + sin(2*pi*t) - x); y' = y*(1 - y); every 5 { y = y/1000 }",
    );
    assert_cycle(&found, 1.0);
    assert_eq!(found.survivors, ["x"]);
    assert_near(found.declining["y"], 1.0 - 1000f64.ln() / 5.0, 1e-6);
    assert_all_near(&found.lyapunov.unwrap(), &[found.declining["y"], -1.0], 1e-6);
}

#[test]
fn a_running_total_is_named_as_what_grows() {
    let found = fate_of(
        "species x = 1; var caught = 0; x' = x*(1 - x); caught' = 0;
         every 1 { x = 0.7*x, caught = caught + 0.3*x }",
    );
    assert_eq!(found.kind, Kind::Unbounded);
    assert!(found.reason.unwrap().contains("`caught` only keeps a running total"));
}

#[test]
fn a_resource_may_be_all_but_gone_between_its_pulses() {
    let found = fate_of(
        "species S = 1, x = 0.1; S' = -S*x/(0.01 + S); x' = S*x/(0.01 + S);
         every 24 { S = 0.1*S + 0.9, x = 0.1*x }",
    );
    assert_cycle(&found, 24.0);
    assert_all_near(&found.state, &[0.9, 0.1], 1e-7);
    assert_eq!(found.min.unwrap()[0], 0.0);
    for rate in [30, 70, 80, 90, 100, 1000] {
        assert_cycle(
            &fate_of(&format!("species S = 1; S' = -{rate}*S; every 24 {{ S = S + 1 }}")),
            24.0,
        );
    }
}

#[test]
fn a_flag_is_neither_nudged_nor_a_neutral_direction() {
    let found = fate_of(
        "species x = 0.1; var on = 0; x' = x*(1 - x); on' = 0;
         at t = 1 { on = 1 }; when on == 1 and x > 0.8 { x = 0.2 }",
    );
    assert_cycle(&found, 4.0 * LN_2);
    assert_eq!((found.reason, found.state[1]), (None, 1.0));
}

#[test]
fn a_period_doubles_only_at_its_threshold() {
    let ricker = |r: f64| {
        fate_of(&format!("species n = 0.5; n' = -0.1*n; every 1 {{ n = n*exp({r}*(1 - n)) }}"))
    };
    // The map of one period has the slope 1.1 - r at its fixed point.
    assert_cycle(&ricker(2.1 - 3e-6), 1.0);
    assert_cycle(&ricker(2.1 + 1e-5), 2.0);
}

#[test]
fn a_quota_that_is_too_large_is_a_collapse() {
    let found = fate_of("species x = 1; x' = x*(1 - x); every 1 { x = x - 0.3 }");
    assert_eq!((found.kind, found.survivors.len()), (Kind::Unbounded, 0));
    assert!(found.reason.unwrap().contains("turns negative"));
}

#[test]
fn a_running_total_does_not_disturb_an_equilibrium() {
    let found = fate_of(
        "species x = 1, y = 1; var c = 0; x' = x*(1 - y); y' = y*(x - 0.5 - 0.1*y); c' = y",
    );
    assert_eq!((found.kind, found.survivors.len()), (Kind::Unbounded, 2));
    assert_all_near(&found.state[..2], &[0.6, 1.0], 1e-8);
    assert!(found.reason.unwrap().contains("`c` only keeps a running total"));
}

#[test]
fn a_deep_sawtooth_is_not_chaos() {
    let mut options = Options::default();
    options.max_steps = Some(100_000);
    let model = model("species y = 1; y' = y*(sin(t) - 0.1); when y < 1e-30 { y = 1 }");
    assert_ne!(fate(&model, &options).unwrap().kind, Kind::Chaos);
}
