//! A model as it was understood.

use serde::Serialize;

use super::table::{Cell, Table};
use super::{Format, count, json};
use crate::Model;
use crate::model::{Constant, Target};
use crate::plot::printable;

/// An event that changes more states than this gives just their number.
const MAX_NAMED: usize = 5;

#[derive(Serialize)]
struct Summary<'a> {
    title: Option<&'a str>,
    states: Vec<String>,
    initial: Vec<f64>,
    parameters: indexmap::IndexMap<String, f64>,
    events: Vec<String>,
    scenarios: Vec<String>,
    warnings: Vec<String>,
}

pub fn render(model: &Model, format: Format) -> String {
    match format {
        Format::Text => text(model),
        Format::Csv => table(model).csv(),
        Format::Latex => table(model).latex(),
        Format::Json => {
            let values = model.values();
            json(&Summary {
                title: model.title(),
                states: model.state_names(),
                initial: values.initial,
                parameters: model.parameter_names().into_iter().zip(values.parameters).collect(),
                events: model.events.iter().map(|event| model.written_trigger(event)).collect(),
                scenarios: model.scenario_names(),
                warnings: model.warnings().codes(),
            })
        }
    }
}

fn text(model: &Model) -> String {
    let n_species = model.states.iter().filter(|state| state.is_species).count();
    let counts = [
        (n_species, "species", "species"),
        (model.states.len() - n_species, "variable", "variables"),
        (model.parameters.len(), "parameter", "parameters"),
        (model.events.len(), "event", "events"),
        (model.scenarios.len(), "scenario", "scenarios"),
        (model.warnings().len(), "warning", "warnings"),
    ];
    let counts: Vec<_> =
        counts.into_iter().filter(|c| c.0 > 0).map(|(n, one, many)| count(n, one, many)).collect();
    let title = model.title().map_or(String::new(), |title| printable(title) + "\n\n");
    format!(
        "{title}{}\n{} is well formed: {}.\n",
        table(model).text(),
        model.source.name,
        super::list(&counts)
    )
}

fn table(model: &Model) -> Table {
    let values = model.values();
    let mut table = Table::new(["kind", "name", "value", "description"].map(Cell::text));
    let mut push = |kind: &str, name: &str, value, description: &Option<String>| {
        table.push([
            Cell::text(kind),
            Cell::name(name),
            value,
            Cell::description(description.as_deref()),
        ]);
    };
    let (parameters, states): (Vec<_>, _) =
        model.targets().partition(|t| matches!(t, Target::Parameter(_)));
    for target in states.into_iter().chain(parameters) {
        let kind = match target {
            Target::Parameter(_) => "param",
            Target::Initial(index) if model.states[index].is_species => "species",
            Target::Initial(_) => "var",
        };
        let Constant { name, description, .. } = model.constant(target);
        push(kind, name, Cell::Number(values.get(target)), description);
    }
    for formula in &model.formulas {
        push("let", &formula.name, Cell::text(""), &formula.description);
    }
    for scenario in &model.scenarios {
        push("scenario", &scenario.name, Cell::text(""), &scenario.description);
    }
    for event in &model.events {
        let changed =
            event.changes.iter().map(|change| model.states[change.state].start.name.clone());
        let effect = match Vec::from_iter(changed) {
            names if (1..=MAX_NAMED).contains(&names.len()) => super::list(&names),
            names => count(names.len(), "state", "states"),
        };
        let description = event.description.clone().unwrap_or(format!("changes {effect}"));
        let cells = ["event", &model.written_trigger(event), ""].map(Cell::text);
        table.push(cells.into_iter().chain([Cell::description(Some(&description))]));
    }
    table
}
