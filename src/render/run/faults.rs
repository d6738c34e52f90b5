//! The words for runs that stopped early or went negative.

use miette::{MietteDiagnostic, Severity};

use crate::analysis::run::{Cause, Member, Negative, Stop};
use crate::model::grid::Axis;
use crate::render::number::{short, significant};
use crate::render::{Notes, assignments, place};

/// Only so many runs have their faults spelt out.
const MAX_REPORTED: usize = 5;

/// The runs that stopped early or went negative.
#[derive(Default)]
pub struct Faults {
    /// The first few of each kind, without their rows.
    stopped: Vec<Member>,
    negative: Vec<Member>,
    n_stopped: usize,
    n_negative: usize,
}

impl Faults {
    pub fn of<'a>(members: impl IntoIterator<Item = &'a Member>) -> Self {
        let mut faults = Self::default();
        for Member { at, negative, stopped, .. } in members {
            let brief = |is_wanted: bool| {
                let member = || Member {
                    at: at.clone(),
                    negative: negative.clone(),
                    stopped: stopped.clone(),
                    ..Member::default()
                };
                Vec::from_iter(is_wanted.then(member))
            };
            let (stopped, negative) = (brief(stopped.is_some()), brief(!negative.is_empty()));
            faults.extend(Self {
                n_stopped: stopped.len(),
                n_negative: negative.len(),
                stopped,
                negative,
            });
        }
        faults
    }

    pub fn extend(&mut self, more: Self) {
        self.n_stopped += more.n_stopped;
        self.n_negative += more.n_negative;
        for (kept, more) in [(&mut self.stopped, more.stopped), (&mut self.negative, more.negative)]
        {
            kept.extend(more.into_iter().take(MAX_REPORTED - kept.len()));
        }
    }

    /// Their messages. `axes` tell the runs apart.
    pub fn notes(&self, axes: &[Axis], states: &[String]) -> Notes {
        let context = |member: &Member| match axes {
            [] => String::new(),
            _ => format!("with {}: ", place(axes, &member.at)),
        };
        let mention_the_rest = |notes: &mut Notes, total: usize, what: &str| {
            if total > MAX_REPORTED {
                notes.say(format!("{total} runs {what} in all; `--format json` lists each.\n"));
            }
        };
        let mut notes = Notes::default();
        for member in &self.negative {
            for species in member.negative.iter().take(MAX_REPORTED) {
                notes.report(negative(species, &context(member)));
            }
        }
        mention_the_rest(&mut notes, self.n_negative, "turned negative");
        for member in &self.stopped {
            member.stopped.iter().for_each(|end| notes.report(stop(end, states, &context(member))));
        }
        mention_the_rest(&mut notes, self.n_stopped, "stopped early");
        notes
    }
}

/// The warning for a species that went negative. `context` names the run, or is empty.
pub fn negative(Negative { species, t }: &Negative, context: &str) -> MietteDiagnostic {
    MietteDiagnostic::new(format!("{context}`{species}` turns negative at t = {}", short(*t)))
        .with_severity(Severity::Warning)
        .with_code("ecoc::negative_density")
        .with_help(format!(
            "the model goes on removing `{species}` when none is left; the run continues with it below zero"
        ))
}

/// The error for a run that ended early. `context` names the run, or is empty.
fn stop(stop: &Stop, states: &[String], context: &str) -> MietteDiagnostic {
    let (error, state) = (diagnosis(stop), assignments(states, &stop.state));
    MietteDiagnostic { message: format!("{context}{error}\nthe last state was {state}"), ..error }
}

/// "`x` blows up at t = 1".
pub fn ending(stop: &Stop) -> String {
    diagnosis(stop).message
}

fn diagnosis(stop: &Stop) -> MietteDiagnostic {
    let (name, time) = (&stop.culprit, significant(stop.t, 7));
    let trigger = stop.trigger.as_deref().unwrap_or("an event");
    let (code, message, help) = match stop.cause {
        Cause::BlowUp => (
            "ecoc::blow_up",
            format!("`{name}` blows up at t = {time}"),
            "the solution becomes infinite there; check the signs, and that something limits its growth",
        ),
        Cause::Overflow => (
            "ecoc::overflow",
            format!("`{name}` grows too large for a number to hold at t = {time}"),
            "check that something limits its growth",
        ),
        Cause::Undefined => (
            "ecoc::not_a_number",
            format!("the rate of `{name}` is undefined (NaN or infinite) at t = {time}"),
            "look for a division by zero, or a root, power or logarithm of a negative number",
        ),
        Cause::Stalled => (
            "ecoc::stalled",
            format!("the step size stalls at t = {time}, held back by `{name}`"),
            "its rate may have a pole here",
        ),
        Cause::Chattering => (
            "ecoc::chattering",
            format!(
                "{trigger} chatters at t = {time}: `{name}` sets it off again and again, without end"
            ),
            "the equations push back from both sides; smooth the switch, as with `tanh`, or use two `when` events with a gap between their thresholds",
        ),
        Cause::BadEvent => (
            "ecoc::bad_event",
            format!("{trigger} makes `{name}` negative or undefined at t = {time}"),
            "look for a division by zero, or a harvest of more than there is: `max(0, …)` stops that at zero",
        ),
        Cause::BadStart => (
            "ecoc::bad_value",
            format!("`{name}` has a value from which no run can start"),
            "it is defined in terms of what is varied, and comes out negative or not finite here",
        ),
        Cause::TooSlow => (
            "ecoc::too_many_steps",
            format!("the run stops at t = {time}: `{name}` needs too many steps to reach the end"),
            "an equation may change very fast, or an event come very often; if the run is only long, raise --max-steps",
        ),
    };
    MietteDiagnostic::new(message).with_code(code).with_help(help)
}
