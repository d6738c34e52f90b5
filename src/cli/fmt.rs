//! `ecoc fmt`

use std::path::{Path, PathBuf};

use super::output::write_whole;
use super::{Failure, Outcome, console};
use crate::file::find_models;
use crate::render::count;
use crate::{Error, reformat};

/// Give models the canonical layout, keeping their comments and line breaks
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecoc fmt pond.eco\n  ecoc fmt --check models")]
pub struct Fmt {
    /// Models, and folders to search for .eco files
    #[arg(required = true)]
    paths: Vec<PathBuf>,

    /// Change nothing, but list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn execute(self) -> Outcome {
        let (mut changed, mut wrong) = (0, 0);
        for path in find_models(&self.paths)? {
            match self.format(&path) {
                Ok(None) => {}
                Ok(Some(line)) => {
                    changed += 1;
                    // The other files are still wanted if nobody reads this.
                    _ = console::print(&line);
                }
                Err(Failure::Wrong(error)) => {
                    console::complain(&error);
                    wrong += 1;
                }
                Err(failure) => return Err(failure),
            }
        }
        if wrong > 0 {
            let message = format!("{} left untouched", count(wrong, "file was", "files were"));
            return Err(Error::usage(message, "the reasons are above").into());
        }
        if self.check && changed > 0 { Err(Failure::Reported) } else { Ok(()) }
    }

    /// What to tell the user, unless the file already has the layout.
    fn format(&self, path: &Path) -> Outcome<Option<String>> {
        let Some(new) = reformat(path)? else { return Ok(None) };
        let name = path.display();
        if !self.check {
            write_whole(path, &new.bytes)?;
            return Ok(Some(format!("formatted {name}")));
        }
        Ok(Some(match new.first_change {
            None => format!("{name}: only its encoding or line endings would change"),
            Some(line) => format!("{name}:{line}: would change from this line on"),
        }))
    }
}
