//! The equilibria, in numbers and then in symbols.

use super::{Material, sentences};
use crate::analysis::conditions::{self, Conditions};
use crate::analysis::equilibria::{Equilibria, Equilibrium, Stability};
use crate::analysis::report::Stage;
use crate::render::conditions::{assumptions, conclusion, describe};
use crate::render::equilibria::{explanation, printed, singularity};
use crate::render::fate::in_words;
use crate::render::page::{Line, Page};
use crate::render::report::document::{Block, Document, Item, Level, Standing, Statement};
use crate::render::{abridged, number, r0};
use crate::symbolic::prose::{Prose, Span, present, say};

/// The most rows of the table, reasons for doubt, stable points named, and points in symbols.
const MAX_ROWS: usize = 64;
const MAX_DOUBTS: usize = 5;
const MAX_NAMED: usize = 4;
const MAX_DESCRIBED: usize = 32;
/// The most characters for the coefficients of one characteristic polynomial.
const MAX_COEFFICIENTS: usize = 500;

pub fn write(material: &Material, document: &mut Document) {
    let report = material.report;
    match &report.equilibria {
        Ok(found) => in_numbers(material, found, document),
        Err(why) => {
            let command = material.command(Stage::Equilibria);
            document.state(material.omitted("The search for equilibria", why, command))
        }
    }
    match &report.conditions {
        Ok(found) => in_symbols(material, found, document),
        Err(why) => {
            let command = material.command(Stage::Conditions);
            document.state(material.omitted("The solution in symbols", why, command))
        }
    }
    // Most models have no infection, and then nothing is said.
    if let Ok(found) = &report.reproduction {
        document.heading(Level::Subsection, "The reproduction number");
        let text = "It comes from the next-generation matrix. The formulas are exact, and the numbers are computed.";
        document.state(Standing::Computed.that(text, [material.command(Stage::Reproduction)]));
        outline(document, |page| *page = r0::page(found));
    }
}

fn stable(found: &Equilibria) -> impl Iterator<Item = &Equilibrium> {
    found.equilibria.iter().filter(|point| point.stability == Stability::Stable)
}

/// How many there are, and which are stable.
pub fn tally(material: &Material, found: &Equilibria) -> Statement {
    let (all, stable) = (&found.equilibria, Vec::from_iter(stable(found)));
    let is_proved = found.complete && all.iter().all(|point| point.certified);
    let total = match (all.len(), found.complete) {
        (0, true) => say!("There is no equilibrium."),
        (0, false) => say!("No isolated equilibrium was found."),
        (1, true) if stable.len() == 1 => {
            say!("There is exactly one equilibrium, and it is stable.")
        }
        (1, true) => say!("There is exactly one equilibrium."),
        (1, false) => say!("One equilibrium was found, and there may be others."),
        (count, true) => say!("There are exactly {} equilibria.", in_words(count)),
        (count, false) => {
            say!("{} equilibria were found, and there may be others.", in_words(count))
        }
    };
    let described = |point: &&Equilibrium| {
        let company = match (point.support.len(), material.names.species.len()) {
            (_, 0) => None,
            (2.., all) if point.support.len() == all => Some(say!(" (with every species present)")),
            (count @ 9.., _) => Some(say!(" (with {} species)", count)),
            _ => Some(say!(" (with {})", present(&point.support))),
        };
        say!("{}{}", Prose::name(&point.name), company)
    };
    let verdict = match stable.len() {
        count if all.len() == count && (count == 0 || (count == 1 && found.complete)) => None,
        0 if all.len() == 1 && all[0].unstable_directions > 0 => Some(say!("It is unstable.")),
        0 if all.iter().all(|point| point.unstable_directions > 0) => Some(say!("None is stable.")),
        0 => Some(say!("None is stable by linearisation.")),
        1 => Some(say!("One is stable: {}.", described(&stable[0]))),
        count @ ..=MAX_NAMED => {
            let points = Prose::list(stable.iter().map(described));
            Some(say!("{} are stable: {}.", in_words(count), points).capitalised())
        }
        count => Some(say!("{} are stable.", in_words(count)).capitalised()),
    };
    let standing = match is_proved {
        true => Standing::Proved,
        false if all.is_empty() => Standing::Undecided,
        false => Standing::Computed,
    };
    standing.that(
        sentences([Some(total.capitalised()), verdict]),
        [material.command(Stage::Equilibria)],
    )
}

