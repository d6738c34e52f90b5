//! The verdicts along a range of one parameter, and the theorems behind them.

use super::page::wrapped;
use super::table::{Cell, Table};
use super::typeset::{Size, latex};
use super::{Format, json, number, theorems};
use crate::analysis::prove::Ranges;
use crate::symbolic::prose::{Prose, present, say};

pub fn render(found: &Ranges, format: Format) -> String {
    match format {
        Format::Json => json(found),
        Format::Csv => table(found).csv(),
        Format::Text => {
            let statements = theorems::statements_as_text(&found.theorems);
            format!("{}\n{}{statements}", table(found).text(), wrapped("", &legend(found), 0))
        }
        Format::Latex => {
            let opening = format!(
                "\\noindent{}\n\\medskip\n{}",
                table(found).latex(),
                latex::prose(&legend(found), Size::Text)
            );
            theorems::fragment(&opening, &found.theorems, "")
        }
    }
}

fn table(found: &Ranges) -> Table {
    let header =
        ["from", "to", "positive", "bounded", "permanent", "globally stable", "with", "theorems"];
    let mut table = Table::new(header.map(Cell::text));
    for stretch in &found.stretches {
        let ends = [stretch.from, stretch.to].map(|end| Cell::text(number::exact(end)));
        let verdicts = stretch.verdicts().map(|verdict| Cell::text(verdict.name()));
        let support = Cell::Prose(stretch.support.as_deref().map(present).unwrap_or_default());
        let numbers = Vec::from_iter(stretch.theorems.iter().map(|at| (at + 1).to_string()));
        table
            .push(ends.into_iter().chain(verdicts).chain([support, Cell::Text(numbers.join(" "))]));
    }
    table
}

fn legend(found: &Ranges) -> Prose {
    let late = found.timed_out.then(|| say!(" The time ran out; `--time-limit` gives more."));
    if found.theorems.is_empty() {
        return say!(
            "No theorem in symbols applies in this range. `ecoc theorems` says what is open, and `ecoc prove --set` may settle single values.{}",
            late
        );
    }
    say!(
        "Each row holds for every value of {} in it, and for the positive starts. What is proved rests on \
         the theorems below, whose hypotheses were checked in interval arithmetic. So were the eigenvalues \
         that refute a claim: those of a stable equilibrium on the boundary, of an unstable positive one, \
         or of two that are stable. Where a verdict is unknown, `ecoc prove --set` may settle single values.{}",
        Prose::name(&found.parameter),
        late
    )
}
