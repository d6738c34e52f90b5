//! Fates against what else is known: conserved totals, bounds, exact rates where there is no
//! Jacobian, and the same model in another order or other units.

use std::time::Duration;

use ecoc::analysis::Vary;
use ecoc::analysis::basins::{self, basins};
use ecoc::analysis::fate::{Kind, Options, fate};
use ecoc::analysis::sweep::{Bifurcation, sweep};

use crate::fates::{expect, fate_of, may_leonard};
use crate::support::*;

/// Nutrient, algae and grazers. A grazer holds `q` of nutrient, so `N + P + q*Z` is conserved.
const PLANKTON: &str =
    "species N = 1.6, P = 0.3, Z = 0.1/q; param g = 0.21, q = 1, e = 0.7, waste = 1 - e;
    let U = 2*N*P/(1 + N) - 0.1*P; let G = 1.5*(1 - exp(-P))*Z;
    N' = -U + q*(g*Z + waste*G); P' = U - q*G; Z' = e*G - g*Z";

/// Its equilibrium with this `total`, as `[N, P, q*Z]`, by bisection on `N`.
fn plankton_at_rest(g: f64, total: f64) -> [f64; 3] {
    let algae = -(1.0 - g / 1.05).ln();
    let grazers = |nutrient: f64| 0.7 / g * algae * (2.0 * nutrient / (1.0 + nutrient) - 0.1);
    let [nutrient, _] = (0..60).fold([0.0, total], |[low, high]: [f64; 2], _| {
        let middle = low.midpoint(high);
        if middle + algae + grazers(middle) < total { [middle, high] } else { [low, middle] }
    });
    [nutrient, algae, grazers(nutrient)]
}

#[test]
fn a_slow_spiral_keeps_its_total() {
    let fate = expect(PLANKTON, Kind::Equilibrium, "N P Z");
    assert_all_near(&fate.state, &plankton_at_rest(0.21, 2.0), 1e-12);
    assert_all_near(&[fate.state[0], fate.state[2]], &[1.07912, 0.697736], 5e-6);
    assert_eq!(fate.lyapunov.unwrap()[0], 0.0);
}

#[test]
fn a_total_is_kept_from_the_last_dose_on() {
    let fate =
        expect(&format!("{PLANKTON}; at t = 3 {{ N = N - 0.01 }}"), Kind::Equilibrium, "N P Z");
    assert_all_near(&fate.state, &plankton_at_rest(0.21, 1.99), 1e-9);
}

#[test]
fn a_cycle_keeps_its_total() {
    let text = PLANKTON.replace("g = 0.21", "g = 0.18");
    let fate = expect(&text, Kind::Cycle, "N P Z");
    assert_near(fate.state.iter().sum(), 2.0, 1e-10);
    assert_eq!(fate.multipliers.unwrap()[..2], [[1.0, 0.0]; 2]);

    // The same model with the total put in by hand has nothing neutral about it.
    let reduced = "species P = 0.3, Z = 0.1; let N = 2 - P - Z; let G = 1.5*(1 - exp(-P))*Z;
        P' = 2*N*P/(1 + N) - 0.1*P - G; Z' = 0.7*G - 0.18*Z";
    let reduced = expect(reduced, Kind::Cycle, "P Z");
    assert_relative(fate.period.unwrap(), reduced.period.unwrap(), 1e-7);
    assert_all_near(&fate.max.unwrap()[1..], &reduced.max.unwrap(), 1e-6);
}

#[test]
fn a_spiral_that_barely_shrinks_is_no_torus() {
    let mut options = Options::default();
    options.max_steps = Some(100_000);
    // The Hopf point is at 0.19730375.
    let kind = fate(&model(&PLANKTON.replace("0.21", "0.197305")), &options).unwrap().kind;
    assert!(matches!(kind, Kind::Equilibrium | Kind::Undecided), "{kind:?}");
}

