//! Verdicts, and each as a short theorem with its proof.

use unicode_width::UnicodeWidthStr;

use super::table::{Cell, Table};
use super::{Format, json, number};
use crate::analysis::prove::{Finding, Proofs, Prose, Verdict};

const WIDTH: usize = 96;

/// A finding of any kind, under its heading.
struct Entry<'a> {
    title: String,
    verdict: Verdict,
    reason: &'a Prose,
    proof: &'a [Prose],
    witness: Option<&'a [f64]>,
}

pub fn render(proofs: &Proofs, format: Format) -> String {
    let entries = entries(proofs);
    match format {
        Format::Json => json(proofs),
        Format::Text => text(proofs, &entries),
        Format::Latex => latex(proofs, &entries),
        Format::Csv => {
            let mut table = Table::new(["claim", "verdict", "reason"].map(Cell::text));
            for entry in &entries {
                let cells = [&entry.title[..], entry.verdict.name(), &entry.reason.to_string()];
                table.push(cells.map(Cell::text));
            }
            table.csv()
        }
    }
}

fn entries(proofs: &Proofs) -> Vec<Entry<'_>> {
    fn entry<'a, C>(title: &str, finding: &'a Finding<C>) -> Entry<'a> {
        let Finding { verdict, reason, proof, witness, .. } = finding;
        Entry {
            title: title.to_owned(),
            verdict: *verdict,
            reason,
            proof,
            witness: witness.as_deref(),
        }
    }
    let mut entries = vec![
        entry("positive", &proofs.positive),
        entry("bounded", &proofs.bounded),
        entry("permanent", &proofs.permanent),
        entry("globally stable", &proofs.globally_stable),
    ];
    if let Some(own) = &proofs.lyapunov {
        // A proof by it has just been given.
        entries.push(Entry { proof: &[], ..entry("your Lyapunov function", own) });
    }
    if let Some(restricted) = &proofs.restricted {
        entries.push(entry("an invariant region", &restricted.positive));
        entries.push(entry("bounded in that region", &restricted.bounded));
        entries.push(entry("permanent in that region", &restricted.permanent));
    }
    entries
}

fn text(proofs: &Proofs, entries: &[Entry]) -> String {
    let column = entries.iter().map(|entry| entry.title.len()).max().unwrap_or(0);
    let line = |entry: &Entry| format!("  {:column$}  {}\n", entry.title, entry.verdict.name());
    let mut text: String = entries.iter().map(line).collect();
    text += &format!("\nStates are written {}.\n", tuple(&proofs.states));
    for entry in entries {
        text += &format!("\n{}: {}\n", capitalised(&entry.title), entry.verdict.name());
        text += &wrapped("  ", &entry.reason.to_string());
        for (index, step) in entry.proof.iter().enumerate() {
            text += &wrapped(&format!("  {:>2}. ", index + 1), &step.to_string());
        }
        if let Some(witness) = entry.witness {
            let start: Vec<_> = witness.iter().map(|&value| number::exact(value)).collect();
            text += &format!("  To see it, use `ecoc run` with --from {}\n", start.join(","));
        }
    }
    for region in &proofs.attracting {
        text += "\nRegion of attraction: proved\n";
        if region.global {
            text += "  Every positive start is attracted. Near the equilibrium, a quadratic \
                 function shows it:\n";
        }
        text += &wrapped("  ", &region.reason.to_string());
    }
    text
}

/// Paragraphs that need no package but `amsmath`.
fn latex(proofs: &Proofs, entries: &[Entry]) -> String {
    let names: Vec<_> =
        proofs.states.iter().map(|name| crate::symbolic::latex_name(name)).collect();
    let mut text = format!("States are written ${}$.\n", tuple(&names));
    for entry in entries {
        let heading = match entry.verdict {
            Verdict::Proved => format!("Theorem ({})", entry.title),
            Verdict::Refuted => format!("Counterexample ({})", entry.title),
            Verdict::Unknown => format!("Open ({})", entry.title),
        };
        text += &format!("\n\\paragraph{{{heading}.}}\n{}\n", entry.reason.latex());
        if !entry.proof.is_empty() {
            text += "\n\\emph{Proof.}\n\\begin{enumerate}\n";
            text.extend(entry.proof.iter().map(|step| format!("\\item {}\n", step.latex())));
            text += "\\end{enumerate}\n";
        }
    }
    for region in &proofs.attracting {
        text += &format!(
            "\n\\paragraph{{Theorem (region of attraction).}}\n{}\n",
            region.reason.latex()
        );
    }
    format!("\\begingroup\\sloppy\n{}\\par\\endgroup\n", super::page::breakable(&text))
}

fn tuple(names: &[String]) -> String {
    match names {
        [first, .., last] if names.len() > 12 => format!("({first}, ..., {last})"),
        _ => format!("({})", names.join(", ")),
    }
}

fn capitalised(title: &str) -> String {
    title[..1].to_uppercase() + &title[1..]
}

/// `paragraph` after `label`, with later lines indented as far.
fn wrapped(label: &str, paragraph: &str) -> String {
    let (mut text, mut column) = (label.to_owned(), label.len());
    for word in paragraph.split(' ') {
        if column > label.len() {
            let fits = column + 1 + word.width() <= WIDTH;
            text += &if fits { " ".to_owned() } else { format!("\n{:1$}", "", label.len()) };
            column = if fits { column + 1 } else { label.len() };
        }
        text += word;
        column += word.width();
    }
    text + "\n"
}
