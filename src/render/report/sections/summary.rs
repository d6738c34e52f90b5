//! What was found, in a few sentences.

use super::{Material, basins, equilibria, outcome, proofs, theorems, thresholds};
use crate::analysis::report::{Omission, Report};
use crate::render::list;
use crate::render::report::document::{Document, Level, Standing};
use crate::symbolic::prose::{Prose, say};

pub fn write(material: &Material, document: &mut Document) {
    let report = material.report;
    document.heading(Level::Front, "What was found");
    names(material).into_iter().for_each(|names| document.paragraph(names));
    let mut statements = vec![outcome::conclusion(material, &outcome::own_case(material))];
    statements.extend(report.equilibria.iter().map(|found| equilibria::tally(material, found)));
    statements.extend(report.proofs.iter().flat_map(|found| proofs::gist(material, found)));
    statements.extend(theorems::gist(material));
    // A proof of global stability leaves nothing for the starts to add.
    let is_settled = report.proofs.as_ref().is_ok_and(proofs::is_globally_stable);
    let found = report.basins.iter().filter(|_| !is_settled);
    statements.extend(found.map(|found| basins::shares(material, found)));
    statements.extend(thresholds::gist(material));
    let gaps = [("Some parts do not apply to this model", true), ("Some parts are missing", false)];
    for (lead, is_refused) in gaps {
        let parts = missing(report, |why| matches!(why, Omission::Refused(_)) == is_refused);
        let text = format!("{lead}: {}. The sections below say why.", list(&parts));
        statements.extend((!parts.is_empty()).then(|| Standing::LeftOut.that(text, None)));
    }
    statements.into_iter().for_each(|statement| document.state(statement));
    document.note(say!(
        "A statement marked proved rests on exact or outward-rounded arithmetic, and holds at the \
         parameter values given. One marked computed rests on numerical methods. The command below \
         each repeats it, in the folder where this report was asked for."
    ));
}

/// What the names in the sentences stand for, if the model says.
fn names(Material { model, .. }: &Material) -> Option<Prose> {
    const MAX_INTRODUCED: usize = 8;
    let states = model.states.iter().map(|state| &state.start);
    let introduced = states.clone().map(|state| {
        let description = state.description.as_ref().map(|text| say!(" ({})", text));
        say!("{}{}", Prose::name(&state.name), description)
    });
    (states.len() <= MAX_INTRODUCED && states.clone().any(|state| state.description.is_some()))
        .then(|| say!("The model follows {}.", Prose::list(introduced)))
}

/// The parts that are missing for a reason of some kind.
fn missing(report: &Report, is_meant: impl Fn(&Omission) -> bool) -> Vec<String> {
    let (responses, courses) = (&report.responses, &report.courses);
    let sets: [(&str, Vec<Option<&Omission>>); 9] = [
        ("long-term outcome", vec![report.course.fate.as_ref().err()]),
        ("equilibria", vec![report.equilibria.as_ref().err()]),
        ("conditions in symbols", vec![report.conditions.as_ref().err()]),
        ("theorems in symbols", vec![report.theorems.as_ref().err()]),
        ("proofs", vec![report.proofs.as_ref().err()]),
        ("scenarios", courses.iter().map(|it| it.series.as_ref().err()).collect()),
        ("basins", vec![report.basins.as_ref().err()]),
        ("sweeps", responses.iter().map(|it| it.sweep.as_ref().err()).collect()),
        ("bifurcation diagrams", responses.iter().map(|it| it.diagram.as_ref().err()).collect()),
    ];
    let name = |(name, all): (&str, Vec<Option<&Omission>>)| match all
        .iter()
        .flatten()
        .filter(|why| is_meant(why))
        .count()
    {
        0 => None,
        lost if lost == all.len() => Some(format!("the {name}")),
        lost => Some(format!("{lost} of the {} {name}", all.len())),
    };
    sets.into_iter().filter_map(name).collect()
}