#[test]
fn sweeps_and_basins_keep_a_total_that_is_weighted_by_a_parameter() {
    let (model, options) = (model(PLANKTON), Options::default());
    for point in sweep(&model, &[Vary::between("q", 0.3, 7.0).count(5)], &options).unwrap().points {
        let state = &point.fate.state;
        let found = [state[0], state[1], point.at["q"] * state[2]];
        assert_all_near(&found, &plankton_at_rest(0.21, 2.0), 1e-11);
    }

    let along = sweep(&model, &[Vary::between("g", 0.18, 0.24).count(4)], &options).unwrap();
    let [hopf] = along.boundaries[..] else { panic!("{:?}", along.boundaries) };
    assert_eq!(hopf.bifurcation, Some(Bifurcation::Hopf));
    // There the trace of the Jacobian in P and Z, with N put in, is zero.
    let [n, p, z] = plankton_at_rest(hopf.at, 2.0);
    let trace = 2.0 * n / (1.0 + n) - 0.1 - 2.0 * p / (1.0 + n).powi(2) - 1.5 * (-p).exp() * z;
    assert_near(trace, 0.0, 1e-9);

    let mut options = basins::Options::default();
    (options.varied, options.samples) = (vec![Vary::between("N", 1.5, 1.6)], Some(5));
    let family = &basins(&model, &options).unwrap().attractors[0];
    assert!(family.is_family && family.share == 1.0);
    assert_all_near(&family.fate.state, &plankton_at_rest(0.21, family.from.iter().sum()), 1e-11);
}

#[test]
fn a_first_integral_that_is_not_linear_is_kept_too() {
    let text = |g| {
        format!(
            "species n = sqrt(1.6), P = 0.3, Z = 0.1; let U = 2*n^2*P/(1 + n^2) - 0.1*P;
             let G = 1.5*(1 - exp(-P))*Z; n' = (-U + {g}*Z + 0.3*G)/(2*n); P' = U - G; Z' = 0.7*G - {g}*Z"
        )
    };
    for (g, kind) in [(0.21, Kind::Equilibrium), (0.18, Kind::Cycle)] {
        let state = expect(&text(g), kind, "n P Z").state;
        assert_near(state[0].powi(2) + state[1] + state[2], 2.0, 1e-7);
    }
}

#[test]
fn a_heteroclinic_cycle_may_outlast_the_digits_of_time() {
    for b in [0.99, 0.9999] {
        let fate = expect(&may_leonard(2.0, b), Kind::Heteroclinic, "x y z");
        assert_all_near(&fate.max.unwrap(), &[1.0; 3], 2e-3);
    }
}

#[test]
fn only_what_grows_is_said_to() {
    let reason = |text, survivors| expect(text, Kind::Unbounded, survivors).reason.unwrap();
    let text = "species S = 500, Z = 1, R = 0; S' = 0.05 - 0.0095*S*Z - 0.0001*S;
        Z' = 0.0045*S*Z + 0.0001*R; R' = 0.005*S*Z + 0.0001*S - 0.0001*R";
    assert_eq!(reason(text, "Z R"), "`Z` grows without limit");
    assert_relative(fate_of(&model(text)).state[2], 5000.0 / 19.0, 1e-6);

    let mutualists = "species x = 1, y = 1, z = 1; x' = x*y; y' = x*y; z' = z*(2 - z)";
    assert_eq!(reason(mutualists, "x y z"), "`x` and `y` blow up at t = 1.0000");
    let stages = "species j = 1, a = 0, z = 0; j' = 3*a - j; a' = j - a; z' = 1e-4*(1 - z)";
    assert_eq!(reason(stages, "j a z"), "`j` and `a` grow without limit");
    // The rate becomes infinite at x = 1, but the state does not.
    expect("var x = 0.5; x' = 1/(1 - x)^3", Kind::Undecided, "");
}

