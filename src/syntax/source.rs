//! The text of a model, decoded from whatever an editor saved.

use std::io;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::archive::{self, Contents};

/// The largest model file, in bytes.
pub const MAX_BYTES: usize = 8 << 20;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn through(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.start..self.end]
    }
}

impl From<Span> for miette::SourceSpan {
    fn from(span: Span) -> Self {
        (span.start..span.end).into()
    }
}

/// Why a file gave no text.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
pub enum ReadError {
    #[error("cannot read {}: {cause}", path.display())]
    #[diagnostic(code(ecoc::unreadable))]
    Unreadable { path: PathBuf, cause: io::Error },

    #[error("{name} is larger than the limit of {} MiB", max_bytes >> 20)]
    #[diagnostic(code(ecoc::file_too_large))]
    TooLarge { name: String, max_bytes: usize },

    #[error("{name} is not a text file")]
    #[diagnostic(code(ecoc::not_text), help("save the model as plain text, in UTF-8"))]
    NotText { name: String },

    #[error("{name} is packed in a way that ecoc does not read")]
    #[diagnostic(
        code(ecoc::not_text),
        help("unpack it first; one layer of .zip, .omex or .gz is read as it is")
    )]
    Packed { name: String },
}

/// Named text whose lines all end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// Where the files that it names are looked for.
    pub folder: PathBuf,
    /// Whether it came out of an archive or a compressed file.
    pub is_unpacked: bool,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Result<Self, ReadError> {
        if text.len() > MAX_BYTES {
            return Err(ReadError::TooLarge { name: name.to_owned(), max_bytes: MAX_BYTES });
        }
        Self::of_any_size(name, text)
    }

    fn of_any_size(name: &str, text: &str) -> Result<Self, ReadError> {
        // Old Windows tools end a file with Ctrl-Z.
        let mut text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned();
        if text.contains('\r') {
            text = text.replace("\r\n", "\n").replace('\r', "\n");
        }
        if text.contains('\0') {
            return Err(ReadError::NotText { name: name.to_owned() });
        }
        Ok(Self { name: name.to_owned(), text, folder: PathBuf::new(), is_unpacked: false })
    }

    /// Reads UTF-8, UTF-16 or Windows-1252, which may be compressed or in an archive.
    pub fn read(path: &Path) -> Result<Self, ReadError> {
        Self::read_up_to(path, MAX_BYTES)
    }

    /// The same for a file that is no model, and so has a limit of its own.
    pub fn read_up_to(path: &Path, max_bytes: usize) -> Result<Self, ReadError> {
        let name = path.display().to_string();
        let Contents { bytes, is_unpacked } = archive::read(path, max_bytes + 1)
            .map_err(|cause| ReadError::Unreadable { path: path.to_owned(), cause })?;
        if archive::is_packed(&bytes) && bytes.contains(&0) {
            return Err(ReadError::Packed { name });
        } else if bytes.len() > max_bytes {
            return Err(ReadError::TooLarge { name, max_bytes });
        }
        match encoding_of(&bytes).decode(&bytes) {
            (text, _, false) => {
                let folder = path.parent().map(Path::to_owned).unwrap_or_default();
                Ok(Self { folder, is_unpacked, ..Self::of_any_size(&name, &text)? })
            }
            _ => Err(ReadError::NotText { name }),
        }
    }

    /// The line on which `offset` lies, counting from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        1 + self.text.as_bytes()[..offset].iter().filter(|&&byte| byte == b'\n').count()
    }
}

/// `text` as the bytes to put in place of `old`: UTF-8, unless `old` was read as Windows-1252. That
/// is only a guess, and the same guess gives comments in another code page their bytes back.
pub fn encoded_like(old: &[u8], text: &str) -> Vec<u8> {
    let is_guessed = Encoding::for_bom(old).is_none() && encoding_of(old) == WINDOWS_1252;
    if is_guessed { WINDOWS_1252.encode(text).0.into_owned() } else { text.into() }
}

/// The encoding of a file with no byte-order mark. A mark, if there is one, overrides it.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        _ => WINDOWS_1252,
    }
}
