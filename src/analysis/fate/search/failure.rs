//! What to say when a search ends with no attractor.

use super::Search;
use crate::analysis::fate::Kind;
use crate::analysis::fate::chart::largest;
use crate::analysis::fate::finding::Finding;
use crate::analysis::run::describe;
use crate::solve::{Cause, Failure};

impl Search<'_> {
    /// The end of a search that no test has settled.
    pub(super) fn give_up(&mut self, reason: String) -> Finding {
        let state = self.state();
        let size = |index: usize| {
            let peak = self.chart.peaks[index];
            state[index].abs().max(if self.chart.is_species(index) {
                libm::exp(peak)
            } else {
                peak
            })
        };
        let culprit = (0..state.len()).max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or(0);
        match size(culprit) > 1e30 * largest(self.chart.states(&self.start, &[])).max(1.0) {
            true => self.unbounded(format!("`{}` grows without limit", self.name(culprit))),
            false => self.undecided(reason),
        }
    }

    pub(super) fn out_of_time(&mut self) -> Finding {
        self.oracle.time_limit.count_overrun();
        let place = match self.integrator.steps {
            0 => "before this start had its turn".to_owned(),
            _ => format!("at t = {}", time_in_words(self.integrator.time())),
        };
        self.undecided(format!("the time ran out {place}; `--time-limit` gives more"))
    }

    /// Whether this is a species that is now below zero.
    fn is_negative(&self, index: usize) -> bool {
        self.integrator.crossings().iter().any(|crossing| crossing.index == index)
            && self.integrator.point().y[index] < 0.0
    }

    fn unbounded(&mut self, reason: String) -> Finding {
        let y = self.integrator.point().y.clone();
        self.chart.observe(&self.integrator, &mut self.levels);
        let persists = |&index: &usize| {
            !self.chart.is_species(index) || self.levels[index] > self.chart.peaks[index] - 21.0
        };
        let live = (0..y.len())
            .filter(|&index| !self.chart.kinds[index].is_zero(y[index]))
            .filter(persists)
            .filter(|&index| !self.is_negative(index))
            .collect();
        Finding::new(Kind::Unbounded, self.state(), live).because(reason)
    }

    pub(super) fn explain(&mut self, Failure { cause, time, index }: Failure) -> Finding {
        let name = self.name(index).to_owned();
        let time = time_in_words(time);
        let trigger = self.integrator.suspect().map(|it| describe(self.oracle.model, it));
        let trigger = trigger.unwrap_or_default();
        match cause {
            Cause::BlowUp | Cause::Overflow if self.is_negative(index) => {
                self.unbounded(format!("`{name}` turns negative, and then falls without limit"))
            }
            Cause::BlowUp => self.unbounded(format!("`{name}` blows up at t = {time}")),
            Cause::Overflow => self.unbounded(format!("`{name}` grows without limit")),
            Cause::TooSlow => self.give_up(format!(
                "it has not settled after {} steps, at t = {time}",
                self.integrator.steps
            )),
            Cause::Stalled => {
                self.give_up(format!("the step size stalls at t = {time}, held back by `{name}`"))
            }
            Cause::Chattering => self.undecided(format!("{trigger} chatters at t = {time}")),
            Cause::BadEvent => self
                .undecided(format!("{trigger} makes `{name}` negative or undefined at t = {time}")),
            _ => self.give_up(format!("the rate of `{name}` is undefined at t = {time}")),
        }
    }
}

fn time_in_words(time: f64) -> String {
    if (0.1..1e6).contains(&time) { format!("{time:.4}") } else { format!("{time:.4e}") }
}
