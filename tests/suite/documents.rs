//! The models and commands that the README and the docs show must work.

use std::fs;

use crate::support::*;

/// The README and the docs.
fn pages() -> Vec<String> {
    let paths = fs::read_dir(project_path("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.chain([project_path("README.md")]).map(|path| fs::read_to_string(path).unwrap()).collect()
}

/// A new folder with a copy of `models/`.
fn folder_with_models() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("models")).unwrap();
    for entry in fs::read_dir(project_path("models")).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join("models").join(entry.file_name())).unwrap();
    }
    folder
}

/// The contents of each of their code blocks of a `language`.
fn blocks(language: &str) -> Vec<String> {
    pages().iter().flat_map(|text| blocks_in(text, language)).collect()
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
    let folder = folder_with_models();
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

#[test]
#[cfg(unix)]
fn every_session_shows_what_its_commands_print() {
    let mut count = 0;
    for page in pages() {
        let (folder, sessions) = (folder_with_models(), blocks_in(&page, "console").concat());
        if page.contains("Save this as `pond.eco`") {
            fs::write(folder.path().join("pond.eco"), &blocks_in(&page, "eco")[0]).unwrap();
        }
        for call in format!("\n{}", sessions.replace("\\\n", "")).split("\n$ ").skip(1) {
            let (line, shown) = call.split_once('\n').unwrap_or((call, ""));
            let printed = shell(folder.path(), line);
            for part in shown.split('…') {
                assert!(
                    printed.contains(part.trim()),
                    "{line} printed\n{printed}\nand not\n{part}"
                );
            }
            count += 1;
        }
    }
    assert!(count > 15);
}
