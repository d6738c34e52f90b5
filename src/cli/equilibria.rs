//! `ecoc equilibria`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::equilibria::{Options, equilibria, scan};
use crate::arguments::vary;
use crate::render::Format;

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
        let mut output = self.common.output(&model, Format::Text)?;
        output.style.details = self.details;
        let mut options = Options::default();
        if varied.is_empty() {
            options.time_limit = self.time_limit.start();
            output.show(&equilibria(&model, &options)?, &model)
        } else {
            // In a scan the limit is for each point, and says nothing of the whole.
            options.time_limit = self.time_limit.0;
            output.show(&scan(&model, &varied, &options)?, &model)
        }
    }
}
