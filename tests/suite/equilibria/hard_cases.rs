//! Small models whose equilibria are known by hand.

use std::f64::consts::{E, LN_2, PI};
use std::time::Duration;

use ecoc::analysis::equilibria::Stability::{self, NonHyperbolic, Stable, Unstable};
use ecoc::analysis::equilibria::{Doubt, Equilibria, Kind, Options, equilibria};

use super::{is_same, solve};
use crate::support::{assert_all_near, assert_near, bundled, model};

/// Checks that the model has just these points, in this order, and just these doubts.
#[track_caller]
fn check<const N: usize>(
    text: &str,
    points: &[([f64; N], Stability)],
    doubts: &[Doubt],
) -> Equilibria {
    let found = solve(&model(text));
    assert_eq!(
        found.undecided.iter().map(|doubt| doubt.kind).collect::<Vec<_>>(),
        doubts,
        "{found:#?}"
    );
    assert_eq!(
        (found.complete, found.equilibria.len()),
        (doubts.is_empty(), points.len()),
        "{found:#?}"
    );
    for (own, (state, stability)) in found.equilibria.iter().zip(points) {
        assert!(is_same(&own.state, state, 1e-11) && own.stability == *stability, "{own:#?}");
    }
    found
}

#[test]
fn close_roots_are_told_apart_and_a_double_root_is_named() {
    let allee = |h| format!("species x = 1; x' = x*(x*(1 - x) - {h})");
    check(&allee("0.24999999"), &[([0.0], Stable), ([0.4999], Unstable), ([0.5001], Stable)], &[]);
    check(&allee("1/4"), &[([0.0], Stable), ([0.5], NonHyperbolic)], &[Doubt::MultipleRoot]);
    check(&allee("(1/4 + 1e-40)"), &[([0.0], Stable)], &[]);
    check("species x = 1; x' = x*(exp(x - 1) - x)", &[([0.0], Unstable)], &[Doubt::Unresolved]);
    check::<1>("var x = 1; x' = -(x - 0.5)^2 - 1e-6", &[], &[]);
}

#[test]
fn the_budworm_has_three_positive_points() {
    let root = 11f64.sqrt();
    let points =
        [([0.0], Unstable), ([4.0 - root], Stable), ([2.0], Unstable), ([4.0 + root], Stable)];
    check("species x = 1; x' = 0.5*x*(1 - x/10) - x^2/(1 + x^2)", &points, &[]);
}

#[test]
fn a_conserved_total_is_reduced() {
    let sirs = "species S = 0.9, I = 0.1, R = 0; S' = R - 3*S*I; I' = 3*S*I - I; R' = I - R";
    let found = check(sirs, &[([1.0, 0.0, 0.0], Unstable), ([1.0 / 3.0; 3], Stable)], &[]);
    let [free, endemic] = &found.equilibria[..] else { unreachable!() };
    assert_all_near(free.eigenvalues.as_flattened(), &[2.0, 0.0, -1.0, 0.0], 1e-14);
    assert_near(free.invasion_rates["I"], 2.0, 1e-14);
    assert_all_near(endemic.eigenvalues.as_flattened(), &[-1.0, 1.0, -1.0, -1.0], 1e-14);
    assert_all_near(&endemic.characteristic_polynomial, &[1.0, 2.0, 2.0], 1e-14);
    assert_all_near(&endemic.hurwitz_determinants, &[2.0, 4.0], 1e-13);
    assert_near(endemic.return_time.unwrap(), 1.0, 1e-14);
    assert_eq!((endemic.kind, &found.conserved[0].sum[..]), (Kind::Focus, "S + I + R"));

    let with_yield = "species s = 4, x = 2; param Y = 0.5; s' = (x - s*x)/Y; x' = s*x - x";
    check(with_yield, &[([8.0, 0.0], Unstable), ([1.0, 3.5], Stable)], &[]);
}

#[test]
fn rounding_never_decides_stability() {
    let prey = |damping| {
        format!("species x = 1, y = 2; x' = x*(0.1 - 0.3*y - {damping}*x); y' = y*(0.7*x - 0.1)")
    };
    for (damping, stability) in [("0", NonHyperbolic), ("1e-30", Stable), ("(-1e-30)", Unstable)] {
        let found = solve(&model(&prey(damping)));
        assert_eq!(found.equilibria.last().unwrap().stability, stability, "{damping}");
    }
    // At K = 3 the trace is exactly zero, although no term of it is.
    let hopf = "species x = 1, y = 1; x' = x*(1 - x/3) - x*y/(1 + x); y' = y*(x/(1 + x) - 1/2)";
    let points =
        [([0.0, 0.0], Unstable), ([3.0, 0.0], Unstable), ([1.0, 4.0 / 3.0], NonHyperbolic)];
    assert_eq!(check(hopf, &points, &[]).equilibria[2].eigenvalues[0][0], 0.0);
}

