//! The time and memory that `conditions` and `nondim` take: `cargo bench --bench conditions`.

mod support;

use ecoc::Model;
use ecoc::analysis::conditions::{Form, Options, conditions};
use ecoc::analysis::nondim::nondim;
use support::{PAPERS, bundled, measure};

fn main() {
    println!(
        "{:<28}{:>8}{:>10}{:>10}{:>9}{:>11}",
        "model", "points", "unsolved", "ms", "peak MB", "nondim ms"
    );
    for paper in PAPERS {
        report(paper, &bundled(paper), 3);
    }
    report("food chain, 8 levels", &community(8, |i, j| i.abs_diff(j) == 1), 1);
    report("5 competitors", &community(5, |i, j| i != j), 1);
}

fn report(name: &str, model: &Model, repeats: usize) {
    let run = measure(repeats, || conditions(model, &Options::default()).unwrap());
    let points = &run.result.equilibria;
    println!(
        "{name:<28}{:>8}{:>10}{:>10.0}{:>9.0}{:>11.2}",
        points.len(),
        points.iter().filter(|point| point.form == Form::TooLarge).count(),
        run.time.as_secs_f64() * 1e3,
        run.peak_megabytes.unwrap_or(f64::NAN),
        measure(21, || nondim(model).unwrap()).time.as_secs_f64() * 1e3,
    );
}

/// A Lotka-Volterra system with a parameter for each link. Where only neighbours are linked, each
/// species eats the one before it.
fn community(n: usize, is_linked: impl Fn(usize, usize) -> bool) -> Model {
    let is_chain = !is_linked(0, n - 1);
    let mut text = String::new();
    for i in 0..n {
        let mut growth = format!("{}r{i} - s{i}*x{i}", if is_chain && i > 0 { "-" } else { "" });
        for j in (0..n).filter(|&j| is_linked(i, j)) {
            text += &format!("param a{i}_{j} = 0.{}\n", 11 + 7 * i + j);
            growth += &format!(" {} a{i}_{j}*x{j}", if is_chain && j < i { '+' } else { '-' });
        }
        text += &format!("param r{i} = 1, s{i} = 1\nspecies x{i} = 1\nx{i}' = x{i}*({growth})\n");
    }
    Model::parse(&text).unwrap()
}
