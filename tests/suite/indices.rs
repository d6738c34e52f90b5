//! Arrays, sums and CSV files, against the same models written out by hand.

use ecoc::Model;
use ecoc::analysis::jacobian::jacobian;
use ecoc::analysis::nondim::nondim;
use serde_json::json;

use crate::support::*;

const COMPETITORS: &str = "const N = 2; species n[1..N] = 0.1; param r[1..N] = 1 in 0.5..2;
    param A[1..N, 1..N] = [[1, 0.5], [0.2, 1]];
    n[i]' = n[i]*(r[i] - sum(j in 1..N, A[i, j]*n[j])) for i in 1..N";

fn values(model: &Model, names: &[&str]) -> Vec<f64> {
    names.iter().map(|name| model.value(name).unwrap()).collect()
}

fn matrix(model: &Model) -> Vec<Vec<f64>> {
    jacobian(model, &Default::default()).unwrap().values
}

#[test]
fn an_indexed_model_is_the_model_written_out() {
    let by_hand = model("species x = 0.1, y = 0.1; x' = x*(1 - x - 0.5*y); y' = y*(1 - 0.2*x - y)");
    let indexed = model(COMPETITORS);
    assert_eq!(indexed.state_names(), ["n[1]", "n[2]"]);
    assert_eq!(indexed.parameter_names()[2..4], ["A[1,1]", "A[1,2]"]);
    assert_all_near(&run_at(&indexed, &[3.0]).values[0], &run_at(&by_hand, &[3.0]).values[0], 1e-8);
}

#[test]
fn every_way_to_close_a_ring_gives_the_same_equations() {
    let ring =
        |equations: &str| matrix(&model(&format!("{equations}; var x[1..N] = 1; const N = 3")));
    for equations in [
        "x[i]' = (if i > 1 then x[i-1] else x[N]) - i*x[i] for i in 1..N",
        "dx[i]/dt = x[mod(i - 2, N) + 1] - i*x[i];  for i in 1..N",
        "x[1]' = x[N] - x[1]; x[i in 2..N]' = x[i-1] - i*x[i]; x[i]' = x[99] for i in 4..N",
        "fn left(k) = x[if k == 1 then N else k - 1]; x[i]' = left(i) - i*x[i] for i in 1..N",
        "const source[1..N] = [3, 1, 2]; x[i]' = x[source[i]] - i*x[i] for i in 1..N",
        "x[i]' = sum(x[j]*(if mod(i - j, N) == 1 then 1 else 0) for j in 1..N) - i*x[i] for i in 1..N",
        "let gain[i] = if i > 1 and x[i-1] > 0 then x[i-1] else x[N] for i in 1..N;
         param loss[1..N] = i for i in 1..N; x' = gain - loss*x",
    ] {
        assert_eq!(
            ring(equations),
            [[-1.0, 0.0, 1.0], [1.0, -2.0, 0.0], [0.0, 1.0, -3.0]],
            "{equations}"
        );
    }
}

#[test]
fn values_may_depend_on_their_indices() {
    let text = "const M = 2*L, L = sqrt(4); param a = 10, w[k in -1..1] = a*k, T[i, j] = i + j/10 for i in 1..3, j in 1..i;
        var u[0] = sum(w), u[1] = prod(k in 1..M, k), u[2] = max(T), u[3] = min(w[0..1]), u[4] = sum(k in 2..1, 1/0);
        let running[k in 0..M] = u[k] + (if k == 0 then 0 else running[k-1]); u' = running*a";
    let mut model = model(text);
    assert_eq!(values(&model, &["w[-1]", "T[3, 2]", "T[L,1]"]), [-10.0, 3.2, 2.1]);
    assert_eq!(
        values(&model, &["u[0]", "u[1]", "u[2]", "u[3]", "u[4]"]),
        [0.0, 24.0, 3.3, 0.0, 0.0]
    );
    assert_eq!(model.value("T[1,2]"), None);
    model.set("a", 1.0).unwrap();
    assert_eq!(model.value("w[1]"), Some(1.0));
    assert_eq!(matrix(&model)[2], [1.0, 1.0, 1.0, 0.0, 0.0]);
}

#[test]
fn the_words_of_indices_are_still_names() {
    let text = "species const = 1; param for = 2, csv = 3, prod = 1; fn sum(a, b) = a + b;
                const' = -const*sum(for, csv)*prod; scenario s { const = 2; for = 1 }";
    let mut model = model(text);
    model.apply_scenario("s").unwrap();
    assert_relative(run_at(&model, &[1.0]).values[0][0], 2.0 * (-4f64).exp(), 1e-8);
}

#[test]
fn scenarios_events_and_expectations_name_elements() {
    let folder = folder_with(&format!(
        "{COMPETITORS}; let share[i in 1..N] = n[i]/sum(n); expect survivors n; expect at t = 0: share = 0.500;
         scenario unfair {{ r = 2*r, A[1, N] = 3; expect survivors n[N]; expect at t = 99: n[2] = 2.000 }}"
    ));
    ecoc_in(folder.path(), "test m.eco").success();
    let harvested = format!(
        "{COMPETITORS}; when n[i] < 0.01 for i in 1..N {{ n[i] = 0 }}; every 1 {{ n = n/2 }}"
    );
    let events =
        &ecoc_in(folder_with(&harvested).path(), "check m.eco --format json").json()["events"];
    assert_eq!(*events, json!(["when n[1] < 0.01", "when n[2] < 0.01", "every 1"]));
}

