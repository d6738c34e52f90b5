//! A record of a model's results, which later runs are compared with.
//!
//! Users keep these files. A later release may add entries, which an older snapshot then simply does
//! not check; to change what an entry means takes a new [`VERSION`] and a reader for the old ones.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{RTOL, TestCase, fate_of};
use crate::analysis::equilibria::{self, Stability, equilibria};
use crate::analysis::fate::Kind;
use crate::analysis::run::{self, Times, Trajectory};
use crate::symbolic::rounded;
use crate::{Error, Model, parallel};

const VERSION: u32 = 1;
/// Numbers agree to this relative tolerance.
const TOLERANCE: f64 = 1e-6;
const ROWS: u64 = 11;
/// The name of the case that is no scenario. No scenario can be called that.
const TOP_LEVEL: &str = "(defaults)";

#[derive(Debug, Serialize, Deserialize)]
pub struct Snapshot {
    /// The version of this format.
    ecoc_snapshot: u32,
    cases: IndexMap<String, Entries>,
}

type Entries = IndexMap<String, Entry>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Entry {
    Text(String),
    Numbers(Vec<f64>),
}

/// An entry that is not as it was saved.
#[derive(Debug)]
pub struct Difference {
    pub case: String,
    pub key: String,
    pub saved: Option<Entry>,
    pub found: Option<Entry>,
}

/// What a snapshot is taken for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// Rows that a change in rounding could alter, as in chaos, are left out.
    Saving,
    Comparing,
}

impl Snapshot {
    pub fn take(cases: &[TestCase], purpose: Purpose) -> Self {
        let take = |case: &TestCase| {
            let mut entries = Entries::from([(
                "states".to_owned(),
                Entry::Text(case.model.state_names().join(", ")),
            )]);
            add_run(&mut entries, &case.model, purpose);
            add_fate(&mut entries, &case.model);
            add_equilibria(&mut entries, &case.model);
            (case.scenario.as_deref().unwrap_or(TOP_LEVEL).to_owned(), entries)
        };
        Self {
            ecoc_snapshot: VERSION,
            cases: parallel::map(cases.iter().collect(), take).into_iter().collect(),
        }
    }

    /// Reads the text of the file called `name`.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Version {
            ecoc_snapshot: u32,
        }
        let damaged = |error| {
            Error::usage(
                format!("{name} is not a whole snapshot: {error}"),
                "restore it, or save it anew with `--update`",
            )
        };
        match serde_json::from_str(text).map_err(damaged)? {
            Version { ecoc_snapshot: VERSION } => serde_json::from_str(text).map_err(damaged),
            Version { ecoc_snapshot } => Err(Error::usage(
                format!(
                    "{name} is a snapshot of version {ecoc_snapshot}, and this ecoc reads version {VERSION}"
                ),
                "use the newer ecoc that wrote it",
            )),
        }
    }

    /// JSON with an entry to a line, so that version control shows what changed.
    pub fn to_text(&self) -> String {
        fn json(value: &impl Serialize) -> String {
            serde_json::to_string(value).expect("text and numbers serialise")
        }
        let case = |(name, entries): (&String, &Entries)| {
            let lines: Vec<_> = entries
                .iter()
                .map(|(key, entry)| format!("    {}: {}", json(key), json(entry)))
                .collect();
            format!("  {}: {{\n{}\n  }}", json(name), lines.join(",\n"))
        };
        let cases: Vec<_> = self.cases.iter().map(case).collect();
        format!("{{\"ecoc_snapshot\": {VERSION}, \"cases\": {{\n{}\n}}}}\n", cases.join(",\n"))
    }

    /// Where `now` departs from this snapshot.
    pub fn differences(&self, now: &Self) -> Vec<Difference> {
        let mut differences = Vec::new();
        for (case, entries) in &self.cases {
            let difference = |key: &str, saved, found| Difference {
                case: case.clone(),
                key: key.to_owned(),
                saved,
                found,
            };
            let Some(current) = now.cases.get(case) else {
                differences.push(difference("scenario", Some(Entry::Text(case.clone())), None));
                continue;
            };
            let is_changed = |&(key, saved): &(&String, &Entry)| {
                current.get(key).is_none_or(|found| !agree(saved, found, TOLERANCE))
            };
            let changed = entries.iter().filter(is_changed);
            differences.extend(changed.map(|(key, saved)| {
                difference(key, Some(saved.clone()), current.get(key).cloned())
            }));
        }
        let added = now.cases.keys().filter(|case| !self.cases.contains_key(*case));
        differences.extend(added.map(|case| Difference {
            case: case.clone(),
            key: "scenario".to_owned(),
            saved: None,
            found: Some(Entry::Text(case.clone())),
        }));
        differences
    }
}

