//! The models and commands that the README and the docs show must work.

use std::fs;
use std::path::Path;

use crate::support::*;

/// The contents of each code block of a `language` in the README and the docs.
fn blocks(language: &str) -> Vec<String> {
    let pages = fs::read_dir(project_path("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let texts =
        pages.chain([project_path("README.md")]).map(|path| fs::read_to_string(path).unwrap());
    texts.flat_map(|text| blocks_in(&text, language)).collect()
}

fn blocks_in(text: &str, language: &str) -> Vec<String> {
    let opening = format!("```{language}\n");
    let openings = text.split(&opening).skip(1);
    openings.map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

#[test]
fn every_whole_model_runs_and_does_what_it_says() {
    let models: Vec<_> =
        blocks("eco").into_iter().filter(|text| text.contains("species ")).collect();
    assert!(models.len() >= 2);
    for text in models {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("m.eco"), &text).unwrap();
        for command in ["run m.eco", "test"] {
            let call = ecoc_in(folder.path(), command);
            assert_eq!((call.status, &call.stderr[..]), (0, ""), "{text}");
        }
    }
}

#[test]
fn every_command_on_a_bundled_model_succeeds() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("models")).unwrap();
    for entry in fs::read_dir(project_path("models")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join("models").join(entry.file_name())).unwrap();
    }
    let lines = blocks("sh").concat();
    let is_plain = |arguments: &&str| {
        arguments.contains(" models/") && !arguments.contains(['"', '\'', '|', '>', '#'])
    };
    let commands: Vec<_> =
        lines.lines().filter_map(|line| line.strip_prefix("ecoc ")).filter(is_plain).collect();
    assert!(commands.len() > 10);
    for arguments in commands {
        let call = ecoc_in(folder.path(), arguments);
        assert_eq!(call.status, 0, "ecoc {arguments}: {}", call.stderr);
    }
}

/// Runs the `console` blocks of a `page` in `folder`, and holds each command to the output shown.
fn follow(page: &str, folder: &Path) {
    let sessions = blocks_in(page, "console").concat();
    let calls: Vec<_> = sessions.split("$ ecoc ").skip(1).collect();
    assert!(calls.len() > 2);
    for call in calls {
        let (arguments, shown) = call.split_once('\n').unwrap();
        let printed = ecoc_in(folder, arguments).success();
        for part in shown.split("…\n") {
            assert!(printed.contains(part), "ecoc {arguments} printed\n{printed}\nand not\n{part}");
        }
    }
    assert!(fs::read_to_string(folder.join("pond.html")).unwrap().contains("<math"));
}

#[test]
fn the_readme_starts_from_an_empty_folder() {
    let page = fs::read_to_string(project_path("README.md")).unwrap();
    follow(&page, tempfile::tempdir().unwrap().path());
}

#[test]
fn the_tutorial_shows_what_its_commands_print() {
    let page = fs::read_to_string(project_path("docs/tutorial.md")).unwrap();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("pond.eco"), &blocks_in(&page, "eco")[0]).unwrap();
    follow(&page, folder.path());
}
