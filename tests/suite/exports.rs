//! `ecoc export`, as far as it can be tried with a C compiler and our own importers.
//! `tests/exports/compare.py` runs the other languages.

use std::fs;
use std::path::Path;
use std::process::Command;

use ecoc::Model;
use ecoc::analysis::run::{Options, Times, run};

use crate::support::*;

fn path_of(name: &str) -> String {
    let folder =
        if PAPERS.contains(&name) || name == "fishery" { "models" } else { "tests/exports" };
    format!("{folder}/{name}.eco")
}

fn exported(name: &str, language: &str) -> String {
    ecoc(&format!("export {} --to {language}", path_of(name))).success()
}

/// The header and the rows that the program prints.
fn compiled_and_run(program: &str) -> (String, Vec<Vec<f64>>) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.c"), program).unwrap();
    let mut compiler = Command::new("cc");
    let built =
        compiler.args(["m.c", "-o", "m", "-lm"]).current_dir(folder.path()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(folder.path().join("m")).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    let text = String::from_utf8(ran.stdout).unwrap();
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    (text.lines().next().unwrap().to_owned(), text.lines().skip(1).map(row).collect())
}

fn states_at(model: &Model, times: Times) -> Vec<Vec<f64>> {
    let mut options = Options::default();
    (options.times, options.rtol) = (times, 1e-12);
    let trajectory = run(model, &options).unwrap();
    assert_eq!(trajectory.stopped, None);
    trajectory.values
}

/// Each value to a relative `tolerance`, unless its column reaches or crosses zero.
#[track_caller]
fn assert_agree(name: &str, found: &[Vec<f64>], expected: &[Vec<f64>], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for column in 0..expected[0].len() {
        let largest = expected.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
        let size = if expected[1..].iter().any(|row| row[column] <= 0.0) { largest } else { 0.0 };
        for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
            let (found, expected) = (found[column], expected[column]);
            assert!(
                (found - expected).abs() <= tolerance * expected.abs().max(size),
                "{name}, row {row}, state {column}: found {found:e}, expected {expected:e}"
            );
        }
    }
}

fn assert_c_agrees(path: &Path) -> String {
    let call = command(&project_path(""), "export --to c").arg(path).output().unwrap();
    let (header, rows) = compiled_and_run(&String::from_utf8(call.stdout).unwrap());
    let (times, states): (Vec<_>, Vec<_>) =
        rows.iter().map(|row| (row[0], row[1..].to_vec())).unzip();
    let expected = states_at(&Model::load(path).unwrap(), Times::At(times));
    assert_eq!(rows.len(), 1001);
    assert_agree(&path.display().to_string(), &states, &expected, 1e-6);
    header
}

#[test]
fn the_c_program_agrees_on_the_papers_models() {
    PAPERS.iter().for_each(|name| _ = assert_c_agrees(&project_path(&path_of(name))));
}

#[test]
fn the_c_program_agrees_on_awkward_models() {
    for name in ["names", "operators", "rare", "stiff", "pulses", "harvest", "events", "limits"] {
        assert_c_agrees(&project_path(&path_of(name)));
    }
    let header = assert_c_agrees(&project_path(&path_of("arrays")));
    assert!(header.starts_with("t,\"n[1,1]\",\"n[1,2]\","), "{header}");
}

#[test]
fn formulas_too_large_to_write_out_are_cut_into_parts() {
    let nested: String =
        (1..=40).map(|k| format!("fn f{k}(u) = sin(f{0}(u)) + cos(f{0}(u))/2;", k - 1)).collect();
    let folder =
        folder_with(&format!("var x = 1; fn f0(u) = u; {nested} x' = f40(x) - x; time 0..1"));
    assert_c_agrees(&folder.path().join("m.eco"));
    for language in ["python", "xpp", "sbml"] {
        let text = ecoc_in(folder.path(), &format!("export m.eco --to {language}")).success();
        assert!(text.len() < 100_000, "{language} takes {}", text.len());
    }
}

#[test]
fn the_exported_jacobian_is_the_models() {
    let printing = "#undef main\nint main(void) { Vector y; set_parameters(); initial_state(y); \
        jacobian(par.START, y, J); for (int i = 0; i < STATES; i++) for (int j = 0; j < STATES; j++) \
        printf(\"%c%.17g\", j ? ',' : '\\n', J[i][j]); }";
    for name in PAPERS.into_iter().chain(["names", "arrays"]) {
        let (_, rows) =
            compiled_and_run(&format!("#define main unused\n{}{printing}", exported(name, "c")));
        let model = Model::load(project_path(&path_of(name))).unwrap();
        let expected = ecoc::analysis::jacobian::jacobian(&model, &Default::default()).unwrap();
        assert_all_near(&rows.concat(), &expected.values.concat(), 1e-13);
    }
}

