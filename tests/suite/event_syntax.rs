//! Events as they are read, checked and written back.

use ecoc::analysis::nondim::nondim;

use crate::support::*;

const FISHERY: &str = "species n = 5; param r = 2, K = 50, gap = 3, quota = 4, level = 10;
    n' = r*n*(1 - n/K);
    every gap \"harvest\" { n = n - quota }; when n < level;  and t > gap;{; n = K; };
    at t = gap, 2*gap { n = 0 }; every gap from 0 { n = n/2 }";

#[test]
fn events_are_listed_and_their_parameters_count_as_used() {
    let summary = ecoc_in(folder_with(FISHERY).path(), "check m.eco --format json").json();
    assert_eq!(summary["warnings"], serde_json::json!([]));
    let triggers = [
        "every gap",
        "when n < level and gap < t",
        "at t = gap",
        "at t = 2*gap",
        "every gap from 0",
    ];
    assert_eq!(summary["events"], serde_json::json!(triggers));
}

#[test]
fn the_words_of_events_are_still_names() {
    let text = "species at = 1; param every = 2, when = 3, from = 4; at' = -every*;when*at/from;
                scenario s { at = 2; every = 1, when = 4 }";
    let mut model = model(text);
    model.apply_scenario("s").unwrap();
    assert_relative(run_at(&model, &[1.0]).values[0][0], 2.0 / 1f64.exp(), 1e-8);
}

#[test]
fn a_period_stays_positive() {
    let folder = folder_with(FISHERY);
    for flag in ["--set gap=0", "--vary gap=-1..1"] {
        let call = ecoc_in(folder.path(), &format!("run m.eco {flag}"));
        assert_eq!(call.status, 2);
        assert!(call.stderr.contains("the period of the event on line"), "{}", call.stderr);
    }
    let mut halved = model("var x = 0; param p = 2; x' = 0; every p - 1 { x = 1 }");
    assert!(halved.set("p", 1.0).is_err());
}

#[test]
fn events_are_rescaled_with_the_equations() {
    let scaled = nondim(&model(FISHERY)).unwrap();
    assert_eq!(scaled.parameters_after, 3);
    let [time, density] = ["t", "n"].map(|name| scaled.scale_values[name]);
    let text = &scaled.model;
    let again = ecoc::Model::parse(text).unwrap();
    let after = |start: &str| {
        let rest = text.split_once(start).unwrap().1;
        again.value(rest.split_whitespace().next().unwrap()).unwrap_or(1.0)
    };
    assert_near(after("\nevery ") * time, 3.0, 1e-12);
    assert_near(after("{ n = n - ") * density, 4.0, 1e-12);
    assert_near(after("when n < ") * density, 10.0, 1e-12);

    let fixed = nondim(&model(
        "species n = 5; param r = 2, K = 50; n' = r*n*(1 - n/K); at t = 1 { n = 7 }",
    ));
    assert_eq!(fixed.unwrap().parameters_after, 2, "numbers in an event fix the units");
}
