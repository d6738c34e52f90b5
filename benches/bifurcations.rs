//! Whole bifurcation diagrams.
//!
//! `cargo bench --bench bifurcations`

mod support;

use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::{Options, bifurcations};
use support::{PAPERS, bundled, measure};

const REPEATS: usize = 9;
/// The parameter that is varied in each of the papers' models.
const VARIED: [&str; 5] = ["u10", "a2", "u1", "a", "alpha"];

fn main() {
    println!(
        "{:<18} {:<6} {:>8} {:>7} {:>8} {:>8}",
        "model", "along", "branches", "points", "ms", "peak MB"
    );
    for (name, varied) in PAPERS.into_iter().zip(VARIED) {
        let (model, vary) = (bundled(name), Vary::declared(varied));
        let run = measure(REPEATS, || bifurcations(&model, &vary, &Options::default()).unwrap());
        let (branches, points) = (run.result.branches.len(), run.result.points.len());
        let (time, peak) = (1e3 * run.time.as_secs_f64(), run.peak_megabytes.unwrap_or(f64::NAN));
        println!("{name:<18} {varied:<6} {branches:>8} {points:>7} {time:>8.1} {peak:>8.1}");
    }
}
