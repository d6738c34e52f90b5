//! Joining shards into the result of their whole grid.

use std::path::PathBuf;

use serde::de::DeserializeOwned;

use super::Destination;
use super::shard::{Command, Footer, Header, Job, ShardReader};
use crate::Error;
use crate::analysis::run::{Member, Stats};
use crate::analysis::sweep::{Sample, Sweep};
use crate::render::fate::StateNames;
use crate::render::run::{Batch, Rows, RunWriter};
use crate::render::sweep::{Fills, Sweeps};
use crate::render::{self, Figure, Format, Notes};

/// All the shards of one grid of runs, or of one sweep.
pub struct Merge {
    shards: Vec<Shard>,
    /// Once it has been read.
    sweep: Option<Sweep>,
}

struct Shard {
    path: PathBuf,
    header: Header,
}

impl Merge {
    /// Checks that the files, in any order, are all the parts of one job, once each.
    pub fn open(paths: &[PathBuf]) -> Result<Self, Error> {
        Ok(Self { shards: checked(paths)?, sweep: None })
    }

    /// The format that the parts were asked for.
    pub fn format(&self) -> Format {
        self.shards[0].header.format
    }

    /// The figure of a sweep. Runs cannot be drawn from their parts.
    pub fn figure(&mut self) -> Result<Figure, Error> {
        let job = &self.shards[0].header.job;
        let Command::Sweep { species } = &job.command else {
            let message = "only a sweep can be drawn from its parts";
            return Err(Error::usage(message, "draw runs with `ecoc run --plot`"));
        };
        Sweep::check_drawable(job.axes.len())?;
        let names = StateNames { states: job.states.clone(), species: species.clone() };
        let sweep = Sweeps::One(merge_sweep(&self.shards, job, &mut self.sweep)?);
        let title = job.title.as_deref().unwrap_or_default();
        Ok(Figure(render::sweep::figure(sweep, &names, title, &mut Fills::default())))
    }

    /// Writes the result, as one call would have made it.
    pub fn write(&mut self, to: Destination) -> Result<Notes, Error> {
        let job = &self.shards[0].header.job;
        match &job.command {
            Command::Run { columns } => merge_runs(&self.shards, job, columns, to),
            Command::Sweep { species } => {
                let names = StateNames { states: job.states.clone(), species: species.clone() };
                let sweep = Sweeps::One(merge_sweep(&self.shards, job, &mut self.sweep)?);
                to.stream.finish(render::sweep::render(sweep, &names, to.format).as_bytes())?;
                Ok(Notes::default())
            }
        }
    }
}

/// The sweep, which is read unless it is `known`.
fn merge_sweep<'a>(
    shards: &[Shard],
    job: &Job,
    known: &'a mut Option<Sweep>,
) -> Result<&'a Sweep, Error> {
    if let Some(sweep) = known {
        return Ok(sweep);
    }
    let mut samples = Vec::new();
    let fits = |sample: &Sample| sample.fits(&job.axes, job.states.len());
    read_all(shards, fits, |sample| {
        samples.push(sample);
        Ok(())
    })?;
    Ok(known.insert(Sweep::of(job.states.clone(), job.axes.clone(), samples)))
}

fn merge_runs(
    shards: &[Shard],
    job: &Job,
    columns: &[String],
    to: Destination,
) -> Result<Notes, Error> {
    let fits = |run: &Member| {
        run.at.len() == job.axes.len()
            && run.t.len() == run.values.len()
            && run.values.iter().all(|row| row.len() == columns.len())
    };
    // Nothing is written until every part is known to be whole.
    let footers = read_all(shards, fits, |_| Ok(()))?;
    let stats = footers.into_iter().filter_map(|footer| footer.stats).reduce(|all, part| Stats {
        seconds: all.seconds + part.seconds,
        compile_seconds: all.compile_seconds + part.compile_seconds,
        steps: all.steps.saturating_add(part.steps),
        ..all
    });
    let stats = stats
        .ok_or_else(|| Error::usage("the parts have lost their last lines", "run them again"))?;
    let rows = Rows { format: to.format, axes: &job.axes, columns };
    let mut writer =
        RunWriter::new(rows, to.stream, shards.iter().map(|shard| shard.header.records).sum());
    let mut is_first = true;
    read_all(shards, fits, |member| {
        writer.write(Batch::new(rows, std::mem::take(&mut is_first), &[member]))
    })?;
    Ok(writer.finish(&stats)?.notes(&job.axes, &job.states))
}

