//! Equilibria as CSV and as LaTeX.

use super::{MAX_COLUMNS, description, explanation, headline, key};
use crate::analysis::equilibria::{Equilibria, Equilibrium};
use crate::render::number;
use crate::render::table::{Cell, Table};
use crate::symbolic::latex_text;
use crate::symbolic::prose::Prose;

/// A row for each equilibrium of each run, after the values of the `varied` columns.
pub fn csv(states: &[String], varied: &[String], runs: &[(Vec<f64>, &Equilibria)]) -> String {
    let n_values =
        runs.iter().map(|(_, found)| states.len() - found.conserved.len()).max().unwrap_or(0);
    let facts = ["stability", "type", "certified", "complete", "return_time"].map(String::from);
    let parts = (1..=n_values).flat_map(|k| [format!("re{k}"), format!("im{k}")]);
    let invasions = states.iter().map(|state| format!("invasion_{state}"));
    let header = [varied, &["name".to_owned()], states, &facts].concat();
    let mut table = Table::new(header.into_iter().chain(parts).chain(invasions).map(Cell::Text));
    let optional = |value: Option<&f64>| value.copied().map_or(Cell::text(""), Cell::Number);
    for (at, found) in runs {
        for point in &found.equilibria {
            let mut row: Vec<_> = at.iter().copied().map(Cell::Number).collect();
            row.push(Cell::text(&point.name));
            row.extend(point.state.iter().copied().map(Cell::Number));
            row.extend([key(point.stability), key(point.kind)].map(Cell::Text));
            row.extend(
                [point.certified, found.complete].map(|truth| Cell::text(truth.to_string())),
            );
            row.push(optional(point.return_time.as_ref()));
            row.extend(
                (0..2 * n_values).map(|k| optional(point.eigenvalues.as_flattened().get(k))),
            );
            row.extend(states.iter().map(|name| optional(point.invasion_rates.get(name))));
            table.push(row);
        }
    }
    table.csv()
}

/// A row for each of `points`, for print. The more states there are, the fewer digits each gets.
pub fn printed<'a>(states: &[String], points: impl Iterator<Item = &'a Equilibrium>) -> Table {
    let (is_wide, digits) = (states.len() > MAX_COLUMNS, if states.len() > 3 { 4 } else { 6 });
    let states = match is_wide {
        true => vec![Cell::text("species")],
        false => states.iter().map(Cell::name).collect(),
    };
    let leading = Prose::formula("max Re λ", "\\max \\operatorname{Re} \\lambda");
    let rest = [Cell::text("type"), Cell::Prose(leading)];
    let mut table = Table::new([Cell::text("")].into_iter().chain(states).chain(rest));
    let cell = |value: f64| Cell::Number(number::rounded(value, digits));
    for point in points {
        let mut row = vec![Cell::name(&point.name)];
        match is_wide {
            true => row.push(Cell::Number(point.support.len() as f64)),
            false => row.extend(point.state.iter().copied().map(cell)),
        }
        row.push(Cell::Text(description(point)));
        row.push(point.eigenvalues.first().map_or(Cell::text(""), |&[re, _]| cell(re)));
        table.push(row);
    }
    table
}

pub fn latex(found: &Equilibria) -> String {
    let table = printed(&found.states, found.equilibria.iter());
    let laws = found
        .conserved
        .iter()
        .map(|law| format!("Conserved: {} = {}.", law.sum, number::short(law.total)));
    let doubts = found.undecided.iter().map(|doubt| explanation(doubt, &found.states));
    let notes = laws.chain([headline(found).replace(" (*)", "")]).chain(doubts);
    table.latex() + &notes.map(|note| format!("\n{}\n", latex_text(&note))).collect::<String>()
}
