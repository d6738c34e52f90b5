//! The choices that govern an integration.

/// The way of taking steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Method {
    /// Whichever is faster, changing during the run
    #[default]
    Auto,
    /// The Taylor method of order 16, or else as explicit if the model has many states
    Taylor,
    /// Dormand-Prince, of order 8
    Explicit,
    /// Radau IIA, of order 9
    Stiff,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub rtol: f64,
    pub atol: f64,
    pub method: Method,
    pub max_step: f64,
    pub max_steps: u64,
    /// How much time later calls will cover, beyond the end that the present one names.
    pub lookahead: f64,
}
