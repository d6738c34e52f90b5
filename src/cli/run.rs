//! `ecoc run`

use std::mem::ManuallyDrop;
use std::path::PathBuf;

use super::Outcome;
use super::flags::{Common, Varied};
use super::output::PlotFile;
use crate::analysis::run::{Backend, Method, Options, Times};
use crate::arguments::{names, start};
use crate::batch::Runs;
use crate::render::Format;

/// Integrate a model over time
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ecoc run models/rosenzweig_macarthur.eco --set K=2 --to 200 --plot cycle.png"
)]
pub struct Run {
    #[command(flatten)]
    common: Common,

    /// The end time [default: the end of the model's time span]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    to: Option<f64>,

    /// How many evenly spaced rows, both ends included; 1 gives the end alone
    #[arg(long, value_name = "N", default_value_t = 1001)]
    points: u64,

    /// The times of the rows
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_hyphen_values = true,
        conflicts_with = "points"
    )]
    times: Vec<f64>,

    /// The species, `let`s and parameters to report; for SBML also any id, amount(S) and
    /// concentration(S) [default: all states]
    #[arg(long, value_name = "A,B")]
    columns: Vec<String>,

    /// Start here instead, as 0.8,0.7 or x=0.8; repeat it for several runs
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    from: Vec<String>,

    #[command(flatten)]
    varied: Varied,

    /// Draw the time series as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// Draw densities on a logarithmic axis
    #[arg(long)]
    log: bool,

    #[command(flatten, next_help_heading = "Solver (the defaults need no tuning)")]
    solver: Solver,
}

#[derive(clap::Args)]
struct Solver {
    /// The relative error allowed in each step [default: 1e-8]
    #[arg(long, allow_hyphen_values = true)]
    rtol: Option<f64>,

    /// The absolute error allowed in each step; species of the form x' = x*g ignore it [default: 0]
    #[arg(long, allow_hyphen_values = true)]
    atol: Option<f64>,

    /// What evaluates the equations
    #[arg(long, default_value = "auto")]
    backend: Backend,

    /// The way of taking steps
    #[arg(long, default_value = "auto")]
    method: Method,

    /// The longest step, for a forcing with narrow pulses
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    max_step: Option<f64>,

    /// Give up after this many steps [default: 30000000]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
}

impl Run {
    pub fn execute(self) -> Outcome {
        // The process ends with this command, and freeing a large model piece by piece takes time.
        let mut model = ManuallyDrop::new(self.common.load()?);
        let starts: Vec<_> =
            self.from.iter().map(|list| start(&mut model, list)).collect::<Result<_, _>>()?;
        let varied = self.varied.read(&mut model)?;
        let mut output = self.common.output(&model, Format::Csv)?;
        let plot = self.plot.as_deref().map(PlotFile::new).transpose()?;
        let runs = ManuallyDrop::new(Runs::new(&model, &varied, &starts, &self.options())?);
        runs.check_size(output.format, plot.is_some())?;
        output.style.log = self.log;
        let style = output.style.clone();

        // The picture comes first, so that a reader who stops early does not cost it.
        if let Some(plot) = plot {
            plot.draw(&runs.figure(&style)?)?;
        }
        match self.varied.shard {
            Some(part) => output.for_shard().stream(|to| runs.write_shard(part, to)),
            None => output.stream(|to| runs.write(to, &style)),
        }
    }

    fn options(&self) -> Options {
        let (solver, mut options) = (&self.solver, Options::default());
        options.to = self.to;
        options.times = match &self.times[..] {
            [] => Times::Evenly(self.points),
            times => Times::At(times.to_vec()),
        };
        options.rtol = solver.rtol.unwrap_or(options.rtol);
        options.atol = solver.atol.unwrap_or(options.atol);
        options.columns = names(&self.columns).into_iter().filter(|name| name != "t").collect();
        options.backend = solver.backend;
        options.method = solver.method;
        options.max_step = solver.max_step;
        options.max_steps = solver.max_steps.unwrap_or(options.max_steps);
        options
    }
}
