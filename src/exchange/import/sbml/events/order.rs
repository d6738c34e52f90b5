//! The order of events that may fall due together, and how they get in each other's way.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Event;
use super::coincidence::Moment;
use crate::exchange::import::fault::{Result, unsupported};
use crate::exchange::import::term::Term;

/// Every pair of events is compared, and with priorities, some triples.
const MAX_EVENTS: usize = 5000;
const MAX_RANKED_EVENTS: usize = 200;

type Set<'a> = FxHashSet<&'a str>;

/// What an event touches, directly or through `let`s.
struct Footprint<'a> {
    event: &'a Event,
    moment: Moment,
    writes: Set<'a>,
    watches: Set<'a>,
    /// What each assignment reads.
    reads: Vec<Set<'a>>,
}

/// The events from the highest priority down. Each comes with the targets whose values an earlier
/// event could spoil, and which must therefore be worked out beforehand.
pub fn sorted(
    mut events: Vec<Event>,
    formulas: &FxHashMap<&str, &Term>,
) -> Result<Vec<(Event, Vec<String>)>> {
    if let Some(event) = events.get(MAX_EVENTS) {
        return unsupported(format!("more than {MAX_EVENTS} events"), event.span);
    }
    // SBML leaves the order open where there is no priority.
    events.sort_by(|a, b| {
        let [a, b] = [a, b].map(|event| rank(event).unwrap_or(f64::NEG_INFINITY));
        b.total_cmp(&a)
    });
    let prints: Vec<_> = events.iter().map(|event| Footprint::of(event, formulas)).collect();
    check_priorities(&prints)?;
    let mut spoilt = Vec::new();
    for (position, print) in prints.iter().enumerate() {
        let earlier =
            prints[..position].iter().filter(|other| other.moment.may_meet(&print.moment));
        let written: Set = earlier.flat_map(|other| &other.writes).copied().collect();
        let event = print.event;
        if !event.is_persistent && !written.is_disjoint(&print.watches) {
            let feature = "an event that a simultaneous one may cancel (`persistent=\"false\"`)";
            return unsupported(feature, event.span);
        }
        let targets = event.assignments.keys().zip(&print.reads);
        let at_risk =
            targets.filter(|(_, reads)| event.uses_trigger_values && !reads.is_disjoint(&written));
        spoilt.push(at_risk.map(|(target, _)| target.clone()).collect());
    }
    Ok(events.into_iter().zip(spoilt).collect())
}

fn rank(event: &Event) -> Option<f64> {
    event.priority.as_ref()?.as_number()
}

/// Refuses priorities that matter, unless the order of the text does what they ask.
fn check_priorities(prints: &[Footprint]) -> Result<()> {
    let ranked: Vec<_> = prints.iter().filter(|print| print.event.priority.is_some()).collect();
    for (position, a) in ranked.iter().enumerate() {
        let is_unordered = |b: &Footprint| match (rank(a.event), rank(b.event)) {
            (Some(a), Some(b)) => a == b,
            _ => true,
        };
        let mut rivals = ranked[..position].iter().filter(|b| is_unordered(b));
        if rivals.any(|b| a.moment.may_meet(&b.moment) && (a.disturbs(b) || b.disturbs(a))) {
            let feature = "simultaneous events whose priorities are equal or are not numbers";
            return unsupported(feature, a.event.span);
        }
    }
    // An event that another sets off waits here for all that are due, whatever its priority.
    let causes = |effect: usize| -> Vec<usize> {
        let sets_off = |&cause: &usize| !ranked[cause].writes.is_disjoint(&ranked[effect].watches);
        (0..ranked.len()).filter(|&cause| cause != effect).filter(sets_off).collect()
    };
    let causes: Vec<_> = (0..ranked.len()).map(causes).collect();
    for (effect, print) in
        ranked.iter().enumerate().filter(|(effect, _)| !causes[*effect].is_empty())
    {
        let is_wronged_by = |rival: usize| {
            let other = ranked[rival];
            let should_lead = rival > effect || rank(print.event).zip(rank(other.event)).is_none();
            let reads_late = print.event.uses_trigger_values && print.reads_from(other);
            reads_late || (should_lead && (print.disturbs(other) || other.disturbs(print)))
        };
        let may_wait = |rival: usize, cause: usize| {
            let is_due = rival > cause && ranked[cause].moment.may_meet(&ranked[rival].moment);
            let is_set_off = causes[rival].iter().take(3).any(|&it| it != cause && it != effect);
            rival != cause && (is_due || is_set_off)
        };
        let mut rivals = (0..ranked.len()).filter(|&rival| rival != effect && is_wronged_by(rival));
        if ranked.len() > MAX_RANKED_EVENTS
            || rivals.any(|rival| causes[effect].iter().any(|&cause| may_wait(rival, cause)))
        {
            let feature = "event priorities where one event sets off another while a third is due";
            return unsupported(feature, print.event.span);
        }
    }
    Ok(())
}

impl<'a> Footprint<'a> {
    fn of(event: &'a Event, formulas: &FxHashMap<&str, &'a Term>) -> Self {
        let reach = |term: &'a Term| {
            let (mut found, mut pending) = (Set::default(), vec![term]);
            while let Some(term) = pending.pop() {
                let new = term.mentions().filter(|name| found.insert(name));
                pending.extend(new.filter_map(|name| formulas.get(name)));
            }
            found
        };
        Self {
            event,
            moment: Moment::of(&event.trigger),
            writes: event.assignments.keys().chain(&event.rescaled).map(String::as_str).collect(),
            watches: reach(&event.trigger),
            reads: event.assignments.values().map(reach).collect(),
        }
    }

    fn reads_from(&self, other: &Self) -> bool {
        self.reads.iter().any(|reads| !reads.is_disjoint(&other.writes))
    }

    /// Whether it matters to `other` that this event goes first.
    fn disturbs(&self, other: &Self) -> bool {
        !self.writes.is_disjoint(&other.writes)
            || (!other.event.uses_trigger_values && other.reads_from(self))
            || (!other.event.is_persistent && !self.writes.is_disjoint(&other.watches))
    }
}
