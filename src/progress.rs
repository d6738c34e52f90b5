//! Telling the caller how far long work has come.

/// Hears of the progress of long work, from any thread. `()` ignores it.
pub trait Progress: Sync {
    /// There are `total` things to do, which the plural `noun` names.
    fn begin(&self, total: u64, noun: &'static str);

    /// This many more of them are done.
    fn advance(&self, count: u64);

    /// The last of a result that goes out in pieces is about to be written.
    fn end(&self) {}
}

impl Progress for () {
    fn begin(&self, _: u64, _: &'static str) {}

    fn advance(&self, _: u64) {}
}
