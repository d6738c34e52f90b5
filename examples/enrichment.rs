//! The paradox of enrichment: as the habitat gets richer, the prey's troughs get deeper.
//!
//! Run it with `cargo run --example enrichment`.

use ecoc::Model;
use ecoc::analysis::run::{Options, run};

fn main() -> Result<(), ecoc::Error> {
    let mut model = Model::parse(include_str!("../models/rosenzweig_macarthur.eco"))?;
    for capacity in [0.8, 1.5, 3.0, 6.0] {
        model.set("K", capacity)?;
        let trajectory = run(&model, &Options::default())?;
        let late_rows = &trajectory.values[trajectory.values.len() / 2..];
        let trough = late_rows.iter().map(|row| row[0]).fold(f64::INFINITY, f64::min);
        println!("K = {capacity}: the prey falls to {trough:.2e}");
    }
    Ok(())
}