#[test]
fn models_survive_the_round_trip_through_sbml_and_xppaut() {
    let both =
        PAPERS.into_iter().chain(["names", "operators", "pulses", "harvest", "arrays", "fishery"]);
    let trips = both.flat_map(|name| [(name, "xml"), (name, "ode")]);
    for (name, extension) in trips {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join(format!("m.{extension}"));
        let mut export = command(&project_path(""), &format!("export {} -o", path_of(name)));
        assert!(export.arg(&file).output().unwrap().status.success(), "{name}.{extension}");
        let [before, after] =
            [project_path(&path_of(name)), file].map(|it| Model::load(it).unwrap());
        if PAPERS.contains(&name) {
            assert_eq!(after.state_names(), before.state_names());
            let is_kept = |name: &String| after.value(name) == before.value(name);
            assert!(before.parameter_names().iter().all(is_kept));
        }
        let tolerance = if PAPERS.contains(&name) { 1e-8 } else { 1e-5 };
        let [expected, found] = [before, after].map(|model| states_at(&model, Times::Evenly(38)));
        assert_agree(&format!("{name}.{extension}"), &found, &expected, tolerance);
    }
}

/// `ecoc` takes limits only for species, so as `var`s the states show what another tool would get.
#[test]
fn a_limit_at_absent_species_is_written_out() {
    let expected =
        states_at(&Model::load(project_path(&path_of("limits"))).unwrap(), Times::Evenly(8));
    assert_all_near(&expected[7][..3], &[0.0, 0.0, (-5.0_f64).exp()], 1e-9);
    for file in ["m.xml", "m.ode"] {
        let folder = tempfile::tempdir().unwrap();
        let mut export = command(&project_path(""), &format!("export {} -o", path_of("limits")));
        assert!(export.arg(folder.path().join(file)).status().unwrap().success());
        let text = ecoc_in(folder.path(), &format!("import {file}")).success();
        let model = Model::parse(&text.replace("species ", "var ")).unwrap();
        assert_agree(file, &states_at(&model, Times::Evenly(8)), &expected, 1e-6);
    }
    let assigned =
        |line: &str| line.split(['{', ';']).skip(1).all(|it| it.matches('=').count() == 1);
    let ode = exported("limits", "xpp");
    assert!(ode.lines().filter(|line| line.starts_with("global")).all(assigned), "{ode}");
    let present =
        folder_with("species x = 1, y = 0; x' = -x*y/(x + y); y' = 1; every 1 { x = x/2 }");
    assert!(!ecoc_in(present.path(), "export m.eco --to sbml").success().contains("piecewise"));
}

#[test]
fn sbml_starts_its_clock_at_the_start_of_the_span() {
    let folder = folder_with("var x = 0; x' = t; at t = 11 { x = x + 100 }; time 10..12");
    ecoc_in(folder.path(), "export m.eco -o m.sbml").success();
    let model = Model::load(folder.path().join("m.sbml")).unwrap();
    assert_all_near(&states_at(&model, Times::At(vec![0.5, 2.0])).concat(), &[5.125, 122.0], 1e-9);
}

#[test]
fn sbml_keeps_events_at_the_start_and_at_one_instant_in_order() {
    let folder = folder_with(
        "var x = 1, y = 2; x' = 0; y' = 0; at t = 0 { x = 3 }; every 2 from -2 { x = y, y = x };
         at t = 2 { x = 10*x }",
    );
    ecoc_in(folder.path(), "export m.eco -o m.xml").success();
    let model = Model::load(folder.path().join("m.xml")).unwrap();
    let rows = states_at(&model, Times::At(vec![1.0, 3.0]));
    assert_eq!([&rows[0][..2], &rows[1][..2]], [[2.0, 3.0], [30.0, 2.0]]);
}