#[test]
fn species_that_vanish_in_a_ratio_have_the_rates_of_the_run() {
    let cases = [
        ("species x = 1, z = 0.5; x' = x*(1 - x) - min(x, 0.2)*z - 0.6*x/(0.1 + x); z' = 0.5*z*(1 - z/x)", -5.0),
        // Males are the rarer, and females follow them down.
        ("species F = 1, M = 1; F' = 0.5*min(F, M) - 0.6*F; M' = 0.5*min(F, M) - 0.6*M", -0.1),
        ("species x = 1, y = 1, w = 0; let fed = min(1, w/(x + 100*y)); x' = x*(0.06*fed - 0.04);
          y' = y*(0.06*min(1, 100*fed) - 0.04); w' = 2*x - 0.1*fed*(x + 100*y)", -0.04),
    ];
    for (text, rate) in cases {
        let fate = expect(text, Kind::Equilibrium, "");
        assert!(fate.reason.unwrap().contains("no Jacobian"));
        assert_all_near(
            &Vec::from_iter(fate.declining.into_values()),
            &vec![rate; fate.state.len()],
            1e-6,
        );
    }
}

#[test]
fn an_eigenvalue_is_no_rate_where_growth_per_head_has_no_limit() {
    // The Jacobian at the origin exists, but y keeps near x^2, which falls only as 1/t^2.
    let text = "species x = 0.2, y = 1; x' = -x^2; y' = y*(x/(sqrt(y) + x) - 0.5)";
    assert_eq!(expect(text, Kind::Equilibrium, "").declining["y"], 0.0);
}

#[test]
fn a_cycle_that_pauses_near_the_origin_is_neither_extinction_nor_heteroclinic() {
    let text = "species x = 1.21, y = 0.885; let eaten = 2.69*x*y/(0.153 + x);
        x' = x^2/(x + 0.49)*(1 - x/1.28) - eaten; y' = 0.716*eaten - 0.587*y";
    let mut options = Options::default();
    options.max_steps = Some(30_000);
    let fate = fate(&model(text), &options).unwrap();
    assert_eq!(fate.kind, Kind::Cycle);
    // SciPy has the prey fall to 6.268454e-11. The time to recover from that gives the period.
    assert_relative(fate.period.unwrap(), 1.1865391e10, 1e-6);
    assert_all_near(&fate.multipliers.unwrap()[1], &[0.0; 2], 1e-9);
}

#[test]
fn species_that_vanish_in_a_ratio_beside_a_cycle_have_their_rates_too() {
    let text = "species x = 1, y = 1, F = 1, M = 2; x' = x*(1 - x/4) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5);
        F' = F*M/(F + M) - 0.7*F; M' = F*M/(F + M) - 0.7*M";
    let rates: Vec<_> = expect(text, Kind::Cycle, "x y").declining.into_values().collect();
    assert_all_near(&rates, &[-0.2; 2], 1e-4);
}

#[test]
fn a_fall_that_will_turn_is_no_extinction() {
    // The rival falls faster, and once it is the rarer by far, x grows.
    let text = "species x = 1e-150, y = 1; x' = x*(1 - x - 2*y/(x + y)); y' = -2*y";
    assert_eq!(expect(text, Kind::Equilibrium, "x").state, [1.0, 0.0]);
    // Driven down to 1e-13, x has a growth rate of almost zero, but a positive one.
    let text = "species x = 0.01, y = 1; x' = x*(x*(1 - x) - 25*y); y' = -y";
    assert_eq!(expect(text, Kind::Equilibrium, "x").state, [1.0, 0.0]);
}

#[test]
fn equilibria_on_corners_have_no_exponents_and_are_no_continuum() {
    let text = "var x = 3 in -4..4; x' = -sign(x)*max(abs(x) - 1, 2*(abs(x) - 1))";
    let fate = expect(text, Kind::Equilibrium, "");
    assert_near(fate.state[0], 1.0, 1e-9);
    assert!(fate.reason.unwrap().contains("a corner") && fate.lyapunov.is_none());

    let mut options = basins::Options::default();
    options.samples = Some(10);
    let found = basins(&model(text), &options).unwrap().attractors;
    assert_eq!(found.iter().filter(|it| it.share > 0.0 && !it.is_family).count(), 2, "{found:?}");
}

#[test]
fn a_cycle_with_a_trough_of_thousands_of_decades_is_found() {
    for a in [4.0, 4.7147055, 6.0] {
        let text = format!(
            "species x = 1, y = 0.4; x' = x*(1 - x/2)*x/(x + 0.3) - {a}*x*y; y' = y*(0.5*{a}*x - 0.4)"
        );
        let fate = expect(&text, Kind::Cycle, "x y");
        // The prey needs 0.3/x to recover from its lowest. The predator then regains what it has lost.
        let recovery = 0.3 / fate.min.unwrap()[0];
        assert_relative(fate.period.unwrap(), recovery * a / (a - 0.4), 0.01);
        assert_all_near(&fate.multipliers.unwrap()[1], &[0.0; 2], 1e-4);
    }
}

#[test]
fn what_runs_out_of_time_is_undecided() {
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_millis(50));
    // Only a time limit can end this: all the steps come before the forcing is over.
    options.max_steps = Some(u64::MAX);
    let endless = model("var x = 1, y = 0; x' = y; y' = -x; at t = 1e15 { x = 0 }");
    let found = fate(&endless, &options).unwrap();
    assert_eq!(found.kind, Kind::Undecided);
    assert!(found.reason.unwrap().contains("the time ran out"));

    // A start that would take for ever leaves time for those after it.
    let folder = folder_with(
        "var x = 1, y = 0; param k = 1, end = 1; x' = y; y' = -x - k*y; at t = 1e15*(1 - k) + end { x = 1 }",
    );
    let call = "sweep m.eco --vary k=0,1 --vary end=1 --jobs 1 --max-steps 1000000000000000000 --time-limit 2 --format json";
    let points = &ecoc_in(folder.path(), call).json()["points"];
    assert_eq!([&points[0]["kind"], &points[1]["kind"]], ["undecided", "equilibrium"]);

    let basins = ecoc("basins models/sir.eco --time-limit 1e-9").success();
    assert!(basins.contains("100%") && basins.contains("the time ran out"), "{basins}");
}

