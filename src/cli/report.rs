//! `ecoc report`

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Once;

use super::arguments::{Jobs, Seconds, Subject};
use super::output::{Output, write_whole};
use super::{Failure, Outcome, progress};
use crate::analysis::report::{MAX_SCENARIOS, Scenario, TIME_LIMIT, report};
use crate::render::Format;
use crate::render::report::{Document, document, html, latex};
use crate::{Error, Model};

/// Write the whole analysis of a model as one document, in HTML or LaTeX
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc report models/holling_iv.eco -o report.html")]
pub struct Report {
    #[command(flatten)]
    subject: Subject,

    /// The report: FILE.html, or FILE.tex with its figures in a folder beside it
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The form of the report, if the name of the file does not tell
    #[arg(long)]
    format: Option<Markup>,

    /// Leave out whatever is not done after about this long
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(TIME_LIMIT))]
    time_limit: Seconds,

    #[command(flatten)]
    jobs: Jobs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Markup {
    Html,
    Latex,
}

impl Report {
    pub fn execute(self) -> Outcome {
        self.jobs.apply();
        let (subject, latex_path) = (&self.subject, self.latex_path()?);
        let original = subject.read()?;
        let model = subject.configured(original.clone(), subject.scenario.as_deref())?;
        let output = Output::new(
            self.output.as_deref(),
            Some(Format::Text),
            Format::Text,
            &[&subject.model],
        )?;
        if output.is_terminal {
            return Err(unknown_format("a report is too long for a terminal").into());
        }
        let scenarios = self.scenarios(&original);
        let counting = Once::new();
        let advance = |parts| {
            counting.call_once(|| progress::count(parts as u64, "parts"));
            progress::advance(1);
        };
        let found = report(&model, &scenarios, self.time_limit.start(), &advance);
        let document = document(&model, &scenarios, &found, &subject.call());
        match latex_path {
            Some(path) => write_latex(&document, path, output),
            None => output.finish(html(&document)),
        }
    }

    /// The file, if the report is to be in LaTeX.
    fn latex_path(&self) -> Result<Option<&Path>, Error> {
        let path = self.output.as_deref();
        let extension =
            path.and_then(Path::extension).map(|it| it.to_string_lossy().to_lowercase());
        match (self.format, extension.as_deref()) {
            (Some(Markup::Html), _) | (None, None | Some("html" | "htm")) => Ok(None),
            (Some(Markup::Latex), _) | (None, Some("tex")) => path
                .map(Some)
                .ok_or_else(|| unknown_format("a report in LaTeX needs a place for its figures")),
            (None, Some(_)) => Err(unknown_format("a report is written as HTML or LaTeX")),
        }
    }

    /// Each as its own `--scenario` would give it, so with any `--set` applied after.
    fn scenarios(&self, original: &Model) -> Vec<Scenario> {
        let wanted = if self.subject.scenario.is_some() { 0 } else { MAX_SCENARIOS };
        let scenarios = original.scenarios.iter().take(wanted).map(|scenario| Scenario {
            name: scenario.name.clone(),
            description: scenario.description.clone(),
            model: self
                .subject
                .configured(original.clone(), Some(&scenario.name))
                .map_err(Into::into),
        });
        scenarios.collect()
    }
}

fn unknown_format(message: &str) -> Error {
    Error::usage(
        message,
        "give `-o FILE.html`, or `-o FILE.tex`, from which `pdflatex` makes a PDF",
    )
}

/// The figures come first, so that the document never names one that is not there.
fn write_latex(document: &Document, path: &Path, output: Output) -> Outcome {
    // LaTeX cannot name a file that has a `%` or a `#` in it, among others.
    let inert = |c: char| match c {
        _ if c.is_ascii_alphanumeric() || c == '-' || c == '_' => c.to_string(),
        _ => format!("-{:x}", u32::from(c)),
    };
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = String::from_iter(stem.chars().map(inert)) + "-figures";
    let written =
        latex(document, &name).map_err(|error| Failure::Writing(io::Error::other(error)))?;
    let folder = path.with_file_name(name);
    for figure in &written.figures {
        std::fs::create_dir_all(&folder).map_err(Failure::Writing)?;
        write_whole(&folder.join(&figure.name), &figure.bytes)?;
    }
    output.finish(written.text)
}
