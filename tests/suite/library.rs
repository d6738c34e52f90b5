//! Whatever the command can do, a Rust program can, with the same result.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use ecoc::analysis::{Vary, basins, bifurcations, conditions, equilibria, fate, jacobian};
use ecoc::analysis::{nondim, phase, prove, report, run, sweep, verify};
use ecoc::batch::{Destination, Merge, Part, Runs};
use ecoc::render::{Draw, Format, Language, Render, Style};
use ecoc::{Model, Progress};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::*;

const POND: &str = "model \"Pond\"; species n = 0.8, p = 0.3; param K = 0.8, d = 0.2
    n' = n*(1 - n/K) - 1.2*n*p/(0.5 + n); p' = 0.6*n*p/(0.5 + n) - d*p; time 0..20";
const FORMATS: [(Format, &str); 4] = [
    (Format::Text, "text"),
    (Format::Csv, "csv"),
    (Format::Json, "json"),
    (Format::Latex, "latex"),
];

fn saved(text: &str) -> (TempDir, Model) {
    let folder = folder_with(text);
    let model = Model::load(folder.path().join("m.eco")).unwrap();
    (folder, model)
}

fn read<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

/// Up to the cost of a run, which has times in it.
fn without_stats(text: &str) -> &str {
    text.split("\"stats\"").next().unwrap()
}

#[track_caller]
fn assert_renders_as(result: &dyn Render, model: &Model, folder: &Path, arguments: &str) {
    for (format, name) in FORMATS {
        let call = ecoc_in(folder, &format!("{arguments} m.eco --format {name}"));
        let text = result.render(model, format).unwrap();
        assert_eq!(without_stats(&text), without_stats(&call.stdout), "{arguments}, {name}");
        let notes = result.notes(model, format, &Style::default());
        assert_eq!((notes.to_string(), notes.has_error()), (call.stderr, call.status != 0));
    }
}

#[track_caller]
fn assert_draws_as(result: &(impl Render + Draw), model: &Model, folder: &Path, arguments: &str) {
    assert_renders_as(result, model, folder, arguments);
    ecoc_in(folder, &format!("{arguments} m.eco --plot command.svg")).success();
    let figure = result.figure(model).unwrap();
    figure.save(folder.join("library.svg")).unwrap();
    for file in ["command.svg", "library.svg"] {
        assert!(fs::read_to_string(folder.join(file)).unwrap() == figure.svg(), "{arguments}");
    }
}

#[test]
fn results_without_figures_render_as_their_commands_do() {
    let (folder, model) = saved(POND);
    let check = |result: &dyn Render, arguments| {
        assert_renders_as(result, &model, folder.path(), arguments)
    };
    let (rows, list) = (read(json!({"times": {"evenly": 5}})), [Vary::list("K", &[1.0, 2.0])]);
    check(&run::run(&model, &rows).unwrap(), "run --points 5");
    check(&run::ensemble(&model, &list, &rows).unwrap(), "run --points 5 --vary K=1,2");
    check(&jacobian::jacobian(&model, &Default::default()).unwrap(), "jacobian");
    let at = read(json!({"at": [["n", 2.0]]}));
    check(&jacobian::jacobian(&model, &at).unwrap(), "jacobian --at n=2");
    check(&equilibria::equilibria(&model, &Default::default()).unwrap(), "equilibria");
    check(
        &equilibria::scan(&model, &list, &Default::default()).unwrap(),
        "equilibria --vary K=1,2",
    );
    check(&conditions::conditions(&model, &Default::default()).unwrap(), "conditions");
    check(&nondim::nondim(&model).unwrap(), "nondim");
    check(&fate::fate(&model, &Default::default()).unwrap(), "fate");
    check(&prove::prove(&model, &Default::default()).unwrap(), "prove");
    assert_eq!(
        model.summary(Format::Csv),
        ecoc_in(folder.path(), "check m.eco --format csv").success()
    );
}

