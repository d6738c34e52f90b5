//! Making the rows of runs: of one as they come, or of many at a time.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::sampler::Sampler;
use super::{Member, Negative, Runner, Schedule, Stats, Stop};
use crate::integrate::{EnsembleMember, Integrator, StepLimits, integrate_ensemble};
use crate::model::Values;
use crate::model::grid::Grid;
use crate::parallel;

/// A batch of runs holds at most about this many numbers, and this many runs.
const MAX_BATCH_VALUES: u64 = 200_000;
const MAX_BATCH_RUNS: u64 = 512;

/// How a streamed run went.
pub struct Outcome {
    pub rows: u64,
    pub negative: Vec<Negative>,
    pub stopped: Option<Stop>,
    pub stats: Stats,
}

impl Runner<'_> {
    /// Integrates from `values`, and gives `sink` the time and the columns of each row as it is made.
    pub fn stream<E>(
        &self,
        values: &Values,
        mut sink: impl FnMut(f64, &[f64]) -> Result<(), E>,
    ) -> Result<Outcome, E> {
        let (start, compiled_before) = (Instant::now(), self.system.compile_time());
        let mut sampler = Sampler::new(self, &self.schedule, values);
        let mut in_sink = Duration::ZERO;
        while !sampler.is_over() {
            if !sampler.has_row() {
                sampler.advance();
            } else if let Some((time, row)) = sampler.take_row() {
                let handed_over = Instant::now();
                sink(time, row)?;
                in_sink += handed_over.elapsed();
            }
        }
        let time =
            start.elapsed().saturating_sub(in_sink + self.system.compile_time() - compiled_before);
        let stats = self.stats(sampler.integrator.steps, time);
        Ok(Outcome {
            rows: sampler.rows,
            negative: sampler.negative(),
            stopped: sampler.stopped,
            stats,
        })
    }

    /// Makes the runs at some `points` of `grid`, in batches, on all threads. Each batch goes through
    /// `digest` on its own thread, with its first point, and then to `consume` in order.
    pub fn ensemble<T: Send, E>(
        &self,
        grid: &Grid,
        points: Range<u64>,
        schedule: &Schedule,
        digest: impl Fn(u64, Vec<Member>) -> T + Sync,
        mut consume: impl FnMut(T) -> Result<(), E>,
    ) -> Result<Stats, E> {
        self.system.prepare_for(points.end - points.start, self.settings.method);
        let values_per_run = schedule.rows().saturating_mul(self.columns.len() as u64 + 1).max(1);
        let largest = (MAX_BATCH_VALUES / values_per_run).clamp(1, MAX_BATCH_RUNS);
        let work = |batch: Range<u64>| {
            let (start, first) = (Instant::now(), batch.start);
            let (members, steps) = self.batch(grid, batch, schedule);
            (std::thread::current().id(), start.elapsed(), steps, digest(first, members))
        };
        let (mut busy, mut all_steps) = (rustc_hash::FxHashMap::<_, Duration>::default(), 0);
        parallel::in_order(
            parallel::batches(points, largest),
            work,
            |(thread, time, steps, digested)| {
                *busy.entry(thread).or_default() += time;
                all_steps += steps;
                consume(digested)
            },
        )?;
        Ok(self.stats(all_steps, busy.into_values().max().unwrap_or_default()))
    }

    /// The runs at `points`, in order, and the steps that they took.
    fn batch(&self, grid: &Grid, points: Range<u64>, schedule: &Schedule) -> (Vec<Member>, u64) {
        let mut members = vec![Member::default(); points.clone().count()];
        let runs = members.iter_mut().zip(points).map(|(member, point)| {
            member.at = grid.at(point);
            let sampler = Sampler::new(self, schedule, &grid.values(self.model, &member.at));
            Box::new(Recorder { sampler, member })
        });
        let mut steps = 0;
        integrate_ensemble(&self.system, self.settings.method, runs, |run| {
            steps += run.sampler.integrator.steps;
            run.member.negative = run.sampler.negative();
            run.member.stopped = run.sampler.stopped;
        });
        (members, steps)
    }

    fn stats(&self, steps: u64, time: Duration) -> Stats {
        let compile_seconds = self.system.compile_time().as_secs_f64();
        Stats {
            seconds: time.as_secs_f64(),
            compile_seconds,
            steps,
            backend: self.system.backend_used(),
        }
    }
}

/// A run that keeps its rows.
struct Recorder<'a, 'm> {
    sampler: Sampler<'a>,
    member: &'m mut Member,
}

impl Recorder<'_, '_> {
    fn record(&mut self) {
        while self.sampler.has_row()
            && let Some((time, row)) = self.sampler.take_row()
        {
            self.member.t.push(time);
            self.member.values.push(row.to_vec());
        }
    }
}

impl<'a> EnsembleMember<'a> for Box<Recorder<'a, '_>> {
    fn integrator(&mut self) -> &mut Integrator<'a> {
        &mut self.sampler.integrator
    }

    fn step_limits(&mut self) -> Option<StepLimits> {
        self.record();
        (!self.sampler.is_over()).then(|| self.sampler.step_limits())
    }

    fn step(&mut self) {
        self.sampler.advance();
    }
}
