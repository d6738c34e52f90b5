//! Who raises or lowers the growth of whom.

use super::{Material, sentences};
use crate::Model;
use crate::analysis::report::{Effect, Sign, Stage};
use crate::plot::{
    Aspect, Axis, Category, Color, Figure, Fill, Grid, Link, Network, Node, Panel, Plane, Tip,
};
use crate::render::abridged;
use crate::render::fate::in_words;
use crate::render::report::document::{Document, Standing};
use crate::symbolic::prose::{Prose, say};

/// More states or more effects than this are shown as a matrix.
const MAX_NODES: usize = 10;
const MAX_LINKS: usize = 32;
const SIGNS: [(Sign, Tip, &str); 3] = [
    (Sign::Positive, Tip::Arrow, "raises the growth of"),
    (Sign::Negative, Tip::Dot, "lowers the growth of"),
    (Sign::Mixed, Tip::Diamond, "raises or lowers it, depending on the state"),
];

pub fn write(material: &Material, document: &mut Document) {
    let (model, command) = (material.model, material.command(Stage::Interactions));
    let effects = match &material.report.interactions {
        Ok(effects) => effects,
        Err(why) => {
            return document.state(material.omitted("The interaction diagram", why, command));
        }
    };
    if model.states.len() == 1 {
        return document.paragraph("With only one state, there are no interactions to draw.");
    } else if effects.is_empty() {
        let text = "No state changes the rate of another, so there are no interactions to draw.";
        return document.state(Standing::Computed.that(text, [command]));
    }
    let (proved, seen): (Vec<&Effect>, _) = effects.iter().partition(|effect| effect.is_proved);
    if !proved.is_empty() {
        let (up, down): (Vec<&Effect>, _) = proved.iter().partition(|it| it.sign == Sign::Positive);
        let signs = match (up.len(), down.len()) {
            (_, 0) => say!("positive"),
            (0, _) => say!("negative"),
            (up, down) => say!("{} positive and {} negative", in_words(up), in_words(down)),
        };
        let subject = match (seen.len(), proved.len()) {
            (0, _) => say!("Every effect keeps its sign"),
            (_, 1) => say!("One effect keeps its sign"),
            (_, count) => say!("{} effects keep their signs", in_words(count)).capitalised(),
        };
        let text = say!(
            "The effect of one state on the rate of another is an entry of the Jacobian. {}, \
             whatever the {}: {}.",
            subject,
            if material.names.species.is_empty() { "state" } else { "densities" },
            signs
        );
        document.state(Standing::Proved.that(text, [command.clone()]));
    }
    if !seen.is_empty() {
        let (mixed, steady): (Vec<&Effect>, _) = seen.iter().partition(|it| it.sign == Sign::Mixed);
        let name = |state: usize| Prose::name(&material.names.states[state]);
        let sentence = |[one, many]: [&str; 2], effects: Vec<&Effect>| {
            let template = if effects.len() == 1 { one } else { many };
            let pairs = effects.iter().map(|it| say!("of {} on {}", name(it.of), name(it.on)));
            (!effects.is_empty()).then(|| say!(template, abridged(pairs)))
        };
        let text = sentences([
            sentence(
                [
                    "The effect {} changes sign with the state.",
                    "The effects {} change sign with the state.",
                ],
                mixed,
            ),
            sentence(
                [
                    "The effect {} kept its sign at every state tried.",
                    "The effects {} kept their signs at every state tried.",
                ],
                steady,
            ),
        ]);
        document.state(Standing::Computed.that(text, [command]));
    }
    let (caption, panel) = match model.states.len() {
        ..=MAX_NODES if effects.len() <= MAX_LINKS => (
            "The interactions. The mark at the end of a line is the effect on the state that it touches.",
            network(model, effects),
        ),
        _ => (
            "The interactions, with the states numbered in the order of their declaration.",
            matrix(model, effects),
        ),
    };
    document.figure(caption, Figure::new("", [panel]));
}

fn network(model: &Model, effects: &[Effect]) -> Panel {
    let node = |state: &crate::model::State| Node {
        name: state.start.name.clone(),
        note: state.start.description.clone().unwrap_or_default(),
    };
    let link = |effect: &Effect| Link {
        from: effect.of,
        to: effect.on,
        tip: SIGNS[position(effect.sign)].1,
        is_dashed: !effect.is_proved && effect.sign != Sign::Mixed,
    };
    let links: Vec<_> = effects.iter().map(link).collect();
    let kinds = [false, true].into_iter().flat_map(|is_dashed| SIGNS.map(|kind| (kind, is_dashed)));
    let key = kinds.filter_map(|((_, tip, meaning), is_dashed)| {
        let sample = links.iter().find(|link| link.tip == tip && link.is_dashed == is_dashed)?;
        Some((*sample, format!("{meaning}{}", if is_dashed { " (not proved)" } else { "" })))
    });
    Panel::Network(Network {
        nodes: model.states.iter().map(node).collect(),
        key: key.collect(),
        links,
    })
}

fn position(sign: Sign) -> usize {
    SIGNS.iter().position(|kind| kind.0 == sign).unwrap_or_default()
}

fn matrix(model: &Model, effects: &[Effect]) -> Panel {
    let size = model.states.len();
    let mut cells = vec![usize::MAX; size * size];
    effects.iter().for_each(|effect| cells[effect.on * size + effect.of] = position(effect.sign));
    let labels = ["raises its growth", "lowers its growth", "does either"];
    let used = if effects.iter().any(|effect| effect.sign == Sign::Mixed) { 3 } else { 2 };
    let category = |index: usize| Category {
        label: labels[index].to_owned(),
        fill: Fill::plain(Color::series(index)),
    };
    let numbers: Vec<_> = (1..=size).map(|number| number as f64).collect();
    let axis = |label| Axis::linear(label).between(0.5, size as f64 + 0.5);
    let mut plane = Plane {
        aspect: Aspect::Square,
        ..Plane::new(axis("state that acts"), axis("state that is affected"))
    };
    plane.push(Grid {
        xs: numbers.clone(),
        ys: numbers,
        cells,
        categories: (0..used).map(category).collect(),
    });
    plane.into()
}
