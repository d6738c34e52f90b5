//! What holds for every start, at the current values.

use super::{Material, theorems};
use crate::analysis::prove::{Finding, Proofs, Verdict};
use crate::analysis::report::Stage;
use crate::analysis::theorems::Claim;
use crate::render::prove::convention;
use crate::render::report::document::{Document, Level, Standing, Statement};
use crate::symbolic::prose::{Prose, say};

/// What opens a theorem that is proved, refuted, and open.
type Leads = [&'static str; 3];

const POSITIVE: Leads = ["Positive.", "Not positive.", "Positivity."];
const BOUNDED: Leads = ["Bounded.", "Not bounded.", "Boundedness."];
const PERMANENT: Leads = ["Permanent.", "Not permanent.", "Permanence."];
const STABLE: Leads = ["Globally stable.", "Not globally stable.", "Global stability."];
const MAX_REGIONS: usize = 6;

pub fn bounds(material: &Material, document: &mut Document) {
    let Some(proofs) = proofs(material, document) else { return };
    if !material.names.species.is_empty() {
        document.state(unless_general(material, Claim::Positive, POSITIVE, &proofs.positive));
    }
    document.state(theorem(material, BOUNDED, &proofs.bounded));
    if let Some(inner) = &proofs.restricted {
        document.state(theorem(material, ["An invariant region."; 3], &inner.positive));
        let leads = [
            "Bounded in that region.",
            "Not bounded in that region.",
            "Boundedness in that region.",
        ];
        document.state(theorem(material, leads, &inner.bounded));
    }
}

pub fn persistence(material: &Material, document: &mut Document) {
    let Some(proofs) = proofs(material, document) else { return };
    let (has_species, convention) =
        (!material.names.species.is_empty(), convention(&proofs.states));
    let meaning = "A model is permanent if, from every positive start, all species end up between the same positive bounds. ";
    document.paragraph(say!("{}{}", has_species.then_some(meaning), convention));
    if has_species {
        document.state(unless_general(material, Claim::Permanent, PERMANENT, proofs.permanence()));
    }
    if let Some(inner) = &proofs.restricted {
        let leads = [
            "Permanent in the invariant region.",
            "Not permanent in the invariant region.",
            "Permanence in the invariant region.",
        ];
        document.state(theorem(material, leads, &inner.permanent));
    }
    document.state(unless_general(material, Claim::GloballyStable, STABLE, proofs.stability()));
    // A region adds nothing to an equilibrium that attracts every start.
    let regions: Vec<_> = proofs.attracting.iter().filter(|region| !region.global).collect();
    if !regions.is_empty() {
        document.heading(Level::Subsection, "Regions of attraction");
    }
    for region in regions.iter().take(MAX_REGIONS) {
        document.state(Standing::Proved.that(&region.reason, [material.command(Stage::Proofs)]));
    }
    if regions.len() > MAX_REGIONS {
        document.note(say!("The same command gives {} more.", regions.len() - MAX_REGIONS));
    }
}

fn proofs<'a>(material: &Material<'a>, document: &mut Document) -> Option<&'a Proofs> {
    let omit = |why| {
        document.state(material.omitted(
            "The search for proofs",
            why,
            material.command(Stage::Proofs),
        ))
    };
    material.report.proofs.as_ref().map_err(omit).ok()
}

fn theorem<C>(
    material: &Material,
    [proved, refuted, open]: Leads,
    finding: &Finding<C>,
) -> Statement {
    let (standing, lead) = match finding.verdict {
        Verdict::Proved => (Standing::Proved, proved),
        Verdict::Refuted => (Standing::Proved, refuted),
        Verdict::Unknown => (Standing::Undecided, open),
    };
    let commands = [material.command(Stage::Proofs)];
    Statement {
        lead: Some(lead),
        proof: finding.proof.clone(),
        ..standing.that(&finding.reason, commands)
    }
}

/// The same, but a theorem in symbols takes the place of the proof in numbers.
fn unless_general<C>(
    material: &Material,
    claim: Claim,
    leads: Leads,
    finding: &Finding<C>,
) -> Statement {
    let statement = theorem(material, leads, finding);
    match theorems::covering(material, claim).filter(|_| finding.verdict == Verdict::Proved) {
        Some(number) => Statement {
            text: say!("{} Theorem {} proves it.", statement.text, number),
            proof: Vec::new(),
            ..statement
        },
        None => statement,
    }
}

pub fn is_globally_stable(proofs: &Proofs) -> bool {
    proofs.globally_stable.verdict == Verdict::Proved
}

/// The verdicts in plain words: one statement of what is settled, and one of what is not.
pub fn gist(material: &Material, proofs: &Proofs) -> Vec<Statement> {
    let has_species = !material.names.species.is_empty();
    let claims = [
        (
            has_species,
            proofs.positive.verdict,
            [
                "No species can turn negative.",
                "From some starts, the equations drive a species below zero.",
                "every species stays non-negative",
            ],
        ),
        (
            true,
            proofs.bounded.verdict,
            [
                "Every solution is bounded.",
                "Some solutions grow without limit.",
                "every solution is bounded",
            ],
        ),
        (
            has_species,
            proofs.permanence().verdict,
            [
                "The model is permanent: no species is lost from any positive start.",
                "The model is not permanent.",
                "the model is permanent",
            ],
        ),
        (
            true,
            proofs.stability().verdict,
            [
                if has_species {
                    "One equilibrium attracts every positive start."
                } else {
                    "One equilibrium attracts every start."
                },
                "No equilibrium is globally stable.",
                "an equilibrium is globally stable",
            ],
        ),
    ];
    let (mut settled, mut open) = (Vec::new(), Vec::new());
    for (_, verdict, [proved, refuted, question]) in claims.into_iter().filter(|claim| claim.0) {
        match verdict {
            Verdict::Proved => settled.push(proved),
            Verdict::Refuted => settled.push(refuted),
            Verdict::Unknown => open.push(say!("whether {}", question)),
        }
    }
    if proofs.within_totals.is_some() {
        settled.push("That is for the starts with the same conserved totals as the model's own.");
    }
    if proofs.restricted.as_ref().is_some_and(|inner| inner.bounded.verdict == Verdict::Proved) {
        settled.push("There is a smaller region in which solutions stay non-negative and bounded.");
    }
    let command = || [material.command(Stage::Proofs)];
    let settled =
        (!settled.is_empty()).then(|| Standing::Proved.that(settled.join(" "), command()));
    let open = (!open.is_empty()).then(|| say!("It is left open {}.", Prose::list(open)));
    settled.into_iter().chain(open.map(|text| Standing::Undecided.that(text, command()))).collect()
}
