//! Theorems in symbols, each with its proof.

use super::page::wrapped;
use super::table::{Cell, Table};
use super::typeset::{Size, latex};
use super::{Format, json, number};
use crate::analysis::theorems::{Theorem, Theorems};
use crate::symbolic::prose::{Prose, say};

pub fn render(found: &Theorems, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Text => text(found),
        Format::Latex => latex(found),
        Format::Csv => csv(found),
    }
}

/// The order of the states, and the signs of the parameters.
pub fn convention(found: &Theorems) -> Prose {
    let kinds = [(&found.non_negative, "zero or positive"), (&found.any_sign, "of any sign")];
    let kinds = kinds.into_iter().filter(|(names, _)| !names.is_empty());
    let exceptions: Vec<_> =
        kinds.map(|(names, kind)| say!("{} may be {}", Prose::names(names), kind)).collect();
    let exceptions = (!exceptions.is_empty()).then(|| say!(", but {}", Prose::list(exceptions)));
    let states = Prose::tuple(found.states.iter().map(|name| Prose::name(name)));
    say!(
        "States are written {}. Parameters are positive{}. Values at which the equations are undefined are left aside.",
        states,
        exceptions
    )
}

/// Whether the hypotheses hold now, and else where they do, if that was looked at.
pub fn standing(theorem: &Theorem) -> Option<Prose> {
    let values = theorem
        .example
        .iter()
        .map(|(name, &it)| say!("${} = {}$", Prose::name(name), number::prose(it)));
    let values = Prose::join(values, ", ");
    Some(match theorem.holds {
        None if theorem.example.is_empty() => return None,
        Some(true) => say!("It applies at the current values."),
        Some(false) => say!("It does not apply at the current values, but does at {}.", values),
        None => {
            say!("Whether it applies at the current values is undecided. It does at {}.", values)
        }
    })
}

fn text(found: &Theorems) -> String {
    let mut text = String::new();
    for (index, theorem) in found.theorems.iter().enumerate() {
        let mark = match theorem.holds {
            Some(true) => "applies now",
            Some(false) => "",
            None => "may apply",
        };
        text += &format!("  {:>2}. {mark:11}  {}\n", index + 1, theorem.title);
    }
    if !found.open.is_empty() {
        text += &format!("  {} open, listed at the end\n", found.open.len());
    }
    text += &format!("\n{}", wrapped("", &convention(found), 0));
    text += &statements_as_text(&found.theorems);
    if !found.open.is_empty() {
        text += "\nOpen\n";
    }
    text.extend(found.open.iter().map(|open| wrapped("  ", &open.sentence, 4)));
    text
}

pub fn statements_as_text(theorems: &[Theorem]) -> String {
    let mut text = String::new();
    for (index, theorem) in theorems.iter().enumerate() {
        text += &format!("\nTheorem {} ({})\n", index + 1, theorem.title);
        text.extend(
            theorem.statement.iter().chain(&standing(theorem)).map(|it| wrapped("  ", it, 4)),
        );
        text += "  Proof.\n";
        for (index, step) in theorem.proof.iter().enumerate() {
            text += &wrapped(&format!("  {:>2}. ", index + 1), step, 6);
        }
    }
    text
}

fn set(prose: &Prose) -> String {
    latex::prose(prose, Size::Display)
}

fn latex(found: &Theorems) -> String {
    let items: String =
        found.open.iter().map(|it| format!("\\item {}\n", set(&it.sentence))).collect();
    let open = (!items.is_empty())
        .then(|| format!("\n\\paragraph{{Open.}}\n\\begin{{itemize}}\n{items}\\end{{itemize}}\n"));
    fragment(&set(&convention(found)), &found.theorems, &open.unwrap_or_default())
}

/// `theorems` between two pieces of LaTeX, for a document that loads `amsmath` and `amsthm`.
pub fn fragment(opening: &str, theorems: &[Theorem], closing: &str) -> String {
    const PREAMBLE: &str = "% Needs \\usepackage{amsmath,amsthm}.\n\
        \\ifcsname theorem\\endcsname\\else\\newtheorem{theorem}{Theorem}\\fi\n\
        \\begingroup\\sloppy\\emergencystretch=6em\\lineskiplimit=3pt\\lineskip=3pt\n";
    let mut text = format!("{PREAMBLE}{opening}\n");
    for theorem in theorems {
        let (title, statement) =
            (set(&theorem.title), Vec::from_iter(theorem.statement.iter().map(set)).join("\n"));
        let steps = Vec::from_iter(theorem.proof.iter().map(set)).join("\n\n");
        text += &format!("\n\\begin{{theorem}}[{{{title}}}]\n{statement}\n\\end{{theorem}}\n");
        text += &format!("\\begin{{proof}}\n{steps}\n\\end{{proof}}\n");
        text.extend(standing(theorem).map(|it| format!("\\noindent {}\n", set(&it))));
    }
    text + closing + "\\par\\endgroup\n"
}

/// A row for each theorem.
fn csv(found: &Theorems) -> String {
    let mut table = Table::new(["claim", "support", "holds", "statement"].map(Cell::text));
    for theorem in &found.theorems {
        let holds = theorem.holds.map(|holds| holds.to_string()).unwrap_or_default();
        let statement = Prose::join(theorem.statement.iter().cloned(), " ").to_string();
        table.push(
            [theorem.claim.name(), &theorem.support.join(" "), &holds, &statement].map(Cell::text),
        );
    }
    table.csv()
}
