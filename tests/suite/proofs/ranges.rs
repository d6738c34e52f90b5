//! `prove --vary`.

use ecoc::analysis::Vary;
use ecoc::analysis::prove::{Ranges, Verdict, prove_over};

use super::*;

fn over(model: &Model, name: &str, low: f64, high: f64) -> Ranges {
    let mut options = Options::default();
    options.time_limit *= 6;
    let found = prove_over(model, &Vary::between(name, low, high), &options).unwrap();
    let stretches = &found.stretches;
    assert!(stretches.windows(2).all(|pair| pair[0].to == pair[1].from));
    assert_eq!((stretches[0].from, stretches[stretches.len() - 1].to), (low, high));
    found
}

#[test]
fn enrichment_has_three_regimes_with_slivers_between_them() {
    // The predator invades at K = 1/4, and the Hopf point is at K = 1.
    let found = over(&bundled("rosenzweig_macarthur"), "K", 0.1, 3.0);
    let settled = found.stretches.iter().filter(|it| !it.verdicts().contains(&Verdict::Unknown));
    let [alone, both, cycle] = Vec::from_iter(settled)[..] else { panic!("{:?}", found.stretches) };
    assert_eq!(alone.support.as_deref(), Some(&["prey".to_owned()][..]));
    assert_eq!(
        [alone.permanent, both.permanent, cycle.permanent].map(Verdict::name),
        ["refuted", "proved", "proved"]
    );
    assert_eq!(
        [both.globally_stable, cycle.globally_stable].map(Verdict::name),
        ["proved", "refuted"]
    );
    for (below, threshold, above) in [(alone.to, 0.25, both.from), (both.to, 1.0, cycle.from)] {
        assert!(below < threshold && threshold < above && above - below < 0.02, "{below} {above}");
    }
}

#[test]
fn the_type_iv_model_is_globally_stable_over_a_range() {
    let found = over(&bundled("holling_iv"), "a", 0.05, 0.3);
    let stable = found.stretches.iter().filter(|it| it.globally_stable == Verdict::Proved);
    assert!(stable.map(|it| it.to - it.from).sum::<f64>() >= 0.9 * 0.25);
}

#[test]
fn a_parameter_that_follows_the_varied_one_is_followed() {
    // Global stability needs a*b < 1, so a < 1/sqrt(2). Beyond a = 1, each excludes the other.
    let rivals = model(
        "species x = 1, y = 1; param a = 0.2, b = 2*a; x' = x*(1 - x - a*y); y' = y*(1 - y - b*x)",
    );
    for stretch in over(&rivals, "a", 0.1, 2.0).stretches {
        match stretch.support.as_ref().map(|names| names.join(" ")).as_deref() {
            Some("x y") => assert!(stretch.to < 0.5),
            Some(other) => assert!(other == "x" && stretch.from > 0.5 && stretch.to < 1.0),
            None if stretch.globally_stable == Verdict::Refuted => assert!(stretch.from > 1.0),
            None => assert!(stretch.to - stretch.from < 0.02, "{stretch:?}"),
        }
    }
}

#[test]
fn no_stretch_contradicts_a_proof_at_one_value() {
    let random = &mut fastrand::Rng::with_seed(17);
    for (name, parameter, low, high) in [
        ("holling_iv", "e1", 0.05, 1.0),
        ("hastings_powell", "d1", 0.3, 1.5),
        ("lotka_volterra_4d", "alpha", 0.01, 0.4),
    ] {
        for stretch in over(&bundled(name), parameter, low, high)
            .stretches
            .iter()
            .filter(|it| it.to - it.from > 0.02)
        {
            let value = stretch.from + (stretch.to - stretch.from) * random.f64();
            let single = verdicts(&proofs(&changed(name, &[(parameter, value)])));
            for (own, other) in stretch.verdicts().into_iter().zip(single.chars()) {
                assert!(
                    own == Verdict::Unknown || other == 'u' || own.name().starts_with(other),
                    "{name} {value}"
                );
            }
        }
    }
}

#[test]
fn the_command_prints_a_table_and_refuses_what_it_cannot_vary() {
    let text = ecoc("prove models/rosenzweig_macarthur.eco --vary K=0.3..0.9").success();
    assert!(
        text.lines().nth(1).unwrap().contains("prey and predator") && text.contains("Theorem 3"),
        "{text}"
    );
    let call = ecoc("prove models/rosenzweig_macarthur.eco --vary prey=0.3..0.9");
    assert!(call.status == 2 && call.stderr.contains("cannot be varied"), "{call:?}");
}

#[test]
fn nothing_is_proved_where_the_equations_are_undefined() {
    for (text, undefined) in [
        ("x' = sqrt(a)*x - x^2", -0.5),
        ("x' = x/a^2 - x^2", 0.0),
        ("param b = sqrt(a - 0.21); x' = b*x - x^2", 0.2099),
    ] {
        let model = model(&format!("species x = 1; param a = 1; {text}"));
        let stretches = over(&model, "a", -1.0, 1.0).stretches.into_iter();
        let mut there = stretches.filter(|it| (it.from..=it.to).contains(&undefined));
        assert!(there.all(|it| it.verdicts() == [Verdict::Unknown; 4]), "{text}");
    }
}