#[test]
fn a_root_on_a_face_is_listed_once() {
    let rational = "species x = 1, y = 1; x' = x*(1 - x - y); y' = y*(x - 1 - y)";
    check(rational, &[([0.0, 0.0], Unstable), ([1.0, 0.0], NonHyperbolic)], &[]);
    let irrational = "species x = 1, y = 1; x' = x*(2 - x^2 - x*y); y' = y*(x^4 - 4 - y)";
    check(irrational, &[([0.0, 0.0], Unstable), ([2f64.sqrt(), 0.0], NonHyperbolic)], &[]);
}

#[test]
fn a_continuum_is_named_only_if_it_is_feasible() {
    let line = "species x = 1, y = 2; x' = x*(1 - x - y); y' = y*(1 - x - y)";
    let ends = [([0.0, 0.0], Unstable), ([1.0, 0.0], NonHyperbolic), ([0.0, 1.0], NonHyperbolic)];
    assert!(check(line, &ends, &[Doubt::Continuum]).undecided[0].reason.contains("y = 1 - x"));
    let twins =
        "species x = 1, p = 1, q = 1; x' = x*(1 - x - p - q); p' = p*(x - 2); q' = q*(x - 2)";
    check(twins, &[([0.0; 3], Unstable), ([1.0, 0.0, 0.0], Stable)], &[]);
    let circle = "var x = 1, y = 1; x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)";
    check(circle, &[([0.0, 0.0], Unstable)], &[Doubt::Unresolved]);
    let sir = solve(&bundled("sir"));
    assert_eq!(sir.undecided[0].support.as_deref().unwrap(), ["S", "R"]);
}

#[test]
fn variables_take_either_sign() {
    let cyclic =
        check("var x = 1, y = 1, z = 1; x' = y; y' = z; z' = x", &[([0.0; 3], Unstable)], &[]);
    let im = 0.75f64.sqrt();
    assert_all_near(
        cyclic.equilibria[0].eigenvalues.as_flattened(),
        &[1.0, 0.0, -0.5, im, -0.5, -im],
        1e-14,
    );
    let (lorenz, c) = (
        "var x = 1, y = 1, z = 1; x' = 10*(y - x); y' = x*(10 - z) - y; z' = x*y - 8/3*z",
        24f64.sqrt(),
    );
    check(lorenz, &[([-c, -c, 9.0], Stable), ([0.0; 3], Unstable), ([c, c, 9.0], Stable)], &[]);
    let odd = "var v = 1; v' = tanh(v) - v*tanh(2)/2";
    check(odd, &[([-2.0], Stable), ([0.0], Unstable), ([2.0], Stable)], &[]);
}

#[test]
fn a_species_can_be_zero_off_any_invariant_face() {
    let leaky = "species x = 1, y = 1; x' = y - 1 - x; y' = 1 - y";
    check(leaky, &[([0.0, 1.0], Stable)], &[]);
}

#[test]
fn ratio_dependence_leaves_the_origin_without_a_jacobian() {
    for intake in ["x/(x + y)", "(x/y)/(1 + x/y)"] {
        let text = format!(
            "species x = 1, y = 1; let f = {intake}; x' = x*(1 - x) - f*y; y' = y*(f - 1/2)"
        );
        let found = check(
            &text,
            &[([0.0, 0.0], Unstable), ([1.0, 0.0], Unstable), ([0.5, 0.5], Stable)],
            &[],
        );
        assert_eq!([0, 1].map(|i| found.equilibria[i].kind), [Kind::NoJacobian, Kind::Saddle]);
    }
    let leslie = "species x = 1, y = 1; x' = x*(1 - x - y); y' = y*(1 - y/x)";
    check(leslie, &[([1.0, 0.0], Unstable), ([0.5, 0.5], Stable)], &[]);
    let undefined = "species x = 1, y = 1, z = 1; x' = -x; y' = -y; z' = x/(x + y) - z";
    check::<3>(undefined, &[], &[Doubt::Undefined; 2]);
    let ivlev =
        "species x = 1, y = 1; let f = 1 - exp(-x/y); x' = x*(1 - x) - f*y; y' = y*(f - 1/2)";
    let prey = 1.0 - 0.5 / LN_2;
    check(
        ivlev,
        &[([0.0, 0.0], Unstable), ([1.0, 0.0], Unstable), ([prey, prey / LN_2], Stable)],
        &[],
    );
}

