//! SBML's events as ours.
//!
//! Ours never fire at the start, and those of one instant happen in the order of the text, each
//! reading what the last left. Where SBML asks for something else, a further state makes up for it.
//! Where that cannot, the model is refused.

mod coincidence;
mod order;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::mathml::{Locals, Reader};
use super::quantity::{Kind, Quantity, Rule};
use super::xml::Element;
use crate::exchange::import::draft::{Block, Declaration, Head, Population, Role};
use crate::exchange::import::fault::{Result, malformed, unsupported};
use crate::exchange::import::names::Names;
use crate::exchange::import::term::{Operator, Term};
use crate::symbolic::Binary;
use crate::syntax::Span;
use crate::syntax::ast::Comparison;

pub struct Event {
    pub assignments: IndexMap<String, Term>,
    /// The concentrations that change because it resizes their compartments.
    pub rescaled: Vec<String>,
    trigger: Term,
    /// Whether it fires at the start if its trigger holds then.
    fires_at_start: bool,
    /// Whether it happens even if another event of the same instant turns its trigger false.
    is_persistent: bool,
    /// Whether its values are those from before all the events of its instant.
    uses_trigger_values: bool,
    priority: Option<Term>,
    description: Option<String>,
    span: Span,
}

/// The events in their order, each with what it rescales, and the further states that they need.
#[derive(Default)]
pub struct Schedule {
    pub steps: Vec<(Block, Vec<String>)>,
    pub memory: Vec<Declaration>,
}

impl Event {
    /// An event, unless it never fires or changes nothing.
    pub fn read<'a>(element: Element<'a>, reader: &mut Reader<'a>) -> Result<Option<Self>> {
        let mut math = |owner: Option<Element<'a>>| match owner {
            Some(owner) => reader.math(owner, &Locals::default()),
            None => Ok(None),
        };
        let Some(trigger) = element.child("trigger") else { return Ok(None) };
        let Some(condition) = math(Some(trigger))? else { return Ok(None) };
        let (delay, priority) = (math(element.child("delay"))?, math(element.child("priority"))?);
        let mut assignments = IndexMap::new();
        for assignment in element.list("listOfEventAssignments") {
            let target = reader.look_up(assignment.required("variable")?, assignment)?;
            if let Some(value) = reader.math(assignment, &Locals::default())?
                && assignments.insert(target, value).is_some()
            {
                return malformed("its event assigns to this twice", assignment.span());
            }
        }
        if assignments.is_empty() {
            return Ok(None);
        } else if delay.is_some_and(|delay| delay.as_number() != Some(0.0)) {
            return unsupported(
                "events with delays",
                element.child("delay").unwrap_or(element).span(),
            );
        }
        Ok(Some(Self {
            assignments,
            rescaled: Vec::new(),
            trigger: condition,
            fires_at_start: !trigger.flag("initialValue", true)?,
            is_persistent: trigger.flag("persistent", true)?,
            uses_trigger_values: element.flag("useValuesFromTriggerTime", true)?,
            priority,
            description: element.description(),
            span: element.span(),
        }))
    }

    /// How it starts in `.eco`, if that needs no help to fire at the start. `is_constant` tells the
    /// formulas that a run does not change.
    fn plain_head(&self, is_constant: impl Fn(&Term) -> bool) -> Option<Head> {
        let time = Operator::Time.of([]);
        let bound =
            coincidence::bound(&self.trigger, &time).filter(|(_, limit)| is_constant(limit));
        let number = bound.as_ref().and_then(|(_, limit)| limit.as_number());
        Some(match (bound, self.fires_at_start) {
            (Some((Comparison::GreaterOrEqual | Comparison::Equal, limit)), _)
                if number.is_some_and(|number| number > 0.0) =>
            {
                Head::At(limit)
            }
            (Some((Comparison::Equal, limit)), true) => Head::At(limit),
            (Some((Comparison::Equal, limit)), false) => {
                Head::When(time.compare(Comparison::GreaterOrEqual, limit))
            }
            (Some((Comparison::GreaterOrEqual, limit)), true) => Head::At(match number {
                Some(_) => Term::number(0.0),
                None => Operator::Function(Binary::Max).of([limit, Term::number(0.0)]),
            }),
            (_, true) if coincidence::may_hold_at_start(&self.trigger) => return None,
            _ => Head::When(self.trigger.clone()),
        })
    }
}

/// The names that events assign to.
pub fn targets(
    events: &[Event],
    quantities: &IndexMap<String, Quantity>,
) -> Result<FxHashSet<String>> {
    let mut targets = FxHashSet::default();
    for (event, name) in
        events.iter().flat_map(|it| it.assignments.keys().map(move |name| (it, name)))
    {
        let Quantity { rule, kind, .. } = &quantities[name];
        if matches!(rule, Some(Rule::Assignment(_))) || matches!(kind, Kind::Reaction) {
            return malformed(
                format!("this event assigns to `{name}`, which a formula gives"),
                event.span,
            );
        }
        targets.insert(name.clone());
    }
    Ok(targets)
}

/// `formulas` are the `let`s of the model.
pub fn schedule(
    events: Vec<Event>,
    formulas: &FxHashMap<&str, &Term>,
    is_state: impl Fn(&str) -> bool,
    names: &mut Names,
) -> Result<Schedule> {
    let is_constant = |term: &Term| {
        let is_timeless = |part: &Term| *part.operator() != Operator::Time;
        let is_fixed = |name| !is_state(name) && !formulas.contains_key(name);
        term.parts().all(is_timeless) && term.mentions().all(is_fixed)
    };
    let mut memory = Vec::new();
    let mut remember = |wish: &str, what: String| {
        let name = names.invent(wish);
        memory.push(Role::State(Population::No).declare(&name, Term::number(0.0), Some(what)));
        name
    };
    let step = |head, assignments| (Block { head, description: None, assignments }, Vec::new());
    let events = order::sorted(events, formulas)?;

    // All that fire at the start must do so together, so either all wait for this or none does.
    let needs_flag = events.iter().any(|(event, _)| event.plain_head(is_constant).is_none());
    let flag =
        needs_flag.then(|| remember("started", "lets an event fire at the start".to_owned()));
    let switch_on = |flag: &String| vec![(flag.clone(), Term::number(1.0))];
    let mut steps =
        Vec::from_iter(flag.iter().map(|it| step(Head::At(Term::number(0.0)), switch_on(it))));
    let mut happenings = Vec::new();
    for (mut event, spoilt) in events {
        let head = match (&flag, event.plain_head(is_constant)) {
            (Some(flag), _)
                if event.fires_at_start && coincidence::may_hold_at_start(&event.trigger) =>
            {
                let has_started = Term::name(flag).compare(Comparison::Greater, Term::number(0.0));
                Head::When(Operator::And.of([has_started, event.trigger.clone()]))
            }
            (_, head) => head.unwrap_or(Head::When(event.trigger.clone())),
        };
        let mut saved = Vec::new();
        for target in spoilt {
            let what = format!("the next {target}, worked out before other events of its instant");
            let name = remember(&format!("{target}_next"), what);
            let value = std::mem::replace(&mut event.assignments[&target], Term::name(&name));
            saved.push((name, value));
        }
        steps.extend((!saved.is_empty()).then(|| step(head.clone(), saved)));
        let assignments = event.assignments.into_iter().collect();
        happenings
            .push((Block { head, description: event.description, assignments }, event.rescaled));
    }
    steps.extend(happenings);
    Ok(Schedule { steps, memory })
}
