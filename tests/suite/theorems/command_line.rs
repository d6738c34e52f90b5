//! What the command prints, and what it refuses.

use serde_json::json;

use crate::support::*;

const SIR: &str = "species S = 1, I = 0.1; param mu = 0.5, beta = 3, gamma = 1
    S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I";

fn theorems(model: &str, flags: &str) -> Call {
    ecoc_in(folder_with(model).path(), &format!("theorems m.eco {flags}"))
}

#[test]
fn a_predator_and_its_prey_in_text() {
    insta::assert_snapshot!(ecoc("theorems models/rosenzweig_macarthur.eco").success());
}

#[test]
fn the_json_has_its_fixed_keys() {
    let found = theorems(SIR, "--format json").json();
    assert_eq!((&found["states"], &found["open"]), (&json!(["S", "I"]), &json!([])));
    let extinction = &found["theorems"][2];
    assert_eq!((&extinction["claim"], &extinction["support"]), (&json!("dies_out"), &json!(["I"])));
    assert_eq!(extinction["hypotheses"], json!([{"positive": "mu - beta + gamma", "at": null}]));
    assert_eq!((&extinction["region"], &extinction["holds"]), (&json!([]), &json!(false)));
    let value = |name: &str| extinction["example"][name].as_f64().unwrap();
    assert!(value("beta") < value("mu") + value("gamma"));
    assert_eq!(found["theorems"][1]["bounds"], json!({"S": "1", "I": "1"}));
    assert_eq!(found["theorems"][1]["function"], "S + I");
}

#[test]
fn latex_has_an_environment_for_each_theorem_and_each_proof() {
    let count = theorems(SIR, "--format json").json()["theorems"].as_array().unwrap().len();
    let latex = theorems(SIR, "--format latex").success();
    for environment in ["\\begin{theorem}", "\\end{theorem}", "\\begin{proof}", "\\end{proof}"] {
        assert_eq!(latex.matches(environment).count(), count);
    }
    assert!(latex.is_ascii() && latex.contains("{S^*}"));
}

#[test]
fn a_proof_uses_no_letter_that_the_model_has() {
    let text = theorems(&SIR.replace('S', "V").replace('I', "E"), "").success();
    assert!(text.contains("Let P = (V*, E*)") && text.contains("Let F = (V - V*"), "{text}");
}

#[test]
fn what_cannot_be_done_is_refused_or_left_open() {
    let forced = theorems("species x = 1; x' = x*(sin(t) - x)", "");
    assert!(forced.status == 2 && forced.stderr.contains("depend on `t`"), "{}", forced.stderr);
    let cornered = theorems("species x = 1; x' = x*(1 - abs(x - 2))", "").success();
    assert!(cornered.contains("Positivity. It needs equations that are smooth"), "{cornered}");
    let hurried = theorems(SIR, "--time-limit 1e-9").success();
    assert!(hurried.contains("The time ran out"), "{hurried}");
}