#[test]
fn results_with_figures_render_and_draw_as_their_commands_do() {
    let (folder, model) = saved(POND);
    let (folder, limits) = (folder.path(), fate::Options::default());
    let range = Vary::between("K", 0.1, 2.0).count(6).logarithmic();
    let found = sweep::sweep(&model, std::slice::from_ref(&range), &limits).unwrap();
    assert_draws_as(&found, &model, folder, "sweep --vary K=0.1..2:6:log");
    let found =
        bifurcations::bifurcations(&model, &range, &read(json!({"cycles": false}))).unwrap();
    assert_draws_as(&found, &model, folder, "bifurcations --no-cycles --vary K=0.1..2:6:log");
    assert_draws_as(&phase::phase(&model, &Default::default()).unwrap(), &model, folder, "phase");
    let sides = ["n", "p"].map(|name| json!({"name": name, "values": {"list": [0.5, 1]}}));
    let found =
        basins::basins(&model, &read(json!({"varied": sides, "slice": ["n", "p"]}))).unwrap();
    assert_draws_as(&found, &model, folder, "basins --vary n=0.5,1 --vary p=0.5,1 --axes n,p");

    let (folder, model) = saved("species n = 1; param r = 1, K = 2; n' = r*n*(1 - n/K)");
    let each = sweep::sweep_each(&model, &limits, &()).unwrap();
    assert_draws_as(&each, &model, folder.path(), "sweep");
}

#[test]
fn a_run_that_stops_early_says_so_in_its_notes() {
    let (folder, model) = saved("species x = 1; x' = x^2; time 0..2");
    let trajectory = run::run(&model, &read(json!({"times": {"evenly": 5}}))).unwrap();
    assert!(trajectory.notes(&model, Format::Csv, &Style::default()).has_error());
    assert_renders_as(&trajectory, &model, folder.path(), "run --points 5");
}

#[test]
fn long_runs_are_charts_and_many_are_their_ends() {
    let (folder, model) = saved(POND);
    let text = run::run(&model, &Default::default()).unwrap().render(&model, Format::Text).unwrap();
    assert!(text.starts_with("Pond\n") && text.contains("At t = 20:"), "{text}");
    let many = run::ensemble(&model, &[Vary::between("K", 1.0, 2.0)], &Default::default()).unwrap();
    let call = ecoc_in(folder.path(), "run m.eco --vary K=1..2 --format text");
    assert_eq!(many.render(&model, Format::Text).unwrap(), call.success());
}

