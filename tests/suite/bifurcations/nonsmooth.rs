//! Diagrams of equations with corners, jumps and `0/0`.

use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::Kind::*;
use ecoc::analysis::bifurcations::{BranchKind, End, Options, Side, bifurcations};
use ecoc::analysis::equilibria::Stability;
use ecoc::analysis::fate::fate;

use super::{attractor_counts, check, diagram, outcomes_at, regime_at};
use crate::support::*;

#[test]
fn an_origin_with_no_jacobian_is_stable_until_some_direction_grows() {
    // At rest J = 1.2 A and P = 0.2 A, so rare stages replace themselves at b = 2*1.2*2.4.
    let equations = "param b = 20; J' = b*A*A/(J + A + P) - 2*J - 0.1*J^2
        A' = J - 1.2*A; P' = 0.2*A - P";
    for species in ["J = 1, A = 1, P = 0.1", "P = 0.1, J = 1, A = 1"] {
        let text = format!("species {species}; {equations}");
        let found = check(&text, "b", [1.0, 30.0], &[(Transcritical, 5.76)]);
        for sample in found.branches[0].samples.iter().filter(|it| (it.value - 5.76).abs() > 1e-3) {
            let expected =
                if sample.value < 5.76 { Stability::Stable } else { Stability::Unstable };
            assert_eq!(sample.stability, expected, "at {}", sample.value);
        }
        // P outlasts the others, so a start with enough of it dies out whatever b is.
        let partial = |b| Vec::from_iter(regime_at(&found, b).attractors.iter().map(|a| a.partial));
        assert_eq!([partial(3.0), partial(20.0)], [vec![false], vec![true, false]]);
    }
}

#[test]
fn two_sexes_invade_together_when_the_shorter_lived_can() {
    for (females, males, threshold) in [(3, 1, 3.0), (1, 3, 3.0), (2, 2, 2.0)] {
        let text = format!(
            "species F = 1, M = 1; param b = 2
             F' = b*min(F, M) - {females}*F - F*(F + M); M' = b*min(F, M) - {males}*M - M*(F + M)"
        );
        let found = diagram(&model(&text), "b", [0.5, 5.0]);
        let [point] = &found.points[..] else { panic!("{:?}", found.points) };
        assert_near(point.value(), threshold, 1e-8);
        assert_eq!((point.species.len(), point.invades), (2, Some(Side::Above)));
        assert_eq!([1.5, 4.0].map(|b| outcomes_at(&found, b)), [[""], ["F M"]]);
    }
}

#[test]
fn an_infinite_slope_or_a_jump_at_zero_decides_an_invasion() {
    let interference = "species x = 1, y = 1; param d = 0.3
        x' = x*(1 - x/2) - x*sqrt(y); y' = 0.5*x*sqrt(y) - d*y";
    let found = diagram(&model(interference), "d", [0.2, 3.0]);
    assert_eq!((found.points.len(), outcomes_at(&found, 2.0)), (0, vec!["x y".to_owned()]));
    assert!(found.branches[1].samples.iter().all(|it| it.stability == Stability::Unstable));

    let quota = "species N = 5; param H = 1; N' = N*(1 - N/10) - (if N > 0 then H else 0)";
    let found = diagram(&model(quota), "H", [0.5, 3.0]);
    assert_eq!([1.0, 2.8].map(|h| outcomes_at(&found, h).join(",")), [",N", ""]);
}

#[test]
fn a_branch_turns_a_corner_with_no_point_unless_its_stability_changes() {
    let gentle = "species x = 1; param K = 1; x' = x*(1 - x/K) - 0.5*max(0, x - 1)";
    assert_eq!(check(gentle, "K", [0.5, 3.0], &[]).branches.len(), 2);

    // The trace jumps from -1 to 1 where the equilibrium (p, ·) passes x = 0.
    let text = "var x = 0.1, y = 0; param p = 0; x' = abs(x) - 2*max(0, x - 1) - y; y' = x - p";
    let found = diagram(&model(text), "p", [-0.5, 0.5]);
    let point = found.points.iter().find(|point| point.kind == BorderCollision).unwrap();
    assert_near(point.value(), 0.0, 1e-8);
    assert!(found.points.iter().all(|point| point.kind != Hopf));
    let kinds = [-0.3, 0.3].map(|p| regime_at(&found, p).attractors[0].kind);
    assert_eq!(kinds, [BranchKind::Equilibrium, BranchKind::Cycle]);
}

