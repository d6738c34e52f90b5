//! `ecoc merge`

use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;

use super::Outcome;
use super::output::{Output, PlotFile};
use super::runs::{Batch, RunWriter};
use super::shard::{Command, Footer, Header, Job, Reader};
use crate::Error;
use crate::analysis::run::{Member, Stats};
use crate::analysis::sweep::{Sample, Sweep};
use crate::render::fate::Cast;
use crate::render::rows::Rows;
use crate::render::sweep::Sweeps;
use crate::render::{self, Format};

/// Join the files that `--shard` wrote into the result of the whole grid
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc merge part-*.shard -o whole.csv")]
pub struct Merge {
    /// Every part, in any order
    #[arg(required = true)]
    parts: Vec<PathBuf>,

    /// The form of the result [default: the one that the parts were asked for]
    #[arg(long)]
    format: Option<Format>,

    /// Write the result to this file, whole or not at all; its extension picks the format
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draw a sweep as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

struct Shard<'a> {
    path: &'a Path,
    header: Header,
}

impl Merge {
    pub fn execute(self) -> Outcome {
        let paths: Vec<_> = self.parts.iter().map(PathBuf::as_path).collect();
        let shards = checked(&paths)?;
        let Header { job, format, .. } = &shards[0].header;
        let output = Output::new(self.output.as_deref(), self.format, *format, &paths)?;
        match &job.command {
            Command::Run { .. } if self.plot.is_some() => Err(Error::usage(
                "only a sweep can be drawn from its parts",
                "draw runs with `ecoc run --plot`",
            )
            .into()),
            Command::Run { columns } => merge_runs(&shards, job, columns, output),
            Command::Sweep { species } => {
                let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
                plot.iter().try_for_each(|_| render::sweep::check_drawable(job.axes.len()))?;
                let mut samples = Vec::new();
                let fits = |sample: &Sample| sample.fits(&job.axes, job.states.len());
                read_all(&shards, fits, |sample| {
                    samples.push(sample);
                    Ok(())
                })?;
                let sweep = Sweep::of(job.states.clone(), job.axes.clone(), samples);
                let cast = Cast { states: job.states.clone(), species: species.clone() };
                super::sweep::show(Sweeps::One(&sweep), &cast, job.title.as_deref(), output, plot)
            }
        }
    }
}

fn merge_runs(shards: &[Shard], job: &Job, columns: &[String], output: Output) -> Outcome {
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
    let rows = Rows { format: output.format, axes: &job.axes, columns };
    let mut writer =
        RunWriter::new(rows, output, shards.iter().map(|shard| shard.header.records).sum());
    let mut is_first = true;
    read_all(shards, fits, |member| {
        writer.write(Batch::new(rows, std::mem::take(&mut is_first), vec![member]))
    })?;
    writer.finish(&stats)?.report(&job.axes, &job.states)
}

/// Gives `consume` every record in order, and returns the footers.
fn read_all<T: DeserializeOwned>(
    shards: &[Shard],
    fits: impl Fn(&T) -> bool,
    mut consume: impl FnMut(T) -> Outcome,
) -> Outcome<Vec<Footer>> {
    let read = |shard: &Shard| {
        let (mut reader, header) = Reader::open(shard.path)?;
        for _ in 0..header.records {
            let record = reader.next()?;
            if !fits(&record) {
                return Err(reader.damaged("that record does not fit the grid").into());
            }
            consume(record)?;
        }
        Ok(reader.finish()?)
    };
    shards.iter().map(read).collect()
}

/// The shards in order, if they are all the parts of one job, once each.
fn checked<'a>(paths: &[&'a Path]) -> Result<Vec<Shard<'a>>, Error> {
    let shards = paths.iter().map(|&path| Ok(Shard { path, header: Reader::open(path)?.1 }));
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
    let Header { part, job, .. } = &shards[0].header;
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
