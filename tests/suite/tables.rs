//! CSV tables that have their names in different orders, or their headings in another letter case.

use std::fs;

use ecoc::{Error, Model};

use crate::support::*;

/// A model whose lines, and those of its tables `a.csv` and `b.csv`, are separated by `;`.
fn load(text: &str, tables: [&str; 2]) -> Result<Model, Error> {
    let folder = folder_with(text);
    for (name, table) in ["a.csv", "b.csv"].into_iter().zip(tables) {
        fs::write(folder.path().join(name), table.replace(';', "\n")).unwrap();
    }
    Model::load(folder.path().join("m.eco"))
}

const START: &str = r#"species n[1..3] = csv("a.csv", "start")"#;
const RATES: &str = r#"param r[1..3] = csv("b.csv", "r")"#;
const GROWTH: &str = "n[i]' = r[i]*n[i] for i in 1..3";
const STARTS: &str = "name,start;hare,1;lynx,2;vole,3";
const PERMUTED: &str = "name,r;vole,0.3;hare,0.1;lynx,0.2";

#[track_caller]
fn assert_refused(loaded: Result<Model, Error>, case: &str) {
    assert_eq!(loaded.expect_err(case).codes(), ["ecoc::table_order"], "{case}");
}

/// The states must be 1, 2 and 3 at the start, and grow at the rates 0.1, 0.2 and 0.3.
#[track_caller]
fn assert_grows(model: &Model) {
    let expected = [1.0, 2.0, 3.0].map(|n: f64| n * (n / 10.0).exp());
    assert_all_near(&run_at(model, &[1.0]).values[0][..3], &expected, 1e-7);
}

