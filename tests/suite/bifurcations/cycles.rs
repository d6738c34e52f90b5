//! Branches of cycles, against closed forms and against long runs.

use std::f64::consts::TAU;

use ecoc::Model;
use ecoc::analysis::bifurcations::Kind::*;
use ecoc::analysis::bifurcations::{Criticality, End};
use ecoc::analysis::equilibria::Stability;
use ecoc::analysis::fate::{Fate, fate};

use super::{attractor_counts, check, diagram};
use crate::support::*;

const BAUTIN: &str = "var x = 1, y = 0; param m = 0; let s = x^2 + y^2; let g = m + s - s^2
    x' = g*x - y; y' = g*y + x";
const PREY: &str = "x' = x*(1 - x/K) - x*y/(1 + x)";
const PREDATOR: &str = "y' = y*(x/(1 + x) - 1/2)";

fn fate_at(model: &Model, name: &str, value: f64) -> Fate {
    let mut model = model.clone();
    model.set(name, value).unwrap();
    fate(&model, &Default::default()).unwrap()
}

#[test]
fn a_subcritical_branch_folds_and_has_its_exact_size_and_multiplier() {
    let found = check(BAUTIN, "m", [-1.0, 1.0], &[(CycleFold, -0.25), (Hopf, 0.0)]);
    assert_eq!(found.points[1].criticality, Some(Criticality::Subcritical));
    assert_near(found.points[1].first_lyapunov.unwrap(), 2.0, 1e-9);
    assert_eq!(attractor_counts(&found), [1, 2, 1]);
    for sample in &found.branches[1].samples[1..] {
        let s = sample.max.as_ref().unwrap()[0].powi(2);
        assert_near(sample.value + s - s * s, 0.0, 1e-4);
        assert_near(sample.period.unwrap(), TAU, 1e-6);
        let s = 0.5 + (0.25 + sample.value).abs().sqrt().copysign(s - 0.5);
        let exponent = TAU * 2.0 * s * (1.0 - 2.0 * s);
        assert_near(sample.multipliers[0][0].ln(), exponent, 1e-3 * (1.0 + exponent.abs()));
    }
}

#[test]
fn cycles_are_found_when_their_hopf_point_is_out_of_range() {
    assert_eq!(attractor_counts(&check(BAUTIN, "m", [-1.0, -0.1], &[(CycleFold, -0.25)])), [1, 2]);
}

#[test]
fn deep_troughs_agree_with_a_long_run() {
    let model = model(&format!("species x = 1, y = 1; param K = 3; {PREY}; {PREDATOR}"));
    let found = diagram(&model, "K", [2.0, 120.0]);
    let (last, run) = (found.branches[3].samples.last().unwrap(), fate_at(&model, "K", 120.0));
    assert_eq!((last.value, last.stability), (120.0, Stability::Stable));
    assert_relative(last.period.unwrap(), run.period.unwrap(), 1e-6);
    let [ours, theirs] = [&last.min, &run.min].map(|min| min.as_ref().unwrap()[0]);
    assert!(theirs < 1e-30);
    assert_relative(ours, theirs, 1e-3);
}

#[test]
fn a_species_invades_a_cycle_with_or_without_stages() {
    let lone = format!("species x = 1, y = 1, z = 0.1; {PREY} - 0.3*x*z; z' = z*(0.3*x - 0.4)");
    let staged = format!(
        "species x = 1, y = 1, j = 0.1, z = 0.1; {PREY} - 0.3*x*z; j' = 0.3*x*z - j/2; z' = j/2 - 0.4*z"
    );
    for text in [lone, staged] {
        let model = model(&format!("param K = 5; {PREDATOR}; {text}"));
        let found = diagram(&model, "K", [2.0, 6.0]);
        let point = found.points.iter().find(|point| point.kind == CycleTranscritical).unwrap();
        let rate = |by: f64| fate_at(&model, "K", point.value() - by).declining["z"];
        assert_relative(rate(0.02), 2.0 * rate(0.01), 0.02);
        let after = found.regimes.iter().find(|regime| regime.from == point.value()).unwrap();
        assert_eq!(after.attractors[0].survivors, model.state_names());
    }
}

#[test]
fn a_twisted_cycle_doubles_its_period() {
    // Round the unit circle, the plane of `a` and `z` makes half a turn, and one axis grows at `p`.
    let text = "var x = 1, y = 0, z = 0.01; param p = 0; let r = sqrt(x^2 + y^2); let a = r - 1
        let c = x/r; let s = y/r; let g = (p - 1)/2 - 9*(a^2 + z^2); let h = (p + 1)/2
        let out = g*a + h*(c*a + s*z) - z/2
        x' = c*out - y; y' = s*out + x; z' = g*z + h*(s*a - c*z) + a/2";
    let found = diagram(&model(text), "p", [-0.3, 0.3]);
    let point = found.points.iter().find(|point| point.kind == PeriodDoubling).unwrap();
    assert_near(point.value(), 0.0, 1e-6);
    let doubled = &found.branches[found.regimes.last().unwrap().attractors[0].branch];
    assert_eq!(doubled.ends, [End::PeriodDoubling, End::Range]);
    assert_near(doubled.samples.last().unwrap().period.unwrap(), 2.0 * TAU, 1e-6);
}

#[test]
fn a_second_frequency_is_a_torus_point() {
    // The frequencies have an irrational ratio, or the torus would be filled with neutral cycles.
    let text = "var x = 1, y = 0, u = 0.1, v = 0; param p = 0; let s = x^2 + y^2
        let g = 2*x^2 - 0.5 - u^2 - v^2; let w = (3 - sqrt(5))/2
        x' = (p - s)*x - y; y' = (p - s)*y + x; u' = g*u - w*v; v' = g*v + w*u";
    check(text, "p", [-0.5, 0.7], &[(Hopf, 0.0), (Torus, 0.5)]);
}

#[test]
fn a_canard_explosion_is_followed_to_the_relaxation_cycle() {
    let text = "var x = 1, y = 1; param a = 0; x' = 100*(y - x^3/3 + x); y' = a - x";
    let last = check(text, "a", [0.5, 1.2], &[(Hopf, 1.0)]).branches[1].samples.pop().unwrap();
    assert_relative(last.period.unwrap(), fate_at(&model(text), "a", 0.5).period.unwrap(), 1e-6);
}

#[test]
fn a_heteroclinic_loop_ends_the_branch_with_no_false_fold() {
    let text =
        "species x = 0.8, y = 0.1; param m = 0.8; x' = x*(x - 0.2)*(1 - x) - x*y; y' = y*(x - m)";
    let found = diagram(&model(text), "m", [0.3, 0.9]);
    assert_eq!(Vec::from_iter(found.points.iter().map(|point| point.kind)), [InfinitePeriod, Hopf]);
    assert_eq!(attractor_counts(&found), [1, 2, 2]);
    let survivors = |by: f64| {
        fate_at(
            &model(&text.replace("0.8, y = 0.1", "0.55, y = 0.15")),
            "m",
            found.points[0].value() + by,
        )
        .survivors
        .len()
    };
    assert_eq!([-1e-5, 1e-5].map(survivors), [0, 2]);
}

#[test]
fn a_fold_on_the_cycle_ends_it() {
    let found = diagram(&bundled("holling_iv"), "a", [0.3, 0.8]);
    let end = found.points.iter().find(|p| p.kind == InfinitePeriod && p.borders_stable).unwrap();
    assert_near(end.value(), 0.676550972740944, 1e-8);
    assert_eq!(attractor_counts(&found), [1, 2, 1, 1]);
}
