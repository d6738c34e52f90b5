//! Where results go: standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::draft::Draft;
use super::{Failure, Outcome, progress};
use crate::Error;
use crate::render::Format;
use crate::render::plot::{self, Figure};
use crate::syntax::enclosing_file;

/// Text is written out whenever this much has gathered.
const CHUNK: usize = 32 << 10;

/// The destination of a command's result, and its format.
pub struct Output {
    pub format: Format,
    pub is_terminal: bool,
    sink: Sink,
}

impl Output {
    pub fn new(
        path: Option<&Path>,
        format: Option<Format>,
        piped: Format,
        inputs: &[&Path],
    ) -> Result<Self, Error> {
        let Some(path) = path else {
            let is_terminal = io::stdout().is_terminal();
            let format = format.unwrap_or(if is_terminal { Format::Text } else { piped });
            return Ok(Self { format, is_terminal, sink: Sink::Stdout });
        };
        if path.canonicalize().is_ok_and(|path| {
            // An input may lie in an archive.
            let mut files = inputs.iter().map(|input| enclosing_file(input).unwrap_or(input));
            files.any(|input| input.canonicalize().is_ok_and(|input| input == path))
        }) {
            return Err(Error::usage(
                "the result would overwrite the input",
                "give `-o` another file",
            ));
        }
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let implied = match &extension[..] {
            "txt" => Format::Text,
            "csv" => Format::Csv,
            "json" => Format::Json,
            "tex" => Format::Latex,
            _ if format.is_none() && plot::Format::from_path(path).is_ok() => {
                return Err(Error::usage(
                    "`-o` writes tables and text, not pictures",
                    "draw one with `--plot FILE`",
                ));
            }
            _ => piped,
        };
        Ok(Self {
            format: format.unwrap_or(implied),
            is_terminal: false,
            sink: Sink::create(path)?,
        })
    }

    /// Writes `text` out and empties it, once it is long enough for that to be efficient.
    #[inline]
    pub fn drain(&mut self, text: &mut Vec<u8>) -> Outcome {
        if text.len() >= CHUNK {
            self.sink.write(text).map_err(Failure::Writing)?;
            text.clear();
        }
        Ok(())
    }

    /// Writes the last of the result, or all of it.
    pub fn finish(self, text: impl AsRef<[u8]>) -> Outcome {
        self.sink.finish(text.as_ref()).map_err(Failure::Writing)
    }
}

/// The file named by `--plot`. It is checked before the work starts.
pub struct PlotFile {
    format: plot::Format,
    sink: Sink,
}

impl PlotFile {
    pub fn new(path: &Path) -> Result<Self, Error> {
        let help = "end its name with .svg, .png or .pdf";
        let format =
            plot::Format::from_path(path).map_err(|error| Error::usage(error.to_string(), help))?;
        Ok(Self { format, sink: Sink::create(path)? })
    }

    pub fn draw(self, figure: &Figure) -> Outcome {
        let bytes = figure.render(self.format).map_err(io::Error::other);
        bytes.and_then(|bytes| self.sink.finish(&bytes)).map_err(Failure::Writing)
    }
}

/// Writes a file, whole or not at all.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Outcome {
    Sink::create(path)?.finish(bytes).map_err(Failure::Writing)
}

/// The same for a file that must not exist yet.
pub fn write_new(path: &Path, bytes: &[u8]) -> Outcome {
    let mut draft = Draft::new(path).map_err(|error| unwritable(path, &error))?;
    draft.write(bytes).and_then(|()| draft.create()).map_err(Failure::Writing)
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    // The draft's name would only puzzle.
    let cause = io::Error::from(error.kind());
    let help = "check that its folder exists and that you may write there";
    Error::usage(format!("cannot write {}: {cause}", path.display()), help)
}

enum Sink {
    Stdout,
    /// Something like a pipe or a device, which cannot be replaced.
    Special(File),
    Draft(Draft),
}

impl Sink {
    fn create(path: &Path) -> Result<Self, Error> {
        let sink = match fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            true => File::options().write(true).open(path).map(Self::Special),
            false => Draft::new(path).map(Self::Draft),
        };
        sink.map_err(|error| unwritable(path, &error))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stdout => write_beside_progress(io::stdout(), bytes),
            Self::Special(file) => write_beside_progress(file.try_clone()?, bytes),
            Self::Draft(draft) => draft.write(bytes),
        }
    }

    fn finish(mut self, bytes: &[u8]) -> io::Result<()> {
        // Whatever reads a pipe may be about to use the terminal.
        if !matches!(self, Self::Draft(_)) {
            progress::end();
        }
        self.write(bytes)?;
        match self {
            Self::Stdout => io::stdout().flush(),
            Self::Special(_) => Ok(()),
            Self::Draft(draft) => draft.replace(),
        }
    }
}

fn write_beside_progress(mut stream: impl Write + IsTerminal, bytes: &[u8]) -> io::Result<()> {
    match stream.is_terminal() {
        true => progress::make_way(bytes, |bytes| stream.write_all(bytes)),
        false => progress::pause(|| stream.write_all(bytes)),
    }
}
