//! The threads that analyses share. None is started until some work needs one.

use std::ops::Range;
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, OnceLock};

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

/// Splits `points` into batches of at most `largest`. They shrink towards the end, so that the
/// threads finish together.
pub fn batches(mut points: Range<u64>, largest: u64) -> impl Iterator<Item = Range<u64>> + Send {
    let parts = if threads() == 1 { 1 } else { 2 * threads() as u64 };
    std::iter::from_fn(move || {
        let (start, left) =
            (points.start, points.end.checked_sub(points.start).filter(|&left| left > 0)?);
        points.start += (left / parts).max(largest / 32).clamp(1, largest).min(left);
        Some(start..points.start)
    })
}

/// Does `work` on each of `tasks` on all threads, and gives the results to `consume` in the order of
/// the tasks. Only a few results wait at any time, and an error from `consume` ends it all.
pub fn in_order<Task, T: Send, E>(
    tasks: impl Iterator<Item = Task> + Send,
    work: impl Fn(Task) -> T + Sync,
    mut consume: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let tasks = Mutex::new(tasks);
    std::thread::scope(|scope| {
        let (queue, promises) = sync_channel(4 * threads());
        let (tasks, work) = (&tasks, &work);
        for _ in (0..threads()).filter(|_| threads() > 1) {
            let queue = queue.clone();
            // The promise of a result joins the queue under the lock, and so in the task's turn.
            let take = move || {
                let (mut tasks, (result, promise)) = (tasks.lock().ok()?, sync_channel(1));
                let task = tasks.next()?;
                queue.send(promise).ok().map(|()| (task, result))
            };
            let worker = move || {
                std::iter::from_fn(take).for_each(|(task, result)| _ = result.send(work(task)))
            };
            // If the system refuses a thread, the others do its share.
            _ = std::thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, worker);
        }
        drop(queue);
        promises.into_iter().filter_map(|promise| promise.recv().ok()).try_for_each(&mut consume)
    })?;
    // With no threads, every task is still here.
    tasks.into_inner().into_iter().flatten().try_for_each(|task| consume(work(task)))
}

/// `work` on each of `items`, on all threads.
pub fn map<I: Send, T: Send>(items: Vec<I>, work: impl Fn(I) -> T + Sync) -> Vec<T> {
    use rayon::prelude::*;
    let work = &work;
    if items.len() < 2 || threads() == 1 {
        return items.into_iter().map(work).collect();
    }
    install(|| items.into_par_iter().with_max_len(1).map(work).collect())
}
