//! A file that appears whole or not at all.
//!
//! While the work goes on, its text gathers in a file with no name, which the system removes however
//! the process ends. Only the finished text gets a name, beside its destination and for the moment
//! before it takes that place.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use crate::Error;

/// What is written here reaches its destination at [`finish`](Self::finish), or else never. A pipe
/// or a device cannot be replaced, so it is written to directly.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    destination: Destination,
}

#[derive(Debug)]
enum Destination {
    Device,
    Replace(PathBuf),
    Create(PathBuf),
}

impl OutputFile {
    /// One that takes the place, and the permissions, of any file at `path`. It fails at once if the
    /// folder cannot be written.
    pub fn create(path: &Path) -> Result<Self, Error> {
        if fs::metadata(path).is_ok_and(|metadata| !metadata.is_file()) {
            let file =
                File::options().write(true).open(path).map_err(|it| unwritable(path, &it))?;
            return Ok(Self { file, destination: Destination::Device });
        }
        Self::draft(path, Destination::Replace).map_err(|error| unwritable(path, &error))
    }

    /// One that will not take the place of another.
    pub fn create_new(path: &Path) -> Result<Self, Error> {
        Self::draft(path, Destination::Create).map_err(|error| unwritable(path, &error))
    }

    fn draft(path: &Path, destination: fn(PathBuf) -> Destination) -> io::Result<Self> {
        // A link keeps pointing at the file.
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        Ok(Self { file: tempfile::tempfile_in(folder_of(&path))?, destination: destination(path) })
    }

    /// The pipe or device, if it is one.
    pub fn device(&self) -> Option<&File> {
        matches!(self.destination, Destination::Device).then_some(&self.file)
    }

    /// Puts all that was written at the destination.
    pub fn finish(mut self) -> Result<(), Error> {
        self.publish().map_err(Error::writing)
    }

    fn publish(&mut self) -> io::Result<()> {
        let (Destination::Replace(path) | Destination::Create(path)) = &self.destination else {
            return Ok(());
        };
        let named = tempfile::Builder::new()
            .prefix(".ecoc-")
            .make_in(folder_of(path), |path| give_name(&mut self.file, path))
            .map_err(|error| io::Error::from(error.kind()))?;
        if let Ok(old) = fs::metadata(path) {
            named.as_file().set_permissions(old.permissions())?;
            // A network or a quota may report a full disk only now.
            named.as_file().sync_data()?;
        }
        let persisted = match self.destination {
            Destination::Replace(_) => named.persist(path),
            _ => named.persist_noclobber(path),
        };
        persisted.map(drop).map_err(|error| error.error)
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Writes a file, whole or not at all.
pub fn write_whole(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let mut file = OutputFile::create(path.as_ref())?;
    file.write_all(contents.as_ref()).map_err(Error::writing)?;
    file.finish()
}

/// Makes a new file at `path` with all that a nameless `draft` holds. Linux mostly needs no copy for that.
fn give_name(draft: &mut File, path: &Path) -> io::Result<File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{AtFlags, CWD, linkat};
        let own = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(draft));
        if linkat(CWD, own, CWD, path, AtFlags::SYMLINK_FOLLOW).is_ok() {
            return draft.try_clone();
        }
    }
    let mut named = File::create_new(path)?;
    let copied = draft.rewind().and_then(|()| io::copy(draft, &mut named));
    copied.map(|_| named).inspect_err(|_| _ = fs::remove_file(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    // The draft's name would only puzzle.
    let cause = io::Error::from(error.kind());
    let help = "check that its folder exists and that you may write there";
    Error::usage(format!("cannot write {}: {cause}", path.display()), help)
}
