//! When the `at` and `every` events of one run fall due.

use crate::integrate::system::shortest_step;
use crate::kernel::Tape;
use crate::model::{Model, Trigger};
use crate::symbolic::{Expr, Graph};

/// The times of a model's events, as functions of its parameters.
#[derive(Clone)]
pub struct Timing {
    /// By their places among all events.
    events: Vec<usize>,
    /// The first time and the period of each. One that happens once has a period of zero.
    tape: Tape,
}

impl Timing {
    pub fn of(model: &Model, graph: &Graph) -> Self {
        let (events, times): (Vec<_>, Vec<_>) = (model.events.iter().enumerate())
            .filter_map(|(event, it)| match it.trigger {
                Trigger::At(time) => Some((event, [time, Expr::ZERO])),
                Trigger::Every { period, first } => Some((event, [first, period])),
                Trigger::When(_) => None,
            })
            .unzip();
        Self { events, tape: Tape::of(graph, times.as_flattened(), 0) }
    }

    pub fn timetable(&self, parameters: &[f64]) -> Timetable {
        let times: Vec<f64> = self.tape.evaluate(parameters, &[], &mut Vec::new()).collect();
        let entry = |(&event, times): (_, &[f64])| Entry {
            event,
            first: times[0],
            period: times[1],
            next: times[0],
        };
        Timetable(self.events.iter().zip(times.chunks_exact(2)).map(entry).collect())
    }
}

/// Times that differ only by rounding, as 0.3 and three periods of 0.1 do, are one instant.
#[derive(Clone, Debug, Default)]
pub struct Timetable(Vec<Entry>);

#[derive(Clone, Copy, Debug)]
struct Entry {
    event: usize,
    first: f64,
    period: f64,
    next: f64,
}

impl Entry {
    /// Makes `next` its first time after `time`.
    fn skip_to(&mut self, time: f64) {
        self.next = if self.first > time {
            self.first
        } else if self.period > 0.0 {
            let done = ((time - self.first) / self.period).floor();
            let times = [0.0, 1.0, 2.0].map(|more| (done + more).mul_add(self.period, self.first));
            // A period too short to move time stays due, and so shows as chattering.
            times.into_iter().find(|&next| next > time).unwrap_or(time)
        } else {
            f64::INFINITY
        };
    }
}

impl Timetable {
    /// The time of the next event.
    pub fn next(&self) -> f64 {
        self.0.iter().fold(f64::INFINITY, |next, entry| next.min(entry.next))
    }

    /// Goes back or on to `time`, with the events of that instant still to come.
    pub fn start_at(&mut self, time: f64) {
        self.0.iter_mut().for_each(|entry| entry.skip_to(time - shortest_step(time)));
    }

    /// The events that are due at `time`, which are then counted as done.
    pub fn take_due(&mut self, time: f64) -> Vec<usize> {
        let instant = time + shortest_step(time);
        let take = |entry: &mut Entry| {
            entry.skip_to(instant);
            entry.event
        };
        self.0.iter_mut().filter(|entry| entry.next <= instant).map(take).collect()
    }
}
