//! Equilibria as a table, with what is proved about the list underneath.

mod tables;

use std::fmt::Write;

pub use tables::printed;

use super::table::{Cell, Table};
use super::{Format, assignments, count, json, list, number};
use crate::analysis::equilibria::{
    Equilibria, Equilibrium, Kind, Scan, ScanPoint, SingularPoint, Stability, Undecided,
};
use crate::symbolic::latex_text;

/// With more states than this, the text table counts the species instead of showing them.
const MAX_COLUMNS: usize = 12;
/// Longer lists of names or eigenvalues are cut short, unless details are asked for.
const MAX_LISTED: usize = 6;
/// No more stable points are spelt out, or doubts shown, unless details are asked for.
const MAX_PARAGRAPHS: usize = 12;

/// How much the text says.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Summary,
    Full,
}

pub fn render(found: &Equilibria, detail: Detail, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => tables::csv(&found.states, &[], &[(Vec::new(), found)]),
        Format::Latex => tables::latex(found),
        Format::Text => text(found, detail),
    }
}

pub fn render_scan(scan: &Scan, detail: Detail, format: Format) -> String {
    let sections = |section: &dyn Fn(&ScanPoint) -> String| {
        scan.runs.iter().map(section).collect::<Vec<_>>().join("\n")
    };
    match format {
        Format::Json => json(scan),
        Format::Csv => {
            let heading = |name: &String| {
                if scan.states.contains(name) { format!("{name}(0)") } else { name.clone() }
            };
            let varied = scan.runs.iter().take(1).flat_map(|run| run.at.keys()).map(heading);
            let runs = scan.runs.iter().map(|run| (run.at.values().copied().collect(), &run.found));
            tables::csv(&scan.states, &varied.collect::<Vec<_>>(), &runs.collect::<Vec<_>>())
        }
        Format::Latex => sections(&|run| {
            format!("{}\n\n{}", latex_text(&heading(run)), tables::latex(&run.found))
        }),
        Format::Text => {
            sections(&|run| format!("{}\n\n{}", heading(run), text(&run.found, detail)))
        }
    }
}

/// "At a = 1, b = 2:"
pub fn heading(run: &ScanPoint) -> String {
    let (names, values): (Vec<_>, Vec<f64>) = run.at.iter().unzip();
    format!("At {}:", assignments(&names, &values))
}

/// The count, and whether the list is complete or why not.
pub fn verdict(found: &Equilibria, detail: Detail) -> String {
    let mut text = headline(found) + "\n";
    let shown = if detail == Detail::Full { usize::MAX } else { MAX_PARAGRAPHS };
    for doubt in found.undecided.iter().take(shown) {
        _ = writeln!(text, "  - {}", explanation(doubt, &found.states));
    }
    if let Some(more @ 1..) = found.undecided.len().checked_sub(shown) {
        _ = writeln!(text, "  - And {more} more, which `--details` shows.");
    }
    for point in found.singular.iter().take(shown) {
        _ = writeln!(text, "{}", singularity(point, &found.states));
    }
    text
}

pub fn singularity(point: &SingularPoint, states: &[String]) -> String {
    format!(
        "At {} the rate of {} has no limit. That is no equilibrium, but solutions may tend to it.",
        assignments(states, &point.state),
        point.species
    )
}

fn headline(found: &Equilibria) -> String {
    let stable = found.equilibria.iter().filter(|point| point.stability == Stability::Stable);
    let total = count(found.equilibria.len(), "equilibrium", "equilibria");
    let tally = match (found.equilibria.len(), stable.count()) {
        (0, _) if found.complete => return "There is no equilibrium: this is proved.".to_owned(),
        (0, _) => "No isolated equilibrium was found".to_owned(),
        (_, 0) if found.equilibria.iter().all(|point| point.unstable_directions > 0) => {
            format!("{total}, none stable")
        }
        (_, 0) => format!("{total}, none proved stable"),
        (_, stable) => format!("{total}, {stable} stable (*)"),
    };
    let rest = if found.complete { "It is proved that there are no others." } else { "Undecided:" };
    format!("{tally}. {rest}")
}

pub fn explanation(doubt: &Undecided, states: &[String]) -> String {
    let place = match doubt.support.as_deref() {
        Some(support) if support.len() == states.len() => "With all present: ".to_owned(),
        Some([]) | None => String::new(),
        Some(support) => format!("With only {}: ", shortened(support, MAX_COLUMNS)),
    };
    let state = doubt.state.as_ref().map(|state| format!(" See {}.", assignments(states, state)));
    format!("{place}{}{}", doubt.reason, state.unwrap_or_default())
}

fn text(found: &Equilibria, detail: Detail) -> String {
    let mut text = String::new();
    for law in &found.conserved {
        _ = writeln!(text, "Conserved: {} = {}", law.sum, number::short(law.total));
    }
    text += if found.conserved.is_empty() { "" } else { "\n" };
    if !found.equilibria.is_empty() {
        text += &(overview(found).text() + "\n");
    }
    let is_shown =
        |point: &&Equilibrium| detail == Detail::Full || point.stability == Stability::Stable;
    let shown = if detail == Detail::Full { usize::MAX } else { MAX_PARAGRAPHS };
    for point in found.equilibria.iter().filter(is_shown).take(shown) {
        text += &(paragraph(point, &found.states, detail) + "\n");
    }
    text + &verdict(found, detail)
}