#[test]
fn two_equilibria_meet_and_vanish_at_a_corner() {
    let text = "var x = -1; param p = 0; x' = abs(x - 1) - p";
    let found = check(text, "p", [-1.0, 1.0], &[(BorderCollision, 0.0)]);
    assert_eq!(attractor_counts(&found), [0, 1]);
}

#[test]
fn a_branch_ends_at_a_jump_however_small() {
    for toll in [0.3, 1e-3] {
        let text =
            format!("species x = 1; param r = 1; x' = x*(r - x - (if x < 1 then {toll} else 0))");
        let points = [(BorderCollision, 1.0), (BorderCollision, 1.0 + toll)];
        let found = check(&text, "r", [0.5, 2.0], &points);
        assert_eq!(attractor_counts(&found), [1, 2, 1]);
        assert!(found.branches[1..].iter().all(|branch| branch.ends.contains(&End::Switch)));
    }
}

#[test]
fn a_species_that_a_threshold_supplies_is_absent_below_it() {
    let text = "species x = 1, y = 0; param K = 1; let spill = max(0, x - 1)
        x' = x*(1 - x/K) - spill; y' = spill - y";
    let found = diagram(&model(text), "K", [0.5, 2.0]);
    assert_eq!([0.7, 1.5].map(|k| outcomes_at(&found, k)), [["x"], ["x y"]]);
    assert_eq!(found.regimes.len(), 2);
    assert_near(found.regimes[0].to, 1.0, 1e-7);

    let refuge = "species x = 1; param c = 1; x' = x*(1 - x/3) - max(0, x - c)";
    let found = check(refuge, "c", [0.5, 4.0], &[]);
    assert_eq!(Vec::from_iter(found.branches.iter().map(|it| it.support.len())), [0, 1]);
}

#[test]
fn a_branch_with_no_rate_per_head_ends_exactly_in_the_origin() {
    // While both are rare, y is at rest if x/(x + y) = (0.5 + h)/2, and x if that is 0.7.
    let text = "species x = 1, y = 0.2; param h = 1
        x' = 0.6*x*(1 - (x + y)/3) - 2*x*y/(x + y); y' = 2*x*y/(x + y) - 0.5*y - min(0.3, h*y)";
    let mut options = Options::default();
    options.cycles = false;
    let found = bifurcations(&model(text), &Vary::between("h", 0.4, 3.0), &options).unwrap();
    let branch = found.branches.iter().find(|it| it.ends[0] == End::Singular).unwrap();
    assert_near(branch.samples[0].value, 0.9, 1e-8);
}

#[test]
fn prey_in_a_herd_die_out_although_the_origin_is_a_saddle() {
    let text = "species x = 0.6, y = 0.2; param s = 0.65
        x' = x*(1 - x) - sqrt(x)*y; y' = y*(sqrt(x) - s)";
    let found = diagram(&model(text), "s", [0.3, 0.9]);
    // With u = sqrt(x), u' = (u(1 - u^2) - y)/2, which takes few enough prey to zero in finite time.
    let dies_out = |s| regime_at(&found, s).attractors.iter().find(|it| it.survivors.is_empty());
    assert!(dies_out(0.4).unwrap().partial);
    assert_eq!(dies_out(0.4), dies_out(0.8));
}

#[test]
fn a_switch_that_holds_a_state_leaves_its_interval_undecided() {
    let text = "species x = 0.9; param h = 0.8; x' = x*(1 - x) - (if x > 0.5 then h*x else 0)";
    let found = diagram(&model(text), "h", [0.1, 0.9]);
    assert_near(found.regimes[0].to, 0.5, 1e-8);
    assert_eq!(Vec::from_iter(found.regimes.iter().map(|it| it.undecided)), [false, true]);
}

#[test]
fn a_cycle_that_crosses_a_jump_is_listed_with_the_period_of_a_run() {
    let mut model = model(
        "species x = 1, y = 1; param K = 6
         x' = x*(1 - x/K) - x*y/(1 + x) - (if x > 2 then 0.1*x else 0); y' = y*(x/(1 + x) - 1/2)",
    );
    let found = diagram(&model, "K", [2.0, 7.0]);
    let [attractor] = &regime_at(&found, 6.0).attractors[..] else { panic!("{:?}", found.regimes) };
    let samples = &found.branches[attractor.branch].samples;
    let sample = samples.iter().find(|it| (5.0..6.9).contains(&it.value)).unwrap();
    model.set("K", sample.value).unwrap();
    let run = fate(&model, &Default::default()).unwrap();
    assert_relative(sample.period.unwrap(), run.period.unwrap(), 1e-3);
}