#[test]
fn the_lake_with_its_species_sorted_is_refused_by_both_cells() {
    let folder = tempfile::tempdir().unwrap();
    ecoc_in(folder.path(), "new lake.eco --from lake").success();
    let path = folder.path().join("lake_species.csv");
    let table = fs::read_to_string(&path).unwrap();
    let mut rows: Vec<_> = table.lines().collect();
    let arguments = "run lake.eco --times 20 --columns total_algae --format json";
    let found = ecoc_in(folder.path(), arguments).json();
    assert_near(found["values"][0][0].as_f64().unwrap(), 4.588466, 1e-6);

    rows[1..].sort_unstable();
    fs::write(&path, rows.join("\n")).unwrap();
    let call = ecoc_in(folder.path(), arguments);
    let message = Vec::from_iter(call.stderr.split_whitespace().filter(|it| *it != "│")).join(" ");
    assert_eq!((call.status, message.matches("ecoc::table_order").count()), (2, 1), "{message}");
    for part in
        ["lake_species.csv has `bream` in cell A2", "lake_diet.csv has `diatoms` in cell A3"]
    {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn names_in_another_order_are_noticed_however_the_table_has_them() {
    let column = format!("{START}; {RATES}; {GROWTH}");
    for tables in [
        [STARTS, PERMUTED],
        [STARTS, "r,name;0.3,VOLE;0.1,Hare ;0.2,lynx"],
        [STARTS, "name,r;lynx,0.2;hare,0.1;field vole,0.3"],
        [STARTS, "\"\",latin,name,r;1,Microtus,vole,0.3;2,Lepus,hare,0.1;3,Lynx lynx,lynx,0.2"],
        [STARTS, "r;vole,0.3;hare,0.1;lynx,0.2"],
        ["site,start;11,1;12,2;13,3", "Site,r;13,0.3;11,0.1;12,0.2"],
        ["name,start;S,1;s,2;I,3", "name,r;s,0.2;S,0.1;I,0.3"],
        ["a,b,start;cod,egg,1;cod,old,2;eel,egg,3", "a,b,r;cod,old,0.2;cod,egg,0.1;eel,egg,0.3"],
    ] {
        assert_refused(load(&column, tables), tables[1]);
    }
    let vector = format!(r#"{START}; param r[1..3] = csv("b.csv"); {GROWTH}"#);
    for table in [PERMUTED, "vole,0.3;hare,0.1;lynx,0.2", "vole,hare,lynx;0.3,0.1,0.2"] {
        assert_refused(load(&vector, [STARTS, table]), table);
    }
    let matrix = |width: usize| {
        let rate = format!("n[i]' = -sum(j in 1..{width}, A[j, i]) for i in 1..3");
        format!(r#"{START}; const A[1..{width}, 1..3] = csv("b.csv"); {rate}"#)
    };
    for (height, table) in [
        (2, ",lynx,hare,vole;wet,1,2,3;dry,4,5,6"),
        (2, "lynx hare vole;wet 1 2 3;dry 4 5 6"),
        (3, "lynx,hare,vole;1,2,3;4,5,6;7,8,9"),
    ] {
        assert_refused(load(&matrix(height), [STARTS, table]), table);
    }
}

#[test]
fn arrays_are_paired_in_any_way_that_the_language_has() {
    for pairing in [
        "n[i]' = g[i] for i in 1..3; let g[k in 1..3] = r[k]*n[k]",
        "n[i]' = g(i) for i in 1..3; fn g(k) = r[k]",
        "n[i]' = sum(j in 1..3, if i == j then r[j] else 0) for i in 1..3",
        "n[1]' = r[1]; n[2]' = r[2]; n[3]' = r[3]",
        "const hare = 1; n[hare]' = g; let g = r[hare]; n[2..3]' = 0",
        "n' = r*n",
        r#"n' = 0; param s[4..6] = csv("b.csv", "r"); let q = sum(i in 1..3, n[i]*s[i + 3])"#,
        "n' = 0; every 1 { n = r*n }",
        "n' = 0; when n[i] > r[i] for i in 1..3 { n[i] = 0 }",
    ] {
        assert_refused(load(&format!("{START}; {RATES}; {pairing}"), [STARTS, PERMUTED]), pairing);
    }
}

#[test]
fn a_scenario_or_a_setting_must_keep_the_order_too() {
    let text = format!("{START}; param r[1..3] = 0; {GROWTH}");
    let scenario = format!(r#"{text}; scenario wet {{ r = csv("b.csv", "r") }}"#);
    assert_refused(load(&scenario, [STARTS, PERMUTED]), "a scenario");

    let folder = folder_with(&text);
    fs::write(folder.path().join("a.csv"), STARTS.replace(';', "\n")).unwrap();
    for (table, status) in [(PERMUTED, 2), ("name,r;hare,0.1;lynx,0.2;vole,0.3", 0)] {
        fs::write(folder.path().join("b.csv"), table.replace(';', "\n")).unwrap();
        let call = ecoc_in(folder.path(), r#"run m.eco --times 1 --set r=csv("b.csv")"#);
        assert_eq!((call.status, call.stderr.contains("different")), (status, status == 2));
    }
}

#[test]
fn a_scenario_may_replace_every_table_in_a_new_order() {
    let text = format!(r#"{START}; param r[1..3] = csv("a.csv", "r"); {GROWTH}"#);
    let tables = [
        "name,start,r;hare,1,0.5;lynx,2,0.5;vole,3,0.5",
        "name,start,r;vole,1,0.1;hare,2,0.2;lynx,3,0.3",
    ];
    let [starts, rates] = [r#"n = csv("b.csv", "start")"#, r#"r = csv("b.csv", "r")"#];
    let mut model = load(&format!("{text}; scenario wet {{ {starts}; {rates} }}"), tables).unwrap();
    model.apply_scenario("wet").unwrap();
    assert_grows(&model);
    for only in [starts, rates] {
        assert_refused(load(&format!("{text}; scenario wet {{ {only} }}"), tables), only);
    }
}

#[test]
fn tables_that_agree_or_name_other_things_are_read_in_silence() {
    for tables in [
        [STARTS, "Name,r;Hare,0.1;Lynx,0.2;Field vole,0.3"],
        [STARTS, "name,r;Lepus,0.1;Lynx lynx,0.2;Microtus,0.3"],
        [STARTS, "r;0.1;0.2;0.3"],
        [STARTS, "name,eats,r;hare,lynx,0.1;lynx,vole,0.2;vole,hare,0.3"],
        ["guild,start;prey,1;prey,2;top,3", "size,r;top,0.1;prey,0.2;prey,0.3"],
        ["rank,start;1,1;2,2;3,3", "brood,r;3,0.1;2,0.2;1,0.3"],
    ] {
        let model = load(&format!("{START}; {RATES}; {GROWTH}"), tables).unwrap();
        assert!(model.warnings().is_empty(), "{}", model.warnings());
        assert_grows(&model);
    }
}

#[test]
fn a_model_that_keeps_two_orders_apart_still_runs() {
    for use_of_rates in [
        "const row[1..3] = [2, 3, 1]; n[i]' = r[row[i]]*n[i] for i in 1..3",
        r#"var m[1..6] = 1; m[i]' = s[i]*m[i] for i in 1..6; n[i]' = s[i]*n[i]/10 for i in 1..3
           param s[1..3] = csv("a.csv"), s[4..6] = csv("b.csv"); let total = sum(r)"#,
        "n[1]' = r[2]*n[1]; n[2]' = r[3]*n[2]; n[3]' = r[1]*n[3]",
        "n[i]' = i*n[i]*sum(r)/6 for i in 1..3; var m[1..3] = 1; m[i]' = r[i]*m[i] for i in 1..3",
    ] {
        let model = load(&format!("{START}; {RATES}; {use_of_rates}"), [STARTS, PERMUTED]).unwrap();
        let mut codes = model.warnings().codes();
        codes.dedup();
        assert_eq!(codes, ["ecoc::table_order"]);
        assert_grows(&model);
    }
}

#[test]
fn a_heading_matches_in_any_case_unless_that_leaves_a_doubt() {
    let text = format!(r#"{START}; param r[1..3] = csv("b.csv", "größe"); {GROWTH}"#);
    for table in [
        "name,GRÖßE;hare,0.1;lynx,0.2;vole,0.3",
        "Größe,größe;9,0.1;9,0.2;9,0.3",
        "größe;name,Größe;hare,0.1;lynx,0.2;vole,0.3",
        "Größe;0.1;0.2;0.3",
    ] {
        assert_grows(&load(&text, [&STARTS.to_uppercase(), table]).unwrap());
    }
    let error = load(&text, [STARTS, "Größe,GRÖßE;9,0.1;9,0.2;9,0.3"]).unwrap_err().to_string();
    assert!(error.contains("`Größe` in cell A1") && error.contains("`GRÖßE` in"), "{error}");
}
