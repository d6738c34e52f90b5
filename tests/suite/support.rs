//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::Command;

use ecoc::Model;
use ecoc::analysis::run::{Options, Times, Trajectory, run};
use serde::de::DeserializeOwned;

pub const PAPERS: [&str; 5] =
    ["food_web", "prey_refuge", "syn_ecosymbiosis", "holling_iv", "lotka_volterra_4d"];

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// One of the models in `models/`.
pub fn bundled(name: &str) -> Model {
    Model::load(project_path(&format!("models/{name}.eco"))).unwrap()
}

/// A model whose lines are separated by `;`.
#[track_caller]
pub fn model(text: &str) -> Model {
    Model::parse(&text.replace(';', "\n")).unwrap()
}

/// The file `tests/reference/NAME.json`.
pub fn reference<T: DeserializeOwned>(name: &str) -> T {
    let text =
        std::fs::read_to_string(project_path(&format!("tests/reference/{name}.json"))).unwrap();
    serde_json::from_str(&text).unwrap()
}

pub fn options_at(times: &[f64]) -> Options {
    let mut options = Options::default();
    options.times = Times::At(times.to_vec());
    options
}

/// A run with the default options, which must reach its end.
#[track_caller]
pub fn run_at(model: &Model, times: &[f64]) -> Trajectory {
    let trajectory = run(model, &options_at(times)).unwrap();
    assert_eq!(trajectory.stopped, None);
    trajectory
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "found {found:e}, expected {expected:e} within {tolerance:e}"
    );
}

#[track_caller]
pub fn assert_relative(found: f64, expected: f64, tolerance: f64) {
    assert_near(found, expected, tolerance * expected.abs());
}

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "found {found:?}, expected {expected:?} within {tolerance:e}");
}

/// What a call of the binary gave.
#[derive(Debug)]
pub struct Call {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Call {
    /// The output of a call that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, 0, "{}", self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.success()).unwrap()
    }
}

/// The binary, about to run in `folder` with these space-separated arguments.
pub fn command(folder: &Path, arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ecoc"));
    command.current_dir(folder).args(arguments.split_whitespace());
    command
}

pub fn ecoc_in(folder: &Path, arguments: &str) -> Call {
    let output = command(folder, arguments).output().unwrap();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Call { status: output.status.code().expect("no signal ends it"), stdout, stderr }
}

/// Calls the binary from the top of the project.
pub fn ecoc(arguments: &str) -> Call {
    ecoc_in(&project_path(""), arguments)
}

/// An empty folder but for `m.eco`, whose lines are given separated by `;`.
pub fn folder_with(model: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("m.eco"), model.replace(';', "\n")).unwrap();
    folder
}

/// What a `line` prints in a shell that knows `ecoc`. It must succeed.
#[cfg(unix)]
pub fn shell(folder: &Path, line: &str) -> String {
    let script = format!("ecoc() {{ \"$ECOC\" \"$@\"; }}; {line}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script]).env("ECOC", env!("CARGO_BIN_EXE_ecoc")).current_dir(folder);
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
