//! Reproduction numbers, with the choices behind them.

use super::page::Page;
use super::table::{Cell, Table};
use super::{Format, json, number};
use crate::analysis::Formula;
use crate::analysis::r0::{Direction, DiseaseFree, Reproduction, Stability};
use crate::symbolic::latex_name;
use crate::symbolic::prose::{Prose, present, say};

pub fn render(found: &Reproduction, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => csv(found),
        Format::Text => page(found).text(),
        Format::Latex => page(found).latex(),
    }
}

fn symbol() -> Prose {
    Prose::formula("R0", "R_0")
}

pub fn page(found: &Reproduction) -> Page {
    let mut page = Page::default();
    let how = found
        .proposed
        .then(|| say!(" The equations suggest this set; `--infected` gives another."));
    page.line(0, say!("Infected: {}.{}", Prose::names(&found.infected), how));
    if found.new_infections.is_empty() {
        page.line(0, say!("No term counts as a new infection; `--new` names some."));
    } else {
        page.line(0, say!("New infections, which `--new` can change:"));
    }
    for (state, rate) in &found.new_infections {
        page.line(1, say!("in {}: {}", Prose::name(state), rate));
    }
    for state in &found.disease_free {
        page.heading(say!("Disease-free state with {}", present(&state.support)));
        describe_state(&mut page, found, state);
        describe_number(&mut page, found, state);
    }
    if !found.undecided.is_empty() {
        page.gap();
    }
    found.undecided.iter().for_each(|reason| page.line(0, Prose::message(reason)));
    page
}

fn describe_state(page: &mut Page, found: &Reproduction, state: &DiseaseFree) {
    for ((name, formula), &value) in found.states.iter().zip(&state.state).zip(&state.at) {
        match &formula.eco {
            eco if eco == "0" => {}
            eco if eco == name => page.line(
                1,
                say!("${} = {}$, which has no formula", Prose::name(name), number::prose(value)),
            ),
            _ => page.line(1, equation(Prose::name(name), Some(formula), value)),
        }
    }
    if !state.exists_if.is_empty() {
        page.line(
            1,
            say!("It exists if {}.", Prose::list(state.exists_if.iter().map(|it| say!("{}", it)))),
        );
    }
    page.line(1, match state.stable_without_disease {
        Stability::Stable => say!("It is stable while there is no infection."),
        Stability::Neutral => say!("It is neutral while there is no infection. Where a total is conserved, this is the state with the initial totals, and with the infected put back among the susceptible."),
        Stability::Unstable => say!("It is unstable even without infection, so {} here does not decide the outcome.", symbol()),
    });
}

fn describe_number(page: &mut Page, found: &Reproduction, state: &DiseaseFree) {
    page.gap();
    for (letter, matrix) in [("F", &state.f), ("V", &state.v)] {
        for (to, row) in found.infected.iter().zip(matrix) {
            for (from, entry) in
                found.infected.iter().zip(row).filter(|(_, entry)| entry.eco != "0")
            {
                let latex = format!("{letter}_{{{},{}}}", latex_name(to), latex_name(from));
                page.line(
                    1,
                    say!(
                        "${} = {}$",
                        Prose::formula(format!("{letter}[{to}, {from}]"), &latex),
                        entry
                    ),
                );
            }
        }
    }
    page.gap();
    if let Some(value) = state.value {
        let matrix = Prose::formula("F V⁻¹", "FV^{-1}");
        let lack = state.r0.is_none().then(|| {
            say!(", the spectral radius of {}, for which no short formula was found", matrix)
        });
        page.line(1, say!("{}{}", equation(symbol(), state.r0.as_ref(), value), lack));
    }
    if let Some(rate) = state.growth_rate {
        let verb = if rate < 0.0 { "declines" } else { "grows" };
        page.line(1, say!("Rare infection {} at the rate {}.", verb, number::prose(rate.abs())));
    }
    if let Some((direction, threshold)) = state.direction.zip(state.threshold.as_ref()) {
        let values =
            threshold.iter().map(|(name, &value)| equation(Prose::name(name), None, value));
        let meaning = match direction {
            Direction::Forward => say!("small endemic states exist just above the threshold"),
            Direction::Backward => say!(
                "unstable endemic states exist just below the threshold, so infection may persist there"
            ),
        };
        page.line(
            1,
            say!(
                "${} = 1$ at {}. The bifurcation there is {}: {}.",
                symbol(),
                Prose::list(values),
                direction.name(),
                meaning
            ),
        );
    }
    state.remarks.iter().for_each(|remark| page.line(1, Prose::message(remark)));
    let mut ranked: Vec<_> = state.elasticities.iter().filter(|(_, own)| **own != 0.0).collect();
    ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    if !ranked.is_empty() {
        page.gap();
        page.line(
            1,
            say!("Elasticities, or the per cent change in {} for one per cent more of:", symbol()),
        );
    }
    for (name, &elasticity) in ranked {
        page.line(2, say!("{}: {}", Prose::name(name), number::prose_with(elasticity, 4)));
    }
}

/// "S = b/d = 100", without a formula that is only that number.
fn equation(left: Prose, formula: Option<&Formula>, value: f64) -> Prose {
    match formula.filter(|formula| formula.eco.parse::<f64>().is_err()) {
        Some(formula) => say!("${} = {} = {}$", left, formula, number::prose(value)),
        None => say!("${} = {}$", left, number::prose(value)),
    }
}

/// A row for each disease-free state.
fn csv(found: &Reproduction) -> String {
    let all = found.disease_free.iter().flat_map(|state| state.elasticities.keys());
    let parameters = indexmap::IndexSet::<&String>::from_iter(all);
    let fixed =
        ["r0", "value", "growth_rate", "stable_without_disease", "direction"].map(Cell::text);
    let elasticities = parameters.iter().map(|name| Cell::Text(format!("elasticity_{name}")));
    let mut table =
        Table::new(found.states.iter().map(Cell::name).chain(fixed).chain(elasticities));
    let number = |value: Option<f64>| value.map_or(Cell::text(""), Cell::Number);
    for state in &found.disease_free {
        let fixed = [
            Cell::text(state.r0.as_ref().map_or("", |formula| &formula.eco)),
            number(state.value),
            number(state.growth_rate),
            Cell::text(match state.stable_without_disease {
                Stability::Stable => "true",
                Stability::Neutral => "neutral",
                Stability::Unstable => "false",
            }),
            Cell::text(state.direction.map_or("", Direction::name)),
        ];
        let elasticities =
            parameters.iter().map(|&name| number(state.elasticities.get(name).copied()));
        table.push(
            state.at.iter().map(|&value| Cell::Number(value)).chain(fixed).chain(elasticities),
        );
    }
    table.csv()
}
