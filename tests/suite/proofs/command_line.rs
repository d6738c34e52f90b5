//! The command, its `--lyapunov` option, and `expect` lines.

use super::*;

const PREDATION: &str = "species x = 1, y = 1; param c = 4; x' = x*(1 - x - y); y' = y*(c*x - 1)";

#[test]
fn text_and_latex() {
    let folder = folder_with(PREDATION);
    let [text, latex] = ["text", "latex"].map(|it| {
        ecoc_in(folder.path(), &format!("prove m.eco --time-limit 600 --format {it}")).success()
    });
    insta::assert_snapshot!(text + &latex);
}

#[test]
fn a_function_of_ones_own_is_proved_or_fails_at_a_point() {
    let folder = folder_with(PREDATION);
    let check = |function: &str| {
        ecoc_in(folder.path(), &format!("prove m.eco --format json --lyapunov {function}"))
    };
    for function in ["c*(x-ln(x)/4)+y-0.75*ln(y)", "c*(x-x_star*ln(x))+y-y_star*ln(y)"] {
        assert_eq!(check(function).json()["lyapunov"]["verdict"], "proved");
    }
    let found = check("x-ln(x)/4+y-0.75*ln(y)").json();
    assert_eq!(found["lyapunov"]["verdict"], "refuted");
    assert_eq!(found["globally_stable"]["verdict"], "proved");
    let [x, y] = [0, 1].map(|state| found["lyapunov"]["witness"][state].as_f64().unwrap());
    assert!((x - 0.25) * (1.0 - x - y) + (y - 0.75) * (4.0 * x - 1.0) > 0.0);
    for (function, complaint) in [("x+q", "`q`"), ("x*t", "not on `t`"), ("x+", "cannot read")] {
        let call = check(function);
        assert!(call.status == 2 && call.stderr.contains(complaint), "{call:?}");
    }
}

#[test]
fn the_functions_in_json_are_expressions_that_do_what_is_claimed() {
    let text = std::fs::read_to_string(project_path("models/holling_iv.eco")).unwrap();
    let found = ecoc("prove models/holling_iv.eco --format json").json();
    let function = found["globally_stable"]["function"].as_str().unwrap();
    let mut options = options_at(&Vec::from_iter((0..40).map(|step| f64::from(step) * 5.0)));
    options.columns = vec!["V".to_owned()];
    let model = Model::parse(&format!("{text}\nlet V = {function}")).unwrap();
    let values = ecoc::analysis::run::run(&model, &options).unwrap().values;
    assert!(
        values.windows(2).all(|pair| 0.0 < pair[1][0] && pair[1][0] < pair[0][0]),
        "{values:?}"
    );
}

#[test]
fn an_expectation_holds_only_if_it_is_proved() {
    let claims = "expect bounded; expect permanent; expect globally stable";
    ecoc_in(folder_with(&format!("{PREDATION}; {claims}")).path(), "test").success();
    let call = ecoc_in(
        folder_with(&format!("{PREDATION}; scenario s {{; c = 0.5; {claims}; }}")).path(),
        "test",
    );
    assert!(
        call.status == 1 && call.stderr.contains("refuted: The equilibrium (1, 0)"),
        "{call:?}"
    );
}

#[test]
fn running_out_of_time_is_an_honest_unknown() {
    let found = ecoc("prove models/holling_iv.eco --format json --time-limit 1e-9").json();
    assert_eq!(found["globally_stable"]["verdict"], "unknown");
    assert!(found["bounded"]["reason"].as_str().unwrap().starts_with("The time ran out"));
}