#[test]
fn shards_merge_whatever_their_time_limits() {
    let folder = folder_with("species x = 1; param r = 1; x' = x*(r - x)");
    let call =
        |flags: &str| ecoc_in(folder.path(), &format!("sweep m.eco --vary r=-1..2:8 {flags}"));
    call("--shard 1/2 -o 1.shard").success();
    call("--shard 2/2 -o 2.shard --time-limit 500").success();
    assert_eq!(ecoc_in(folder.path(), "merge 1.shard 2.shard").success(), call("").success());
}

/// A random food chain or closed loop of three states, with corners and ratios. The states are
/// written `#0`, `#1` and `#2`.
fn random_rates(random: &mut fastrand::Rng) -> [String; 3] {
    let [first, second] = [0, 1].map(|prey| {
        let (x, y) = (format!("#{prey}"), format!("#{}", prey + 1));
        let (a, b) = (0.5 + 2.0 * random.f64(), 0.2 + random.f64());
        match random.u8(..4) {
            0 => format!("{a:.2}*{x}*{y}"),
            1 => format!("{a:.2}*min({x}, {b:.2})*{y}"),
            2 => format!("{a:.2}*{x}*{y}/({b:.2} + {x})"),
            _ => format!("{a:.2}*{x}*{y}/({b:.2}*{y} + {x})"),
        }
    });
    let [d, e] = [1, 2].map(|state| format!("{:.2}*#{state}", 0.2 + 0.5 * random.f64()));
    let base = if random.bool() { format!("{d} + {e}") } else { "#0*(1 - #0/2)".to_owned() };
    [format!("{base} - {first}"), format!("{first} - {second} - {d}"), format!("{second} - {e}")]
}

#[test]
fn a_fate_depends_on_neither_the_order_of_the_states_nor_their_units() {
    let (mut random, mut kinds) = (fastrand::Rng::with_seed(14), Vec::new());
    for _ in 0..30 {
        let rates = random_rates(&mut random);
        let start = [0; 3].map(|_| 0.1 + random.f64());
        let written = |order: [usize; 3], units: [f64; 3], pace: f64| {
            let line = |i: usize| {
                let in_units = |rate: String, j: usize| {
                    rate.replace(&format!("#{j}"), &format!("(x{j}/{:e})", units[j]))
                };
                let (unit, rate) = (units[i], (0..3).fold(rates[i].clone(), in_units));
                format!("species x{i} = {}*{unit:e}; x{i}' = {pace:e}*{unit:e}*({rate})", start[i])
            };
            order.map(line).join(";")
        };
        let mut order = [0, 1, 2];
        random.shuffle(&mut order);
        let [a, b, c, pace] = [0; 4].map(|_| format!("1e{}", random.i32(-8..=8)).parse().unwrap());
        let (units, text) = ([a, b, c], written(order, [a, b, c], pace));
        let plain = fate_of(&model(&written([0, 1, 2], [1.0; 3], 1.0)));
        let mut other = fate_of(&model(&text));

        other.survivors.sort();
        assert!(other.is_like(&plain), "{text}: {other:?} against {plain:?}");
        kinds.push(plain.kind);
        if plain.kind > Kind::Cycle {
            continue;
        }
        for (place, state) in order.into_iter().enumerate() {
            let [found, expected] = [&other, &plain].map(|fate| fate.max.as_ref().unwrap());
            assert_relative(found[place] / units[state], expected[state], 1e-6);
        }
        assert_relative(other.period.unwrap_or(0.0) * pace, plain.period.unwrap_or(0.0), 1e-6);
        assert_eq!(other.declining.len(), plain.declining.len(), "{text}");
        for (name, rate) in &plain.declining {
            assert_relative(other.declining[name] / pace, *rate, 1e-3);
        }
    }
    assert!(kinds.contains(&Kind::Cycle) && !kinds.contains(&Kind::Undecided), "{kinds:?}");
}

#[test]
fn the_end_of_a_cascade_of_doublings_is_no_torus() {
    // The largest exponent is nearly zero here, but a cycle of 64 turns lies within 2e-5.
    let call =
        ecoc("sweep models/hastings_powell.eco --vary b1=2.485994,2.485995 --format json").json();
    for point in call["points"].as_array().unwrap() {
        assert_ne!(point["kind"], "torus");
    }
}
