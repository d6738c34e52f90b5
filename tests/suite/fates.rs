//! Long-term behaviour, against the papers' references and systems whose fate is known.

use ecoc::Model;
use ecoc::analysis::fate::{Fate, Kind, Options, fate};
use indexmap::IndexMap;
use serde::Deserialize;

use crate::support::*;

#[derive(Deserialize)]
struct Reference {
    scenarios: Vec<Scenario>,
}

#[derive(Deserialize)]
struct Scenario {
    name: String,
    set: IndexMap<String, f64>,
    initial: Vec<f64>,
    outcome: Outcome,
}

#[derive(Deserialize)]
struct Outcome {
    kind: Kind,
    survivors: Vec<String>,
    state: Option<Vec<f64>>,
    period: Option<f64>,
    min: Option<Vec<f64>>,
    max: Option<Vec<f64>>,
}

pub fn fate_of(model: &Model) -> Fate {
    fate(model, &Options::default()).unwrap()
}

/// The fate of a model, which must be of this kind and have these space-separated survivors.
#[track_caller]
pub fn expect(text: &str, kind: Kind, survivors: &str) -> Fate {
    let fate = fate_of(&model(text));
    assert_eq!((fate.kind, &fate.survivors.join(" ")[..]), (kind, survivors), "{fate:?}");
    fate
}

#[test]
fn every_figure_of_the_papers_is_a_scenario_with_the_right_fate() {
    let mut count = 0;
    for paper in PAPERS {
        for Scenario { name, set, initial, outcome } in reference::<Reference>(paper).scenarios {
            let mut model = bundled(paper);
            model.apply_scenario(&name.replace('.', "_")).unwrap();
            for (name, value) in set.into_iter().chain(model.state_names().into_iter().zip(initial))
            {
                assert_eq!(model.value(&name), Some(value), "{paper}: {name}");
            }
            let fate = fate_of(&model);
            assert_eq!(
                (fate.kind, &fate.survivors),
                (outcome.kind, &outcome.survivors),
                "{paper} {name}: {fate:?}"
            );
            assert_all_near(fate.period.as_slice(), outcome.period.as_slice(), 1e-6);
            outcome.state.iter().for_each(|state| assert_all_near(&fate.state, state, 1e-9));
            for (found, expected) in
                [fate.min.zip(outcome.min), fate.max.zip(outcome.max)].into_iter().flatten()
            {
                found
                    .into_iter()
                    .zip(expected)
                    .for_each(|(found, expected)| assert_relative(found, expected, 1e-6));
            }
            count += 1;
        }
    }
    assert_eq!(count, 66);
}

#[test]
fn a_cycle_is_not_mistaken_for_the_saddles_that_it_passes() {
    let text = "species x = 1, y = 1; x' = x*(1 - x/15) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.2)";
    let fate = expect(text, Kind::Cycle, "x y");
    assert_near(fate.period.unwrap(), 119.4143, 1e-4);
    let min = fate.min.unwrap();
    assert_relative(min[0], 6.175e-33, 2e-4);
    assert_relative(min[1], 2.190e-7, 3e-4);
}

#[test]
fn slow_exclusion_is_seen_through() {
    let fate = expect(
        "species x = 0.5, y = 0.5; x' = x*(1 - x - y); y' = y*(1 - 1e-6 - x - y)",
        Kind::Equilibrium,
        "x",
    );
    assert_eq!(fate.state, [1.0, 0.0]);
    assert_relative(fate.declining["y"], -1e-6, 1e-8);

    // The same beside a staged species that dies fast, and a rare one that invades slowly.
    let text =
        "species x = 0.5, y = 1e-30, a = 1, b = 1; x' = x*(1 - x - y); y' = y*(1 + 1e-6 - x - y);
                a' = b - 2*a; b' = a - 2*b";
    assert_relative(expect(text, Kind::Equilibrium, "y").declining["a"], -1.0, 1e-9);
}

