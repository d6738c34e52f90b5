//! What was found, in a few sentences.

use super::{Material, basins, equilibria, outcome, theorems, thresholds};
use crate::analysis::prose::{Prose, say};
use crate::render::report::document::{Document, Level, Standing};

pub fn write(material: &Material, document: &mut Document) {
    let report = material.report;
    document.heading(Level::Front, "What was found");
    cast(material).into_iter().for_each(|cast| document.paragraph(cast));
    let mut statements = vec![outcome::conclusion(material, &outcome::own_case(material))];
    statements.extend(report.equilibria.iter().map(|found| equilibria::tally(material, found)));
    statements.extend(report.proofs.iter().flat_map(|proofs| theorems::gist(material, proofs)));
    // A proof of global stability leaves nothing for the starts to add.
    let is_settled = report.proofs.as_ref().is_ok_and(theorems::is_globally_stable);
    let found = report.basins.iter().filter(|_| !is_settled);
    statements.extend(found.map(|found| basins::shares(material, found)));
    statements.extend(thresholds::gist(material));
    statements.extend(gaps(material).map(|text| Standing::LeftOut.that(text, None)));
    statements.into_iter().for_each(|statement| document.state(statement));
    document.note(say!(
        "A statement marked proved rests on exact or outward-rounded arithmetic, and holds at the \
         parameter values given. One marked computed rests on numerical methods. The command below \
         each repeats it, in the folder where this report was asked for."
    ));
}

/// What the names in the sentences stand for, if the model says.
fn cast(Material { model, .. }: &Material) -> Option<Prose> {
    const MAX_INTRODUCED: usize = 8;
    let states = model.states.iter().map(|state| &state.start);
    let introduced = states.clone().map(|state| {
        let description = state.description.as_ref().map(|text| say!(" ({})", text));
        say!("{}{}", Prose::name(&state.name), description)
    });
    (states.len() <= MAX_INTRODUCED && states.clone().any(|state| state.description.is_some()))
        .then(|| say!("The model follows {}.", Prose::list(introduced)))
}

/// The parts that are missing.
fn gaps(Material { report, .. }: &Material) -> Option<String> {
    let parts = [
        ("the equilibria", report.equilibria.is_err()),
        ("the conditions in symbols", report.conditions.is_err()),
        ("the proofs", report.proofs.is_err()),
        ("the basins", report.basins.is_err()),
    ];
    let mut missing = Vec::from_iter(parts.into_iter().filter(|it| it.1).map(|it| it.0.to_owned()));
    let (responses, courses) = (&report.responses, &report.courses);
    let sets = [
        ("scenarios", courses.iter().filter(|it| it.series.is_err()).count(), courses.len()),
        ("sweeps", responses.iter().filter(|it| it.sweep.is_err()).count(), responses.len()),
        (
            "bifurcation diagrams",
            responses.iter().filter(|it| it.diagram.is_err()).count(),
            responses.len(),
        ),
    ];
    missing.extend(sets.into_iter().filter(|set| set.1 > 0).map(|(name, lost, all)| {
        if lost == all { format!("the {name}") } else { format!("{lost} of the {all} {name}") }
    }));
    let list = crate::render::list(&missing);
    (!missing.is_empty()).then(|| format!("This report lacks {list}. Their sections say why."))
}
