//! Branches of equilibria that are easy to get wrong.

use ecoc::analysis::bifurcations::Kind::*;
use ecoc::analysis::bifurcations::{BranchKind, Criticality, End, Side};

use super::{attractor_counts, check, diagram, regime_at};
use crate::support::*;

const BUDWORM: &str = "species u = 1; param r = 0.5; u' = r*u*(1 - u/10) - u^2/(1 + u^2)";
const LORENZ: &str = "var x = 1, y = 1, z = 1; param rho = 28
    x' = 10*(y - x); y' = rho*x - y - x*z; z' = x*y - 8/3*z";
const ENRICHED: &str = "species x = 1, y = 1; param p = 0, K = 3.0001 - (p - 1)^2
    x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - 1/2)";

#[test]
fn the_budworm_has_two_folds_with_two_attractors_between() {
    let found = check(BUDWORM, "r", [0.1, 1.0], &[(Fold, 0.383970731627), (Fold, 0.559525012446)]);
    assert_near(found.points[0].state[0], 4.781283795978, 1e-8);
    assert_eq!(attractor_counts(&found), [1, 2, 1]);
}

#[test]
fn branches_that_do_not_connect_are_all_found() {
    assert_eq!(check(BUDWORM, "r", [0.45, 0.55], &[]).branches.len(), 4);
    let isola = "var x = 1; param p = 0; x' = 0.04 - (x - 1)^2 - (p - 0.5)^2";
    let found = check(isola, "p", [0.0, 1.0], &[(Fold, 0.3), (Fold, 0.7)]);
    assert_eq!(Vec::from_iter(found.branches.iter().map(|b| b.ends)), [[End::Closed; 2]]);
}

#[test]
fn a_branch_between_two_close_invasions_is_found() {
    let text = "species x = 1, y = 1; param r = 1; x' = x*(r - x - y); y' = y*(1 - 0.9999*x - y)";
    let found =
        check(text, "r", [0.5, 3.0], &[(Transcritical, 1.0), (Transcritical, 1.0 / 0.9999)]);
    assert_eq!(found.regimes[1].attractors[0].survivors, ["x", "y"]);
}

#[test]
fn two_hopf_points_within_one_step_are_both_found() {
    let found = check(ENRICHED, "p", [0.0, 2.0], &[(Hopf, 0.99), (Hopf, 1.01)]);
    assert_near(found.points[0].omega.unwrap(), 6f64.sqrt().recip(), 1e-10);
    assert_eq!(found.branches.len(), 4, "one branch of cycles joins them");
    assert_eq!(found.branches[3].ends, [End::Hopf; 2]);
    // The eigenvalues only touch the axis.
    check(&ENRICHED.replace("3.0001", "3"), "p", [0.0, 2.0], &[]);
}

#[test]
fn a_neutral_saddle_is_no_hopf_point() {
    let text = "species x = 1, y = 1; param r = 1; x' = x*(r - x - 2*y); y' = y*(1 - y - 2*x)";
    let point = check(text, "r", [0.1, 1.0], &[(Transcritical, 0.5)]).points.remove(0);
    assert_eq!((&point.species[..], point.invades), (&["y".to_owned()][..], Some(Side::Below)));
}

#[test]
fn pp2_has_its_published_points() {
    let text = "species u1 = 1, u2 = 1; param p1 = 0
        u1' = 3*u1*(1 - u1) - u1*u2 - p1*(1 - exp(-5*u1)); u2' = -u2 + 3*u1*u2";
    let invasion = 2.0 / 3.0 / (1.0 - f64::exp(-5.0 / 3.0));
    let mut found = diagram(&model(text), "p1", [0.0, 1.0]);
    let end = found.points.remove(2);
    assert_eq!(end.kind, InfinitePeriod);
    assert!((0.707941..0.7082).contains(&end.value()), "just past the published period of 36");
    let kinds: Vec<_> = found.points.iter().map(|point| point.kind).collect();
    assert_eq!(kinds, [Transcritical, Hopf, Transcritical, Fold]);
    let values: Vec<_> = found.points.iter().map(|point| point.value()).collect();
    assert_all_near(&values, &[0.6, 0.671593847, invasion, 0.832929322], 1e-9);
}

#[test]
fn bazykin_has_its_published_points() {
    let text = "species x = 1, y = 1; param alpha = 0.1
        x' = x - x*y/(1 + alpha*x) - 0.01*x^2; y' = -y + x*y/(1 + alpha*x)";
    check(
        text,
        "alpha",
        [0.0, 1.2],
        &[(Hopf, 0.0102062294), (Hopf, 0.979793771), (Transcritical, 0.99)],
    );
}