#[test]
fn each_dying_species_has_its_own_rate() {
    let text = "species S = 0.9, E = 0.1, I = 0, R = 0; S' = 0.02 - 0.5*S*I - 0.02*S; E' = 0.5*S*I - 1.02*E;
                I' = E - 1.02*I; R' = I - 0.02*R";
    let infection = 0.5f64.sqrt() - 1.02;
    let rates: Vec<_> = expect(text, Kind::Equilibrium, "S").declining.into_values().collect();
    assert_all_near(&rates, &[infection, infection, -0.02], 1e-12);
}

#[test]
fn an_exponent_too_negative_to_resolve_is_left_out() {
    let fate = expect("var x = 2, v = 0; x' = v; v' = 1000*(1 - x^2)*v - x", Kind::Cycle, "");
    assert_eq!(
        (fate.lyapunov, fate.multipliers),
        (Some(vec![0.0]), Some(vec![[1.0, 0.0], [0.0; 2]]))
    );
}

#[test]
fn a_bottleneck_is_no_equilibrium() {
    let text = "var x = 1; x' = -(x - 0.5)^2 - 1e-6";
    expect(text, Kind::Unbounded, "");
    let passage = 1e3 * (500f64.atan() + 250f64.atan());
    assert_near(passage, 3135.59, 0.01);
    assert_near(run_at(&model(text), &[passage]).values[0][0], 0.25, 1e-3);
}

pub fn may_leonard(alpha: f64, beta: f64) -> String {
    format!(
        "species x = 0.3, y = 0.2, z = 0.1; param a = {alpha}, b = {beta};
         x' = x*(1 - x - a*y - b*z); y' = y*(1 - y - a*z - b*x); z' = z*(1 - z - a*x - b*y)"
    )
}

#[test]
fn may_and_leonard_on_each_side_of_their_threshold() {
    for (alpha, beta) in [(0.5, 2.0), (0.8, 1.3), (0.5, 1.51), (0.9, 3.0)] {
        expect(&may_leonard(alpha, beta), Kind::Heteroclinic, "x y z");
    }
    assert_all_near(
        &expect(&may_leonard(0.5, 1.499), Kind::Equilibrium, "x y z").state,
        &[1.0 / 2.999; 3],
        1e-12,
    );
    assert!(
        expect(&may_leonard(0.5, 1.5), Kind::Cycle, "x y z").reason.unwrap().contains("neutral")
    );
    assert!(
        run_at(&model(&may_leonard(0.5, 2.0)), &[300.0]).values[0]
            .iter()
            .all(|&density| density > 0.0)
    );
}

#[test]
fn the_lorenz_spectrum_is_the_published_one() {
    let text = "var x = 1, y = 1, z = 1; x' = 10*(y - x); y' = 28*x - y - x*z; z' = x*y - 8/3*z";
    let spectrum = expect(text, Kind::Chaos, "").lyapunov.unwrap();
    assert_all_near(&spectrum, &[0.906, 0.0, -14.572], 0.006);
    assert_near(spectrum.iter().sum(), -41.0 / 3.0, 1e-4);
}

#[test]
fn a_species_can_die_out_under_chaos() {
    let chain = std::fs::read_to_string(project_path("models/hastings_powell.eco")).unwrap();
    let options = Options::default();
    let model = Model::parse(&format!("{chain}\nspecies v = 0.1\nv' = v*(x - 0.9 - v)")).unwrap();
    let fate = fate(&model, &options).unwrap();
    assert_eq!((fate.kind, fate.survivors.join(" ")), (Kind::Chaos, "x y z".to_owned()));
    // Two nearby runs of the classical Runge-Kutta method, over 1e6 time units, give 0.00687.
    assert!((0.0067..0.0071).contains(&fate.lyapunov.unwrap()[0]) && fate.declining["v"] < 0.0);
}

/// An oscillator in `x` and `y` whose radius r has r' = r*`growth`, with s = r^2.
fn oscillator([x, y]: [&str; 2], frequency: &str, growth: &str) -> String {
    let growth = growth.replace('s', &format!("({x}^2 + {y}^2)"));
    format!("{x}' = ({growth})*{x} - {frequency}*{y}; {y}' = ({growth})*{y} + {frequency}*{x};")
}

