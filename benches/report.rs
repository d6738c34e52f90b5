//! The time that `ecoc report` takes as a whole process: `cargo bench --bench report`.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

const PAPERS: [&str; 5] =
    ["food_web", "prey_refuge", "syn_ecosymbiosis", "holling_iv", "lotka_volterra_4d"];
const REPEATS: usize = 3;

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let [html, latex] = ["report.html", "report.tex"].map(|name| folder.path().join(name));
    println!(
        "{:<20}{:>9}{:>10}{:>9}{:>9}{:>10}",
        "model", "HTML, s", "LaTeX, s", "MB", "figures", "left out"
    );
    for paper in PAPERS.into_iter().chain(["hastings_powell"]) {
        let seconds = [&html, &latex].map(|output| median_seconds(paper, output));
        let page = std::fs::read_to_string(&html).unwrap();
        println!(
            "{paper:<20}{:>9.1}{:>10.1}{:>9.1}{:>9}{:>10}",
            seconds[0],
            seconds[1],
            page.len() as f64 * 1e-6,
            page.matches("<svg").count(),
            page.matches("statement left-out").count()
        );
    }
}

fn median_seconds(model: &str, output: &Path) -> f64 {
    let model = format!("{}/models/{model}.eco", env!("CARGO_MANIFEST_DIR"));
    let mut times = [(); REPEATS].map(|()| {
        let (mut ecoc, start) = (Command::new(env!("CARGO_BIN_EXE_ecoc")), Instant::now());
        assert!(ecoc.args(["report", &model, "-o"]).arg(output).status().unwrap().success());
        start.elapsed().as_secs_f64()
    });
    times.sort_by(f64::total_cmp);
    times[REPEATS / 2]
}
