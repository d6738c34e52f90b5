//! A model as `.eco` text.

use super::{Bounds, Change, Constant, Event, Model, Trigger};
use crate::Error;
use crate::symbolic::{Expr, Plain};

/// The most names, numbers and signs that the equations may take to write.
const MAX_WRITTEN_SIZE: usize = 5_000_000;
/// The most that a trigger may take in a message or a list.
const MAX_TRIGGER_SIZE: usize = 200;

impl Model {
    /// The title, states, parameters, `let`s, equations, events and time span, as text that parses
    /// back to them. Functions and `let`s are written out where they are used.
    pub(crate) fn declarations(&self) -> Result<String, Error> {
        let exprs =
            self.rates().into_iter().chain(self.formulas.iter().map(|formula| formula.value));
        let exprs = exprs.chain(self.events.iter().flat_map(Event::exprs));
        if exprs.map(|expr| self.graph.written_size(expr)).sum::<usize>() > MAX_WRITTEN_SIZE {
            let message = format!(
                "this model takes more than {MAX_WRITTEN_SIZE} names and signs to write out"
            );
            return Err(Error::usage(message, "its `let`s and functions are nested too deeply"));
        }
        let printer = self.printer(&self.graph, Plain);
        let range = |bounds: Bounds| {
            format!("{}..{}", printer.print(bounds.low), printer.print(bounds.high))
        };
        let declared = |keyword: &str, constant: &Constant| {
            let range =
                constant.range.map_or(String::new(), |bounds| format!(" in {}", range(bounds)));
            let value = printer.print(constant.value);
            format!(
                "{keyword} {} = {value}{range}{}\n",
                constant.name,
                quoted(&constant.description)
            )
        };
        let states = self
            .states
            .iter()
            .map(|state| declared(if state.is_species { "species" } else { "var" }, &state.start));
        let formulas = self.formulas.iter().map(|formula| {
            format!(
                "let {} = {}{}\n",
                formula.name,
                printer.print(formula.value),
                quoted(&formula.description)
            )
        });
        let equations = self
            .states
            .iter()
            .map(|state| format!("{}' = {}\n", state.start.name, printer.print(state.rate)));
        let mut sections: Vec<String> = vec![
            self.title.iter().map(|_| format!("model{}\n", quoted(&self.title))).collect(),
            states.collect(),
            self.parameters.iter().map(|parameter| declared("param", parameter)).collect(),
            formulas.collect(),
            equations.collect(),
            self.events.iter().map(|event| self.written_event(event) + "\n").collect(),
            format!("time {}\n", range(self.time)),
        ];
        sections.retain(|section| !section.is_empty());
        Ok(sections.join("\n"))
    }

    /// One whole event. The caller checks its written size.
    pub(crate) fn written_event(&self, event: &Event) -> String {
        let printer = self.printer(&self.graph, Plain);
        let change = |&Change { state, value }| {
            format!("{} = {}", self.states[state].start.name, printer.print(value))
        };
        let changes: Vec<_> = event.changes.iter().map(change).collect();
        let trigger = self.trigger_with(event.trigger, |expr| printer.print(expr));
        format!("{trigger}{} {{ {} }}", quoted(&event.description), changes.join(", "))
    }

    /// How an event starts, as in `every 1 from 10`, with `…` for a long formula.
    pub(crate) fn written_trigger(&self, event: &Event) -> String {
        self.trigger_with(event.trigger, |expr| match self.graph.written_size(expr) {
            ..=MAX_TRIGGER_SIZE => self.printer(&self.graph, Plain).print(expr),
            _ => "…".to_owned(),
        })
    }

    fn trigger_with(&self, trigger: Trigger, print: impl Fn(Expr) -> String) -> String {
        match trigger {
            Trigger::At(time) => format!("at t = {}", print(time)),
            Trigger::Every { period, first } if period == first && self.time.low == Expr::ZERO => {
                format!("every {}", print(period))
            }
            Trigger::Every { period, first } => {
                format!("every {} from {}", print(period), print(first))
            }
            Trigger::When(condition) => format!("when {}", print(condition)),
        }
    }
}

/// A space and the text in quotes, which it may not itself hold.
pub fn quoted(text: &Option<String>) -> String {
    let inert = |text: &String| text.replace(['"', '”'], "'").replace(['\n', '\r'], " ");
    text.as_ref().map_or(String::new(), |text| format!(" \"{}\"", inert(text)))
}
