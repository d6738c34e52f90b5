//! `ecoc new` and `ecoc completions`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::support::*;

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|it| (it.file_name().into_string().unwrap(), fs::read(it.path()).unwrap()))
        .collect()
}

#[test]
fn every_file_in_models_is_in_the_binary() {
    let all = tempfile::tempdir().unwrap();
    for line in ecoc("new --list").success().lines() {
        let (name, title) = line.trim().split_once(' ').unwrap();
        assert_eq!(bundled(name).title(), Some(title.trim()));
        ecoc_in(all.path(), &format!("new --from {name}")).success();
        let alone = tempfile::tempdir().unwrap();
        ecoc_in(alone.path(), &format!("new mine --from {name}")).success();
        ecoc_in(alone.path(), &format!("new again.eco --from models/{name}.eco")).success();
        ecoc_in(alone.path(), "check again.eco").success();
    }
    let (found, expected) = (contents(all.path()), contents(&project_path("models")));
    let names = |files: &BTreeMap<_, _>| Vec::from_iter(files.keys().cloned());
    assert_eq!(names(&found), names(&expected), "list new files in src/bundled.rs");
    assert!(found == expected);
}

#[test]
fn the_starter_runs_and_does_what_it_says() {
    let folder = tempfile::tempdir().unwrap();
    assert!(ecoc_in(folder.path(), "new pond.v2").stderr.contains("ecoc run pond.v2.eco"));
    for command in ["run pond.v2.eco", "test"] {
        let call = ecoc_in(folder.path(), command);
        assert_eq!((call.status, &call.stderr[..]), (0, ""));
    }
}

#[test]
fn a_wrong_call_says_why_and_writes_nothing() {
    let folder = folder_with("precious");
    for (arguments, reason) in [
        ("new m --from sir", "m.eco already exists"),
        ("new flu --from SIR", "did you mean `sir`?"),
        ("new flu --from lotka-voltera", "did you mean `lotka_volterra`?"),
        ("new flu --from qqqqq", "holling_iv"),
        ("new nowhere/flu", "cannot write nowhere/flu.eco"),
        ("new .", "is a folder"),
    ] {
        let call = ecoc_in(folder.path(), arguments);
        assert!(call.status == 2 && call.stderr.contains(reason), "{arguments}: {call:?}");
    }
    assert_eq!(Vec::from_iter(contents(folder.path())), [("m.eco".into(), b"precious".into())]);
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = ecoc(&format!("completions {shell}")).success();
        assert!(script.contains("bifurcations") && script.contains("scenario"), "{shell}");
    }
}
