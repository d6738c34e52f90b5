//! SBML and XPPAUT files, against closed forms and against values that XPPAUT 6.11 gave.

mod archives;
mod sbml;
mod sbml_events;
mod xppaut;

use std::fs;

use ecoc::analysis::run::run;
use ecoc::{Error, Model};

use crate::support::*;

fn load(name: &str, bytes: impl AsRef<[u8]>) -> Result<Model, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    Model::load(folder.path().join(name))
}

/// The values of some space-separated columns at one time.
#[track_caller]
fn columns_at(model: &Model, time: f64, columns: &str) -> Vec<f64> {
    let mut options = options_at(&[time]);
    options.columns = columns.split(' ').map(str::to_owned).collect();
    let mut trajectory = run(model, &options).unwrap();
    assert_eq!(trajectory.stopped, None);
    trajectory.values.remove(0)
}

#[track_caller]
fn assert_refused(loaded: Result<Model, Error>, code: &str, words: &str) {
    let error = loaded.map(|model| model.state_names()).unwrap_err();
    assert!(error.codes() == [code] && error.to_string().contains(words), "not `{words}`: {error}");
}

const SAMPLES: [&str; 2] = ["tests/imports/pond.xml", "tests/imports/pond.ode"];

#[test]
fn the_text_keeps_names_structure_and_comments() {
    let texts = SAMPLES.map(|sample| ecoc(&format!("import {sample}")).success());
    insta::assert_snapshot!(texts.join("\n----\n\n"));
}

#[test]
fn a_file_and_its_translation_give_the_same_run() {
    let folder = tempfile::tempdir().unwrap();
    for sample in SAMPLES {
        let saved = folder.path().join("pond.eco");
        ecoc(&format!("import {sample} -o {}", saved.display())).success();
        ecoc_in(folder.path(), "fmt --check pond.eco").success();
        let direct = ecoc(&format!("run {sample}")).success();
        assert_eq!(ecoc_in(folder.path(), "run pond.eco").success(), direct);
    }
}

#[test]
fn imported_populations_are_species_to_every_analysis() {
    for sample in SAMPLES {
        let fate = ecoc(&format!("fate {sample} --format json")).json();
        let state: Vec<f64> = serde_json::from_value(fate["state"].clone()).unwrap();
        assert_all_near(&state, &[0.5, 0.5], 1e-8);
        assert_eq!(fate["survivors"], serde_json::json!(["A", "G"]));
        let proofs = ecoc(&format!("prove {sample} --format json")).json();
        assert_eq!(proofs["permanent"]["verdict"], "proved");
        assert!(ecoc(&format!("test {sample}")).success().starts_with("ok"));
    }
}

#[test]
fn species_stay_species_through_an_export() {
    let folder = folder_with("model \"Harvest\"; species x = 1; var v = 1; x' = v - 2; v' = -v");
    for file in ["m.ode", "m.xml"] {
        ecoc_in(folder.path(), &format!("export m.eco -o {file}")).success();
        let text = ecoc_in(folder.path(), &format!("import {file}")).success();
        for line in ["model \"Harvest\"", "species x = 1", "var v = 1"] {
            assert!(text.lines().any(|found| found == line), "{text}");
        }
    }
}

#[test]
fn sbml_is_known_by_its_content_in_any_encoding() {
    let text = fs::read_to_string(project_path(SAMPLES[0])).unwrap().replace("Algae", "Algué");
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<_> = text.chars().map(|c| c as u8).collect();
    for (name, bytes) in [("a.txt", marked.into_bytes()), ("a.XML", utf16), ("a", latin)] {
        assert_eq!(load(name, bytes).unwrap().title(), Some("Algué and grazers in a pond"));
    }
}

#[test]
fn a_wrong_call_is_told_so() {
    for (arguments, words) in [
        ("import models/sir.eco", "neither SBML nor"),
        ("import tests/imports/pond.ode -o tests/imports/pond.ode", "overwrite"),
        ("run tests/imports/pond.xml --columns amount(a)", "amount(A)"),
    ] {
        let call = ecoc(arguments);
        assert!(call.status == 2 && call.stderr.contains(words), "{call:?}");
    }
}