#[test]
fn settings_apply_and_lets_keep_their_names() {
    let folder = folder_with(
        "species x = 2*K, y = 1; param b = 2*r, r = 1, K = 3; let total = x + y; let room = K*(1 + t);
         let eaten = b*x*y/(1 + x); x' = r*x*(1 - total/room) - eaten; y' = eaten/2 + 1 - total;
         scenario fast { r = 5 }",
    );
    let script =
        ecoc_in(folder.path(), "export m.eco --to python --scenario fast --set y=7").success();
    for line in [
        "r = 5.0\nb = 2*r\n",
        "result[0] = 2*K ",
        "result[1] = 7 ",
        "result[0] = r*x*(1 - total/room) - eaten ",
        "result[1] = 1 - total + 0.5*eaten ",
    ] {
        assert!(script.contains(line), "{line} is not in {script}");
    }
}

#[test]
fn each_language_spells_the_operators_in_its_own_way() {
    let shown = ["python", "julia", "matlab", "r", "xpp"].map(|language| {
        let text = exported("operators", language);
        let is_rate = |line: &&str| line.ends_with('\'') || line.contains("'=");
        Vec::from_iter(text.lines().filter(is_rate).filter(|line| !line.contains("HEADER")))
            .join("\n")
    });
    insta::assert_snapshot!(shown.join("\n\n"));
}

#[test]
fn latex_has_every_equation_value_and_event() {
    let many: String = (1..=90).map(|k| format!("var x{k} = {k}; x{k}' = -r*x{k};")).collect();
    let folder = folder_with(&format!("{many} param r = 1 \"50% & more\"; every 2 {{ x1 = 7 }}"));
    let latex = ecoc_in(folder.path(), "export m.eco --to latex --set r=0.125").success();
    for part in [
        r"\frac{d x_{90}}{dt}",
        r"$x_{90}$ & $90$",
        r"$0.125$ & 50\% \& more",
        r"x_{1}$ becomes $\displaystyle 7$",
        r"\frac{\partial {x_{90}}'}{\partial x_{90}}",
        r"\end{document}",
    ] {
        assert!(latex.contains(part), "{part} is not in {latex}");
    }
}

#[test]
fn the_extension_chooses_the_language() {
    let folder = folder_with("species x = 1; x' = -x");
    for (file, language) in [("a.py", "python"), ("a.jl", "julia"), ("a.m", "matlab"), ("a.R", "r")]
    {
        ecoc_in(folder.path(), &format!("export m.eco -o {file}")).success();
        let text = ecoc_in(folder.path(), &format!("export m.eco --to {language}")).success();
        assert_eq!(fs::read_to_string(folder.path().join(file)).unwrap(), text);
    }
    for arguments in ["export m.eco", "export m.eco -o a.txt", "export m.eco --to c -o m.eco"] {
        assert_eq!(ecoc_in(folder.path(), arguments).status, 2, "{arguments}");
    }
}

#[test]
fn an_event_that_waits_for_an_exact_value_is_refused_unless_that_lasts() {
    for (condition, status) in
        [("x == 2", 2), ("t != 1", 2), ("floor(x) == 2", 0), ("mode == 1", 0)]
    {
        let model = format!("var x = 1, mode = 0; x' = 1; mode' = 0; when {condition} {{ x = 0 }}");
        for language in ["r", "sbml"] {
            let call =
                ecoc_in(folder_with(&model).path(), &format!("export m.eco --to {language}"));
            assert_eq!(
                (call.status, call.stderr.contains("line 4")),
                (status, status == 2),
                "{call:?}"
            );
        }
    }
}

#[test]
fn xppaut_refuses_by_name_the_events_that_it_would_get_wrong() {
    for (event, reason) in [
        ("at t = 0 { x = 2 }", "very start"),
        ("every 1 from -2 { x = 2 }", "very start"),
        ("every 1e-6 { x = 2 }", "period is too short"),
        ("at t = 1 { x = y, y = x }", "read each other"),
        ("when x*y > 2 { x = 0 }", "not one inequality"),
        ("when x > 2 and y > 2 { x = 0 }", "not one inequality"),
    ] {
        let folder = folder_with(&format!("species x = 1, y = 1; x' = x; y' = y; {event}"));
        let call = ecoc_in(folder.path(), "export m.eco -o m.ode");
        let message =
            Vec::from_iter(call.stderr.split_whitespace().filter(|it| *it != "│")).join(" ");
        assert!(message.contains("line 4") && message.contains(reason), "{event}: {message}");
        assert_eq!((call.status, folder.path().join("m.ode").exists()), (2, false));
    }
}
