//! A `.eco` file in the canonical layout.

use std::path::Path;

use super::import::Format;
use crate::{Error, Model, syntax};

/// What a file must become to have the canonical layout.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Reformatted {
    /// Its new contents.
    pub bytes: Vec<u8>,
    /// The first line that changes, from 1. There is none if only the encoding or the line endings do.
    pub first_change: Option<usize>,
}

/// Lays out the model in a file, keeping its comments and line breaks, and writes nothing. `None` if
/// it has the layout already.
pub fn reformat(path: &Path) -> Result<Option<Reformatted>, Error> {
    let name = path.display();
    let (source, None) = Format::read(path)? else {
        let help = "`ecoc import` translates it to one";
        return Err(Error::usage(format!("{name} is not a .eco file"), help));
    };
    if source.is_unpacked {
        let message = format!("{name} is packed, so it cannot be rewritten");
        return Err(Error::usage(message, "unpack it first"));
    }
    let model = Model::compile(source)?;
    let old = &model.source.text;
    let new = syntax::format(old).ok_or_else(|| {
        let help = "join the lines of any statement that is broken in an unusual place";
        Error::usage(format!("the canonical layout would change how {name} is read"), help)
    })?;
    let saved = if path.is_file() { std::fs::read(path).unwrap_or_default() } else { Vec::new() };
    let bytes = syntax::encoded_like(&saved, &new);

    if saved == bytes {
        return Ok(None);
    }
    let lines = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
    let same = lines.take_while(|(old, new)| old == new).count();
    Ok(Some(Reformatted { bytes, first_change: (*old != new).then_some(same + 1) }))
}