#[test]
fn a_cycle_has_its_exact_period_extremes_and_multipliers() {
    for rate in [1e-4, 0.1, 5.0] {
        let text = format!(
            "var x = 0.3, y = 0; {}",
            oscillator(["x", "y"], "2", &format!("{rate}*(1 - s)"))
        );
        let fate = expect(&text, Kind::Cycle, "");
        assert_near(fate.period.unwrap(), std::f64::consts::PI, 1e-9);
        assert_all_near(
            &[fate.min.unwrap(), fate.max.unwrap()].concat(),
            &[-1.0, -1.0, 1.0, 1.0],
            1e-6,
        );
        assert_all_near(&fate.lyapunov.unwrap(), &[0.0, -2.0 * rate], 1e-4 * rate);
        assert_relative(
            fate.multipliers.unwrap()[1][0],
            (-std::f64::consts::TAU * rate).exp(),
            1e-3,
        );
    }
}

#[test]
fn two_frequencies_make_a_torus_unless_they_are_in_step() {
    let text = |frequency| {
        let [first, second] = [(["x", "y"], "1"), (["u", "v"], frequency)]
            .map(|(names, f)| oscillator(names, f, "1 - s"));
        format!("var x = 0.3, y = 0, u = 0.5, v = 0.1; {first} {second}")
    };
    assert_all_near(
        &expect(&text("sqrt(2)"), Kind::Torus, "").lyapunov.unwrap(),
        &[0.0, 0.0, -2.0, -2.0],
        5e-3,
    );
    assert_near(
        expect(&text("1.5"), Kind::Cycle, "").period.unwrap(),
        2.0 * std::f64::consts::TAU,
        1e-8,
    );
}

#[test]
fn a_doubled_period_is_told_from_a_slow_approach_to_a_single_one() {
    // The Rössler system doubles its period at c = 2.8324.
    let period = |c: f64| {
        let text = format!(
            "var x = 1, y = 1, z = 0.1; x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - {c})"
        );
        expect(&text, Kind::Cycle, "").period.unwrap()
    };
    assert_near(period(2.828), 5.77, 0.01);
    assert_near(period(2.837), 2.0 * 5.77, 0.02);
}

#[test]
fn each_side_of_a_hopf_point_is_decided_and_so_is_the_point() {
    let text = |k| {
        format!("species x = 1, y = 1; x' = x*(1 - x/{k}) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)")
    };
    assert_eq!(expect(&text(2.9999), Kind::Equilibrium, "x y").reason, None);
    assert!(expect(&text(3.0), Kind::Equilibrium, "x y").reason.is_some());
    assert_relative(
        expect(&text(3.0001), Kind::Cycle, "x y").period.unwrap(),
        std::f64::consts::TAU * 6f64.sqrt(),
        1e-4,
    );
}

#[test]
fn a_cycle_that_barely_attracts_is_reached_in_few_steps() {
    // The Hopf point is at 0.12961351, so the multiplier is within 1e-5 of 1.
    let call = "fate models/prey_refuge.eco --set a2=0.1296122 --max-steps 200000 --format json";
    assert_eq!(ecoc(call).json()["kind"], "cycle");
}

#[test]
fn neutral_and_conserved_systems_are_decided_with_a_caveat() {
    let volterra =
        expect("species x = 50, y = 1; x' = x*(1 - y); y' = y*(x - 1)", Kind::Cycle, "x y");
    assert_near(volterra.period.unwrap(), 55.10780, 1e-5);
    assert_relative(volterra.min.unwrap()[0], 9.6437e-21, 1e-5);

    let text = "species S = 0.9, I = 0.1, R = 0; S' = R - 3*S*I; I' = 3*S*I - I; R' = I - R";
    assert_all_near(&expect(text, Kind::Equilibrium, "S I R").state, &[1.0 / 3.0; 3], 1e-8);
    let line = expect(
        "species x = 0.1, y = 0.3; x' = x*(1 - x - y); y' = y*(1 - x - y)",
        Kind::Equilibrium,
        "x y",
    );
    assert_all_near(&line.state, &[0.25, 0.75], 1e-8);
    assert!(line.reason.is_some());
    expect("species x = 1; x' = -x^2", Kind::Equilibrium, "");
    expect("species x = 1; x' = -sqrt(x)", Kind::Equilibrium, "");
}