fn overview(found: &Equilibria) -> Table {
    let is_wide = found.states.len() > MAX_COLUMNS;
    let states = if is_wide {
        vec![Cell::text("species")]
    } else {
        found.states.iter().map(Cell::name).collect()
    };
    let is_invaded = found.equilibria.iter().any(|point| !invaders(point).is_empty());
    let rest = ["type", "leading eigenvalue", if is_invaded { "invaded by" } else { "" }];
    let mut table =
        Table::new([Cell::text("")].into_iter().chain(states).chain(rest.map(Cell::text)));
    for point in &found.equilibria {
        let mark = if point.stability == Stability::Stable { '*' } else { ' ' };
        let state = if is_wide { vec![point.support.len() as f64] } else { point.state.clone() };
        let leading =
            point.eigenvalues.first().map_or(String::new(), |&value| eigenvalue(value, 4));
        let rest = [description(point), leading, shortened(&invaders(point), MAX_LISTED)];
        let name = Cell::text(format!("{mark} {}", point.name));
        table.push(
            [name]
                .into_iter()
                .chain(state.into_iter().map(Cell::Number))
                .chain(rest.map(Cell::Text)),
        );
    }
    table
}

fn paragraph(point: &Equilibrium, states: &[String], detail: Detail) -> String {
    let mut table = Table::default();
    let mut line = |label, items: Vec<String>| {
        let limit = if detail == Detail::Full { usize::MAX } else { MAX_LISTED };
        if !items.is_empty() {
            table.push([Cell::text(label), Cell::Text(shortened(&items, limit))]);
        }
    };
    let pair = |(name, &value): (&String, &f64)| format!("{name} = {}", number::short(value));
    let numbered = |letter, values: &[f64]| -> Vec<_> {
        (1..).zip(values).map(|(k, value)| pair((&format!("{letter}{k}"), value))).collect()
    };
    if states.len() > MAX_COLUMNS {
        line(
            "state",
            states.iter().zip(&point.state).filter(|(_, x)| **x != 0.0).map(pair).collect(),
        );
    }
    let upper = point.eigenvalues.iter().filter(|[_, im]| *im >= 0.0);
    line("eigenvalues", upper.map(|&value| eigenvalue(value, 6)).collect());
    line("invasion rates", point.invasion_rates.iter().map(pair).collect());
    line("return time", point.return_time.map(number::short).into_iter().collect());
    if let (Detail::Full, [_, coefficients @ ..]) = (detail, &point.characteristic_polynomial[..]) {
        line("characteristic polynomial", vec![polynomial(coefficients)]);
        line("Hurwitz determinants", numbered('Δ', &point.hurwitz_determinants));
    }
    format!("{}: {}\n{}", point.name, description(point), table.text())
}

/// "λ^2 + 3 λ - 1", from the coefficients after the first.
fn polynomial(coefficients: &[f64]) -> String {
    let power = |exponent| match exponent {
        0 => String::new(),
        1 => " λ".to_owned(),
        _ => format!(" λ^{exponent}"),
    };
    let terms = coefficients.iter().zip((0..coefficients.len()).rev()).filter(|(a, _)| **a != 0.0);
    let terms = terms.map(|(a, exponent)| {
        format!(
            " {} {}{}",
            if *a < 0.0 { '-' } else { '+' },
            number::short(a.abs()),
            power(exponent)
        )
    });
    let text: String = [power(coefficients.len())].into_iter().chain(terms).collect();
    if text.is_empty() { "1".to_owned() } else { text.trim_start().to_owned() }
}

/// The word that JSON has for a variant.
fn key(variant: impl serde::Serialize) -> String {
    json(&variant).trim().trim_matches('"').to_owned()
}

fn description(point: &Equilibrium) -> String {
    let unstable = if point.unstable_directions > 0 { ", unstable" } else { "" };
    match point.kind {
        Kind::Node | Kind::Focus => format!("{} {}", key(point.stability), key(point.kind)),
        Kind::Saddle => "saddle".to_owned(),
        Kind::NonHyperbolic => format!("non-hyperbolic{unstable}"),
        Kind::NoJacobian => format!("no Jacobian{unstable}"),
        Kind::NoEigenvalues => format!("eigenvalues not found{unstable}"),
    }
}

fn invaders(point: &Equilibrium) -> Vec<&String> {
    point.invasion_rates.iter().filter(|(_, rate)| **rate > 0.0).map(|(name, _)| name).collect()
}

/// A real number, or a complex pair.
fn eigenvalue([re, im]: [f64; 2], digits: usize) -> String {
    let [re, turning] = [re, im.abs()].map(|part| number::significant(part, digits));
    if im == 0.0 { re } else { format!("{re} ± {turning}i") }
}

/// "a, b, c", or "a, b and 5 more".
fn shortened(items: &[impl AsRef<str>], limit: usize) -> String {
    let shown: Vec<_> = items.iter().take(limit).map(AsRef::as_ref).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => list(&[shown.join(", "), format!("{more} more")]),
    }
}
