//! `ecoc fmt`

use std::path::{Path, PathBuf};

use super::output::write_whole;
use super::{Failure, Outcome, console};
use crate::exchange::import::Format;
use crate::render::count;
use crate::{Error, Model, syntax};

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
        for path in super::test::models(&self.paths)? {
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
        let name = path.display();
        let (source, None) = Format::read(path)? else {
            let help = "`ecoc import` translates it to one";
            return Err(Error::usage(format!("{name} is not a .eco file"), help).into());
        };
        if source.is_unpacked {
            let message = format!("{name} is packed, so it cannot be rewritten");
            return Err(Error::usage(message, "unpack it first").into());
        }
        let model = Model::compile(source)?;
        let old = &model.source.text;
        let new = syntax::format(old).ok_or_else(|| {
            let help = "join the lines of any statement that is broken in an unusual place";
            Error::usage(format!("the canonical layout would change how {name} is read"), help)
        })?;
        let saved =
            if path.is_file() { std::fs::read(path).unwrap_or_default() } else { Vec::new() };
        let bytes = syntax::encoded_like(&saved, &new);
        if saved == bytes {
            return Ok(None);
        } else if !self.check {
            write_whole(path, &bytes)?;
            return Ok(Some(format!("formatted {name}")));
        }
        let same = old.split_inclusive('\n').zip(new.split_inclusive('\n'));
        Ok(Some(match same.take_while(|(old, new)| old == new).count() {
            _ if *old == new => format!("{name}: only its encoding or line endings would change"),
            same => format!("{name}:{}: would change from this line on", same + 1),
        }))
    }
}
