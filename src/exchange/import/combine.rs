//! Which file of a zip archive is the model. A COMBINE archive (`.omex`) says so in its manifest.

use std::path::{Path, PathBuf};

use super::{Format, sbml};
use crate::Error;
use crate::syntax::{Archive, Source};

const MANIFEST: &str = "manifest.xml";
/// An `.xml` file that no manifest describes is SBML if this many bytes at its start show that.
const SAMPLE: usize = 16 << 10;
/// The most files that a message names.
const MAX_LISTED: usize = 10;

#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("{problem}")]
#[diagnostic(code(ecoc::bad_archive))]
struct BadArchive {
    problem: String,
    #[help]
    help: String,
}

/// A model that a manifest lists.
struct Listed {
    location: String,
    is_master: bool,
    is_sbml: bool,
}

/// The path of the one model in the `archive` at `path`, or of its master.
pub fn model_in(archive: &Archive, path: &Path) -> Result<PathBuf, Error> {
    let mut listed = manifest(archive, path)?;
    if listed.iter().any(|model| model.is_master) {
        listed.retain(|model| model.is_master);
    } else if listed.iter().any(|model| model.is_sbml) {
        // Any others are translations of it.
        listed.retain(|model| model.is_sbml);
    }
    let mut models: Vec<_> = listed.iter().map(|model| &model.location[..]).collect();
    if models.is_empty() {
        models.extend(archive.names().filter(|name| is_model(archive, name)));
    }
    models.sort_unstable();
    models.dedup();
    let shown = path.display();
    let (problem, help) = match models[..] {
        [only] => return Ok(path.join(only)),
        [] => (
            format!("{shown} holds no model"),
            "a model is an SBML file, or one whose name ends in .eco or .ode".to_owned(),
        ),
        [first, ..] => {
            let mut names = models[..models.len().min(MAX_LISTED)].join(", ");
            if models.len() > MAX_LISTED {
                names += ", …";
            }
            (
                format!("{shown} holds {} models: {names}", models.len()),
                format!("name one as if the archive were a folder: {}", path.join(first).display()),
            )
        }
    };
    let [problem, help] = [problem, help].map(|text| text.replace(char::is_control, " "));
    Err(BadArchive { problem, help }.into())
}

/// The models that the manifest lists, if there is one. An archive that was unpacked and packed
/// again may have it in a folder.
fn manifest(archive: &Archive, path: &Path) -> Result<Vec<Listed>, Error> {
    let folders = archive.names().filter_map(|name| name.strip_suffix(MANIFEST));
    let folders: Vec<_> = folders.filter(|it| it.is_empty() || it.ends_with('/')).collect();
    let folder = match folders[..] {
        _ if folders.contains(&"") => "",
        [only] => only,
        _ => return Ok(Vec::new()),
    };
    let source = Source::read(&path.join(folder).join(MANIFEST))?;
    let tree = sbml::parse_xml(&source.text).map_err(|fault| BadArchive {
        problem: format!("in {}, {fault}", source.name),
        help: format!("name the model itself, as in {}", path.join("model.xml").display()),
    })?;
    let listed = |content: roxmltree::Node| {
        let written = format!("{folder}{}", content.attribute("location")?);
        let found = archive.find(&written).or_else(|| archive.find(&written.replace("%20", " ")));
        let location = found.map_or(written.clone(), str::to_owned);
        let format = content.attribute("format").unwrap_or_default().to_ascii_lowercase();
        let is_sbml = format.contains("sbml");
        let is_master = matches!(content.attribute("master"), Some("true" | "1"));
        let is_wanted = is_sbml || found.is_some_and(|name| is_model(archive, name));
        is_wanted.then_some(Listed { location, is_master, is_sbml })
    };
    Ok(tree.root_element().children().filter_map(listed).collect())
}

fn is_model(archive: &Archive, name: &str) -> bool {
    // macOS adds a `._model.xml` for each `model.xml`.
    if name.split('/').any(|part| part.starts_with('.')) {
        return false;
    }
    match Format::of_path(Path::new(name)) {
        // One that cannot be read counts, so that the reason is told.
        Some(Format::Sbml) => archive.read(name, SAMPLE).map_or(true, |mut start| {
            // That makes ASCII of UTF-16.
            start.retain(|&byte| byte != 0);
            String::from_utf8_lossy(&start).contains("<sbml")
        }),
        Some(Format::Xppaut) => true,
        None => name.to_ascii_lowercase().ends_with(".eco"),
    }
}
