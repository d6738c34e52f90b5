//! A model compiled for runs, which hands over each row as it is made.

use std::time::{Duration, Instant};

use super::{Negative, Options, Schedule, Stats, Stop};
use crate::kernel::{Extended, Kernel, Tape};
use crate::model::{SettingError, Values};
use crate::solve::{Backend, Coordinate, Failure, Integrator, Settings, System};
use crate::symbolic::Symbol;
use crate::{Error, Model};

/// The time of a blow-up is uncertain by about this many tolerances of the time elapsed.
const BLOW_UP_MARGIN: f64 = 100.0;

pub struct Runner<'a> {
    pub model: &'a Model,
    pub system: System,
    pub settings: Settings,
    pub schedule: Schedule,
    pub columns: Vec<String>,
    /// From the states and the time to the columns, unless they are just the states.
    readout: Option<Kernel>,
}

/// How one run went.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub rows: u64,
    pub negative: Vec<Negative>,
    pub stopped: Option<Stop>,
    pub work: Work,
}

/// The cost of some runs.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    pub steps: u64,
    pub time: Duration,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.time += other.time;
    }
}

impl<'a> Runner<'a> {
    pub fn new(model: &'a Model, options: &Options) -> Result<Self, Error> {
        let schedule = Schedule::new(model, options)?;
        let settings = options.settings(model, schedule.end - schedule.start)?;
        let (columns, readout) = match &options.columns[..] {
            [] => (model.state_names(), None),
            names => (names.to_vec(), Some(readout(model, names, options.backend)?)),
        };
        Ok(Self {
            model,
            system: System::new(model, options.backend),
            settings,
            schedule,
            columns,
            readout,
        })
    }

    /// Integrates from `values`, and gives `sink` the time and the columns of each row.
    pub fn stream<E>(
        &self,
        values: &Values,
        schedule: &Schedule,
        mut sink: impl FnMut(f64, &[f64]) -> Result<(), E>,
    ) -> Result<Outcome, E> {
        let (mut resumed, compiled_before) = (Instant::now(), self.system.compile_time());
        let mut integrator = Integrator::new(
            &self.system,
            &values.parameters,
            schedule.start,
            &values.initial,
            self.settings,
        );
        let mut readout = self.readout.as_ref().map(|kernel| kernel.bind(&values.parameters));
        let n = self.system.dimension();
        let (mut inputs, mut columns) = (vec![0.0; n + 1], vec![0.0; self.columns.len()]);
        let (mut outcome, mut cleared_until) = (Outcome::default(), schedule.start);
        while outcome.rows < schedule.rows() {
            let time = schedule.time(outcome.rows);
            if let Err(failure) = self.reach(&mut integrator, time, schedule, &mut cleared_until) {
                outcome.stopped = Some(self.describe(failure, &mut integrator));
                break;
            }
            integrator.state_at(time, &mut inputs[..n]);
            inputs[n] = time;
            outcome.work.time += resumed.elapsed();
            if let Some(readout) = &mut readout {
                readout.call(&inputs, &mut columns);
                self.repair(&values.parameters, &inputs, &mut columns);
            }
            sink(time, if readout.is_some() { &columns } else { &inputs[..n] })?;
            resumed = Instant::now();
            outcome.rows += 1;
        }
        let compiling = self.system.compile_time() - compiled_before;
        let time = (outcome.work.time + resumed.elapsed()).saturating_sub(compiling);
        outcome.work = Work { steps: integrator.steps, time };
        let crossings = integrator.crossings().iter();
        outcome.negative =
            crossings.map(|c| Negative { species: self.name(c.index), t: c.time }).collect();
        Ok(outcome)
    }

    /// Advances to `time`. A row that is too near a blow-up to tell on which side it lies is
    /// refused, so that `x' = x^2` gives no row at t = 1.
    fn reach(
        &self,
        integrator: &mut Integrator,
        time: f64,
        schedule: &Schedule,
        cleared_until: &mut f64,
    ) -> Result<(), Failure> {
        while integrator.time() < time {
            integrator.advance(schedule.end)?;
        }
        let margin =
            (BLOW_UP_MARGIN * self.settings.rtol).clamp(1e-12, 1e-3) * (time - schedule.start);
        let is_suspect = integrator.next_step() < 10.0 * margin && time > *cleared_until;
        if is_suspect && integrator.is_growing_within(margin) {
            *cleared_until = time + margin;
            return integrator.blow_up_before(time + 2.0 * margin).map_or(Ok(()), Err);
        }
        Ok(())
    }

    /// Replaces columns that are 0/0, because species are absent, by their limits.
    fn repair(&self, parameters: &[f64], inputs: &[f64], columns: &mut [f64]) {
        if let Some(readout) =
            self.readout.as_ref().filter(|_| columns.iter().any(|value| value.is_nan()))
        {
            let inputs: Vec<Extended> = inputs.iter().map(|&value| value.into()).collect();
            let is_species =
                |i| self.system.coordinates.get(i).is_some_and(|&kind| kind != Coordinate::Free);
            readout.tape().evaluate_with_limits(parameters, &inputs, is_species, columns);
        }
    }

    fn name(&self, state: usize) -> String {
        self.model.states[state].start.name.clone()
    }

    fn describe(&self, failure: Failure, integrator: &mut Integrator) -> Stop {
        let mut state = vec![0.0; self.system.dimension()];
        integrator.state_at(integrator.time(), &mut state);
        Stop { cause: failure.cause, t: failure.time, culprit: self.name(failure.index), state }
    }

    pub fn stats(&self, work: Work) -> Stats {
        Stats {
            seconds: work.time.as_secs_f64(),
            compile_seconds: self.system.compile_time().as_secs_f64(),
            steps: work.steps,
            backend: self.system.backend_used(),
        }
    }
}

fn readout(model: &Model, names: &[String], backend: Backend) -> Result<Kernel, SettingError> {
    let mut graph = model.graph.clone();
    let states =
        model.states.iter().enumerate().map(|(i, state)| (&state.start.name, Symbol::State(i)));
    let parameters =
        model.parameters.iter().enumerate().map(|(i, p)| (&p.name, Symbol::Parameter(i)));
    let symbols = states.chain(parameters).map(|(name, symbol)| (&name[..], graph.symbol(symbol)));
    let known: indexmap::IndexMap<_, _> = symbols
        .chain(model.formulas.iter().map(|formula| (&formula.name[..], formula.value)))
        .collect();
    let root = |name: &String| {
        let unknown = || {
            SettingError::unknown("species or `let`", name, &Vec::from_iter(known.keys().copied()))
        };
        known.get(&name[..]).copied().ok_or_else(unknown)
    };
    let roots = names.iter().map(root).collect::<Result<Vec<_>, _>>()?;
    Ok(Kernel::new(Tape::of(&graph, &roots, model.states.len()), backend.policy()))
}
