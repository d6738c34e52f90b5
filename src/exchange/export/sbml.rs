//! SBML Level 3 Version 2: each state has a rate rule, and each `let` an assignment rule.

use super::accuracy::check_conditions;
use super::mathml::{self, apply, content};
use super::names::Rules;
use super::one_line;
use super::outline::Outline;
use crate::model::{Constant, Event, Trigger};
use crate::symbolic::{Binary, Expr, Symbol};
use crate::{Error, Model};

/// The most names, numbers and signs in one formula.
const MAX_FORMULA: usize = 1000;

/// The lists of a document, as XML.
struct Document<'a> {
    outline: Outline<'a>,
    /// The model's time when SBML's, which always starts at zero, is zero.
    start: f64,
    compartment: String,
    species: String,
    parameters: String,
    assignments: String,
    rules: String,
    events: String,
    /// The formulas of the rules and events.
    written: Vec<Expr>,
}

pub fn write(model: &Model) -> Result<String, Error> {
    check_conditions(model)?;
    let reserved = mathml::definitions().map(|definition| definition.0).to_vec();
    let rules = Rules { reserved, reserved_prefixes: &[], max_length: 200, is_case_blind: false };
    let mut outline = Outline::new(model, rules, MAX_FORMULA);
    let values = model.values();
    let [start, end] = model.span(&values.parameters);
    let compartment = outline.namer.name("habitat");
    let (species, parameters, assignments, rules, events, written) = Default::default();
    let mut document = Document {
        outline,
        start,
        compartment,
        species,
        parameters,
        assignments,
        rules,
        events,
        written,
    };
    document.outline.start_clock_at(start);
    for (index, state) in model.states.iter().enumerate() {
        let id = document.outline.states[index].clone();
        let kind = if state.is_species { Kind::Species } else { Kind::Variable };
        document.declare(kind, &id, &state.start, values.initial[index]);
        let rate = document.outline.rate_with_limits(index, state.rate);
        let rate = document.formula_as_it_is(rate);
        document.rules += &element(3, "rateRule", &format!(r#" variable="{id}""#), &math(4, &rate));
    }
    for (index, parameter) in model.parameters.iter().enumerate() {
        let id = document.outline.parameters[index].clone();
        document.declare(Kind::Constant, &id, parameter, values.parameters[index]);
    }
    // Those that the clock sets off come first, as they are due before any that they cause.
    let is_caused =
        |event: &&Event| matches!(event.trigger, Trigger::When(it) if !model.graph.has_time(it));
    let (caused, timed): (Vec<_>, Vec<_>) = model.events.iter().partition(is_caused);
    for (rank, event) in timed.into_iter().chain(caused).enumerate() {
        document.event(event, model.events.len() - rank, &values.parameters);
    }
    document.locals();
    Ok(document.finish(end))
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Species,
    Variable,
    Constant,
}

impl Document<'_> {
    fn formula(&mut self, expr: Expr) -> String {
        let expr = self.outline.with_limits(expr);
        self.formula_as_it_is(expr)
    }

    fn formula_as_it_is(&mut self, expr: Expr) -> String {
        let short = self.outline.shorten(&[expr])[0];
        self.written.push(short);
        content(&self.outline, short)
    }

    fn declare(&mut self, kind: Kind, id: &str, constant: &Constant, value: f64) {
        let identity = identity(id, &constant.name, &constant.description);
        if kind == Kind::Species {
            let attributes = format!(
                r#"{identity} compartment="{}" initialAmount="{value:?}" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false""#,
                self.compartment
            );
            self.species += &element(3, "species", &attributes, "");
        } else {
            let is_constant = kind == Kind::Constant;
            let attributes = format!(r#"{identity} value="{value:?}" constant="{is_constant}""#);
            self.parameters += &element(3, "parameter", &attributes, "");
        }
        let definition = self.outline.constant(constant.value, value);
        if self.outline.graph.as_number(definition).is_none() {
            self.assign_initially(id, &content(&self.outline, definition));
        }
    }

    fn assign_initially(&mut self, id: &str, formula: &str) {
        let attributes = format!(r#" symbol="{id}""#);
        self.assignments += &element(3, "initialAssignment", &attributes, &math(4, formula));
    }

    fn event(&mut self, event: &Event, priority: usize, parameters: &[f64]) {
        let model = self.outline.model;
        let value = |expr| model.evaluate(expr, parameters);
        let now = self.outline.graph.symbol(Symbol::Time);
        let assignment = |id: &str, formula: &str| {
            element(5, "eventAssignment", &format!(r#" variable="{id}""#), &math(6, formula))
        };
        let mut changes = String::new();
        for change in &event.changes {
            let formula = self.formula(change.value);
            changes += &assignment(&self.outline.states[change.state], &formula);
        }
        // An event can fire at the start only if its trigger counts as false before that.
        let (trigger, was_true) = match event.trigger {
            Trigger::When(condition) => (self.formula(condition), true),
            Trigger::At(time) => {
                let is_due = self.outline.graph.binary(Binary::LessOrEqual, time, now);
                (self.formula(is_due), value(time) != self.start)
            }
            Trigger::Every { period, first } => {
                // Counting the events keeps rounding from building up in their times.
                let id = self.outline.namer.numbered("repeats");
                let missed =
                    ((self.start - value(first)) / value(period) - 1e-12).ceil().max(0.0) + 0.0;
                let attributes = format!(r#" id="{id}" value="{missed}" constant="false""#);
                self.parameters += &element(3, "parameter", &attributes, "");
                let count = mathml::name(&id);
                changes += &assignment(&id, &apply("plus", &[&count, &mathml::number(1.0)]));
                let since = apply("times", &[&count, &self.formula(period)]);
                let next = apply("plus", &[&self.formula(first), &since]);
                let is_later =
                    value(first) + missed * value(period) > self.start + 1e-9 * value(period);
                (apply("geq", &[&self.formula(now), &next]), is_later)
            }
        };
        let flags = format!(r#" initialValue="{was_true}" persistent="true""#);
        let inside = element(4, "trigger", &flags, &math(5, &trigger))
            + &element(4, "priority", "", &math(5, &mathml::number(priority as f64)))
            + &list(4, "listOfEventAssignments", &changes);
        let id = self.outline.namer.numbered("event");
        let attributes =
            identity(&id, &id, &event.description) + r#" useValuesFromTriggerTime="false""#;
        self.events += &element(3, "event", &attributes, &inside);
    }

    fn locals(&mut self) {
        let lets = self.outline.all_lets();
        let mut rules = String::new();
        for local in self.outline.needs(&[&self.written[..], &lets].concat()).locals {
            let identity = match local.formula.map(|index| &self.outline.model.formulas[index]) {
                Some(formula) => identity(&local.name, &formula.name, &formula.description),
                None => identity(&local.name, &local.name, &None),
            };
            self.parameters += &element(3, "parameter", &(identity + r#" constant="false""#), "");
            let formula = math(4, &content(&self.outline, local.value));
            rules +=
                &element(3, "assignmentRule", &format!(r#" variable="{}""#, local.name), &formula);
        }
        self.rules.insert_str(0, &rules);
    }

    fn finish(self, end: f64) -> String {
        let mut functions = String::new();
        for (id, lambda) in mathml::definitions() {
            let call = mathml::name(id);
            if [&self.assignments, &self.rules, &self.events].iter().any(|it| it.contains(&call)) {
                let attributes = format!(r#" id="{id}""#);
                functions += &element(3, "functionDefinition", &attributes, &math(4, &lambda));
            }
        }
        let mut span = format!("Written by ecoc. Run it from time 0 to {}.", end - self.start);
        if self.start != 0.0 {
            span += &format!(" Time 0 here is t = {} in the original model.", self.start);
        }
        let notes = format!(r#"      <p xmlns="http://www.w3.org/1999/xhtml">{span}</p>"#) + "\n";
        let size =
            format!(r#" id="{}" spatialDimensions="3" size="1" constant="true""#, self.compartment);
        // SBML has no place for a time span, so `ecoc import` looks for it here.
        let run = format!(r#" xmlns="urn:ecoc" duration="{:?}""#, end - self.start);
        let lists = [
            ("notes", notes),
            ("annotation", element(3, "run", &run, "")),
            ("listOfFunctionDefinitions", functions),
            ("listOfCompartments", element(3, "compartment", &size, "")),
            ("listOfSpecies", self.species),
            ("listOfParameters", self.parameters),
            ("listOfInitialAssignments", self.assignments),
            ("listOfRules", self.rules),
            ("listOfEvents", self.events),
        ];
        let inside: String = lists.iter().map(|(tag, items)| list(2, tag, items)).collect();
        let title =
            self.outline.model.title().map(|title| format!(r#" name="{}""#, escaped(title)));
        let model = element(1, "model", &title.unwrap_or_default(), &inside);
        let level =
            r#" xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2""#;
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n{}", element(0, "sbml", level, &model))
    }
}

/// The `id`, and a `name` for people if there is more to say.
fn identity(id: &str, original: &str, description: &Option<String>) -> String {
    let name = super::remark(id, original, description);
    let name = name.map(|name| format!(r#" name="{}""#, escaped(&name)));
    format!(r#" id="{id}"{}"#, name.unwrap_or_default())
}

fn escaped(text: &str) -> String {
    crate::plot::xml_escaped(one_line(text))
}

fn element(depth: usize, tag: &str, attributes: &str, inside: &str) -> String {
    let indent = "  ".repeat(depth);
    match inside {
        "" => format!("{indent}<{tag}{attributes}/>\n"),
        _ => format!("{indent}<{tag}{attributes}>\n{inside}{indent}</{tag}>\n"),
    }
}

fn list(depth: usize, tag: &str, items: &str) -> String {
    if items.is_empty() { String::new() } else { element(depth, tag, "", items) }
}

fn math(depth: usize, content: &str) -> String {
    let line = format!("{}{content}\n", "  ".repeat(depth + 1));
    element(depth, "math", r#" xmlns="http://www.w3.org/1998/Math/MathML""#, &line)
}
