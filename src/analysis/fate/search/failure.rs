//! What to say when a search ends with no attractor. A run that fails is no proof of growth: the
//! states that are said to grow must have been seen to.

use super::Search;
use crate::analysis::fate::Kind;
use crate::analysis::fate::finding::Finding;
use crate::analysis::fate::state_space::largest;
use crate::analysis::run::describe;
use crate::integrate::{Cause, Coordinate, Failure, Settings};

/// Growth by this factor is taken to be without limit, if it goes on to the end of the search.
const VAST: f64 = 1e30;
/// So is growth as one power of time, for this many decades of time.
const DECADES: f64 = 15.0;
/// After this many the search ends, since the steps would soon overflow.
const MAX_DECADES: f64 = 60.0;
/// Beside such growth, another state need only have kept to its power for this many.
const DECADES_BESIDE: f64 = 5.0;
/// A blow-up comes within this share of the time so far, and takes fewer steps than this.
const IMMINENT: f64 = 1e-6;
const PROBE_STEPS: u64 = 20_000;

/// What a run showed while it was still in good order.
pub struct Growth {
    finding: Finding,
    /// How many samples the trends had then.
    samples: usize,
}

/// What lies beyond an instant at which the steps became too short for the clock.
enum Beyond {
    /// The run goes on.
    More,
    /// The run ends, and these states become infinite.
    End(Vec<usize>),
}

