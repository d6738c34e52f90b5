//! The threads that analyses share. None is started until some work needs one.

use std::sync::OnceLock;

static LIMIT: OnceLock<usize> = OnceLock::new();

/// Sets how many threads there will be. Only the first call counts, and only before any work.
pub fn limit_threads(threads: usize) {
    LIMIT.get_or_init(|| threads);
}

/// How many threads to use: all cores, unless they were limited.
pub fn threads() -> usize {
    *LIMIT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Runs `work`, whose rayon iterators then use [`threads`] threads.
pub fn install<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    static POOL: OnceLock<Option<rayon::ThreadPool>> = OnceLock::new();
    match POOL.get_or_init(|| rayon::ThreadPoolBuilder::new().num_threads(threads()).build().ok()) {
        Some(pool) => pool.install(work),
        None => work(),
    }
}