#[test]
fn real_powers_work_down_to_zero() {
    let decay = check("species x = 1; x' = -x^0.5", &[([0.0], NonHyperbolic)], &[]);
    assert_eq!(decay.equilibria[0].kind, Kind::NoJacobian);
    let theta = check(
        "species x = 1; x' = x*(1 - (x/10)^0.3)",
        &[([0.0], Unstable), ([10.0], Stable)],
        &[],
    );
    assert_eq!(theta.equilibria[0].kind, Kind::Node);
    let herd = "species x = 1, y = 1; x' = x*(1 - x) - sqrt(x)*y; y' = y*(sqrt(x) - 0.7)";
    check(herd, &[([0.0, 0.0], Unstable), ([1.0, 0.0], Unstable), ([0.49, 0.357], Stable)], &[]);
    check("species x = 1; x' = x*ln(pi/x)", &[([0.0], Unstable), ([PI], Stable)], &[]);
}

#[test]
fn exponentials_work_in_any_units() {
    for unit in [1.0, 4e9, 1e-25] {
        let ivlev = format!(
            "species x = 1, y = 1; param u = {unit:e}; let f = 1 - exp(-x/u)
             x' = x*(1 - x/u) - f*y*u; y' = y*(f - 1/2)"
        );
        let inner = [LN_2 * unit, 2.0 * LN_2 * (1.0 - LN_2)];
        check(&ivlev, &[([0.0, 0.0], Unstable), ([unit, 0.0], Unstable), (inner, Stable)], &[]);
    }
    // This predator lives without its prey, so only a slope keeps roots away from x = 0.
    let generalist = "species x = 1, y = 1; x' = x*(1 - x) - (1 - exp(-x))*y; y' = y*(2 - y)";
    check(generalist, &[([0.0, 0.0], Unstable), ([1.0, 0.0], Unstable), ([0.0, 2.0], Stable)], &[]);
    let ricker = "species J = 1, A = 1; J' = A*exp(2 - A) - J; A' = J - exp(1)*A";
    check(ricker, &[([0.0, 0.0], Unstable), ([E, 1.0], Stable)], &[]);
}

#[test]
fn linked_patches_vanish_together() {
    let patch = |i| {
        format!("species x{i} = 1; x{i}' = x{i}*(exp(1 - x{i}) - 1) + x{} - x{i};", (i + 1) % 3)
    };
    check(&(0..3).map(patch).collect::<String>(), &[([0.0; 3], Unstable), ([1.0; 3], Stable)], &[]);
}

#[test]
fn corners_and_jumps_are_solved_piece_by_piece() {
    let liebig = "species R = 1, S = 1, n = 1; let f = min(R, S); R' = 3 - R - f*n; S' = 3 - S - f*n/2; n' = n*(f - 1)";
    let found = check(liebig, &[([3.0, 3.0, 0.0], Unstable), ([1.0, 2.0, 2.0], Stable)], &[]);
    assert_eq!(found.equilibria[0].kind, Kind::Saddle);
    let quota = "species x = 1; x' = x*(1 - x) - (if x > 0.5 then 0.21 else 0)";
    check(quota, &[([0.0], Unstable), ([0.7], Stable)], &[]);
    // It attracts from one side and repels on the other.
    let corner = check("species x = 1; x' = max(1 - x, 2*x - 2)", &[([1.0], NonHyperbolic)], &[]);
    assert_eq!(corner.equilibria[0].kind, Kind::NoJacobian);
}

#[test]
fn a_point_beyond_the_doubles_is_not_listed() {
    check("species x = 1; x' = x*(1e200 - 1e-200*x)", &[([0.0], Unstable)], &[Doubt::Unresolved]);
}

#[test]
fn too_many_faces_leave_the_interior_and_the_end_of_the_run() {
    // Forty species each live at 1 or 2. A rival that they exclude is unstable beside them.
    let mut text = "species rival = 0.01; rival' = rival*(rival + 0.5 - x0)".to_owned();
    for i in 0..40 {
        text += &format!("; species x{i} = 0.5; x{i}' = x{i}*({} - x{i})", 1 + i % 2);
    }
    let mut options = Options::default();
    options.time_limit = Duration::from_secs(2);
    let found = equilibria(&model(&text), &options).unwrap();
    assert_eq!((found.complete, found.undecided[0].kind), (false, Doubt::Budget));
    let summary: Vec<_> = found.equilibria.iter().map(|e| (e.support.len(), e.stability)).collect();
    assert_eq!(summary, [(0, Unstable), (40, Stable), (41, Unstable)]);
}

#[test]
fn endless_roots_end_with_the_time() {
    let mut options = Options::default();
    options.time_limit = Duration::from_millis(50);
    let found = equilibria(&model("var x = 1; x' = sin(x)"), &options).unwrap();
    assert_eq!((found.complete, found.undecided[0].kind), (false, Doubt::Budget));
    assert!(
        found
            .equilibria
            .iter()
            .all(|point| point.state[0].sin().abs() < 1e-13 * point.state[0].abs().max(1.0))
    );
}
