//! The time and memory that `prove` takes: `cargo bench --bench prove [-- MODEL...]`.

mod support;

use ecoc::Model;
use ecoc::analysis::prove::{Options, prove};
use support::{PAPERS, bundled, measure};

fn main() {
    println!("{:<26}{:<34}{:>8}{:>9}", "model", "verdicts", "ms", "peak MB");
    let paths: Vec<_> = std::env::args().filter(|argument| argument.ends_with(".eco")).collect();
    for path in &paths {
        report(path.rsplit('/').next().unwrap_or(path), &Model::load(path).unwrap());
    }
    if !paths.is_empty() {
        return;
    }
    for paper in PAPERS {
        report(paper, &bundled(paper));
    }
    report("food chain, 8 levels", &chain(8));
    report("food chain, 40 levels", &chain(40));
}

fn report(name: &str, model: &Model) {
    let run = measure(3, || prove(model, &Options::default()).unwrap());
    let found = &run.result;
    let verdicts = [
        found.positive.verdict,
        found.bounded.verdict,
        found.permanent.verdict,
        found.globally_stable.verdict,
    ];
    println!(
        "{name:<26}{:<34}{:>8.0}{:>9.0}",
        verdicts.map(|verdict| verdict.name()).join(" "),
        run.time.as_secs_f64() * 1e3,
        run.peak_megabytes.unwrap_or(f64::NAN)
    );
}

/// A Lotka-Volterra chain with crowding at every level, whose equilibrium has each species at 1.
fn chain(n: usize) -> Model {
    let equation = |i: usize| {
        let food = if i > 0 { format!(" + 0.5*(x{} - 1)", i - 1) } else { String::new() };
        let enemy = if i + 1 < n { format!(" - 0.6*(x{} - 1)", i + 1) } else { String::new() };
        format!("species x{i} = 0.5\nx{i}' = x{i}*(0.3*(1 - x{i}){food}{enemy})\n")
    };
    Model::parse(&(0..n).map(equation).collect::<String>()).unwrap()
}
