//! The arguments that every command on a model takes.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;

use super::output::Output;
use super::{console, progress};
use crate::analysis::{Vary, fate};
use crate::model::{Assignment, Target};
use crate::render::Format;
use crate::render::report::Call;
use crate::{Error, Model};

/// A model, and the changes to it.
#[derive(Args)]
pub struct Subject {
    /// The model: a .eco file, an SBML file, or an XPPAUT .ode file; it may be in a .omex, .zip or .gz
    pub model: PathBuf,

    /// Change a parameter, an initial value or a const; repeat it, or write a=1,n[3]=2
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,

    /// Apply one of the model's scenarios, before any --set
    #[arg(long, value_name = "NAME")]
    pub scenario: Option<String>,
}

#[derive(Args)]
pub struct Common {
    #[command(flatten)]
    pub subject: Subject,

    /// The form of the result
    #[arg(long)]
    format: Option<Format>,

    /// Write the result to this file, whole or not at all; its extension picks the format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Args)]
pub struct Jobs {
    /// How many threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
}

impl Jobs {
    pub fn apply(&self) {
        self.jobs.into_iter().for_each(|jobs| crate::parallel::limit_threads(jobs.into()));
    }
}

/// The flags of a command that looks for fates.
#[derive(Args)]
pub struct Patience {
    #[arg(long, value_name = "N", help = format!(
        "Call a fate undecided after this many steps [default: {} for one, {} for each of many]",
        fate::MAX_STEPS_FOR_ONE,
        fate::MAX_STEPS_FOR_MANY,
    ))]
    max_steps: Option<u64>,

    #[arg(long, value_name = "SECONDS", help = format!(
        "Stop after about this long in all; whatever is still open is then undecided \
         [default: {} for each start]",
        Seconds(fate::DEFAULT_TIME_LIMIT),
    ))]
    time_limit: Option<Seconds>,
}

impl Patience {
    pub fn options(&self) -> fate::Options {
        fate::Options { max_steps: self.max_steps, time_limit: self.time_limit.map(Seconds::start) }
    }
}

impl Subject {
    /// How a document cites it.
    pub fn call(&self) -> Call {
        let path = self.model.to_string_lossy().into_owned();
        Call { path, scenario: self.scenario.clone(), settings: self.set.clone() }
    }

    /// The model with its scenario and settings applied. Its warnings go to standard error.
    pub fn load(&self) -> Result<Model, Error> {
        self.configured(self.read()?, self.scenario.as_deref())
    }

    /// The model as its file has it.
    pub fn read(&self) -> Result<Model, Error> {
        let model = Model::load(&self.model)?;
        console::warn_about(&model);
        Ok(model)
    }

    /// The files that `model` was read from.
    pub fn inputs<'a>(&'a self, model: &'a Model) -> Vec<&'a Path> {
        [&self.model].into_iter().chain(&model.tables).map(PathBuf::as_path).collect()
    }

    /// `model` with a scenario applied, and then the settings.
    pub fn configured(&self, model: Model, scenario: Option<&str>) -> Result<Model, Error> {
        model.with_settings(scenario, &assignments_in("--set", &self.set)?)
    }
}

impl Common {
    /// See [`Subject::load`].
    pub fn load(&self) -> Result<Model, Error> {
        self.jobs.apply();
        self.subject.load()
    }

    /// Where the result goes. `piped` is its format if nothing chooses one and no person is reading.
    pub fn output(&self, model: &Model, piped: Format) -> Result<Output, Error> {
        Output::new(self.output.as_deref(), self.format, piped, &self.subject.inputs(model))
    }
}

/// The `NAME=VALUE` pairs in the repeats of `flag`.
pub fn assignments_in<'a>(flag: &str, repeats: &'a [String]) -> Result<Vec<Assignment<'a>>, Error> {
    let mut assignments = Vec::new();
    for list in repeats {
        for (position, item) in items(list).enumerate() {
            let Some((name, value)) = item.split_once('=') else {
                let help = if position > 0 && item.starts_with(|c: char| c.is_ascii_digit()) {
                    "if that is a decimal comma, write a point".to_owned()
                } else {
                    format!("write it as in `{flag} a=1,b=0.5`")
                };
                return Err(Error::usage(
                    format!("`{item}` in `{flag} {list}` is not NAME=VALUE"),
                    help,
                ));
            };
            assignments.push(Assignment { name: name.trim(), value });
        }
    }
    Ok(assignments)
}

/// The parts of `list` between commas that are outside brackets.
pub fn items(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c| {
        depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
        c == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim)
}

/// The names in the repeats of a flag that takes a list of them.
pub fn names(repeats: &[String]) -> Vec<String> {
    repeats.iter().flat_map(|list| items(list)).map(str::to_owned).collect()
}

/// The value of a `--time-limit`.
#[derive(Clone, Copy)]
pub struct Seconds(pub Duration);

impl Seconds {
    /// The limit of a search that is about to start, which the progress line then shows.
    pub fn start(self) -> Duration {
        progress::limit(self.0);
        self.0
    }
}

