//! Reading values as the command's flags take them, for any front end in which people type.
//!
//! Wherever a number is wanted, an expression in the model's parameters will do. Reading one adds to
//! the model's expressions, which is why the model is borrowed mutably.

use indexmap::IndexMap;

use crate::analysis::Vary;
use crate::analysis::phase::Axis;
use crate::model::{Assignment, SettingError, assignments_in, items};
use crate::render::count;
use crate::{Error, Model};

/// The names in the repeats of a flag that takes a list of them.
pub fn names(repeats: &[String]) -> Vec<String> {
    repeats.iter().flat_map(|list| items(list)).map(str::to_owned).collect()
}

/// The same, with an array or a range such as `n[1..3]` spelt out as its elements.
pub fn elements(model: &Model, repeats: &[String]) -> Result<Vec<String>, Error> {
    Ok(model.all_spelled_out(&names(repeats))?)
}

/// The `NAME=EXPR` pairs in the repeats of `flag`, with each expression as it was written.
pub fn formulas(flag: &str, repeats: &[String]) -> Result<IndexMap<String, String>, Error> {
    let mut formulas = IndexMap::new();
    for Assignment { name, value } in assignments_in(flag, repeats)? {
        if formulas.insert(name.to_owned(), value.to_owned()).is_some() {
            return Err(Error::usage(
                format!("`{flag}` gives `{name}` twice"),
                "add the two together",
            ));
        }
    }
    Ok(formulas)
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
        Err(SettingError::NotFinite { name: name.to_owned(), value }.into())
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
            let found = count(values.len(), "value", "values");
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

/// One `--from`: a [`point`] from which a run can start.
pub fn start(model: &mut Model, list: &str) -> Result<Vec<(String, f64)>, Error> {
    let start = point(model, "--from", list)?;
    model.check(&model.values_with(&model.targets_of(&start)?))?;
    Ok(start)
}

/// One `--vary`. If it names several elements of an array, `model` is changed so that they all take
/// each value together.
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

/// The `--axes` of a phase portrait, as `x=0..2,y`.
pub fn axes(model: &mut Model, list: &str) -> Result<Vec<Axis>, Error> {
    let each = items(list).map(|item| axes_of_item(model, item));
    Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
}

/// One for each state that `item` names.
fn axes_of_item(model: &mut Model, item: &str) -> Result<Vec<Axis>, Error> {
    let malformed = || {
        Error::usage(
            format!("cannot read the axis `{item}`"),
            "write `x`, or `x=0..2` to give its ends",
        )
    };
    let (name, range) = match item.split_once('=') {
        None => (item, None),
        Some((name, range)) => {
            let (low, high) = range.split_once("..").ok_or_else(malformed)?;
            (name.trim(), Some([number(model, name, low)?, number(model, name, high)?]))
        }
    };
    Ok(model.spelled_out(name)?.iter().map(|name| Axis::new(name, range)).collect())
}
