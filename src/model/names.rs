//! What a name means when it comes from outside the model, as in `--vary n[3]` or `--columns n`.

use std::sync::Arc;

use super::index::Index;
use super::lower::{Locals, Lowerer, Selection};
use super::scope::{Entry, Kind, Meaning};
use super::{Constant, Model, SettingError, Target};
use crate::symbolic::Symbol;
use crate::syntax::ast::Place;
use crate::syntax::{Span, parse_place};

/// Some elements of one declared name.
struct Elements<'a> {
    stem: &'a str,
    entry: &'a Entry,
    indices: Vec<Index>,
}

impl Elements<'_> {
    fn targets(&self) -> Result<Vec<Target>, SettingError> {
        let target = |index| match self.entry.elements.get(index)? {
            &Meaning::Symbol(symbol) => Target::of(symbol),
            _ => None,
        };
        let targets: Option<_> = self.indices.iter().map(target).collect();
        targets.ok_or_else(|| SettingError::Const { name: self.stem.to_owned() })
    }
}

impl Model {
    /// The one parameter or initial value that `name` names.
    pub(crate) fn target(&self, name: &str) -> Result<Target, SettingError> {
        match self.settable(name)?.targets()?[..] {
            [only] => Ok(only),
            ref several => {
                let first = self.constant(several[0]).name.clone();
                Err(SettingError::Several { name: name.to_owned(), first })
            }
        }
    }

    /// The same for each of some named values.
    pub(crate) fn targets_of(
        &self,
        values: &[(String, f64)],
    ) -> Result<Vec<(Target, f64)>, SettingError> {
        values.iter().map(|(name, value)| Ok((self.target(name)?, *value))).collect()
    }

    /// The names that results give to the elements in `name`, which may be `A[1, 2]`, `n[1..3]` or
    /// a whole array. One that the model does not declare comes back as it is.
    pub(crate) fn spelled_out(&self, name: &str) -> Result<Vec<String>, SettingError> {
        Ok(match self.elements(name)? {
            Some(Elements { stem, indices, .. }) => {
                indices.iter().map(|index| format!("{stem}{index}")).collect()
            }
            None => vec![name.to_owned()],
        })
    }

    /// [`Self::spelled_out`] for each of `names`.
    pub(crate) fn all_spelled_out(&self, names: &[String]) -> Result<Vec<String>, SettingError> {
        let each = names.iter().map(|name| self.spelled_out(name));
        Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Whether the model declares `name`, or an array of that name.
    pub(crate) fn declares(&self, name: &str) -> bool {
        self.scope.get(name).is_some()
    }

    /// If `name` stands for several elements, makes them all follow a new parameter of that name,
    /// so that they can be varied as one. It has the value and the range of the first.
    pub(crate) fn tie(&mut self, name: &str) -> Result<(), SettingError> {
        let targets = self.settable(name)?.targets()?;
        let [first, _, ..] = targets[..] else { return Ok(()) };
        self.keep_original();
        self.note_value(name, self.values().get(first));
        let symbol = Symbol::Parameter(self.parameters.len());
        self.parameters.push(Constant { name: name.to_owned(), ..self.constant(first).clone() });
        let mut entry = Entry::new(Kind::Param, Span::default(), 0);
        entry.elements.insert(Index::default(), Meaning::Symbol(symbol));
        Arc::make_mut(&mut self.scope).entries.insert(format!("{name}{TIED}"), entry);
        let follower = self.graph.symbol(symbol);
        self.assign(&Vec::from_iter(targets.into_iter().map(|target| (target, follower))))
    }

    fn settable(&self, name: &str) -> Result<Elements<'_>, SettingError> {
        let name = name.trim();
        if let Some((_, stem, entry)) = self.scope.entries.get_full(&format!("{name}{TIED}")) {
            return Ok(Elements { stem, entry, indices: vec![Index::default()] });
        }
        let found = self.elements(name)?.filter(|found| found.entry.kind != Kind::Let);
        found.ok_or_else(|| self.unknown_target(name))
    }

    pub(super) fn unknown_target(&self, name: &str) -> SettingError {
        let known: Vec<_> = [Kind::Param, Kind::Const]
            .into_iter()
            .flat_map(|own| self.scope.names(move |kind| kind == own))
            .chain(self.scope.names(Kind::is_state))
            .filter(|name| !name.ends_with(TIED))
            .collect();
        SettingError::unknown("parameter or species", &stem(name), &known)
    }

    fn elements(&self, name: &str) -> Result<Option<Elements<'_>>, SettingError> {
        let Some((id, stem, entry)) = self.scope.entries.get_full(&stem(name)) else {
            return Ok(None);
        };
        let indices = match Index::split(name.trim()) {
            _ if !name.contains('[') => entry.elements.keys().copied().collect(),
            Some((_, index)) if entry.elements.contains_key(&index) => vec![index],
            _ => {
                let mut lowerer =
                    Lowerer::new(self.graph.clone(), self.scope.clone(), &self.source.folder);
                select(&mut lowerer, id, name, &place(name)?)?.indices
            }
        };
        Ok(Some(Elements { stem, entry, indices }))
    }
}

/// Ends the entry of a parameter that [`Model::tie`] adds, so that no declared name can be the same.
const TIED: char = '*';

/// What stands before the brackets.
pub(super) fn stem(name: &str) -> String {
    crate::syntax::canonical_name(name.split('[').next().unwrap_or_default().trim())
}

pub(super) fn place(name: &str) -> Result<Place, SettingError> {
    parse_place(name).map_err(|error| bad_place(name, &error))
}

/// The elements at `place`, which was written as `name`. There is at least one, and all exist.
pub(super) fn select(
    lowerer: &mut Lowerer,
    id: usize,
    name: &str,
    place: &Place,
) -> Result<Selection, SettingError> {
    let selection = lowerer.select(id, place, Locals::default()).filter(|selection| {
        selection
            .indices
            .iter()
            .all(|&index| lowerer.meaning(id, index, place.span, Locals::default()).is_some())
    });
    match (selection, lowerer.errors.first()) {
        (_, Some(error)) => Err(bad_place(name, error)),
        (Some(selection), _) if !selection.indices.is_empty() => Ok(selection),
        _ => Err(bad_place(name, &miette::MietteDiagnostic::new("its range is empty"))),
    }
}

fn bad_place(name: &str, error: &dyn miette::Diagnostic) -> SettingError {
    let help = error.help().map(|help| help.to_string());
    SettingError::BadPlace { name: name.to_owned(), problem: error.to_string(), help }
}
