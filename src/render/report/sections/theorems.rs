//! What holds for all parameters, or under hypotheses on them.

use super::Material;
use crate::analysis::report::Stage;
use crate::analysis::theorems::{Claim, Theorem};
use crate::render::report::document::{Document, Level, Standing, Statement};
use crate::render::theorems::{convention, standing};
use crate::symbolic::prose::{Prose, say};

/// Where there are more theorems, only those that apply now come with their proofs.
const MAX_PROVED: usize = 12;

pub fn write(material: &Material, document: &mut Document) {
    let command = || material.command(Stage::Theorems);
    let found = match &material.report.theorems {
        Ok(found) => found,
        Err(why) => {
            return document.state(material.omitted("The search for theorems", why, command()));
        }
    };
    let is_brief = found.theorems.len() > MAX_PROVED;
    let others =
        is_brief.then(|| say!(" The command gives the proofs of those that do not apply now."));
    document.paragraph(say!(
        "These theorems have the parameters as symbols. {}{}",
        convention(found),
        others
    ));
    for (index, theorem) in found.theorems.iter().enumerate() {
        document.heading(Level::Minor, say!("Theorem {}: {}", index + 1, theorem.title));
        let text = Prose::join(theorem.statement.iter().cloned().chain(standing(theorem)), " ");
        let has_proof = !is_brief || theorem.holds == Some(true);
        let proof = if has_proof { theorem.proof.clone() } else { Vec::new() };
        document.state(Statement { proof, ..Standing::Proved.that(text, [command()]) });
    }
    if !found.open.is_empty() {
        document.heading(Level::Minor, "Without a theorem");
        let text = Prose::join(found.open.iter().map(|open| open.sentence.clone()), " ");
        document.state(Standing::Undecided.that(text, [command()]));
    }
}

/// The theorems that apply at the current values, each with its number.
fn applying<'a>(material: &Material<'a>) -> impl Iterator<Item = (usize, &'a Theorem)> + use<'a> {
    let all = material.report.theorems.iter().flat_map(|found| (1..).zip(&found.theorems));
    all.filter(|(_, theorem)| theorem.holds == Some(true))
}

/// The number of a theorem that gives `claim` on the whole orthant, at the current values.
pub fn covering(material: &Material, claim: Claim) -> Option<usize> {
    let mut all = applying(material);
    all.find(|(_, theorem)| theorem.claim == claim && theorem.region.is_empty()).map(|it| it.0)
}

/// How many there are, and the main ones that apply now.
pub fn gist(material: &Material) -> Option<Statement> {
    let count = material.report.theorems.as_ref().ok()?.theorems.len();
    let mut main: Vec<_> =
        applying(material).filter(|(_, it)| it.claim != Claim::NoCycles).collect();
    main.dedup_by(|a, b| a.1.title == b.1.title);
    let named: Vec<_> =
        main.iter().map(|(number, it)| say!("{} (theorem {})", it.title, number)).collect();
    let now = (!named.is_empty())
        .then(|| say!(" At the current values they give {}.", Prose::list(named)));
    let text = say!("{} theorems have the parameters as symbols.{}", count, now);
    (count > 1).then(|| Standing::Proved.that(text, [material.command(Stage::Theorems)]))
}
