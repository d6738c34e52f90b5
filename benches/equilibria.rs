//! The time and memory that `equilibria` takes: `cargo bench --bench equilibria`.

mod support;

use ecoc::Model;
use ecoc::analysis::equilibria::{Options, equilibria};
use support::{PAPERS, bundled, measure};

fn main() {
    println!("{:<36}{:>8}{:>10}{:>10}{:>9}", "model", "points", "complete", "ms", "peak MB");
    for paper in PAPERS {
        report(paper, &bundled(paper), 21);
    }
    report("Holling II web, 6 species", &saturating_web(3, 3), 5);
    report("Lotka-Volterra, 12, strong rivals", &community(12, 1.0), 3);
    report("Lotka-Volterra, 12, weak rivals", &community(12, 0.08), 3);
    report("Lotka-Volterra, 100, weak rivals", &community(100, 0.01), 1);
}

fn report(name: &str, model: &Model, repeats: usize) {
    let run = measure(repeats, || equilibria(model, &Options::default()).unwrap());
    println!(
        "{name:<36}{:>8}{:>10}{:>10.2}{:>9.0}",
        run.result.equilibria.len(),
        run.result.complete,
        run.time.as_secs_f64() * 1e3,
        run.peak_megabytes.unwrap_or(f64::NAN)
    );
}

/// Competitors with random coefficients of up to `strength`. Weak ones coexist on every face.
fn community(n: usize, strength: f64) -> Model {
    let mut random = fastrand::Rng::with_seed(1);
    let equation = |i| {
        let rivals = (0..n).filter(|&j| j != i);
        let losses: String =
            rivals.map(|j| format!(" - {:.6}*x{j}", strength * random.f64())).collect();
        format!("species x{i} = 0.1\nx{i}' = x{i}*(1 - x{i}{losses})\n")
    };
    Model::parse(&(0..n).map(equation).collect::<String>()).unwrap()
}

/// Logistic prey, and crowded predators that are each sated by all of them together.
fn saturating_web(n_prey: usize, n_predators: usize) -> Model {
    let mut random = fastrand::Rng::with_seed(2);
    let mut text = String::new();
    for j in 0..n_predators {
        for i in 0..n_prey {
            text += &format!("param a{j}_{i} = {:.3}\n", 0.2 + random.f64());
        }
        let food: Vec<_> = (0..n_prey).map(|i| format!("a{j}_{i}*x{i}")).collect();
        text += &format!("let food{j} = {}\nspecies y{j} = 1\n", food.join(" + "));
        text += &format!("y{j}' = y{j}*(0.5*food{j}/(1 + food{j}) - 0.1 - 0.2*y{j})\n");
    }
    for i in 0..n_prey {
        let eaten: String =
            (0..n_predators).map(|j| format!(" - a{j}_{i}*y{j}/(1 + food{j})")).collect();
        text += &format!("species x{i} = 1\nx{i}' = x{i}*(1 - x{i}/3{eaten})\n");
    }
    Model::parse(&text).unwrap()
}