impl std::str::FromStr for Seconds {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let duration = text.parse().ok().and_then(|it| Duration::try_from_secs_f64(it).ok());
        duration.filter(|it| !it.is_zero()).map(Self).ok_or("give a positive number of seconds")
    }
}

impl std::fmt::Display for Seconds {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.as_secs_f64().fmt(out)
    }
}

/// A number, or an expression in the model's parameters, as the value of `name`.
pub fn number(model: &mut Model, name: &str, text: &str) -> Result<f64, Error> {
    let value = match text.trim().parse::<f64>() {
        Ok(value) => value,
        Err(_) => {
            let expression = model.read_constant(name, text)?;
            model.evaluate(expression, &model.values().parameters)
        }
    };
    if value.is_finite() {
        Ok(value)
    } else {
        Err(crate::model::SettingError::NotFinite { name: name.to_owned(), value }.into())
    }
}

/// A state given to `flag`, as one number for each state or as `NAME=VALUE` pairs.
pub fn point(model: &mut Model, flag: &str, list: &str) -> Result<Vec<(String, f64)>, Error> {
    let names = model.state_names();
    let repeats = [list.to_owned()];
    let assignments = if list.contains('=') {
        assignments_in(flag, &repeats)?
    } else {
        let values: Vec<_> =
            items(list.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(list))
                .collect();
        if values.len() != names.len() {
            let found = crate::render::count(values.len(), "value", "values");
            let message =
                format!("`{flag} {list}` has {found}, but the model needs {}", names.len());
            return Err(Error::usage(
                message,
                format!("give one for each state, or name them as in `{}=0.5`", names[0]),
            ));
        }
        names.iter().zip(values).map(|(name, value)| Assignment { name, value }).collect()
    };
    let mut point = Vec::new();
    for Assignment { name, value } in assignments {
        let value = number(model, name, value)?;
        point.extend(model.spelled_out(name)?.into_iter().map(|name| (name, value)));
    }
    Ok(point)
}

/// The changes that one `--from` makes.
pub fn start(model: &mut Model, list: &str) -> Result<Vec<(Target, f64)>, Error> {
    let given = point(model, "--from", list)?
        .into_iter()
        .map(|(name, value)| Ok((model.target(&name)?, value)));
    let given = given.collect::<Result<Vec<_>, Error>>()?;

    model.check(&model.values_with(&given))?;
    Ok(given)
}

/// One `--vary`. If it names several elements of an array, they all take each value together.
pub fn vary(model: &mut Model, text: &str) -> Result<Vary, Error> {
    let vary = values_to_take(model, text)?;
    model.tie(&vary.name)?;
    Ok(vary)
}

/// The same, with each element varied on its own.
pub fn vary_each(model: &mut Model, text: &str) -> Result<Vec<Vary>, Error> {
    let vary = values_to_take(model, text)?;
    Ok(model
        .spelled_out(&vary.name)?
        .into_iter()
        .map(|name| Vary { name, ..vary.clone() })
        .collect())
}

/// `NAME`, `NAME=LO..HI` or `NAME=V1,V2`. A range may end in `:COUNT` and `:log`.
fn values_to_take(model: &mut Model, text: &str) -> Result<Vary, Error> {
    let mut parts = text.split(':').map(str::trim);
    let head = parts.next().unwrap_or_default();
    let malformed = || {
        let help = "write `a=0.1..2`, `a=0.1..2:50`, `a=0.1..2:50:log`, `a=1,2,5`, or `a` for its declared range";
        Error::usage(format!("cannot read `--vary {text}`"), help)
    };
    let mut vary = match head
        .split_once('=')
        .map(|(name, values)| (name.trim(), values, values.split_once("..")))
    {
        None => Vary::declared(head),
        Some((_, values, _)) if values.contains('=') || values.contains("...") => {
            return Err(malformed());
        }
        Some((name, _, Some((first, last)))) => {
            Vary::between(name, number(model, name, first)?, number(model, name, last)?)
        }
        Some(_) if text.contains(':') => return Err(malformed()),
        Some((name, list, None)) => {
            let values: Result<Vec<_>, _> =
                items(list).map(|item| number(model, name, item)).collect();
            Vary::list(name, &values?)
        }
    };
    for part in parts {
        vary = match part.parse() {
            Ok(count) if vary.count.is_none() => vary.count(count),
            _ if part == "log" => vary.logarithmic(),
            _ => return Err(malformed()),
        };
    }
    Ok(vary)
}

/// The flags of a command that works over a grid.
#[derive(Args)]
pub struct Varied {
    /// Vary a parameter or an initial value: a=0.1..2[:COUNT][:log], a=1,2,5, or just a for its
    /// declared range; repeat it for a grid, in which the last varies fastest
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,

    /// Do only the I-th of N parts of the grid, and write a file for `ecoc merge`
    #[arg(long, value_name = "I/N", requires = "vary", conflicts_with = "plot")]
    pub shard: Option<super::shard::Part>,
}

impl Varied {
    pub fn read(&self, model: &mut Model) -> Result<Vec<Vary>, Error> {
        self.vary.iter().map(|text| vary(model, text)).collect()
    }
}
