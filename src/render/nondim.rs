//! A rescaled model. The text is a model that runs, with the scales in its comments.

use super::page::Page;
use super::table::{Cell, Table};
use super::{Format, count, json, number};
use crate::analysis::Formula;
use crate::analysis::nondim::Nondim;
use crate::symbolic::latex_name;
use crate::symbolic::prose::{Prose, say};

pub fn render(scaled: &Nondim, format: Format) -> String {
    match format {
        Format::Json => json(scaled),
        Format::Csv => csv(scaled),
        Format::Text => text(scaled),
        Format::Latex => latex(scaled),
    }
}

fn summary(scaled: &Nondim) -> String {
    let before = count(scaled.parameters_before, "parameter", "parameters");
    match scaled.parameters_after {
        after if after < scaled.parameters_before => {
            format!("Rescaling takes the model from {before} to {after}.")
        }
        _ => format!("The model has {before}, and no rescaling removes one."),
    }
}

fn text(scaled: &Nondim) -> String {
    let mut table = Table::default();
    for (name, scale) in &scaled.scales {
        let value = number::short(scaled.scale_values[name]);
        table.push([name.clone(), scale.text.clone(), format!("= {value}")].map(Cell::Text));
    }
    let table: String = table.text().lines().map(|line| format!("# {line}\n")).collect();
    let summary = summary(scaled);
    format!(
        "# {summary}\n# Multiply by these scales to get back the old units:\n{table}\n{}",
        scaled.model
    )
}

fn csv(scaled: &Nondim) -> String {
    let mut table = Table::new(["kind", "name", "expression", "value"].map(Cell::text));
    let parts = [
        ("scale", &scaled.scales, &scaled.scale_values),
        ("group", &scaled.groups, &scaled.group_values),
    ];
    for (kind, formulas, values) in parts {
        for (name, formula) in formulas {
            table.push([
                Cell::text(kind),
                Cell::name(name),
                Cell::text(&formula.eco),
                Cell::Number(values[name]),
            ]);
        }
    }
    table.csv()
}

fn latex(scaled: &Nondim) -> String {
    let (mut page, comma) = (Page::default(), say!(",{}", Prose::gap()));
    let math = |source: String| Prose::formula("", &source);
    page.line(0, format!("{} Make the substitutions", summary(scaled)));
    let substitution = |(name, scale): (&String, &Formula)| {
        let name = latex_name(name);
        let scale = if scale.latex == "1" { "" } else { &scale.latex };
        math(format!("{name} \\to {{{scale}\\,{name}}}"))
    };
    page.line(2, Prose::join(scaled.scales.iter().map(substitution), &comma));
    if !scaled.groups.is_empty() {
        page.line(0, "and define the dimensionless groups");
        let groups = scaled.groups.iter().filter(|(name, group)| group.eco != **name);
        let groups =
            groups.map(|(name, group)| math(format!("{{{} = {}}}", latex_name(name), group.latex)));
        page.line(2, Prose::join(groups, &comma));
    }
    page.line(0, "Then");
    for (name, rate) in scaled.scales.keys().skip(1).zip(&scaled.rates) {
        page.line(2, math(format!("\\frac{{d\\,{}}}{{dt}} = {}", latex_name(name), rate.latex)));
    }
    scaled.events.iter().for_each(|event| page.line(2, Prose::code(event)));
    page.latex()
}
