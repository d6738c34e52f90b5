//! Many runs at once: lanes, threads and shards must change no result.

use std::fs;

use ecoc::analysis::Vary;
use ecoc::analysis::run::{Backend, Cause, Method, ensemble, run};

use crate::support::*;

#[test]
fn each_run_in_a_lane_equals_the_same_run_alone() {
    // Between them these go negative, blow up, turn stiff, underflow, and meet a corner.
    let cases = [
        (bundled("syn_ecosymbiosis"), "u1", [0.1, 1.0]),
        (bundled("prey_refuge"), "w2", [0.0, 3.0]),
        (bundled("fishery"), "h", [0.0, 1.0]),
        (
            model(
                "species x = 1, y = 0; param p = 1; x' = x*(1 - x - y); y' = -y; every p {; y = y + 0.3*x - 0.1; }; at t = 30 {; x = 2*x; }",
            ),
            "p",
            [0.3, 15.0],
        ),
        (bundled("predator_switching"), "n", [0.5, 4.0]),
        (
            model("species x = 1, y = 1; param k = 1; x' = k*(cos(t) + 2 - x); y' = y*(x - y)"),
            "k",
            [0.1, 3000.0],
        ),
        (model("species a = 1, b = 0; param d = 1; a' = b - d*a; b' = a - d*b"), "d", [0.0, 9.0]),
        (
            model(
                "species x = 1, y = 1; param a = 1; x' = x - min(a*x, 2)*y - x^2/9; y' = y*(1 - exp(-x) - 0.5)",
            ),
            "a",
            [0.1, 3.0],
        ),
    ];
    for (mut model, name, [low, high]) in cases {
        for method in [Method::Auto, Method::Explicit] {
            let mut options = options_at(&[0.0, 30.0, 30.1, 200.0]);
            options.method = method;
            let varied = [Vary::between(name, low, high).count(21)];
            let [wide, narrow, portable] =
                [Backend::Auto, Backend::Avx2, Backend::Portable].map(|backend| {
                    options.backend = backend;
                    ensemble(&model, &varied, &options).unwrap()
                });
            assert_eq!(wide.runs, narrow.runs);
            assert_eq!(wide.runs, portable.runs);
            options.backend = Backend::Interpreter;
            for member in wide.runs.into_iter().step_by(4) {
                model.set(name, member.at[0]).unwrap();
                let alone = run(&model, &options).unwrap();
                assert_eq!(
                    (member.values, member.negative, member.stopped),
                    (alone.values, alone.negative, alone.stopped),
                    "{name}"
                );
            }
        }
    }
}

#[test]
fn a_run_that_fails_leaves_the_others_alone() {
    let model = model("species x = 1; param a = 0, b = 1/(a - 0.25); x' = a*x^2 + 0*b");
    let runs = ensemble(&model, &[Vary::between("a", -1.0, 1.0).count(9)], &options_at(&[1.5]))
        .unwrap()
        .runs;
    for member in runs {
        let cause = member.stopped.map(|stop| stop.cause);
        match member.at[0] {
            0.25 => assert_eq!(cause, Some(Cause::BadStart)),
            0.7.. => assert_eq!(cause, Some(Cause::BlowUp)),
            a => assert_relative(member.values[0][0], 1.0 / (1.0 - 1.5 * a), 1e-7),
        }
    }
}

const MODEL: &str = "species x = 1, y = 1; param K = 2 in 0.5..5; x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)";

#[test]
fn the_last_thing_varied_changes_fastest() {
    let call = |flags| ecoc_in(folder_with(MODEL).path(), &format!("run m.eco --times 0 {flags}"));
    assert_eq!(
        call("--vary K=1,2 --vary y=0.1..0.3:3").success().lines().nth(3),
        Some("1,0.3,0,1,0.3")
    );
    assert!(call("--vary K=1..100:3:log").success().ends_with("\n10,0,1,1\n100,0,1,1\n"));
    let json = call("--vary K --format json").json();
    assert_eq!(
        (json["runs"].as_array().unwrap().len(), json["runs"][10]["at"]["K"].as_f64()),
        (11, Some(5.0))
    );
    for wrong in [
        "k",
        "y",
        "K=1..2:0",
        "K=1..2:x",
        "K=0..1:log",
        "x=-1..1",
        "K --vary K",
        "K=1,2 --shard 3/2",
        "K=1,y=2",
    ] {
        assert_eq!(
            ecoc_in(folder_with(MODEL).path(), &format!("run m.eco --vary {wrong}")).status,
            2,
            "{wrong}"
        );
    }
}

#[test]
fn threads_and_shards_change_nothing() {
    let folder = folder_with(MODEL);
    let call = |flags: String| ecoc_in(folder.path(), &flags).success();
    let jobs = [
        "run m.eco --vary K:37 --vary x=1,2 --points 3",
        "run m.eco --vary K:2 --points 2 --format text",
        "sweep m.eco --vary K:12 --format json",
        "sweep m.eco --vary K:6 --vary y=1,2 --format csv",
    ];
    for job in jobs {
        let whole = call(format!("{job} --jobs 1"));
        assert_eq!(call(format!("{job} --jobs 3")), whole);
        (1..=3).for_each(|part| _ = call(format!("{job} --shard {part}/3 -o {part}.shard")));
        assert_eq!(call("merge 3.shard 1.shard 2.shard".to_owned()), whole, "{job}");
    }
}

#[test]
fn parts_that_do_not_belong_together_are_refused() {
    let folder = folder_with(MODEL);
    let path = |name: &str| folder.path().join(name);
    fs::write(path("other.eco"), MODEL.replace(';', "\n").replace("- 0.5", "- 0.4")).unwrap();
    for (name, job) in [
        ("first", "m.eco --vary K --shard 1/2"),
        ("second", "m.eco --vary K --shard 2/2"),
        ("model", "other.eco --vary K --shard 2/2"),
        ("grid", "m.eco --vary K:12 --shard 2/2"),
        ("values", "m.eco --vary K --shard 2/2 --set x=2"),
        ("options", "m.eco --vary K --shard 2/2 --rtol 1e-6"),
        ("thirds", "m.eco --vary K --shard 2/3"),
    ] {
        ecoc_in(folder.path(), &format!("run {job} --points 2 -o {name}")).success();
    }
    let second = fs::read_to_string(path("second")).unwrap();
    fs::write(path("cut"), &second[..second.trim_end().rfind('\n').unwrap()]).unwrap();
    fs::write(path("newer"), second.replacen("\"ecoc_shard\":1", "\"ecoc_shard\":2", 1)).unwrap();
    let shown =
        ["", "first", "model", "grid", "values", "options", "thirds", "cut", "newer", "m.eco"].map(
            |other| {
                let Call { status, stdout, stderr } =
                    ecoc_in(folder.path(), &format!("merge first {other}"));
                assert_eq!((status, &stdout[..]), (2, ""), "{other}");
                stderr
            },
        );
    insta::assert_snapshot!(shown.join("\n"));
}
