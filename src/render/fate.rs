//! A fate in words and in tables.

use serde::Serialize;

use super::number::{self, short, significant};
use super::table::{Cell, Table};
use super::{Format, json};
use crate::Model;
use crate::analysis::fate::{Fate, Kind};
use crate::symbolic::prose::{Prose, say};

/// With more species than this, they are counted and not named.
const MAX_NAMED: usize = 8;

/// The names in a model, for putting fates into words.
pub struct StateNames {
    pub states: Vec<String>,
    /// The states that are species.
    pub species: Vec<String>,
}

impl StateNames {
    pub fn of(model: &Model) -> Self {
        let species = model
            .states
            .iter()
            .filter(|state| state.is_species)
            .map(|state| state.start.name.clone());
        Self { states: model.state_names(), species: species.collect() }
    }

    /// "x and z persist at an equilibrium; y dies out".
    pub fn outcome(&self, kind: Kind, survivors: &[String]) -> Prose {
        self.outcome_with(kind, survivors, None, "")
    }

    /// `noun` follows "both" and "all three".
    fn outcome_with(
        &self,
        kind: Kind,
        survivors: &[String],
        period: Option<f64>,
        noun: &str,
    ) -> Prose {
        let manner = match kind {
            Kind::Equilibrium => "at an equilibrium",
            Kind::Cycle => "on a cycle",
            Kind::Torus => "on a torus",
            Kind::Chaos => "in chaos",
            Kind::Heteroclinic => "on a heteroclinic cycle",
            Kind::Unbounded if survivors.is_empty() && !self.species.is_empty() => {
                return say!("collapse, in a solution with no bound");
            }
            Kind::Unbounded => return say!("growth without limit"),
            Kind::Undecided => return say!("undecided"),
        };
        let period = period.filter(|_| kind == Kind::Cycle).map(|it| number::prose_with(it, 7));
        let manner = say!("{}{}", manner, period.map(|period| say!(" of period {}", period)));
        let lost: Vec<_> =
            self.species.iter().filter(|name| !survivors.contains(name)).cloned().collect();
        let subject = |names: &[String], one: &str, many: &str| match names.len() {
            1 => say!("{} {}", Prose::names(names), one),
            0..=MAX_NAMED => say!("{} {}", Prose::names(names), many),
            count => say!("{} species {}", count, many),
        };
        match (survivors.len(), lost.len()) {
            (0, 0) => say!("it ends {}", manner),
            (0, 1) => subject(&lost, "dies out", ""),
            (0, _) if kind == Kind::Equilibrium => say!("all{} die out", noun),
            (0, _) => say!("all species die out, and the rest ends {}", manner),
            (1, 0) => say!("{} persists {}", Prose::names(survivors), manner),
            (2, 0) => say!("both{} coexist {}", noun, manner),
            (count, 0) => say!("all {}{} coexist {}", in_words(count), noun, manner),
            _ => say!(
                "{} {}; {}",
                subject(survivors, "persists", "persist"),
                manner,
                subject(&lost, "dies out", "die out")
            ),
        }
    }

    /// "cycle: x, y", for a legend.
    pub fn label(&self, kind: Kind, survivors: &[String]) -> String {
        match survivors.len() {
            _ if self.species.is_empty() || kind >= Kind::Unbounded => kind.name().to_owned(),
            0 => "all die out".to_owned(),
            1..=MAX_NAMED => format!("{}: {}", kind.name(), survivors.join(", ")),
            count => format!("{}: {count} species", kind.name()),
        }
    }

    /// The outcome, with the period of a cycle.
    pub fn summary(&self, fate: &Fate) -> Prose {
        self.outcome_with(fate.kind, &fate.survivors, fate.period, "")
    }

    /// The same for running text, where "both" alone would be too curt.
    pub fn sentence(&self, fate: &Fate) -> Prose {
        self.outcome_with(fate.kind, &fate.survivors, fate.period, " species")
    }

    /// "(1, 2)" at rest, "1 ≤ x ≤ 2 and y = 3" in motion, or else why there is no such place.
    pub fn whereabouts(&self, fate: &Fate, digits: usize) -> Prose {
        let (Some(min), Some(max)) = (&fate.min, &fate.max) else {
            return Prose::message(fate.reason.as_deref().unwrap_or_default());
        };
        if fate.kind == Kind::Equilibrium {
            return super::point(&fate.state, digits);
        }
        let range = |((name, &min), &max): ((&String, &f64), &f64)| {
            let [low, high] = [min, max].map(|end| number::prose_with(end, digits));
            match low == high {
                true => say!("${} = {}$", Prose::name(name), low),
                false => say!("${} ≤ {} ≤ {}$", low, Prose::name(name), high),
            }
        };
        super::abridged(self.states.iter().zip(min).zip(max).map(range))
    }

