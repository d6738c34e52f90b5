//! What the benchmarks share.

mod measure;

use ecoc::Model;
pub use measure::measure;

pub const PAPERS: [&str; 5] =
    ["food_web", "prey_refuge", "syn_ecosymbiosis", "holling_iv", "lotka_volterra_4d"];

/// One of the models in `models/`.
pub fn bundled(name: &str) -> Model {
    Model::load(format!("{}/models/{name}.eco", env!("CARGO_MANIFEST_DIR"))).unwrap()
}
