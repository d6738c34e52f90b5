//! The commands that repeat what a report says.

use crate::model::Call;

/// A line for a POSIX shell.
#[derive(Clone, Debug, PartialEq)]
pub struct Command(pub String);

impl Call {
    pub fn in_scenario(&self, name: &str) -> Self {
        Self { scenario: Some(name.to_owned()), ..self.clone() }
    }

    /// `ecoc VERB` on the same model with the same values.
    pub fn command(&self, verb: &str) -> Command {
        let folder = if self.path.starts_with('-') { "./" } else { "" };
        let command = Command(format!("ecoc {verb} {}", quoted(&format!("{folder}{}", self.path))));
        let command = command.with_any("--scenario", self.scenario.as_ref());
        self.settings.iter().fold(command, |command, setting| command.with("--set", setting))
    }
}

impl Command {
    pub fn with(self, flag: &str, value: &str) -> Self {
        Self(format!("{} {flag} {}", self.0, quoted(value)))
    }

    pub fn with_any(self, flag: &str, value: Option<impl AsRef<str>>) -> Self {
        value.into_iter().fold(self, |command, value| command.with(flag, value.as_ref()))
    }

    pub fn switched(self, flag: &str, is_on: bool) -> Self {
        if is_on { Self(format!("{} {flag}", self.0)) } else { self }
    }
}

fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-+./:,=".contains(c);
    match word.chars().all(is_plain) && !word.is_empty() && !word.starts_with('=') {
        true => word.to_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}
