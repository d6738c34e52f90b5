//! `ecoc prove`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::prove::{Options, prove};
use crate::render::Format;

/// Prove or refute, for every start: positive, bounded, permanent, globally stable
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecoc prove models/holling_iv.eco -o theorems.tex")]
pub struct Prove {
    #[command(flatten)]
    common: Common,

    /// Check this Lyapunov function too, as "x - x_star*ln(x) + 3*y"; x_star is x at the
    /// equilibrium
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    lyapunov: Option<String>,

    /// Stop after about this long; whatever is still open is then unknown
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Prove {
    pub fn execute(self) -> Outcome {
        let model = self.common.load()?;
        let output = self.common.output(&model, Format::Text)?;
        let mut options = Options::default();
        options.time_limit = self.time_limit.start();
        options.lyapunov = self.lyapunov;
        output.show(&prove(&model, &options)?, &model)
    }
}