#[test]
fn flags_name_elements_and_whole_arrays() {
    let folder = folder_with(COMPETITORS);
    let call = |arguments: &str| ecoc_in(folder.path(), arguments);
    let set = |setting: &str| call(&format!("check m.eco --format json --set {setting}")).json();
    let parameters = &set("A[1,2]=7,r=2,r[N]=A[2,1]")["parameters"];
    assert_eq!(
        ["A[1,2]", "r[1]", "r[2]"].map(|name| parameters[name].as_f64().unwrap()),
        [7.0, 2.0, 0.2]
    );
    assert_eq!(set("n=[3,4]")["initial"], json!([3.0, 4.0]));
    assert_eq!(set("N=3,A=[[1,0,0],[0,1,0],[0,0,1]],n[2..N]=1")["initial"], json!([0.1, 1.0, 1.0]));

    let rows =
        call("run m.eco --vary A[1,2]=0,1 --vary r=2,3 --columns n,A[2,1] --times 99").success();
    let lines: Vec<_> = rows.lines().collect();
    assert_eq!(lines[0], "\"A[1,2]\",r,t,n[1],n[2],\"A[2,1]\"");
    let second: Vec<f64> = lines[2].split(',').map(|cell| cell.parse().unwrap()).collect();
    assert_all_near(&second, &[0.0, 3.0, 99.0, 3.0, 2.4, 0.2], 1e-6);

    for (arguments, message) in [
        ("run m.eco --set n[3]=1", "there is no `n[3]`"),
        ("run m.eco --set A[1]=1", "2 indices"),
        ("run m.eco --set a[1,1]=1", "did you mean `A`?"),
        ("run m.eco --set N=3", "a list of 3 is needed"),
        ("run m.eco --vary N=2,3", "`N` is a `const`"),
        ("run m.eco --columns n[0]", "`n[1..2]`"),
    ] {
        let call = call(arguments);
        assert!(call.status == 2 && call.stderr.contains(message), "{arguments}: {}", call.stderr);
    }
}

#[test]
fn results_in_symbols_are_valid_models() {
    let indexed = model(COMPETITORS);
    let found = jacobian(&indexed, &Default::default()).unwrap();
    let entry =
        model(&format!("{COMPETITORS}; let entry = {}; var v = 0; v' = entry", found.matrix[0][1]));
    assert_near(run_at(&entry, &[1e-6]).values[0][2], -0.05e-6, 1e-12);
    assert!(found.latex[0][1].contains("A_{1,2} n_{1}"), "{}", found.latex[0][1]);

    let scaled = nondim(&indexed).unwrap();
    assert_eq!(scaled.parameters_after, 3);
    assert_eq!(Model::parse(&scaled.model).unwrap().state_names(), ["n[1]", "n[2]"]);
}

#[test]
fn a_file_beside_the_model_is_read_and_its_changes_are_noticed() {
    let folder = folder_with(
        &COMPETITORS
            .replace("param A", "const A")
            .replace("[[1, 0.5], [0.2, 1]]", "csv(\"a.csv\")"),
    );
    let save = |text: &str| {
        let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        std::fs::write(folder.path().join("a.csv"), bytes).unwrap();
    };
    let call = |arguments: &str| ecoc_in(folder.path(), arguments);
    save("\u{feff}Concurrence;;\r\n\r\n;lièvre;lapin\r\nlièvre;1;0,5\r\nlapin;0,2;1\r\n;;\r\n");
    assert_eq!(
        matrix(&Model::load(folder.path().join("m.eco")).unwrap()),
        matrix(&model(COMPETITORS))
    );
    call("test m.eco --update").success();
    call("run m.eco --vary r[1] --points 2 --shard 1/2 -o 1.shard").success();
    save("1,0.5\n0.3,1");
    call("run m.eco --vary r[1] --points 2 --shard 2/2 -o 2.shard").success();
    assert_eq!(call("test m.eco").status, 1);
    assert_eq!(call("merge 1.shard 2.shard").status, 2);
}

#[test]
fn huge_sizes_are_refused_at_once() {
    for (text, code) in [
        ("var x[1..1e9] = 0", "ecoc::too_large"),
        ("var x[1..1e30] = 0", "ecoc::bad_index"),
        ("var x[1..2000, 1..2000] = 0", "ecoc::too_large"),
        ("var x = 0; x' = sum(i in -1e9..1e9, i)", "ecoc::too_large"),
        ("var x = 0; x' = 0; const a[1..a[1]] = 1", "ecoc::bad_index"),
        ("var x = 0; x' = 0; let a[i in 1..2] = a[3 - i]", "ecoc::circular"),
    ] {
        assert_eq!(Model::parse(&text.replace(';', "\n")).unwrap_err().codes(), [code], "{text}");
    }
}
