//! What the command prints, and the `expect` lines.

use crate::support::*;

const HOLLING: &str = "bifurcations models/holling_iv.eco --vary a";

#[test]
fn the_summary_tells_what_attracts() {
    let text = ecoc(HOLLING).success();
    for line in [
        "a 0.436323 to 0.4395738: 2 attractors, and the start decides",
        "a 0.4395738 to 0.676551: all three coexist on a cycle",
        "subcritical: the small cycles repel; period 56.6777",
        "x invades below it",
    ] {
        assert!(text.contains(line), "{line}\n{text}");
    }
}

#[test]
fn json_and_csv_hold_the_same_points_whatever_the_threads() {
    let [one, two] =
        [1, 2].map(|jobs| ecoc(&format!("{HOLLING} --format json --jobs {jobs}")).json());
    assert_eq!(one, two);
    let points = one["points"].as_array().unwrap();
    let hopf = points.iter().find(|p| p["type"] == "hopf" && p["borders_stable"] == true).unwrap();
    assert_eq!(hopf["criticality"], "subcritical");
    assert_near(hopf["at"]["a"].as_f64().unwrap(), 0.439573846264633, 1e-10);
    let csv = ecoc(&format!("{HOLLING} --format csv")).success();
    assert!(csv.starts_with("branch,kind,a,stability,bifurcation,period,x,y,z,min_x,"));
    let marked = csv.lines().skip(1).filter(|row| row.split(',').nth(4) != Some(""));
    assert_eq!(marked.count(), points.len());
}

#[test]
fn the_diagram_is_drawn() {
    let folder = folder_with("species x = 1; param h = 0.1 in 0.1..0.3; x' = x*(1 - x) - h");
    ecoc_in(folder.path(), "bifurcations m.eco --vary h --plot d.svg").success();
    let picture = std::fs::read_to_string(folder.path().join("d.svg")).unwrap();
    assert!(picture.contains("stroke-dasharray"));
}

#[test]
fn wrong_calls_say_why() {
    let folder = folder_with("species x = 1; param h = 0.1, f = 0; x' = x*(1 - x) - h + f*sin(t)");
    for (flags, cause) in [
        ("--vary h", "no declared range"),
        ("--vary h=1,2", "needs a range"),
        ("--vary h=1..1", "needs a range"),
        ("--vary x=0..1", "conserved total"),
        ("--vary f=0..1", "depends on `t`"),
    ] {
        let call = ecoc_in(folder.path(), &format!("bifurcations m.eco {flags}"));
        assert!(call.status == 2 && call.stderr.contains(cause), "{flags}: {call:?}");
    }
}

#[test]
fn a_claimed_point_must_be_there() {
    for (claim, status, actual) in [
        ("fold at h = 0.2500", 0, ""),
        ("fold at h = 0.2510", 1, "actual: 0.25"),
        ("transcritical at h = 0", 0, ""),
        ("hopf at h = 0.25", 1, "no such point for h from 0.225 to 0.275"),
    ] {
        let text = format!("species x = 1; param h = 0.1; x' = x*(x*(1 - x) - h); expect {claim}");
        let call = ecoc_in(folder_with(&text).path(), "test");
        assert!(call.status == status && (call.stdout + &call.stderr).contains(actual), "{claim}");
    }
}
