//! `ecoc r0`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::r0::{Options, r0};
use crate::arguments::{formulas, names};
use crate::render::Format;

/// Give the basic reproduction number, or an invasion number, from the next-generation matrix
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc r0 models/sir.eco --infected I")]
pub struct R0 {
    #[command(flatten)]
    common: Common,

    /// The infected states, or the stages of an invader [default: a set that the equations suggest]
    #[arg(long, value_name = "E,I")]
    infected: Vec<String>,

    /// The rate of new infections in a state; repeat it for others, since those that are not named
    /// then have none [default: every gain that takes a susceptible]
    #[arg(long, value_name = "E=EXPR")]
    new: Vec<String>,

    /// Look for no further disease-free state after about this long
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl R0 {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let mut options = Options::default();
        options.infected = names(&self.infected);
        options.new = formulas("--new", &self.new)?;
        options.time_limit = self.time_limit.start();
        output.show(&r0(&model, &options)?, &model)
    }
}
