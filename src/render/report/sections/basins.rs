//! Which starts reach which attractor.

use super::{Material, sentences};
use crate::analysis::basins::{Attractor, Basins};
use crate::analysis::fate::Kind;
use crate::analysis::report::Stage;
use crate::render::basins::{figure, overview};
use crate::render::fate::in_words;
use crate::render::report::document::{Document, Standing, Statement};
use crate::render::sweep::percent;
use crate::render::{abridged, number};
use crate::symbolic::prose::{Prose, say};

/// The most attractors that a sentence describes.
const MAX_DESCRIBED: usize = 3;

pub fn write(material: &Material, document: &mut Document) {
    let found = match &material.report.basins {
        Ok(found) => found,
        Err(why) => {
            let command = material.command(Stage::Basins);
            return document.state(material.omitted("The survey of starts", why, command));
        }
    };
    let range = |(name, ends): (&String, &[f64; 2])| {
        say!("${} ≤ {} ≤ {}$", number::prose(ends[0]), Prose::name(name), number::prose(ends[1]))
    };
    let mut statement = shares(material, found);
    statement.text =
        say!("{} The starts fill {}.", statement.text, abridged(found.region.iter().map(range)));
    if found.slice.is_some() {
        statement.commands =
            statement.commands.into_iter().map(|it| it.with("--plot", "basins.png")).collect();
    }
    document.state(statement);
    if found.attractors.len() > 1 {
        let caption = "The outcomes, and the share of the starts that reaches each.";
        document.captioned_table(caption, overview(found, &material.names));
    }
    if let Some(slice) = &found.slice {
        let others =
            (found.states.len() > 2).then_some(", with the other states at their initial values");
        let caption = say!(
            "The outcome of each start in the plane of {}{}.",
            Prose::names(&slice.axes),
            others
        );
        document.figure(caption, figure(found, slice, &material.names, material.model));
    }
}

/// How the starts divide.
pub fn shares(material: &Material, found: &Basins) -> Statement {
    let (samples, names) = (found.samples as usize, &material.names);
    let (decided, undecided): (Vec<_>, Vec<_>) =
        found.attractors.iter().partition(|it| it.fate.kind != Kind::Undecided);
    let outcome = |attractor: &Attractor| match attractor.fate.kind {
        Kind::Unbounded => say!("there is growth without limit"),
        _ => names.sentence(&attractor.fate),
    };
    let share = |attractor: &&Attractor| {
        let is_ambiguous =
            decided.iter().filter(|other| other.fate.is_like(&attractor.fate)).count() > 1;
        let place =
            (is_ambiguous && attractor.fate.kind == Kind::Equilibrium && found.states.len() <= 8)
                .then(|| say!(", at {}", names.whereabouts(&attractor.fate, 4)));
        say!("From {} of them, {}{}.", percent(attractor.share), outcome(attractor), place)
    };
    let which = if undecided.is_empty() { "each" } else { "the rest" };
    let verdict = match decided[..] {
        [] => None,
        [only] if only.is_family => Some(say!(
            "From {} of {} starts, {}. Each start has its own, out of a continuum.",
            which,
            samples,
            names.outcome(only.fate.kind, &only.fate.survivors)
        )),
        [only] => Some(say!(
            "From {} of {} starts the outcome is the same: {}.",
            which,
            samples,
            outcome(only)
        )),
        _ if decided.iter().all(|it| it.fate.kind == Kind::Unbounded) => {
            Some(say!("From {} of {} starts, there is growth without limit.", which, samples))
        }
        _ => Some(say!(
            "The outcome depends on the start: {} starts give {} outcomes. {}",
            samples,
            in_words(decided.len()),
            Prose::join(decided.iter().take(MAX_DESCRIBED).map(share), " ")
        )),
    };
    let open: f64 = undecided.iter().map(|attractor| attractor.share).sum();
    let open = (!undecided.is_empty())
        .then(|| say!("For {} of the starts, the outcome is undecided.", percent(open)));
    let axes = found.slice.as_ref().map(|slice| slice.axes.join(","));
    let standing = if decided.is_empty() { Standing::Undecided } else { Standing::Computed };
    standing.that(
        sentences([open, verdict]),
        [material.command(Stage::Basins).with_any("--axes", axes)],
    )
}
