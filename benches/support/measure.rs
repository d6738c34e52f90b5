//! The time and the memory of some work.

use std::time::{Duration, Instant};

/// The result of some work, and what it cost.
pub struct Measured<T> {
    pub result: T,
    /// The median over the repeats.
    pub time: Duration,
    /// The most memory that the process held, where the system tells.
    pub peak_megabytes: Option<f64>,
}

/// Does `work` once, and then `repeats - 1` times more.
pub fn measure<T>(repeats: usize, mut work: impl FnMut() -> T) -> Measured<T> {
    // On Linux this starts the record of the peak afresh.
    _ = std::fs::write("/proc/self/clear_refs", "5");
    let mut times = Vec::new();
    let mut timed = || {
        let start = Instant::now();
        let result = std::hint::black_box(work());
        times.push(start.elapsed());
        result
    };
    (1..repeats).for_each(|_| drop(timed()));
    let result = timed();
    times.sort_unstable();
    Measured { result, time: times[times.len() / 2], peak_megabytes: peak_megabytes() }
}

fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024e-6)
}
