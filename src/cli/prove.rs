//! `ecoc prove`

use super::Outcome;
use super::flags::{Common, Seconds};
use crate::analysis::prove::{Options, prove, prove_over};
use crate::arguments::vary;
use crate::render::Format;

/// Prove or refute, for every start: positive, bounded, permanent, globally stable
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecoc prove models/holling_iv.eco -o proofs.tex\n  \
                        ecoc prove models/rosenzweig_macarthur.eco --vary K")]
pub struct Prove {
    #[command(flatten)]
    common: Common,

    /// Check this Lyapunov function too, as "x - x_star*ln(x) + 3*y"; x_star is x at the
    /// equilibrium
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    lyapunov: Option<String>,

    /// Settle the claims for every value in a range: a=0.1..2, or just a for its declared range
    #[arg(long, value_name = "NAME=LO..HI")]
    vary: Option<String>,

    /// Stop after about this long; whatever is still open is then unknown
    #[arg(long, value_name = "SECONDS", default_value_t = Seconds(Options::default().time_limit))]
    time_limit: Seconds,
}

impl Prove {
    pub fn execute(self) -> Outcome {
        let mut model = self.common.load()?;
        let varied = self.vary.as_ref().map(|text| vary(&mut model, text)).transpose()?;
        let output = self.common.output(&model, Format::Text)?;
        let mut options = Options::default();
        options.time_limit = self.time_limit.start();
        options.lyapunov = self.lyapunov;
        match varied {
            Some(varied) => output.show(&prove_over(&model, &varied, &options)?, &model),
            None => output.show(&prove(&model, &options)?, &model),
        }
    }
}
