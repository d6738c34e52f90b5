//! SBML and XPPAUT files as `.eco` text.
//!
//! Each format's reader makes a [`Draft`] of [`Term`](term::Term)s, which keep the form that their
//! author gave them. The draft is written as text, and the text is checked as any model's is. What
//! the language cannot say is refused by name.

mod combine;
mod draft;
mod fault;
mod helper;
mod names;
mod populations;
mod print;
mod sbml;
mod term;
mod xppaut;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use self::draft::Draft;
use self::xppaut::Zeros;
use crate::syntax::{Archive, Diagnostics, ReadError, Source};
use crate::{Error, Model};

/// The largest SBML file, in bytes. Most of such a file is markup and annotation.
const MAX_SBML_BYTES: usize = 64 << 20;

/// A kind of file that can be imported.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Format {
    Sbml,
    Xppaut,
}

impl Format {
    /// The format that the name of a file implies, before any `.gz`.
    pub fn of_path(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
        match name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?.1 {
            "xml" | "sbml" => Some(Self::Sbml),
            "ode" => Some(Self::Xppaut),
            _ => None,
        }
    }

    /// Reads a file, or the model in an archive, and tells its format unless that is `.eco`.
    pub fn read(path: &Path) -> Result<(Source, Option<Self>), Error> {
        let archive = Archive::open(path)
            .map_err(|cause| ReadError::Unreadable { path: path.to_owned(), cause })?;
        let member = archive.map(|archive| combine::model_in(&archive, path)).transpose()?;
        let path = member.as_deref().unwrap_or(path);
        let implied = Self::of_path(path);
        let source = match implied {
            Some(Self::Sbml) => Source::read_up_to(path, MAX_SBML_BYTES)?,
            _ => Source::read(path)?,
        };
        let is_markup = source.text.trim_start().starts_with('<');
        Ok((source, if is_markup { Some(Self::Sbml) } else { implied }))
    }
}

impl Model {
    /// Reads and checks a `.eco` file, an SBML file, or an XPPAUT file whose name ends in `.ode`.
    /// It may be compressed with gzip, or be the model of a zip or COMBINE (`.omex`) archive.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let model = match Format::read(path)? {
            (source, Some(format)) => import(source, format)?,
            (source, None) => Self::compile(source)?,
        };
        Ok(model.read_from(path))
    }

    /// The same for a file that must be SBML or XPPAUT. [`text`](Self::text) gives its translation.
    pub fn import(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (source, Some(format)) = Format::read(path)? else {
            let message = format!("{} is neither SBML nor an XPPAUT file", path.display());
            return Err(Error::usage(message, "the name of an XPPAUT file must end in .ode"));
        };
        Ok(import(source, format)?.read_from(path))
    }
}

/// The model in a file of another tool. Its `source` is the `.eco` text, and its warnings are the
/// importer's.
pub fn import(original: Source, format: Format) -> Result<Model, Error> {
    let original = Arc::new(original);
    let mut messages = Diagnostics::new(original.clone());
    let draft = match format {
        Format::Sbml => sbml::translate(&original.text),
        Format::Xppaut => xppaut::translate(&original.text),
    };
    let mut draft = match draft {
        Ok(draft) => draft,
        Err(fault) => {
            messages.extend([fault]);
            return Err(messages.into());
        }
    };
    let mut model = compile(&draft, &original.name)?;
    if format == Format::Xppaut
        && !xppaut::can_start(&model)
        && xppaut::guard_divisions(&mut draft, Zeros::Initial)
    {
        model = compile(&draft, &original.name)?;
    }
    messages.extend(draft.notices.into_list());
    model.warnings = messages;
    Ok(model)
}

fn compile(draft: &Draft, name: &str) -> Result<Model, Error> {
    let check = |text: &str| Model::compile(Source::new(&format!("{name} as .eco"), text)?);
    // The readouts are compiled as further `let`s, and then put out of sight.
    let with = |species: &FxHashSet<String>| {
        let written = draft.write(species);
        check(&format!("{}{}", written.model, written.readouts)).map(|model| (model, written))
    };
    // Which states are species is read off the equations. Mostly the file is right, and one pass will do.
    let said = populations::said(draft);
    let (mut model, written) = match with(&said) {
        Ok((trial, written)) => match populations::species(&trial, draft) {
            found if found == said => (trial, written),
            found => with(&found)?,
        },
        Err(_) => {
            with(&populations::species(&check(&draft.write(&FxHashSet::default()).model)?, draft))?
        }
    };
    model.readouts = model.formulas.split_off(model.formulas.len() - draft.readouts.len());
    for (formula, readout) in model.readouts.iter_mut().zip(&draft.readouts) {
        formula.name.clone_from(&readout.column);
    }
    model.source = Arc::new(Source::new(name, &written.model)?);
    Ok(model)
}
