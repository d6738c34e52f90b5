//! Verdicts, and each as a short theorem with its proof.

use super::page::wrapped;
use super::table::{Cell, Table};
use super::typeset::{Size, latex};
use super::{Format, json, number};
use crate::analysis::prove::{Finding, Proofs, Prose, Verdict};
use crate::symbolic::prose::say;

/// A finding of any kind, under its heading.
struct Entry<'a> {
    title: &'static str,
    verdict: Verdict,
    reason: &'a Prose,
    proof: &'a [Prose],
    witness: Option<&'a [f64]>,
}

impl<'a> Entry<'a> {
    fn new<C>(title: &'static str, finding: &'a Finding<C>) -> Self {
        let Finding { verdict, reason, proof, witness, .. } = finding;
        let can_be_run = finding.witness_time.is_none() && !finding.witness_is_rounded;
        let witness = witness.as_deref().filter(|_| can_be_run);
        Self { title, verdict: *verdict, reason, proof, witness }
    }

    /// The witness as the value of `--from`.
    fn start(&self) -> Option<String> {
        Some(Vec::from_iter(self.witness?.iter().map(|&value| number::exact(value))).join(","))
    }

    /// "Theorem (bounded)."
    fn heading(&self) -> String {
        let kind = match self.verdict {
            Verdict::Proved => "Theorem",
            Verdict::Refuted => "Counterexample",
            Verdict::Unknown => "Open",
        };
        format!("{kind} ({}).", self.title)
    }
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
                let cells = [entry.title, entry.verdict.name(), &entry.reason.to_string()];
                table.push(cells.map(Cell::text));
            }
            table.csv()
        }
    }
}

fn entries(proofs: &Proofs) -> Vec<Entry<'_>> {
    let mut entries =
        vec![Entry::new("positive", &proofs.positive), Entry::new("bounded", &proofs.bounded)];
    let mut overall = vec![
        Entry::new("permanent", &proofs.permanent),
        Entry::new("globally stable", &proofs.globally_stable),
    ];
    if let Some(within) = &proofs.within_totals {
        let own = [
            (
                Entry::new("permanent, given the totals", &within.permanent),
                "permanent, over all totals",
            ),
            (
                Entry::new("globally stable, given the totals", &within.globally_stable),
                "globally stable, over all totals",
            ),
        ];
        for ((entry, title), other) in own.into_iter().zip(&mut overall) {
            if entry.verdict == Verdict::Proved {
                entries.push(entry);
                other.title = title;
            }
        }
    }
    entries.extend(overall);
    if let Some(own) = &proofs.lyapunov {
        // A proof by it has just been given.
        entries.push(Entry { proof: &[], ..Entry::new("your Lyapunov function", own) });
    }
    if let Some(restricted) = &proofs.restricted {
        entries.push(Entry::new("an invariant region", &restricted.positive));
        entries.push(Entry::new("bounded in that region", &restricted.bounded));
        entries.push(Entry::new("permanent in that region", &restricted.permanent));
    }
    entries
}

fn text(proofs: &Proofs, entries: &[Entry]) -> String {
    let column = entries.iter().map(|entry| entry.title.len()).max().unwrap_or(0);
    let line = |entry: &Entry| format!("  {:column$}  {}\n", entry.title, entry.verdict.name());
    let mut text: String = entries.iter().map(line).collect();
    text += &format!("\n{}\n", convention(&proofs.states));
    for entry in entries {
        text += &format!("\n{}: {}\n", say!(entry.title).capitalised(), entry.verdict.name());
        text += &wrapped("  ", entry.reason, 2);
        for (index, step) in entry.proof.iter().enumerate() {
            text += &wrapped(&format!("  {:>2}. ", index + 1), step, 6);
        }
        if let Some(start) = entry.start() {
            text += &format!("  To see it, use `ecoc run` with --from {start}\n");
        }
    }
    for region in &proofs.attracting {
        text += "\nRegion of attraction: proved\n";
        if region.global {
            text += "  Every positive start is attracted. Near the equilibrium, a quadratic \
                 function shows it:\n";
        }
        text += &wrapped("  ", &region.reason, 2);
    }
    text
}

/// Paragraphs that need no package but `amsmath`.
fn latex(proofs: &Proofs, entries: &[Entry]) -> String {
    let set = |prose: &Prose| latex::prose(prose, Size::Text);
    let mut text = set(&convention(&proofs.states)) + "\n";
    for entry in entries {
        text += &format!("\n\\paragraph{{{}}}\n{}\n", entry.heading(), set(entry.reason));
        if !entry.proof.is_empty() {
            text += "\n\\emph{Proof.}\n\\begin{enumerate}\n";
            text.extend(entry.proof.iter().map(|step| format!("\\item {}\n", set(step))));
            text += "\\end{enumerate}\n";
        }
    }
    for region in &proofs.attracting {
        text +=
            &format!("\n\\paragraph{{Theorem (region of attraction).}}\n{}\n", set(&region.reason));
    }
    format!("\\begingroup\\sloppy\n{text}\\par\\endgroup\n")
}

/// "States are written (x, y)."
pub fn convention(states: &[String]) -> Prose {
    let names = match states {
        [first, .., last] if states.len() > 12 => {
            vec![Prose::name(first), Prose::formula("...", "\\dots"), Prose::name(last)]
        }
        _ => states.iter().map(|name| Prose::name(name)).collect(),
    };
    say!(
        "States are written {}. Equilibria are rounded, but starts and bounds are exact.",
        Prose::tuple(names)
    )
}
