//! The parts of a report: their limits, their turns on the threads, and why one may be missing.

use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::TIME_LIMIT;
use crate::analysis::{bifurcations, conditions, equilibria, fate, prove, r0, theorems};
use crate::{Error, Model, Progress, parallel};

pub type Part<T> = Result<T, Omission>;

/// Why a part is missing.
#[derive(Clone, Debug, PartialEq)]
pub enum Omission {
    /// It does not apply to this model, for this reason.
    Refused(String),
    /// The model has more states than this.
    TooLarge(usize),
    /// It took longer than its share of the time.
    Slow,
    /// The time for the whole report ran out before its turn.
    Late,
    Failed(String),
}

impl From<Error> for Omission {
    fn from(error: Error) -> Self {
        match error.codes().iter().any(|code| code == "ecoc::usage") {
            true => Self::Refused(error.message()),
            false => Self::Failed(error.message()),
        }
    }
}

/// The kinds of part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Interactions,
    Equilibria,
    Conditions,
    Theorems,
    Reproduction,
    Proofs,
    Run,
    Fate,
    Portrait,
    Basins,
    Sweep,
    Bifurcations,
}

impl Stage {
    /// With more states it would be unreadable, or would only use up the time.
    fn max_states(self) -> usize {
        match self {
            Self::Conditions | Self::Reproduction => 8,
            Self::Theorems => 10,
            Self::Portrait => 12,
            Self::Bifurcations => 30,
            Self::Proofs | Self::Basins => 50,
            Self::Equilibria | Self::Sweep => 100,
            Self::Interactions | Self::Fate => 200,
            Self::Run => usize::MAX,
        }
    }

    /// Its time in a report that may take `whole`. By default that is its own command's limit.
    pub fn share(self, whole: Duration) -> Duration {
        let usual = match self {
            Self::Equilibria => equilibria::Options::default().time_limit,
            Self::Conditions => conditions::Options::default().time_limit,
            Self::Theorems => theorems::Options::default().time_limit,
            Self::Reproduction => r0::Options::default().time_limit,
            Self::Proofs => prove::Options::default().time_limit,
            Self::Bifurcations => bifurcations::Options::default().time_limit,
            Self::Run | Self::Fate | Self::Basins | Self::Sweep => Duration::from_secs(30),
            Self::Interactions | Self::Portrait => Duration::from_secs(10),
        };
        usual.mul_f64(whole.as_secs_f64().min(1e9) / TIME_LIMIT.as_secs_f64())
    }
}

pub struct Clock {
    started: Instant,
    limit: Duration,
}

impl Clock {
    pub fn start(limit: Duration) -> Self {
        Self { started: Instant::now(), limit }
    }

    /// Does `work` now, unless the model is too large for it or the time is up.
    pub fn attempt<T>(
        &self,
        stage: Stage,
        model: &Model,
        work: impl FnOnce(Turn) -> Part<T>,
    ) -> Part<T> {
        let length = stage.share(self.limit).min(self.limit.saturating_sub(self.started.elapsed()));
        if model.states.len() > stage.max_states() {
            return Err(Omission::TooLarge(stage.max_states()));
        } else if length.is_zero() {
            return Err(Omission::Late);
        }
        let turn = Turn { length, deadline: Instant::now() + length };
        catch_unwind(AssertUnwindSafe(|| work(turn))).unwrap_or_else(|_| {
            Err(Omission::Failed("ecoc met a fault in its own code".to_owned()))
        })
    }
}

/// The time that one part has.
#[derive(Clone, Copy)]
pub struct Turn {
    pub length: Duration,
    pub deadline: Instant,
}

impl Turn {
    /// Searches that are still going at the deadline give up, so ask [`Self::in_time`] afterwards.
    pub fn patience(self) -> fate::Options {
        fate::Options { max_steps: None, time_limit: Some(self.time_left()) }
    }

    pub fn time_left(self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    pub fn in_time<T>(self, result: T) -> Part<T> {
        if Instant::now() < self.deadline { Ok(result) } else { Err(Omission::Slow) }
    }
}

/// Jobs that are begun in the order in which they were added.
pub struct Agenda<'a> {
    model: &'a Model,
    clock: &'a Clock,
    jobs: Vec<Box<dyn FnOnce() + Send + 'a>>,
}

impl<'a> Agenda<'a> {
    pub fn new(model: &'a Model, clock: &'a Clock) -> Self {
        Self { model, clock, jobs: Vec::new() }
    }

    pub fn add_job(&mut self, job: impl FnOnce() + Send + 'a) {
        self.jobs.push(Box::new(job));
    }

    pub fn add<T: Send>(
        &mut self,
        stage: Stage,
        slot: &'a mut Part<T>,
        work: impl FnOnce(Turn) -> Part<T> + Send + 'a,
    ) {
        let Self { model, clock, .. } = *self;
        self.add_job(move || *slot = clock.attempt(stage, model, work));
    }

    /// Each thread takes the next job when it is free, so a slow one holds up no other.
    pub fn run(self, progress: &dyn Progress) {
        progress.begin(self.jobs.len() as u64, "parts");
        let jobs = Mutex::new(self.jobs.into_iter());
        let worker = |_| {
            for job in std::iter::from_fn(|| jobs.lock().ok()?.next()) {
                job();
                progress.advance(1);
            }
        };
        let Ok(()) = parallel::in_order(0..parallel::threads(), worker, Ok::<(), Infallible>);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_that_panics_leaves_the_others_whole() {
        let model = Model::parse("species x = 1 \n x' = -x").unwrap();
        let (clock, mut parts) = (Clock::start(TIME_LIMIT), [Ok(0), Ok(0)]);
        let ([first, second], mut agenda) = (&mut parts, Agenda::new(&model, &clock));
        agenda.add(Stage::Run, first, |_| panic!("on purpose"));
        agenda.add(Stage::Run, second, |_| Ok(2));
        agenda.run(&());
        assert!(matches!(parts, [Err(Omission::Failed(_)), Ok(2)]));
    }
}
