use super::sbml::{SOLUTE, TANK, parameter, rule, sbml};
use super::*;

/// An event from its trigger and `id formula` pairs. `extras` are its other parts and attributes.
fn event(trigger: &str, assignments: &[&str], extras: &[&str]) -> String {
    let all = |wanted: &dyn Fn(&str) -> bool| {
        extras.iter().filter(|extra| wanted(extra)).copied().collect::<Vec<_>>().join(" ")
    };
    let assignment = |pair: &&str| {
        let (id, formula) = pair.split_once(' ').unwrap();
        format!("<eventAssignment variable='{id}'>{{{formula}}}</eventAssignment>")
    };
    format!(
        "<event {}><trigger {}>{{{trigger}}}</trigger>{}<listOfEventAssignments>{}</listOfEventAssignments></event>",
        all(&|extra| extra.starts_with("use")),
        all(&|extra| extra.starts_with(['i', 'p'])),
        all(&|extra| extra.starts_with('<')),
        assignments.iter().map(assignment).collect::<String>()
    )
}

/// A model with a clock `c`, and with `x` = 1 and `y` = 2.
fn with_events(events: &[String]) -> Result<Model, Error> {
    let parts =
        [parameter("x", 1.0), parameter("y", 2.0), parameter("c", 0.0), rule("rate", "c", "1")];
    sbml(&Vec::from_iter(parts.iter().chain(events).map(String::as_str)))
}

#[track_caller]
fn assert_ends_with(events: &[String], expected: [f64; 2]) {
    assert_all_near(&columns_at(&with_events(events).unwrap(), 3.0, "x y"), &expected, 1e-7);
}

const LATE: &str = "useValuesFromTriggerTime='false'";
const EAGER: &str = "initialValue='false'";
const FIRST: &str = "<priority>{2}</priority>";
const SECOND: &str = "<priority>{1}</priority>";

#[test]
fn a_trigger_that_holds_at_the_start_fires_only_if_it_says_so() {
    for trigger in ["(geq @time 0)", "(gt y 1)", "(leq c 1)", "(eq @time 0)", "(leq -1 @time)"] {
        assert_ends_with(&[event(trigger, &["x 5"], &[])], [1.0, 2.0]);
        assert_ends_with(&[event(trigger, &["x 5"], &[EAGER])], [5.0, 2.0]);
    }
    let swap = [event("(geq @time 0)", &["x y"], &[EAGER]), event("(gt y 1)", &["y x"], &[EAGER])];
    assert_ends_with(&swap, [2.0, 1.0]);
}

#[test]
fn a_trigger_of_any_form_is_found() {
    for trigger in
        ["(eq @time 2)", "(eq c 2)", "(floor (divide c 2))", "(xor (gt c 2) (gt c 2.001))"]
    {
        assert_ends_with(&[event(trigger, &["x @time"], &[])], [2.0, 2.0]);
    }
}

#[test]
fn simultaneous_events_read_the_values_that_they_ask_for() {
    let pair = |extras| [event("(gt c 1)", &["x y"], extras), event("(gt c 1)", &["y x"], extras)];
    assert_ends_with(&pair(&[]), [2.0, 1.0]);
    assert_ends_with(&pair(&[LATE]), [2.0, 2.0]);

    let doses = ["(geq @time 1)", "(geq @time 2)"].map(|at| event(at, &["x (plus x 1)"], &[]));
    assert_ends_with(&doses, [3.0, 2.0]);
    assert_eq!(with_events(&doses).unwrap().state_names(), ["x", "c"], "these never coincide");
}

#[test]
fn priorities_give_the_order() {
    let add = event("(geq @time 1)", &["x (plus x 1)"], &[LATE, SECOND]);
    let triple = |priority| event("(geq @time 1)", &["x (times x 3)"], &[LATE, priority]);
    assert_ends_with(&[add.clone(), triple(FIRST)], [4.0, 2.0]);
    assert_refused(
        with_events(&[add, triple(SECOND)]),
        "ecoc::unsupported",
        "priorities are equal",
    );
}

#[test]
fn resizing_a_compartment_keeps_amounts() {
    let (halve, steady) = (event("(gt @time 1)", &["V 1"], &[]), rule("rate", "S", "0"));
    for parts in [&[TANK, SOLUTE, &halve][..], &[TANK, SOLUTE, &halve, &steady]] {
        assert_eq!(columns_at(&sbml(parts).unwrap(), 2.0, "S amount(S)"), [6.0, 6.0]);
    }
}

#[test]
fn events_that_would_come_out_differently_are_refused() {
    let delayed = |delay| [event("(gt c 1)", &["x 5"], &[&format!("<delay>{{{delay}}}</delay>")])];
    assert_ends_with(&delayed(0), [5.0, 2.0]);
    let cancelled = [
        event("(gt c 1)", &["y 9"], &[]),
        event("(gt c (divide y 2))", &["x 5"], &["persistent='false'"]),
    ];
    let overtaken = [
        event("(gt y 3)", &["x 5"], &["<priority>{3}</priority>"]),
        event("(gt c 1)", &["y 9"], &[FIRST]),
        event("(gt c 1)", &["x 7"], &[SECOND]),
    ];
    for (events, words) in
        [(&delayed(1)[..], "delays"), (&cancelled, "cancel"), (&overtaken, "sets off")]
    {
        assert_refused(with_events(events), "ecoc::unsupported", words);
    }
}
