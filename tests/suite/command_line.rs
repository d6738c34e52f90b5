//! The flags, formats, files and exit statuses that scripts rely on.

use std::fs;
use std::io::Read;
use std::process::Stdio;

use serde_json::json;

use crate::support::*;

const DECAY: &str =
    "species x = 1, y = 2; param r = 1; let total = x + y; x' = -r*x; y' = 0; time 0..1;
                     scenario fast { r = 2 }";

fn call(arguments: &str) -> Call {
    ecoc_in(folder_with(DECAY).path(), arguments)
}

#[test]
fn piped_output_is_csv_with_the_same_doubles_as_json() {
    let csv = call("run m.eco").success();
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!((lines.len(), lines[0], lines[1]), (1002, "t,x,y", "0,1,2"));
    assert!(lines[301].starts_with("0.3,"));
    let json = call("run m.eco --format json").json();
    assert_eq!(json["states"], json!(["x", "y"]));
    for (index, line) in lines[1..].iter().enumerate() {
        let row: Vec<f64> = line.split(',').map(|field| field.parse().unwrap()).collect();
        assert_eq!((&json["t"][index], &json["values"][index]), (&json!(row[0]), &json!(row[1..])));
    }
    let stats = &json["stats"];
    assert!(
        stats["seconds"].is_f64() && stats["compile_seconds"].is_f64() && stats["steps"].is_u64()
    );
    assert_eq!(stats["backend"], "jit");
}

#[test]
fn settings_apply_after_the_scenario() {
    let end = |flags: &str| {
        call(&format!("run m.eco --points 1 --format json {flags}")).json()["values"][0][0]
            .as_f64()
            .unwrap()
    };
    assert_relative(end("--scenario fast"), (-2f64).exp(), 1e-10);
    assert_relative(end("--set r=3*r,x=max(1,2) --scenario fast"), 2.0 * (-6f64).exp(), 1e-10);
    assert_relative(end("--set r=1/4 --set x=3 --to 2"), 3.0 * (-0.5f64).exp(), 1e-10);
    assert_relative(end("--from 5,0"), 5.0 * (-1f64).exp(), 1e-10);
    assert_relative(end("--columns total"), 2.0 + (-1f64).exp(), 1e-10);
}

#[test]
fn several_starts_are_told_apart() {
    let flags = "run m.eco --from 1,1 --from y=3 --times 0";
    assert_eq!(call(flags).success(), "start,t,x,y\n1,0,1,1\n2,0,1,3\n");
    let runs = &call(&format!("{flags} --format json")).json()["runs"];
    assert_eq!(
        (&runs[1]["at"], &runs[1]["values"]),
        (&json!({"start": 2.0}), &json!([[1.0, 3.0]]))
    );
}

