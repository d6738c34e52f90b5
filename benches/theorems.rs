//! How much of the truth `theorems` covers, and its time and memory: `cargo bench --bench theorems`.
//!
//! Every parameter is drawn within a factor of two of its value. The share is taken among the draws at
//! which one equilibrium attracts everything, as far as the equilibria and some runs can tell.

#[path = "../tests/suite/theorems/oracle.rs"]
mod oracle;
mod support;

use ecoc::analysis::theorems::{Claim, Options, theorems};
use oracle::Case;
use support::{PAPERS, bundled, measure};

const DRAWS: usize = 400;

fn main() {
    println!(
        "{:<20}{:>9}{:>6}{:>8}{:>9}{:>9}{:>7}",
        "model", "theorems", "open", "ms", "peak MB", "covered", "of"
    );
    for paper in PAPERS {
        let model = bundled(paper);
        let run = measure(3, || theorems(&model, &Options::default()).unwrap());
        let (found, random) = (&run.result, &mut fastrand::Rng::with_seed(1));
        let (mut simple, mut covered) = (0, 0);
        for _ in 0..DRAWS {
            let case = Case::near(&model, 2.0, random);
            if case.sole_attractor(random).is_some() {
                let mut stability =
                    found.theorems.iter().filter(|it| it.claim == Claim::GloballyStable);
                simple += 1;
                covered += usize::from(stability.any(|theorem| case.meets(theorem)));
            }
        }
        println!(
            "{paper:<20}{:>9}{:>6}{:>8.0}{:>9.0}{:>8.0}%{simple:>7}",
            found.theorems.len(),
            found.open.len(),
            run.time.as_secs_f64() * 1e3,
            run.peak_megabytes.unwrap_or(f64::NAN),
            100.0 * covered as f64 / simple as f64,
        );
    }
}