/// Gives `consume` every record in order, and returns the footers.
fn read_all<T: DeserializeOwned>(
    shards: &[Shard],
    fits: impl Fn(&T) -> bool,
    mut consume: impl FnMut(T) -> Result<(), Error>,
) -> Result<Vec<Footer>, Error> {
    let read = |shard: &Shard| {
        let (mut reader, header) = ShardReader::open(&shard.path)?;
        for _ in 0..header.records {
            let record = reader.next()?;
            if !fits(&record) {
                return Err(reader.damaged("that record does not fit the grid"));
            }
            consume(record)?;
        }
        reader.finish()
    };
    shards.iter().map(read).collect()
}

/// The shards in order, if they are all the parts of one job, once each.
fn checked(paths: &[PathBuf]) -> Result<Vec<Shard>, Error> {
    let shards = paths
        .iter()
        .map(|path| Ok(Shard { path: path.clone(), header: ShardReader::open(path)?.1 }));
    let mut shards = shards.collect::<Result<Vec<_>, Error>>()?;
    shards.sort_by_key(|shard| shard.header.part.number);
    for pair in shards.windows(2) {
        let [a, b] = [&pair[0], &pair[1]].map(|shard| shard.path.display());
        if let Some(difference) = difference(&pair[0].header, &pair[1].header) {
            let help = "all parts must come from the same call, apart from the I of `--shard I/N`";
            return Err(Error::usage(format!("{a} and {b} {difference}"), help));
        } else if pair[0].header.part == pair[1].header.part {
            let message =
                format!("part {} is given twice, as {a} and as {b}", pair[0].header.part.number);
            return Err(Error::usage(message, "give each part once"));
        }
    }
    let Some(Shard { header: Header { part, job, .. }, .. }) = shards.first() else {
        return Err(Error::usage(
            "there are no parts to merge",
            "give the files that `--shard` wrote",
        ));
    };
    let has = |number: &u64| {
        shards.binary_search_by_key(number, |shard| shard.header.part.number).is_ok()
    };
    let missing: Vec<_> =
        (1..=part.count).filter(|number| !has(number)).take(20).map(|n| n.to_string()).collect();
    if let Some(first) = missing.first() {
        let (parts, are) = if missing.len() == 1 { ("part", "is") } else { ("parts", "are") };
        let message = format!("{parts} {} of {} {are} missing", render::list(&missing), part.count);
        return Err(Error::usage(message, format!("run it with `--shard {first}/{}`", part.count)));
    }
    let points = job.axes.iter().try_fold(1u64, |points, axis| points.checked_mul(axis.len()));
    let records =
        shards.iter().try_fold(0u64, |records, shard| records.checked_add(shard.header.records));
    if points.is_none_or(|points| points == 0 || Some(points) != records) || job.axes.is_empty() {
        return Err(Error::usage(
            "the parts do not add up to their grid",
            "a first line has been edited; run them again",
        ));
    }
    Ok(shards)
}

fn difference(a: &Header, b: &Header) -> Option<&'static str> {
    let (count, a, b) = (a.part.count != b.part.count, &a.job, &b.job);
    let differences = [
        (a.model != b.model, "come from different models"),
        (a.axes != b.axes, "cover different grids"),
        (a.values != b.values, "have different parameters or initial values"),
        (count, "split the grid into different numbers of parts"),
        (a != b, "come from different commands or options"),
    ];
    differences.into_iter().find_map(|(differs, how)| differs.then_some(how))
}
