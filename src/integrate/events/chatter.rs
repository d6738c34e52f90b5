//! Telling when switches or events come so fast that a run can get no further.

use crate::integrate::system::shortest_step;

/// A switch is judged by this many flips, and an event may fire this often in one instant.
const REPEATS: u32 = 50;
/// Those flips must last for at least this share of a step.
const LEAST_SHARE: f64 = 1e-5;
/// Times closer than this many shortest steps are about to be lost in rounding.
const CROWDED: f64 = 1e4;
/// Rounding moves the wrap of a floor by fewer than this many shortest steps.
const SAME_WRAP: f64 = 1e3;

#[derive(Clone, Debug, Default)]
pub struct Chatter {
    switches: Vec<Tally>,
    events: Vec<Tally>,
    instant: Option<Instant>,
}

/// The changes of mode that lie within rounding of one time.
#[derive(Clone, Debug)]
struct Instant {
    time: f64,
    /// Whether a floor is among them.
    has_wrapped: bool,
    /// The `when` events that they have fired.
    events: Vec<usize>,
}

/// How often something has happened since a time.
#[derive(Clone, Copy, Debug)]
struct Tally {
    since: f64,
    count: u32,
}

fn tally(tallies: &mut Vec<Tally>, index: usize) -> &mut Tally {
    if tallies.len() <= index {
        tallies.resize(index + 1, Tally { since: f64::NEG_INFINITY, count: 0 });
    }
    &mut tallies[index]
}

impl Chatter {
    /// Those of the `risen` events that are new. Rounding can make a floor wrap just before or after
    /// its remainder passes zero, and that is one instant, at which an event fires once.
    pub fn without_repeats(
        &mut self,
        mut risen: Vec<usize>,
        time: f64,
        has_wrapped: bool,
    ) -> Vec<usize> {
        self.instant.take_if(|it| time - it.time > SAME_WRAP * shortest_step(time));
        let instant = self.instant.get_or_insert(Instant { time, has_wrapped, events: Vec::new() });
        instant.has_wrapped |= has_wrapped;
        if instant.has_wrapped {
            risen.retain(|event| !instant.events.contains(event));
        }
        instant.events.extend(&risen);
        risen
    }

    /// Counts a flip that cut short a `step`, and returns whether that switch is chattering.
    pub fn has_flipped(&mut self, switch: usize, time: f64, step: f64) -> bool {
        let tally = tally(&mut self.switches, switch);
        if time - tally.since > (LEAST_SHARE * step).max(CROWDED * shortest_step(time)) {
            *tally = Tally { since: time, count: 0 };
        }
        tally.count += 1;
        tally.count >= REPEATS
    }

    /// The same for an event. Firings that close in on an instant, as the bounces of a ball do, are
    /// caught at once: soon one would be missed, and the run would go on wrongly.
    pub fn has_fired(&mut self, event: usize, time: f64) -> bool {
        let tally = tally(&mut self.events, event);
        let gap = time - std::mem::replace(&mut tally.since, time);
        tally.count = if gap == 0.0 { tally.count + 1 } else { 0 };
        tally.count >= REPEATS || (gap > 0.0 && gap < CROWDED * shortest_step(time))
    }
}