    /// The headings of [`Self::cells`].
    pub fn headings(&self) -> Vec<Cell> {
        let extremes = self
            .states
            .iter()
            .flat_map(|name| ["min", "max"].map(|end| Cell::name(format!("{name}_{end}"))));
        ["kind", "survivors", "period", "lyapunov"]
            .map(Cell::text)
            .into_iter()
            .chain(extremes)
            .collect()
    }

    /// A fate as one row.
    pub fn cells(&self, fate: &Fate) -> Vec<Cell> {
        let leading = fate.lyapunov.as_ref().and_then(|spectrum| spectrum.first().copied());
        let extremes = (0..self.states.len())
            .flat_map(|i| [&fate.min, &fate.max].map(|end| end.as_ref().map(|end| end[i])));
        let numbers = [fate.period, leading]
            .into_iter()
            .chain(extremes)
            .map(|value| value.map_or(Cell::text(""), Cell::Number));
        [Cell::text(fate.kind.name()), Cell::text(fate.survivors.join(" "))]
            .into_iter()
            .chain(numbers)
            .collect()
    }
}

pub fn in_words(count: usize) -> String {
    let words =
        ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];
    words.get(count).map_or(count.to_string(), |&word| word.to_owned())
}

pub fn render(fate: &Fate, names: &StateNames, format: Format) -> String {
    #[derive(Serialize)]
    struct Named<'a> {
        states: &'a [String],
        #[serde(flatten)]
        fate: &'a Fate,
    }
    match format {
        Format::Json => json(&Named { states: &names.states, fate }),
        Format::Csv => {
            let mut table = Table::new(names.headings());
            table.push(names.cells(fate));
            table.csv()
        }
        Format::Latex => states(fate, names).latex(),
        Format::Text => text(fate, names),
    }
}

fn text(fate: &Fate, names: &StateNames) -> String {
    let reason = fate.reason.as_ref().map_or(String::new(), |reason| format!("  ({reason})\n"));
    let forcing = match fate.period.zip(fate.forcing_period) {
        Some((period, forcing)) if period > 1.5 * forcing => {
            format!("  (once in {:.0} periods of the forcing)\n", period / forcing)
        }
        Some(_) => "  (in step with the forcing)\n".to_owned(),
        None => String::new(),
    };
    let mut text =
        format!("Fate: {}\n{forcing}{reason}\n{}", names.summary(fate), states(fate, names).text());
    let joined = |numbers: Vec<String>| numbers.join(", ");
    if let Some(spectrum) = fate.lyapunov.as_ref().filter(|spectrum| !spectrum.is_empty()) {
        let digits = if fate.kind <= Kind::Cycle { 5 } else { 3 };
        text += &format!(
            "\nLyapunov exponents: {}\n",
            joined(spectrum.iter().map(|&e| significant(e, digits)).collect())
        );
    }
    if let Some(multipliers) = &fate.multipliers {
        let written = |&[re, im]: &[f64; 2]| match im {
            0.0 => significant(re, 5),
            _ => format!(
                "{} {} {}i",
                significant(re, 5),
                if im < 0.0 { '-' } else { '+' },
                significant(im.abs(), 5)
            ),
        };
        text += &format!(
            "Floquet multipliers: {}\n",
            joined(multipliers.iter().map(written).collect())
        );
    }
    text
}

/// A row for each state.
fn states(fate: &Fate, names: &StateNames) -> Table {
    let columns = match (&fate.min, &fate.max) {
        (Some(min), Some(max)) if fate.kind != Kind::Equilibrium => {
            vec![("lowest", min), ("highest", max)]
        }
        (Some(_), _) => vec![("settles at", &fate.state)],
        _ => vec![("last value", &fate.state)],
    };
    let mut table = Table::new(
        [""].into_iter().chain(columns.iter().map(|column| column.0)).chain([""]).map(Cell::text),
    );
    for (index, name) in names.states.iter().enumerate() {
        let note = match fate.declining.get(name) {
            Some(&rate) => format!("dies out, with growth rate {}", short(rate)),
            None => String::new(),
        };
        let values = columns.iter().map(|column| Cell::Number(column.1[index]));
        table.push([Cell::name(name)].into_iter().chain(values).chain([Cell::Text(note)]));
    }
    table
}
