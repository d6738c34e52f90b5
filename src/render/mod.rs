//! Results as text, CSV, JSON, LaTeX and figures.
//!
//! Every result can [`Render`] itself, and most can [`Draw`] themselves. Both take the model that the
//! result came from, for its title and descriptions.
//!
//! ```
//! use ecoc::analysis::run::{Options, run};
//! use ecoc::render::{Draw, Format, Render};
//!
//! let model = ecoc::Model::parse("species n = 0.1 \n n' = n*(1 - n)")?;
//! let trajectory = run(&model, &Options::default())?;
//! assert!(trajectory.render(&model, Format::Csv)?.starts_with("t,n\n0,0.1\n"));
//! assert!(trajectory.figure(&model)?.svg().contains("<svg"));
//! # Ok::<(), ecoc::Error>(())
//! ```

mod basins;
mod bifurcations;
mod check;
mod conditions;
mod equilibria;
mod export;
pub(crate) mod fate;
mod figure;
mod jacobian;
mod nondim;
mod notes;
mod number;
mod page;
mod phase;
mod prove;
mod r0;
mod ranges;
mod report;
mod results;
pub(crate) mod run;
pub(crate) mod sweep;
pub(crate) mod table;
mod theorems;
mod typeset;
mod verify;
mod words;

use std::path::Path;

pub use export::Language;
pub use figure::{Figure, ImageFormat};
pub use notes::Notes;
pub use report::{Attachment, Latex};
use serde::{Deserialize, Serialize};
pub use words::count;
use words::{MAX_SHOWN, abridged, assignments, point};
pub(crate) use words::{list, place, tuple};

use crate::plot::ChartOptions;
use crate::{Error, Model};

/// A result that can be written out, as its command would write it.
pub trait Render {
    /// The result in the default [`Style`].
    fn render(&self, model: &Model, format: Format) -> Result<String, Error> {
        self.render_with(model, format, &Style::default())
    }

    /// The result in a given style.
    fn render_with(&self, model: &Model, format: Format, style: &Style) -> Result<String, Error>;

    /// What the reader must also be told, since `format` has no place for it: that a list is
    /// incomplete, or that a run stopped early. The command writes this to standard error.
    fn notes(&self, _model: &Model, _format: Format, _style: &Style) -> Notes {
        Notes::default()
    }
}

/// A result that has a figure.
pub trait Draw {
    /// The figure in the default [`Style`].
    fn figure(&self, model: &Model) -> Result<Figure, Error> {
        self.figure_with(model, &Style::default())
    }

    /// The figure in a given style.
    fn figure_with(&self, model: &Model, style: &Style) -> Result<Figure, Error>;
}

/// The forms in which a result can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    /// For people.
    #[value(help = None::<&str>)]
    Text,
    /// A table with a header row.
    #[value(help = None::<&str>)]
    Csv,
    /// Everything, for programs.
    #[value(help = None::<&str>)]
    Json,
    /// A fragment for a paper.
    #[value(help = None::<&str>)]
    Latex,
}

impl Format {
    /// The one that the extension of `path` stands for.
    pub fn of_file(path: &Path) -> Option<Self> {
        match &crate::file::extension(path)[..] {
            "txt" => Some(Self::Text),
            "csv" => Some(Self::Csv),
            "json" => Some(Self::Json),
            "tex" => Some(Self::Latex),
            _ => None,
        }
    }
}

/// The choices in showing a result.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Style {
    /// Whether the text on equilibria has all eigenvalues, invasion rates and Routh-Hurwitz quantities.
    pub details: bool,
    /// Whether a time series has a logarithmic axis.
    pub log: bool,
    /// The width of the terminal, for a chart in text.
    pub columns: usize,
    /// Whether such a chart may use ANSI colours.
    pub colour: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { details: false, log: false, columns: 80, colour: false }
    }
}

impl Style {
    fn chart(&self) -> ChartOptions {
        ChartOptions { width: self.columns.saturating_sub(1), height: 17, color: self.colour }
    }
}

/// A result as JSON. Numbers read back to the same doubles, and those that are not finite are null.
fn json(result: &impl Serialize) -> String {
    serde_json::to_string(result).expect("results have only strings for keys") + "\n"
}
