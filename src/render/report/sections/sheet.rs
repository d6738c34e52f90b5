//! The model alone, with no analysis but its Jacobian.

use rustc_hash::FxHashMap;

use super::{equations, model, title};
use crate::Model;
use crate::analysis::jacobian::{Entry, Jacobian};
use crate::model::Target;
use crate::render::number;
use crate::render::report::document::{Block, Document, Equation, Level};
use crate::symbolic::latex_name;
use crate::symbolic::prose::{Prose, say};

/// The most equations, or rows of a table, before they are abridged.
const MOST: usize = 2000;

/// `jacobian` is `None` if it is too large to work out.
pub fn sheet(model: &Model, jacobian: Option<&Jacobian>) -> Document {
    let call = &model.history.call;
    let (title, byline) = (title(model, call), super::byline("Exported from", call));
    let mut document = Document { title, byline, blocks: Vec::new() };
    let values = model.values().parameters;
    let [start, end] = model.span(&values).map(number::prose);
    document.heading(Level::Front, "Equations");
    document.paragraph(say!("For ${} ≤ t ≤ {}$,", start, end));
    equations::write(model, MOST, &mut document);
    look_alikes(model, &mut document);

    document.heading(Level::Front, "Values");
    let (parameters, states): (Vec<_>, _) =
        model.targets().partition(|target| matches!(target, Target::Parameter(_)));
    for (targets, headings, caption) in [
        (states, ["state", "start"], "The states and their initial values."),
        (parameters, ["parameter", "value"], "The parameters."),
    ] {
        if !targets.is_empty() {
            let room = (targets.len() <= MOST).then_some(MOST);
            model::constants(model, &targets, room, headings, caption, &mut document);
        }
    }

    document.heading(Level::Front, "Jacobian");
    match jacobian.filter(|jacobian| jacobian.entries.len() <= MOST) {
        Some(Jacobian { states, entries, .. }) => {
            let equation = |entry: &Entry| {
                let [rate, state] = [entry.row, entry.column].map(|it| latex_name(&states[it]));
                let left = format!("\\frac{{\\partial {{{rate}}}'}}{{\\partial {state}}}");
                Equation { left, right: entry.latex.clone(), remark: Prose::default() }
            };
            document.paragraph("Every entry that is not listed is zero.");
            document.blocks.push(Block::Equations(entries.iter().map(equation).collect()));
        }
        None => {
            let command = Prose::code("ecoc jacobian");
            document.paragraph(say!("It is too large for this page. Try {}.", command));
        }
    }
    document
}

/// Warns of names such as `α` and `alpha`, which are set as the same symbol.
fn look_alikes(model: &Model, document: &mut Document) {
    let constants = model.targets().map(|target| &model.constant(target).name);
    let mut seen = FxHashMap::default();
    for name in constants.chain(model.formulas.iter().map(|formula| &formula.name)) {
        if let Some(other) = seen.insert(latex_name(name), name) {
            let [other, own] = [other, name].map(|name| Prose::code(name));
            document.note(say!("Both {} and {} are printed as {}.", other, own, Prose::name(name)));
        }
    }
}
