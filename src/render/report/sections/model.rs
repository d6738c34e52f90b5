//! The equations, the states and the parameters.

use super::{Material, equations, interactions};
use crate::Model;
use crate::analysis::Formula;
use crate::model::{Constant, Target, Values};
use crate::render::report::document::{Document, Level};
use crate::render::table::{Cell, Table};
use crate::render::{count, list, number};
use crate::symbolic::prose::{Part, Prose, say};

const MAX_EQUATIONS: usize = 40;
const MAX_ROWS: usize = 80;
/// An indexed name with more members than this gets one row for all.
const MAX_MEMBERS: usize = 9;
/// A longer definition of a value is not shown beside it.
const MAX_DEFINITION: usize = 30;

pub fn write(material: &Material, document: &mut Document) {
    let (model, n_species) = (material.model, material.names.species.len());
    let counts = [
        (n_species, "species", "species"),
        (model.states.len() - n_species, "variable of any sign", "variables of any sign"),
        (model.parameters.len(), "parameter", "parameters"),
    ];
    let counts = counts.into_iter().filter(|it| it.0 > 0).map(|(n, one, many)| count(n, one, many));
    document.paragraph(format!("The model has {}:", list(&Vec::from_iter(counts))));
    equations::write(model, MAX_EQUATIONS, document);
    let (parameters, states): (Vec<_>, _) =
        model.targets().partition(|target| matches!(target, Target::Parameter(_)));
    constants(
        model,
        &states,
        None,
        ["state", "start"],
        "The states and their initial values.",
        document,
    );

    document.heading(Level::Subsection, "Interactions");
    interactions::write(material, document);
    if !parameters.is_empty() {
        document.heading(Level::Subsection, "Parameters");
        let caption =
            "The parameters. Every statement is about these values unless it names others.";
        constants(model, &parameters, None, ["parameter", "value"], caption, document);
    }
}

/// A table that is abridged, unless there is `room` for so many rows.
pub fn constants(
    model: &Model,
    targets: &[Target],
    room: Option<usize>,
    headings: [&str; 2],
    caption: &str,
    document: &mut Document,
) {
    let (values, max_rows) = (model.values(), room.unwrap_or(MAX_ROWS));
    let stem = |&target: &Target| model.constant(target).name.split('[').next();
    let mut rows = Vec::new();
    for members in targets.chunk_by(|a, b| stem(a) == stem(b)) {
        let size = if members.len() > room.unwrap_or(MAX_MEMBERS) { members.len() } else { 1 };
        rows.extend(members.chunks(size).map(|members| row(model, &values, members)));
    }
    let is_used = |column: &usize| rows.iter().any(|row| row[*column] != Prose::default());
    let columns: Vec<_> = (0..4).filter(is_used).collect();
    let headings = [headings[0], headings[1], "range", "meaning"];
    let mut table = Table::new(columns.iter().map(|&column| Cell::text(headings[column])));
    for row in rows.iter().take(max_rows) {
        table.push(columns.iter().map(|&column| Cell::Prose(row[column].clone())));
    }
    let more = rows.len().checked_sub(max_rows).filter(|&more| more > 0);
    let more = more
        .map(|more| say!(" There are {} more, which {} lists.", more, Prose::code("ecoc check")));
    document.captioned_table(say!("{}{}", caption, more), table);
}

/// The name, value, range and description of one constant, or of all the members of an indexed one.
fn row(model: &Model, values: &Values, members: &[Target]) -> [Prose; 4] {
    let Constant { name, description, value, range } = model.constant(members[0]);
    let numbers = || members.iter().map(|&member| values.get(member));
    let [least, most] = [numbers().fold(f64::MAX, f64::min), numbers().fold(f64::MIN, f64::max)];
    let between = |low, high| say!("{} to {}", number::prose(low), number::prose(high));
    let is_defined = members.len() == 1
        && !model.graph.symbols(&[*value]).is_empty()
        && model.graph.written_size(*value) <= MAX_DEFINITION;
    let value = match number::prose_with(least, 10) {
        _ if least < most => between(least, most),
        _ if is_defined => {
            say!("${} = {}$", Formula::new(&model.graph, model, *value), number::prose(least))
        }
        number => number,
    };
    let name = match members {
        [_, .., last] => {
            say!("{} to {}", Prose::name(name), Prose::name(&model.constant(*last).name))
        }
        _ => Prose::name(name),
    };
    let end = |end| model.evaluate(end, &values.parameters);
    let range = range.map(|bounds| between(end(bounds.low), end(bounds.high)));
    [name, value, range.prose(), description.prose()]
}
