//! A file that appears whole or not at all.
//!
//! While the work goes on, its text gathers in a file with no name, which the system removes however
//! the process ends. Only the finished text gets a name, beside its destination and for the moment
//! before it takes that place. Ctrl-C and SIGTERM wait for that moment to pass.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, Once};

/// Held while a draft has a name.
static PUBLISHING: Mutex<()> = Mutex::new(());

pub struct Draft {
    text: File,
    destination: PathBuf,
}

impl Draft {
    /// Fails at once if the folder of `path` cannot be written.
    pub fn new(path: &Path) -> io::Result<Self> {
        // A link keeps pointing at the file.
        let destination = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        Ok(Self { text: tempfile::tempfile_in(folder_of(&destination))?, destination })
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.text.write_all(bytes)
    }

    /// Puts the text in place of whatever is at the destination, with the permissions of that.
    pub fn replace(self) -> io::Result<()> {
        self.publish(true)
    }

    /// Puts the text at the destination, unless something is there.
    pub fn create(self) -> io::Result<()> {
        self.publish(false)
    }

    fn publish(mut self, may_replace: bool) -> io::Result<()> {
        let _publishing = PUBLISHING.lock();
        defer_signals();
        let mut named = tempfile::Builder::new()
            .prefix(".ecoc-")
            .make_in(folder_of(&self.destination), |path| File::create_new(path))
            .map_err(|error| io::Error::from(error.kind()))?;
        self.text.rewind()?;
        io::copy(&mut self.text, named.as_file_mut())?;
        if let Ok(old) = fs::metadata(&self.destination) {
            named.as_file().set_permissions(old.permissions())?;
            // A network or a quota may report a full disk only now.
            named.as_file().sync_data()?;
        }
        let persisted = match may_replace {
            true => named.persist(&self.destination),
            false => named.persist_noclobber(&self.destination),
        };
        persisted.map(drop).map_err(|error| error.error)
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

/// A process that was told to ignore one of these signals, as by `nohup`, is left as it is.
fn defer_signals() {
    const INTERRUPTED: i32 = 130;
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        _ = ctrlc::try_set_handler(|| {
            let _publishing = PUBLISHING.lock();
            std::process::exit(INTERRUPTED);
        });
    });
}