fn in_numbers(material: &Material, found: &Equilibria, document: &mut Document) {
    let command = || [material.command(Stage::Equilibria)];
    for law in &found.conserved {
        let text = say!(
            "The total {} never changes, so only equilibria with its initial value, {}, are counted.",
            Prose::code(&law.sum),
            number::prose(law.total)
        );
        document.state(Standing::Proved.that(text, command()));
    }
    document.state(tally(material, found));
    for doubt in found.undecided.iter().take(MAX_DOUBTS) {
        let text = Prose::message(&explanation(doubt, &found.states));
        document.state(Standing::Undecided.that(text, command()));
    }
    for point in found.singular.iter().take(MAX_DOUBTS) {
        document.note(Prose::message(&singularity(point, &found.states)));
    }
    if found.undecided.len() > MAX_DOUBTS {
        let more = found.undecided.len() - MAX_DOUBTS;
        document.note(say!(
            "With {}, the same command gives {} more doubts.",
            Prose::code("--details"),
            more
        ));
    }
    if found.equilibria.is_empty() {
        return;
    }
    let (shown, which): (Vec<_>, _) = match found.equilibria.len() {
        ..=MAX_ROWS => (found.equilibria.iter().collect(), "The equilibria"),
        _ if stable(found).count() > MAX_ROWS => {
            (stable(found).collect(), "The first stable equilibria")
        }
        _ if stable(found).count() > 0 => (stable(found).collect(), "The stable equilibria"),
        _ => (found.equilibria.iter().collect(), "The first equilibria"),
    };
    let caption = say!(
        "{}, numbered from those with the fewest species, with the largest real part of an eigenvalue {} at each.",
        which,
        Prose::name("λ")
    );
    document.captioned_table(caption, printed(&found.states, shown.into_iter().take(MAX_ROWS)));
}

fn in_symbols(material: &Material, found: &Conditions, document: &mut Document) {
    document.heading(Level::Subsection, "When each exists, and when it is stable");
    let text = "The formulas below come from exact algebra, and hold for other values of the parameters too. \
                The marks and the numbers in them are computed.";
    document.state(Standing::Proved.that(text, [material.command(Stage::Conditions)]));
    outline(document, |page| assumptions(page, found));
    for point in found.equilibria.iter().take(MAX_DESCRIBED) {
        let subject = match material.names.species.is_empty() {
            true => say!("At rest"),
            false => say!("With {}", present(&point.support)),
        };
        let names = namesakes(material, point);
        let names = (!names.is_empty()).then(|| say!(" ({})", abridged(names.into_iter())));
        document.heading(Level::Minor, say!("{}{}", subject, names));
        outline(document, |page| describe(page, &found.states, point, MAX_COEFFICIENTS));
    }
    if found.equilibria.len() > MAX_DESCRIBED {
        let more = found.equilibria.len() - MAX_DESCRIBED;
        document.note(say!("The same command describes {} more.", more));
    }
    outline(document, |page| conclusion(page, found));
}

/// The names in the table of the points that `point` gives now. The two lists are numbered apart,
/// since one also has the points that are not feasible.
fn namesakes(material: &Material, point: &conditions::Equilibrium) -> Vec<Prose> {
    let feasible = point.current.iter().filter(|candidate| candidate.exists);
    feasible.filter_map(|candidate| name_of(material, &candidate.state)).collect()
}

/// The name of the equilibrium at `state`.
pub fn name_of(material: &Material, state: &[f64]) -> Option<Prose> {
    let is_there = |point: &&Equilibrium| {
        point.state.iter().zip(state).all(|(a, b)| (a - b).abs() <= 1e-6 * a.abs().max(b.abs()))
    };
    let found = material.report.equilibria.as_ref().ok()?;
    found.equilibria.iter().find(is_there).map(|point| Prose::name(&point.name))
}

/// Adds the lines that `fill` writes. Runs of bare formulas, or of rates, share their lines.
fn outline(document: &mut Document, fill: impl FnOnce(&mut Page)) {
    let mut page = Page::default();
    fill(&mut page);
    let lines = page.lines.into_iter().filter_map(|line| match line {
        Line::Indented { depth, prose } => Some((depth, prose)),
        Line::Heading(title) => Some((0, say!("{}:", title))),
        Line::Gap => None,
    });
    let lines: Vec<_> = lines.collect();
    let are_alike = |a: &(usize, Prose), b: &(usize, Prose)| {
        a.0 == b.0
            && match (a.1.spans(), b.1.spans()) {
                ([Span::Math(_)], [Span::Math(_)]) => true,
                ([lead, _, _, Span::Math(_)], [same, _, _, Span::Math(_)]) => lead == same,
                _ => false,
            }
    };
    let item = |run: &[(usize, Prose)]| Item {
        depth: run[0].0,
        parts: run.iter().map(|line| line.1.clone()).collect(),
    };
    document.blocks.push(Block::Outline(lines.chunk_by(are_alike).map(item).collect()));
}
