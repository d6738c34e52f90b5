//! Large stiff models, from text to result. Run it with `cargo bench --bench large`.

#[path = "support/measure.rs"]
mod measure;

use ecoc::Model;
use ecoc::analysis::run::{Options, Times, run};
use measure::measure;

const UNEVEN: &str = "0.2 + 0.1*sin(i) + 0.1*sin(2*pi*i/500)";

/// Logistic growth in each patch, and dispersal a thousand times as fast.
fn ring(patches: usize, start: &str) -> String {
    format!(
        "const N = {patches}
         param D = 1000
         species x[i in 1..N] = {start}
         x[i]' = x[i]*(1 - x[i]) + D*(x[mod(i - 2, N) + 1] - 2*x[i] + x[mod(i, N) + 1]) for i in 1..N"
    )
}

/// The same with every patch exchanging with one pool, so that no entry of the Jacobian is zero.
fn pool(patches: usize) -> String {
    format!(
        "const N = {patches}
         param D = 1000, K[i in 1..N] = 1 + 0.5*sin(i)
         species x[1..N] = 0.1
         x[i]' = x[i]*(1 - x[i]/K[i]) + D*(sum(j in 1..N, x[j])/N - x[i]) for i in 1..N"
    )
}

fn lattice(side: usize) -> String {
    format!(
        "const L = {side}
         param D = 1000
         species x[i in 1..L, j in 1..L] = 0.2 + 0.1*sin(i*j)
         fn at(i, j) = x[min(max(i, 1), L), min(max(j, 1), L)]
         x[i, j]' = x[i, j]*(1 - x[i, j])
           + D*(at(i - 1, j) + at(i + 1, j) + at(i, j - 1) + at(i, j + 1) - 4*x[i, j]) for i in 1..L, j in 1..L"
    )
}

fn main() {
    let mut options = Options::default();
    options.times = Times::Evenly(101);
    println!("| Model | States | Steps | Time, s | Memory, MB |\n|---|--:|--:|--:|--:|");
    for (name, text) in [
        ("Ring", ring(5000, UNEVEN)),
        ("Ring, invaded from one patch", ring(5000, "if i == 1 then 0.2 else 0")),
        ("Pool", pool(5000)),
        ("Lattice", lattice(70)),
        ("Ring", ring(50_000, UNEVEN)),
        ("Pool", pool(50_000)),
    ] {
        let measured = measure(1, || run(&Model::parse(&text).unwrap(), &options).unwrap());
        let (trajectory, seconds) = (&measured.result, measured.time.as_secs_f64());
        assert_eq!(trajectory.stopped, None);
        let (states, steps) = (trajectory.values[0].len(), trajectory.stats.steps);
        let megabytes = measured.peak_megabytes.unwrap_or(f64::NAN);
        println!("| {name} | {states} | {steps} | {seconds:.2} | {megabytes:.0} |");
    }
}