#[test]
fn small_is_not_extinct_and_units_do_not_matter() {
    assert_relative(
        expect("species x = 1; x' = x*(1 - x/1e-40)", Kind::Equilibrium, "x").state[0],
        1e-40,
        1e-10,
    );
    let text =
        "species x = 1e9, y = 1e3; x' = 1e-7*x*(1 - x/4e9) - 1e-12*x*y; y' = y*(1e-16*x - 1e-7)";
    assert_relative(expect(text, Kind::Equilibrium, "x y").state[1], 7.5e4, 1e-10);

    // On a cycle, a rare bystander persists or not by its mean growth rate alone.
    for (rate, survivors) in [(1e-3, "v"), (-1e-3, "")] {
        let text = format!(
            "var x = 1, y = 0; species v = 10; v' = v*({rate} + x - v); {}",
            oscillator(["x", "y"], "1", "1 - s")
        );
        expect(&text, Kind::Cycle, survivors);
    }
    expect(
        "species x = 0.1, y = 1; x' = x*(1 - x) - 3*x*y/(x + y); y' = y*(x/(x + y) - 1/2)",
        Kind::Equilibrium,
        "",
    );
}

#[test]
fn a_start_on_a_border_is_not_given_a_side() {
    let rivals =
        |y| format!("species x = 0.1, y = {y}; x' = x*(1 - x - 2*y); y' = y*(1 - y - 2*x)");
    assert!(expect(&rivals(0.1), Kind::Undecided, "").reason.unwrap().contains("border"));
    expect(&rivals(0.1000001), Kind::Equilibrium, "y");
    assert_eq!(expect(&rivals(0.0), Kind::Equilibrium, "x").declining.len(), 0);
    assert!(
        expect("species x = 0.3; x' = x*(x - 0.3)*(1 - x)", Kind::Equilibrium, "x")
            .reason
            .is_some()
    );
}

#[test]
fn a_slow_passage_through_a_hopf_point_ends_on_the_cycle() {
    let text = format!(
        "var x = 0.1, y = 0, m = -1; m' = 1e-5*(0.5 - m); {}",
        oscillator(["x", "y"], "1", "m - s")
    );
    let shifted = text.replace("x = 0.1", "u = 1.1").replace("x' =", "let x = u - 1; u' =");
    assert_near(expect(&shifted, Kind::Cycle, "").max.unwrap()[1], 0.5f64.sqrt(), 1e-6);
}

#[test]
fn growth_without_limit_is_unbounded_at_any_pace() {
    for rate in ["x^2", "0.01*x", "1", "1/x"] {
        expect(&format!("species x = 1; x' = {rate}"), Kind::Unbounded, "x");
    }
    expect(
        &format!("var x = 1, y = 0; {}", oscillator(["x", "y"], "1", "0.01")),
        Kind::Unbounded,
        "",
    );
}

#[test]
fn a_search_that_cannot_decide_says_why() {
    let mut options = Options::default();
    options.max_steps = Some(500);
    assert!(
        fate(&bundled("hastings_powell"), &options).unwrap().reason.unwrap().contains("500 steps")
    );
    assert!(
        expect("species x = 2; x' = -sqrt(x - 1) - 1", Kind::Undecided, "")
            .reason
            .unwrap()
            .contains("undefined")
    );
}

#[test]
fn what_the_command_prints() {
    let calls = [
        "fate models/food_web.eco",
        "fate models/syn_ecosymbiosis.eco --scenario fig5",
        "fate models/sir.eco",
    ];
    insta::assert_snapshot!(
        calls.map(|flags| format!("$ ecoc {flags}\n{}", ecoc(flags).success())).join("\n")
    );
    let json = ecoc("fate models/rosenzweig_macarthur.eco --from 1,1 --format json").json();
    let keys = ["states", "kind", "survivors", "state", "period", "min", "max", "lyapunov"];
    assert!(json.as_object().unwrap().keys().take(8).eq(keys));
}
