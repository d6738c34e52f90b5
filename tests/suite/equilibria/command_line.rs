//! What the command prints.

use crate::support::{ecoc, ecoc_in, folder_with};

#[test]
fn text_and_latex() {
    let calls = [
        "food_web.eco",
        "sir.eco",
        "rosenzweig_macarthur.eco --details",
        "rosenzweig_macarthur.eco --format latex",
    ];
    let shown =
        |call| format!("$ {call}\n{}", ecoc(&format!("equilibria models/{call}")).success());
    insta::assert_snapshot!(calls.map(shown).join("\n"));
}

#[test]
fn json_and_csv_agree() {
    let call = |format| ecoc(&format!("equilibria models/lotka_volterra.eco --format {format}"));
    let json = call("json").json();
    assert_eq!((&json["complete"], &json["undecided"]), (&true.into(), &serde_json::json!([])));
    let centre = &json["equilibria"][1];
    assert_eq!(centre["state"], serde_json::json!([3.0, 2.0]));
    assert_eq!(
        (&centre["stability"], &centre["certified"]),
        (&"non-hyperbolic".into(), &true.into())
    );
    let expected = format!(
        "E1,3,2,non-hyperbolic,non-hyperbolic,true,true,,0,{0},0,-{0},,",
        centre["eigenvalues"][0][1]
    );
    assert_eq!(call("csv").success().lines().nth(2), Some(&expected[..]));
}

#[test]
fn csv_comes_with_a_warning_if_it_is_incomplete() {
    let call = ecoc("equilibria models/sir.eco --format csv");
    assert!(call.status == 0 && call.stderr.contains("a line of equilibria"), "{call:?}");
}

#[test]
fn varying_a_parameter_crosses_the_hopf_point() {
    let call = |format| {
        ecoc(&format!(
            "equilibria models/rosenzweig_macarthur.eco --vary K=0.5..1.5:3 --format {format}"
        ))
    };
    let json = call("json").json();
    let inner =
        [0, 1, 2].map(|run| json["runs"][run]["equilibria"][2]["stability"].as_str().unwrap());
    assert_eq!(inner, ["stable", "non-hyperbolic", "unstable"]);
    let csv = call("csv").success();
    assert!(csv.starts_with("K,name,prey,") && csv.contains("\n1,E2,0.25,0.46875,"), "{csv}");
}

#[test]
fn forcing_is_refused_until_it_is_switched_off() {
    let folder = folder_with("species x = 1; param a = 0.5; x' = x*(1 + a*sin(t) - x)");
    let forced = ecoc_in(folder.path(), "equilibria m.eco");
    assert!(forced.status == 2 && forced.stderr.contains("`x` depends on `t`"), "{forced:?}");
    assert!(
        ecoc_in(folder.path(), "equilibria m.eco --set a=0").success().contains("2 equilibria")
    );
}

#[test]
fn threads_do_not_change_the_result() {
    let equation =
        |i| format!("species x{i} = 1; x{i}' = x{i}*(1 - x{i}^2 - 0.{i}*x{});", (i + 1) % 7);
    let folder = folder_with(&(0..7).map(equation).collect::<String>());
    let [one, three] = [1, 3].map(|jobs| {
        let call = format!("equilibria m.eco --format json --time-limit 100 --jobs {jobs}");
        ecoc_in(folder.path(), &call).json()
    });
    assert_eq!(one["equilibria"].as_array().unwrap().len(), 128);
    assert_eq!(one, three);
}