#[test]
fn lorenz_has_a_pitchfork_and_two_of_everything_after() {
    let (homoclinic, hopf) = ((InfinitePeriod, 13.926557), (Hopf, 470.0 / 19.0));
    let found =
        check(LORENZ, "rho", [0.0, 30.0], &[(Pitchfork, 1.0), homoclinic, homoclinic, hopf, hopf]);
    assert_eq!(found.points[3].criticality, Some(Criticality::Subcritical));
    // The strange attractor is born at 24.06, before the two foci lose their stability. Below that,
    // chaos is a transient that may outlast a run.
    assert_eq!(attractor_counts(&found), [1, 2, 3, 1]);
    assert!(found.regimes[2].approximate[0] && (23.0..24.1).contains(&found.regimes[2].from));
    assert_eq!(regime_at(&found, 28.0).attractors[0].kind, BranchKind::Chaos);
}

#[test]
fn two_branches_of_a_var_cross() {
    let text = "var x = 1; param p = 0; x' = (x - p^2)*(p - 0.3 - x + p^2)";
    assert_near(
        check(text, "p", [0.0, 1.0], &[(Transcritical, 0.3)]).points[0].state[0],
        0.09,
        1e-8,
    );
}

#[test]
fn a_point_on_an_end_of_the_range_is_found() {
    check(ENRICHED, "K", [1.0, 3.0], &[(Transcritical, 1.0), (Hopf, 3.0)]);
    check(ENRICHED, "K", [3.0, 5.0], &[(Hopf, 3.0)]);
    check(LORENZ, "rho", [1.0, 5.0], &[(Pitchfork, 1.0)]);
    for range in [[0.1, 0.25], [0.25, 0.3]] {
        check("species x = 1; param h = 0.1; x' = x*(x*(1 - x) - h)", "h", range, &[(Fold, 0.25)]);
    }
    // With no growth nothing moves, but no branch crosses another.
    let found = diagram(&model("species x = 1; param r = 1; x' = r*x*(1 - x)"), "r", [0.0, 1.0]);
    assert!(found.points.iter().all(|point| point.state == [0.0]), "{:?}", found.points);
}

#[test]
fn a_conserved_total_stays_fixed_or_is_what_varies() {
    let text = "species S = 0.9, I = 0.1, R = 0; param b = 3
        S' = R - b*S*I; I' = b*S*I - I; R' = I - R";
    let found = check(text, "b", [0.0, 5.0], &[(Transcritical, 1.0)]);
    for sample in found.branches.iter().flat_map(|branch| &branch.samples) {
        assert_near(sample.state.iter().sum(), 1.0, 1e-12);
    }
    check(text, "S", [0.0, 2.0], &[(Transcritical, 1.0 / 3.0 - 0.1)]);
}

#[test]
fn units_do_not_matter() {
    let text = "species x = 1e6, y = 1e-3; param K = 2e6
        x' = 1e-3*x*(1 - x/K) - 1e6*x*y/(1e6 + x); y' = 1e-3*y*(x/(1e6 + x) - 1/2)";
    check(text, "K", [1e5, 1e7], &[(Transcritical, 1e6), (Hopf, 3e6)]);
}

#[test]
fn a_pole_is_an_end_and_no_point() {
    let text = "species x = 1, y = 1; param a = 0.5; x' = x*(1 - x + a*y); y' = y*(1 - y + a*x)";
    let found = check(text, "a", [0.0, 2.0], &[]);
    assert_eq!(found.branches[3].ends, [End::Range, End::Unbounded]);
    assert_eq!(attractor_counts(&found), [1, 0]);
}

#[test]
fn degenerate_cases_are_called_so() {
    let volterra = model("species x = 2, y = 1; param a = 1; x' = x*(a - y); y' = y*(x - 1)");
    let found = diagram(&volterra, "a", [0.5, 2.0]);
    assert_eq!((found.points.len(), attractor_counts(&found)), (0, vec![0]));
    assert!(found.regimes[0].undecided && found.undecided[0].reason.contains("neutral"));

    let may_leonard = "species x = 0.1, y = 0.2, z = 0.3; param b = 1.3
        x' = x*(1 - x - 0.8*y - b*z); y' = y*(1 - b*x - y - 0.8*z); z' = z*(1 - 0.8*x - b*y - z)";
    let found = check(may_leonard, "b", [1.1, 1.5], &[(Hopf, 1.2)]);
    assert_eq!(found.points[0].criticality, None);
    let cycles = found.branches.iter().find(|branch| branch.kind == BranchKind::Cycle).unwrap();
    assert_eq!(cycles.ends, [End::Hopf, End::Neutral]);
    assert_eq!(regime_at(&found, 1.4).attractors[0].kind, BranchKind::Heteroclinic);

    let twins =
        model("species x = 1, y = 1; param a = 1; x' = x*(1 - x - a*y); y' = y*(1 - a*x - y)");
    let found = diagram(&twins, "a", [0.5, 1.5]);
    assert!(found.points.iter().all(|point| point.kind == Transcritical), "{:?}", found.points);
    assert!(found.undecided[0].reason.contains("line of equilibria"));
}
