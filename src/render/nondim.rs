//! A rescaled model. The text is a model that runs, with the scales in its comments.

use super::page::{Page, Style};
use super::table::{Cell, Table};
use super::{Format, count, json, number};
use crate::analysis::nondim::Nondim;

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
    let (style, mut page) = (Style::Latex, Page::new(Style::Latex));
    page.line(0, &format!("{} Make the substitutions", summary(scaled)));
    let substitution = |(name, scale): (&String, &crate::analysis::Formula)| {
        let name = style.symbol(name);
        let scale = if scale.latex == "1" { "" } else { &scale.latex };
        style.math(&format!("{name} \\to {{{scale}\\,{name}}}"))
    };
    page.line(2, &Vec::from_iter(scaled.scales.iter().map(substitution)).join(",\\quad "));
    if !scaled.groups.is_empty() {
        page.line(0, "and define the dimensionless groups");
        let groups = scaled.groups.iter().filter(|(name, group)| group.eco != **name);
        let groups =
            groups.map(|(name, group)| format!("\\mbox{{{}}}", style.equation(name, group)));
        page.line(2, &Vec::from_iter(groups).join(",\\quad "));
    }
    page.line(0, "Then");
    for (name, rate) in scaled.scales.keys().skip(1).zip(&scaled.rates) {
        let rate = &rate.latex;
        page.line(2, &style.math(&format!("\\frac{{d\\,{}}}{{dt}} = {rate}", style.symbol(name))));
    }
    for event in &scaled.events {
        page.line(2, &format!("\\texttt{{{}}}", crate::symbolic::latex_text(event)));
    }
    page.finish()
}
