//! `ecoc report`

use std::path::{Path, PathBuf};

use super::flags::{Jobs, Seconds, Subject};
use super::output::Output;
use super::progress::Terminal;
use super::{Outcome, signals};
use crate::Error;
use crate::analysis::report::{Options, report_with_progress};
use crate::render::Format;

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
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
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
        let (latex_path, model) = (self.latex_path()?, self.subject.load()?);
        let output =
            Output::new(self.output.as_deref(), Some(Format::Text), Format::Text, &model.files())?;
        if output.is_terminal {
            return Err(unknown_format("a report is too long for a terminal").into());
        }
        let mut options = Options::default();
        options.time_limit = self.time_limit.start();
        let report = report_with_progress(&model, &options, &Terminal);
        let Some(path) = latex_path else { return output.finish(report.html()) };
        let latex = report.latex(path)?;
        signals::deferred(|| latex.save_figures())?;
        output.finish(latex.text)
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
}

fn unknown_format(message: &str) -> Error {
    Error::usage(
        message,
        "give `-o FILE.html`, or `-o FILE.tex`, from which `pdflatex` makes a PDF",
    )
}
