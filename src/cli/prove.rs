//! `ecoc prove`

use super::Outcome;
use super::arguments::{Common, Seconds};
use crate::analysis::prove::{Options, prove};
use crate::render::Format;
use crate::render::prove::render;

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
        let options = Options {
            time_limit: self.time_limit.start(),
            lyapunov: self.lyapunov,
            wide_regions: true,
        };
        let text = render(&prove(&model, &options)?, output.format);
        output.finish(text)
    }
}
