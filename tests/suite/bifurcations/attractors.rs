//! What attracts, against what runs reach: chaos, extinction with no Jacobian, and cycles that are
//! easy to follow twice.

use ecoc::analysis::bifurcations::Kind::*;
use ecoc::analysis::bifurcations::{BranchKind, End};

use super::{attractor_counts, check, diagram, outcomes_at, regime_at};
use crate::support::*;

const CHAIN: &str = "species x = 0.741582, y = 0.166667, z = 8.6644; param d1 = 0.5
    x' = x*(1 - x) - 5*x*y/(1 + 3*x)
    y' = 5*x*y/(1 + 3*x) - 0.1*y*z/(1 + 2*y) - d1*y
    z' = 0.1*y*z/(1 + 2*y) - 0.0125*z";
const RATIO_DEPENDENT: &str = "species x = 0.6, y = 0.2; param c = 1.3
    x' = x*(1 - x) - c*x*y/(y + x); y' = y*(-0.4 + 0.8*x/(y + x))";

#[test]
fn a_cycle_is_followed_once_past_a_branch_that_comes_close() {
    let text = "species S = 30, I = 10, P = 5; param K = 45
        S' = 3*S*(1 - (S + I)/K) - 0.02*S*I
        I' = 0.02*S*I - 0.5*I*P/(15 + I) - 0.24*I
        P' = 0.4*I*P/(15 + I) - 0.09*P";
    let found = diagram(&model(text), "K", [10.0, 180.0]);
    assert_eq!(attractor_counts(&found), [1, 1, 1, 1]);
    assert!(found.undecided.is_empty(), "{:?}", found.undecided);
    let cycles = Vec::from_iter(found.branches.iter().filter(|b| b.kind == BranchKind::Cycle));
    assert_eq!(cycles.len(), 1);
    assert_near(cycles[0].samples.last().unwrap().period.unwrap(), 35.326706, 1e-4);
    let last = diagram(&model(text), "K", [10.0, 80.0]).branches[4].samples.pop().unwrap();
    assert_near(last.period.unwrap(), 30.644, 1e-3);
}

#[test]
fn equilibria_do_not_jump_across_an_imperfect_pitchfork() {
    // The fold of x^3 - p x = e lies at p = 3 (e/2)^(2/3).
    let fold = 3.0 * 0.5e-5_f64.powf(2.0 / 3.0);
    check("var x = 1; param p = 0; x' = 1e-5 + p*x - x^3", "p", [-1.0, 1.0], &[(Fold, fold)]);
}

#[test]
fn chaos_is_listed_beside_a_stable_cycle_and_its_cascade_is_one_line() {
    let folder = folder_with(CHAIN);
    let call = "bifurcations m.eco --vary d1=0.2..0.6 --time-limit 600";
    let text = ecoc_in(folder.path(), call).success();
    assert!(text.lines().count() < 70, "{text}");
    assert!(text.contains("At d1 = 0.428911: A cascade begins"), "{text}");

    let found = ecoc_in(folder.path(), &format!("{call} --format json")).json();
    let holds = |it: &&serde_json::Value| it["to"].as_f64().unwrap() > 0.33;
    let regime = found["regimes"].as_array().unwrap().iter().find(holds).unwrap();
    let outcomes = regime["attractors"].as_array().unwrap().iter();
    let outcomes = outcomes.map(|it| (it["kind"].as_str().unwrap(), it["survivors"][2] == "z"));
    assert_eq!(Vec::from_iter(outcomes), [("cycle", false), ("chaos", true)]);
}

#[test]
fn a_singular_origin_attracts_some_starts_and_ends_a_branch() {
    // Where y is far commoner than x, they grow at 1 - c and -0.4, so x falls behind for c > 1.4.
    let found = diagram(&model(RATIO_DEPENDENT), "c", [0.5, 2.5]);
    assert_eq!(outcomes_at(&found, 1.39), ["x y"]);
    assert_eq!(outcomes_at(&found, 1.5), ["", "x y"]);
    assert_eq!(outcomes_at(&found, 2.2), [""]);
    let both = regime_at(&found, 1.5);
    assert_near(both.from, 1.4, 1e-7);
    assert!(both.attractors[0].partial && !both.attractors[1].partial);
    let interior = &found.branches[both.attractors[1].branch];
    let tip = interior.samples.last().unwrap();
    assert_eq!((interior.ends[1], &tip.state[..]), (End::Singular, &[0.0; 2][..]));
    assert_near(tip.value, 2.0, 1e-8);
    assert!(found.undecided.is_empty(), "{:?}", found.undecided);

    let folder = folder_with(RATIO_DEPENDENT);
    let text = ecoc_in(folder.path(), "bifurcations m.eco --vary c=0.5..2.5").success();
    assert!(text.contains("At c = 2: Branch 2 ends in the origin"), "{text}");
}

#[test]
fn an_equilibrium_with_a_zero_eigenvalue_is_judged_by_runs() {
    let found = diagram(&model("species x = 1; param p = 1; x' = -p*x^2"), "p", [1.0, 2.0]);
    assert_eq!(
        (attractor_counts(&found), outcomes_at(&found, 1.5)),
        (vec![1], vec![String::new()])
    );
    assert!(found.branches[found.regimes[0].attractors[0].branch].from_runs);
}

#[test]
fn runs_that_escape_are_mentioned() {
    let text = "species x = 5; param a = 1; x' = x*(x - 1)*(x - 1 - a)";
    let found = diagram(&model(text), "a", [1.0, 2.0]);
    assert_eq!(attractor_counts(&found), [1]);
    assert!(found.regimes[0].unbounded);
}