#[test]
fn text_and_latex() {
    let calls = [
        "check m.eco",
        "run m.eco --format text",
        "run m.eco --times 1,0.5 --format text",
        "run m.eco --points 2 --format latex",
        "jacobian m.eco --format csv",
        "jacobian m.eco --format json --at x=2",
    ];
    let mut shown: String =
        calls.iter().map(|flags| format!("$ ecoc {flags}\n{}\n", call(flags).success())).collect();
    for flags in ["--format latex", "--at 0.7,0.3,0.2,0.45", "--at w3=0.2 --format latex"] {
        let flags = format!("jacobian models/prey_refuge.eco {flags}");
        shown += &format!("$ ecoc {flags}\n{}\n", ecoc(&flags).success());
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn a_wide_jacobian_names_its_entries_in_latex() {
    let latex = ecoc("jacobian models/holling_iv.eco --format latex").success();
    assert!(latex.contains("J_{1,1} & 0 & J_{1,3}"), "{latex}");
    assert_eq!(latex.matches("$\\displaystyle J_{").count(), 7, "{latex}");
}

#[test]
fn wrong_calls_exit_with_2_and_say_why() {
    let calls = [
        "run missing.eco",
        "run m.eco --set R=2",
        "run m.eco --set r=0,5",
        "run m.eco --set r=2x",
        "run m.eco --set r=y",
        "run m.eco --set x=-1",
        "run m.eco --scenario fats",
        "run m.eco --from 1",
        "run m.eco --columns totl",
        "run m.eco --to -1",
        "run m.eco --times 1,nan",
        "run m.eco --points 0",
        "run m.eco --rtol 0",
        "run m.eco --plot m.gif",
        "run m.eco -o m.eco",
        "run m.eco -o m.png",
        "run m.eco -o nowhere/m.csv",
        "jacobian m.eco --at z=1",
    ];
    let shown = calls.map(|flags| {
        let Call { status, stdout, stderr } = call(flags);
        assert_eq!((status, &stdout[..]), (2, ""), "{flags}");
        format!("$ ecoc {flags}\n{stderr}")
    });
    insta::assert_snapshot!(shown.join("\n"));
}

#[test]
fn a_failed_run_exits_with_1_and_keeps_its_rows() {
    let folder = folder_with("species x = 1; x' = x^2; time 0..2");
    let Call { status, stdout, .. } = ecoc_in(folder.path(), "run m.eco --format json");
    let json: serde_json::Value = serde_json::from_str(&stdout).unwrap();
    assert_eq!((status, &json["stopped"]["cause"]), (1, &json!("blow_up")));
    assert_eq!([&json["t"], &json["values"]].map(|list| list.as_array().unwrap().len()), [500; 2]);
}

#[test]
fn files_take_their_format_from_their_extension_and_survive_a_wrong_call() {
    let folder = folder_with(DECAY);
    let read = |name: &str| fs::read(folder.path().join(name)).unwrap();
    for (name, start) in
        [("a.csv", "t,x,y"), ("a.json", "{\"states\""), ("a.tex", "\\begin{tabular}")]
    {
        assert_eq!(ecoc_in(folder.path(), &format!("run m.eco -o {name}")).success(), "");
        assert!(read(name).starts_with(start.as_bytes()), "{name}");
    }
    for (name, mark) in [("a.svg", "<svg"), ("a.png", "PNG"), ("a.pdf", "%PDF")] {
        ecoc_in(folder.path(), &format!("run m.eco --log --from 1,1 --from 2,2 --plot {name}"))
            .success();
        assert!(String::from_utf8_lossy(&read(name)[..100]).contains(mark), "{name}");
    }
    let before = read("a.csv");
    assert_eq!(ecoc_in(folder.path(), "run m.eco -o a.csv --rtol 7").status, 2);
    assert_eq!(read("a.csv"), before);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 7, "no draft is left behind");
}

#[test]
fn rows_stream_and_a_closed_pipe_ends_the_run_quietly() {
    let folder = folder_with(DECAY);
    let mut command = command(folder.path(), "run m.eco --points 1000000000000");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut header = [0; 6];
    child.stdout.take().unwrap().read_exact(&mut header).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((&header, output.status.code(), output.stderr.len()), (b"t,x,y\n", Some(0), 0));
}

#[test]
fn a_result_never_overwrites_a_table_that_the_model_reads() {
    let folder = folder_with("species n[1..2] = csv(\"n.csv\"); n[i]' = -n[i] for i in 1..2");
    std::fs::write(folder.path().join("n.csv"), "1\n2\n").unwrap();
    let call = ecoc_in(folder.path(), "run m.eco -o n.csv");
    assert!(call.status == 2 && call.stderr.contains("overwrite the input"), "{call:?}");
    assert_eq!(std::fs::read_to_string(folder.path().join("n.csv")).unwrap(), "1\n2\n");
}

#[test]
fn the_number_pi_is_not_printed_as_a_parameter_of_that_name() {
    let folder = folder_with("species x = 1; param pi = 0.3; x' = pi*x - π*x^2");
    let found = ecoc_in(folder.path(), "jacobian m.eco --format json").json();
    assert_eq!(found["matrix"][0][0], "pi - 2*π*x");
}
