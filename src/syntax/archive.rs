//! The bytes of a file that may be compressed with gzip, or lie in a zip archive. An archive stands
//! in a path as a folder does, as in `lake.zip/diet.csv`. Nothing is unpacked to the disk.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::{DeflateDecoder, MultiGzDecoder};
use indexmap::IndexMap;
use rawzip::path::ZipFilePath;
use rawzip::{CompressionMethod, FileReader, ZipArchive, ZipArchiveEntryWayfinder};

const MAX_MEMBERS: usize = 100_000;
const GZIP: &[u8] = b"\x1f\x8b";
/// How a zip archive starts, if it has members and if it has none.
const ZIP: [&[u8]; 2] = [b"PK\x03\x04", b"PK\x05\x06"];
/// How xz, bzip2, Zstandard, 7z and RAR files start.
const OTHERS: [&[u8]; 5] = [b"\xfd7zXZ", b"BZh", b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!"];

pub struct Contents {
    pub bytes: Vec<u8>,
    /// Whether they are not what the disk holds.
    pub is_unpacked: bool,
}

/// At most the first `limit` bytes of the file at `path`, after unpacking.
pub fn read(path: &Path, limit: usize) -> io::Result<Contents> {
    let error = match File::open(path) {
        Ok(file) => return gunzip(file, limit),
        Err(error) => error,
    };
    let Some(outer) = enclosing_file(path) else { return Err(error) };
    let Some(archive) = Archive::open(outer)? else { return Err(error) };
    let name = path.strip_prefix(outer).unwrap_or(path).to_string_lossy();
    Ok(Contents { bytes: archive.read(&name, limit)?, is_unpacked: true })
}

/// The file that `path` goes through as if it were a folder.
pub fn enclosing_file(path: &Path) -> Option<&Path> {
    path.ancestors().skip(1).find(|outer| outer.is_file())
}

/// Whether `bytes` that are not text are an archive, or compressed.
pub fn is_packed(bytes: &[u8]) -> bool {
    let is_tar = bytes.get(257..).is_some_and(|rest| rest.starts_with(b"ustar"));
    is_tar || ZIP.iter().chain(&OTHERS).chain([&GZIP]).any(|start| bytes.starts_with(start))
}

fn gunzip(mut reader: impl Read, limit: usize) -> io::Result<Contents> {
    let start = first_bytes(&mut reader, GZIP.len())?;
    let whole = start.as_slice().chain(reader);
    if start != GZIP {
        return Ok(Contents { bytes: first_bytes(whole, limit)?, is_unpacked: false });
    }
    let bytes = first_bytes(MultiGzDecoder::new(whole), limit).map_err(damaged)?;
    Ok(Contents { bytes, is_unpacked: true })
}

fn first_bytes(reader: impl Read, limit: usize) -> io::Result<Vec<u8>> {
    // Room for most models, which then take one read.
    let mut bytes = Vec::with_capacity(limit.min(1 << 16));
    reader.take(limit as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("the archive is damaged or incomplete ({cause})"))
}

/// A zip archive, which a COMBINE archive is too.
pub struct Archive {
    zip: ZipArchive<FileReader>,
    members: IndexMap<String, Member>,
}

struct Member {
    place: ZipArchiveEntryWayfinder,
    method: CompressionMethod,
    is_encrypted: bool,
}

impl Archive {
    /// `None` if `path` is not a plain file that starts as a zip archive does.
    pub fn open(path: &Path) -> io::Result<Option<Self>> {
        // A pipe can be read only once.
        if !path.is_file() {
            return Ok(None);
        }
        let file = File::open(path)?;
        if !ZIP.contains(&first_bytes(&file, ZIP[0].len())?.as_slice()) {
            return Ok(None);
        }
        let mut buffer = vec![0; rawzip::MAX_CENTRAL_DIRECTORY_RECORD_SIZE];
        let zip = ZipArchive::from_file(file, &mut buffer).map_err(damaged)?;
        let (mut entries, mut members) = (zip.entries(&mut buffer), IndexMap::new());
        while let Some(entry) = entries.next_entry().map_err(damaged)? {
            if members.len() == MAX_MEMBERS {
                return Err(io::Error::other(format!("it holds more than {MAX_MEMBERS} files")));
            }
            let member = Member {
                place: entry.wayfinder(),
                method: entry.compression_method(),
                is_encrypted: entry.flags().is_encrypted(),
            };
            if !entry.is_dir() {
                let name = String::from_utf8_lossy(entry.file_path().as_bytes());
                members.insert(normalised(&name), member);
            }
        }
        Ok(Some(Self { zip, members }))
    }

    /// The paths of its files, with `/` between folders.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.members.keys().map(String::as_str)
    }

    /// What [`Self::names`] calls the file at the path `name`, if there is one.
    pub fn find(&self, name: &str) -> Option<&str> {
        Some(self.members.get_key_value(&normalised(name))?.0)
    }

    /// At most the first `limit` bytes of one of its files. The size that it claims is not trusted.
    pub fn read(&self, name: &str, limit: usize) -> io::Result<Vec<u8>> {
        let Some(member) = self.members.get(&normalised(name)) else {
            return Err(io::Error::other("the archive holds no such file"));
        };
        let entry = self.zip.get_entry(member.place).map_err(damaged)?;
        let reader: Box<dyn Read> = match member.method {
            _ if member.is_encrypted => {
                return Err(io::Error::other("it needs a password, so unpack it first"));
            }
            CompressionMethod::STORE => Box::new(entry.reader()),
            CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(entry.reader())),
            _ => return Err(io::Error::other("it is not packed with Deflate, so unpack it first")),
        };
        Ok(gunzip(entry.verifying_reader(reader), limit).map_err(damaged)?.bytes)
    }
}

fn normalised(name: &str) -> String {
    ZipFilePath::from_str(name).into()
}
