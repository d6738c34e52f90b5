//! `ecoc equilibria`

use super::arguments::{Common, Seconds, vary};
use super::{Outcome, console};
use crate::analysis::equilibria::{Options, equilibria, scan};
use crate::render::Format;
use crate::render::equilibria::{Detail, heading, render, render_scan, verdict};

/// List every equilibrium with no negative species, and its stability
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc equilibria models/rosenzweig_macarthur.eco --set K=2")]
pub struct Equilibria {
    #[command(flatten)]
    common: Common,

    /// Repeat the search over values: a=0.1..2[:COUNT][:log], a=1,2,5, or just a for its declared
    /// range; repeat it for a grid
    #[arg(long, value_name = "NAME=VALUES")]
    vary: Vec<String>,

    /// For every point, show all eigenvalues, the invasion rates and the Routh-Hurwitz quantities
    #[arg(long)]
    details: bool,

    /// Stop after about this long, and report what is known by then
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Equilibria {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let varied: Vec<_> =
            self.vary.iter().map(|text| vary(&mut model, text)).collect::<Result<_, _>>()?;
        let output = self.common.output(&model, Format::Text)?;
        // In a scan the limit is for each point, and says nothing of the whole.
        let time_limit =
            if varied.is_empty() { self.time_limit.start() } else { self.time_limit.0 };
        let options = Options { time_limit };
        let detail = if self.details { Detail::Full } else { Detail::Summary };
        // CSV has no place for the reasons why a list is incomplete.
        let needs_warning = |complete: bool| output.format == Format::Csv && !complete;
        let text = if varied.is_empty() {
            let found = equilibria(&model, &options)?;
            if needs_warning(found.complete) {
                console::say(&verdict(&found, detail));
            }
            render(&found, detail, output.format)
        } else {
            let scan = scan(&model, &varied, &options)?;
            for run in scan.runs.iter().filter(|run| needs_warning(run.found.complete)) {
                console::say(&format!("{} {}", heading(run), verdict(&run.found, detail)));
            }
            render_scan(&scan, detail, output.format)
        };
        output.finish(text)
    }
}
