//! `ecoc test`: `expect` lines and snapshots.

use std::fs;

use crate::support::*;

const LOGISTIC: &str =
    "species x = 0.5, y = 1; param K = 2; let total = x + y; x' = x*(1 - x/K); y' = -y; time 0..10";

#[test]
fn the_bundled_models_do_what_they_say() {
    let report = ecoc("test models").success();
    let passed: usize =
        report.lines().last().unwrap().strip_suffix(" passed, 0 failed").unwrap().parse().unwrap();
    assert!(passed > 2 * 66, "{report}");
}

#[test]
fn a_number_holds_to_its_last_digit_or_to_its_within() {
    // At t = 1, x is 0.950734.
    let claims = [
        ("at t = 1: x = 0.9508", 0),
        ("at t = 1: x = 0.9509", 1),
        ("at t = 1: x = 9.5e-1, total = 1.3186", 0),
        ("at t = 1: x = 0.9500", 1),
        ("at t = 1: x = 1 within 0.04", 1),
        ("at t = 1: x = 0.90 within 0.06", 0),
        ("equilibrium (2.1, 0.0)", 0),
        ("equilibria 2", 0),
        ("equilibria 3", 1),
        ("survivors x", 0),
        ("survivors none", 1),
    ];
    for (claim, status) in claims {
        assert_eq!(
            ecoc_in(folder_with(&format!("{LOGISTIC}; expect {claim}")).path(), "test").status,
            status,
            "{claim}"
        );
    }
}

#[test]
fn a_wrong_expectation_fails_at_its_line() {
    let claims = "expect equilibrium; expect cycle period 4; scenario big {; K = 3; expect equilibrium (2.00, 0); expect survivors x, y; }";
    let call = ecoc_in(folder_with(&format!("{LOGISTIC}; {claims}")).path(), "test m.eco");
    assert_eq!(call.status, 1);
    insta::assert_snapshot!(call.stderr + &call.stdout);
}

#[test]
fn a_snapshot_notices_a_change_and_shows_it() {
    let folder = folder_with(LOGISTIC);
    let write = |name: &str, text: &str| {
        fs::write(folder.path().join(name), text.replace(';', "\n")).unwrap()
    };
    ecoc_in(folder.path(), "test --update").success();
    write("m.eco", &LOGISTIC.replace("x*(1 - x/K)", "x - x^2/K # the same, rewritten"));
    assert!(ecoc_in(folder.path(), "test").success().contains("snapshot matches"));
    write("m.eco", &LOGISTIC.replace("K = 2", "K = 2.001"));
    let call = ecoc_in(folder.path(), "test");
    assert!(
        call.status == 1 && call.stderr.contains("settles at\n    - 2, 0\n    + 2.001, 0"),
        "{call:?}"
    );

    for (text, complaint) in
        [("{\"ecoc_snapshot\": 99}", "version 99"), ("{\"ecoc_snap", "not a whole snapshot")]
    {
        write("m.eco.snap", text);
        let call = ecoc_in(folder.path(), "test");
        assert!(call.status == 2 && call.stderr.contains(complaint), "{call:?}");
    }
}

#[test]
fn a_broken_model_does_not_stop_the_others() {
    let folder = folder_with(&format!("{LOGISTIC}; expect equilibrium"));
    fs::write(folder.path().join("a.eco"), "nonsense").unwrap();
    let call = ecoc_in(folder.path(), "test");
    assert!(call.status == 2 && call.stdout.contains("1 passed"), "{call:?}");
    assert_eq!(ecoc_in(tempfile::tempdir().unwrap().path(), "test").status, 2);
}

/// These files are as the first release wrote them. They must never be regenerated.
#[test]
fn stored_files_of_version_1_still_open() {
    let folder = project_path("tests/stored/v1");
    assert!(ecoc_in(&folder, "test").success().contains("snapshot matches"));
    let rows = ecoc_in(&folder, "merge run-1.shard run-2.shard").success();
    assert_eq!(rows.lines().count(), 1 + 3 * 2);
    assert!(
        ecoc_in(&folder, "merge sweep-2.shard sweep-1.shard")
            .success()
            .contains("K 3 to 5: both coexist on a cycle")
    );
}