fn agree(saved: &Entry, found: &Entry, tolerance: f64) -> bool {
    let (Entry::Numbers(saved), Entry::Numbers(found)) = (saved, found) else {
        return saved == found;
    };
    // A variable can be zero but for rounding, which the rest of its row then puts in scale.
    let floor = 1e-6 * saved.iter().fold(1e-250, |most, value| value.abs().max(most));
    saved.len() == found.len()
        && saved.iter().zip(found).all(|(a, b)| (a - b).abs() <= tolerance * a.abs().max(floor))
}

/// Ten digits are more than the comparison needs, and keep rounding out of the file.
fn numbers(values: &[f64]) -> Entry {
    Entry::Numbers(values.iter().map(|value| rounded(*value, 10)).collect())
}

fn add_run(entries: &mut Entries, model: &Model, purpose: Purpose) {
    let at = |rtol| {
        run::run(model, &run::Options { times: Times::Evenly(ROWS), rtol, ..Default::default() })
            .ok()
    };
    let Some(Trajectory { t, values, stopped, .. }) = at(RTOL) else { return };
    let rough = (purpose == Purpose::Saving).then(|| at(100.0 * RTOL)).flatten();
    let is_repeatable = |row: usize| {
        let rough = rough.as_ref().map(|rough| rough.values.get(row));
        rough.is_none_or(|rough| {
            rough.is_some_and(|rough| {
                agree(&numbers(&values[row]), &numbers(rough), TOLERANCE / 10.0)
            })
        })
    };
    for row in (0..t.len()).take_while(|&row| is_repeatable(row)) {
        entries.insert(format!("run at t = {}", t[row]), numbers(&values[row]));
    }
    let ending = stopped
        .map_or("reaches its end".to_owned(), |stop| format!("stops early, at {}", stop.culprit));
    entries.insert("run".to_owned(), Entry::Text(ending));
}

fn add_fate(entries: &mut Entries, model: &Model) {
    let Some(fate) = fate_of(model).ok().filter(|fate| fate.kind != Kind::Undecided) else {
        return;
    };
    entries.insert("fate".to_owned(), Entry::Text(fate.kind.name().to_owned()));
    entries.insert("survivors".to_owned(), Entry::Text(fate.survivors.join(", ")));
    let figures = match fate.kind {
        Kind::Equilibrium => vec![("settles at", Some(fate.state))],
        Kind::Cycle => vec![
            ("period", fate.period.map(|period| vec![period])),
            ("min", fate.min),
            ("max", fate.max),
        ],
        _ => Vec::new(),
    };
    entries.extend(
        figures.into_iter().filter_map(|(key, values)| Some((key.to_owned(), numbers(&values?)))),
    );
}

/// Each point is named by who is present, so that one new point does not rename the rest.
fn add_equilibria(entries: &mut Entries, model: &Model) {
    let Some(found) =
        equilibria(model, &equilibria::Options::default()).ok().filter(|found| found.complete)
    else {
        return;
    };
    entries.insert("equilibria".to_owned(), numbers(&[found.equilibria.len() as f64]));
    let mut counts = IndexMap::<String, usize>::new();
    for point in found.equilibria {
        let support = point.support.join(", ");
        let stability = match point.stability {
            Stability::Stable => "stable",
            Stability::Unstable => "unstable",
            Stability::NonHyperbolic => "non-hyperbolic",
        };
        let count = counts.entry(support.clone()).and_modify(|count| *count += 1).or_insert(1);
        let key = format!("equilibrium {count} of ({support})");
        entries.insert(format!("{key} is"), Entry::Text(stability.to_owned()));
        entries.insert(key, numbers(&point.state));
    }
}
