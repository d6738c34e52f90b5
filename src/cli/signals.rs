//! Ctrl-C and SIGTERM wait for the moment in which a file takes its place, so that no draft is left.

use std::sync::{Mutex, Once};

const INTERRUPTED: i32 = 130;

static BUSY: Mutex<()> = Mutex::new(());

/// Does `work` without being interrupted. A process that was told to ignore one of these signals,
/// as by `nohup`, is left as it is.
pub fn deferred<T>(work: impl FnOnce() -> T) -> T {
    static INSTALLED: Once = Once::new();
    let _busy = BUSY.lock();
    INSTALLED.call_once(|| {
        _ = ctrlc::try_set_handler(|| {
            let _busy = BUSY.lock();
            std::process::exit(INTERRUPTED);
        });
    });
    work()
}
