//! Points without a Jacobian, states on a switch, and eigenvalues that are hard to compute.

use ecoc::analysis::equilibria::{Doubt, Kind, Stability};
use ecoc::analysis::jacobian::{self, jacobian};

use super::solve;
use crate::support::{assert_all_near, assert_near, model};

#[test]
fn twin_oscillators_have_their_eigenvalues() {
    let found = solve(&model(
        "species x1 = 1, y1 = 1, x2 = 1, y2 = 1; param h = 3e-9, d = 0.1
         x1' = x1*(-d*(x1 - 1) + (y1 - 1)); y1' = y1*(-(x1 - 1) - d*(y1 - 1) + h*(x2 - 1))
         x2' = x2*(-h*(y1 - 1) - d*(x2 - 1) + (y2 - 1)); y2' = y2*(-(x2 - 1) - d*(y2 - 1))",
    ));
    let point = found.equilibria.last().unwrap();
    assert_eq!((point.stability, point.kind), (Stability::Stable, Kind::Focus));
    assert_eq!(point.eigenvalues.iter().filter(|[_, im]| *im > 0.0).count(), 2);
    for [re, im] in &point.eigenvalues {
        assert_all_near(&[*re, im.abs()], &[-0.1, 1.0], 1e-8);
    }
    assert_near(point.return_time.unwrap(), 10.0, 1e-9);
}

#[test]
fn a_state_at_which_a_rate_has_no_limit_is_no_equilibrium() {
    for states in ["H = 1, P = 0.5", "P = 0.5, H = 1"] {
        let found = solve(&model(&format!(
            "species {states}; H' = (1.5 - 0.6*P - 0.2*H)*H; P' = (0.8 - 0.5*P/H)*P"
        )));
        let counts = Vec::from_iter(found.equilibria.iter().map(|point| point.support.len()));
        assert_eq!((counts, found.complete), (vec![1, 2], true));
        let [origin] = &found.singular[..] else { panic!("{found:?}") };
        assert_eq!((&origin.state[..], &origin.species[..]), (&[0.0; 2][..], "P"));
    }
}

#[test]
fn a_switch_that_may_hold_a_state_is_a_doubt() {
    let harvest = |x: &str| format!("{x}' = {x}*(1 - {x}) - (if {x} > 0.5 then 0.8*{x} else 0)");
    let cases: [(String, &[&[f64]]); 7] = [
        (format!("species x = 1; {}", harvest("x")), &[&[0.5]]),
        (
            format!("species x = 1, y = 1; {}; {}", harvest("x"), harvest("y")),
            &[&[0.0, 0.5], &[0.5, 0.0], &[0.5, 0.5]],
        ),
        ("var x = 1; x' = 0.5 - sign(x - 2)".into(), &[&[2.0]]),
        // The predator is culled while its prey is scarce.
        (
            "species x = 1, y = 1; x' = x*(1 - x - y); y' = y*(if x < 0.25 then -1 else 1)".into(),
            &[&[0.25, 0.75]],
        ),
        // The flow crosses the first of these switches, leaves the second, and has no jump at the third.
        ("species x = 1; x' = x*(1 - x) - (if x > 0.5 then 0.2*x else 0)".into(), &[]),
        ("species x = 1; x' = if x > 0.5 then 1 - x else -x".into(), &[]),
        ("species x = 1; x' = x*(1 - x) - (if x > 0.5 then x - 0.5 else 0)".into(), &[]),
    ];
    for (text, expected) in cases {
        let found = solve(&model(&text));
        assert!(found.undecided.iter().all(|doubt| doubt.kind == Doubt::Sliding), "{found:?}");
        let mut held = Vec::from_iter(found.undecided.iter().map(|own| own.state.clone().unwrap()));
        held.sort_by(|a, b| a.partial_cmp(b).unwrap());
        assert_eq!(held, expected, "{text}");
        assert_eq!(found.complete, expected.is_empty());
    }
}

#[test]
fn a_guard_against_negative_densities_is_no_corner() {
    let found = solve(&model("species x = 1; x' = 2*max(0, x) - abs(x) - x^2"));
    assert_eq!(found.equilibria[0].eigenvalues, [[1.0, 0.0]]);
}

#[test]
fn a_species_that_gains_by_a_root_of_itself_invades() {
    let text = "species x = 1, y = 1; x' = x*(1 - x) - x*y^0.5; y' = x*y^0.5 - y";
    let prey = &solve(&model(text)).equilibria[1];
    assert_eq!((prey.kind, prey.stability), (Kind::NoJacobian, Stability::Unstable));
}

#[test]
fn a_ratio_that_is_capped_is_smooth_where_its_divisor_is_absent() {
    for intake in ["y*min(1, x/y)", "(if x/y > 1 then y else x)"] {
        let text = format!("species x = 1, y = 1; x' = x*(1 - x) - {intake}; y' = {intake} - 2*y");
        let found = solve(&model(&text));
        let prey = found.equilibria.iter().find(|point| point.support == ["x"]).unwrap();
        assert_eq!(prey.stability, Stability::Stable, "{intake}");
    }
}

#[test]
fn the_jacobian_says_where_there_is_none() {
    for (rate, [x, y], expected, is_smooth) in [
        ("min(x, y) + 2*z", [1.0, 1.0], [0.0, 1.0, 2.0], false),
        ("min(x, y) + 2*z", [1.0, 2.0], [1.0, 0.0, 2.0], true),
        ("y + (if x > 1 then 1 else 0)", [1.0, 1.0], [0.0, 1.0, 0.0], false),
        ("x*y/(x + y)", [0.0, 0.0], [f64::NAN, f64::NAN, 0.0], false),
        ("y*min(x, z)", [1.0, 0.0], [0.0, 1.0, 0.0], true),
        ("x*(if t > 0 then 1 else 2)", [1.0, 1.0], [2.0, 0.0, 0.0], true),
    ] {
        let text = format!("species x = {x}, y = {y}, z = 1; x' = {rate}; y' = -y; z' = -z");
        let found = jacobian(&model(&text), &jacobian::Options::default()).unwrap();
        assert_eq!(format!("{:?}", found.values[0]), format!("{expected:?}"), "{rate}");
        assert_eq!(found.not_smooth.is_empty(), is_smooth, "{rate}");
    }
}
