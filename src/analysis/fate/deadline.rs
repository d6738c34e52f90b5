//! The time that a set of searches has, and the share of each.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use super::Detail;
use crate::integrate::Integrator;

/// The time for each start, unless a limit for them all is given.
pub const DEFAULT_TIME_LIMIT: Duration = Duration::from_secs(30);
/// However many starts have run out of time, the next has this long.
const SHORTEST_SHARE: Duration = Duration::from_secs(1);
/// The time is read once in this many steps.
const STEPS_BETWEEN_READINGS: u64 = 16;

pub struct TimeLimit {
    /// For all the searches together, if a limit was given.
    whole: Option<Deadline>,
    /// How many searches have run out of time.
    overruns: AtomicU32,
}

impl TimeLimit {
    pub fn starting_now(limit: Option<Duration>) -> Self {
        Self { whole: limit.map(Deadline::after), overruns: AtomicU32::new(0) }
    }

    pub fn whole(&self) -> Deadline {
        self.whole.unwrap_or_default()
    }

    /// The deadline of a search that begins now. One of many must leave time for the others.
    pub(super) fn share(&self, detail: Detail) -> Deadline {
        match self.whole {
            Some(whole) if detail == Detail::Full => whole,
            Some(whole) => whole.halfway(),
            None => {
                let share = DEFAULT_TIME_LIMIT / (1 + self.overruns.load(Ordering::Relaxed));
                Deadline::after(share.max(SHORTEST_SHARE))
            }
        }
    }

    pub(super) fn count_overrun(&self) {
        self.overruns.fetch_add(1, Ordering::Relaxed);
    }
}

/// When some work must end. By default that is never.
#[derive(Clone, Copy, Debug, Default)]
pub struct Deadline(Option<Instant>);

impl Deadline {
    fn after(duration: Duration) -> Self {
        Self(Instant::now().checked_add(duration))
    }

    /// When half of the time that is left will have passed.
    pub fn halfway(self) -> Self {
        self.0.map_or(self, |end| Self::after(end.saturating_duration_since(Instant::now()) / 2))
    }

    pub fn has_passed(self) -> bool {
        self.0.is_some_and(|end| Instant::now() >= end)
    }

    /// The same for a loop of steps, which is cheap enough to ask at each.
    #[inline]
    pub fn stops(self, integrator: &Integrator) -> bool {
        // The search of one step for a switch can take as long as many steps.
        let is_due = integrator.steps.is_multiple_of(STEPS_BETWEEN_READINGS)
            || integrator.field.system.is_hybrid();
        is_due && self.has_passed()
    }

    /// One step towards `end`. `None` if it fails, or if the time has run out.
    #[inline]
    pub fn advance(self, integrator: &mut Integrator, end: f64) -> Option<()> {
        if self.stops(integrator) { None } else { integrator.advance(end).ok() }
    }

    /// All the steps up to `end`.
    pub fn advance_to(self, integrator: &mut Integrator, end: f64) -> Option<()> {
        while integrator.time() < end {
            self.advance(integrator, end)?;
        }
        Some(())
    }
}
