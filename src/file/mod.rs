//! Finding model files, and writing results so that nothing is lost.

mod output;

use std::path::{Path, PathBuf};

pub use output::{OutputFile, write_whole};
use walkdir::WalkDir;

use crate::Error;
use crate::syntax::enclosing_file;

/// The files that `paths` name, and the `.eco` files in its folders, apart from hidden ones.
pub fn find_models(paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
    let mut models = Vec::new();
    for path in paths {
        if enclosing_file(path).is_some() {
            models.push(path.clone());
            continue;
        }
        let before = models.len();
        let is_visible = |entry: &walkdir::DirEntry| {
            entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
        };
        for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
            let entry = entry.map_err(|error| {
                Error::usage(
                    format!("cannot search {}: {error}", path.display()),
                    "give models or folders",
                )
            })?;
            let is_model = entry.depth() == 0
                || entry.path().extension().is_some_and(|e| e.eq_ignore_ascii_case("eco"));
            models.extend((is_model && !entry.path().is_dir()).then(|| entry.into_path()));
        }
        if models.len() == before {
            return Err(Error::usage(
                format!("there is no .eco file in {}", path.display()),
                "give models or folders",
            ));
        }
    }
    Ok(models)
}

/// Whether writing to `output` would destroy `input`, which may lie in an archive.
pub fn would_overwrite(output: &Path, input: &Path) -> bool {
    let file = enclosing_file(input).unwrap_or(input);
    output.canonicalize().is_ok_and(|output| file.canonicalize().is_ok_and(|file| file == output))
}

/// In lower case, and empty if there is none.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
