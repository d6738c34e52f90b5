//! What the fuzz targets share. Any input may be refused, but none may panic, hang or fill memory.

use std::sync::LazyLock;

use ecoc::{Error, Model};
use tempfile::TempDir;

/// Mistakes that only an importer can be to blame for, if they are in the text that it wrote.
const WRITING_FAULTS: [&str; 9] = [
    "ecoc::unexpected",
    "ecoc::unknown_statement",
    "ecoc::unknown_name",
    "ecoc::unclosed",
    "ecoc::unopened",
    "ecoc::missing_times",
    "ecoc::not_a_condition",
    "ecoc::not_a_quantity",
    "ecoc::chained_comparison",
];

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().unwrap());

pub fn save(name: &str, bytes: &[u8]) {
    std::fs::write(FOLDER.path().join(name), bytes).unwrap();
}

/// Loads a file with this name and content, and renders whatever there is to say about it.
pub fn load(name: &str, bytes: &[u8]) -> Result<Model, Error> {
    save(name, bytes);
    let loaded = Model::load(FOLDER.path().join(name));
    std::hint::black_box(match &loaded {
        Ok(model) => model.warnings().to_string(),
        Err(error) => error.to_string(),
    });
    loaded
}

/// The same for a file of another tool, whose translation must at least be good `.eco`.
pub fn import(name: &str, bytes: &[u8]) {
    if let Err(error) = load(name, bytes) {
        assert!(!error.codes().iter().any(|code| WRITING_FAULTS.contains(&&code[..])), "{error}");
    }
}
