//! How far each parameter can move from its value before the outcome changes.

use super::{Material, sentences};
use crate::analysis::fate::Kind;
use crate::analysis::report::{ROUGH_SWEEP, Stage};
use crate::analysis::sweep::{Regime, Sweep};
use crate::render::fate::in_words;
use crate::render::report::call::Command;
use crate::render::report::document::{Document, Standing, Statement};
use crate::render::table::{Cell, Table};
use crate::render::{abridged, number};
use crate::symbolic::prose::{Prose, say};

/// With more parameters than this, a sweep of them all is too much to ask for.
const MAX_SWEPT_TOGETHER: usize = 60;

/// The nearest changes to each side of one parameter's value.
struct Margins<'a> {
    sweep: &'a Sweep,
    value: f64,
    /// Absent if the value is outside the range.
    changes: Option<[Option<Change>; 2]>,
}

struct Change {
    at: f64,
    effect: Prose,
}

fn margins<'a>(material: &Material<'a>) -> Vec<Margins<'a>> {
    let values = material.model.values().parameters;
    let margins = material.report.responses.iter().filter_map(|response| {
        let (sweep, value) = (response.sweep.as_ref().ok()?, values[response.parameter]);
        let holds = |regime: &Regime| regime.from <= Some(value) && Some(value) <= regime.to;
        let changes = sweep.regimes.iter().position(holds).map(|own| {
            let now = &sweep.regimes[own];
            [(own.wrapping_sub(1), now.from), (own + 1, now.to)].map(|(next, at)| {
                Some(Change { at: at?, effect: effect(now, sweep.regimes.get(next)?) })
            })
        });
        Some(Margins { sweep, value, changes })
    });
    margins.collect()
}

/// "x is lost and a cycle sets in".
fn effect(before: &Regime, after: &Regime) -> Prose {
    let manner = match after.kind {
        Kind::Undecided => return say!("the outcome is undecided"),
        Kind::Unbounded => return say!("growth has no limit"),
        kind if kind == before.kind => None,
        Kind::Equilibrium => Some(say!("it comes to rest")),
        Kind::Chaos => Some(say!("chaos sets in")),
        Kind::Heteroclinic => Some(say!("a heteroclinic cycle sets in")),
        kind => Some(say!("a {} sets in", kind.name())),
    };
    let only_in = |these: &Regime, those: &Regime, one, many| {
        let names: Vec<_> =
            these.survivors.iter().filter(|it| !those.survivors.contains(it)).collect();
        match names.len() {
            _ if before.kind >= Kind::Unbounded => None,
            0 => None,
            1 => Some(say!("{} {}", Prose::names(&names), one)),
            2..=4 => Some(say!("{} {}", Prose::names(&names), many)),
            count => Some(say!("{} species {}", count, many)),
        }
    };
    let parts = [
        only_in(before, after, "is lost", "are lost"),
        only_in(after, before, "persists", "persist"),
        manner,
    ];
    Prose::join(parts.into_iter().flatten(), "; ")
}

/// The commands that repeat all the sweeps.
fn commands(material: &Material, margins: &[Margins]) -> Vec<Command> {
    let each = margins.iter().map(|it| material.sweep_command(it.sweep));
    let are_whole = margins.iter().all(|it| it.sweep.points.len() > ROUGH_SWEEP);
    match are_whole && margins.len() > 2 && material.model.parameters.len() <= MAX_SWEPT_TOGETHER {
        true => vec![material.command(Stage::Sweep)],
        false => each.collect(),
    }
}

/// Which parameters matter, and which is nearest to a change.
pub fn gist(material: &Material) -> Option<Statement> {
    let margins = margins(material);
    let name = |margins: &Margins| Prose::name(&margins.sweep.varied[0]);
    let changing = margins.iter().filter(|it| it.sweep.regimes.len() > 1).count();
    let tally = match (&margins[..], changing) {
        ([], _) => return None,
        ([only], 0) => say!("The outcome is of one kind over the whole range of {}.", name(only)),
        ([only], _) => say!("The outcome changes within the range of {}.", name(only)),
        (all, 0) => say!(
            "The outcome is of one kind over each of the {} ranges swept.",
            in_words(all.len())
        ),
        ([_, _], 2) => say!("The outcome changes within both of the ranges swept."),
        (all, _) if changing == all.len() => {
            say!("The outcome changes within each of the {} ranges swept.", in_words(changing))
        }
        (all, _) => say!(
            "The outcome changes within {} of the {} ranges swept.",
            in_words(changing),
            in_words(all.len())
        ),
    };
    let changes = margins
        .iter()
        .flat_map(|own| own.changes.iter().flatten().flatten().map(move |it| (own, it)));
    let distance = |(own, change): &(&Margins, &Change)| (change.at / own.value - 1.0).abs();
    let nearest =
        changes.min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|(own, change)| {
            let verb = if change.at > own.value { "rises" } else { "falls" };
            let [from, to] = [own.value, change.at].map(|value| number::prose_with(value, 4));
            let template = "The nearest change comes when {} {} from {} past {}: {}.";
            say!(template, name(own), verb, from, to, change.effect)
        });
    let own_kind = material.report.course.fate.as_ref().map(|fate| fate.kind).ok();
    let novelty = |kind, template| {
        let has_it = |own: &&Margins| own.sweep.regimes.iter().any(|regime| regime.kind == kind);
        let names: Vec<_> = margins.iter().filter(has_it).map(name).collect();
        (own_kind != Some(kind) && margins.len() > 1 && !names.is_empty())
            .then(|| say!(template, abridged(names.into_iter())))
    };
    let text = sentences([
        Some(tally),
        nearest,
        novelty(Kind::Cycle, "Cycles occur along {}."),
        novelty(Kind::Chaos, "Chaos occurs along {}."),
    ]);
    Some(Standing::Computed.that(text, commands(material, &margins)))
}

pub fn write(material: &Material, document: &mut Document) {
    let margins = margins(material);
    let Some(statement) = gist(material).filter(|_| margins.len() > 1) else { return };
    document.state(statement);
    let mut table =
        Table::new(["", "value", "below", "what happens", "above", "what happens"].map(Cell::text));
    for Margins { sweep, value, changes } in &margins {
        let side = |side: usize| match changes.as_ref().map(|changes| &changes[side]) {
            Some(Some(Change { at, effect })) => {
                [Cell::Number(number::rounded(*at, 4)), Cell::Prose(effect.clone())]
            }
            Some(None) => [Cell::text(""), Cell::text("no change")],
            None => [Cell::text(""), Cell::text("outside its range")],
        };
        table.push(
            [[Cell::name(&sweep.varied[0]), Cell::Number(*value)], side(0), side(1)].concat(),
        );
    }
    let caption =
        "The nearest change of outcome to each side of each parameter's value, within its range.";
    document.captioned_table(caption, table);
}