impl Search<'_> {
    /// Notes growth as a power of time, which may last until the numbers are too large to go on with.
    /// There is a finding once it has lasted long enough.
    pub(super) fn note_growth(&mut self) -> Option<Finding> {
        let all = 0..self.levels.len();
        let is_in_order = |index: usize| {
            !self.space.is_species(index)
                || self.is_negligible(index, &self.levels)
                || self.trends.is_steady(index)
        };
        let decades =
            all.clone().map(|index| self.trends.decades_of_growth(index)).fold(0.0, f64::max);
        if decades < DECADES || !all.into_iter().all(is_in_order) {
            return None;
        }
        let finding = self.grows_without_limit(&self.growing());
        if decades > MAX_DECADES {
            return Some(finding);
        }
        self.growth = Some(Box::new(Growth { finding, samples: self.trends.count() }));
        None
    }

    /// The end of a search that no test has settled.
    pub(super) fn give_up(&mut self, reason: String) -> Finding {
        let samples = self.trends.count();
        if let Some(growth) = self.growth.take().filter(|it| it.samples + 1 >= samples) {
            return growth.finding;
        }
        self.space.observe(&self.integrator, &mut self.levels);
        match (0..self.levels.len()).any(|index| self.has_grown_vastly(index)) {
            true => self.grows_without_limit(&self.growing()),
            false => self.undecided(reason),
        }
    }

    pub(super) fn out_of_time(&mut self) -> Finding {
        self.mapper.time_limit.count_overrun();
        let place = match self.integrator.steps {
            0 => "before this start had its turn".to_owned(),
            _ => format!("at t = {}", self.in_words(self.integrator.time())),
        };
        self.undecided(format!("the time ran out {place}; `--time-limit` gives more"))
    }

    /// The finding for a run that has failed. There is none if it can go on with a fresh clock.
    pub(super) fn explain(&mut self, Failure { cause, time, index }: Failure) -> Option<Finding> {
        self.space.observe(&self.integrator, &mut self.levels);
        let (name, time) = (self.mapper.quoted(&[index]), self.in_words(time));
        let trigger = self.integrator.culprit().map(|it| describe(self.mapper.model, it));
        let trigger = trigger.unwrap_or_default();
        // A logarithm that comes back from the depths can outrun the clock with nothing amiss.
        let may_go_on = self.space.kinds[index] == Coordinate::Log && self.growth.is_none();
        let infinite = match cause {
            Cause::BlowUp => match self.look_beyond(index) {
                Beyond::More if may_go_on && self.reset_clock() => return None,
                Beyond::More => Vec::new(),
                Beyond::End(infinite) => infinite,
            },
            Cause::Overflow if self.is_at_its_peak(index) => vec![index],
            _ => Vec::new(),
        };
        Some(match cause {
            _ if infinite.contains(&index) && self.is_negative(index) => {
                self.unbounded(format!("{name} turns negative, and then falls without limit"))
            }
            Cause::BlowUp if !infinite.is_empty() => {
                let verb = if infinite.len() == 1 { "blows" } else { "blow" };
                self.unbounded(format!("{} {verb} up at t = {time}", self.mapper.quoted(&infinite)))
            }
            Cause::Overflow if !infinite.is_empty() => {
                let growing = self.growing();
                self.grows_without_limit(if growing.is_empty() { &infinite } else { &growing })
            }
            Cause::TooSlow => self.give_up(format!(
                "it has not settled after {} steps, at t = {time}",
                self.integrator.steps
            )),
            Cause::Stalled | Cause::BlowUp | Cause::Overflow => {
                self.give_up(format!("the step size stalls at t = {time}, held back by {name}"))
            }
            Cause::Chattering => self.undecided(format!("{trigger} chatters at t = {time}")),
            Cause::BadEvent => self
                .undecided(format!("{trigger} makes {name} negative or undefined at t = {time}")),
            _ => self.give_up(format!("the rate of {name} is undefined at t = {time}")),
        })
    }

    /// Follows the run on with a clock that starts afresh, and so has shorter steps to give. What
    /// blows up then grows further, and the run fails again.
    fn look_beyond(&mut self, suspect: usize) -> Beyond {
        let (now, forcing) = (self.integrator.point().clone(), self.space.forcing);
        if forcing.period.is_some() || forcing.origin.abs() > IMMINENT * now.time {
            // The equations need the clock as it is.
            let has_grown = self.is_at_its_peak(suspect);
            return Beyond::End(Vec::from_iter(has_grown.then_some(suspect)));
        }
        let settings = Settings { max_steps: PROBE_STEPS, ..self.mapper.settings };
        let mut probe = self.space.integrator(&now.y, &[], settings);
        while self.space.deadline.advance(&mut probe, f64::INFINITY).is_some() {
            if probe.time() > forcing.origin + IMMINENT * now.time {
                return Beyond::More;
            }
        }
        let [before, after] = [&now.y, &probe.point().y].map(|y| self.space.states(y, &[]));
        let is_infinite = |&i: &usize| {
            after[i].abs() > 1.05 * before[i].abs().max(libm::exp(self.space.log_peak(i)))
        };
        Beyond::End((0..after.len()).filter(is_infinite).collect())
    }

    fn is_at_its_peak(&self, index: usize) -> bool {
        let level = self.levels[index];
        let log_size = if self.space.is_species(index) { level } else { libm::log(level.abs()) };
        log_size > self.space.log_peak(index) - 0.1
    }

    fn has_grown_vastly(&self, index: usize) -> bool {
        let start = largest(self.space.states(&self.start, &[])).max(1.0);
        self.space.log_peak(index) > libm::log(VAST * start)
            && !self.trends.has_levelled_off(&self.space, index)
    }

    /// The states that grow, in a run that is known to have no bound.
    fn growing(&self) -> Vec<usize> {
        let grows = |&index: &usize| {
            self.has_grown_vastly(index) || self.trends.decades_of_growth(index) > DECADES_BESIDE
        };
        (0..self.levels.len()).filter(grows).collect()
    }

    fn grows_without_limit(&mut self, growing: &[usize]) -> Finding {
        let verb = if growing.len() == 1 { "grows" } else { "grow" };
        self.unbounded(format!("{} {verb} without limit", self.mapper.quoted(growing)))
    }

    /// Whether this is a species that is now below zero.
    fn is_negative(&self, index: usize) -> bool {
        self.integrator.crossings().iter().any(|crossing| crossing.index == index)
            && self.integrator.point().y[index] < 0.0
    }

    fn unbounded(&mut self, reason: String) -> Finding {
        let y = &self.integrator.point().y;
        let live = (0..y.len())
            .filter(|&index| !self.space.kinds[index].is_zero(y[index]))
            .filter(|&index| !self.is_negligible(index, &self.levels) && !self.is_negative(index))
            .collect();
        Finding::new(Kind::Unbounded, self.state(), live).because(reason)
    }

    /// The model's time, when the clock of the run shows `time`.
    fn in_words(&self, time: f64) -> String {
        let time = time + self.uncounted_time;
        if (0.1..1e6).contains(&time) { format!("{time:.4}") } else { format!("{time:.4e}") }
    }
}
