//! `ecoc new`

use std::path::{Path, PathBuf};

use super::output::{Output, write_new};
use super::{Outcome, console};
use crate::Error;
use crate::bundled::{STARTER, find, listing};
use crate::render::Format;

/// Start a model file, from a short example or from one of the bundled models
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecoc new pond\n  ecoc new flu --from sir\n  ecoc new --list")]
pub struct New {
    /// The file to create; .eco is added if it is missing [default: the name after --from]
    #[arg(required_unless_present_any = ["list", "from"])]
    name: Option<PathBuf>,

    /// Copy this bundled model, and any table that it reads
    #[arg(long, value_name = "MODEL")]
    from: Option<String>,

    /// List the bundled models
    #[arg(long, conflicts_with_all = ["name", "from"])]
    list: bool,
}

impl New {
    pub fn execute(self) -> Outcome {
        if self.list {
            return Output::new(None, None, Format::Text, &[])?.finish(listing());
        }
        let model = self.from.as_deref().map_or(Ok(&STARTER), find)?;
        let path = model_path(self.name.unwrap_or_else(|| model.name.into()))?;
        let mut files = vec![(path.clone(), model.text.as_bytes())];
        for table in model.tables {
            // An earlier copy of the model may have brought the same table.
            let beside = path.with_file_name(table.file);
            if !std::fs::read(&beside).is_ok_and(|bytes| bytes == table.bytes) {
                files.push((beside, table.bytes));
            }
        }
        if let Some((taken, _)) = files.iter().find(|file| file.0.symlink_metadata().is_ok()) {
            let help = if *taken == path { "choose another name" } else { "choose another folder" };
            return Err(Error::usage(format!("{} already exists", taken.display()), help).into());
        }
        for (file, bytes) in files.iter().rev() {
            write_new(file, bytes)?;
            console::say(&format!("Wrote {}\n", file.display()));
        }
        console::say(&format!("Try it with `ecoc run {}`.\n", path.display()));
        Ok(())
    }
}

fn model_path(name: PathBuf) -> Result<PathBuf, Error> {
    let is_folder = |name: &Path| name.to_string_lossy().ends_with(std::path::is_separator);
    if name.file_name().is_none() || is_folder(&name) {
        let help = "give the name of a file, as in `ecoc new pond`";
        return Err(Error::usage(format!("`{}` is a folder", name.display()), help));
    }
    let is_complete =
        name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("eco"));
    Ok(if is_complete { name } else { name.with_added_extension("eco") })
}
