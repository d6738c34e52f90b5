//! Failed expectations, and differences from a snapshot.

use std::path::Path;

use miette::{LabeledSpan, MietteDiagnostic};

use super::fate::StateNames;
use super::number::significant;
use crate::analysis::verify::snapshot::{Difference, Entry};
use crate::analysis::verify::{Actual, Check, Verification};
use crate::{Diagnostics, Error, Model};

const MAX_DIFFERENCES: usize = 12;

impl Verification {
    /// A message for each `expect` line that does not hold.
    pub fn failures(&self) -> Diagnostics {
        let model = &self.cases[0].model;
        let (mut failures, names) = (Diagnostics::new(model.source.clone()), StateNames::of(model));
        failures.extend(self.checks.iter().filter_map(|check| failure(check, model, &names)));
        failures
    }

    /// How the results differ from the [`snapshot`](Self::snapshot) in a file, if they do.
    pub fn compare(&self, snapshot: &Path) -> Result<Option<String>, Error> {
        let found = self.differences(snapshot)?;
        Ok((!found.is_empty()).then(|| differences(&found, &snapshot.display().to_string())))
    }
}

/// The message for `check`, if it failed. It points at the `expect` line.
fn failure(check: &Check, model: &Model, names: &StateNames) -> Option<MietteDiagnostic> {
    let (actual, label) = match check.failure.as_ref()? {
        Actual::Fate(fate) => {
            let reason =
                fate.reason.as_ref().map_or(String::new(), |reason| format!(" ({reason})"));
            (format!("{}{reason}", names.summary(fate)), LabeledSpan::underline(check.span))
        }
        Actual::NoSuchPoint { name, range } => {
            let [low, high] = range.map(|end| significant(end, 4));
            (
                format!("no such point for {name} from {low} to {high}"),
                LabeledSpan::underline(check.span),
            )
        }
        Actual::Numbers { found, claimed, wrong } => {
            let numbers =
                Vec::from_iter(found.iter().map(|&value| significant(value, 9))).join(", ");
            let (figure, found) = (claimed[*wrong], found[*wrong]);
            let [off, allowed] =
                [(found - figure.value).abs(), figure.tolerance].map(|size| significant(size, 2));
            (
                numbers,
                LabeledSpan::at(figure.span, format!("off by {off}, where {allowed} is allowed")),
            )
        }
        Actual::Refuted(reason) => {
            (format!("refuted: {reason}"), LabeledSpan::underline(check.span))
        }
        Actual::Unknown(reason) => {
            (format!("not known: {reason}"), LabeledSpan::underline(check.span))
        }
    };
    let place =
        check.scenario.as_ref().map_or(String::new(), |name| format!(" in the scenario `{name}`"));
    let claim = check.span.of(&model.source.text).trim_start_matches("expect").trim();
    let message = format!("an expectation fails{place}\nexpected: {claim}\n  actual: {actual}");
    Some(MietteDiagnostic::new(message).with_code("ecoc::expectation").with_label(label))
}

/// A diff, with what was saved marked `-` and what was found marked `+`.
fn differences(differences: &[Difference], snapshot_name: &str) -> String {
    let line = |sign: char, entry: &Option<Entry>| match entry {
        None => format!("    {sign} (none)\n"),
        Some(Entry::Text(text)) => format!("    {sign} {text}\n"),
        Some(Entry::Numbers(values)) => format!(
            "    {sign} {}\n",
            Vec::from_iter(values.iter().map(|&v| significant(v, 8))).join(", ")
        ),
    };
    let mut text = format!("The results differ from {snapshot_name} (- saved, + now):\n");
    for Difference { case, key, saved, found } in differences.iter().take(MAX_DIFFERENCES) {
        text += &format!("  {case}: {key}\n{}{}", line('-', saved), line('+', found));
    }
    if differences.len() > MAX_DIFFERENCES {
        text += &format!("  and {} more\n", differences.len() - MAX_DIFFERENCES);
    }
    text + "If the change is meant, save it with `ecoc test --update`.\n"
}
