//! The forcing of a model: from when it stops changing with time, or starts to repeat, and how
//! often.

use std::borrow::Cow;

use super::time_dependence::{Reader, Remainder};
use crate::Model;
use crate::model::{Change, Trigger};
use crate::symbolic::{Expr, Symbol};

/// A forced trajectory is looked at this far into each period, where no event is likely to fall.
const PHASE: f64 = 0.381_966_011_250_105_1;
/// A step that passed over a whole season might not notice it.
const STEPS_IN_A_PERIOD: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Forcing {
    /// When a run starts.
    pub start: f64,
    /// From this time on, the equations are fixed or periodic. Every test starts its clock here.
    pub origin: f64,
    pub period: Option<f64>,
    /// How far into a period the origin lies.
    phase: f64,
    has_forced_rates: bool,
}

/// The forcing is not seen to repeat, or to die away.
#[derive(Clone, Copy, Debug, thiserror::Error, miette::Diagnostic)]
#[error("the model goes on changing with `t`, and no period can be read from how it does")]
#[diagnostic(
    code(ecoc::usage),
    help(
        "follow it with `ecoc run`. A fate needs forcing that ends, or that is written with `sin`, \
         `cos`, `mod` or `every` in periods that share a multiple: `sin(2*pi*t)`, not `sin(6.28*t)`; \
         `every 1`, not `when t >= next`"
    )
)]
pub struct Irregular;

impl Forcing {
    /// The forcing at these `parameters`, while the `absent` species stay away.
    pub fn of(model: &Model, parameters: &[f64], absent: &[usize]) -> Result<Self, Irregular> {
        if !model.depends_on_time() && model.events.is_empty() {
            return Ok(Self::default());
        }
        // Forcing of no strength is no forcing, nor is a harvest of nothing.
        let is_zero = |symbol| match symbol {
            Symbol::Parameter(index) => parameters[index] == 0.0,
            Symbol::State(index) => absent.contains(&index),
            Symbol::Time => false,
        };
        let mut graph = Cow::Borrowed(&model.graph);
        let mut reduce = |expr: Expr| match absent.is_empty() && !parameters.contains(&0.0) {
            true => expr,
            false => Some(graph.to_mut().substitute(expr, |it| is_zero(it).then_some(Expr::ZERO)))
                .filter(|&reduced| reduced != Expr::UNDEFINED)
                .unwrap_or(expr),
        };
        let mut roots: Vec<_> = model.rates().into_iter().map(&mut reduce).collect();
        let (n_rates, mut triggers) = (roots.len(), Vec::new());
        for event in &model.events {
            let before = roots.len();
            for &Change { state, value } in &event.changes {
                let old = model.graph.existing(Symbol::State(state)).map(&mut reduce);
                roots.extend(Some(reduce(value)).filter(|&new| Some(new) != old));
            }
            match event.trigger {
                _ if roots.len() == before => {}
                // What happens only once cannot make the future irregular.
                Trigger::At(_) => roots.truncate(before),
                Trigger::When(condition) => roots.push(reduce(condition)),
                Trigger::Every { .. } => {}
            }
            let is_once = matches!(event.trigger, Trigger::At(_));
            triggers.extend((is_once || roots.len() > before).then_some(event.trigger));
        }

        let reader = Reader::new(&graph, parameters, &roots);
        let joined = |roots: &[Expr]| {
            roots
                .iter()
                .map(|&root| reader.course(root).bounded())
                .fold(Remainder::Steady, Remainder::with)
        };
        let (mut remainder, mut settled) = (joined(&roots), reader.settled);
        for trigger in triggers {
            match trigger {
                Trigger::At(time) => settled = settled.max(reader.value(time)),
                Trigger::Every { period, first } => {
                    remainder = remainder.with(Remainder::Periodic(reader.value(period)));
                    settled = settled.max(reader.value(first) - reader.value(period));
                }
                Trigger::When(_) => {}
            }
        }
        let [start, end] = model.span(parameters);
        let origin = match remainder.period() {
            Some(period) => start + (((settled - start) / period).ceil().max(0.0) + PHASE) * period,
            None if settled < start => start,
            None => settled + 1e-9 * settled.abs().max(end - start),
        };
        if remainder == Remainder::Irregular || !origin.is_finite() {
            return Err(Irregular);
        }
        let has_forced_rates = joined(&roots[..n_rates]).period().is_some();
        Ok(Self { start, origin, period: remainder.period(), phase: PHASE, has_forced_rates })
    }

    /// The same for a run that starts at a later `time`.
    pub fn starting_at(self, time: f64) -> Self {
        let wait = self.period.map_or(0.0, |period| (self.origin - time).rem_euclid(period));
        Self { start: time, origin: time + wait, ..self }
    }

    /// Moves the origin to another part of the period. Repeated, this comes near every part.
    pub fn shift(&mut self) {
        let phase = (self.phase + PHASE).fract();
        self.origin += PHASE * self.period.unwrap_or(0.0);
        self.phase = phase;
    }

    /// The first start of a period from the origin on.
    pub fn new_year(&self) -> f64 {
        self.origin + (1.0 - self.phase) * self.period.unwrap_or(0.0)
    }

    /// The longest step that a trajectory may take from the origin on.
    pub fn longest_step(&self) -> f64 {
        let period = self.period.filter(|_| self.has_forced_rates);
        period.map_or(f64::INFINITY, |period| period / STEPS_IN_A_PERIOD)
    }

    /// The earliest time from the origin on at which the equations are as they are at `time`.
    pub fn rewound(&self, time: f64) -> f64 {
        self.origin + self.period.map_or(0.0, |period| (time - self.origin) % period)
    }
}
