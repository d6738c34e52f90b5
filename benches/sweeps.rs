//! The time of a sweep of each paper's model, and of a map. Run it with `cargo bench --bench sweeps`.

mod support;

use ecoc::analysis::Vary;
use ecoc::analysis::fate::{Kind, Options};
use ecoc::analysis::sweep::sweep;
use support::{PAPERS, bundled, measure};

fn main() {
    println!("| Model | Sweeps | Median, s | Slowest, s |\n|---|--:|--:|---|");
    for paper in PAPERS {
        let model = bundled(paper);
        let time = |name: String| {
            let measured =
                measure(3, || sweep(&model, &[Vary::declared(&name)], &Options::default()));
            // A parameter with no declared range is one that the paper does not vary.
            measured.result.is_ok().then_some((measured.time, name))
        };
        let mut times: Vec<_> = model.parameter_names().into_iter().filter_map(time).collect();
        times.sort();
        let (median, (slowest, name)) = (times[times.len() / 2].0, &times[times.len() - 1]);
        println!(
            "| `{paper}` | {} | {:.2} | {:.2} ({name}) |",
            times.len(),
            median.as_secs_f64(),
            slowest.as_secs_f64()
        );
    }

    let varied =
        [Vary::between("u1", 0.1, 1.0).count(200), Vary::between("u2", 0.1, 0.6).count(200)];
    let map =
        measure(1, || sweep(&bundled("syn_ecosymbiosis"), &varied, &Options::default()).unwrap());
    let undecided =
        map.result.points.iter().filter(|point| point.fate.kind == Kind::Undecided).count();
    let (seconds, megabytes) = (map.time.as_secs_f64(), map.peak_megabytes.unwrap_or(f64::NAN));
    println!(
        "\nA 200 x 200 map of syn_ecosymbiosis: {seconds:.1} s, {megabytes:.0} MB, {undecided} points undecided"
    );
}