#[test]
fn a_result_that_cannot_be_shown_is_refused() {
    let (pond, other) = (model(POND), model("species x = 1; x' = -x"));
    let limits = fate::Options::default();
    let found = sweep::sweep(&pond, &[Vary::list("K", &[0.5, 0.6])], &limits).unwrap();
    let no_slice = basins::basins(&pond, &read(json!({"samples": 2}))).unwrap();
    for (error, cause) in [
        (fate::fate(&pond, &limits).unwrap().render(&other, Format::Text).err(), "other states"),
        (found.figure(&other).err(), "other states"),
        (found.figure(&pond).unwrap().save("picture.gif").err(), ".svg, .png or .pdf"),
        (no_slice.figure(&pond).err(), "slice"),
        (Vec::<sweep::Sweep>::new().figure(&pond).err(), "at least one"),
        (Merge::open(&[]).err(), "no parts"),
    ] {
        assert!(error.unwrap().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn options_deserialise_with_defaults_and_refuse_slips() {
    let options: run::Options = read(json!({"to": 5, "method": "stiff", "times": {"at": [1, 2]}}));
    assert_eq!((options.to, options.method, options.rtol), (Some(5.0), run::Method::Stiff, 1e-8));
    assert_eq!(options.times, run::Times::At(vec![1.0, 2.0]));
    let options: basins::Options = read(json!({"fate": {"time_limit": 0.5}}));
    assert_eq!(options.fate.time_limit, Some(Duration::from_millis(500)));
    assert_eq!(read::<report::Options>(json!({})).time_limit, Duration::from_secs(60));
    let vary: Vary =
        read(json!({"name": "K", "values": {"between": [1, 4]}, "count": 3, "log": true}));
    assert_eq!(vary, Vary::between("K", 1.0, 4.0).count(3).logarithmic());
    assert_eq!(read::<Vary>(json!({"name": "K"})), Vary::declared("K"));
    for (slip, cause) in [
        (json!({"timelimit": 1}), "unknown field `timelimit`"),
        (json!({"time_limit": -1}), "positive number of seconds"),
        (json!({"time_limit": 1e300}), "positive number of seconds"),
    ] {
        let error = serde_json::from_value::<prove::Options>(slip).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn exports_are_those_of_the_command() {
    let (folder, mut model) = saved(POND);
    model.set("K", 2.0).unwrap();
    for name in ["python", "julia", "matlab", "r", "c", "xpp", "sbml", "latex"] {
        let path = folder.path().join("m.eco");
        let mut export = command(folder.path(), &format!("export --set K=2 --to {name}"));
        let printed = String::from_utf8(export.arg(path).output().unwrap().stdout).unwrap();
        assert_eq!(model.export(read::<Language>(json!(name))).unwrap(), printed);
    }
}

const LOGISTIC: &str = "const c = 1; species n = 1; param r = 1, K = 2; n' = c*r*n*(1 - n/K)
    scenario rich { K = 3*K };scenario slow { r = 0.5 }";

#[test]
fn a_report_cites_the_changes_that_were_made_to_its_model() {
    let (folder, model) = saved(LOGISTIC);
    let mut model = model.configured(None, &["K=2*K".to_owned()]).unwrap();
    [5.0, 4.0].into_iter().for_each(|rate| model.set("r", rate).unwrap());
    let mut command = command(folder.path(), "report --set K=2*K --set r=4 -o command.html");
    assert!(command.arg(folder.path().join("m.eco")).status().unwrap().success());
    let report = report::report(&model, &Default::default());
    assert!(report.html() == fs::read_to_string(folder.path().join("command.html")).unwrap());

    report.save(folder.path().join("r.tex")).unwrap();
    assert!(folder.path().join("r-figures/figure-1.pdf").exists());
    assert!(report.save(folder.path().join("r.doc")).is_err());
}

#[test]
fn earlier_changes_outlast_a_new_const() {
    let mut model = model(LOGISTIC);
    model.set("K", 5.0).unwrap();
    model.apply_scenario("rich").unwrap();
    let model = model.configured(Some("slow"), &["c=2".to_owned()]).unwrap();
    assert_eq!([model.value("K"), model.value("r")], [Some(15.0), Some(0.5)]);
}

#[derive(Default)]
struct Counter {
    total: AtomicU64,
    done: AtomicU64,
}

impl Progress for Counter {
    fn begin(&self, total: u64, _: &'static str) {
        self.total.fetch_add(total, Ordering::Relaxed);
    }

    fn advance(&self, count: u64) {
        self.done.fetch_add(count, Ordering::Relaxed);
    }
}

#[test]
fn shards_of_the_library_and_of_the_command_merge_into_the_whole() {
    let (folder, model) = saved(POND);
    let options = read(json!({"times": {"evenly": 3}}));
    let runs = Runs::new(&model, &[Vary::between("K", 1.0, 2.0)], &[], &options).unwrap();
    let paths = ["1.shard", "2.shard"].map(|name| folder.path().join(name));
    let mut file = fs::File::create(&paths[0]).unwrap();
    runs.write_shard(Part::new(1, 2).unwrap(), Destination::new(&mut file, Format::Csv)).unwrap();
    ecoc_in(folder.path(), "run m.eco --points 3 --vary K=1..2 --shard 2/2 -o 2.shard").success();

    let (mut whole, mut merged, counter) = (Vec::new(), Vec::new(), Counter::default());
    let to = Destination::new(&mut whole, Format::Csv).with_progress(&counter);
    assert!(runs.write(to, &Style::default()).unwrap().is_empty());
    Merge::open(&paths).unwrap().write(Destination::new(&mut merged, Format::Csv)).unwrap();
    assert_eq!((merged.iter().filter(|&&byte| byte == b'\n').count(), &merged), (34, &whole));
    assert_eq!([counter.total.into_inner(), counter.done.into_inner()], [11, 11]);
}

#[test]
fn expectations_are_verified() {
    let model = model("species n = 1; n' = n*(1 - n/2); expect equilibrium (2.000); expect cycle");
    let verification = verify::verify(&model).unwrap();
    assert_eq!(verification.expectations(), 2);
    assert_eq!(verification.failures().codes(), ["ecoc::expectation"]);
}
