//! No signal and no full disk leaves half a file, or a draft.
#![cfg(unix)]

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::*;

const MODEL: &str = "species x = 1; x'   =   -x; time 0..1";

/// The names in `folder`, and what `out.csv` holds.
fn state_of(folder: &Path) -> (Vec<String>, String) {
    let names = fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string());
    let mut names: Vec<_> = names.map(Result::unwrap).collect();
    names.sort();
    (names, fs::read_to_string(folder.join("out.csv")).unwrap())
}

fn signal(name: &str, process: u32) {
    let kill = Command::new("sh").args(["-c", &format!("kill -{name} {process}")]).status();
    assert!(kill.unwrap().success());
}

#[test]
fn a_signal_in_a_long_run_leaves_the_old_file_and_nothing_else() {
    let folder = folder_with(MODEL);
    fs::write(folder.path().join("out.csv"), "good").unwrap();
    let before = state_of(folder.path());
    for name in ["INT", "TERM", "KILL"] {
        let arguments = "run m.eco --points 1000000000000 -o out.csv";
        let mut child = command(folder.path(), arguments).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(150));
        assert_eq!(state_of(folder.path()), before);
        signal(name, child.id());
        // A test that runs in the background of a script passes on its deafness to Ctrl-C.
        std::thread::sleep(Duration::from_millis(50));
        child.kill().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!(state_of(folder.path()), before, "{name}");
    }
}

#[test]
fn a_signal_while_files_are_replaced_leaves_each_whole() {
    let folder = folder_with(MODEL);
    ecoc_in(folder.path(), "run m.eco --points 100000 -o out.csv").success();
    let before = state_of(folder.path());
    let mut child = command(folder.path(), "run m.eco --points 100000 -o out.csv").spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        if fs::read_dir(folder.path()).unwrap().count() > before.0.len() {
            signal("TERM", child.id());
            break;
        }
    }
    child.wait().unwrap();
    assert!(state_of(folder.path()) == before);
}

#[test]
fn a_full_disk_leaves_every_file_as_it_was() {
    let folder = folder_with(MODEL);
    let files = ["out.csv", "out.png", "out.py", "m.eco.snap"];
    files[..3].iter().for_each(|file| fs::write(folder.path().join(file), "good").unwrap());
    ecoc_in(folder.path(), "test --update").success();
    let read_all = || {
        let read = |file| fs::read(folder.path().join(file)).unwrap();
        (state_of(folder.path()), files.map(read), read("m.eco"))
    };
    let before = read_all();
    let calls = [
        "run m.eco -o out.csv",
        "run m.eco --plot out.png",
        "run m.eco --vary x=1,2 --shard 1/2 -o out.csv",
        "export m.eco -o out.py",
        "test --update",
        "new other",
        "fmt m.eco",
    ];
    // A limit on the size of files ends the process, or else makes its writes fail.
    for (trap, is_told) in [("", false), ("trap '' XFSZ;", true)] {
        for arguments in calls {
            let script = format!("{trap} ulimit -c 0; ulimit -f 0; exec \"$0\" {arguments}");
            let mut shell = Command::new("sh");
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_ecoc")]).current_dir(folder.path());
            let output = shell.stdout(Stdio::null()).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            assert_eq!(output.status.code(), is_told.then_some(1), "{arguments}: {message}");
            assert_eq!(message.contains("cannot write"), is_told, "{arguments}: {message}");
            assert!(read_all() == before, "{arguments}");
        }
    }
}
