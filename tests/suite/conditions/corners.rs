//! Models that are not smooth, and parameters that sit on a tie.

use ecoc::analysis::conditions::Stability;

use super::{on, solved, texts};
use crate::support::{ecoc_in, folder_with, model};

#[test]
fn a_slope_that_depends_on_the_direction_decides_nothing() {
    for states in ["J = 1, A = 1, P = 1", "A = 1, J = 1, P = 1", "P = 1, J = 1, A = 1"] {
        let found = solved(&model(&format!(
            "species {states}; param b = 20, m = 1, s = 0.2, d = 1, c = 0.1
             J' = b*A*A/(J + A + P) - (m + d)*J - c*J^2; A' = m*J - (s + d)*A; P' = s*A - d*P"
        )));
        let origin = on(&found, "");
        assert_eq!((origin.stability, origin.current[0].stable), (Stability::Undecided, None));
        assert_eq!(found.equilibria[1].current[0].stable, Some(true));
    }
}

#[test]
fn a_prey_that_grows_alone_decides_a_corner_but_not_a_ratio() {
    for (intake, expected) in [
        ("min(x, a*y)", Stability::Never),
        ("x*y/(k + x + y)", Stability::Undecided),
        ("x^2*y/(x^2 + y^2)", Stability::Undecided),
    ] {
        let found = solved(&model(&format!(
            "species x = 1, y = 1; param r = 1, a = 2, d = 0.5, k = 0
             x' = r*x*(1 - x) - a*{intake}; y' = a*{intake} - d*y"
        )));
        assert_eq!(on(&found, "").stability, expected, "{intake}");
    }
}

#[test]
fn a_point_on_a_corner_is_undecided() {
    let sexes = |loss| {
        solved(&model(&format!(
            "species F = 1, M = 1; param b = 4, dF = 3, dM = 1, c = 1
             F' = b*min(F, M) - dF*F - c*F*(F + M); M' = b*min(F, M) - {loss}*M - c*M*(F + M)"
        )))
    };
    let found = sexes("dM");
    assert_eq!(on(&found, "").stability, Stability::Undecided);
    assert_eq!(texts(&on(&found, "F M").corners), ["F - M"]);
    assert_eq!(on(&found, "F M").current[0].stable, Some(true));
    // Sexes that die alike are equal in number, whatever the parameters.
    assert_eq!(on(&sexes("dF"), "F M").stability, Stability::Undecided);
    let ceiling = "species x = 1; param K = 2; x' = K - x + 2*abs(x - K)";
    assert!(solved(&model(ceiling)).equilibria.iter().all(|own| own.stable_if.is_none()));
}

#[test]
fn a_harvest_that_jumps_at_zero_leaves_no_invasion_rate() {
    let text = "species N = 1; param r = 1, K = 10, H = 1
        N' = r*N*(1 - N/K) - (if N > 0 then H else 0)";
    let found = solved(&model(text));
    assert_eq!(on(&found, "").stability, Stability::Undecided);
    assert!(found.complete && on(&found, "").blocks[0].jacobian.is_empty());
    let printed = ecoc_in(folder_with(text).path(), "conditions m.eco").success();
    assert!(printed.contains("have a jump here") && !printed.contains("invade"), "{printed}");
}

#[test]
fn a_power_of_an_absent_species_needs_a_positive_exponent() {
    for (intake, m) in [("y^(1 - m)", 0.5), ("y/y^m", 0.5), ("y*y^(-m)", 0.5), ("y^(1 - m)", 1.5)] {
        let found = solved(&model(&format!(
            "species x = 1, y = 1; param r = 1, K = 10, a = 1, e = 0.5, d = 0.3, m = {m}
             x' = r*x*(1 - x/K) - a*x*{intake}; y' = e*a*x*{intake} - d*y"
        )));
        let prey = on(&found, "x");
        assert_eq!((texts(&prey.state), texts(&prey.exists_if)), (vec!["K", "0"], vec!["m < 1"]));
        assert_eq!((prey.current[0].exists, prey.stability), (m < 1.0, Stability::Undecided));
        assert!(found.coincidences.is_empty() && found.complete, "{:?}", found.undecided);
    }
}

#[test]
fn a_root_of_a_species_that_dies_out_changes_nothing() {
    let text = "species x = 1, y = 1; param a = 1, d = 2; x' = a - x + sqrt(y); y' = y*(x - d)";
    assert_eq!(texts(on(&solved(&model(text)), "x").stable_if.as_ref().unwrap()), ["a < d"]);
    // Here the root feeds back: y' = -y + c*y once x has followed.
    let text = "species x = 1, y = 1; param c = 2; x' = sqrt(y) - x; y' = c*x^2 - y - y^2";
    assert_eq!(on(&solved(&model(text)), "").stability, Stability::Undecided);
}

#[test]
fn a_factor_that_is_zero_over_a_range_is_not_cancelled() {
    for temperature in [20, 30] {
        let found = solved(&model(&format!(
            "species N = 1; param r = 1, K = 10, T = {temperature}, T0 = 25
             N' = r*max(0, T - T0)*N*(1 - N/K)"
        )));
        assert!(!found.complete && found.undecided[0].contains("max(0, T - T0) = 0"));
        assert_eq!(on(&found, "N").current[0].stable, Some(temperature > 25));
    }
    let both = "var z = 1; param T = 30, a = 20, b = 25; z' = max(0, T - a) - max(0, T - b)*z";
    assert!(!solved(&model(both)).complete);
}

#[test]
fn a_refuge_leaves_no_doubt() {
    let found = solved(&model(
        "species x = 1, y = 1; param K = 3, h = 1, d = 0.5
         x' = x*(1 - x/K) - max(0, x - h)*y; y' = max(0, x - h)*y - d*y",
    ));
    assert!(found.complete, "{:?}", found.undecided);
}

#[test]
fn a_square_that_is_zero_now_is_not_taken_to_be_positive() {
    for rate in ["sigma^2", "(a - b)^2", "max(0, a - 2*b)^2"] {
        let text =
            format!("var z = 1; param sigma = 0, a = 1, b = 1, opt = 2; z' = {rate}*(opt - z)");
        let found = solved(&model(&text));
        let point = &found.equilibria[0];
        assert_eq!(
            (point.stability, point.current[0].stable),
            (Stability::Conditional, Some(false))
        );
        assert!(!found.complete, "{rate}");
    }
}

#[test]
fn a_switch_that_may_hold_a_state_is_named() {
    for (effort, holds_now) in [(0.8, true), (0.2, false)] {
        let found = solved(&model(&format!(
            "species x = 0.9; param T = 0.5, E = {effort}; x' = x*(1 - x) - (if x > T then E*x else 0)"
        )));
        assert_eq!((texts(&found.jumps), found.complete), (vec!["x - T"], !holds_now));
    }
    assert!(!solved(&model("species x = 1; param H = 1.5; x' = H - floor(x)")).complete);
}
