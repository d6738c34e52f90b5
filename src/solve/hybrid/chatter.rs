//! Telling when switches or events come so fast that a run can get no further.

use crate::solve::coordinate::shortest_step;

/// A switch is judged by this many flips, and an event may fire this often in one instant.
const REPEATS: u32 = 50;
/// Those flips must last for at least this share of a step.
const LEAST_SHARE: f64 = 1e-5;
/// Times closer than this many shortest steps are about to be lost in rounding.
const CROWDED: f64 = 1e4;

#[derive(Clone, Debug, Default)]
pub struct Chatter {
    switches: Vec<Tally>,
    events: Vec<Tally>,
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
