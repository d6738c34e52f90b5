//! Equilibria in symbols, laid out as in a paper.

mod point;
mod threshold;

pub use point::describe;
use point::is_zero;

use super::page::Page;
use super::table::{Cell, Table};
use super::{Format, json};
use crate::analysis::conditions::Conditions;
use crate::symbolic::prose::{Prose, present, say};

pub fn render(found: &Conditions, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => csv(found),
        Format::Text => whole(found).text(),
        Format::Latex => whole(found).latex(),
    }
}

fn whole(found: &Conditions) -> Page {
    let mut page = Page::default();
    assumptions(&mut page, found);
    for point in &found.equilibria {
        let (name, has_species) =
            (Prose::name(&point.name), point.variables.len() < found.states.len());
        page.heading(if has_species {
            say!("{}: {}", name, present(&point.support))
        } else {
            name
        });
        describe(&mut page, &found.states, point, usize::MAX);
    }
    page.gap();
    conclusion(&mut page, found);
    page
}

pub fn assumptions(page: &mut Page, found: &Conditions) {
    let mut text = say!("Parameters are taken to be positive");
    for (names, range) in [(&found.non_negative, "be zero"), (&found.any_sign, "have any sign")] {
        if !names.is_empty() {
            text = say!("{}; {} may {}", text, Prose::names(names), range);
        }
    }
    page.line(0, say!("{}. A state's name stands for its value at the equilibrium, and each condition is marked true or false at the current values.", text));
    for law in &found.conserved {
        let sentence =
            "The total ${} = {}$ is conserved, which takes one state out of the Jacobian.";
        page.line(0, say!(sentence, law.sum, law.total));
    }
}

pub fn conclusion(page: &mut Page, found: &Conditions) {
    if !found.coincidences.is_empty() {
        page.line(
            0,
            "These sets of species can be at rest only where the parameters are exactly related:",
        );
    }
    for own in &found.coincidences {
        let now = own.holds.then_some(", as is so now: see ecoc equilibria");
        let equations = Prose::list(own.equations.iter().map(is_zero));
        page.line(2, say!("{}, only if {}{}", present(&own.support), equations, now));
    }
    if !found.jumps.is_empty() {
        let places = Prose::join(found.jumps.iter().map(is_zero), " or ");
        let sentence = "The equations switch where {}. A jump there may hold a state at rest that is no equilibrium.";
        page.line(0, say!(sentence, places));
    }
    found.undecided.iter().for_each(|reason| page.line(0, reason));
    let which = if found.equilibria.is_empty() { "are no" } else { "are no other" };
    page.line(
        0,
        match found.complete {
            true => say!("There {} equilibria, apart from exact ties among the parameters.", which),
            false => say!("There may be other equilibria."),
        },
    );
}

/// A row for each formula.
fn csv(found: &Conditions) -> String {
    let mut table =
        Table::new(["equilibrium", "support", "kind", "name", "expression"].map(Cell::text));
    for point in &found.equilibria {
        let mut row = |kind: &str, name: &str, expression: &str| {
            table.push(
                [&point.name, &point.support.join(" "), kind, name, expression].map(Cell::text),
            );
        };
        found.states.iter().zip(&point.state).for_each(|(name, own)| row("state", name, &own.eco));
        point
            .unknown
            .iter()
            .zip(&point.polynomial)
            .for_each(|(name, own)| row("polynomial", name, &own.eco));
        point.equations.iter().for_each(|own| row("equation", "", &own.eco));
        point.exists_if.iter().for_each(|own| row("exists_if", "", &own.eco));
        match &point.stable_if {
            Some(claims) => claims.iter().for_each(|own| row("stable_if", "", &own.eco)),
            None => row("stability_undecided", "", ""),
        }
        for own in &point.thresholds {
            let (kind, states) = (own.kind.name(), own.states.join(" "));
            row(kind, &states, &own.zero.eco);
            own.provided.iter().for_each(|it| row(&format!("{kind}_provided"), &states, &it.eco));
            own.frequency_squared.iter().for_each(|it| row("frequency_squared", &states, &it.eco));
            own.forward_if.iter().for_each(|it| row("forward_if", &states, &it.eco));
        }
    }
    table.csv()
}
