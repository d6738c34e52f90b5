//! Changing a model's values, and remembering how, so that a report can cite commands that repeat it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::read::assignments_in;
use super::{Model, Scenario, SettingError};
use crate::Error;
use crate::symbolic::Plain;

/// The arguments that would give a command this model.
#[derive(Clone, Debug)]
pub struct Call {
    pub path: String,
    pub scenario: Option<String>,
    /// The value of each `--set`.
    pub settings: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct History {
    pub call: Call,
    /// The file that it was read from, if any.
    file: Option<PathBuf>,
    /// The model before its first setting, if it has scenarios, since those come before settings.
    original: Option<Arc<Model>>,
}

impl Default for History {
    fn default() -> Self {
        let call = Call { path: "model.eco".to_owned(), scenario: None, settings: Vec::new() };
        Self { call, file: None, original: None }
    }
}

impl Model {
    /// Changes a parameter or an initial value. Whatever is defined in terms of it follows.
    pub fn set(&mut self, name: &str, value: f64) -> Result<(), Error> {
        self.set_all(&[(name.to_owned(), value)])
    }

    /// Changes several at once, all or none.
    pub fn set_all(&mut self, values: &[(String, f64)]) -> Result<(), Error> {
        let given = self.targets_of(values)?;
        self.keep_original();
        self.set_numbers(&given)?;
        values.iter().for_each(|(name, value)| self.note_value(name, *value));
        Ok(())
    }

    /// Makes the changes of one of the model's scenarios.
    pub fn apply_scenario(&mut self, name: &str) -> Result<(), Error> {
        let call = self.call_after(Some(name), &[])?;
        self.assign(&self.scenario(name)?.assignments.clone())?;
        self.history.call = call;
        Ok(())
    }

    /// The model with a scenario applied, and then `settings`. Each is what `--set` takes, as
    /// `"K=2*r"` or `"a=1,n[3]=2"`, so it may also change a `const`.
    pub fn configured(
        mut self,
        scenario: Option<&str>,
        settings: &[String],
    ) -> Result<Self, Error> {
        let new = assignments_in("--set", settings)?;
        let call = self.call_after(scenario, settings)?;
        if !new.is_empty() {
            self.keep_original();
        }
        let history = std::mem::take(&mut self.history);
        // A new `const` compiles the model afresh, so all earlier changes are made again.
        let model = match new.iter().any(|setting| self.is_const(setting)) {
            true => self.with_settings(
                call.scenario.as_deref(),
                &assignments_in("--set", &call.settings)?,
            )?,
            false => self.with_settings(scenario, &new)?,
        };
        Ok(Self { history: History { call, ..history }, ..model })
    }

    /// The files that it was read from: its own, and any tables.
    pub fn files(&self) -> Vec<&Path> {
        self.history.file.iter().chain(&self.tables).map(PathBuf::as_path).collect()
    }

    /// The same model, known to come from this file.
    pub(crate) fn read_from(mut self, path: &Path) -> Self {
        self.history.call.path = path.to_string_lossy().into_owned();
        self.history.file = Some(path.to_owned());
        self
    }

    /// What it would be with this scenario applied before its settings.
    pub(crate) fn in_scenario(&self, name: &str) -> Result<Self, Error> {
        let original = self.history.original.as_deref().unwrap_or(self);
        original.clone().configured(Some(name), &self.history.call.settings)
    }

    pub(super) fn scenario(&self, name: &str) -> Result<&Scenario, SettingError> {
        self.scenarios.iter().find(|scenario| scenario.name == name).ok_or_else(|| {
            let known: Vec<_> = self.scenarios.iter().map(|scenario| &scenario.name[..]).collect();
            SettingError::unknown("scenario", name, &known)
        })
    }

    pub(super) fn keep_original(&mut self) {
        let Call { scenario, settings, .. } = &self.history.call;
        if !self.scenarios.is_empty() && scenario.is_none() && settings.is_empty() {
            self.history.original = Some(Arc::new(self.clone()));
        }
    }

    /// Records a number, in the place of any earlier setting of the same thing.
    pub(super) fn note_value(&mut self, name: &str, value: f64) {
        let (settings, start) = (&mut self.history.call.settings, format!("{name}="));
        settings.retain(|old| old.strip_prefix(&start).is_none_or(|rest| rest.contains('=')));
        settings.push(format!("{start}{}", format!("{value:?}").trim_end_matches(".0")));
    }

    fn call_after(
        &self,
        scenario: Option<&str>,
        settings: &[String],
    ) -> Result<Call, SettingError> {
        let mut call = self.history.call.clone();
        match scenario {
            None => {}
            Some(name) if call.scenario.is_none() && call.settings.is_empty() => {
                call.scenario = Some(name.to_owned());
            }
            // A command applies its scenario first, so one that comes later is spelt out.
            Some(name) => {
                for &(target, value) in &self.scenario(name)?.assignments {
                    let value = self.printer(&self.graph, Plain).print(value);
                    call.settings.push(format!("{}={value}", self.constant(target).name));
                }
            }
        }
        call.settings.extend_from_slice(settings);
        Ok(call)
    }
}
