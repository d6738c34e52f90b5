//! The file that `--shard` writes and `merge` reads. `docs/clusters.md` describes it.
//!
//! It is JSON Lines: a [`Header`], a record for each point of the part, and a [`Footer`]. Users keep
//! these files, so a change to any of them needs a new [`VERSION`] and a reader for the old ones.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Destination;
use crate::analysis::run::Stats;
use crate::model::grid::{Axis, Grid};
use crate::render::Format;
use crate::render::run::{Stream, push_json};
use crate::{Error, Model};

const VERSION: u32 = 1;
/// No line that `ecoc` writes is longer.
const MAX_LINE: u64 = 1 << 29;

/// One of the nearly equal parts of a grid. It parses from `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part(pub(super) Numbering);

/// The same as a header has it, which may be damaged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Numbering {
    pub number: u64,
    pub count: u64,
}

impl Part {
    /// The `number`-th of `count`, from 1. `None` if there is no such part.
    pub fn new(number: u64, count: u64) -> Option<Self> {
        (1..=count).contains(&number).then_some(Self(Numbering { number, count }))
    }

    /// Its points.
    pub(super) fn of(self, grid: &Grid) -> Range<u64> {
        grid.part(self.0.number, self.0.count)
    }
}

impl FromStr for Part {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.trim().parse().ok();
        let part = text.split_once('/').and_then(|(i, n)| Self::new(number(i)?, number(n)?));
        part.ok_or("write I/N, with I from 1 to N, as in 2/10")
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Header {
    /// The version of this format. It comes first, and marks the file as a shard.
    pub ecoc_shard: u32,
    pub part: Numbering,
    /// How many records follow.
    pub records: u64,
    /// The format that the call asked for, which `merge` gives unless it is told otherwise.
    pub format: Format,
    pub job: Job,
}

/// What all parts of one grid share.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Job {
    pub command: Command,
    pub title: Option<String>,
    pub states: Vec<String>,
    pub axes: Vec<Axis>,
    /// Digests of the model's text, of its values at each start, and of the options.
    pub model: String,
    pub values: String,
    pub options: String,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Command {
    Run { columns: Vec<String> },
    Sweep { species: Vec<String> },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Footer {
    pub stats: Option<Stats>,
}

/// Some records, as lines.
pub struct Records(Vec<u8>);

impl Records {
    pub fn of(records: &[impl Serialize]) -> Self {
        let mut text = Vec::new();
        records.iter().for_each(|record| push_json(&mut text, "\n", record));
        Self(text)
    }
}

pub struct ShardWriter<'a> {
    stream: Stream<'a>,
    text: Vec<u8>,
}

impl<'a> ShardWriter<'a> {
    pub fn new(
        Destination { stream, format }: Destination<'a>,
        model: &Model,
        grid: &Grid,
        part: Part,
        command: Command,
        options: String,
    ) -> Self {
        let job = Job {
            command,
            title: model.title.clone(),
            states: model.state_names(),
            axes: grid.axes.clone(),
            model: digest(&model.fingerprint()),
            values: digest(&format!("{:?}", grid.sample_values(model))),
            options: digest(&options),
        };
        let (records, part, mut text) = (part.of(grid).count() as u64, part.0, Vec::new());
        push_json(&mut text, "", &Header { ecoc_shard: VERSION, part, records, format, job });
        stream.progress.begin(records, "points");
        Self { stream, text }
    }

    pub fn write(&mut self, records: Records) -> Result<(), Error> {
        self.text.extend(records.0);
        self.stream.drain(&mut self.text)
    }

    pub fn finish(mut self, footer: Footer) -> Result<(), Error> {
        push_json(&mut self.text, "\n", &footer);
        self.text.push(b'\n');
        self.stream.finish(&self.text)
    }
}

/// The FNV-1a hash, which is the same in every release and on every machine.
fn digest(text: &str) -> String {
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", text.bytes().fold(0xcbf2_9ce4_8422_2325, mix))
}

pub struct ShardReader {
    path: PathBuf,
    input: BufReader<File>,
    line: String,
    line_number: u64,
}

impl ShardReader {
    pub fn open(path: &Path) -> Result<(Self, Header), Error> {
        #[derive(Deserialize)]
        struct Version {
            ecoc_shard: u32,
        }
        let name = path.display();
        let file = File::open(path).map_err(|cause| {
            Error::usage(
                format!("cannot read {name}: {cause}"),
                "give the files that `--shard` wrote",
            )
        })?;
        let mut reader = Self {
            path: path.to_owned(),
            input: BufReader::new(file),
            line: String::new(),
            line_number: 0,
        };
        match reader.next() {
            Ok(Version { ecoc_shard: VERSION }) => reader.parse().map(|header| (reader, header)),
            Ok(Version { ecoc_shard }) => Err(Error::usage(
                format!(
                    "{name} is a shard of version {ecoc_shard}, and this ecoc reads version {VERSION}"
                ),
                "merge it with the newer ecoc that wrote it",
            )),
            Err(_) => Err(Error::usage(
                format!("{name} is not a shard"),
                "give the files that `--shard` wrote",
            )),
        }
    }

    /// The next line that is not blank.
    pub fn next<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        match self.read_line()? {
            true => self.parse(),
            false => Err(self.damaged("it ends too soon")),
        }
    }

    /// The footer, which must be the last line.
    pub fn finish(mut self) -> Result<Footer, Error> {
        let footer = self.next()?;
        if self.read_line()? { Err(self.damaged("it goes on after its end")) } else { Ok(footer) }
    }

    fn read_line(&mut self) -> Result<bool, Error> {
        loop {
            self.line.clear();
            self.line_number += 1;
            match self.input.by_ref().take(MAX_LINE).read_line(&mut self.line) {
                Ok(length) if length == 0 || !self.line.trim().is_empty() => return Ok(length > 0),
                Ok(_) => {}
                Err(cause) => return Err(self.damaged(&cause.to_string())),
            }
        }
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        serde_json::from_str(self.line.trim_start_matches('\u{feff}')).map_err(|error| {
            self.damaged(if error.is_eof() {
                "it ends too soon"
            } else {
                "that line cannot be read"
            })
        })
    }

    pub fn damaged(&self, how: &str) -> Error {
        let message =
            format!("{} is damaged at line {}: {how}", self.path.display(), self.line_number);
        Error::usage(message, "its job may have been cut off; run that part again")
    }
}
